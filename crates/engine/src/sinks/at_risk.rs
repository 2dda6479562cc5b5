//! The sums behind `at_risk.parquet`. An interval touches only its first and its last day.

use hashbrown::{HashMap, HashSet};
use persontime_timeline::Stratum;
use serde::{Deserialize, Serialize};

use super::intervals::{Interval, Status};
use crate::output::Column;

/// One day of the time scale, for one outcome, stratum and period.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Moment {
    pub(crate) outcome: u16,
    pub(crate) stratum: Stratum,
    /// The first of the study's months in the period.
    pub(crate) month: u32,
    /// The `stop` of an interval that ends on this day.
    pub(crate) time: u32,
}

/// The intervals whose first day a moment is, and those whose last. A person is in a count at most once.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Turnover {
    pub(crate) entries: u32,
    pub(crate) events: u32,
    pub(crate) competing_events: u32,
    pub(crate) exits: u32,
}

/// The sums of one thread, or of all.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct AtRisk {
    /// The turnover of each moment that has any.
    steps: HashMap<Moment, Turnover>,
    /// The traits in which someone has two values. The sums cannot tell a move from an exit and an entry.
    changing: HashSet<String>,
}

impl AtRisk {
    #[inline]
    pub(super) fn add(&mut self, interval: Interval) {
        let Interval { outcome, stratum, month, .. } = interval;
        self.steps.entry(Moment { outcome, stratum, month, time: interval.start + 1 }).or_default().entries += 1;
        let last = self.steps.entry(Moment { outcome, stratum, month, time: interval.stop() }).or_default();
        match interval.status {
            Status::Event => last.events += 1,
            Status::Competing => last.competing_events += 1,
            Status::Censored => last.exits += 1,
        }
    }

    /// Notes the `traits` in which two intervals of one person differ.
    #[inline]
    pub(super) fn note_changes(&mut self, traits: &[&Column], first: Interval, later: Interval) {
        for column in traits {
            if column.key(first.stratum, first.month) != column.key(later.stratum, later.month) {
                self.changing.get_or_insert_with(column.name(), str::to_owned);
            }
        }
    }

    /// The names of the traits among `by` in which someone has two values.
    pub(crate) fn changing_traits(&self, by: &[Column]) -> Vec<String> {
        by.iter().filter_map(|column| self.changing.get(column.name()).cloned()).collect()
    }

    /// Gives each stratum another number. No two may get the same.
    pub(super) fn restate(&mut self, restate: impl Fn(Stratum) -> Stratum) {
        let steps = self.steps.drain().map(|(moment, it)| (Moment { stratum: restate(moment.stratum), ..moment }, it));
        self.steps = steps.collect();
    }

    pub(super) fn merge(&mut self, mut other: AtRisk) {
        if self.steps.len() < other.steps.len() {
            std::mem::swap(self, &mut other);
        }
        self.changing.extend(other.changing);
        for (moment, theirs) in other.steps {
            let ours = self.steps.entry(moment).or_default();
            ours.entries += theirs.entries;
            ours.events += theirs.events;
            ours.competing_events += theirs.competing_events;
            ours.exits += theirs.exits;
        }
    }

    /// The table holds its old entries while it doubles in a merge, and is later turned into a list.
    pub(super) fn peak_bytes(&self) -> u64 {
        3 * self.steps.allocation_size() as u64
    }

    /// Every moment with a turnover, in no order.
    pub(crate) fn into_steps(self) -> Vec<(Moment, Turnover)> {
        self.steps.into_iter().collect()
    }
}
