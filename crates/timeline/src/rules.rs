//! The settings of the counting rules, with every default filled in.
//!
//! A limit that the study leaves open is [`Days::FOREVER`]. `records` is always the position of a
//! list in [`Person::records`](crate::Person::records).

use crate::{Days, Span};

/// Everything that decides one person's timeline.
#[derive(Clone, Debug, PartialEq)]
pub struct Rules {
    /// The study's dates.
    pub study: Span,
    /// Whether the day of an event adds a person-day.
    pub count_event_day: bool,
    /// Which days are followed.
    pub cohort: Cohort,
    /// The exposures, in the order of the study file.
    pub exposures: Vec<Exposure>,
    /// The outcomes, in the order of the study file.
    pub outcomes: Vec<Outcome>,
    /// What time is split by, besides the calendar.
    pub axes: Vec<Axis>,
}

/// Which days are eligible.
#[derive(Clone, Debug, PartialEq)]
pub struct Cohort {
    /// The longest break in enrollment that counts as enrolled.
    pub enrollment_gap: Days,
    /// The wait at the start of each enrollment span; no shorter than a new-user washout.
    pub lookback: Days,
    /// The youngest eligible age, in completed years.
    pub min_age: Option<u32>,
    /// The oldest eligible age, in completed years.
    pub max_age: Option<u32>,
    /// The new-user design, if the study has one.
    pub new_users: Option<NewUsers>,
}

/// Follow-up from the first fill after a washout.
#[derive(Clone, Debug, PartialEq)]
pub struct NewUsers {
    /// The arms, as positions in [`Rules::exposures`].
    pub arms: Vec<usize>,
    /// The days before the index day that must be free of supply.
    pub washout: Days,
    /// From the index day to the first day of follow-up.
    pub start_offset: Days,
    /// The longest follow-up.
    pub max_days: Days,
    /// What a stop or a switch does.
    pub analysis: Analysis,
}

/// Whether follow-up depends on staying on treatment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Analysis {
    /// It ends with the index episode, or at a switch.
    AsTreated,
    /// It goes on whatever the person takes.
    IntentionToTreat,
}

/// How fills become episodes, and episodes become states.
#[derive(Clone, Debug, PartialEq)]
pub struct Exposure {
    /// Its name in the study.
    pub name: String,
    /// Its fills.
    pub records: usize,
    /// What every record covers, or `None` to use its days' supply.
    pub duration: Option<Days>,
    /// Stands in for an empty or zero supply.
    pub default_supply: Option<Days>,
    /// A longer supply is cut to this.
    pub max_supply: Days,
    /// The most supply on hand that a refill adds; zero without carryover.
    pub max_carryover: Days,
    /// How the supplies of one day combine.
    pub same_day: SameDay,
    /// The most uncovered days that a refill bridges.
    pub grace: Days,
    /// How long an episode lasts after its last covered day.
    pub extension: Days,
    /// From the start of an episode to its first exposed day.
    pub lag: Days,
    /// How long the state is `recent` after the last exposed day.
    pub recent: Days,
    /// Whether the state after that is `past`.
    pub track_past: bool,
}

/// How the supplies of one day combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SameDay {
    /// They add up.
    Sum,
    /// The longest stands for all.
    Longest,
}

/// What an event is, and which days are at risk of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// Its name in the study.
    pub name: String,
    /// What marks it.
    pub marker: Marker,
    /// Whether risk goes on after an event.
    pub recurrent: bool,
    /// The days after any record that are not at risk.
    pub washout: Days,
    /// The outcomes that end its risk, as positions in [`Rules::outcomes`].
    pub competing: Vec<usize>,
}

/// What marks an outcome in the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    /// The records of this list.
    Records(usize),
    /// The day of death.
    Death,
}

/// One way to split a person's time. Each day has one level on it, a small number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Axis {
    /// Bands of completed years, by lower bounds that rise from 0. The level is the band's
    /// position; without a birth date it is one past the last.
    Age(Vec<u32>),
    /// Bands of days since the first day followed, by lower bounds that rise from 0.
    Followup(Vec<u32>),
    /// The level is the position in [`NewUsers::arms`].
    Arm,
    /// The state of the exposure at this position in [`Rules::exposures`].
    Exposure(usize),
    /// All columns of `persons` at once. The level is [`Person::traits`](crate::Person::traits).
    Traits,
}
