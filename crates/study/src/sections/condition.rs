//! `[[condition]]`: records in a window, as a set of days.

use persontime_timeline::{Condition, Days};

use super::records::Records;
use super::selection::keys;
use super::{Findings, marker};
use crate::error::Result;
use crate::kinds::{Ends, Flag, List, Offset, OrWord, Text};
use crate::names::{Names, RENAME, positions};
use crate::section::{Section, Shape};

pub(super) const SHAPE: Shape =
    Shape { title: "[[condition]]", keys: keys!["name"; "algorithm", "window", "first_only", "time_varying"] };

pub(crate) fn read(
    top: &mut Section<'_>,
    records: &mut Records<'_>,
    names: &mut Names,
    findings: &mut Findings,
) -> Result<Vec<Condition>> {
    top.sections("condition", &SHAPE, |section| {
        let name = section.required("name", &Text::Name)?;
        names.claim(&name, "condition", RENAME)?;
        Ok(Condition {
            marker: marker::read_records(section, &name, "condition", records, findings)?,
            window: read_window(section, &name, findings)?,
            first_only: section.or("first_only", &Flag, false)?,
            time_varying: section.or("time_varying", &Flag, false)?,
            name: name.value,
        })
    })
}

/// The positions of the conditions that the list `key` names.
pub(super) fn read_list(section: &mut Section<'_>, key: &str, conditions: &[&str]) -> Result<Vec<usize>> {
    let names = section.or(key, &OrWord::new(List(Text::Name), "none"), None)?;
    positions(key, &names.unwrap_or_default(), conditions, "condition")
}

fn read_window(section: &mut Section<'_>, name: &str, findings: &mut Findings) -> Result<[i32; 2]> {
    let end = || OrWord::new(Offset, "forever");
    let (first, last) = section.or("window", &Ends(end(), end()), (None, Some(-1)))?;
    let forever = Days::FOREVER.count().cast_signed();
    let [first, last] = [first.unwrap_or(-forever), last.unwrap_or(forever)];
    if first > last {
        return Err(section
            .place("window")
            .error(format!("the window ends on day {last}, before it starts on day {first}"))
            .help("give the earlier day first; the past year is `[-365, -1]`"));
    }
    if last > 0 {
        findings.warnings.push(format!(
            "The `window` of the condition `{name}` reaches past the day that it judges: only those who live to \
             have the record meet it, which is immortal time. End the window at 0 or before."
        ));
    }
    Ok([first, last])
}
