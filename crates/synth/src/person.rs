//! One person's life, enrollment and claims.

use std::ops::Range;

use crate::bleed;
use crate::calendar::{AgeBands, DATA, DAYS_PER_YEAR, Day};
use crate::diagnoses::{self, Event};
use crate::drugs::{self, Fill};
use crate::infection;
use crate::random::{Stream, Streams};

/// A gap of at most this many days is a clerical one, and claims go on through it.
pub(crate) const SHORT_GAP_DAYS: i32 = 30;

const COUNTIES: [&str; 5] = ["Alder", "Birch", "Cedar", "Maple", "Willow"];

pub(crate) struct Person {
    pub(crate) id: u64,
    pub(crate) birth: Day,
    pub(crate) death: Option<Day>,
    pub(crate) sex: &'static str,
    pub(crate) region: &'static str,
    pub(crate) enrollment: Vec<Enrollment>,
    pub(crate) fills: Vec<Fill>,
    pub(crate) events: Vec<Event>,
}

pub(crate) struct Enrollment {
    pub(crate) days: Range<Day>,
    pub(crate) county: &'static str,
    pub(crate) drug_coverage: &'static str,
}

/// What the simulation of claims may depend on. Sex, region, county and drug coverage are left out, so
/// they confound nothing.
pub(crate) struct Life {
    pub(crate) streams: Streams,
    pub(crate) ages: AgeBands,
    /// The spans in which claims are recorded: enrollment with its short gaps bridged.
    pub(crate) covered: Vec<Range<Day>>,
}

impl Life {
    pub(crate) fn covers(&self, day: Day) -> bool {
        self.covered.iter().any(|span| span.contains(&day))
    }
}

pub(crate) fn simulate(seed: u64, id: u64) -> Person {
    let streams = Streams { seed, person: id };
    let (entry, birth) = entry_and_birth(&mut streams.of("entry"));
    let death = death(&mut streams.of("death"), birth, entry);
    let end = death.map_or(DATA.end, |day| day + 1);
    let enrollment = enrollment(&mut streams.of("enrollment"), entry..end);
    let life = Life { streams, ages: AgeBands::new(birth), covered: bridge(&enrollment) };

    let mut fills = drugs::pain_relief(&life);
    let mut events = bleed::simulate(&life, &mut fills);
    fills.extend(drugs::background(&life));
    events.extend(diagnoses::background(&life));
    let dose = infection::vaccination(&life);
    events.extend(infection::simulate(&life, dose.as_ref()));
    fills.extend(dose);
    fills.sort_by_key(|fill| fill.day);
    events.sort_by_key(|event| event.day);

    let sex = streams.of("sex").pick(&["F", "M"]);
    let region = streams.of("region").pick(&["Northeast", "Midwest", "South", "South", "West"]);
    // An insurer learns only of the deaths of its members.
    let death = death.filter(|&day| life.covers(day));
    Person { id, birth, death, sex, region, enrollment: describe(streams, enrollment), fills, events }
}

/// Gives each span a county, which mostly stays that of the span before, and a plan with or without drugs.
fn describe(streams: Streams, spans: Vec<Range<Day>>) -> Vec<Enrollment> {
    let (moves, plans) = (&mut streams.of("county"), &mut streams.of("drug_coverage"));
    let mut county = moves.pick(&COUNTIES);
    let describe = |days| {
        if moves.chance(0.25) {
            county = moves.pick(&COUNTIES);
        }
        Enrollment { days, county, drug_coverage: if plans.chance(0.9) { "Y" } else { "N" } }
    };
    spans.into_iter().map(describe).collect()
}

fn entry_and_birth(random: &mut Stream) -> (Day, Day) {
    let entry = if random.chance(0.7) { DATA.start } else { random.within(DATA) };
    // The oldest age varies, which thins the population out from 60 on.
    let oldest = random.within(60..95);
    (entry, entry - random.within(18 * 366..oldest * 365))
}

/// Gompertz mortality: 1.3% a year at 65, doubling every eight years.
fn death(random: &mut Stream, birth: Day, entry: Day) -> Option<Day> {
    const GROWTH: f64 = std::f64::consts::LN_2 / 8.0;
    let age = f64::from(entry - birth) / DAYS_PER_YEAR;
    let hazard = 0.013 * (GROWTH * (age - 65.0)).exp();
    let years = (random.exponential() * GROWTH / hazard).ln_1p() / GROWTH;
    Some(entry + (years * DAYS_PER_YEAR) as Day).filter(|day| DATA.contains(day))
}

fn enrollment(random: &mut Stream, alive: Range<Day>) -> Vec<Range<Day>> {
    let mut spans = Vec::new();
    let mut start = alive.start;
    while start < alive.end {
        let end = alive.end.min(start + 30 + random.wait(0.25));
        spans.push(start..end);
        start = match random.within(0..100) {
            0..25 => end, // a change of plan
            25..55 => end + random.within(1..SHORT_GAP_DAYS + 1),
            55..80 => end + random.within(SHORT_GAP_DAYS + 1..540),
            _ => break,
        };
    }
    spans
}

fn bridge(spans: &[Range<Day>]) -> Vec<Range<Day>> {
    let mut bridged: Vec<Range<Day>> = Vec::new();
    for span in spans {
        match bridged.last_mut() {
            Some(last) if span.start - last.end <= SHORT_GAP_DAYS => last.end = span.end,
            _ => bridged.push(span.clone()),
        }
    }
    bridged
}
