//! The days on which a person is enrolled in everything that the study needs.
//!
//! ```text
//! enrollment   ==========   =========================
//! drug plan         ===============          ========
//! enrolled          ###############          ########    short gap bridged
//! counted           #####   #######          ########    without `count_gap_days`
//! ```

use crate::{Cohort, DaySet, Days, Person, Span};

/// One person's enrollment, not clipped by the study's dates.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coverage {
    /// The days with every kind of coverage, short gaps bridged.
    pub(crate) enrolled: DaySet,
    /// Those of them that are no gap; only built if gaps do not count.
    unbridged: DaySet,
    kind: DaySet,
    spare: DaySet,
}

impl Coverage {
    /// Builds the sets, and gives the days in `study` of enrollment alone.
    #[inline]
    pub(crate) fn build(&mut self, cohort: &Cohort, person: &Person, study: Span) -> u32 {
        if !cohort.count_gap_days {
            self.intersect(cohort, person, Days::ZERO, study);
            std::mem::swap(&mut self.enrolled, &mut self.unbridged);
        }
        self.intersect(cohort, person, cohort.enrollment_gap, study)
    }

    #[inline(always)]
    fn intersect(&mut self, cohort: &Cohort, person: &Person, gap: Days, study: Span) -> u32 {
        self.enrolled.set_bridged(person.enrollment.iter().map(|row| row.span), gap);
        let days = self.enrolled.days_in(study);
        for &list in &cohort.coverage {
            self.kind.set_bridged(person.spans(list), gap);
            self.enrolled.intersect(&self.kind, &mut self.spare);
        }
        days
    }

    /// The enrolled days that can be followed.
    #[inline]
    pub(crate) fn counted(&self, cohort: &Cohort) -> &DaySet {
        if cohort.count_gap_days { &self.enrolled } else { &self.unbridged }
    }
}
