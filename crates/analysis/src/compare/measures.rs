//! The measures of one level against the reference.

use persontime_stats::{Interval, Level, MantelHaenszel, RatePair};

use crate::Query;

/// One level against the reference, in one group.
pub(super) struct Contrast<'l> {
    /// The first cell of the group.
    pub(super) cell: usize,
    pub(super) level: &'l Option<String>,
    pub(super) strata: Vec<RatePair>,
    pub(super) total: RatePair,
    /// The group's events at every level.
    pub(super) all_events: f64,
}

pub(super) struct Measure {
    pub(super) name: &'static str,
    pub(super) is_adjusted: bool,
    pub(super) value: Interval,
    pub(super) p: f64,
}

type Condition = fn(&Contrast<'_>) -> bool;

/// What a reader has to know about a contrast, and when.
pub(super) const CAVEATS: [(&str, Condition); 4] = [
    ("One side has no person-time, so nothing is compared", |it| !it.total.is_comparable()),
    ("One side or both have no events, so some estimates, limits and tests are not defined", |it| {
        let used = it.used();
        used.is_comparable() && (used.a == 0.0 || used.b == 0.0)
    }),
    ("No stratum has time on both sides, so nothing can be adjusted", |it| {
        it.total.is_comparable() && !it.used().is_comparable()
    }),
    ("Events in strata where only one side has time add nothing to the adjusted ratio and difference", |it| {
        it.used().is_comparable() && it.strata.iter().any(|it| !it.is_comparable() && it.a + it.b > 0.0)
    }),
];

impl Contrast<'_> {
    /// The sum of the strata that an adjusted estimate uses.
    fn used(&self) -> RatePair {
        RatePair::total(&self.strata.iter().copied().filter(RatePair::is_comparable).collect::<Vec<_>>())
    }

    pub(super) fn measures(&self, is_adjusted: bool, query: &Query) -> Vec<Measure> {
        let level = Level(query.level);
        let pooled = MantelHaenszel::new(if is_adjusted { &self.strata } else { std::slice::from_ref(&self.total) });
        let (ratio, p) = match is_adjusted {
            true => (pooled.ratio(level), pooled.p()),
            false => (self.total.exact_ratio(level), self.total.exact_p()),
        };
        let effectiveness =
            Interval { estimate: 1.0 - ratio.estimate, lower: 1.0 - ratio.upper, upper: 1.0 - ratio.lower };
        let mut measures = vec![
            ("rate_ratio", ratio, p),
            ("rate_difference", pooled.difference(level).map(|it| it * query.per), f64::NAN),
            ("attributable_fraction_exposed", ratio.map(|it| 1.0 - 1.0 / it), f64::NAN),
            (
                "attributable_fraction_population",
                pooled.population_fraction(self.total.a, self.all_events, level),
                f64::NAN,
            ),
            ("effectiveness", effectiveness, f64::NAN),
        ];
        measures.extend(is_adjusted.then(|| ("homogeneity", Interval::UNDEFINED, pooled.homogeneity_p())));
        measures.into_iter().map(|(name, value, p)| Measure { name, is_adjusted, value, p }).collect()
    }
}
