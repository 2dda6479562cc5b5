//! One thread's memory of the codes it has looked up, as the file spells them.

use arrow_array::builder::make_view;
use arrow_array::{Array, StringViewArray};
use foldhash::HashMap;

use super::CodeLists;
use super::lists::Found;

/// More than the codes in use in a drug or diagnosis vocabulary, in about 10 MB.
const MAX_CODES: usize = 200_000;
/// Arrow keeps text of up to this length inside its 128-bit view.
const INLINE_BYTES: u32 = 12;

/// The position of a [`Found`] in the cache, or [`MISS`].
pub(super) type Answer = u32;
pub(super) const MISS: Answer = Answer::MAX;

pub(super) struct Cache<'l> {
    hits: Hits<'l>,
    by_integer: HashMap<i64, Answer>,
    by_view: HashMap<u128, Answer>,
    by_text: HashMap<Box<str>, Answer>,
    by_pair: HashMap<(Answer, Answer), Answer>,
}

struct Hits<'l> {
    lists: &'l CodeLists,
    found: Vec<Found>,
    has_unreadable: bool,
}

impl Hits<'_> {
    #[cold]
    fn look_up(&mut self, code: &str, is_number: bool) -> Answer {
        self.lists.look_up(code, is_number).map_or(MISS, |found| self.add(found))
    }

    fn add(&mut self, found: Found) -> Answer {
        self.has_unreadable |= found.is_unreadable;
        self.found.push(found);
        (self.found.len() - 1) as Answer
    }
}

impl<'l> Cache<'l> {
    pub(super) fn new(lists: &'l CodeLists) -> Self {
        Cache {
            hits: Hits { lists, found: Vec::new(), has_unreadable: false },
            by_integer: HashMap::default(),
            by_view: HashMap::default(),
            by_text: HashMap::default(),
            by_pair: HashMap::default(),
        }
    }

    /// Forgets everything if the cache is full, which voids all earlier answers, and says whether it did.
    pub(super) fn make_room(&mut self) -> bool {
        let is_full = self.by_integer.len() + self.by_view.len() + self.by_text.len() + self.by_pair.len() > MAX_CODES;
        if is_full {
            *self = Cache::new(self.hits.lists);
        }
        is_full
    }

    #[inline]
    pub(super) fn found(&self, answer: Answer) -> &Found {
        &self.hits.found[answer as usize]
    }

    pub(super) fn has_unreadable(&self) -> bool {
        self.hits.has_unreadable
    }

    /// The answer for a row with two codes, of which the later is no miss.
    pub(super) fn both(&mut self, earlier: Answer, later: Answer) -> Answer {
        if earlier == MISS {
            return later;
        }
        *self.by_pair.entry((earlier, later)).or_insert_with(|| {
            let both = self.hits.found[earlier as usize].with(&self.hits.found[later as usize]);
            self.hits.add(both)
        })
    }

    #[inline]
    pub(super) fn integer(&mut self, code: i64) -> Answer {
        *self.by_integer.entry(code).or_insert_with(|| self.hits.look_up(&code.to_string(), true))
    }

    pub(super) fn text(&mut self, code: &str) -> Answer {
        if code.len() <= INLINE_BYTES as usize {
            return *self
                .by_view
                .entry(make_view(code.as_bytes(), 0, 0))
                .or_insert_with(|| self.hits.look_up(code, false));
        }
        if let Some(answer) = self.by_text.get(code) {
            return *answer;
        }
        let answer = self.hits.look_up(code, false);
        self.by_text.insert(code.into(), answer);
        answer
    }

    #[inline]
    pub(super) fn row(&mut self, codes: &StringViewArray, row: usize) -> Answer {
        // The view of empty text is 0, and the low bits of any view are its length.
        let view = if codes.is_null(row) { 0 } else { codes.views()[row] };
        if view as u32 > INLINE_BYTES {
            return self.text(codes.value(row));
        }
        let code = || if view == 0 { "" } else { codes.value(row) };
        *self.by_view.entry(view).or_insert_with(|| self.hits.look_up(code(), false))
    }
}
