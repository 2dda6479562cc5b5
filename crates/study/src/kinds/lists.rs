//! The kinds of value that are lists of others.

use serde_json::Value as Json;

use super::Kind;
use crate::Located;
use crate::error::Result;
use crate::tree::{Node, Value};

/// A list of values of another kind.
pub(crate) struct List<K>(pub(crate) K);

impl<K: Kind> Kind for List<K> {
    type Value = Vec<Located<K::Value>>;

    fn expected(&self) -> String {
        "a list in square brackets".into()
    }

    fn accept(&self, subject: &str, node: &Node) -> Result<Option<Self::Value>> {
        let Value::List(items) = &node.value else { return Ok(None) };
        let subject = format!("an entry of {subject}");
        items.iter().map(|item| self.0.read(&subject, item)).collect::<Result<_>>().map(Some)
    }

    fn spell(&self, items: &Self::Value) -> Json {
        items.iter().map(|item| self.0.spell(item)).collect()
    }
}

/// A value of another kind, or a list of them that is not empty.
pub(crate) struct OneOrMore<K>(pub(crate) K);

impl<K: Kind> Kind for OneOrMore<K> {
    type Value = Vec<K::Value>;

    fn expected(&self) -> String {
        format!("{}, or a list of such", self.0.expected())
    }

    fn accept(&self, subject: &str, node: &Node) -> Result<Option<Self::Value>> {
        let Value::List(items) = &node.value else { return Ok(self.0.accept(subject, node)?.map(|one| vec![one])) };
        if items.is_empty() {
            return Err(node.error(format!("{subject} must not be empty")));
        }
        let subject = format!("an entry of {subject}");
        items.iter().map(|item| Ok(self.0.read(&subject, item)?.value)).collect::<Result<_>>().map(Some)
    }

    fn spell(&self, items: &Self::Value) -> Json {
        match items.as_slice() {
            [one] => self.0.spell(one),
            several => several.iter().map(|item| self.0.spell(item)).collect(),
        }
    }
}

/// A value of another kind that keeps its place, as an entry of [`OneOrMore`] otherwise would not.
pub(crate) struct Placed<K>(pub(crate) K);

impl<K: Kind> Kind for Placed<K> {
    type Value = Located<K::Value>;

    fn expected(&self) -> String {
        self.0.expected()
    }

    fn accept(&self, subject: &str, node: &Node) -> Result<Option<Self::Value>> {
        Ok(self.0.accept(subject, node)?.map(|value| node.place.with(value)))
    }

    fn spell(&self, value: &Self::Value) -> Json {
        self.0.spell(value)
    }
}

/// The two ends of a range, each of its own kind.
pub(crate) struct Ends<F, L>(pub(crate) F, pub(crate) L);

impl<F: Kind, L: Kind> Kind for Ends<F, L> {
    type Value = (F::Value, L::Value);

    fn expected(&self) -> String {
        "a list of two ends in square brackets".into()
    }

    fn accept(&self, subject: &str, node: &Node) -> Result<Option<Self::Value>> {
        let Value::List(items) = &node.value else { return Ok(None) };
        let [first, last] = items.as_slice() else {
            return Err(node.error(format!("{subject} must have two ends, but has {}", items.len())));
        };
        let first = self.0.read(&format!("the first end of {subject}"), first)?;
        let last = self.1.read(&format!("the last end of {subject}"), last)?;
        Ok(Some((first.value, last.value)))
    }

    fn spell(&self, (first, last): &Self::Value) -> Json {
        vec![self.0.spell(first), self.1.spell(last)].into()
    }
}
