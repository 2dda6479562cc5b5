//! Which counts are small, and how the others are rounded.

use std::fmt;
use std::num::NonZeroU32;

use serde::{Deserialize, Serialize};

/// What a release does to counts.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Policy {
    /// Counts from 1 to this are hidden.
    pub hide_up_to: u32,
    /// The others are rounded to a multiple of this.
    pub round: Option<NonZeroU32>,
}

impl Policy {
    pub(super) fn is_small(self, count: i64) -> bool {
        (1..=self.hide_up_to.into()).contains(&count)
    }

    /// The nearest multiple, except that no count becomes zero or small.
    pub(super) fn rounded(self, count: i64) -> i64 {
        let Some(step) = self.round.filter(|_| count > 0).map(|step| i64::from(step.get())) else { return count };
        ((count + step / 2) / step).max(i64::from(self.hide_up_to) / step + 1) * step
    }

    /// Which of the ascending `counts` can be shown, so that none is small and no two differ by a small count.
    pub(super) fn spaced(self, counts: impl Iterator<Item = i64>) -> Vec<bool> {
        let mut last = 0;
        let show = |count| {
            let is_shown = !self.is_small(count - last);
            last = if is_shown { count } else { last };
            is_shown
        };
        counts.map(show).collect()
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.hide_up_to {
            0 => write!(out, "Small counts are not hidden.")?,
            most => write!(out, "Counts from 1 to {most} are hidden, as are numbers that would give them away.")?,
        }
        self.round.map_or(Ok(()), |step| {
            write!(
                out,
                " Counts are rounded to multiples of {step}, which moves rates and ratios, most where cells are small."
            )
        })
    }
}
