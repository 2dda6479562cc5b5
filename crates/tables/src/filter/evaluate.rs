//! The rows of a batch for which a condition is true.

use std::cmp::Ordering;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, StringViewArray};
use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};
use arrow_schema::DataType;
use arrow_select::{filter::filter, take::take};
use arrow_string::like::{ilike, like};

use super::tree::{Condition, Literals, Test, suits_like};
use super::value::{self, Column, Kind, Value};
use super::{pairs, rounded};
use crate::values::{BadValue, Reading};

/// A value that cannot be read, and the position of its column.
pub(super) type Failure = (usize, BadValue);

/// For a column whose type [`Condition::check`] would have refused.
pub(super) const UNSUITED: BadValue = BadValue::new(0, "a value of a type that suits `where`");

/// Those of the `open` rows that meet the condition. No other row can cause a failure.
pub(super) fn rows(
    condition: &Condition,
    columns: &[(ArrayRef, Reading<'_>)],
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
    columns: &[(ArrayRef, Reading<'_>)],
    open: &BooleanBuffer,
) -> Result<BooleanBuffer, Failure> {
    let open = BooleanArray::from(open.clone());
    let select = |column: usize| {
        let array = columns.get(column).and_then(|(array, reading)| Some((filter(array, &open).ok()?, *reading)));
        array.ok_or((column, UNSUITED))
    };
    let (array, reading) = select(column)?;
    let answers = match test {
        Test::Column(order, other) => pairs::compare([(column, (array, reading)), (*other, select(*other)?)], *order)?,
        _ => by_dictionary(test, &array, reading)
            .map_or_else(|| answer(test, &array, reading), Ok)
            .map_err(|bad| (column, bad))?,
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
fn by_dictionary(test: &Test, array: &ArrayRef, reading: Reading<'_>) -> Option<BooleanArray> {
    let dictionary = array.as_any_dictionary_opt()?;
    if dictionary.values().len() > array.len() {
        return None;
    }
    let entries = answer(test, dictionary.values(), reading).ok()?;
    let answers = take(&entries, dictionary.keys(), None).ok()?.as_boolean().clone();
    Some(match (test, answers.nulls()) {
        (Test::IsNull, Some(present)) => (answers.values() | &!present.inner()).into(),
        _ => answers,
    })
}

/// True, false or NULL for each row, by a test that involves no other column.
fn answer(test: &Test, array: &ArrayRef, reading: Reading<'_>) -> Result<BooleanArray, BadValue> {
    match test {
        Test::IsNull => is_null(array, reading),
        Test::Like { pattern, ignore_case } if suits_like(array.data_type()) => {
            let kernel = if *ignore_case { ilike } else { like };
            kernel(&value::trimmed(array)?, &StringViewArray::new_scalar(pattern)).map_err(|_| UNSUITED)
        }
        Test::Literals(order, written) => {
            let (kind, literals) = literals_for(written, *order, array, reading)?;
            let meets = |value: Value| match order {
                Ordering::Equal => literals.binary_search(&value).is_ok(),
                _ => literals.iter().any(|literal| value.cmp(literal) == *order),
            };
            let exactly = |row| {
                Column::new(&array.slice(row, 1), kind, reading)
                    .is_ok_and(|one| one.get(0).ok().flatten().is_some_and(meets))
            };
            if let Some(answers) =
                (kind != Kind::Date).then(|| rounded::compare(array, *order, written, exactly)).flatten()
            {
                return Ok(answers);
            }
            let column = Column::new(array, kind, reading)?;
            (0..array.len()).map(|row| Ok(column.get(row)?.map(meets))).collect()
        }
        Test::Like { .. } | Test::Column(..) => Err(UNSUITED),
    }
}

fn is_null(array: &ArrayRef, reading: Reading<'_>) -> Result<BooleanArray, BadValue> {
    if let Some(kind @ (Kind::Text | Kind::Number)) = Kind::of(array.data_type()) {
        let column = Column::new(array, kind, reading)?;
        let is_empty = |value| matches!(value, Value::Text(text) if reading.column.marks_empty(&text));
        return (0..array.len()).map(|row| Ok(Some(column.get(row)?.is_none_or(is_empty)))).collect();
    }
    let nulls = array.logical_nulls();
    Ok(nulls.map_or_else(|| BooleanBuffer::new_unset(array.len()), |nulls| !nulls.inner()).into())
}

/// The kind in which a column meets literals, and those as that kind. A column of dates is never ordered as text.
fn literals_for<'l>(
    written: &'l Literals,
    order: Ordering,
    array: &ArrayRef,
    reading: Reading<'_>,
) -> Result<(Kind, &'l [Value<'static>]), BadValue> {
    if written.are_text() && reading.is_date_text(array) {
        match written.against(&DataType::Date32) {
            Ok(dates) => return Ok(dates),
            Err(_) if order == Ordering::Equal => {}
            Err(text) => {
                let advice = format!("dates cannot be ordered against '{text}'; write it as DATE '2020-01-31'");
                return Err(UNSUITED.advise(advice));
            }
        }
    }
    written.against(array.data_type()).map_err(|_| UNSUITED)
}
