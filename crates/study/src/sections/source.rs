//! `[source]`: a folder in a common data model.

use std::path::PathBuf;

use crate::error::Result;
use crate::kinds::Text;
use crate::layout::LAYOUTS;
use crate::nearest::suggestion;
use crate::section::{Section, Shape, entries_of};
use crate::tree::{self, Entry};

pub(super) const SHAPE: Shape = Shape { title: "[source]", keys: &["layout", "path"] };

/// Without `[source]` it has no tables.
#[derive(Default)]
pub(super) struct Source {
    /// The layout's `[tables]`.
    pub(super) tables: Vec<Entry>,
    /// What their paths are relative to, itself relative to the study file.
    pub(super) folder: PathBuf,
}

pub(super) fn read(top: &mut Section<'_>) -> Result<Source> {
    if !top.states("source") {
        return Ok(Source::default());
    }
    top.section("source", &SHAPE, |section| {
        let name = section.required("layout", &Text::Name)?;
        let Some((_, text)) = LAYOUTS.iter().find(|(known, _)| *known == name.value) else {
            let known: Vec<&str> = LAYOUTS.iter().map(|&(known, _)| known).collect();
            let error = name.error(format!("there is no layout `{}`", name.value));
            return Err(error.help(suggestion(&name, &known, "layouts")));
        };
        let folder = section.required("path", &Text::Any)?.value.into();
        let layout = tree::parse(name.place.start_of_layout(&name, text))?;
        let tables = match tree::find(&layout, "tables") {
            Some((_, node)) => entries_of("tables", node, "[tables.NAME]")?.to_vec(),
            None => Vec::new(),
        };
        Ok(Source { tables, folder })
    })
}
