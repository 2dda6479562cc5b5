//! One exact order for integers, decimals and floats.

/// Significant digits kept: all those of any 64-bit integer or 128-bit decimal.
const DIGITS: u32 = 38;

/// A number as `0.digits × 10^exponent`, its digits padded to [`DIGITS`].
///
/// A negative number has both parts negated, which makes the derived order the numeric one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Number {
    sign: i8,
    exponent: i64,
    digits: i128,
}

impl Number {
    /// The number `magnitude × 10^power`, for a magnitude of at most [`DIGITS`] digits.
    fn new(sign: i8, magnitude: u128, power: i64) -> Number {
        let Some(length) = magnitude.checked_ilog10().map(|log| log + 1) else {
            return Number { sign: 0, exponent: 0, digits: 0 };
        };
        Number {
            sign,
            exponent: i64::from(sign) * (power + i64::from(length)),
            digits: i128::from(sign) * (magnitude * 10_u128.pow(DIGITS - length)) as i128,
        }
    }

    /// Reads the likes of `7`, `-0.50`, `+.5`, `1e-3` and `inf`.
    pub(super) fn parse(text: &str) -> Option<Number> {
        let (sign, text) = match text.strip_prefix('-') {
            Some(rest) => (-1, rest),
            None => (1, text.strip_prefix('+').unwrap_or(text)),
        };
        if text.eq_ignore_ascii_case("inf") || text.eq_ignore_ascii_case("infinity") {
            return Some(Number::new(sign, 1, i64::MAX / 2));
        }
        let (mantissa, power) = match text.split_once(['e', 'E']) {
            Some((mantissa, power)) => (mantissa, power.parse::<i32>().ok()?),
            None => (text, 0),
        };
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let mut power = i64::from(power) - fraction.len() as i64;
        let mut magnitude = 0_u128;
        for digit in whole.chars().chain(fraction.chars()) {
            let digit = digit.to_digit(10)?;
            if magnitude < 10_u128.pow(DIGITS - 1) {
                magnitude = magnitude * 10 + u128::from(digit);
            } else {
                power += 1;
            }
        }
        Some(Number::new(sign, magnitude, power))
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Number {
        Number::new(value.signum() as i8, value.unsigned_abs().into(), 0)
    }
}
