//! All rules applied to one person.

use crate::split::{self, Split};
use crate::{Day, Field, Membership, Person, Risk, Rules, Segment, Stratum, Treatment};

/// One person's days, as every output counts them. Build person after person with one value: it
/// keeps its memory.
#[derive(Clone, Debug)]
pub struct Timeline<'r> {
    rules: &'r Rules,
    fields: &'r [Field],
    treatments: Vec<Treatment>,
    membership: Membership,
    split: Split,
    risks: Vec<Risk>,
    concerned: Vec<usize>,
}

impl<'r> Timeline<'r> {
    /// An empty timeline. `fields` is the [`Field::layout`] of `rules`.
    pub fn new(rules: &'r Rules, fields: &'r [Field]) -> Timeline<'r> {
        Timeline {
            rules,
            fields,
            treatments: vec![Treatment::default(); rules.exposures.len()],
            membership: Membership::default(),
            split: Split::default(),
            risks: vec![Risk::default(); rules.outcomes.len()],
            concerned: Vec::new(),
        }
    }

    /// Applies the rules to a person whose rows are sorted.
    pub fn build(&mut self, person: &Person) {
        let rules = self.rules;
        for (treatment, rule) in self.treatments.iter_mut().zip(&rules.exposures) {
            treatment.build(rule, &person.records[rule.records]);
        }
        self.membership.build(rules, person, &self.treatments);
        self.split.build(rules, self.fields, person, &self.membership, &self.treatments);
        self.concerned.clear();
        if self.membership.followed.is_empty() {
            return;
        }
        for (outcome, rule) in rules.outcomes.iter().enumerate() {
            if Risk::concerns(rules, rule, person) {
                self.risks[outcome].build(rules, rule, person, &self.membership.followed);
                self.concerned.push(outcome);
            }
        }
    }

    /// The person's use of each exposure.
    #[inline]
    pub fn treatments(&self) -> &[Treatment] {
        &self.treatments
    }

    /// The days enrolled and followed.
    #[inline]
    pub fn membership(&self) -> &Membership {
        &self.membership
    }

    /// The days followed, by stratum and in time order.
    #[inline]
    pub fn segments(&self) -> &[Segment] {
        &self.split.segments
    }

    /// The outcomes that the person has a record for, or a competing one, in order. For every other
    /// outcome there is no event and the days at risk are the days followed.
    #[inline]
    pub fn risks(&self) -> impl Iterator<Item = (usize, &Risk)> {
        self.concerned.iter().map(|&outcome| (outcome, &self.risks[outcome]))
    }

    /// The days at risk, by stratum and in time order.
    #[inline]
    pub fn segments_at<'a>(&'a self, risk: &'a Risk) -> impl Iterator<Item = Segment> + 'a {
        split::restrict(self.segments(), &risk.days)
    }

    /// The stratum of a day followed.
    #[inline]
    pub fn stratum_on(&self, day: Day) -> Option<Stratum> {
        let segments = self.segments();
        let segment = segments.get(segments.partition_point(|segment| segment.span.stop <= day))?;
        segment.span.contains(day).then_some(segment.stratum)
    }
}
