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
#[derive(Clone, Copy, Debug, Default, PartialEq)]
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

/// The cells that all layers together keep in arrays, which is about what the cache holds.
const DENSE_CELLS: usize = 1 << 17;

/// Cells by row and period: those of the first rows in an array, and the rest by hash.
#[derive(Default)]
pub(crate) struct Layer {
    periods: usize,
    most_dense: usize,
    dense: Vec<Cell>,
    sparse: HashMap<usize, Cell>,
}

impl Layer {
    #[inline]
    fn cell(&mut self, row: u32, period: u32) -> &mut Cell {
        let index = row as usize * self.periods + period as usize;
        if index < self.dense.len() { &mut self.dense[index] } else { self.new_or_sparse(index) }
    }

    fn new_or_sparse(&mut self, index: usize) -> &mut Cell {
        if index >= self.most_dense {
            return self.sparse.entry(index).or_default();
        }
        self.dense.resize(index + 1, Cell::default());
        &mut self.dense[index]
    }

    /// Each cell that has a step, with its row and period.
    pub(crate) fn into_cells(self) -> impl Iterator<Item = (u32, u32, Cell)> {
        let cells = self.dense.into_iter().enumerate().chain(self.sparse).filter(|(_, cell)| *cell != Cell::default());
        cells.map(move |(index, cell)| ((index / self.periods) as u32, (index % self.periods) as u32, cell))
    }

    /// No fewer than [`Layer::into_cells`] gives.
    pub(crate) fn most_cells(&self) -> usize {
        self.dense.len() + self.sparse.len()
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
pub struct Grid {
    rows: Rows,
    shared: Layer,
    outcomes: Vec<Layer>,
}

impl Grid {
    /// An empty grid over the periods of `calendar`.
    pub fn new(outcomes: usize, calendar: &Calendar) -> Grid {
        let (periods, most_dense) = (calendar.starts().len(), DENSE_CELLS / (outcomes + 1));
        let layer = || Layer { periods, most_dense, ..Layer::default() };
        Grid { rows: Rows::default(), shared: layer(), outcomes: (0..outcomes).map(|_| layer()).collect() }
    }

    /// The most memory that the grid takes on its way to the output. A table holds its old entries
    /// while it grows, and is later turned into a sorted list.
    pub(crate) fn peak_bytes(&self) -> u64 {
        let cells = self.outcomes.iter().chain([&self.shared]).map(|layer| layer.sparse.allocation_size());
        (2 * cells.sum::<usize>() + 4 * self.rows.rows.allocation_size()) as u64
    }

    /// Adds one person.
    #[inline]
    pub fn add(&mut self, calendar: &Calendar, timeline: &Timeline<'_>, count_event_day: bool) {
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
