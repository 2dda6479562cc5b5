//! Which days a person is followed.
//!
//! ```text
//! enrollment   ==========   =======                 ==================
//! enrolled     ####################                 ##################   short gap bridged
//! alive        #################################################†
//! eligible     .....###############                 .....########        after a lookback of 5
//! ```

use crate::new_users::{self, Index};
use crate::{Cohort, Day, DaySet, Days, Person, Rules, Span, Treatment};

/// The rules that narrow a person's days for all outcomes, in the order they apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CohortStep {
    /// Enrolled inside the study's dates.
    Enrolled,
    /// Born, and not past the day of death.
    Alive,
    /// Past the lookback.
    Lookback,
    /// Inside the age limits.
    Age,
    /// On or after an index day.
    IndexDay,
    /// Started one arm only.
    OneArm,
    /// In a new user's follow-up.
    FollowUp,
}

impl CohortStep {
    /// The number of steps.
    pub const COUNT: usize = CohortStep::FollowUp as usize + 1;
}

/// One person's enrollment and the days followed.
#[derive(Clone, Debug, Default)]
pub struct Membership {
    /// The days enrolled, with short gaps bridged; not clipped by the study's dates.
    pub enrolled: DaySet,
    /// The eligible days, or a new user's follow-up.
    pub followed: DaySet,
    /// A new user's index day.
    pub index: Option<Index>,
    /// The days left after each [`CohortStep`].
    pub days_left: [u32; CohortStep::COUNT],
}

impl Membership {
    /// Merges the person's enrollment, which is all that is done for one left out as bad data.
    #[inline]
    pub fn enroll(&mut self, rules: &Rules, person: &Person) {
        self.enrolled.clear();
        for &span in &person.enrollment {
            self.enrolled.bridge(span, rules.cohort.enrollment_gap);
        }
        self.index = None;
        self.days_left = [0; CohortStep::COUNT];
        self.days_left[CohortStep::Enrolled as usize] = self.enrolled_in(rules.study);
    }

    #[inline]
    pub(crate) fn build(&mut self, rules: &Rules, person: &Person, treatments: &[Treatment]) {
        self.enroll(rules, person);
        let life = Span::through(person.birth.unwrap_or(Day::DAWN), person.death.unwrap_or(Day::NEVER));
        let window = rules.study.within(life);
        self.days_left[CohortStep::Alive as usize] = self.enrolled_in(window);

        self.followed.copy_from(&self.enrolled);
        self.followed.shrink(|span| Span::since(span.start + rules.cohort.lookback).within(window));
        self.days_left[CohortStep::Lookback as usize] = self.followed.days();

        let ages = eligible_ages(&rules.cohort, person.birth);
        let Some(design) = &rules.cohort.new_users else {
            self.followed.clip(ages);
            self.days_left[CohortStep::Age as usize] = self.followed.days();
            return;
        };
        // The limits bind on the index day only, so days past the upper one may yet be followed.
        self.followed.clip(Span::since(ages.start));
        if self.followed.first_day().is_some_and(|day| ages.contains(day)) {
            self.days_left[CohortStep::Age as usize] = self.followed.days();
        }
        self.followed.clip(ages);
        let start = new_users::first_start(design, treatments, &self.followed);
        self.followed.clear();
        let Some((index, alone)) = start else { return };
        let Some(span) = self.enrolled.span_at(index.day) else { return };
        let observed = Span::new(index.day, span.stop).within(window);
        self.days_left[CohortStep::IndexDay as usize] = observed.days().count();
        if alone {
            self.days_left[CohortStep::OneArm as usize] = observed.days().count();
            self.index = Some(index);
            self.followed.push(new_users::follow_up(design, treatments, index).within(observed));
            self.days_left[CohortStep::FollowUp as usize] = self.followed.days();
        }
    }

    #[inline]
    fn enrolled_in(&self, window: Span) -> u32 {
        self.enrolled.iter().map(|span| span.within(window).days()).map(Days::count).sum()
    }
}

/// The days inside the age limits; none for a person whose age is needed and not known.
#[inline]
fn eligible_ages(cohort: &Cohort, birth: Option<Day>) -> Span {
    let birthday = |years| birth.map(|birth| birth.birthday(years));
    let start = cohort.min_age.map_or(Some(Day::DAWN), birthday);
    let stop = cohort.max_age.map_or(Some(Day::NEVER), |age| birthday(age.saturating_add(1)));
    start.zip(stop).map_or(Span::default(), |(start, stop)| Span::new(start, stop))
}
