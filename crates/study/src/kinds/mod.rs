//! The kinds of value that keys take.

mod lists;
mod numbers;

use persontime_timeline::Day;
use serde_json::Value as Json;
use toml::value::Datetime;

pub(crate) use self::lists::{Ends, List, OneOrMore, Placed};
pub(crate) use self::numbers::{Count, Length, Offset, Seed, Share};
use crate::Located;
use crate::error::Result;
use crate::tree::{Node, Value};

/// How one kind of value is described, read and written back.
pub(crate) trait Kind {
    type Value;

    /// Completes "the key must be ...".
    fn expected(&self) -> String;

    /// The value, or `None` if the node is not what [`Kind::expected`] says. An error says more.
    fn accept(&self, subject: &str, node: &Node) -> Result<Option<Self::Value>>;

    /// The value as a study file would give it.
    fn spell(&self, value: &Self::Value) -> Json;

    /// The value, or an error about `subject` that says what was expected and found.
    fn read(&self, subject: &str, node: &Node) -> Result<Located<Self::Value>> {
        let value = self
            .accept(subject, node)?
            .ok_or_else(|| node.error(format!("{subject} must be {}, but is {}", self.expected(), node.value)))?;
        Ok(node.place.with(value))
    }
}

/// `true` or `false`.
pub(crate) struct Flag;

impl Kind for Flag {
    type Value = bool;

    fn expected(&self) -> String {
        "true or false".into()
    }

    fn accept(&self, _: &str, node: &Node) -> Result<Option<bool>> {
        Ok(if let Value::Flag(flag) = node.value { Some(flag) } else { None })
    }

    fn spell(&self, value: &bool) -> Json {
        (*value).into()
    }
}

/// Text that is not blank.
#[derive(PartialEq)]
pub(crate) enum Text {
    Any,
    /// Without control characters, so that it can head a column.
    Name,
}

impl Kind for Text {
    type Value = String;

    fn expected(&self) -> String {
        match self {
            Text::Any => "text in quotes".into(),
            Text::Name => "a name in quotes".into(),
        }
    }

    fn accept(&self, subject: &str, node: &Node) -> Result<Option<String>> {
        let Some(text) = node.as_text() else { return Ok(None) };
        if text.trim().is_empty() {
            return Err(node.error(format!("{subject} must not be empty")));
        }
        if *self == Text::Name && text.contains(char::is_control) {
            return Err(node.error(format!("{subject} must not hold a control character")));
        }
        Ok(Some(text.into()))
    }

    fn spell(&self, value: &String) -> Json {
        value.as_str().into()
    }
}

/// A date, with or without quotes.
pub(crate) struct Date;

impl Kind for Date {
    type Value = Day;

    fn expected(&self) -> String {
        "a date such as 2020-01-31, in the years 1 to 9999".into()
    }

    fn accept(&self, _: &str, node: &Node) -> Result<Option<Day>> {
        let datetime = match &node.value {
            Value::Datetime(datetime) => Some(*datetime),
            Value::Text(text) => text.parse::<Datetime>().ok(),
            _ => None,
        };
        Ok(datetime
            .filter(|datetime| datetime.time.is_none())
            .and_then(|datetime| datetime.date)
            .filter(|date| date.year >= 1)
            .and_then(|date| Day::from_ymd(date.year.into(), date.month.into(), date.day.into())))
    }

    fn spell(&self, value: &Day) -> Json {
        value.to_string().into()
    }
}

/// One of a few words.
pub(crate) struct Choice<T: 'static>(pub(crate) &'static [(&'static str, T)]);

impl<T: Copy + PartialEq> Kind for Choice<T> {
    type Value = T;

    fn expected(&self) -> String {
        self.0.iter().map(|(word, _)| format!("{word:?}")).collect::<Vec<_>>().join(" or ")
    }

    fn accept(&self, _: &str, node: &Node) -> Result<Option<T>> {
        Ok(self.0.iter().find(|(word, _)| node.as_text() == Some(word)).map(|&(_, value)| value))
    }

    fn spell(&self, value: &T) -> Json {
        self.0.iter().find(|(_, choice)| choice == value).map(|&(word, _)| word).into()
    }
}

/// A value of another kind, or a word that stands for having none.
pub(crate) struct OrWord<K> {
    kind: K,
    word: &'static str,
    synonym: Option<&'static str>,
}

impl<K> OrWord<K> {
    pub(crate) fn new(kind: K, word: &'static str) -> OrWord<K> {
        OrWord { kind, word, synonym: None }
    }

    /// An upper limit, which either word leaves open.
    pub(crate) fn limit(kind: K) -> OrWord<K> {
        OrWord { kind, word: "none", synonym: Some("forever") }
    }
}

impl<K: Kind> Kind for OrWord<K> {
    type Value = Option<K::Value>;

    fn expected(&self) -> String {
        format!("{}, or {:?}", self.kind.expected(), self.word)
    }

    fn accept(&self, subject: &str, node: &Node) -> Result<Option<Self::Value>> {
        match node.as_text() {
            Some(text) if text == self.word || Some(text) == self.synonym => Ok(Some(None)),
            _ => Ok(self.kind.accept(subject, node)?.map(Some)),
        }
    }

    fn spell(&self, value: &Self::Value) -> Json {
        value.as_ref().map_or_else(|| self.word.into(), |value| self.kind.spell(value))
    }
}
