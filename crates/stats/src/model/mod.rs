//! Log-linear models of rates and hazards, on one sparse design and one solver.

mod cox;
mod design;
mod newton;
mod poisson;
mod span;

use statrs::distribution::{ContinuousCDF, StudentsT};

pub use self::cox::{CoxFit, RiskRow, cox};
pub use self::design::Design;
pub use self::poisson::{PoissonFit, poisson};
use crate::{Interval, Level, quantile};

/// What the data say about one coefficient.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coefficient {
    /// It has a finite estimate.
    Estimated {
        /// The logarithm of the ratio.
        value: f64,
        /// From the inverse of the information.
        standard_error: f64,
    },
    /// Other coefficients can take its place, whatever the events.
    Aliased,
    /// The likelihood rises for ever as some rows' rates go to zero, and the other rows do not settle it.
    Separated,
}

/// The solver did not reach the maximum of the likelihood.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NotConverged;

/// A coefficient with its Wald limits and test, all NaN where there are none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wald {
    /// On the scale of logarithms.
    pub coefficient: Interval,
    /// The standard error of the coefficient.
    pub standard_error: f64,
    /// The two-sided probability under a coefficient of zero.
    pub p: f64,
}

impl Wald {
    /// No estimate.
    pub const UNDEFINED: Wald = Wald::bare(f64::NAN);

    /// A coefficient without limits.
    pub const fn bare(estimate: f64) -> Wald {
        Wald { coefficient: Interval { estimate, ..Interval::UNDEFINED }, standard_error: f64::NAN, p: f64::NAN }
    }
}

impl Coefficient {
    /// Limits and a test by the normal distribution.
    pub fn wald(self, level: Level) -> Wald {
        let Coefficient::Estimated { value, standard_error } = self else { return Wald::UNDEFINED };
        let p = quantile::chi_squared_p((value / standard_error).powi(2), 1.0);
        Wald { coefficient: Interval::normal(value, standard_error, level), standard_error, p }
    }

    /// Limits and a test by Student's t, with the variance times a `dispersion` that was estimated on `df`
    /// degrees of freedom.
    pub fn quasi_wald(self, dispersion: f64, df: usize, level: Level) -> Wald {
        let Coefficient::Estimated { value, standard_error } = self else { return Wald::UNDEFINED };
        // An exact fit leaves only rounding error, which would make limits of no width.
        let student = StudentsT::new(0.0, 1.0, df as f64).ok().filter(|_| dispersion > 1e-12);
        let Some(student) = student else { return Wald::bare(value) };
        let standard_error = standard_error * dispersion.sqrt();
        let share = quantile::beta(0.5, df as f64 / 2.0, level.0);
        let margin = (df as f64 * share / (1.0 - share)).sqrt() * standard_error;
        Wald {
            coefficient: Interval { estimate: value, lower: value - margin, upper: value + margin },
            standard_error,
            p: 2.0 * student.sf((value / standard_error).abs()),
        }
    }
}
