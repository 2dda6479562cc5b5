//! Dates, timestamps and ISO text as days since 1970.

use std::ops::RangeInclusive;

use arrow_array::cast::AsArray;
use arrow_array::timezone::Tz;
use arrow_array::types::{Date32Type, Int64Type};
use arrow_array::{Array, Date32Array};
use arrow_cast::cast;
use arrow_schema::{DataType, TimeUnit};
use chrono::{DateTime, NaiveDate, Offset, TimeZone};

use super::text::{to_text, trimmed};
use super::{BadValue, convert_each};

const EXPECTED: &str = "a date such as 2020-01-31, in the years 1 to 9999";
/// 0001-01-01 to 9999-12-31.
const READABLE: RangeInclusive<i32> = -719_162..=2_932_896;
const SECONDS_A_DAY: i64 = 86_400;

pub(crate) fn read_days(array: &dyn Array, out: &mut Vec<Option<i32>>) -> Result<(), BadValue> {
    BadValue::check(readable_days(array, out), EXPECTED)
}

pub(crate) fn to_days(array: &dyn Array) -> Result<Date32Array, BadValue> {
    let mut days = Vec::new();
    read_days(array, &mut days)?;
    Ok(days.into())
}

/// The latest readable day.
pub(crate) fn last_day(array: &dyn Array) -> Option<i32> {
    // This sees every row of a table, so the usual case is a loop that vectorizes.
    if let Some(dates) = array.as_primitive_opt::<Date32Type>()
        && dates.null_count() == 0
        && let Some(last) = readable(dates.values().iter().copied().fold(i32::MIN, i32::max))
    {
        return Some(last);
    }
    let mut days = Vec::new();
    readable_days(array, &mut days);
    days.into_iter().max().flatten()
}

/// Replaces `out` with the days that can be read, and gives the position of the first that cannot.
fn readable_days(array: &dyn Array, out: &mut Vec<Option<i32>>) -> Option<usize> {
    let mut instants = |unit, zone: Option<&str>| {
        let ticks = cast(array, &DataType::Int64).ok()?;
        let zone = zone.filter(|zone| !matches!(*zone, "UTC" | "+00:00"));
        let zone = zone.map(str::parse::<Tz>).transpose().ok()?;
        let ticks = ticks.as_primitive::<Int64Type>().iter();
        Some(convert_each(ticks, out, |ticks| local_day(ticks, unit, zone)))
    };
    let converted = match array.data_type() {
        DataType::Date32 => {
            return convert_each(array.as_primitive::<Date32Type>().iter(), out, readable);
        }
        DataType::Date64 => instants(TimeUnit::Millisecond, None),
        DataType::Timestamp(unit, zone) => {
            // With a zone that is not known, no value has a day.
            let first_valid = || (0..array.len()).find(|row| array.is_valid(*row));
            instants(*unit, zone.as_deref()).or_else(|| first_valid().map(Some))
        }
        _ => None,
    };
    converted.unwrap_or_else(|| {
        let (text, not_text) = to_text(array);
        let not_date = convert_each(text.iter().map(|text| trimmed(text?)), out, parse_day);
        not_text.into_iter().chain(not_date).min()
    })
}

fn readable(day: i32) -> Option<i32> {
    READABLE.contains(&day).then_some(day)
}

fn local_day(ticks: i64, unit: TimeUnit, zone: Option<Tz>) -> Option<i32> {
    let mut seconds = match unit {
        TimeUnit::Second => ticks,
        TimeUnit::Millisecond => ticks.div_euclid(1_000),
        TimeUnit::Microsecond => ticks.div_euclid(1_000_000),
        TimeUnit::Nanosecond => ticks.div_euclid(1_000_000_000),
    };
    if let Some(zone) = zone {
        let utc = DateTime::from_timestamp(seconds, 0)?.naive_utc();
        seconds += i64::from(zone.offset_from_utc_datetime(&utc).fix().local_minus_utc());
    }
    readable(seconds.div_euclid(SECONDS_A_DAY).try_into().ok()?)
}

/// The day as it is written, whatever time and offset follow it.
fn parse_day(text: &str) -> Option<i32> {
    let (&[y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2], rest) = text.as_bytes().split_first_chunk()? else {
        return None;
    };
    let year = two_digits(y1, y2)? * 100 + two_digits(y3, y4)?;
    let date = NaiveDate::from_ymd_opt(year as i32, two_digits(m1, m2)?, two_digits(d1, d2)?)?;
    match rest {
        [] => {}
        [b'T' | b't' | b' ', time @ ..] => check_time(time)?,
        _ => return None,
    }
    readable(date.to_epoch_days())
}

/// Accepts `hh:mm[:ss[.fraction]]`, then optionally `Z`, `UTC` or an offset.
fn check_time(time: &[u8]) -> Option<()> {
    let mut rest = after_number(after_number(time, 23)?.strip_prefix(b":")?, 59)?;
    if let [b':', seconds @ ..] = rest {
        rest = after_number(seconds, 60)?;
        if let [b'.', fraction @ ..] = rest {
            rest = &fraction[fraction.iter().take_while(|byte| byte.is_ascii_digit()).count()..];
        }
    }
    match rest.trim_ascii_start() {
        b"" | b"Z" | b"z" | b"UTC" => Some(()),
        [b'+' | b'-', offset @ ..] => match after_number(offset, 23)? {
            [] => Some(()),
            [b':', minutes @ ..] | minutes => after_number(minutes, 59)?.is_empty().then_some(()),
        },
        _ => None,
    }
}

/// What follows two digits that make at most `max`.
fn after_number(text: &[u8], max: u32) -> Option<&[u8]> {
    let (&[tens, ones], rest) = text.split_first_chunk()?;
    (two_digits(tens, ones)? <= max).then_some(rest)
}

fn two_digits(tens: u8, ones: u8) -> Option<u32> {
    Some(char::from(tens).to_digit(10)? * 10 + char::from(ones).to_digit(10)?)
}
