//! Comparisons of one column with another.

use std::cmp::Ordering;

use arrow_array::{Array, ArrayRef, BooleanArray};

use super::evaluate::{Failure, UNSUITED};
use super::value::{Column, Kind, Value};
use crate::values::{NotANumber, Number, Reading, Role, is_missing, text_day};

/// A column's position in the filter, its values and how they are read.
type Side<'c> = (usize, (ArrayRef, Reading<'c>));

/// Whether the left value has this order to the right one, for each row.
pub(super) fn compare(sides: [Side<'_>; 2], order: Ordering) -> Result<BooleanArray, Failure> {
    let [left, right] = &sides;
    let kind_of = |(_, (array, reading)): &Side<'_>| match reading.column.role {
        Role::Dates => Some(Kind::Date),
        _ => Kind::of(array.data_type()),
    };
    let kind = kind_of(left).zip(kind_of(right)).and_then(|(a, b)| a.meet(b)).ok_or((left.0, UNSUITED))?;
    let read = |(at, (array, reading)): &Side<'_>| Column::new(array, kind, *reading).map_err(|bad| (*at, bad));
    let (lefts, rights) = (read(left)?, read(right)?);
    let compare = |row| {
        let a = lefts.get(row).map_err(|bad| (left.0, bad))?;
        let b = rights.get(row).map_err(|bad| (right.0, bad))?;
        let found = match a.zip(b) {
            Some((Value::Text(a), Value::Text(b))) => {
                compare_text([Text::new(left, &a, row), Text::new(right, &b, row)], order)?
            }
            pair => pair.map(|(a, b)| a.cmp(&b)),
        };
        Ok(found.map(|found| found == order))
    };
    (0..left.1.0.len()).map(compare).collect()
}

/// One value of a text column.
struct Text<'a> {
    text: &'a str,
    column: usize,
    row: usize,
    reading: Reading<'a>,
}

impl<'a> Text<'a> {
    fn new((column, (_, reading)): &Side<'a>, text: &'a str, row: usize) -> Self {
        Text { text, column: *column, row, reading: *reading }
    }

    /// `None` for text that is no number under any decimal mark.
    fn number(&self) -> Option<Result<Number, Failure>> {
        match Number::read(self.text, self.reading.decimal_comma) {
            Err(NotANumber::Malformed) => None,
            read => Some(read.map_err(|problem| (self.column, problem.at(self.row, Kind::Number.name())))),
        }
    }

    fn day(&self) -> Result<i32, Failure> {
        text_day(self.text, self.row, self.reading).map_err(|bad| (self.column, bad))
    }
}

/// The order of two texts by what they hold; `None` if either stands for NULL.
fn compare_text(pair: [Text<'_>; 2], asked: Ordering) -> Result<Option<Ordering>, Failure> {
    let [a, b] = &pair;
    if pair.iter().any(|side| side.reading.column.marks_empty(side.text)) {
        return Ok(None);
    }
    if asked == Ordering::Equal {
        return Ok(Some(a.text.cmp(b.text)));
    }
    if let Some(first) = a.number()
        && let Some(second) = b.number()
    {
        return Ok(Some(first?.cmp(&second?)));
    }
    if !pair.iter().any(|side| side.reading.column.dates.is_spelled(side.text)) {
        return Ok(Some(a.text.cmp(b.text)));
    }
    if pair.iter().any(|side| is_missing(side.text)) {
        return Ok(None);
    }
    Ok(Some(a.day()?.cmp(&b.day()?)))
}
