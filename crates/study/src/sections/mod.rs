//! The sections of a study file, one to a module.

pub(crate) mod case_control;
mod codes;
pub(crate) mod cohort;
pub(crate) mod columns;
pub(crate) mod condition;
pub(crate) mod exposure;
mod files;
mod marker;
mod new_users;
pub(crate) mod outcome;
pub(crate) mod output;
pub(crate) mod records;
pub(crate) mod scenario;
pub(crate) mod schema;
mod selection;
mod source;
mod spans;
pub(crate) mod states;
pub(crate) mod strata;
pub(crate) mod study;
pub(crate) mod tables;

use crate::Located;
use crate::section::{Section, Shape};

pub(crate) const TOP_LEVEL: Shape = Shape {
    title: "the top level of the file",
    keys: &[
        "format",
        "study",
        "source",
        "tables",
        "cohort",
        "exposure",
        "condition",
        "outcome",
        "states",
        "transition",
        "strata",
        "case_control",
        "output",
        "scenario",
    ],
};

/// Every section, so that a key in the wrong one can be sent to its own.
pub(crate) const SHAPES: [&Shape; 16] = [
    &TOP_LEVEL,
    &study::SHAPE,
    &source::SHAPE,
    &tables::SHAPE,
    &cohort::SHAPE,
    &new_users::SHAPE,
    &exposure::SHAPE,
    &outcome::SHAPE,
    &condition::SHAPE,
    &marker::ALTERNATIVE,
    &states::SHAPE,
    &states::TRANSITION,
    &strata::SHAPE,
    &case_control::SHAPE,
    &scenario::SHAPE,
    &output::SHAPE,
];

/// What several sections add to, besides the rules.
#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) needs_birth_date: Option<Located<String>>,
    pub(crate) needs_death_date: Option<Located<String>>,
    pub(crate) warnings: Vec<String>,
}

/// The name of a setting, located at its value.
fn setting(section: &Section<'_>, key: &str) -> Located<String> {
    section.place(key).with(key.into())
}
