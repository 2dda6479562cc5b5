//! Days, intervals and every counting rule of persontime, for one person.
//!
//! [`Timeline::build`] applies a study's [`Rules`] to a [`Person`]. There are no files or threads
//! here, and nothing is allocated once the buffers have grown.

mod cohort;
mod day;
mod new_users;
mod person;
mod risk;
mod rules;
mod span;
mod split;
mod stratum;
mod timeline;
mod treatment;

pub use cohort::{CohortStep, Membership};
pub use day::{Day, Days};
pub use new_users::Index;
pub use person::{Person, Record};
pub use risk::{Risk, RiskStep};
pub use rules::{Analysis, Axis, Cohort, Exposure, Marker, NewUsers, Outcome, Rules, SameDay};
pub use span::{DaySet, Span};
pub use split::Segment;
pub use stratum::{Field, State, Stratum};
pub use timeline::Timeline;
pub use treatment::{Dispensing, Episode, FillCounts, Treatment};
