//! The kinds of value that keys take.

use persontime_timeline::{Day, Days};
use serde_json::Value as Json;
use toml::value::Datetime;

use crate::Located;
use crate::error::Result;
use crate::tree::{Node, Value};

/// Over 2,700 years: anything longer is a slip, and sums of these stay far from overflow.
const MOST_DAYS: u32 = 1_000_000;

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

/// A whole number of some unit, within bounds.
pub(crate) struct Count {
    unit: &'static str,
    least: u32,
    most: u32,
}

impl Count {
    pub(crate) const YEARS: Count = Count { unit: "years", least: 0, most: 200 };
    pub(crate) const DAYS: Count = Count { unit: "days", least: 0, most: MOST_DAYS };
    pub(crate) const ROW: Count = Count { unit: "rows", least: 1, most: 1_000_000 };
}

impl Kind for Count {
    type Value = u32;

    fn expected(&self) -> String {
        format!("a whole number of {} from {} to {}", self.unit, self.least, self.most)
    }

    fn accept(&self, _: &str, node: &Node) -> Result<Option<u32>> {
        let Value::Integer(number) = node.value else { return Ok(None) };
        Ok(u32::try_from(number).ok().filter(|count| (self.least..=self.most).contains(count)))
    }

    fn spell(&self, value: &u32) -> Json {
        (*value).into()
    }
}

/// A length of time.
pub(crate) struct Length(Count);

impl Length {
    pub(crate) const ANY: Length = Length(Count::DAYS);
    pub(crate) const POSITIVE: Length = Length(Count { least: 1, ..Count::DAYS });
}

impl Kind for Length {
    type Value = Days;

    fn expected(&self) -> String {
        self.0.expected()
    }

    fn accept(&self, subject: &str, node: &Node) -> Result<Option<Days>> {
        Ok(self.0.accept(subject, node)?.map(Days::new))
    }

    fn spell(&self, value: &Days) -> Json {
        value.count().into()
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
