//! Numbering the combinations of values that persons have in their stratum columns.

use std::sync::Mutex;

use hashbrown::HashMap;
use persontime_tables::Labels;
use serde::{Deserialize, Serialize};

use crate::workers::lock;

/// Every combination met, by number. The numbers depend on the threads' timing; no output does.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Traits {
    numbers: HashMap<Box<[u8]>, u32>,
}

/// Ends each value in a combination's key; UTF-8 never has this byte.
const END: u8 = 0xFF;

impl Traits {
    /// Roughly the memory that it takes, if the values are short.
    pub(super) fn bytes(&self) -> u64 {
        (self.numbers.allocation_size() + 32 * self.numbers.len()) as u64
    }

    /// How many combinations there are.
    pub(crate) fn count(&self) -> u32 {
        self.numbers.len() as u32
    }

    /// The combinations of only the `wanted` columns, the others being empty, and the number there of
    /// each combination here.
    pub(crate) fn project(&self, wanted: impl Fn(usize) -> bool) -> (Traits, Vec<u32>) {
        let mut keys: Vec<_> = self.numbers.iter().collect();
        keys.sort_unstable_by_key(|(_, number)| **number);
        let mut projected = Traits::default();
        let numbers = keys.into_iter().map(|(key, _)| {
            let values = key.split_inclusive(|&byte| byte == END).enumerate();
            projected.number(
                &values.flat_map(|(at, value)| if wanted(at) { value } else { &[END] }).copied().collect::<Vec<_>>(),
            )
        });
        let numbers = numbers.collect();
        (projected, numbers)
    }

    /// Adds the combinations of `other`.
    pub(crate) fn unite(&mut self, other: &Traits) {
        other.numbers.keys().for_each(|key| _ = self.number(key));
    }

    /// The number that each combination has in `all`, which it was united with.
    pub(crate) fn numbers_in(&self, all: &Traits) -> Vec<u32> {
        let mut numbers = vec![0; self.numbers.len()];
        self.numbers.iter().for_each(|(key, &own)| numbers[own as usize] = all.numbers[key]);
        numbers
    }

    fn number(&mut self, key: &[u8]) -> u32 {
        let next = self.count();
        *self.numbers.entry(key.into()).or_insert(next)
    }

    /// The value of the stratum column at `position` in each combination, by number.
    pub(crate) fn column(&self, position: usize) -> Vec<Option<&str>> {
        let mut values = vec![None; self.numbers.len()];
        for (key, &number) in &self.numbers {
            let value = key.split(|&byte| byte == END).nth(position).filter(|value| !value.is_empty());
            values[number as usize] = value.and_then(|value| str::from_utf8(value).ok());
        }
        values
    }
}

/// One thread's view of the [`Traits`], which takes the lock only for a combination new to it.
pub(super) struct TraitCache<'a> {
    shared: &'a Mutex<Traits>,
    known: HashMap<Box<[u8]>, u32>,
    key: Vec<u8>,
}

impl<'a> TraitCache<'a> {
    pub(super) fn new(shared: &'a Mutex<Traits>) -> TraitCache<'a> {
        TraitCache { shared, known: HashMap::new(), key: Vec::new() }
    }

    /// The number of the combination at `row` of `columns`.
    #[inline]
    pub(super) fn number(&mut self, columns: &[Labels], row: usize) -> u32 {
        if columns.is_empty() {
            return 0;
        }
        self.key.clear();
        for column in columns {
            self.key.extend_from_slice(column.get(row).unwrap_or_default().as_bytes());
            self.key.push(END);
        }
        if let Some(&number) = self.known.get(&self.key[..]) {
            return number;
        }
        let number = lock(self.shared).number(&self.key);
        self.known.insert(self.key[..].into(), number);
        number
    }
}
