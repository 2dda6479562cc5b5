//! Parquet row groups that statistics rule out are not read, and still count.

use std::fs;
use std::sync::Arc;

use arrow_array::{ArrayRef, StringArray};
use arrow_schema::DataType::{self, Date32, Int32, Utf8};

use crate::support::*;

fn column(values: [&str; 2], data_type: &DataType) -> ArrayRef {
    let text: ArrayRef = Arc::new(StringArray::from(values.to_vec()));
    arrow_cast::cast(&text, data_type).unwrap()
}

/// The small study with one more file of fills, whose pages are wiped if `damaged`.
fn with_fills(codes: [&str; 2], date_type: &DataType, damaged: bool) -> Project {
    let project = Project::new();
    project.replace("fills.csv", "2020-12-20", "2020-04-01").parquet(
        "fills",
        vec![
            ("person_id", column(["1", "2"], &Int32)),
            ("date", column(["2020-05-01", "2020-06-07"], date_type)),
            ("code", column(codes, &Utf8)),
            ("days_supply", column(["100", "200"], &Int32)),
        ],
    );
    project.edit("fills.parquet", "fills.*");
    if damaged {
        let mut bytes = fs::read(project.path("fills.parquet")).unwrap();
        let tail = bytes.len() - 8;
        let footer = tail - u32::from_le_bytes(bytes[tail..][..4].try_into().unwrap()) as usize;
        bytes[4..footer].fill(0xff);
        fs::write(project.path("fills.parquet"), bytes).unwrap();
    }
    project
}

#[track_caller]
fn assert_counts_the_extra_fills(project: &Project) {
    project.run().succeeds();
    assert_eq!(project.strata(), STRATA);
    assert_says(&project.warnings().join(" "), &["the last date in `fills` is 2020-06-07"]);
    assert_eq!(project.manifest()["inputs"][2]["rows"], 4);
}

#[test]
fn codes_rule_out_a_row_group() {
    assert_counts_the_extra_fills(&with_fills(["B1", "C1"], &Date32, true));
}

#[test]
fn where_rules_out_a_row_group() {
    let project = with_fills(["A1", "A2"], &Date32, true);
    project.run().fails(3, &["cannot be read as Parquet"]);
    assert_counts_the_extra_fills(project.set("[tables.fills]", "where = 'days_supply <= 90'"));
}

#[test]
fn dates_as_text_are_read_for_the_last_one() {
    assert_counts_the_extra_fills(&with_fills(["B1", "C1"], &Utf8, false));
}
