//! The index day, arm and follow-up of a new user.

use crate::calendar::{self, Day, Days};
use crate::exposure::Treatment;
use crate::model::{Analysis, NewUsers, number};

impl NewUsers {
    pub(crate) fn washout(&self) -> i32 {
        self.washout_days.unwrap_or(365)
    }

    /// The arm and the days of follow-up, or nothing for someone who is not a new user.
    ///
    /// `observable` are the enrolled days in the study on which the person is alive.
    pub(crate) fn follow<'a>(
        &self,
        treatments: &[Treatment<'a>],
        eligible: &Days,
        observable: &Days,
    ) -> Option<(&'a str, Days)> {
        let arms: Vec<_> = treatments.iter().filter(|treatment| self.of.contains(&treatment.exposure.name)).collect();
        let index = eligible.iter().copied().find(|&day| self.starts_on(&arms, day))?;
        let (started, others): (Vec<_>, Vec<_>) = arms.into_iter().partition(|arm| arm.fills.contains_key(&index));
        let [arm] = started[..] else { return None };

        let offset = self.start_offset_days.unwrap_or(1);
        let mut days = calendar::rest_of_run(observable, index);
        days.retain(|&day| day >= index + offset);
        if let Some(most) = number(self.max_days) {
            days = days.into_iter().take(most as usize).collect();
        }
        if self.analysis != Some(Analysis::IntentionToTreat) {
            let episode = calendar::rest_of_run(&arm.in_episode, index);
            let other_fills = others.iter().flat_map(|other| other.fills.keys().copied());
            let switch = other_fills.filter(|&day| day > index).min();
            let last = switch.map(|day| if offset == 0 { day - 1 } else { day });
            days.retain(|day| episode.contains(day) && last.is_none_or(|last| *day <= last));
        }
        Some((&arm.exposure.name, days))
    }

    fn starts_on(&self, arms: &[&Treatment], day: Day) -> bool {
        let had_supply = |before: Day| arms.iter().any(|arm| arm.covered.contains(&before));
        arms.iter().any(|arm| arm.fills.contains_key(&day)) && !(day - self.washout()..day).any(had_supply)
    }
}
