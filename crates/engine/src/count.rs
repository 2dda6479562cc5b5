//! Running every person through the rules and into the sinks.

use persontime_timeline::{Membership, Person, Timeline};

use crate::assemble::{Verdict, assemble};
use crate::error::Result;
use crate::partition::{Groups, Store};
use crate::progress::{Progress, Stage};
use crate::sinks::{Setup, Sinks, Tallies};
use crate::workers;

/// Counts all partitions in parallel, and gives what each thread has summed.
pub(crate) fn count(setup: &Setup<'_>, store: Store, progress: &dyn Progress) -> Result<Vec<Tallies>> {
    let partitions = store.into_partitions();
    progress.start(Stage::Counting, partitions.len() as u64);
    workers::share(
        partitions,
        || (Groups::default(), Counter::new(setup)),
        |(groups, counter), chunks| {
            groups.clear();
            chunks.into_iter().for_each(|chunk| groups.add(&chunk));
            counter.count(groups)?;
            progress.advance(1);
            Ok(())
        },
        |(_, counter)| counter.sinks.finish(&counter.timeline),
    )
}

/// One thread's buffers and sinks.
struct Counter<'a> {
    setup: &'a Setup<'a>,
    person: Person,
    timeline: Timeline<'a>,
    left_out: Membership,
    sinks: Sinks<'a>,
}

impl<'a> Counter<'a> {
    fn new(setup: &'a Setup<'a>) -> Counter<'a> {
        Counter {
            setup,
            person: Person::new(setup.plan.selections.len()),
            timeline: Timeline::new(&setup.plan.rules, setup.fields),
            left_out: Membership::default(),
            sinks: Sinks::new(setup),
        }
    }

    fn count(&mut self, groups: &mut Groups) -> Result<()> {
        let rules = &self.setup.plan.rules;
        for (id, entries) in groups.persons() {
            match assemble(rules, entries, &mut self.person, &mut self.sinks.tallies.quality) {
                Verdict::Usable => {
                    self.timeline.build(&self.person);
                    self.sinks.add(id, &self.timeline)?;
                }
                Verdict::LeftOut => {
                    self.left_out.enroll(rules, &self.person);
                    self.sinks.tallies.attrition.add_left_out(&self.left_out);
                }
                Verdict::Unknown => {}
            }
        }
        Ok(())
    }
}
