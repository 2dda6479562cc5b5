//! The persons and days that each rule leaves.

use std::ops::{Add, Sub};

use arrow_array::{Int32Array, Int64Array, RecordBatch, StringArray};
use persontime_timeline::{Analysis, Cohort, CohortStep, Days, Membership, Outcome, RiskStep, Rules, Timeline};

use crate::error::Result;
use crate::output::{array, outcome_order};

#[derive(Clone, Copy, Debug, Default)]
struct Left {
    persons: i64,
    days: i64,
}

impl Left {
    /// One person's share: nobody, if no day is left.
    #[inline]
    fn of(days: u32) -> Left {
        Left { persons: i64::from(days > 0), days: days.into() }
    }

    /// One person, whatever their days.
    #[inline]
    fn anyone(membership: &Membership) -> Left {
        Left { persons: 1, days: membership.days_left[CohortStep::Enrolled as usize].into() }
    }
}

impl Add for Left {
    type Output = Left;

    #[inline]
    fn add(self, other: Left) -> Left {
        Left { persons: self.persons + other.persons, days: self.days + other.days }
    }
}

impl Sub for Left {
    type Output = Left;

    #[inline]
    fn sub(self, other: Left) -> Left {
        Left { persons: self.persons - other.persons, days: self.days - other.days }
    }
}

/// What an outcome's rules take from the days followed.
#[derive(Clone, Debug, Default)]
struct Losses {
    steps: [Left; RiskStep::COUNT],
    events: i64,
}

/// The sums behind `attrition.parquet`.
#[derive(Debug, Default)]
pub(crate) struct Attrition {
    left_out: Left,
    usable: Left,
    cohort: [Left; CohortStep::COUNT],
    outcomes: Vec<Losses>,
}

impl Attrition {
    pub(crate) fn new(rules: &Rules) -> Attrition {
        Attrition { outcomes: vec![Losses::default(); rules.outcomes.len()], ..Attrition::default() }
    }

    pub(crate) fn add_left_out(&mut self, membership: &Membership) {
        self.left_out = self.left_out + Left::anyone(membership);
    }

    #[inline]
    pub(crate) fn add(&mut self, timeline: &Timeline<'_>) {
        let membership = timeline.membership();
        self.usable = self.usable + Left::anyone(membership);
        add_up(&mut self.cohort, membership.days_left.map(Left::of));
        for (outcome, risk) in timeline.risks() {
            let (losses, followed) = (&mut self.outcomes[outcome], Left::of(membership.followed.days()));
            add_up(&mut losses.steps, risk.days_left.map(|days| followed - Left::of(days)));
            losses.events += risk.events.len() as i64;
        }
    }

    pub(crate) fn merge(&mut self, other: &Attrition) {
        self.left_out = self.left_out + other.left_out;
        self.usable = self.usable + other.usable;
        add_up(&mut self.cohort, other.cohort);
        for (ours, theirs) in self.outcomes.iter_mut().zip(&other.outcomes) {
            add_up(&mut ours.steps, theirs.steps);
            ours.events += theirs.events;
        }
    }

    /// Whether anyone has a day at risk of any outcome.
    pub(crate) fn anyone_at_risk(&self, rules: &Rules) -> bool {
        let last = if rules.cohort.new_users.is_some() { CohortStep::FollowUp } else { CohortStep::Age };
        let lost = self.outcomes.iter().map(|losses| losses.steps[RiskStep::FirstEvent as usize].persons).min();
        self.cohort[last as usize].persons > lost.unwrap_or(0)
    }

    /// The shared steps, and then each outcome's, numbered on from them.
    pub(crate) fn table(&self, rules: &Rules) -> Result<RecordBatch> {
        let mut shared =
            vec![("in the data".to_owned(), self.usable + self.left_out), ("usable data".to_owned(), self.usable)];
        shared.extend(cohort_rules(&rules.cohort).into_iter().map(|(step, rule)| (rule, self.cohort[step as usize])));
        let followed = shared.last().map_or(Left::default(), |(_, left)| *left);
        let mut rows: Vec<_> = (1..).zip(shared).map(|(step, (rule, left))| (None, step, rule, left)).collect();
        let next_step = rows.len() as i32 + 1;
        for position in outcome_order(rules) {
            let (outcome, losses) = (&rules.outcomes[position], &self.outcomes[position]);
            let after = |step: RiskStep| followed - losses.steps[step as usize];
            let mut steps: Vec<_> =
                risk_rules(rules, outcome).into_iter().map(|(step, rule)| (rule, after(step))).collect();
            if !rules.count_event_day {
                let event_days = Left { persons: 0, days: losses.events };
                steps.push(("without the days of events".to_owned(), after(RiskStep::FirstEvent) - event_days));
            }
            rows.extend((next_step..).zip(steps).map(|(step, (rule, left))| (Some(&outcome.name), step, rule, left)));
        }
        Ok(RecordBatch::try_from_iter_with_nullable([
            ("outcome", array(StringArray::from_iter(rows.iter().map(|row| row.0))), true),
            ("step", array(Int32Array::from_iter_values(rows.iter().map(|row| row.1))), false),
            ("rule", array(StringArray::from_iter_values(rows.iter().map(|row| &row.2))), false),
            ("persons", array(Int64Array::from_iter_values(rows.iter().map(|row| row.3.persons))), false),
            ("person_days", array(Int64Array::from_iter_values(rows.iter().map(|row| row.3.days))), false),
        ])?)
    }
}

#[inline]
fn add_up<const N: usize>(totals: &mut [Left; N], more: [Left; N]) {
    totals.iter_mut().zip(more).for_each(|(total, more)| *total = *total + more);
}

/// The shared steps that this study has, in words.
fn cohort_rules(cohort: &Cohort) -> Vec<(CohortStep, String)> {
    let mut steps =
        vec![(CohortStep::Enrolled, "enrolled during the study".into()), (CohortStep::Alive, "alive".into())];
    if cohort.lookback > Days::ZERO {
        steps.push((CohortStep::Lookback, format!("after a {}-day lookback", cohort.lookback.count())));
    }
    let ages = match (cohort.min_age, cohort.max_age) {
        (Some(min), Some(max)) => Some(format!("aged {min} to {max}")),
        (Some(min), None) => Some(format!("aged {min} or over")),
        (None, Some(max)) => Some(format!("aged {max} or under")),
        (None, None) => None,
    };
    steps.extend(ages.map(|ages| (CohortStep::Age, ages)));
    if let Some(design) = &cohort.new_users {
        steps.push((CohortStep::IndexDay, format!("from a first fill after a {}-day washout", design.washout.count())));
        if design.arms.len() > 1 {
            steps.push((CohortStep::OneArm, "started one arm only".into()));
        }
        let follow_up = match design.analysis {
            Analysis::AsTreated => "in follow-up, as treated",
            Analysis::IntentionToTreat => "in follow-up, by intention to treat",
        };
        steps.push((CohortStep::FollowUp, follow_up.into()));
    }
    steps
}

/// The steps that this outcome has, in words.
fn risk_rules(rules: &Rules, outcome: &Outcome) -> Vec<(RiskStep, String)> {
    let mut steps = Vec::new();
    match outcome.washout {
        Days::ZERO => {}
        Days::FOREVER => steps.push((RiskStep::Washout, "no earlier record".into())),
        days => steps.push((RiskStep::Washout, format!("outside the {}-day washout of a record", days.count()))),
    }
    if !outcome.competing.is_empty() {
        let names: Vec<_> = outcome.competing.iter().map(|&other| rules.outcomes[other].name.as_str()).collect();
        steps.push((RiskStep::Competing, format!("up to a competing event ({})", names.join(", "))));
    }
    let last = if outcome.recurrent { "at risk of any event" } else { "at risk, up to the first event" };
    steps.push((RiskStep::FirstEvent, last.into()));
    steps
}
