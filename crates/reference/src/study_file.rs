//! A study to and from TOML.

use crate::model::Study;

impl Study {
    /// Reads a study file, without checking that it makes sense.
    pub fn from_toml(text: &str) -> Result<Study, toml::de::Error> {
        toml::from_str(text)
    }

    /// The study file, with only the keys that are stated.
    pub fn to_toml(&self) -> String {
        toml::to_string(self).expect("every study can be written as TOML")
    }
}

/// A day as a TOML date, which has no quotes.
pub(crate) mod toml_date {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, ser::Error};
    use toml::value::Datetime;

    use crate::calendar::{self, Day};

    pub(crate) fn serialize<S: Serializer>(day: &Day, to: S) -> Result<S::Ok, S::Error> {
        let date: Datetime = calendar::date(*day).to_string().parse().map_err(S::Error::custom)?;
        date.serialize(to)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Day, D::Error> {
        Ok(calendar::parse(&Datetime::deserialize(from)?.to_string()))
    }
}
