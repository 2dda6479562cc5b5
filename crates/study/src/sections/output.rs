//! `[output]`: which of the optional tables to write.

use crate::Output;
use crate::error::Result;
use crate::kinds::Flag;
use crate::section::{Section, Shape};

pub(super) const SHAPE: Shape = Shape { title: "[output]", keys: &["episodes", "person_months"] };

pub(crate) fn read(top: &mut Section<'_>) -> Result<Output> {
    top.section("output", &SHAPE, |section| {
        Ok(Output {
            episodes: section.or("episodes", &Flag, true)?,
            person_months: section.or("person_months", &Flag, false)?,
        })
    })
}
