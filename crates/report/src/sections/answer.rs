//! Rates and ratios by outcome and exposure.

use maud::{Markup, html};

use super::{Section, Source, table};
use crate::numbers::{count, estimate, limits, listed, measure, years};
use crate::rates::{Contrast, Counts, Outcome};

/// More findings than this are left to the table.
const MOST_SENTENCES: usize = 3;

pub(crate) fn section(study: &Source<'_>) -> Section {
    let outcomes = &study.rates.outcomes;
    let has_events = outcomes.iter().any(|outcome| outcome.name.is_some());
    let is_compared = has_events && outcomes.iter().flat_map(|it| &it.groups).any(|group| group.contrast.is_some());
    let is_adjusted = is_compared && !study.rates.adjusted_for.is_empty();
    let head = html! {
        th.name { @if has_events { "Outcome and exposure" } @else { "Exposure" } }
        @if has_events { th { "Events" } }
        th { "Person-years" }
        @if has_events { th { "Crude rate" small { "per 1,000 person-years (95%\u{a0}CI)" } } }
        @if is_compared { th { "Crude rate ratio" small { "not adjusted (95%\u{a0}CI)" } } }
        @if is_adjusted {
            th { "Adjusted rate ratio" small { "for " (listed(&study.rates.adjusted_for)) " (95%\u{a0}CI)" } }
        }
    };
    let ratios = usize::from(is_compared) + usize::from(is_adjusted);
    let recurrent = outcomes.iter().filter_map(|it| it.name.clone()).filter(|name| study.is_recurrent(name));
    let recurrent: Vec<_> = recurrent.collect();
    let body = html! {
        @if outcomes.iter().all(|outcome| outcome.all.is_none()) {
            p.finding {
                "Nobody has a day at risk. " a href="#attrition" { "The attrition" } " shows which rule left nobody."
            }
        } @else {
            (findings(study))
            (table(&head, &html! { @for outcome in outcomes { (rows(outcome, ratios)) } }))
            p.note {
                @if !has_events { "The study has no outcome, so there is time but no rate. " }
                @if outcomes.len() > 1 { "Each outcome has its own time at risk. " }
                @if is_compared && !is_adjusted { "No ratio is adjusted for anything. " }
                @if !recurrent.is_empty() {
                    "Events of " (listed(&recurrent)) " recur, and their intervals are too narrow if some persons \
                    are more prone to them than others."
                }
            }
        }
    };
    Section { id: "rates", title: if has_events { "Rates and ratios" } else { "Person-time" }, body }
}

/// The main ratios as sentences, if they are few.
fn findings(study: &Source<'_>) -> Markup {
    let outcomes = study.rates.outcomes.iter().filter_map(|outcome| Some((outcome.name.as_ref()?, &outcome.groups)));
    let groups = outcomes.flat_map(|(name, groups)| groups.iter().map(move |group| (name, group)));
    let all: Vec<_> = groups.filter_map(|(name, group)| Some((name, group, group.contrast.as_ref()?))).collect();
    let shown = all.iter().filter(|(_, _, it)| all.len() <= MOST_SENTENCES && it.adjusted.estimate.is_normal());
    html! { @for (outcome, group, contrast) in shown {
        p.finding {
            "The rate of " i { (outcome) } " was " strong { (measure(contrast.adjusted.estimate)) " times" }
            " as high in "
            @if group.column == "arm" { "the " i { (group.level) } " arm as in the " i { (contrast.reference) } " arm" }
            @else { i { (group.column) } "-" (group.level) " time as in " (contrast.reference) " time" }
            " (95% confidence interval " (limits(contrast.adjusted)) "; " (study.adjustment())
            @if study.is_rounded() { "; from rounded counts" } ")."
        }
    } }
}

/// `ratios` is the number of columns of ratios.
fn rows(outcome: &Outcome, ratios: usize) -> Markup {
    let name = outcome.name.as_deref();
    let cells = |counts: Counts| {
        html! {
            @if name.is_some() { td.events { (count(counts.events)) } }
            td.person-years { (years(counts.years())) }
            @if name.is_some() { td.rate { (estimate(counts.rate(), counts.is_hidden())) } }
        }
    };
    let compared = |contrast: Option<&Contrast>| {
        html! { @for (class, is_adjusted) in [("crude", false), ("adjusted", true)].into_iter().take(ratios) {
            td.(class) { @match contrast {
                Some(it) => (estimate(if is_adjusted { it.adjusted } else { it.crude }, it.is_hidden)),
                None => span.limits { "reference" },
            } }
        } }
    };
    html! { tbody {
        tr.total data-outcome=(name.unwrap_or_default()) data-column="" data-value="" {
            th.name { (name.unwrap_or("All time")) }
            @match outcome.all {
                Some(all) => { (cells(all)) @for _ in 0..ratios { td {} } }
                None => td colspan=(3 + ratios) { "nobody at risk" },
            }
        }
        @for group in &outcome.groups {
            tr data-outcome=(name.unwrap_or_default()) data-column=(group.column) data-value=(group.level) {
                th.name.part { (group.column) ": " (group.level) }
                (cells(group.counts))
                (compared(group.contrast.as_ref()))
            }
        }
    } }
}
