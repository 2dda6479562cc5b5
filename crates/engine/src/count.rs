//! Running every person through the rules and into the sinks.

use std::sync::atomic::{AtomicU64, Ordering};

use persontime_timeline::{Membership, Person, Timeline};

use crate::assemble::{Verdict, assemble};
use crate::budget::Budget;
use crate::error::Result;
use crate::partition::{Entry, Groups, RawId, Store};
use crate::progress::{Progress, Stage};
use crate::sinks::{Setup, Sinks, Tallies};
use crate::workers;

/// Counts all partitions in parallel, and gives what each thread has summed.
pub(crate) fn count(
    setup: &Setup<'_>,
    store: &Store,
    budget: &Budget,
    progress: &dyn Progress,
) -> Result<Vec<Tallies>> {
    progress.start(Stage::Counting, store.partitions() as u64);
    let (strata_bytes, done) = (AtomicU64::new(0), AtomicU64::new(0));
    workers::share(
        0..store.partitions(),
        || (Groups::default(), Counter::new(setup)),
        |(groups, counter), partition| {
            let before = counter.sinks.tallies.grid.peak_bytes();
            groups.visit(store, partition, budget.group, |groups| {
                groups.persons().try_for_each(|(id, entries)| counter.count(id, entries))?;
                counter.sinks.tallies.strays.settle(groups);
                Ok(())
            })?;
            progress.advance(1);
            let growth = counter.sinks.tallies.grid.peak_bytes() - before;
            let bytes = strata_bytes.fetch_add(growth, Ordering::Relaxed) + growth;
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            budget.check_strata(bytes, store.held(), done as f64 / store.partitions() as f64)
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

    #[inline]
    fn count(&mut self, id: RawId<'_>, entries: &[Entry]) -> Result<()> {
        let rules = &self.setup.plan.rules;
        match assemble(rules, entries, &mut self.person, &mut self.sinks.tallies.quality) {
            Verdict::Usable => {
                self.timeline.build(&self.person);
                self.sinks.add(id, &self.timeline)?;
            }
            Verdict::LeftOut => {
                self.left_out.enroll(rules, &self.person);
                self.sinks.tallies.attrition.add_left_out(&self.left_out);
            }
            Verdict::Unknown => self.sinks.tallies.strays.add(id, entries),
        }
        Ok(())
    }
}
