//! The rows and files that two runs read. Claims only accrue, so any loss raises the alarm.

use super::figure::{Judge, Part, Rule};
use super::table::{Run, Sums};

pub(super) fn compare(runs: [&Run; 2], rule: Rule, judge: &mut Judge) {
    if runs.iter().any(|run| run.manifest.inputs.is_empty()) {
        return judge.note("Inputs are not compared, since a result does not list them.");
    }
    let (mut tables, mut files) = (Sums::default(), Sums::default());
    for (side, run) in runs.into_iter().enumerate() {
        for input in &run.manifest.inputs {
            let counts = [input.rows as f64, input.rows_selected as f64, input.files.len() as f64];
            tables.add(side, vec![input.table.clone()], counts);
            // A table of one file may take a new name each night, and its own line tells all.
            if runs.iter().any(|run| file_count(run, &input.table) > 1) {
                for file in &input.files {
                    files.add(side, vec![input.table.clone(), file.path.clone()], [file.rows as f64]);
                }
            }
        }
    }
    for (table, [old, new]) in tables.rows {
        for ((measure, old), new) in ["rows", "rows_selected", "files"].into_iter().zip(old).zip(new) {
            judge.record(Part::Inputs, &table, measure, [old, new], new < old || judge.passes(rule, old, new));
        }
    }
    for (file, [[old], [new]]) in files.rows {
        judge.record(Part::Inputs, &file, "rows", [old, new], new < old);
    }
}

fn file_count(run: &Run, table: &str) -> usize {
    run.manifest.inputs.iter().filter(|input| input.table == table).map(|input| input.files.len()).sum()
}
