//! Ids that `persons` does not have.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::partition::{Entry, Groups, RawId, Stream};
use crate::scan::add_up;

const EXAMPLES: usize = 3;

/// The ids that do not join, by stream.
#[derive(Serialize, Deserialize)]
pub(crate) struct Strays {
    /// How many ids each stream has that are no person's.
    pub(crate) ids: Vec<u64>,
    /// How many of those would be a person's, but for leading zeros.
    pub(crate) but_for_zeros: Vec<u64>,
    /// The first of them in sorted order. A shard's sums hold no id.
    #[serde(skip)]
    pub(crate) examples: Vec<BTreeSet<String>>,
    /// The streams of the present partition's strays, by their value as a number.
    #[serde(skip)]
    pending: HashMap<i64, Vec<Stream>>,
}

impl Strays {
    pub(crate) fn new(selections: usize) -> Strays {
        let streams = Stream::all(selections).count();
        let (ids, examples) = (vec![0; streams], vec![BTreeSet::new(); streams]);
        Strays { but_for_zeros: ids.clone(), ids, examples, pending: HashMap::new() }
    }

    pub(crate) fn add(&mut self, id: RawId<'_>, entries: &[Entry]) {
        let mut streams: Vec<_> = entries.iter().map(|entry| entry.stream).collect();
        streams.sort_unstable_by_key(|stream| stream.index());
        streams.dedup();
        for stream in &streams {
            self.ids[stream.index()] += 1;
            self.note_example(stream.index(), id.to_string());
        }
        if let Some(number) = id.as_number() {
            self.pending.entry(number).or_default().extend(streams);
        }
    }

    /// Looks among `groups` for the strays added since the last call. Ids that differ only in
    /// leading zeros are always grouped together.
    pub(crate) fn settle(&mut self, groups: &Groups) {
        if self.pending.is_empty() {
            return;
        }
        let persons =
            groups.persons().filter(|(_, entries)| entries.iter().any(|entry| entry.stream == Stream::PERSONS));
        for stream in persons.filter_map(|(id, _)| self.pending.remove(&id.as_number()?)).flatten() {
            self.but_for_zeros[stream.index()] += 1;
        }
        self.pending.clear();
    }

    pub(crate) fn merge(&mut self, other: Strays) {
        add_up(&mut self.ids, &other.ids);
        add_up(&mut self.but_for_zeros, &other.but_for_zeros);
        for (stream, examples) in other.examples.into_iter().enumerate() {
            examples.into_iter().for_each(|example| self.note_example(stream, example));
        }
    }

    fn note_example(&mut self, stream: usize, id: String) {
        let examples = &mut self.examples[stream];
        examples.insert(id);
        if examples.len() > EXAMPLES {
            examples.pop_last();
        }
    }
}
