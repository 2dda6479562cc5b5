//! A study file as plain owned data, with a place on each key and value.

use std::fmt;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml::value::Datetime;

use crate::error::Result;
use crate::place::head;
use crate::{Located, Place};

pub(crate) type Node = Located<Value>;

/// A key and its value.
pub(crate) type Entry = (Located<String>, Node);

/// A TOML value.
pub(crate) enum Value {
    Text(String),
    Integer(i128),
    /// A fraction or a huge number, which no key takes, as written.
    OtherNumber(String),
    Flag(bool),
    Datetime(Datetime),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

impl Value {
    pub(crate) fn as_text(&self) -> Option<&str> {
        match self {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }
}

/// What a message says it found.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Text(text) => write!(f, "the text {:?}", head(text)),
            Value::Integer(number) => number.fmt(f),
            Value::OtherNumber(number) => head(number).fmt(f),
            Value::Flag(flag) => flag.fmt(f),
            Value::Datetime(datetime) => datetime.fmt(f),
            Value::List(_) => f.write_str("a list"),
            Value::Table(_) => f.write_str("a section"),
        }
    }
}

/// The top-level entries of a file, located at its start.
pub(crate) fn parse(text: &str, file_name: &str) -> Result<Located<Vec<Entry>>> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let file = Place::start_of(file_name, text);
    match DeTable::parse(text) {
        Ok(table) => Ok(file.with(entries(table.get_ref(), &file))),
        Err(error) => Err(file
            .at(error.span().unwrap_or_default())
            .error(format!("the study file is not valid TOML: {}", error.message()))),
    }
}

/// The entry with this key.
pub(crate) fn find<'a>(entries: &'a [Entry], key: &str) -> Option<&'a Entry> {
    entries.iter().find(|(name, _)| name.value == key)
}

fn entries(table: &DeTable<'_>, file: &Place) -> Vec<Entry> {
    table.iter().map(|(key, value)| (file.at(key.span()).with(key.get_ref().to_string()), node(value, file))).collect()
}

fn node(value: &Spanned<DeValue<'_>>, file: &Place) -> Node {
    file.at(value.span()).with(match value.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
            .map_or_else(|_| Value::OtherNumber(number.to_string()), Value::Integer),
        DeValue::Float(number) => Value::OtherNumber(number.as_str().into()),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(datetime) => Value::Datetime(*datetime),
        DeValue::Array(items) => Value::List(items.iter().map(|item| node(item, file)).collect()),
        DeValue::Table(table) => Value::Table(entries(table, file)),
    })
}
