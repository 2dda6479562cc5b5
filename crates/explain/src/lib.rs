//! Draws one person's timeline, for a terminal or as SVG.
//!
//! The engine says what happened and why; nothing here knows a counting rule.
//!
//! This crate is internal and may change in any release. Only the crate `persontime` is a stable interface.

mod axis;
mod escape;
mod legend;
mod svg;
mod text;
mod words;

pub use svg::svg;
pub use text::text;
