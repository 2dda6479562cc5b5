//! When something happens at a rate that changes on known days.

use crate::calendar::Day;
use crate::person::Life;

/// The covered day, from `from` on, on which the cumulative hazard passes `threshold`.
///
/// `chance` is that of one day, since events over person-days estimates it. It is constant between `changes`.
pub(crate) fn onset(
    life: &Life,
    from: Day,
    changes: impl IntoIterator<Item = Day>,
    chance: impl Fn(Day) -> f64,
    mut threshold: f64,
) -> Option<Day> {
    let edges = life.covered.iter().flat_map(|span| [span.start, span.end]);
    let mut changes: Vec<Day> = edges.chain(changes).map(|day| day.max(from)).collect();
    changes.sort_unstable();
    for &[start, end] in changes.array_windows() {
        if !life.covers(start) {
            continue;
        }
        let hazard = -(-chance(start)).ln_1p();
        let (wait, length) = (threshold / hazard, f64::from(end - start));
        if wait < length {
            return Some(start + wait as Day);
        }
        threshold -= hazard * length;
    }
    None
}
