//! From fills to episodes.
//!
//! ```text
//! fills     F=========      F=========                 F=========
//!                  F=========
//! supply    ##############################             ##########     carried over
//! episode   |-----------------------------+++++        |---------+++++  + is the extension
//! exposed      xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx           xxxxxxxxxxxx  after a lag of 3
//! ```

use crate::{Day, Days, Exposure, Record, SameDay, Span};

/// The fills of one day, combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dispensing {
    /// The day.
    pub day: Day,
    /// The first day that this and all earlier fills do not cover.
    pub runout: Day,
}

/// A stretch of treatment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Episode {
    /// From the first fill to the end of the extension.
    pub span: Span,
    /// How many fills it was built from.
    pub fills: u32,
    /// Their supply as used: after the default, the maximum and the same-day rule.
    pub supply: u64,
}

/// How many fills were not used as they stood.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FillCounts {
    /// Fills and reversals that cancelled each other.
    pub cancelled: u64,
    /// Reversals with nothing to cancel, which are left out.
    pub lone_reversals: u64,
    /// Fills left out for an empty or zero supply.
    pub without_supply: u64,
    /// Fills that were given the default supply.
    pub defaulted: u64,
    /// Fills that were cut to the maximum.
    pub cut: u64,
}

/// One person's use of one exposure.
#[derive(Clone, Debug, Default)]
pub struct Treatment {
    /// The days with a usable fill, in order.
    pub dispensings: Vec<Dispensing>,
    /// The episodes, in order.
    pub episodes: Vec<Episode>,
    /// Running totals over every person built with this value.
    pub counts: FillCounts,
}

impl Treatment {
    /// Builds the episodes from `fills`, which are in the order of [`Person::sort`](crate::Person::sort).
    #[inline]
    pub fn build(&mut self, rule: &Exposure, fills: &[Record]) {
        self.dispensings.clear();
        self.episodes.clear();
        // Episodes whose extension touches the next are one, so a long extension acts as grace.
        let bridged = rule.grace.max(rule.extension);
        let mut runout = Day::DAWN;
        for same_day in fills.chunk_by(|a, b| a.day == b.day) {
            let day = same_day[0].day;
            let (fills, supply) = self.combine(rule, same_day);
            if fills == 0 {
                continue;
            }
            let continues = day <= runout + bridged;
            let on_hand = runout - day;
            runout = runout.max(day + on_hand.min(rule.max_carryover) + supply);
            self.dispensings.push(Dispensing { day, runout });
            let (stop, supply) = (runout + rule.extension, u64::from(supply.count()));
            match self.episodes.last_mut() {
                Some(episode) if continues => {
                    episode.span.stop = stop;
                    episode.fills += fills;
                    episode.supply += supply;
                }
                _ => self.episodes.push(Episode { span: Span::new(day, stop), fills, supply }),
            }
        }
    }

    /// The number of usable fills among one day's records, and their supply together.
    #[inline]
    fn combine(&mut self, rule: &Exposure, same_day: &[Record]) -> (u32, Days) {
        let (mut fills, mut total) = (0, Days::ZERO);
        let size = |record: &Record| record.supply.unsigned_abs();
        for alike in same_day.chunk_by(|a, b| a.code == b.code && size(a) == size(b)) {
            let reversals = alike.iter().filter(|record| record.supply < 0).count();
            let cancelled = reversals.min(alike.len() - reversals);
            self.counts.cancelled += 2 * cancelled as u64;
            self.counts.lone_reversals += (reversals - cancelled) as u64;
            for _ in reversals + cancelled..alike.len() {
                let Some(supply) = self.supply_used(rule, size(&alike[0])) else { continue };
                fills += 1;
                total = match rule.same_day {
                    SameDay::Sum => total + supply,
                    SameDay::Longest => total.max(supply),
                };
            }
        }
        (fills, total)
    }

    #[inline]
    fn supply_used(&mut self, rule: &Exposure, stated: u32) -> Option<Days> {
        let supply = match (rule.duration, stated, rule.default_supply) {
            (Some(duration), ..) => duration,
            (None, 0, Some(default)) => {
                self.counts.defaulted += 1;
                default
            }
            (None, 0, None) => {
                self.counts.without_supply += 1;
                return None;
            }
            (None, stated, _) => Days::new(stated),
        };
        self.counts.cut += u64::from(supply > rule.max_supply);
        Some(supply.min(rule.max_supply))
    }

    /// The exposed days: each episode without its lag.
    #[inline]
    pub fn exposed(&self, rule: &Exposure) -> impl Iterator<Item = Span> {
        let lag = rule.lag;
        let spans = self.episodes.iter().map(move |episode| Span::new(episode.span.start + lag, episode.span.stop));
        spans.filter(|span| !span.is_empty())
    }

    /// The episode that holds `day`.
    pub fn episode_at(&self, day: Day) -> Option<&Episode> {
        let position = self.episodes.partition_point(|episode| episode.span.stop <= day);
        self.episodes.get(position).filter(|episode| episode.span.start <= day)
    }

    /// The dispensings before `day`, and those from `day` on.
    pub(crate) fn split_at(&self, day: Day) -> (&[Dispensing], &[Dispensing]) {
        self.dispensings.split_at(self.dispensings.partition_point(|dispensing| dispensing.day < day))
    }
}
