//! Persons, events and days by stratum and period, kept as steps.
//!
//! A segment touches only the two periods in which it starts and ends, however long it is, and
//! memory follows the cells touched. Most persons are at risk of every outcome on the same days,
//! so those days are added once, to a shared layer. An outcome's own layer holds the difference
//! for the persons it concerns.

use hashbrown::HashMap;
use persontime_timeline::{Day, DaySet, Segment, Stratum, Timeline};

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

/// Layers of cells over one set of strata. Each block of an output is the sum of two layers.
pub struct Grid {
    rows: Rows,
    layers: Vec<Layer>,
}

impl Grid {
    /// An empty grid over the periods of `calendar`: the shared layer, and then one for each outcome.
    pub fn new(outcomes: usize, calendar: &Calendar) -> Grid {
        Grid::with_layers(outcomes + 1, calendar)
    }

    pub(super) fn with_layers(layers: usize, calendar: &Calendar) -> Grid {
        let periods = calendar.starts().len();
        let layer = |_| Layer { periods, most_dense: DENSE_CELLS / layers, ..Layer::default() };
        Grid { rows: Rows::default(), layers: (0..layers).map(layer).collect() }
    }

    /// The most memory that the grid takes on its way to the output. A table holds its old entries
    /// while it grows, and is later turned into a sorted list.
    pub(crate) fn peak_bytes(&self) -> u64 {
        let cells = self.layers.iter().map(|layer| layer.sparse.allocation_size());
        (2 * cells.sum::<usize>() + 4 * self.rows.rows.allocation_size()) as u64
    }

    /// Adds one person's time at risk of every outcome.
    #[inline]
    pub fn add(&mut self, calendar: &Calendar, timeline: &Timeline<'_>, count_event_day: bool) {
        let followed = || timeline.segments().iter().copied();
        self.rows.add(&mut self.layers[0], calendar, followed(), 1);
        for (outcome, risk) in timeline.risks() {
            let layer = outcome + 1;
            if risk.days != timeline.membership().followed {
                self.rows.add(&mut self.layers[layer], calendar, followed(), -1);
                self.add_days(layer, calendar, timeline, &risk.days);
            }
            for &day in &risk.events {
                self.add_event([layer, layer], calendar, timeline, day, count_event_day);
            }
        }
    }

    /// Adds some of one person's days followed to a layer.
    #[inline]
    pub(super) fn add_days(&mut self, layer: usize, calendar: &Calendar, timeline: &Timeline<'_>, days: &DaySet) {
        self.rows.add(&mut self.layers[layer], calendar, timeline.segments_in(days), 1);
    }

    /// Adds an event to the layer `events`. If its day does not count, takes that from the layer `days`.
    #[inline]
    pub(super) fn add_event(
        &mut self,
        [days, events]: [usize; 2],
        calendar: &Calendar,
        timeline: &Timeline<'_>,
        day: Day,
        count_event_day: bool,
    ) {
        let Some(stratum) = timeline.stratum_on(day) else { return };
        let (row, period) = (self.rows.row(stratum).number, calendar.period_of(day));
        self.layers[events].cell(row, period).events += 1;
        if !count_event_day {
            self.layers[days].cell(row, period).days -= 1;
        }
    }

    pub(crate) fn merge(&mut self, other: Grid) {
        if self.rows.rows.is_empty() {
            *self = other;
            return;
        }
        let (strata, layers) = other.into_parts();
        let numbers: Vec<u32> = strata.into_iter().map(|stratum| self.rows.row(stratum).number).collect();
        for (ours, theirs) in self.layers.iter_mut().zip(layers) {
            for (row, period, cell) in theirs.into_cells() {
                *ours.cell(numbers[row as usize], period) += cell;
            }
        }
    }

    /// The stratum of each row, and the layers.
    pub(crate) fn into_parts(self) -> (Vec<Stratum>, Vec<Layer>) {
        let mut strata = vec![Stratum::default(); self.rows.rows.len()];
        for (stratum, row) in self.rows.rows {
            strata[row.number as usize] = stratum;
        }
        (strata, self.layers)
    }
}
