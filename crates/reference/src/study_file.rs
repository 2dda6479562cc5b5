//! A study to and from TOML.

use crate::model::{Scenario, Study};

impl Study {
    /// Reads a study file, without checking that it makes sense.
    pub fn from_toml(text: &str) -> Result<Study, toml::de::Error> {
        toml::from_str(text)
    }

    /// The study file, with only the keys that are stated.
    pub fn to_toml(&self) -> String {
        toml::to_string(self).expect("every study can be written as TOML")
    }

    /// The study as it would be after typing a scenario's settings into the file.
    pub fn edited(&self, scenario: &Scenario) -> Study {
        let mut file: toml::Value = toml::from_str(&self.to_toml()).expect("TOML");
        for (path, value) in &scenario.set {
            let (sections, key) = path.rsplit_once('.').expect("a section and a key");
            let section = sections.split('.').fold(&mut file, |outer, name| match outer {
                toml::Value::Array(items) => {
                    items.iter_mut().find(|item| item["name"].as_str() == Some(name)).expect("an item of that name")
                }
                table => &mut table[name],
            });
            section.as_table_mut().expect("a section").insert(key.to_owned(), value.clone());
        }
        let edited = Study::from_toml(&toml::to_string(&file).expect("TOML")).expect("a study");
        Study { scenarios: vec![], ..edited }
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
