//! Running every person through the rules of each variant and into its sinks.

use std::sync::atomic::{AtomicU64, Ordering};

use persontime_timeline::Membership;

use crate::assemble::{Assembler, Verdict, View};
use crate::error::Result;
use crate::partition::{Entry, Groups, RawId, Store};
use crate::progress::Stage;
use crate::run::Job;
use crate::sampling::Cases;
use crate::sinks::{Setup, Sinks, Tallies};
use crate::workers;

/// What the threads share for one variant.
pub(crate) struct Lane<'a> {
    pub(crate) setup: Setup<'a>,
    pub(crate) view: &'a View,
}

/// Counts all partitions in parallel, and gives each lane's sums and cases. The partitions stay in
/// the store if there is a sample to draw from them.
pub(crate) fn count(job: &Job<'_>, lanes: &[Lane<'_>], store: &Store) -> Result<Vec<(Tallies, Cases)>> {
    job.progress.start(Stage::Counting, store.partitions() as u64);
    let keep = lanes.iter().any(|lane| lane.setup.plan.case_control.is_some());
    let (all_bytes, done) = (AtomicU64::new(0), AtomicU64::new(0));
    let parts = workers::share(
        0..store.partitions(),
        || (Groups::default(), lanes.iter().map(Counter::new).collect::<Vec<_>>()),
        |(groups, counters), partition| {
            let before = peak_bytes(counters);
            groups.visit(store, partition, job.budget.group, keep, |groups| {
                // One person through all variants in turn: the processor learns that person's branches.
                for (id, entries) in groups.persons() {
                    counters.iter_mut().try_for_each(|counter| counter.count(id, entries))?;
                }
                counters.iter_mut().for_each(|counter| counter.sinks.tallies.strays.settle(groups));
                Ok(())
            })?;
            job.progress.advance(1);
            job.progress.go_on()?;
            let growth = peak_bytes(counters).saturating_sub(before);
            let bytes = all_bytes.fetch_add(growth, Ordering::Relaxed) + growth;
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            job.budget.check_strata(bytes, store.held(), done as f64 / store.partitions() as f64)
        },
        |(_, counters)| counters.into_iter().map(Counter::finish).collect::<Result<Vec<_>>>(),
    )?;
    let mut sums: Vec<_> = lanes.iter().map(|lane| (Tallies::new(&lane.setup), Cases::default())).collect();
    for part in parts {
        for ((tallies, cases), (more_tallies, more_cases)) in sums.iter_mut().zip(part) {
            tallies.merge(more_tallies);
            cases.merge(more_cases);
        }
    }
    Ok(sums)
}

fn peak_bytes(counters: &[Counter<'_>]) -> u64 {
    counters.iter().map(|counter| counter.sinks.tallies.peak_bytes() + counter.cases.bytes()).sum()
}

/// One thread's buffers and sinks for one variant.
struct Counter<'a> {
    lane: &'a Lane<'a>,
    entries: Vec<Entry>,
    assembler: Assembler<'a>,
    left_out: Membership,
    sinks: Sinks<'a>,
    cases: Cases,
}

impl<'a> Counter<'a> {
    fn new(lane: &'a Lane<'a>) -> Counter<'a> {
        Counter {
            lane,
            entries: Vec::new(),
            assembler: Assembler::new(lane.setup.plan, lane.setup.fields),
            left_out: Membership::default(),
            sinks: Sinks::new(&lane.setup),
            cases: Cases::default(),
        }
    }

    #[inline]
    fn count(&mut self, id: RawId<'_>, entries: &[Entry]) -> Result<()> {
        let plan = self.lane.setup.plan;
        let entries = self.lane.view.of(entries, &mut self.entries);
        let verdict = self.assembler.build(entries, &mut self.sinks.tallies.quality);
        let Assembler { person, timeline, .. } = &self.assembler;
        match verdict {
            Verdict::Usable => {
                self.sinks.add(id, person, timeline)?;
                self.cases.add(plan, id, timeline);
            }
            Verdict::LeftOut => {
                self.left_out.enroll(&plan.rules, person);
                self.sinks.tallies.attrition.add_left_out(&self.left_out);
            }
            Verdict::Unknown => self.sinks.tallies.strays.add(id, entries),
        }
        Ok(())
    }

    fn finish(self) -> Result<(Tallies, Cases)> {
        Ok((self.sinks.finish(&self.assembler.timeline)?, self.cases))
    }
}
