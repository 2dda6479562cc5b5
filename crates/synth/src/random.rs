//! A random stream for each person and concern.

use std::ops::Range;

use rand::RngExt;
use rand_distr::Exp1;
use rand_pcg::Pcg64Mcg;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::calendar::{DAYS_PER_YEAR, Day};

/// The source of one person's streams.
#[derive(Clone, Copy)]
pub(crate) struct Streams {
    pub(crate) seed: u64,
    pub(crate) person: u64,
}

impl Streams {
    /// The stream depends on the concern's name, not on which other concerns there are.
    pub(crate) fn of(self, concern: &str) -> Stream {
        let key = [self.seed, self.person, xxh3_64(concern.as_bytes())].map(u64::to_le_bytes);
        Stream(Pcg64Mcg::new(xxh3_128(key.as_flattened())))
    }
}

pub(crate) struct Stream(Pcg64Mcg);

impl Stream {
    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub(crate) fn within(&mut self, range: Range<i32>) -> i32 {
        self.0.random_range(range)
    }

    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.0.random_range(0..items.len())]
    }

    /// The cumulative hazard at which something happens.
    pub(crate) fn exponential(&mut self) -> f64 {
        self.0.sample(Exp1)
    }

    /// The days until something that happens this many times a year.
    pub(crate) fn wait(&mut self, per_year: f64) -> Day {
        const CENTURY: f64 = 100.0;
        ((self.exponential() / per_year).min(CENTURY) * DAYS_PER_YEAR) as Day
    }
}
