//! The partitions, as chunks of encoded entries.

use std::hash::BuildHasher;
use std::sync::Mutex;

use foldhash::quality::FixedState;
use persontime_tables::Id;

use super::Entry;
use crate::workers::{lock, unlock};

const CHUNK_BYTES: usize = 16 << 10;

/// All partitions of a run.
pub(crate) struct Store {
    partitions: Vec<Mutex<Vec<Vec<u8>>>>,
}

impl Store {
    /// A store for tables of about `rows` rows, of which most match no code.
    pub(crate) fn new(rows: u64) -> Store {
        let count = (rows / 256_000).next_power_of_two().clamp(16, 2048);
        Store { partitions: (0..count).map(|_| Mutex::default()).collect() }
    }

    pub(crate) fn dealer(&self) -> Dealer<'_> {
        Dealer { store: self, open: vec![Vec::new(); self.partitions.len()] }
    }

    /// The chunks of each partition.
    pub(crate) fn into_partitions(self) -> impl ExactSizeIterator<Item = Vec<Vec<u8>>> {
        self.partitions.into_iter().map(unlock)
    }
}

/// One thread's way into the store: an open chunk for each partition.
pub(crate) struct Dealer<'s> {
    store: &'s Store,
    open: Vec<Vec<u8>>,
}

impl Dealer<'_> {
    #[inline]
    pub(crate) fn deal(&mut self, id: Id<'_>, entry: Entry) {
        let hasher = FixedState::default();
        let hash = match id {
            Id::Number(number) => hasher.hash_one(number),
            Id::Text(text) => hasher.hash_one(text),
        };
        let partition = hash as usize & (self.open.len() - 1);
        if self.open[partition].len() + Entry::encoded_len(id) > CHUNK_BYTES {
            self.hand_in(partition, Vec::with_capacity(CHUNK_BYTES));
        }
        entry.encode(id, &mut self.open[partition]);
    }

    #[cold]
    fn hand_in(&mut self, partition: usize, next: Vec<u8>) {
        let chunk = std::mem::replace(&mut self.open[partition], next);
        lock(&self.store.partitions[partition]).push(chunk);
    }

    pub(crate) fn finish(mut self) {
        for partition in 0..self.open.len() {
            self.hand_in(partition, Vec::new());
        }
    }
}
