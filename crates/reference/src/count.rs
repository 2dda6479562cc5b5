//! A whole study: each person in turn, each day in turn.

use std::collections::BTreeMap;

use crate::calendar::Days;
use crate::exposure::Treatment;
use crate::model::Study;
use crate::outcomes::AtRisk;
use crate::persons::{self, Person};
use crate::quality::Quality;
use crate::records::Record;
use crate::strata::Life;
use crate::tally::Tally;
use crate::{Data, Table, eligibility};

/// What a study must give. Rows are sorted, and ids are text.
#[derive(Debug)]
pub struct Counts {
    /// `strata.parquet`.
    pub strata: Table,
    /// `episodes.parquet`.
    pub episodes: Table,
    /// `person_months.parquet`.
    pub person_months: Table,
    /// `data_quality.parquet` summed over reasons, for rows that were left out or cancelled.
    pub data_quality: Table,
}

/// The matching records of each exposure and outcome, by its name.
type Records<'a> = BTreeMap<&'a str, Vec<Record>>;

/// Applies the counting rules to `data`.
pub fn count(study: &Study, data: &Data) -> Counts {
    let mut quality = Quality::default();
    let persons = persons::read(study, data, &mut quality);
    let records: Records = (study.exposures.iter().map(|exposure| exposure.definition()))
        .chain(study.outcomes.iter().filter_map(|outcome| outcome.definition()))
        .map(|wanted| (wanted.name, wanted.records(study, data, &persons, &mut quality)))
        .collect();

    let mut episodes = Table::new(&["person_id", "exposure", "start_date", "end_date", "fills", "days_supply"]);
    let mut tally = Tally::new(study);
    for (id, person) in &persons {
        let mut treatments = vec![];
        for exposure in &study.exposures {
            let fills = records_of(id, &records[exposure.name.as_str()]).collect();
            let treatment = Treatment::new(exposure, fills, study.study.end, &mut quality);
            let key = [id.as_str().into(), exposure.name.as_str().into()];
            episodes.rows.extend(treatment.episodes().iter().map(|rest| [&key[..], rest].concat()));
            treatments.push(treatment);
        }
        let life = life(study, person, treatments);
        for (outcome, days) in days_at_risk(study, id, &life, &records) {
            tally.add(id, outcome, &life, &days);
        }
    }
    Counts {
        strata: tally.strata(),
        episodes: episodes.sorted(),
        person_months: tally.person_months(),
        data_quality: quality.into_table(),
    }
}

fn records_of<'a>(id: &'a str, records: &'a [Record]) -> impl Iterator<Item = &'a Record> {
    records.iter().filter(move |record| record.person == id)
}

fn life<'a>(study: &Study, person: &'a Person, treatments: Vec<Treatment<'a>>) -> Life<'a> {
    let mut enrolled = eligibility::enrolled(study, person);
    let eligible = eligibility::eligible(study, person, &enrolled);
    let Some(design) = &study.cohort.new_users else {
        return Life { person, treatments, eligible, arm: None };
    };
    enrolled.retain(|&day| eligibility::alive_in_study(study, person, day));
    let (arm, follow_up) = design.follow(&treatments, &eligible, &enrolled).unzip();
    Life { person, treatments, eligible: follow_up.unwrap_or_default(), arm }
}

fn days_at_risk<'a>(study: &'a Study, id: &str, life: &Life, records: &Records) -> Vec<(Option<&'a str>, Vec<AtRisk>)> {
    if study.outcomes.is_empty() {
        return vec![(None, life.eligible.iter().map(|&day| (day, false)).collect())];
    }
    let mut days: BTreeMap<&str, Days> = BTreeMap::new();
    for outcome in &study.outcomes {
        let own = match outcome.definition() {
            Some(coded) => records_of(id, &records[coded.name]).map(|record| record.day).collect(),
            None => life.person.death.into_iter().collect(),
        };
        days.insert(&outcome.name, own);
    }
    (study.outcomes.iter())
        .map(|outcome| (Some(outcome.name.as_str()), outcome.at_risk(&life.eligible, &days)))
        .collect()
}
