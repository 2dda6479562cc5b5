//! Bringing each person's rows together.
//!
//! The scan turns rows into entries and deals them to partitions by a hash of the id. A partition
//! is small enough to be grouped by person in the processor's cache.

mod entry;
mod group;
mod spill;
mod store;

pub(crate) use entry::{Entry, LONGEST_ID, PersonRow, RawId, Stream};
pub(crate) use group::Groups;
pub(crate) use spill::Spill;
pub(crate) use store::{Dealer, Store};
