//! The sums behind `at_risk.parquet`. An interval touches only its first and its last day.

use hashbrown::HashMap;
use persontime_timeline::Stratum;

use super::intervals::{Interval, Status};

/// One day of the time scale, for one outcome, stratum and period.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Moment {
    pub(crate) outcome: u16,
    pub(crate) stratum: Stratum,
    /// The first of the study's months in the period.
    pub(crate) month: u32,
    /// The `stop` of an interval that ends on this day.
    pub(crate) time: u32,
}

/// The intervals whose first day a moment is, and those whose last. A person is in a count at most once.
#[derive(Clone, Copy, Default)]
pub(crate) struct Turnover {
    pub(crate) entries: u32,
    pub(crate) events: u32,
    pub(crate) competing_events: u32,
    pub(crate) exits: u32,
}

/// The turnover of each moment that has any.
#[derive(Default)]
pub(crate) struct AtRisk(HashMap<Moment, Turnover>);

impl AtRisk {
    #[inline]
    pub(super) fn add(&mut self, interval: Interval) {
        let Interval { outcome, stratum, month, .. } = interval;
        self.0.entry(Moment { outcome, stratum, month, time: interval.start + 1 }).or_default().entries += 1;
        let last = self.0.entry(Moment { outcome, stratum, month, time: interval.stop() }).or_default();
        match interval.status {
            Status::Event => last.events += 1,
            Status::Competing => last.competing_events += 1,
            Status::Censored => last.exits += 1,
        }
    }

    pub(super) fn merge(&mut self, mut other: AtRisk) {
        if self.0.len() < other.0.len() {
            std::mem::swap(self, &mut other);
        }
        for (moment, theirs) in other.0 {
            let ours = self.0.entry(moment).or_default();
            ours.entries += theirs.entries;
            ours.events += theirs.events;
            ours.competing_events += theirs.competing_events;
            ours.exits += theirs.exits;
        }
    }

    /// The table holds its old entries while it doubles in a merge, and is later turned into a list.
    pub(super) fn peak_bytes(&self) -> u64 {
        3 * self.0.allocation_size() as u64
    }

    /// Every moment with a turnover, in no order.
    pub(crate) fn into_steps(self) -> Vec<(Moment, Turnover)> {
        self.0.into_iter().collect()
    }
}
