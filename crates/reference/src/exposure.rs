//! From one person's fills to covered days, episodes and a state for each day.

use std::collections::BTreeMap;

use crate::Value;
use crate::calendar::{self, Day, Days};
use crate::model::{Amount, Exposure, SameDay, number};
use crate::quality::Quality;
use crate::records::{Definition, Record};

/// One person's use of one exposure.
pub(crate) struct Treatment<'a> {
    pub(crate) exposure: &'a Exposure,
    /// The supply of each fill that is used, by day.
    pub(crate) fills: BTreeMap<Day, Vec<i32>>,
    /// Days with a pill in the cupboard.
    pub(crate) covered: Days,
    /// Covered days, with grace and extension.
    pub(crate) in_episode: Days,
    exposed: Days,
}

impl<'a> Treatment<'a> {
    pub(crate) fn new(exposure: &'a Exposure, records: Vec<&Record>, study_end: Day, quality: &mut Quality) -> Self {
        let fills = exposure.fills(records, quality);
        let covered = exposure.covered(&fills, study_end);
        let grace = exposure.grace_days.unwrap_or(0);
        let extension = exposure.extension_days.unwrap_or(grace);
        let mut in_episode = calendar::bridge(&covered, grace);
        for last in covered.iter().filter(|&day| !covered.contains(&(day + 1))) {
            in_episode.extend(last + 1..=last + extension);
        }
        let lag = exposure.lag_days.unwrap_or(0) as usize;
        let episodes = calendar::runs(&in_episode);
        let exposed = episodes.into_iter().flat_map(|days| days.into_iter().skip(lag)).collect();
        Treatment { exposure, fills, covered, in_episode, exposed }
    }

    pub(crate) fn state(&self, day: Day) -> &'static str {
        match self.exposed.range(..=day).next_back().map(|last| day - last) {
            Some(0) => "exposed",
            Some(since) if since <= self.exposure.recent_days.unwrap_or(0) => "recent",
            Some(_) if self.exposure.track_past == Some(true) => "past",
            _ => "unexposed",
        }
    }

    /// Start, end, fills and days' supply of each episode.
    pub(crate) fn episodes(&self) -> Vec<[Value; 4]> {
        let ends = self.exposure.duration != Some(Amount::Forever);
        let describe = |days: Vec<Day>| {
            let filled = || days.iter().filter_map(|day| self.fills.get(day));
            let fills: usize = filled().map(Vec::len).sum();
            let supply: i32 = filled().map(|supplies| self.exposure.combine(supplies)).sum();
            [
                Value::Date(days[0]),
                ends.then_some(Value::Date(days[days.len() - 1])).into(),
                Value::Int(fills as i64),
                ends.then_some(supply).into(),
            ]
        };
        calendar::runs(&self.in_episode).into_iter().map(describe).collect()
    }
}

impl Exposure {
    pub(crate) fn definition(&self) -> Definition<'_> {
        let table = self.table.as_deref().unwrap_or("fills");
        Definition { name: &self.name, table, codes: self.codes.as_deref() }
    }

    pub(crate) fn reads_supply(&self) -> bool {
        matches!(self.duration, None | Some(Amount::DaysSupply))
    }

    fn carries_over(&self) -> bool {
        self.carryover.unwrap_or(self.reads_supply())
    }

    fn fills(&self, mut records: Vec<&Record>, quality: &mut Quality) -> BTreeMap<Day, Vec<i32>> {
        if self.reads_supply() {
            records = self.without_reversed(records, quality);
        }
        let longest = number(self.max_days_supply).unwrap_or(i32::MAX);
        let mut fills: BTreeMap<Day, Vec<i32>> = BTreeMap::new();
        for record in records {
            match self.supply(record) {
                Some(days) => fills.entry(record.day).or_default().push(days.min(longest)),
                None => quality.leave_out((self.definition().table, Some(&self.name)), 1),
            }
        }
        fills
    }

    fn without_reversed<'a>(&self, records: Vec<&'a Record>, quality: &mut Quality) -> Vec<&'a Record> {
        let origin = (self.definition().table, Some(self.name.as_str()));
        let (reversals, mut fills): (Vec<_>, Vec<_>) =
            records.into_iter().partition(|record| record.days_supply.is_some_and(|days| days < 0));
        for reversal in reversals {
            let wanted = (reversal.day, &reversal.code, reversal.days_supply.map(i32::abs));
            match fills.iter().position(|fill| (fill.day, &fill.code, fill.days_supply) == wanted) {
                Some(position) => {
                    fills.remove(position);
                    quality.cancel(origin, 2);
                }
                None => quality.leave_out(origin, 1),
            }
        }
        fills
    }

    fn supply(&self, record: &Record) -> Option<i32> {
        match self.duration {
            Some(Amount::Number(days)) => Some(days),
            // One dose, which is never used up.
            Some(Amount::Forever) => Some(1),
            _ => record.days_supply.filter(|&days| days > 0).or(number(self.default_days_supply)),
        }
    }

    fn combine(&self, supplies: &[i32]) -> i32 {
        let default = if self.carries_over() { SameDay::Sum } else { SameDay::Longest };
        match self.same_day.unwrap_or(default) {
            SameDay::Sum => supplies.iter().sum(),
            SameDay::Longest => supplies.iter().copied().max().unwrap_or(0),
        }
    }

    /// Each morning the day's fills go into the cupboard, and then one pill is taken.
    fn covered(&self, fills: &BTreeMap<Day, Vec<i32>>, study_end: Day) -> Days {
        let (Some(&first), Some(&last)) = (fills.keys().next(), fills.keys().next_back()) else {
            return Days::new();
        };
        if self.duration == Some(Amount::Forever) {
            return (first..=last.max(study_end)).collect();
        }
        let most_kept = if self.carries_over() { number(self.max_carryover_days).unwrap_or(i32::MAX) } else { 0 };
        let (mut covered, mut pills, mut day) = (Days::new(), 0, first);
        while pills > 0 || day <= last {
            if let Some(supplies) = fills.get(&day) {
                // A refill never leaves fewer pills than there were.
                pills = pills.max(pills.min(most_kept) + self.combine(supplies));
            }
            if pills > 0 {
                pills -= 1;
                covered.insert(day);
            }
            day += 1;
        }
        covered
    }
}
