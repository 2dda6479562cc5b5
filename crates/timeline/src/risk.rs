//! The days at risk of one outcome, and its events.
//!
//! ```text
//! followed         ##############################
//! records       R            R  R          R
//! washout of 4   ....         .......       ....
//! recurrent          ########E       ######E    #     E is an event, and a day at risk
//! first event        ########E
//! ```

use crate::{Day, DaySet, Marker, Outcome, Person, Rules, Span};

/// The rules that narrow a person's days for one outcome, in the order they apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RiskStep {
    /// Outside the washout of any record; for a first event, of any record before it.
    Washout,
    /// Not after a competing event.
    Competing,
    /// Not after the first event, unless the outcome recurs.
    FirstEvent,
}

impl RiskStep {
    /// The number of steps.
    pub const COUNT: usize = RiskStep::FirstEvent as usize + 1;
}

/// One person's risk of one outcome.
#[derive(Clone, Debug, Default)]
pub struct Risk {
    /// The days at risk.
    pub days: DaySet,
    /// The events that count, in order. Each is a day at risk.
    pub events: Vec<Day>,
    /// The days left after each [`RiskStep`].
    pub days_left: [u32; RiskStep::COUNT],
    washouts: DaySet,
}

impl Risk {
    /// Whether the person has any record that bears on the outcome. Without one, the days at risk
    /// are the days followed.
    #[inline]
    pub(crate) fn concerns(rules: &Rules, rule: &Outcome, person: &Person) -> bool {
        let marked = |rule: &Outcome| marks(rule, person).next().is_some();
        marked(rule) || rule.competing.iter().any(|&other| marked(&rules.outcomes[other]))
    }

    pub(crate) fn build(&mut self, rules: &Rules, rule: &Outcome, person: &Person, followed: &DaySet) {
        let entry = followed.first_day().unwrap_or(Day::NEVER);
        let first_of = |&other: &usize| marks(&rules.outcomes[other], person).find(|&day| day >= entry);
        let uncontested = Span::until(rule.competing.iter().filter_map(first_of).min().unwrap_or(Day::NEVER));

        self.events.clear();
        self.washouts.clear();
        for day in marks(rule, person) {
            if followed.contains(day) && uncontested.contains(day) && !self.washouts.contains(day) {
                self.events.push(day);
                if !rule.recurrent {
                    break;
                }
            }
            self.washouts.push(Span::new(day.next(), day.next() + rule.washout));
        }
        self.events.dedup();

        self.days.set_difference(followed, &self.washouts);
        self.days_left[RiskStep::Washout as usize] = self.days.days();
        self.days.clip(uncontested);
        self.days_left[RiskStep::Competing as usize] = self.days.days();
        if let (false, Some(&first)) = (rule.recurrent, self.events.first()) {
            self.days.clip(Span::until(first));
        }
        self.days_left[RiskStep::FirstEvent as usize] = self.days.days();
    }
}

/// The days with a record of the outcome, counted or not, in order.
#[inline]
fn marks<'a>(rule: &Outcome, person: &'a Person) -> impl Iterator<Item = Day> + 'a {
    let (records, death) = match rule.marker {
        Marker::Records(list) => (&person.records[list][..], None),
        Marker::Death => (&[][..], person.death),
    };
    records.iter().map(|record| record.day).chain(death)
}
