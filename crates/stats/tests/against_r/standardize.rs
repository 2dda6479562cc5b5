//! Standardized rates against epitools, and ratios against `poisson.test`.

use persontime_stats::{Interval, Level, WeightedStratum, standardized_rate, standardized_ratio};
use serde_json::Value;

use crate::close;

#[test]
fn rates_and_ratios_agree() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../fixtures/standardize.json")).unwrap();
    assert_eq!(cases.len(), 62);
    for case in cases {
        let list = |key: &str| serde_json::from_value::<Vec<f64>>(case[key].clone()).unwrap();
        let agrees = |found: Interval, key| {
            [found.estimate, found.lower, found.upper].into_iter().zip(list(key)).for_each(|(a, b)| close(a, b));
        };
        let (events, time, weight) = (list("events"), list("time"), list("weight"));
        let stratum = |at: usize| WeightedStratum { events: events[at], time: time[at], weight: weight[at] };
        let level = Level(case["level"].as_f64().unwrap());
        agrees(standardized_rate(&Vec::from_iter((0..events.len()).map(stratum)), level), "direct");
        agrees(standardized_ratio(events.iter().sum(), case["expected"].as_f64().unwrap(), level), "ratio");
    }
}

#[test]
fn no_events_in_one_stratum_give_the_exact_poisson_limits() {
    let rate = standardized_rate(&[WeightedStratum { events: 0.0, time: 100.0, weight: 3.0 }], Level(0.95));
    assert_eq!((rate.estimate, rate.lower), (0.0, 0.0));
    close(rate.upper, -0.025_f64.ln() / 100.0);
}
