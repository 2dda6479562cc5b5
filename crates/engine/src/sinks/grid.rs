//! Persons, events and days by stratum and period, kept as steps.
//!
//! A segment touches only the two periods in which it starts and ends, however long it is, and
//! memory follows the cells touched. Most persons are at risk of every outcome on the same days,
//! so those days are added once, to a shared layer. An outcome's own layer holds the difference
//! for the persons it concerns.

use hashbrown::HashMap;
use persontime_timeline::{Segment, Stratum, Timeline};

use crate::calendar::Calendar;

/// The steps in one stratum and period.
///
/// With `open` summed over this and all earlier periods, the cell has `open + persons` persons and
/// `open * length of the period + days` days.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cell {
    /// Segments that start here, less those that end here.
    pub(crate) open: i64,
    pub(crate) persons: i64,
    pub(crate) days: i64,
    pub(crate) events: i64,
}

impl std::ops::AddAssign for Cell {
    #[inline]
    fn add_assign(&mut self, other: Cell) {
        self.open += other.open;
        self.persons += other.persons;
        self.days += other.days;
        self.events += other.events;
    }
}

/// Cells by row (in the high half of the key) and period.
#[derive(Default)]
pub(crate) struct Layer(HashMap<u64, Cell>);

impl Layer {
    #[inline]
    fn cell(&mut self, row: u32, period: u32) -> &mut Cell {
        self.0.entry(u64::from(row) << 32 | u64::from(period)).or_default()
    }

    /// Each cell with its row and period.
    pub(crate) fn into_cells(self) -> impl ExactSizeIterator<Item = (u32, u32, Cell)> {
        self.0.into_iter().map(|(key, cell)| ((key >> 32) as u32, key as u32, cell))
    }
}

/// A stratum's number, and the last period in which the current pass counted its person there.
struct Row {
    number: u32,
    last_period: u32,
    pass: u64,
}

#[derive(Default)]
struct Rows {
    rows: HashMap<Stratum, Row>,
    /// Rises with each walk over one person's segments.
    pass: u64,
}

impl Rows {
    #[inline]
    fn row(&mut self, stratum: Stratum) -> &mut Row {
        let number = self.rows.len() as u32;
        self.rows.entry(stratum).or_insert(Row { number, last_period: 0, pass: 0 })
    }

    /// Adds one person's segments, which are in time order, to `layer`; with a `sign` of -1, takes
    /// them away.
    #[inline]
    fn add(&mut self, layer: &mut Layer, calendar: &Calendar, segments: impl Iterator<Item = Segment>, sign: i64) {
        self.pass += 1;
        let pass = self.pass;
        for Segment { span, stratum } in segments {
            let (first, last) = (calendar.period_of(span.start), calendar.period_of(span.last()));
            let row = self.row(stratum);
            let counted_already = row.pass == pass && row.last_period == first;
            (row.pass, row.last_period) = (pass, last);

            let cell = layer.cell(row.number, first);
            cell.open += sign;
            cell.persons -= sign * i64::from(counted_already);
            cell.days -= sign * i64::from((span.start - calendar.span(first).start).count());
            let cell = layer.cell(row.number, last);
            cell.open -= sign;
            cell.persons += sign;
            cell.days += sign * i64::from((span.stop - calendar.span(last).start).count());
        }
    }
}

/// The strata of all outcomes.
pub(crate) struct Grid {
    rows: Rows,
    shared: Layer,
    outcomes: Vec<Layer>,
}

impl Grid {
    pub(crate) fn new(outcomes: usize) -> Grid {
        Grid {
            rows: Rows::default(),
            shared: Layer::default(),
            outcomes: (0..outcomes).map(|_| Layer::default()).collect(),
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, calendar: &Calendar, timeline: &Timeline<'_>, count_event_day: bool) {
        let followed = || timeline.segments().iter().copied();
        self.rows.add(&mut self.shared, calendar, followed(), 1);
        for (outcome, risk) in timeline.risks() {
            let layer = &mut self.outcomes[outcome];
            if risk.days != timeline.membership().followed {
                self.rows.add(layer, calendar, followed(), -1);
                self.rows.add(layer, calendar, timeline.segments_at(risk), 1);
            }
            for (day, stratum) in risk.events.iter().filter_map(|&day| Some((day, timeline.stratum_on(day)?))) {
                let cell = layer.cell(self.rows.row(stratum).number, calendar.period_of(day));
                cell.events += 1;
                cell.days -= i64::from(!count_event_day);
            }
        }
    }

    pub(crate) fn merge(&mut self, other: Grid) {
        if self.rows.rows.is_empty() {
            *self = other;
            return;
        }
        let (strata, shared, outcomes) = other.into_parts();
        let numbers: Vec<u32> = strata.into_iter().map(|stratum| self.rows.row(stratum).number).collect();
        let ours = std::iter::once(&mut self.shared).chain(&mut self.outcomes);
        for (ours, theirs) in ours.zip(std::iter::once(shared).chain(outcomes)) {
            for (row, period, cell) in theirs.into_cells() {
                *ours.cell(numbers[row as usize], period) += cell;
            }
        }
    }

    /// The stratum of each row, the shared layer, and the layer of each outcome.
    pub(crate) fn into_parts(self) -> (Vec<Stratum>, Layer, Vec<Layer>) {
        let mut strata = vec![Stratum::default(); self.rows.rows.len()];
        for (stratum, row) in self.rows.rows {
            strata[row.number as usize] = stratum;
        }
        (strata, self.shared, self.outcomes)
    }
}
