//! Code lists, and finding the rows of a batch that they match.

mod cache;
mod lists;
mod matcher;
mod ranges;

pub use lists::CodeLists;
pub use matcher::Matcher;
