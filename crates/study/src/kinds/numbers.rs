//! The kinds of value that are numbers.

use persontime_timeline::Days;
use serde_json::Value as Json;

use super::Kind;
use crate::error::Result;
use crate::tree::{Node, Value};

/// Over 2,700 years: anything longer is a slip, and sums of these stay far from overflow.
const MOST_DAYS: u32 = 1_000_000;

/// A whole number of some unit, within bounds.
pub(crate) struct Count {
    unit: &'static str,
    least: u32,
    most: u32,
}

impl Count {
    pub(crate) const YEARS: Count = Count { unit: "years", least: 0, most: 200 };
    pub(crate) const DAYS: Count = Count { unit: "days", least: 0, most: MOST_DAYS };
    pub(crate) const RECORDS: Count = Count { unit: "records", least: 1, most: 1_000 };
    pub(crate) const CONTROLS: Count = Count { unit: "controls", least: 1, most: 1_000_000 };
    pub(crate) const ROW: Count = Count { unit: "rows", least: 1, most: 1_000_000 };
}

impl Kind for Count {
    type Value = u32;

    fn expected(&self) -> String {
        format!("a whole number of {} from {} to {}", self.unit, self.least, self.most)
    }

    fn accept(&self, _: &str, node: &Node) -> Result<Option<u32>> {
        let Value::Integer(number) = node.value else { return Ok(None) };
        Ok(u32::try_from(number).ok().filter(|count| (self.least..=self.most).contains(count)))
    }

    fn spell(&self, value: &u32) -> Json {
        (*value).into()
    }
}

/// A length of time.
pub(crate) struct Length(Count);

impl Length {
    pub(crate) const ANY: Length = Length(Count::DAYS);
    pub(crate) const POSITIVE: Length = Length(Count { least: 1, ..Count::DAYS });
}

impl Kind for Length {
    type Value = Days;

    fn expected(&self) -> String {
        self.0.expected()
    }

    fn accept(&self, subject: &str, node: &Node) -> Result<Option<Days>> {
        Ok(self.0.accept(subject, node)?.map(Days::new))
    }

    fn spell(&self, value: &Days) -> Json {
        value.count().into()
    }
}

/// A number of days after another day, or before it if negative.
pub(crate) struct Offset;

impl Kind for Offset {
    type Value = i32;

    fn expected(&self) -> String {
        format!("a whole number of days from -{MOST_DAYS} to {MOST_DAYS}")
    }

    fn accept(&self, _: &str, node: &Node) -> Result<Option<i32>> {
        let Value::Integer(number) = node.value else { return Ok(None) };
        Ok(i32::try_from(number).ok().filter(|days| days.unsigned_abs() <= MOST_DAYS))
    }

    fn spell(&self, value: &i32) -> Json {
        (*value).into()
    }
}

/// The seed of a random draw.
pub(crate) struct Seed;

impl Kind for Seed {
    type Value = u64;

    fn expected(&self) -> String {
        format!("a whole number from 0 to {}", u64::MAX)
    }

    fn accept(&self, _: &str, node: &Node) -> Result<Option<u64>> {
        let Value::Integer(number) = node.value else { return Ok(None) };
        Ok(u64::try_from(number).ok())
    }

    fn spell(&self, value: &u64) -> Json {
        (*value).into()
    }
}

/// A multiple of something, held in millionths so that 0.29 of 100 days is not 28.999.
pub(crate) struct Share;

impl Kind for Share {
    type Value = u32;

    fn expected(&self) -> String {
        "a number from 0 to 10".into()
    }

    fn accept(&self, _: &str, node: &Node) -> Result<Option<u32>> {
        let share = match &node.value {
            Value::Integer(number) => Some(*number as f64),
            Value::OtherNumber(number) => number.parse().ok(),
            _ => None,
        };
        Ok(share.filter(|share| (0.0..=10.0).contains(share)).map(|share| (share * 1e6).round() as u32))
    }

    fn spell(&self, millionths: &u32) -> Json {
        (f64::from(*millionths) / 1e6).into()
    }
}
