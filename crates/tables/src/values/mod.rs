//! Arrow arrays of whatever type a file has, as ids, days, numbers and labels.

mod days;
mod describe;
mod ids;
mod labels;
mod numbers;
mod text;

pub(crate) use days::{last_day, read_days, to_days};
pub(crate) use describe::{describe, quote};
pub use ids::{Id, Ids};
pub use labels::{Labels, typed_labels};
pub(crate) use numbers::{Fractions, Scalars, read_whole_numbers, to_integers};
pub(crate) use text::is_text;

/// The first value of an array that cannot be read.
#[derive(Debug)]
pub(crate) struct BadValue {
    pub(crate) index: usize,
    /// Completes "expected ...".
    pub(crate) expected: &'static str,
}

impl BadValue {
    fn check(first_bad: Option<usize>, expected: &'static str) -> Result<(), BadValue> {
        first_bad.map_or(Ok(()), |index| Err(BadValue { index, expected }))
    }
}

/// Replaces `out` with the converted values, and gives the position of the first that `convert`
/// refuses. Refused values are `None`, like empty ones.
fn convert_each<T>(
    values: impl Iterator<Item = Option<T>>,
    out: &mut Vec<Option<i32>>,
    convert: impl Fn(T) -> Option<i32>,
) -> Option<usize> {
    let mut first_bad = None;
    out.clear();
    out.extend(values.enumerate().map(|(index, value)| {
        let converted = convert(value?);
        if converted.is_none() {
            first_bad.get_or_insert(index);
        }
        converted
    }));
    first_bad
}
