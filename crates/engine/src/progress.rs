//! Telling the caller how far a run is.

/// The parts of a run, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Reading the tables; progress is in bytes.
    Reading,
    /// Building and counting timelines; progress is in partitions.
    Counting,
    /// Drawing controls for cases; progress is in partitions.
    Sampling,
    /// Writing the aggregate tables; progress is in outcomes.
    Writing,
}

/// Receives a run's progress, from any of its threads.
pub trait Progress: Sync {
    /// A stage with `total` units of work starts, and the one before is over.
    fn start(&self, stage: Stage, total: u64);
    /// `units` more are done.
    fn advance(&self, units: u64);
}

/// Ignores all progress.
#[derive(Clone, Copy, Debug)]
pub struct Silent;

impl Progress for Silent {
    fn start(&self, _: Stage, _: u64) {}
    fn advance(&self, _: u64) {}
}
