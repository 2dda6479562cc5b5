//! The methods of a study in plain words, from the `study` of a `run.json`.
//!
//! A key that is missing, or holds a word such as `"none"` in place of a value, adds nothing to the text.

mod cohort;
mod definitions;
mod exposure;
mod outcome;
mod scenario;
mod selection;
mod strata;
#[cfg(test)]
mod tests;
mod words;

use serde_json::Value;

/// The paragraphs, as plain text. None is empty.
pub(crate) fn paragraphs(study: &Value) -> Vec<String> {
    let topics = [
        cohort::eligibility(study),
        cohort::follow_up(&study["cohort"]),
        exposure::sentences(study),
        outcome::conditions(study),
        outcome::outcomes(study),
        outcome::states(study),
        strata::sentences(study),
        scenario::sentences(study),
    ];
    let paragraph = |sentences: &Vec<String>| sentences.iter().map(|it| words::sentence(it)).collect::<Vec<_>>();
    topics.iter().filter(|sentences| !sentences.is_empty()).map(|it| paragraph(it).join(" ")).collect()
}
