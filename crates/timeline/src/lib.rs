//! Days, intervals and every counting rule of persontime, for one person.

mod day;
mod rules;
mod span;

pub use day::{Day, Days};
pub use rules::{Analysis, Axis, Cohort, Exposure, Marker, NewUsers, Outcome, Rules, SameDay};
pub use span::{DaySet, Span};
