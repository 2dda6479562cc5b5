//! What must not change a result: later fills, and how the data is stored and run.

use persontime_reference::files::{Format, Layout};
use persontime_reference::random::Dice;
use persontime_reference::{Day, Table, Value};

use crate::compare::{filter, same, same_rows};
use crate::harness::{Case, Checked, Outputs, for_each_case};

#[test]
fn later_fills_change_nothing_up_to_a_day() {
    for_each_case(100, |case| {
        if !case.data.contains_key("fills") {
            return Ok(());
        }
        let mut case = case.clone();
        // Only an extension shorter than grace looks ahead, so the other keys stay in play.
        case.study.exposures.iter_mut().for_each(|exposure| exposure.extension_days = None);
        // Left to chance, a table could turn into CSV and its numbers into text.
        case.layout.format = Some(Format::ParquetInteger);
        let mut dice = Dice::new(case.seed);
        let day = dice.between(case.study.study.start..=case.study.study.end);
        let before = up_to(day, &case.run()?.person_months);
        case.data.insert("fills".to_owned(), changed_after(day, &case.data["fills"], &mut dice));
        let after = up_to(day, &case.run()?.person_months);
        same_rows(&format!("person_months up to {}", Value::Date(day)), &before, &after)
    });
}

/// Drops some of the fills after `day`, and adds others on the days just after it.
fn changed_after(day: Day, fills: &Table, dice: &mut Dice) -> Table {
    let date = fills.position("date").expect("fills have a date");
    let mut changed = filter(fills, |row| row.day("date") <= Some(day));
    changed.rows.extend(dice.some(0.5, &filter(fills, |row| row.day("date") > Some(day)).rows));
    for mut row in dice.some(0.3, &fills.rows) {
        row[date] = Value::Date(day + dice.pick(&[1, 1, 2, 5]));
        changed.rows.push(row);
    }
    changed
}

/// The runs cut off after `day`. One that reaches it loses its counts, which may be of later days.
fn up_to(day: Day, person_months: &Table) -> Table {
    let mut runs = filter(person_months, |row| row.day("start_date") <= Some(day));
    let [end, events, days] = ["end_date", "events", "person_days"].map(|name| runs.position(name).expect("a column"));
    for run in runs.rows.iter_mut().filter(|run| run[end] >= Value::Date(day)) {
        (run[end], run[events], run[days]) = (Value::Date(day), Value::Null, Value::Null);
    }
    runs
}

fn run_as(case: &Case, format: Format, shuffle: u64, threads: usize) -> Checked<Outputs> {
    let layout = Layout { format: Some(format), seed: case.seed ^ (shuffle << 32) };
    Case { layout, threads, ..case.clone() }.run()
}

#[test]
fn row_order_files_format_and_threads_change_no_row() {
    for_each_case(50, |case| {
        let first = run_as(case, Format::ParquetText, 0, 1)?;
        let others = [(Format::ParquetText, 1, 4), (Format::ParquetInteger, 2, 2), (Format::Csv, 3, 3)];
        for (format, shuffle, threads) in others {
            let other = run_as(case, format, shuffle, threads)?;
            let what = |table: &str| format!("{table} from {format:?} on {threads} threads");
            // A number from a CSV file is text, and sorts as text.
            let by_text =
                |table, first: &Table, other: &Table| same_rows(&what(table), &first.as_text(), &other.as_text());
            if format == Format::Csv {
                by_text("strata", &first.strata, &other.strata)?;
            } else {
                same(&what("strata"), &first.strata, &other.strata)?;
            }
            by_text("person_months", &first.person_months, &other.person_months)?;
            same_rows(&what("episodes"), &first.episodes, &other.episodes)?;
            same(&what("attrition"), &first.attrition, &other.attrition)?;
            same(&what("data_quality"), &first.data_quality, &other.data_quality)?;
        }
        Ok(())
    });
}
