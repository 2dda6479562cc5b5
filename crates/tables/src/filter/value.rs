//! Arrays of any type as values that can be compared.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, ArrayRef, StringViewArray};
use arrow_cast::cast;
use arrow_schema::DataType;

use crate::values::{BadValue, Number, Reading, is_missing, to_days};

/// What the two sides of a comparison are read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Text,
    Number,
    Date,
    Boolean,
}

impl Kind {
    pub(super) const COUNT: usize = 4;

    /// The kind of a column, if it can be compared at all.
    pub(super) fn of(data_type: &DataType) -> Option<Kind> {
        use DataType::*;
        match data_type {
            Dictionary(_, values) => Kind::of(values),
            Null | Utf8 | LargeUtf8 | Utf8View => Some(Kind::Text),
            Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => Some(Kind::Text),
            Date32 | Date64 | Timestamp(..) => Some(Kind::Date),
            Boolean => Some(Kind::Boolean),
            other => other.is_numeric().then_some(Kind::Number),
        }
    }

    /// The kind in which two kinds meet, if there is one.
    pub(super) fn meet(self, other: Kind) -> Option<Kind> {
        match (self.min(other), self.max(other)) {
            (Kind::Text, kind) => Some(kind),
            (Kind::Number, kind) => Some(kind),
            (a, b) => (a == b).then_some(a),
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Kind::Text => "text in UTF-8",
            Kind::Number => "a number",
            Kind::Date => "a date",
            Kind::Boolean => "true or false",
        }
    }
}

/// A value that is not NULL. Booleans are the numbers 0 and 1.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Value<'a> {
    Text(Cow<'a, str>),
    Number(Number),
    Day(i32),
}

/// A column in the form that is cheapest to read as one [`Kind`].
pub(super) enum Column {
    Integers(arrow_array::Int64Array),
    Days(arrow_array::Date32Array),
    /// With whether its decimal mark is a comma.
    Text(StringViewArray, Kind, Option<bool>),
}

impl Column {
    pub(super) fn new(array: &ArrayRef, kind: Kind, reading: Reading<'_>) -> Result<Column, BadValue> {
        use DataType::*;
        let source = array.data_type();
        Ok(match (kind, source) {
            (_, Dictionary(_, values)) => Column::new(&convert(array, values, kind)?, kind, reading)?,
            (Kind::Date, _) => Column::Days(to_days(array, reading)?),
            (Kind::Number | Kind::Boolean, _) if source.is_signed_integer() || *source == Boolean => {
                Column::Integers(convert(array, &Int64, kind)?.as_primitive::<Int64Type>().clone())
            }
            // A float is written with the fewest digits that identify it, so 0.1 of any width
            // equals the literal 0.1.
            _ => Column::Text(text(array)?, kind, reading.comma_in(array)),
        })
    }

    pub(super) fn get(&self, index: usize) -> Result<Option<Value<'_>>, BadValue> {
        Ok(match self {
            Column::Integers(array) => array.is_valid(index).then(|| Value::Number(array.value(index).into())),
            Column::Days(array) => array.is_valid(index).then(|| Value::Day(array.value(index))),
            Column::Text(array, kind, comma) => {
                let text = if array.is_valid(index) { array.value(index).trim() } else { "" };
                match kind {
                    _ if text.is_empty() => None,
                    Kind::Text => Some(Value::Text(text.into())),
                    _ if is_missing(text) => None,
                    _ => {
                        let word = || boolean(text).filter(|_| *kind == Kind::Boolean);
                        let number = Number::read(text, *comma).or_else(|problem| word().ok_or(problem));
                        Some(Value::Number(number.map_err(|problem| problem.at(index, kind.name()))?))
                    }
                }
            }
        })
    }
}

impl Value<'_> {
    pub(super) fn into_owned(self) -> Value<'static> {
        match self {
            Value::Text(text) => Value::Text(text.into_owned().into()),
            Value::Number(number) => Value::Number(number),
            Value::Day(day) => Value::Day(day),
        }
    }
}

/// A single text read as `kind`.
pub(super) fn read(text: &str, kind: Kind) -> Option<Value<'static>> {
    let array: ArrayRef = Arc::new(StringViewArray::from(vec![text]));
    Column::new(&array, kind, Reading::plain()).ok()?.get(0).ok()?.map(Value::into_owned)
}

/// The values as text without surrounding spaces, NULL where blank.
pub(super) fn trimmed(array: &ArrayRef) -> Result<StringViewArray, BadValue> {
    Ok(text(array)?.iter().map(|text| text.map(str::trim).filter(|text| !text.is_empty())).collect())
}

fn text(array: &ArrayRef) -> Result<StringViewArray, BadValue> {
    let step = match array.data_type() {
        DataType::Dictionary(_, values) => values,
        DataType::FixedSizeBinary(_) => &DataType::Binary,
        _ => return Ok(convert(array, &DataType::Utf8View, Kind::Text)?.as_string_view().clone()),
    };
    text(&convert(array, step, Kind::Text)?)
}

/// Casts, and reports a value that the cast turned into NULL.
fn convert(array: &ArrayRef, to: &DataType, kind: Kind) -> Result<ArrayRef, BadValue> {
    let bad = |index| BadValue::new(index, kind.name());
    let converted = cast(array, to).map_err(|_| bad(0))?;
    if converted.logical_null_count() > array.logical_null_count() {
        let nulls = array.logical_nulls();
        let was_valid = |row| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row));
        let lost = (0..array.len()).find(|&row| converted.is_null(row) && was_valid(row));
        return Err(bad(lost.unwrap_or(0)));
    }
    Ok(converted)
}

fn boolean(text: &str) -> Option<Number> {
    let among = |words: [&str; 4]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    let yes = among(["true", "t", "yes", "y"]);
    (yes || among(["false", "f", "no", "n"])).then(|| i64::from(yes).into())
}
