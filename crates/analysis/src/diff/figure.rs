//! One figure in two results, and the rules by which its change raises the alarm.

/// A smaller change, in rows, persons, events or person-years, is noise whatever its percentage.
const LEAST_CHANGE: f64 = 10.0;

/// The part of a result that a figure is from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The tables and files read.
    Inputs,
    /// The rows that were not used as they stood.
    Quality,
    /// What each rule leaves.
    Attrition,
    /// Each outcome over the whole study, in all and by exposure.
    Totals,
    /// The same, in the periods of the calendar that both results have whole.
    Periods,
}

/// A figure that differs.
#[derive(Debug)]
pub struct Change {
    /// Where it is from.
    pub part: Part,
    /// What it is of, such as an outcome, a state of exposure and a month.
    pub of: Vec<String>,
    /// What it counts.
    pub measure: &'static str,
    /// Its old value.
    pub old: f64,
    /// Its new value.
    pub new: f64,
    /// Whether it raises the alarm.
    pub alarm: bool,
}

impl Change {
    /// The change as a percentage of the old value, unless that is 0.
    pub fn percent(&self) -> Option<f64> {
        (self.old != 0.0).then(|| 100.0 * (self.new - self.old) / self.old)
    }
}

/// The direction in which a change beyond the threshold raises the alarm.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    Either,
    Fall,
    Rise,
    Never,
}

/// Collects changes, and holds each to the threshold.
pub(super) struct Judge {
    threshold: Option<f64>,
    changes: Vec<Change>,
    notes: Vec<String>,
}

impl Judge {
    pub(super) fn new(threshold: Option<f64>) -> Judge {
        Judge { threshold, changes: Vec::new(), notes: Vec::new() }
    }

    /// Whether `found` is too far from `expected`.
    pub(super) fn passes(&self, rule: Rule, expected: f64, found: f64) -> bool {
        let change = match rule {
            Rule::Either => (found - expected).abs(),
            Rule::Fall => expected - found,
            Rule::Rise => found - expected,
            Rule::Never => return false,
        };
        change >= LEAST_CHANGE && self.threshold.is_some_and(|percent| 100.0 * change > percent * expected)
    }

    pub(super) fn compare(&mut self, part: Part, of: &[String], measure: &'static str, values: [f64; 2], rule: Rule) {
        self.record(part, of, measure, values, self.passes(rule, values[0], values[1]));
    }

    /// Keeps a figure if it moved. NaN stands for a hidden count.
    pub(super) fn record(&mut self, part: Part, of: &[String], measure: &'static str, values: [f64; 2], alarm: bool) {
        let [old, new] = values;
        let alarm = alarm && self.threshold.is_some();
        if old.is_nan() || new.is_nan() {
            self.note("Figures that include a hidden count are not compared.");
        } else if old != new || alarm {
            let of = of.iter().filter(|label| !label.is_empty()).cloned().collect();
            self.changes.push(Change { part, of, measure, old, new, alarm });
        }
    }

    pub(super) fn note(&mut self, note: &str) {
        if self.notes.iter().all(|other| other != note) {
            self.notes.push(note.into());
        }
    }

    pub(super) fn finish(self) -> (Vec<Change>, Vec<String>) {
        (self.changes, self.notes)
    }
}

pub(super) fn years(days: f64) -> f64 {
    days / 365.25
}
