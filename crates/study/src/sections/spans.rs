//! The settings that select spans: kinds of coverage, and the stays that pause a supply.

use super::files;
use super::records::Records;
use super::selection::Request;
use crate::error::Result;
use crate::kinds::Text;
use crate::names::{Names, RENAME};
use crate::section::{Section, Shape};
use crate::tree::Value;
use crate::{Located, Reads};

pub(super) const COVERAGE: Shape = Shape { title: "an entry of `coverage`", keys: &["name", "table", "where"] };
pub(super) const PAUSE: Shape = Shape { title: "`pause_during`", keys: &["table", "where"] };

/// The selection of each kind of coverage.
pub(super) fn read_coverage(cohort: &mut Section<'_>, records: &mut Records<'_>) -> Result<Vec<usize>> {
    let nodes = match cohort.node("coverage").map(|node| (node, &node.value)) {
        Some((_, Value::List(nodes))) => nodes.as_slice(),
        Some((node, other)) if other.as_text() != Some("none") => {
            let error = node.error(format!("`coverage` must be a list in square brackets, but is {other}"));
            return Err(error.help(r#"write it as coverage = [{ where = "DrugCov = 'Y'" }, "residency"]"#));
        }
        _ => &[],
    };
    let (mut names, mut selections, mut resolved) = (Names::default(), Vec::new(), Vec::new());
    for (number, node) in (1..).zip(nodes) {
        let mut section = Section::or_short(&COVERAGE, "table", node)?;
        let name = section.located_or("name", &Text::Name, format!("coverage {number}"))?;
        names.claim(&name, "coverage", RENAME)?;
        let table = section.located_or("table", &Text::Name, "enrollment".into())?;
        let filter = files::read_filter(&mut section)?;
        selections.push(records.select(Request::uncoded(name, "coverage", Reads::Spans, table, filter))?);
        resolved.push(section);
    }
    cohort.note("coverage", resolved);
    Ok(selections)
}

/// The selection of the stays that pause the exposure `name`.
pub(super) fn read_pause(
    exposure: &mut Section<'_>,
    name: &Located<String>,
    records: &mut Records<'_>,
) -> Result<Option<usize>> {
    let Some(node) = exposure.node("pause_during").filter(|node| node.as_text() != Some("none")) else {
        exposure.note("pause_during", "none");
        return Ok(None);
    };
    let mut section = Section::or_short(&PAUSE, "table", node)?;
    let table = section.required("table", &Text::Name)?;
    let filter = files::read_filter(&mut section)?;
    exposure.note("pause_during", section);
    records.select(Request::uncoded(name.clone(), "pause", Reads::Spans, table, filter)).map(Some)
}
