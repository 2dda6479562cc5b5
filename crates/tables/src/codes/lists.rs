//! Which lists a code is in.

use std::sync::{Mutex, OnceLock, PoisonError};

use arrow_array::cast::AsArray;
use foldhash::HashMap;

use super::Matcher;
use super::ranges::Ranges;
use crate::summary::Summary;
use crate::values::to_integers;

/// The code lists that read one table. Threads share it, each with its own [`Matcher`].
///
/// Codes match whatever their letter case, dots and surrounding spaces, and a final `*` matches a
/// prefix. A lookup costs one hash for each length of prefix, however many codes there are.
#[derive(Debug, Default)]
pub struct CodeLists {
    /// The lists that match every row.
    unconditional: Vec<u16>,
    exact: HashMap<String, Vec<u16>>,
    prefixes: HashMap<String, Vec<u16>>,
    prefix_lengths: Vec<usize>,
    ranges: OnceLock<Ranges>,
    /// A number for each matching code seen so far.
    numbers: Mutex<HashMap<String, u32>>,
}

/// A code that is in at least one list.
pub(super) struct Hit {
    pub(super) number: u32,
    pub(super) lists: Box<[u16]>,
}

impl CodeLists {
    /// `None` matches every row, and nothing else matches a row whose code is empty.
    ///
    /// # Panics
    ///
    /// If there are more than 65,536 lists.
    pub fn new(lists: &[Option<&[String]>]) -> Self {
        assert!(lists.len() <= 1 << u16::BITS, "too many code lists for one table");
        let mut all = CodeLists::default();
        for (position, list) in (0..=u16::MAX).zip(lists) {
            match list {
                Some(codes) => codes.iter().for_each(|code| all.insert(code, position)),
                None => all.unconditional.push(position),
            }
        }
        all.prefix_lengths = all.prefixes.keys().map(String::len).collect();
        all.prefix_lengths.sort_unstable();
        all.prefix_lengths.dedup();
        all
    }

    /// A matcher for one thread. Keep it from batch to batch, since it remembers codes.
    pub fn matcher(&self) -> Matcher<'_> {
        Matcher::new(self)
    }

    /// Whether a row of a column with these statistics may match.
    pub(crate) fn may_match(&self, codes: &Summary) -> bool {
        if !self.unconditional.is_empty() {
            return true;
        }
        let Some(bounds) = &codes.bounds else { return !codes.only_nulls };
        let keys = |codes: &HashMap<String, _>| codes.keys().cloned().collect();
        let ranges = self.ranges.get_or_init(|| Ranges::new(keys(&self.exact), keys(&self.prefixes)));
        match bounds.as_string_view_opt() {
            Some(text) => ranges.meet_text(text.value(0), text.value(1)),
            None if !codes.data_type.is_integer() => true,
            None => to_integers(bounds).is_none_or(|ends| ranges.meet_integers(ends.value(0), ends.value(1))),
        }
    }

    fn insert(&mut self, code: &str, list: u16) {
        let entry = match code.trim_end().strip_suffix('*') {
            Some(prefix) => self.prefixes.entry(normalize(prefix)),
            None => self.exact.entry(normalize(code)),
        };
        entry.or_default().push(list);
    }

    pub(super) fn look_up(&self, code: &str) -> Option<Hit> {
        let code = normalize(code);
        let mut lists = self.unconditional.clone();
        if !code.is_empty() {
            let by_prefix = self.prefix_lengths.iter().filter_map(|length| self.prefixes.get(code.get(..*length)?));
            lists.extend(by_prefix.chain(self.exact.get(&code)).flatten());
        }
        if lists.is_empty() {
            return None;
        }
        lists.sort_unstable();
        lists.dedup();
        let mut numbers = self.numbers.lock().unwrap_or_else(PoisonError::into_inner);
        let next = numbers.len() as u32;
        Some(Hit { number: *numbers.entry(code).or_insert(next), lists: lists.into() })
    }
}

pub(super) fn normalize(code: &str) -> String {
    let mut code = code.trim().to_uppercase();
    code.retain(|character| character != '.');
    code
}
