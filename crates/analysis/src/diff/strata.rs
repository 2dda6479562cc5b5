//! Events, person-years and rates by outcome and exposure: over the whole study, and by period.

use std::ops::Range;

use chrono::{Datelike, NaiveDate};

use super::figure::{Judge, Part, Rule, years};
use super::table::{Run, Sums};
use crate::Result;

const STRATA: &str = "strata.parquet";

/// The calendar's strata and their months, finest first.
const UNITS: [(&str, i32); 3] = [("month", 1), ("quarter", 3), ("year", 12)];

pub(super) fn compare(runs: [&Run; 2], rule: Rule, judge: &mut Judge) -> Result<()> {
    if !runs.iter().all(|run| run.has(STRATA, judge)) {
        return Ok(());
    }
    let (exposures, calendar) = (shared_exposures(runs), Calendar::shared(runs));
    let (mut totals, mut periods) = (Sums::default(), Sums::default());
    for (side, run) in runs.into_iter().enumerate() {
        // The rows are read as the outcome, the exposures and then any period.
        let unit = finest_unit(run).map(|(name, _)| name);
        let columns: Vec<_> = ["outcome"].into_iter().chain(exposures.iter().copied()).chain(unit).collect();
        run.each_row(STRATA, &columns, ["events", "person_days"], |row, counts| {
            let [outcome, rest @ ..] = row else { return };
            let period = calendar.as_ref().zip(rest.last()).and_then(|(calendar, label)| calendar.period(label));
            let states = exposures.iter().zip(rest).map(|(name, state)| format!("{name} = {state}"));
            for state in [String::new()].into_iter().chain(states) {
                let group = [(*outcome).to_owned(), state];
                totals.add(side, group.to_vec(), counts);
                // With the same dates, the totals already say what all the periods would.
                let together = (period.is_some() && rule != Rule::Either).then(|| "all shared periods".to_owned());
                for period in period.iter().cloned().chain(together) {
                    periods.add(side, group.iter().cloned().chain([period]).collect(), counts);
                }
            }
        })?;
    }
    if calendar.is_none() {
        judge
            .note("Periods are not compared: that takes a whole `month`, `quarter` or `year` in both results' strata.");
    }
    // Where the dates differ, periods are the better test. Without them only a rate is comparable.
    let rate_rule = if rule == Rule::Either || calendar.is_none() { Rule::Either } else { Rule::Never };
    judge_groups(totals, Part::Totals, [rule, rate_rule], judge);
    judge_groups(periods, Part::Periods, [Rule::Either; 2], judge);
    Ok(())
}

fn judge_groups(mut sums: Sums<2>, part: Part, [count_rule, rate_rule]: [Rule; 2], judge: &mut Judge) {
    sums.rows.sort_by(|one, other| one.0.cmp(&other.0));
    for (of, [[old_events, old_days], [new_events, new_days]]) in sums.rows {
        judge.compare(part, &of, "events", [old_events, new_events], count_rule);
        judge.compare(part, &of, "person_years", [old_days, new_days].map(years), count_rule);
        if old_days > 0.0 && new_days > 0.0 {
            let rates = [old_events / old_days, new_events / new_days].map(|per_day| 1000.0 * per_day / years(1.0));
            let alarm = judge.passes(rate_rule, old_events * new_days / old_days, new_events);
            judge.record(part, &of, "rate_per_1000", rates, alarm);
        }
    }
}

/// The arm and the exposures that are strata in both.
fn shared_exposures(runs: [&Run; 2]) -> Vec<&str> {
    let exposures = runs[1].manifest.study["exposure"].as_array().into_iter().flatten();
    let names = ["arm"].into_iter().chain(exposures.filter_map(|exposure| exposure["name"].as_str()));
    names.filter(|name| runs.iter().all(|run| run.is_by(name))).collect()
}

fn finest_unit(run: &Run) -> Option<(&'static str, i32)> {
    UNITS.into_iter().find(|(name, _)| run.is_by(name))
}

/// The periods that two results can be compared in.
struct Calendar {
    /// The length of one.
    months: i32,
    /// Their numbers, counted from the year 0.
    periods: Range<i32>,
}

impl Calendar {
    /// The periods of which both studies have the same days: those whole in both, and at an end that
    /// did not move, the part that both have.
    fn shared([old, new]: [&Run; 2]) -> Option<Calendar> {
        let months = finest_unit(old)?.1.max(finest_unit(new)?.1);
        let number = |day: NaiveDate| (day.year() * 12 + day.month0() as i32) / months;
        let (start, end) = (old.start.max(new.start), old.end.min(new.end));
        let first = if old.start == new.start { number(start) } else { number(start.pred_opt()?) + 1 };
        let after = if old.end == new.end { number(end) + 1 } else { number(end.succ_opt()?) };
        (first < after).then_some(Calendar { months, periods: first..after })
    }

    /// The name of the shared period that holds a stratum's year or first day.
    fn period(&self, label: &str) -> Option<String> {
        let mut numbers = label.split('-').map(|part| part.parse::<i32>().ok());
        let (year, month) = (numbers.next()??, numbers.next().unwrap_or(Some(1))?);
        self.periods.contains(&((year * 12 + month - 1) / self.months)).then(|| match self.months {
            1 => format!("{year}-{month:02}"),
            3 => format!("{year}-Q{}", (month + 2) / 3),
            _ => year.to_string(),
        })
    }
}
