//! Code lists, and finding the rows of a batch that they match.

mod cache;
mod lists;
mod matcher;

pub use lists::CodeLists;
pub use matcher::Matcher;
