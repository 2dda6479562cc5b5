//! The matched sets are drawn from the reference's risk sets, in one way only.

use std::collections::BTreeSet;

use persontime_reference::{RiskSet, Table, count};

use crate::compare::{ensure, filter, same};
use crate::harness::{Case, Checked, for_each_case};

#[test]
fn every_set_has_its_case_and_controls_from_the_risk_set() {
    for_each_case(200, |case| {
        let Some(design) = &case.study.case_control else { return Ok(()) };
        let found = case.run()?;
        let sample = &found.tables["case_control"];
        let sets = count(&case.study, &found.input).risk_sets;
        let numbers: BTreeSet<_> = sample.iter().map(|row| row.number("set_id")).collect();
        ensure(numbers.len() == sets.len(), || format!("expected {} sets\n{sample}", sets.len()))?;
        for (set, number) in sets.iter().zip(1..) {
            let members = filter(sample, |row| row.number("set_id") == Some(number));
            is_drawn_from(set, &members, design.controls.unwrap_or(4) as usize)?;
        }
        Ok(())
    });
}

fn is_drawn_from(set: &RiskSet, members: &Table, wanted: usize) -> Checked {
    same("the case", &set.case, &filter(members, |row| row.number("is_case") == Some(1)))?;
    let controls = filter(members, |row| row.number("is_case") != Some(1)).rows;
    let distinct: BTreeSet<_> = controls.iter().collect();
    let size = wanted.min(set.candidates.rows.len());
    let all_at_risk = controls.iter().all(|control| set.candidates.rows.contains(control));
    ensure(all_at_risk && controls.len() == size && distinct.len() == size, || {
        format!("expected {size} distinct controls out of\n{}found\n{members}", set.candidates)
    })
}

#[test]
fn threads_and_spilling_change_no_set() {
    for_each_case(80, |case| {
        if case.study.case_control.is_none() {
            return Ok(());
        }
        let first = Case { threads: 1, ..case.clone() }.run()?.tables;
        for (threads, spill) in [(4, false), (3, true)] {
            let other = Case { threads, spill, ..case.clone() }.run()?.tables;
            let what = format!("case_control on {threads} threads, spill = {spill}");
            same(&what, &first["case_control"], &other["case_control"])?;
        }
        Ok(())
    });
}
