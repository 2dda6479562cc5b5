//! What may be wrong with a study, judged by its data.

use std::collections::BTreeSet;

use chrono::Months;
use persontime_study::{Plan, Role, Selection};
use persontime_tables::Scan;
use persontime_timeline::{Day, Days, Exposure};

use crate::inputs::{Input, Inputs, listing};
use crate::scan::{Scanned, TableCounts};
use crate::sinks::{Reason, Tallies};

/// The study's own warnings, and then those from the data.
pub(crate) fn warnings(plan: &Plan, inputs: &Inputs<'_>, scanned: &Scanned, tallies: &Tallies) -> Vec<String> {
    let mut warnings = plan.warnings.clone();
    for (input, counts) in inputs.tables.iter().zip(&scanned.tables) {
        warnings.extend(no_deaths(input));
        if input.plan.role == Role::Records {
            warnings.extend(empty_or_short(plan, input, counts));
        }
    }
    for (selection, &matches) in plan.selections.iter().zip(&scanned.matches) {
        let input = &inputs.tables[selection.table];
        if matches == 0 && scanned.tables[selection.table].rows() > 0 {
            warnings.push(no_match(selection.kind, &selection.definition, input));
        }
        warnings.extend(lost_zeros(selection, input));
    }
    warnings.extend(rows_left_out(plan, tallies));
    if plan.rules.cohort.new_users.is_none() {
        let exposures = plan.rules.exposures.iter().zip(&tallies.first_day_events).filter(|(_, events)| **events > 0);
        warnings.extend(exposures.map(|(exposure, &events)| first_day(exposure, events)));
    }
    if !tallies.attrition.anyone_at_risk(&plan.rules) {
        warnings.push("No person has a day at risk. attrition.parquet shows which rule left nobody.".to_owned());
    }
    warnings
}

fn first_day(exposure: &Exposure, events: u64) -> String {
    let advice = match exposure.lag {
        Days::ZERO => "`lag_days = 1` keeps that day out of the exposed time",
        _ => "With `lag_days` set they are not exposed; check that the lag is long enough",
    };
    let (events, name) = (counted(events, "counted event"), &exposure.name);
    format!(
        "{events} fell on the first day of an episode of `{name}`: the illness may have prompted the fill. {advice}."
    )
}

/// A number has no leading zeros, so some of a list's codes may miss while others match.
fn lost_zeros(selection: &Selection, input: &Input<'_>) -> Option<String> {
    let column = input.columns.as_ref()?.record.as_ref()?.code.as_ref().filter(|it| it.data_type().is_numeric())?;
    let code = selection
        .codes
        .as_ref()?
        .iter()
        .map(|code| code.trim())
        .find(|code| code.len() > 1 && code.starts_with('0'))?;
    Some(format!(
        "The {} `{}` lists `{code}`, but the column `{}` holds numbers, which have lost their leading zeros. \
         Write its `codes` as the file has them.",
        selection.kind,
        selection.definition.value,
        column.name(),
    ))
}

fn no_deaths(input: &Input<'_>) -> Option<String> {
    let person = input.columns.as_ref()?.person.as_ref()?;
    let stated = input.plan.columns.iter().any(|(ours, _)| ours.value == "death_date");
    (input.plan.role == Role::Persons && person.death.is_none() && !stated).then(|| {
        "The table `persons` has no `death_date`, so nobody's time ends at death. \
         Name its column in `columns`, or set `columns.death_date = \"none\"`."
            .to_owned()
    })
}

fn empty_or_short(plan: &Plan, input: &Input<'_>, counts: &TableCounts) -> Option<String> {
    let (name, end) = (&input.plan.name.value, plan.rules.study.last());
    if counts.rows() == 0 {
        return Some(format!("The table `{name}` is empty. Check the extract, and its `path`."));
    }
    let last = counts.last_day?;
    (Day::from(last.date()?.checked_add_months(Months::new(1))?) < end).then(|| {
        format!(
            "The study ends on {end}, but the last date in `{name}` is {last}: the time after that can have \
             no events or fills. Set `study.end` to the end of the data."
        )
    })
}

fn no_match(kind: &str, definition: &str, input: &Input<'_>) -> String {
    let rows = if input.plan.filter.is_some() { " that passes its `where`" } else { "" };
    let codes = some_codes(input).filter(|codes| !codes.is_empty());
    let hint = codes.map_or(String::new(), |codes| format!(" Check its `codes`: the table has {}.", listing(&codes)));
    format!("The {kind} `{definition}` matches no row of `{}`{rows}.{hint}", input.plan.name.value)
}

/// A few codes from the start of a table, spread over the range of those there.
fn some_codes(input: &Input<'_>) -> Option<Vec<String>> {
    const SHOWN: usize = 5;
    let mut scan = Scan::new(&input.table);
    let slot = scan.add(input.columns.as_ref()?.record.as_ref()?.code.as_ref()?);
    let batch = scan.pieces().flatten().flat_map(|piece| piece.batches()).flatten().find(|batch| !batch.is_empty())?;
    let labels = batch.labels(slot, &(0..batch.len() as u32).collect::<Vec<_>>()).ok()?;
    let codes: BTreeSet<&str> = (0..batch.len()).filter_map(|row| labels.get(row)).collect();
    Some(codes.iter().step_by(codes.len().div_ceil(SHOWN).max(1)).map(|&code| code.to_owned()).collect())
}

fn rows_left_out(plan: &Plan, tallies: &Tallies) -> Option<String> {
    const SHOWN: usize = 4;
    let mut findings = tallies.quality.findings(plan);
    findings.retain(|finding| finding.is_left_out());
    findings.sort_by_key(|finding| std::cmp::Reverse(finding.rows));
    let total = findings.iter().map(|finding| finding.rows).reduce(|a, b| a + b)?;
    let causes = findings.iter().take(SHOWN).map(|finding| {
        let definition = finding.definition.map_or(String::new(), |name| format!(" for `{name}`"));
        format!("{} of `{}`{definition} ({})", thousands(finding.rows), finding.table, finding.words)
    });
    let causes: Vec<_> = causes.chain((findings.len() > SHOWN).then(|| "and others".to_owned())).collect();
    let no_supply = findings.iter().any(|finding| finding.reason == Reason::NoSupply);
    let key = if no_supply { " `default_days_supply` stands in for a missing supply." } else { "" };
    Some(format!("Left out {}: {}. See data_quality.parquet.{key}", counted(total, "row"), causes.join(", ")))
}

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", thousands(count), if count == 1 { "" } else { "s" })
}

/// A number with commas between its thousands.
pub fn thousands(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        higher => format!("{},{:03}", thousands(higher), number % 1000),
    }
}
