//! The rows of a record table that an exposure or outcome matches.

use crate::model::Study;
use crate::persons::Persons;
use crate::quality::Quality;
use crate::{Data, Day, filter};

pub(crate) struct Record {
    pub(crate) person: String,
    pub(crate) day: Day,
    pub(crate) code: Option<String>,
    pub(crate) days_supply: Option<i32>,
}

/// What an exposure or outcome asks for.
pub(crate) struct Definition<'a> {
    pub(crate) name: &'a str,
    pub(crate) table: &'a str,
    pub(crate) codes: Option<&'a [String]>,
}

impl Definition<'_> {
    pub(crate) fn records(&self, study: &Study, data: &Data, persons: &Persons, quality: &mut Quality) -> Vec<Record> {
        let mut records = vec![];
        for row in filter::rows(study, data, self.table) {
            let code = row.text("code").map(|code| plain(&code));
            if !self.matches(code.as_deref()) {
                continue;
            }
            match (row.id(), row.day("date")) {
                (Some(person), Some(day)) if persons.contains_key(&person) => {
                    records.push(Record { person, day, code, days_supply: row.number("days_supply") });
                }
                _ => quality.leave_out((self.table, Some(self.name)), 1),
            }
        }
        records
    }

    fn matches(&self, code: Option<&str>) -> bool {
        let Some(patterns) = self.codes else { return true };
        let Some(code) = code else { return false };
        patterns.iter().map(|pattern| plain(pattern)).any(|pattern| match pattern.strip_suffix('*') {
            Some(prefix) => code.starts_with(prefix),
            None => code == pattern,
        })
    }
}

fn plain(code: &str) -> String {
    code.trim().replace('.', "").to_uppercase()
}
