//! Who was followed, as they were at entry.

use maud::{Markup, html};
use persontime_engine::{BASELINE, Error};

use super::{Section, Source, table};
use crate::numbers::{HIDDEN, count, percent};
use crate::table::{Value, distinct};

/// A column such as a postal code shows only its commonest values.
const MOST_LEVELS: usize = 20;
/// The usual threshold of imbalance.
const IMBALANCE: f64 = 0.1;

type Cell = (Vec<Value>, [f64; 4]);

pub(crate) fn section(study: &Source<'_>) -> Result<Option<Section>, Error> {
    let measures = ["persons", "mean", "sd", "standardized_difference"];
    let cells = study.sum(BASELINE, &["characteristic", "level", "arm"], measures)?;
    let arms = distinct(cells.iter().map(|(values, _)| values[2].text()));
    let head = html! {
        th.name { "At entry" }
        @for arm in &arms { th { (arm.unwrap_or("All")) } }
        @for arm in arms.iter().skip(1).flatten() { th { "Standardized difference" @if arms.len() > 2 { small { (arm) } } } }
    };
    let rows = html! { tbody { @for characteristic in cells.chunk_by(|a, b| a.0[0] == b.0[0]) {
        (rows(characteristic, 2 * arms.len()))
    } } };
    let body = html! {
        (table(&head, &rows))
        @if let [Some(first), _, ..] = arms[..] {
            p.note { "Differences are from the arm " (first) ". One beyond " (IMBALANCE) " either way is in bold." }
        }
    };
    Ok((!cells.is_empty()).then_some(Section { id: "baseline", title: "Baseline characteristics", body }))
}

/// One characteristic, in a table of `columns`.
fn rows(cells: &[Cell], columns: usize) -> Markup {
    let name = cells[0].0[0].text().unwrap_or_default();
    let mut levels: Vec<_> = cells.chunk_by(|a, b| a.0[1] == b.0[1]).collect();
    let omitted = levels.len().saturating_sub(MOST_LEVELS);
    if omitted > 0 {
        let persons = |level: &[Cell]| level.iter().map(|(_, [persons, ..])| persons).sum::<f64>();
        levels.sort_by(|a, b| persons(b).total_cmp(&persons(a)));
        levels.truncate(MOST_LEVELS);
    }
    let label = |level: Option<&str>| match (name, level) {
        ("persons", _) => "Persons".to_owned(),
        ("age_at_entry", _) => "Age in years, mean (SD)".to_owned(),
        (_, Some(level)) => format!("{name}: {level}"),
        (_, None) if levels.len() > 1 => format!("{name}: empty"),
        (_, None) => name.to_owned(),
    };
    html! {
        @for level in &levels {
            tr {
                th.name { (label(level[0].0[1].text())) }
                @for (_, numbers) in *level { td { (value(name, *numbers)) } }
                @for (_, [.., difference]) in &level[1..] {
                    td.marked[difference.abs() > IMBALANCE] { @if !difference.is_nan() { (format!("{difference:.2}").replace("-0.00", "0.00").replace('-', "−")) } }
                }
            }
        }
        @if omitted > 0 {
            tr { td.name colspan=(columns) { (name) ": " (count(omitted as f64)) " rarer values are in " (BASELINE) } }
        }
    }
}

fn value(characteristic: &str, [persons, mean, sd, _]: [f64; 4]) -> Markup {
    html! { @match characteristic {
        _ if persons.is_nan() => (HIDDEN),
        "age_at_entry" if mean.is_nan() => "–",
        "age_at_entry" => { (format!("{mean:.1}")) @if !sd.is_nan() { " " span.limits { (format!("({sd:.1})")) } } }
        _ => { (count(persons)) @if !mean.is_nan() { " " span.limits { "(" (percent(mean)) ")" } } }
    } }
}
