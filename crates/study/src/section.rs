//! Reads the keys of one section, and notes each value or default for [`Plan::resolved`].
//!
//! [`Plan::resolved`]: crate::Plan::resolved

use serde_json::{Map, Value as Json};

use crate::error::Result;
use crate::kinds::Kind;
use crate::nearest::{misspelled, suggestion};
use crate::sections::SHAPES;
use crate::tree::{Entry, Node, Value};
use crate::{Located, Place, StudyError};

/// The keys that a section may have. Knowing them before any is read lets a misspelled key be
/// reported as such, rather than as the missing key that it causes.
pub(crate) struct Shape {
    /// What messages call the section.
    pub(crate) title: &'static str,
    pub(crate) keys: &'static [&'static str],
}

/// A name of the study's own choosing, and its value.
pub(crate) type Pair<T> = (Located<String>, Located<T>);

/// A section with no unknown key.
#[derive(Clone)]
pub(crate) struct Section<'a> {
    shape: &'static Shape,
    place: Place,
    values: Vec<(&'a str, &'a Node)>,
    resolved: Map<String, Json>,
}

impl<'a> Section<'a> {
    pub(crate) fn new(shape: &'static Shape, place: &Place, entries: &'a [Entry]) -> Result<Self> {
        let unknown = entries.iter().find(|(key, _)| !shape.keys.contains(&key.as_str()));
        if let Some((key, _)) = unknown {
            return Err(unknown_key(key, shape));
        }
        let resolved = shape.keys.iter().map(|&key| (key.into(), Json::Null)).collect();
        let values = entries.iter().map(|(key, node)| (key.as_str(), node)).collect();
        Ok(Section { shape, place: place.clone(), values, resolved })
    }

    /// The section in `node`, which is the value of `key`.
    pub(crate) fn of(shape: &'static Shape, key: &str, node: &'a Node) -> Result<Self> {
        Section::new(shape, &node.place, entries_of(key, node, shape.title)?)
    }

    /// The section in `node`. Any other value is short for a section with only that value, under `key`.
    pub(crate) fn or_short(shape: &'static Shape, key: &'static str, node: &'a Node) -> Result<Self> {
        match &node.value {
            Value::Table(entries) => Section::new(shape, &node.place, entries),
            _ => Ok(Section { values: vec![(key, node)], ..Section::new(shape, &node.place, &[])? }),
        }
    }

    /// Takes the values of `keys` from `other`, unless it has one of them itself.
    pub(crate) fn inherit(&mut self, other: &Section<'a>, keys: &[&str]) {
        if !keys.iter().any(|key| self.states(key)) {
            self.values.extend(other.values.iter().filter(|(key, _)| keys.contains(key)));
        }
    }

    /// The value of `key` as written.
    pub(crate) fn node(&self, key: &str) -> Option<&'a Node> {
        debug_assert!(self.shape.keys.contains(&key), "`{key}` is not in {}", self.shape.title);
        self.values.iter().find(|(name, _)| *name == key).map(|&(_, node)| node)
    }

    /// Whether the file gives `key`, even if only to repeat its default.
    pub(crate) fn states(&self, key: &str) -> bool {
        self.node(key).is_some()
    }

    /// Where the value of `key` is, or the section's header if it has none.
    pub(crate) fn place(&self, key: &str) -> &Place {
        self.node(key).map_or(&self.place, |node| &node.place)
    }

    /// Notes what `key` comes to.
    pub(crate) fn note(&mut self, key: &str, value: impl Into<Json>) {
        self.resolved.insert(key.into(), value.into());
    }

    pub(crate) fn optional<K: Kind>(&mut self, key: &str, kind: &K) -> Result<Option<Located<K::Value>>> {
        let Some(node) = self.node(key) else { return Ok(None) };
        let value = kind.read(&format!("`{key}`"), node)?;
        self.note(key, kind.spell(&value));
        Ok(Some(value))
    }

    pub(crate) fn required<K: Kind>(&mut self, key: &str, kind: &K) -> Result<Located<K::Value>> {
        self.optional(key, kind)?.ok_or_else(|| {
            let error = self.place.error(format!("`{key}` is missing from {}", self.shape.title));
            error.help(format!("set `{key}` to {}", kind.expected()))
        })
    }

    /// The value of `key`, or `default`.
    pub(crate) fn or<K: Kind>(&mut self, key: &str, kind: &K, default: K::Value) -> Result<K::Value> {
        self.note(key, kind.spell(&default));
        Ok(self.optional(key, kind)?.map_or(default, |stated| stated.value))
    }

    /// The value of `key`, or `default` located at the section.
    pub(crate) fn located_or<K: Kind>(&mut self, key: &str, kind: &K, default: K::Value) -> Result<Located<K::Value>> {
        let value = self.or(key, kind, default)?;
        Ok(self.place(key).with(value))
    }

    /// The names and values in the inline table under `key`, which should look like `model`.
    pub(crate) fn pairs<K: Kind>(&mut self, key: &str, model: &str, kind: &K) -> Result<Vec<Pair<K::Value>>> {
        let entries = match self.node(key) {
            Some(node) => entries_of(key, node, model)?,
            None => &[],
        };
        let read = |(name, node): &Entry| Ok((name.clone(), kind.read(&format!("`{}`", name.value), node)?));
        let pairs = entries.iter().map(read).collect::<Result<Vec<_>>>()?;
        let resolved = pairs.iter().map(|(name, value)| (name.value.clone(), kind.spell(value)));
        self.note(key, resolved.collect::<Map<_, _>>());
        Ok(pairs)
    }

    /// Reads the section under `key`; one that is left out is read as empty.
    pub(crate) fn section<T>(
        &mut self,
        key: &str,
        shape: &'static Shape,
        read: impl FnOnce(&mut Section<'a>) -> Result<T>,
    ) -> Result<T> {
        let mut section = match self.node(key) {
            Some(node) => Section::of(shape, key, node)?,
            None => Section::new(shape, &self.place, &[])?,
        };
        let value = read(&mut section)?;
        self.note(key, section);
        Ok(value)
    }

    /// Reads each `[[key]]`.
    pub(crate) fn sections<T>(
        &mut self,
        key: &str,
        shape: &'static Shape,
        mut read: impl FnMut(&mut Section<'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let nodes = match self.node(key) {
            None => &[][..],
            Some(Node { value: Value::List(nodes), .. }) => nodes,
            Some(node) => {
                let message = format!("`{key}` must be a list of sections, but is {}", node.value);
                let help = match shape.title {
                    header if header.starts_with("[[") => format!("start each with {header}, in double brackets"),
                    _ => format!("write it as {key} = [{{ ... }}, {{ ... }}]"),
                };
                return Err(node.error(message).help(help));
            }
        };
        let (mut values, mut resolved) = (Vec::new(), Vec::new());
        for node in nodes {
            let Value::Table(entries) = &node.value else {
                let error = node.error(format!("an entry of `{key}` must be a section, but is {}", node.value));
                return Err(error.help("write its keys in braces, as in { key = value }"));
            };
            let mut section = Section::new(shape, &node.place, entries)?;
            values.push(read(&mut section)?);
            resolved.push(section);
        }
        self.note(key, resolved);
        Ok(values)
    }
}

/// Every key of the shape; null where one has neither a value nor a default.
impl From<Section<'_>> for Json {
    fn from(section: Section<'_>) -> Json {
        Json::Object(section.resolved)
    }
}

/// The entries of the section in `node`, which is the value of `key` and should look like `model`.
pub(crate) fn entries_of<'a>(key: &str, node: &'a Node, model: &str) -> Result<&'a [Entry]> {
    match &node.value {
        Value::Table(entries) => Ok(entries),
        other => {
            Err(node.error(format!("`{key}` must be a section, but is {other}")).help(format!("write it as {model}")))
        }
    }
}

fn unknown_key(key: &Located<String>, shape: &Shape) -> StudyError {
    let error = key.error(format!("unknown key `{}` in {}", key.value, shape.title));
    let homes: Vec<&str> =
        SHAPES.iter().filter(|other| other.keys.contains(&key.as_str())).map(|other| other.title).collect();
    if homes.is_empty() || misspelled(key, shape.keys.iter().copied()).is_some() {
        error.help(suggestion(key, shape.keys, "keys here"))
    } else {
        error.help(format!("`{}` belongs in {}", key.value, homes.join(" or ")))
    }
}
