//! Finds the rows of a batch whose code is in a list.

use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::{Array, Int32Array, StringArray};
use arrow_buffer::BooleanBuffer;

use super::CodeLists;
use super::cache::{Answer, Cache, MISS};
use crate::values::{Fractions, Scalars};
use crate::{Batch, Error, Slot};

const EXPECTED: &str = "a code: UTF-8 text, or a number that its type holds exactly";

/// Matches batches against [`CodeLists`] on one thread.
pub struct Matcher<'l> {
    cache: Cache<'l>,
    /// The last batch's dictionary, if it had one. All batches of a row group share theirs.
    dictionary: Option<Dictionary>,
    /// By row of the last batch; meaningful for its matching rows only.
    answers: Vec<Answer>,
}

struct Dictionary {
    /// Holding on to them keeps another dictionary from getting the same address.
    entries: StringArray,
    answers: Vec<Answer>,
    /// The answers again, small enough to stay in the fastest cache.
    is_hit: Vec<bool>,
    empty: Answer,
}

impl<'l> Matcher<'l> {
    pub(super) fn new(lists: &'l CodeLists) -> Self {
        Matcher { cache: Cache::new(lists), dictionary: None, answers: Vec::new() }
    }

    /// Replaces `rows` with the rows that match any list. Without a `slot` every code is empty.
    pub fn matching_rows(&mut self, batch: &Batch, slot: Option<Slot>, rows: &mut Vec<u32>) -> Result<(), Error> {
        rows.clear();
        self.answers.resize(batch.len(), MISS);
        if let Some(codes) = slot.and_then(|slot| batch.column(slot).as_dictionary_opt::<Int32Type>()) {
            self.match_keys(codes.keys(), codes.values().as_string(), rows);
            return Ok(());
        }
        self.dictionary = None;
        self.cache.make_room();
        match slot {
            Some(slot) => self.answer_each_row(batch, slot)?,
            None => self.answers.fill(self.cache.text("")),
        }
        let matched = BooleanBuffer::collect_bool(batch.len(), |row| self.answers[row] != MISS);
        rows.extend(matched.set_indices_u32());
        Ok(())
    }

    /// For a matching row of the last batch: a number for its code, and the ascending positions
    /// of the lists that it matches.
    ///
    /// Codes that differ only in case, dots and surrounding spaces, and no others, share a number
    /// on all threads. Which number that is changes from run to run.
    #[inline]
    pub fn hit(&self, row: u32) -> (u32, &[u16]) {
        let hit = self.cache.hit(self.answers[row as usize]);
        (hit.number, &hit.lists)
    }

    fn answer_each_row(&mut self, batch: &Batch, slot: Slot) -> Result<(), Error> {
        let codes = Scalars::read(batch.column(slot).as_ref(), Fractions::Allowed, EXPECTED)
            .map_err(|bad| batch.unreadable(slot, bad.index, bad.expected))?;
        match codes {
            Scalars::Integers(codes) => {
                let empty = self.cache.text("");
                for (answer, code) in self.answers.iter_mut().zip(&codes) {
                    *answer = code.map_or(empty, |code| self.cache.integer(code));
                }
            }
            Scalars::Text(codes) => {
                for (row, answer) in self.answers.iter_mut().enumerate() {
                    *answer = self.cache.row(&codes, row);
                }
            }
        }
        Ok(())
    }

    fn match_keys(&mut self, keys: &Int32Array, entries: &StringArray, rows: &mut Vec<u32>) {
        self.dictionary.take_if(|known| !known.entries.to_data().ptr_eq(&entries.to_data()));
        let dictionary = self.dictionary.get_or_insert_with(|| Dictionary::new(entries, &mut self.cache));
        let values = &keys.values()[..];
        // A list that matches empty codes matches all others too.
        if dictionary.empty != MISS {
            rows.extend(0..values.len() as u32);
        } else {
            hits(values, &dictionary.is_hit, rows);
            if let Some(nulls) = keys.nulls() {
                rows.retain(|row| nulls.is_valid(*row as usize));
            }
        }
        for row in rows.iter().map(|row| *row as usize) {
            self.answers[row] =
                if keys.is_null(row) { dictionary.empty } else { dictionary.answers[values[row] as usize] };
        }
    }
}

/// Adds the positions of the keys that are hits. The key under a null may be anything.
fn hits(keys: &[i32], is_hit: &[bool], rows: &mut Vec<u32>) {
    // Every position is written and only a hit is kept, so no branch depends on the codes.
    let mut found = [0; 256];
    for (keys, first) in keys.chunks(found.len()).zip((0..).step_by(found.len())) {
        let mut count = 0;
        for (key, row) in keys.iter().zip(first..) {
            found[count % found.len()] = row;
            count += usize::from(is_hit.get(*key as usize).copied().unwrap_or(false));
        }
        rows.extend_from_slice(&found[..count]);
    }
}

impl Dictionary {
    fn new(entries: &StringArray, cache: &mut Cache<'_>) -> Self {
        cache.make_room();
        let answers: Vec<_> = entries.iter().map(|code| cache.text(code.unwrap_or_default())).collect();
        Dictionary {
            entries: entries.clone(),
            is_hit: answers.iter().map(|answer| *answer != MISS).collect(),
            answers,
            empty: cache.text(""),
        }
    }
}
