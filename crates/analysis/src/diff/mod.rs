//! What moved between two results, and whether it should raise an alarm.

mod figure;
mod inputs;
mod settings;
mod strata;
mod table;

use std::path::Path;

pub use self::figure::{Change, Part};
use self::figure::{Judge, Rule};
pub use self::settings::SettingChange;
use self::table::{Run, Sums};
use crate::{Result, usage};

/// The differences between two results.
#[derive(Debug)]
pub struct Diff {
    /// The settings that differ.
    pub settings: Vec<SettingChange>,
    /// The warnings that only the new result has.
    pub new_warnings: Vec<String>,
    /// The warnings that only the old result has.
    pub gone_warnings: Vec<String>,
    /// The figures that differ, part by part.
    pub changes: Vec<Change>,
    /// What could not be compared.
    pub notes: Vec<String>,
}

impl Diff {
    /// How many changes raise the alarm.
    pub fn alarms(&self) -> usize {
        self.changes.iter().filter(|change| change.alarm).count()
    }
}

/// Compares the results in two folders. Without a `threshold`, in percent, nothing raises the alarm.
pub fn diff(old: &Path, new: &Path, threshold: Option<f64>) -> Result<Diff> {
    if let Some(threshold) = threshold.filter(|it| !(it.is_finite() && *it >= 0.0)) {
        return Err(usage(format!("the threshold must be a percentage of 0 or more, but is {threshold}")));
    }
    let (old, new) = (Run::open(old)?, Run::open(new)?);
    let (runs, mut judge) = ([&old, &new], Judge::new(threshold));
    let totals = rule_for_totals(runs);
    if totals != Rule::Either {
        judge.note("The study's dates differ, so a total that they can explain raises no alarm.");
    }
    inputs::compare(runs, totals, &mut judge);
    compare_quality(runs, &mut judge)?;
    compare_attrition(runs, totals, &mut judge)?;
    strata::compare(runs, totals, &mut judge)?;
    note_limits(runs, &mut judge);
    let (changes, notes) = judge.finish();
    Ok(Diff {
        settings: settings::compare(&old.manifest.study, &new.manifest.study, has_release(runs)),
        new_warnings: warnings_only_in(&new, &old),
        gone_warnings: warnings_only_in(&old, &new),
        changes,
        notes,
    })
}

fn has_release(runs: [&Run; 2]) -> bool {
    runs.iter().any(|run| run.manifest.release.is_some())
}

fn note_limits(runs: [&Run; 2], judge: &mut Judge) {
    if has_release(runs) {
        judge.note(
            "What a release withholds is not compared: some settings, the warnings and each outcome's attrition.",
        );
    }
    if runs.iter().any(|run| run.manifest.release.is_some_and(|policy| policy.round.is_some())) {
        judge.note("A release has rounded counts, so a change may come from the rounding alone.");
    }
    if let Some(name) = runs[1].manifest.scenarios.iter().find(|name| runs[0].manifest.scenarios.contains(name)) {
        judge.note(&format!(
            "The figures of scenarios are not compared. Give their folders for that, as in DIR/scenarios/{name}."
        ));
    }
}

/// A study that gained days is expected to gain everything else, and one that lost days may move either way.
fn rule_for_totals([old, new]: [&Run; 2]) -> Rule {
    if (old.start, old.end) == (new.start, new.end) {
        Rule::Either
    } else if old.start == new.start && old.end < new.end {
        Rule::Fall
    } else {
        Rule::Never
    }
}

fn warnings_only_in(one: &Run, other: &Run) -> Vec<String> {
    if has_release([one, other]) {
        return Vec::new();
    }
    one.manifest.warnings.iter().filter(|warning| !other.manifest.warnings.contains(warning)).cloned().collect()
}

fn compare_quality(runs: [&Run; 2], judge: &mut Judge) -> Result<()> {
    const LABELS: [&str; 4] = ["table_name", "definition", "reason", "action"];
    let Some(sums) = Sums::read(runs, "data_quality.parquet", &LABELS, ["row_count"], judge)? else { return Ok(()) };
    for (labels, [[old], [new]]) in sums.rows {
        // A feed that grows has more bad rows, so it is their share that counts.
        let rows = |run: &Run| {
            let tables = run.manifest.inputs.iter().filter(|input| labels.first() == Some(&input.table));
            tables.map(|input| input.rows as f64).sum::<f64>()
        };
        let [old_rows, new_rows] = runs.map(rows);
        let growth = if old_rows > 0.0 && new_rows > 0.0 { new_rows / old_rows } else { 1.0 };
        let alarm = judge.passes(Rule::Rise, old * growth, new);
        judge.record(Part::Quality, &labels, "rows", [old, new], alarm);
    }
    Ok(())
}

fn compare_attrition(runs: [&Run; 2], rule: Rule, judge: &mut Judge) -> Result<()> {
    let sums = Sums::read(runs, "attrition.parquet", &["outcome", "rule"], ["persons", "person_days"], judge)?;
    // A release lacks the steps of single outcomes, which must not pass for steps that leave nobody.
    let is_in_both = |labels: &[String]| !has_release(runs) || labels.first().is_some_and(String::is_empty);
    let rows = sums.into_iter().flat_map(|sums| sums.rows).filter(|(labels, _)| is_in_both(labels));
    for (labels, [[old_persons, old_days], [new_persons, new_days]]) in rows {
        judge.compare(Part::Attrition, &labels, "persons", [old_persons, new_persons], rule);
        judge.compare(Part::Attrition, &labels, "person_years", [old_days, new_days].map(figure::years), rule);
    }
    Ok(())
}
