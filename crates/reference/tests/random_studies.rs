//! The random studies reach what they are meant to test.

use std::collections::BTreeMap;

use persontime_reference::model::Study;
use persontime_reference::{Counts, Table, Value, count, random};

const SEEDS: u64 = 200;

fn has(table: &Table, column: &str, value: impl Into<Value>) -> bool {
    let value = value.into();
    table.position(column).is_some() && table.iter().any(|row| row.get(column) == value)
}

fn above(table: &Table, column: &str, least: i32) -> bool {
    table.iter().any(|row| row.number(column) > Some(least))
}

/// Whether some person's rows have more than one value in a column.
fn changes(months: &Table, column: &str) -> bool {
    let rows = months.select(&["person_id", column]).sorted().rows;
    rows.windows(2).any(|pair| pair[0][0] == pair[1][0] && pair[0][1] != pair[1][1])
}

/// Each feature, the least number of studies that must show it, and whether this one does.
fn features(study: &Study, counts: &Counts) -> Vec<(&'static str, u32, bool)> {
    let Counts { strata, episodes, person_months, data_quality } = counts;
    let state = |state: &str| study.exposures.iter().any(|drug| has(strata, &drug.name, state));
    let new_users = study.cohort.new_users.is_some();
    let any_time = !strata.rows.is_empty();
    let died = study.outcomes.iter().filter(|outcome| outcome.death == Some(true)).any(|death| {
        strata.iter().any(|row| row.text("outcome").as_ref() == Some(&death.name) && row.number("events") > Some(0))
    });
    vec![
        ("time at risk", 150, any_time),
        ("no time at risk", 3, !any_time),
        ("no outcome", 5, has(strata, "outcome", Value::Null)),
        ("no persons table", 20, any_time && !study.tables.contains_key("persons")),
        ("events", 80, above(strata, "events", 0)),
        ("repeated events", 10, above(person_months, "events", 1)),
        ("deaths", 10, died),
        ("events without time", 3, has(person_months, "person_days", 0)),
        ("several persons in a stratum", 80, above(strata, "persons", 1)),
        ("new users with follow-up", 30, new_users && any_time),
        ("new users with events", 10, new_users && above(strata, "events", 0)),
        ("exposed", 40, state("exposed")),
        ("recent", 10, state("recent")),
        ("past", 10, state("past")),
        ("a birthday that changes the band", 15, changes(person_months, "age")),
        ("several bands of follow-up", 30, changes(person_months, "followup")),
        ("no birth date", 3, has(strata, "age", Value::Null)),
        ("an empty label", 10, has(strata, "sex", Value::Null)),
        ("refills", 100, above(episodes, "fills", 1)),
        ("episodes without end", 10, has(episodes, "end_date", Value::Null)),
        ("reversals", 50, has(data_quality, "action", "cancelled")),
        ("persons left out", 30, has(data_quality, "table_name", "persons")),
        ("enrollment left out", 50, has(data_quality, "table_name", "enrollment")),
    ]
}

#[test]
fn results_show_every_feature_often() {
    let mut seen: BTreeMap<(&str, u32), u32> = BTreeMap::new();
    for seed in 0..SEEDS {
        let (study, data) = random::example(seed);
        for (feature, least, shown) in features(&study, &count(&study, &data)) {
            *seen.entry((feature, least)).or_default() += u32::from(shown);
        }
    }
    assert!(seen.iter().all(|((_, least), studies)| studies >= least), "too rare: {seen:?}");
}

/// Leaves one key unsaid, wherever in `value` it is.
fn remove(value: &mut toml::Value, key: &str) {
    match value {
        toml::Value::Table(table) => {
            table.remove(key);
            table.iter_mut().for_each(|(_, inner)| remove(inner, key));
        }
        toml::Value::Array(items) => items.iter_mut().for_each(|inner| remove(inner, key)),
        _ => {}
    }
}

#[test]
fn every_option_changes_some_result() {
    let keys = "count_event_day where enrollment_gap_days lookback_days min_age max_age \
        start_offset_days max_days analysis codes duration default_days_supply max_days_supply \
        carryover max_carryover_days same_day grace_days extension_days lag_days recent_days \
        track_past recurrent washout_days competing age_breaks";
    for key in keys.split_whitespace() {
        let matters = |&seed: &u64| {
            let (study, data) = random::example(seed);
            let mut file: toml::Value = toml::from_str(&study.to_toml()).unwrap();
            remove(&mut file, key);
            let without = Study::from_toml(&toml::to_string(&file).unwrap()).unwrap();
            without.to_toml() != study.to_toml() && count(&without, &data).strata != count(&study, &data).strata
        };
        assert_eq!((0..SEEDS).filter(matters).take(3).count(), 3, "{key} hardly ever matters");
    }
}

#[test]
fn a_seed_always_gives_the_same_study() {
    let [(first, first_data), (second, second_data)] = [5, 5].map(random::example);
    assert_eq!((first.to_toml(), first_data), (second.to_toml(), second_data));
}
