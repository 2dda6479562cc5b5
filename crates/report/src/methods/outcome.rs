//! What records mark: conditions, outcomes and the transitions between states.

use serde_json::Value;

use super::words::{MOST_ITEMS, counted, days, items, names, positive, text, the_days};
use super::{definitions, selection};

pub(super) fn conditions(study: &Value) -> Vec<String> {
    definitions::describe("condition", items(&study["condition"]), |condition| {
        let record =
            if condition["first_only"] == true { "the person's first record was" } else { "there was a record" };
        vec![format!("the condition held on a day if {record} {}", window(&condition["window"]))]
    })
}

fn window(ends: &Value) -> String {
    let offset = |offset: i64| match offset {
        0 => "that day".into(),
        ..0 => format!("{} before that day", days(offset.unsigned_abs())),
        _ => format!("{} after that day", days(offset.unsigned_abs())),
    };
    let last = if ends.is_array() { ends[1].as_i64() } else { Some(-1) };
    match (ends[0].as_i64(), last) {
        (None, None) => "at any time, past or future".into(),
        (None, Some(-1)) => "on any earlier day".into(),
        (None, Some(last)) => format!("no later than {}", offset(last)),
        (Some(first), None) => format!("no earlier than {}", offset(first)),
        (Some(0), Some(0)) => "on that day".into(),
        (Some(first), Some(last)) if first == last => format!("exactly {}", offset(first)),
        (Some(first), Some(-1)) => format!("in {} before it", the_days(first.unsigned_abs())),
        (Some(first), Some(0)) => format!("on that day or in {} before it", the_days(first.unsigned_abs())),
        (Some(first), Some(last)) => format!("from {} to {}", offset(first), offset(last)),
    }
}

pub(super) fn outcomes(study: &Value) -> Vec<String> {
    definitions::describe("outcome", items(&study["outcome"]), risk)
}

fn risk(outcome: &Value) -> Vec<String> {
    // Nothing follows a death, so it needs no word on recurrence or washout.
    let of_records = outcome["death"] != true;
    let is_barred = outcome["washout_days"] == "forever";
    let recurrence = match (outcome["recurrent"] == true, is_barred) {
        (_, true) => {
            "only the first event counted, and anyone with an earlier record, even before entry, was not at risk"
        }
        (true, false) => "events could recur, at most one a day",
        (false, false) => "time at risk ended with the first event",
    };
    let persons = selection::filter(&[&outcome["persons_where"]]);
    let washout = positive(&outcome["washout_days"]).filter(|_| of_records).map(the_days);
    let competing = names(&outcome["competing"], "or").map(|it| format!("the first competing record of {it}"));
    let stop = names(&outcome["stop_at"], "or");
    let clauses = [
        of_records.then(|| recurrence.into()),
        washout.map(|it| format!("a person was not at risk on {it} after any record, whether or not it was an event")),
        competing.map(|it| format!("time at risk ended with the day of {it} on or after the first day of follow-up")),
        stop.map(|it| format!("time at risk ended before the first day, from the start of follow-up, that {it} held")),
        (!persons.is_empty()).then(|| format!("only persons{persons} were at risk")),
    ];
    clauses.into_iter().flatten().collect()
}

/// The multi-state model.
pub(super) fn states(study: &Value) -> Vec<String> {
    let (model, transitions) = (&study["states"], items(&study["transition"]));
    if transitions.is_empty() {
        return Vec::new();
    }
    let mut moves: Vec<_> = transitions.iter().take(2 * MOST_ITEMS).map(transition).collect();
    if let Some(rest) = transitions.get(moves.len()..).filter(|rest| !rest.is_empty()) {
        moves.push(format!("and by {}", counted(rest.len() as u64, "more transition")));
    }
    let initial = text(&model["initial"]);
    let is_timed = |it: &Value| it["after_days"].is_number() && origins(it).iter().any(|from| from == initial);
    let sentences = [
        Some(format!("in a multi-state model, persons began in the state {initial} and moved {}", moves.join("; "))),
        transitions
            .iter()
            .any(is_timed)
            .then(|| format!("until a first transition, days in {initial} were counted from the start of follow-up")),
        Some("the day of a transition belonged to the state left".into()),
        Some("there was at most one transition a day, death taking precedence and then the order above".into()),
        Some("a transition on a day that was not followed changed the state but was not counted".into()),
    ];
    sentences.into_iter().flatten().collect()
}

/// `from` is one state or a list of them.
fn origins(transition: &Value) -> &[Value] {
    let from = &transition["from"];
    if from.is_array() { items(from) } else { std::slice::from_ref(from) }
}

fn transition(transition: &Value) -> String {
    let trigger = match positive(&transition["after_days"]) {
        Some(stay) => format!("after {} in the state", days(stay)),
        None if transition["death"] == true => "at death".into(),
        None => format!("at a record ({})", selection::records(transition)),
    };
    let from = names(&origins(transition).into(), "or").unwrap_or_else(|| text(&Value::Null).into());
    format!("from {from} to {} {trigger}", text(&transition["to"]))
}
