//! One thread's memory of the codes it has looked up, as the file spells them.

use arrow_array::builder::make_view;
use arrow_array::{Array, StringViewArray};
use foldhash::HashMap;

use super::CodeLists;
use super::lists::Hit;

/// More than the codes in use in a drug or diagnosis vocabulary, in about 10 MB.
const MAX_CODES: usize = 200_000;
/// Arrow keeps text of up to this length inside its 128-bit view.
const INLINE_BYTES: u32 = 12;

/// The position of a [`Hit`] in the cache, or [`MISS`].
pub(super) type Answer = u32;
pub(super) const MISS: Answer = Answer::MAX;

pub(super) struct Cache<'l> {
    hits: Hits<'l>,
    by_integer: HashMap<i64, Answer>,
    by_view: HashMap<u128, Answer>,
    by_text: HashMap<Box<str>, Answer>,
}

struct Hits<'l> {
    lists: &'l CodeLists,
    found: Vec<Hit>,
}

impl Hits<'_> {
    #[cold]
    fn look_up(&mut self, code: &str) -> Answer {
        self.lists.look_up(code).map_or(MISS, |hit| {
            self.found.push(hit);
            (self.found.len() - 1) as Answer
        })
    }
}

impl<'l> Cache<'l> {
    pub(super) fn new(lists: &'l CodeLists) -> Self {
        Cache {
            hits: Hits { lists, found: Vec::new() },
            by_integer: HashMap::default(),
            by_view: HashMap::default(),
            by_text: HashMap::default(),
        }
    }

    /// Forgets everything if the cache is full, which voids all earlier answers.
    pub(super) fn make_room(&mut self) {
        if self.by_integer.len() + self.by_view.len() + self.by_text.len() > MAX_CODES {
            *self = Cache::new(self.hits.lists);
        }
    }

    #[inline]
    pub(super) fn hit(&self, answer: Answer) -> &Hit {
        &self.hits.found[answer as usize]
    }

    #[inline]
    pub(super) fn integer(&mut self, code: i64) -> Answer {
        *self.by_integer.entry(code).or_insert_with(|| self.hits.look_up(&code.to_string()))
    }

    pub(super) fn text(&mut self, code: &str) -> Answer {
        if code.len() <= INLINE_BYTES as usize {
            return *self.by_view.entry(make_view(code.as_bytes(), 0, 0)).or_insert_with(|| self.hits.look_up(code));
        }
        if let Some(answer) = self.by_text.get(code) {
            return *answer;
        }
        let answer = self.hits.look_up(code);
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
        *self.by_view.entry(view).or_insert_with(|| self.hits.look_up(code()))
    }
}
