//! Confidence levels and intervals.

use statrs::distribution::{ContinuousCDF, Normal};

/// A two-sided confidence level, between 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level(pub f64);

impl Level {
    /// The probability beyond each limit.
    pub fn tail(self) -> f64 {
        (1.0 - self.0) / 2.0
    }

    /// How many standard errors from the estimate a normal limit lies.
    pub fn z(self) -> f64 {
        -Normal::standard().inverse_cdf(self.tail())
    }
}

/// An estimate with its confidence limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The estimate.
    pub estimate: f64,
    /// The lower limit.
    pub lower: f64,
    /// The upper limit.
    pub upper: f64,
}

impl Interval {
    /// No estimate.
    pub const UNDEFINED: Interval = Interval { estimate: f64::NAN, lower: f64::NAN, upper: f64::NAN };

    /// The normal limits of an estimate with this standard error.
    pub fn normal(estimate: f64, standard_error: f64, level: Level) -> Interval {
        let margin = level.z() * standard_error;
        Interval { estimate, lower: estimate - margin, upper: estimate + margin }
    }

    /// The same interval on another scale, for a `function` that rises.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Interval {
        Interval { estimate: function(self.estimate), lower: function(self.lower), upper: function(self.upper) }
    }
}
