//! Crude rates along the calendar, follow-up and age.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::{Section, Source};
use crate::chart::{Axis, Legend, Line, Panel, Point, Series};
use crate::numbers::{count, limits, measure};
use crate::rates::{Counts, Scale};
use crate::table::{Sums, Value};

const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
/// A period is widened until each level's points average this many events: a rate of fewer is mostly noise.
const ENOUGH_EVENTS: f64 = 10.0;
const MOST_PERIODS: i64 = 120;
/// With more points than this, whiskers merge into a band.
const MOST_MARKERS: usize = 24;

type Cell<'a> = &'a (Vec<Value>, [f64; 2]);

/// The slots of a horizontal axis.
struct Slots {
    axis: Axis,
    /// Each slot's name.
    names: BTreeMap<i64, String>,
    /// The slot of each value of the stratum column.
    of: BTreeMap<i64, i64>,
}

pub(crate) fn sections(study: &Source<'_>) -> Vec<Section> {
    study.rates.trends.iter().filter_map(|(scale, sums)| section(study, *scale, sums)).collect()
}

fn section(study: &Source<'_>, scale: Scale, sums: &Sums<2>) -> Option<Section> {
    let (id, title) = match scale {
        Scale::Calendar(_) => ("time", "Rates over time"),
        Scale::FollowUp => ("followup", "Rates by time since entry"),
        Scale::Age => ("age", "Rates by age"),
    };
    let lead = study.rates.lead.as_deref().unwrap_or_default();
    let legend = Legend::new(study.manifest, lead, sums.iter().filter_map(|(values, _)| values[1].text()));
    let outcomes = study.rates.outcomes.iter().filter_map(|outcome| outcome.name.as_deref());
    let panels = outcomes.filter_map(|outcome| {
        let cells: Vec<_> = sums.iter().filter(|(values, _)| values[0].text() == Some(outcome)).collect();
        let slots = match scale {
            Scale::Calendar(months) => periods(&cells, months),
            Scale::FollowUp => bands(&cells, "Days since entry, from"),
            Scale::Age => bands(&cells, "Age (years)"),
        };
        Some((outcome, panel(format!("{title}: {outcome}"), &cells, slots?, &legend)))
    });
    let panels: Vec<_> = panels.collect();
    let has_unknown = sums.iter().any(|(values, _)| values[2] == Value::Null);
    let body = html! { figure data-chart=(id) {
        div.panels { @for (outcome, panel) in &panels { div.panel { h3 { (outcome) } (panel) } } }
        figcaption {
            "Crude rates with exact 95% confidence intervals. An interval that reaches the top of a plot goes on."
            @if panels.len() > 1 { " Each plot has its own scale." }
            @if has_unknown { " Time without a known age is not drawn." }
            @if study.manifest.release.is_some() { " A point that includes a hidden count is not drawn." }
        }
    } };
    (!panels.is_empty()).then_some(Section { id, title, body })
}

fn panel(description: String, cells: &[Cell<'_>], slots: Slots, legend: &Legend) -> Markup {
    let mut levels = BTreeMap::<Option<&str>, BTreeMap<i64, Counts>>::new();
    for (values, counts) in cells {
        if let Some(slot) = values[2].number().and_then(|value| slots.of.get(&value)) {
            levels.entry(values[1].text()).or_default().entry(*slot).or_default().add(*counts);
        }
    }
    let series = levels.iter().map(|(level, counts)| {
        let point = |(slot, name): (&i64, &String)| {
            let counts = counts.get(slot).copied().unwrap_or_default();
            let (y, level) = (counts.rate(), level.map(|level| format!(", {level}")).unwrap_or_default());
            let note =
                format!("{name}{level}: {} ({}); events: {}", measure(y.estimate), limits(y), count(counts.events));
            Point { x: *slot as f64, y, note }
        };
        Series { pen: legend.pen(*level), points: slots.names.iter().map(point).collect() }
    });
    let series: Vec<_> = series.collect();
    let rates = || series.iter().flat_map(|series| &series.points).map(|point| point.y);
    if cells.iter().all(|(_, [events, _])| *events == 0.0) {
        return html! { p.note { "No events." } };
    } else if rates().all(|rate| rate.estimate.is_nan()) {
        return html! { p.note { "No rate can be shown." } };
    }
    let [highest, limit] = rates().fold([0.0; 2], |[rate, upper], it| [it.estimate.max(rate), it.upper.max(upper)]);
    // The limit of one thin stratum would flatten all the others.
    let top = if highest > 0.0 { limit.min(2.0 * highest) } else { limit };
    let line = if slots.names.len() > MOST_MARKERS { Line::Band } else { Line::Markers };
    let y = Axis::from_zero("Events per 1,000 person-years", top);
    html! { (legend.draw()) (Panel { description, x: slots.axis, y, line, series }.draw()) }
}

/// A slot for each band that has time.
fn bands(cells: &[Cell<'_>], label: &str) -> Option<Slots> {
    let name = |value: &Value| value.text().map(str::to_owned).or(value.number().map(|number| number.to_string()));
    let bands: BTreeMap<_, _> = cells.iter().filter_map(|(it, _)| it[2].number().zip(name(&it[3]))).collect();
    let last = bands.len().checked_sub(1)?;
    let ticks = bands.values().enumerate().step_by(last / 6 + 1).map(|(slot, name)| (slot as f64, name.clone()));
    Some(Slots {
        axis: Axis::slots(label, [0, last as i64], ticks.collect()),
        of: bands.keys().copied().zip(0..).collect(),
        names: (0..).zip(bands.into_values()).collect(),
    })
}

/// A slot for each month, quarter or year from the first with time to the last. The strata have periods of `finest`
/// months.
fn periods(cells: &[Cell<'_>], finest: i64) -> Option<Slots> {
    let month = |value: i64| if finest == 12 { 12 * value } else { value };
    let values = || cells.iter().filter_map(|(values, _)| values[2].number());
    let (first, last) = (month(values().min()?), month(values().max()?));
    let mut levels = BTreeMap::<&Value, f64>::new();
    cells.iter().for_each(|(values, [events, _])| *levels.entry(&values[1]).or_default() += events.max(0.0));
    let events = levels.into_values().fold(f64::INFINITY, f64::min);
    let periods = |months: i64| last / months - first / months + 1;
    let widths = [1, 3, 12].into_iter().filter(|&months| months == finest || (months > finest && periods(months) > 2));
    let is_readable = |&it: &i64| periods(it) <= MOST_PERIODS && events >= ENOUGH_EVENTS * periods(it) as f64;
    let months = widths.clone().find(is_readable).or(widths.max())?;

    let name = |slot: i64| match months {
        1 => format!("{} {}", MONTHS[slot.rem_euclid(12) as usize], slot / 12),
        3 => format!("{} Q{}", slot / 4, slot % 4 + 1),
        _ => slot.to_string(),
    };
    let slots = first / months..=last / months;
    let ticks = |step: i64| slots.clone().filter(move |slot| slot * months % step == 0);
    let mut steps = [1, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 12_000].into_iter().filter(|&step| step >= months);
    let step = steps.find(|&step| ticks(step).count() <= if step < 12 { 4 } else { 7 }).unwrap_or(24_000);
    let tick = |slot: i64| (slot as f64, if step < 12 { name(slot) } else { (slot * months / 12).to_string() });
    let label = match months {
        1 => "Calendar month",
        3 => "Calendar quarter",
        _ => "Calendar year",
    };
    Some(Slots {
        axis: Axis::slots(label, [*slots.start(), *slots.end()], ticks(step).map(tick).collect()),
        of: values().map(|value| (value, month(value) / months)).collect(),
        names: slots.clone().map(|slot| (slot, name(slot))).collect(),
    })
}
