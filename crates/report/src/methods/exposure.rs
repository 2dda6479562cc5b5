//! How fills become episodes and states of exposure.

use serde_json::Value;

use super::words::{days, items, positive, the_days};
use super::{definitions, selection};

pub(super) fn sentences(study: &Value) -> Vec<String> {
    definitions::describe("exposure", items(&study["exposure"]), rules)
}

fn rules(exposure: &Value) -> Vec<String> {
    // A supply without end has no refills, gaps or time after it.
    let clauses = if exposure["duration"] == "forever" {
        vec![Some("a person's first record began an episode that never ended".into()), lag(exposure)]
    } else {
        let steps = [supply, refills, ingredients, pauses, episodes, lag, afterwards];
        steps.iter().map(|step| step(exposure)).collect()
    };
    clauses.into_iter().flatten().collect()
}

fn supply(exposure: &Value) -> Option<String> {
    let most = positive(&exposure["max_days_supply"]);
    if let Some(duration) = positive(&exposure["duration"]) {
        return Some(format!("each record supplied {}", days(duration.min(most.unwrap_or(duration)))));
    }
    let cap = most.map(|most| format!(", up to {}", days(most))).unwrap_or_default();
    let missing = match positive(&exposure["default_days_supply"]) {
        Some(default) => format!("was given {}", days(default.min(most.unwrap_or(default)))),
        None => "was left out".into(),
    };
    Some(format!(
        "each fill lasted for its days' supply{cap}, and one with a missing or zero supply {missing}; \
         a negative supply cancelled a matching fill"
    ))
}

fn refills(exposure: &Value) -> Option<String> {
    let same_day = match exposure["same_day"].as_str()? {
        "sum" => "supplies dispensed on one day were summed",
        _ if exposure["duration"].is_number() => "records on one day counted once",
        _ => "only the longest supply dispensed on a day counted",
    };
    let limit = exposure["max_carryover_days"].as_u64();
    let carried = match limit {
        _ if exposure["carryover"] != true || limit == Some(0) => "was not added to it".into(),
        Some(limit) => format!("was added to it, up to {}", days(limit)),
        None => String::from("was added to it"),
    };
    Some(format!("{same_day}, and supply left at a refill {carried}"))
}

fn ingredients(exposure: &Value) -> Option<String> {
    let has_several = exposure["ingredients"].as_object()?.len() > 1;
    has_several.then(|| "each ingredient had its own supply, and a day was covered if any of them covered it".into())
}

fn pauses(exposure: &Value) -> Option<String> {
    let spans = &exposure["pause_during"];
    spans.is_object().then(|| format!("no supply was used up during a span in {}", selection::spans(spans)))
}

fn episodes(exposure: &Value) -> Option<String> {
    let grace = positive(&exposure["grace_days"]);
    // A share has six decimals, so a percentage has four.
    let share = exposure["grace_share"].as_f64().filter(|&share| share > 0.0);
    let share = share.map(|share| format!("{}% of the last supply dispensed", (share * 1e6).round() / 1e4));
    let extension = match &exposure["extension_days"] {
        stated if stated.is_number() => stated.as_u64(),
        _ => share.is_none().then_some(grace.unwrap_or(0)),
    };
    let end = match extension {
        Some(0) => "ended on its last covered day".into(),
        Some(extension) => format!("ended {} after its last covered day", days(extension)),
        None => String::from("ran on after its last covered day for its last grace period"),
    };
    let merges = if extension > Some(grace.unwrap_or(0)) { ", and episodes that then touched were joined" } else { "" };
    let period = match (grace.map(days), share) {
        (None, None) if extension == Some(0) => return Some("an episode was an unbroken run of covered days".into()),
        (None, None) => return Some(format!("an episode {end}{merges}")),
        (Some(grace), None) => grace,
        (None, Some(share)) => format!("{share} (rounded down)"),
        (Some(grace), Some(share)) => format!("the longer of {grace} and {share} (rounded down)"),
    };
    Some(format!(
        "an episode continued across any gap in supply no longer than a grace period of {period}, and {end}{merges}"
    ))
}

fn lag(exposure: &Value) -> Option<String> {
    let lag = positive(&exposure["lag_days"])?;
    let first = if lag == 1 { "the first day".into() } else { format!("the first {}", days(lag)) };
    let state =
        if exposure["track_lag"] == true { "counted as lag rather than exposed" } else { "did not count as exposed" };
    Some(format!("{first} of an episode {state}"))
}

fn afterwards(exposure: &Value) -> Option<String> {
    let states = match (positive(&exposure["recent_days"]).map(the_days), exposure["track_past"] == true) {
        (None, false) => return None,
        (None, true) => "the time after the last exposed day counted as past use".into(),
        (Some(recent), false) => format!("{recent} after the last exposed day counted as recent use"),
        (Some(recent), true) => {
            format!("{recent} after the last exposed day counted as recent use and later days as past use")
        }
    };
    let when = if exposure["track_lag"] == true { "outside an episode" } else { "until exposure resumed" };
    Some(format!("{when}, {states}"))
}
