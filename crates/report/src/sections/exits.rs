//! Why follow-up ended.

use maud::{Markup, html};
use persontime_engine::{EXITS, Error};

use super::{Section, Source, table};
use crate::numbers::{capital, count, percent};
use crate::table::{Value, distinct};

/// The reason that leaves what happened next unknown, though the study wanted to know.
const LOST: &str = "disenrollment";
const MUCH_LOST: f64 = 0.2;

type Exit = (Vec<Value>, [f64; 1]);

pub(crate) fn section(study: &Source<'_>) -> Result<Option<Section>, Error> {
    let exits = study.sum(EXITS, &["outcome", "arm", "reason"], ["persons"])?;
    let reasons = distinct([LOST].into_iter().chain(exits.iter().filter_map(|(values, _)| values[2].text())));
    let outcomes = distinct([None].into_iter().chain(study.rates.outcomes.iter().map(|it| it.name.as_deref())));
    let of_outcome = |outcome| {
        let arms = exits.chunk_by(|a, b| a.0[..2] == b.0[..2]);
        arms.filter(move |arm| arm[0].0[0].text() == outcome)
    };
    let groups: Vec<_> = outcomes.into_iter().flat_map(of_outcome).collect();
    let head = html! {
        th.name { "End of" } th { "Persons" }
        @for reason in &reasons { th { @if *reason == LOST { "Lost" small { (LOST) } } @else { (capital(reason)) } } }
    };
    let body = html! {
        (table(&head, &html! { tbody { @for group in &groups { (row(group, &reasons)) } } }))
        @if groups.iter().any(|group| is_much_lost(group)) {
            p.note {
                span.marked { "▲" } " Over 20% were lost. The rates hold only if those who left the plan were at the \
                same risk as those in their stratum who stayed."
            }
        }
    };
    Ok((!groups.is_empty()).then_some(Section { id: "exits", title: "Why follow-up ended", body }))
}

fn persons(group: &[Exit], reason: Option<&str>) -> f64 {
    let exits = group.iter().filter(|(values, _)| reason.is_none() || values[2].text() == reason);
    exits.fold(0.0, |sum, (_, [persons])| sum + persons)
}

fn is_much_lost(group: &[Exit]) -> bool {
    persons(group, Some(LOST)) / persons(group, None) > MUCH_LOST
}

fn row(group: &[Exit], reasons: &[&str]) -> Markup {
    let (values, all) = (&group[0].0, persons(group, None));
    html! { tr {
        th.name {
            @match values[0].text() { Some(outcome) => { "Risk of " (outcome) } None => "Follow-up" }
            @if let Some(arm) = values[1].text() { small { "arm " (arm) } }
        }
        td { (count(all)) }
        @for &reason in reasons {
            @let (persons, is_marked) = (persons(group, Some(reason)), reason == LOST && is_much_lost(group));
            td.marked[is_marked] {
                (count(persons))
                @if persons > 0.0 && !all.is_nan() { small { @if is_marked { "▲\u{a0}" } (percent(persons / all)) } }
            }
        }
    } }
}
