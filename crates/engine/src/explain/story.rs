//! One person's days as tracks to draw and dated notes to read.

use persontime_study::Plan;
use persontime_timeline::{Day, Days, Rules, Span};

use crate::warnings::thousands;

/// How a study counts one person.
#[derive(Clone, Debug)]
pub struct Story {
    /// Who, and in which study.
    pub title: String,
    /// Why no day is followed, if none is.
    pub out: Option<String>,
    /// The days worth drawing; never empty.
    pub window: Span,
    /// The rows of the picture, cut to the window.
    pub tracks: Vec<Track>,
    /// Each boundary with its rule, in time order.
    pub notes: Vec<(Day, String)>,
    /// What the person adds to each outcome.
    pub totals: Vec<OutcomeTotal>,
}

/// One row of the picture.
#[derive(Clone, Debug)]
pub struct Track {
    /// What it shows.
    pub label: String,
    /// Its stretches of days. A later one covers an earlier one.
    pub strokes: Vec<(Ink, Span)>,
}

/// What a stretch of days is. A later kind is drawn over an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ink {
    /// Days that have what the track's label says.
    Plain,
    /// A break in enrollment that counts as enrolled.
    Gap,
    /// Days of an episode without supply.
    Grace,
    /// Days covered only because supply was left over.
    Carried,
    /// Days that a fill covers by itself.
    Supply,
    /// The state `past`.
    Past,
    /// The state `recent`.
    Recent,
    /// The state `lag`.
    Lag,
    /// The state `exposed`.
    Exposed,
    /// Days at risk.
    AtRisk,
    /// The day of a fill that is used.
    Fill,
    /// The day of a record that is no counted event.
    Record,
    /// The day of a counted event.
    Event,
}

/// What one person adds to an outcome's rows of `strata.parquet`.
#[derive(Clone, Debug)]
pub struct OutcomeTotal {
    /// The outcome's name; `None` in a study without outcomes.
    pub outcome: Option<String>,
    /// The counted events.
    pub events: u32,
    /// The days at risk, less those of events if the study does not count them.
    pub person_days: u32,
    /// The step of attrition that left no day at risk, if one did.
    pub emptied_by: Option<String>,
}

impl Story {
    pub(super) fn new(plan: &Plan, id: &str) -> Story {
        let window = plan.rules.study;
        let title = format!("Person {id} in {}, {} to {}", plan.name, window.start, window.last());
        Story { title, out: None, window, tracks: Vec::new(), notes: Vec::new(), totals: Vec::new() }
    }

    /// Adds a note, unless its day never comes.
    pub(super) fn note(&mut self, day: Day, text: String) {
        self.notes.extend(day.date().map(|_| (day, text)));
    }

    pub(super) fn track(&mut self, label: String, strokes: impl IntoIterator<Item = (Ink, Span)>) {
        self.tracks.push(Track { label, strokes: strokes.into_iter().collect() });
    }

    /// Puts all in order, and narrows the picture to the person's part of the study and its lookback.
    pub(super) fn finish(mut self, rules: &Rules) -> Story {
        self.notes.sort_by_key(|(day, _)| *day);
        let earliest = self.notes.first().map_or(rules.study.start, |(day, _)| *day);
        let widest = Span::new(earliest.max(rules.study.start - rules.cohort.lookback), rules.study.stop);
        for track in &mut self.tracks {
            track.strokes.iter_mut().for_each(|(_, span)| *span = span.within(widest));
            track.strokes.retain(|(_, span)| !span.is_empty());
            track.strokes.sort_unstable();
        }
        let spans = self.tracks.iter().flat_map(|track| &track.strokes).map(|(_, span)| *span);
        let hull = spans.reduce(|a, b| Span::new(a.start.min(b.start), a.stop.max(b.stop)));
        self.window = hull.unwrap_or(rules.study);
        self
    }
}

/// A stroke on one day.
pub(super) fn mark(ink: Ink, day: Day) -> (Ink, Span) {
    (ink, Span::through(day, day))
}

/// A length of time in words.
pub(super) fn days(length: Days) -> String {
    match length {
        Days::ONE => "1 day".to_owned(),
        _ => format!("{} days", thousands(length.count().into())),
    }
}
