//! Comparing and summing tables.

use std::collections::BTreeMap;

use persontime_reference::{Row, Table, Value};

use crate::harness::{Checked, Tables};

pub(crate) fn ensure(holds: bool, otherwise: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(otherwise().into()) }
}

/// The same columns, and the same rows in the same order.
pub(crate) fn same(what: &str, expected: &Table, found: &Table) -> Checked {
    ensure(expected == found, || {
        let (missing, extra) = (without(expected, found), without(found, expected));
        if expected.columns == found.columns && missing.rows.is_empty() && extra.rows.is_empty() {
            format!("{what}: rows are out of order\nexpected:\n{expected}found:\n{found}")
        } else {
            format!("{what}: rows differ\nonly expected:\n{missing}only found:\n{extra}")
        }
    })
}

/// The same columns, and the same rows in any order.
pub(crate) fn same_rows(what: &str, expected: &Table, found: &Table) -> Checked {
    same(what, &expected.clone().sorted(), &found.clone().sorted())
}

/// The same rows in any order, where those of the `inexact` columns may differ by rounding.
pub(crate) fn nearly_same_rows(what: &str, expected: &Table, found: &Table, inexact: &[&str]) -> Checked {
    let (expected, mut found) = (expected.clone().sorted(), found.clone().sorted());
    let number = |value: &Value| value.to_string().parse::<f64>().ok();
    for column in inexact.iter().filter_map(|name| expected.position(name)) {
        for (wanted, row) in expected.rows.iter().zip(&mut found.rows) {
            if number(&wanted[column]).zip(number(&row[column])).is_some_and(|(a, b)| (a - b).abs() <= 1e-9) {
                row[column] = wanted[column].clone();
            }
        }
    }
    same(what, &expected, &found)
}

/// The same tables with the same rows, and in the same order where one is promised.
pub(crate) fn same_tables(what: &str, expected: &Tables, found: &Tables) -> Checked {
    let (wanted, written) = (expected.keys(), found.keys());
    ensure(wanted.clone().eq(written.clone()), || format!("{what}: expected {wanted:?}, found {written:?}"))?;
    expected.iter().try_for_each(|(name, table)| {
        let by_person = table.position("person_id").is_some() && name != "case_control";
        let compare = if by_person { same_rows } else { same };
        compare(&format!("{name} {what}"), table, &found[name])
    })
}

fn without(table: &Table, other: &Table) -> Table {
    let mut rest = table.clone();
    for row in &other.rows {
        if let Some(position) = rest.rows.iter().position(|own| own == row) {
            rest.rows.remove(position);
        }
    }
    rest
}

pub(crate) fn filter(table: &Table, keep: impl Fn(Row) -> bool) -> Table {
    let kept = table.iter().zip(&table.rows).filter(|(row, _)| keep(*row));
    Table { columns: table.columns.clone(), rows: kept.map(|(_, values)| values.clone()).collect() }
}

/// The sums of `measures` for each value of `keys`, in the order of the keys.
pub(crate) fn sum_by(table: &Table, keys: &[&str], measures: &[&str]) -> Table {
    let mut sums: BTreeMap<Vec<Value>, Vec<i32>> = BTreeMap::new();
    for row in table.iter() {
        let key = keys.iter().map(|key| row.get(key)).collect();
        let sums = sums.entry(key).or_insert_with(|| vec![0; measures.len()]);
        for (sum, measure) in sums.iter_mut().zip(measures) {
            *sum += row.number(measure).expect("a count is never NULL");
        }
    }
    let row = |(key, sums): (Vec<Value>, Vec<i32>)| key.into_iter().chain(sums.into_iter().map(Value::from)).collect();
    Table { rows: sums.into_iter().map(row).collect(), ..Table::new(&[keys, measures].concat()) }
}
