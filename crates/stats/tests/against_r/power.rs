//! Planned studies against a root search in R, and against the power of the exact test.

use std::collections::HashMap;

use persontime_stats::{Level, Plan};

use crate::close;

#[test]
fn time_power_and_ratio_agree() {
    let cases: Vec<HashMap<String, f64>> = serde_json::from_str(include_str!("../fixtures/power.json")).unwrap();
    assert_eq!(cases.len(), 84);
    for case in cases {
        let plan = Plan { rate: case["rate"], exposed_share: case["share"], level: Level(case["level"]) };
        let (ratio, time, power) = (case["ratio"], case["time"], case["power"]);
        close(plan.time(ratio, power), time);
        close(plan.events(ratio, time).iter().sum(), case["events"]);
        close(plan.power(ratio, time), power);
        close(plan.detectable_ratios(time, power)[usize::from(ratio > 1.0)], ratio);
        if case["events"] > 200.0 {
            assert!((plan.power(ratio, time) - case["exact"]).abs() < 0.05, "{case:?}");
        }
    }
}
