//! The rows of a batch for which a condition is true.

use std::cmp::Ordering;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, StringViewArray};
use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};
use arrow_select::{filter::filter, take::take};
use arrow_string::like::{ilike, like};

use super::number::Number;
use super::rounded;
use super::tree::{Condition, Test, suits_like};
use super::value::{self, Column, Kind, Value};
use crate::values::BadValue;

/// A value that cannot be read, and the position of its column.
type Failure = (usize, BadValue);

/// For a column whose type [`Condition::check`] would have refused.
const UNSUITED: BadValue = BadValue { index: 0, expected: "a value of a type that suits `where`" };

/// Those of the `open` rows that meet the condition. No other row can cause a failure.
pub(super) fn rows(
    condition: &Condition,
    columns: &[ArrayRef],
    open: &BooleanBuffer,
) -> Result<BooleanBuffer, Failure> {
    let count = open.count_set_bits();
    match condition {
        _ if count == 0 => Ok(open.clone()),
        Condition::Constant(true) => Ok(open.clone()),
        Condition::Constant(false) => Ok(BooleanBuffer::new_unset(open.len())),
        Condition::All(terms) => terms.iter().try_fold(open.clone(), |kept, term| rows(term, columns, &kept)),
        Condition::Any(terms) => {
            let unmet = terms
                .iter()
                .try_fold(open.clone(), |unmet, term| rows(term, columns, &unmet).map(|met| &unmet ^ &met))?;
            Ok(open ^ &unmet)
        }
        Condition::Leaf { column, test, negated } => {
            let met = leaf(*column, test, *negated, columns, open).map_err(|(column, bad)| {
                let index = open.set_indices().nth(bad.index).unwrap_or(0);
                (column, BadValue { index, ..bad })
            })?;
            Ok(if count == open.len() { met } else { spread(&met, open) })
        }
    }
}

/// One answer for each open row.
fn leaf(
    column: usize,
    test: &Test,
    negated: bool,
    columns: &[ArrayRef],
    open: &BooleanBuffer,
) -> Result<BooleanBuffer, Failure> {
    let open = BooleanArray::from(open.clone());
    let select = |column: usize| {
        let array = columns.get(column).and_then(|array| filter(array, &open).ok());
        array.ok_or((column, UNSUITED))
    };
    let array = select(column)?;
    let answers = match test {
        Test::Column(order, other) => compare_columns([(column, &array), (*other, &select(*other)?)], *order)?,
        _ => by_dictionary(test, &array).map_or_else(|| answer(test, &array), Ok).map_err(|bad| (column, bad))?,
    };
    let met = if negated { !answers.values() } else { answers.values().clone() };
    Ok(match answers.nulls() {
        Some(known) => &met & known.inner(),
        None => met,
    })
}

/// Moves the n-th answer to the n-th open row.
fn spread(answers: &BooleanBuffer, open: &BooleanBuffer) -> BooleanBuffer {
    let mut rows = BooleanBufferBuilder::new(open.len());
    rows.append_n(open.len(), false);
    for (row, answer) in open.set_indices().zip(answers) {
        rows.set_bit(row, answer);
    }
    rows.finish()
}

/// Tests each entry of a small dictionary once. Gives up on an unreadable entry, which no open
/// row may be using.
fn by_dictionary(test: &Test, array: &ArrayRef) -> Option<BooleanArray> {
    let dictionary = array.as_any_dictionary_opt()?;
    if dictionary.values().len() > array.len() {
        return None;
    }
    let entries = answer(test, dictionary.values()).ok()?;
    let answers = take(&entries, dictionary.keys(), None).ok()?.as_boolean().clone();
    Some(match (test, answers.nulls()) {
        (Test::IsNull, Some(present)) => (answers.values() | &!present.inner()).into(),
        _ => answers,
    })
}

/// True, false or NULL for each row, by a test that involves no other column.
fn answer(test: &Test, array: &ArrayRef) -> Result<BooleanArray, BadValue> {
    match test {
        Test::IsNull => is_null(array),
        Test::Like { pattern, ignore_case } if suits_like(array.data_type()) => {
            let kernel = if *ignore_case { ilike } else { like };
            kernel(&value::trimmed(array)?, &StringViewArray::new_scalar(pattern)).map_err(|_| UNSUITED)
        }
        Test::Literals(order, written) => {
            let (kind, literals) = written.against(array.data_type()).map_err(|_| UNSUITED)?;
            let meets = |value: Value| match order {
                Ordering::Equal => literals.binary_search(&value).is_ok(),
                _ => literals.iter().any(|literal| value.cmp(literal) == *order),
            };
            let exactly = |row| {
                Column::new(&array.slice(row, 1), kind).is_ok_and(|one| one.get(0).ok().flatten().is_some_and(meets))
            };
            if let Some(answers) = rounded::compare(array, *order, written, exactly) {
                return Ok(answers);
            }
            let column = Column::new(array, kind)?;
            (0..array.len()).map(|row| Ok(column.get(row)?.map(meets))).collect()
        }
        Test::Like { .. } | Test::Column(..) => Err(UNSUITED),
    }
}

fn is_null(array: &ArrayRef) -> Result<BooleanArray, BadValue> {
    if let Some(kind @ (Kind::Text | Kind::Number)) = Kind::of(array.data_type()) {
        let column = Column::new(array, kind)?;
        return (0..array.len()).map(|row| Ok(Some(column.get(row)?.is_none()))).collect();
    }
    let nulls = array.logical_nulls();
    Ok(nulls.map_or_else(|| BooleanBuffer::new_unset(array.len()), |nulls| !nulls.inner()).into())
}

fn compare_columns(sides: [(usize, &ArrayRef); 2], order: Ordering) -> Result<BooleanArray, Failure> {
    let [(left, left_array), (right, right_array)] = sides;
    let kinds = Kind::of(left_array.data_type()).zip(Kind::of(right_array.data_type()));
    let kind = kinds.and_then(|(a, b)| a.meet(b)).ok_or((left, UNSUITED))?;
    let read = |kind| sides.map(|(at, array)| Column::new(array, kind).map_err(|bad| (at, bad)));
    let [lefts, rights] = read(kind);
    let (lefts, rights) = (lefts?, rights?);
    let ordered_text = kind == Kind::Text && order != Ordering::Equal;
    // Whole columns of dates are the usual case, and are read far faster than row by row.
    let days = if ordered_text { read(Kind::Date).map(Result::ok) } else { [None, None] };
    let day = |side: usize, row, text: &str| match &days[side] {
        Some(column) => column.get(row).ok()?,
        None => value::read(text, Kind::Date),
    };
    let compare = |row| {
        let a = lefts.get(row).map_err(|bad| (left, bad))?;
        let b = rights.get(row).map_err(|bad| (right, bad))?;
        Ok(a.zip(b).map(|pair| match pair {
            (Value::Text(a), Value::Text(b)) if ordered_text => {
                let as_numbers = || Some(Number::parse(&a)?.cmp(&Number::parse(&b)?));
                let as_days = || Some(day(0, row, &a)?.cmp(&day(1, row, &b)?));
                as_numbers().or_else(as_days).unwrap_or_else(|| a.cmp(&b)) == order
            }
            (a, b) => a.cmp(&b) == order,
        }))
    };
    (0..left_array.len()).map(compare).collect()
}
