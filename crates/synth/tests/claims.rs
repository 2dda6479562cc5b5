//! The written claims, read back and counted one day at a time.

use std::fs::File;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Int32Type, Int64Type};
use arrow_array::{Array, RecordBatch};
use chrono::NaiveDate;
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;

#[derive(Clone, Debug, Default, PartialEq)]
struct Person {
    birth: i32,
    death: Option<i32>,
    spans: Vec<(i32, i32)>,
    fills: Vec<(i32, String, i32)>,
    events: Vec<(i32, String)>,
}

fn day(text: &str) -> i32 {
    text.parse::<NaiveDate>().unwrap().to_epoch_days()
}

fn add_row(person: &mut Person, table: &str, batch: &RecordBatch, row: usize) {
    let date = |name: &str| batch[name].as_primitive::<Date32Type>().value(row);
    let code = || batch["code"].as_string::<i32>().value(row).to_owned();
    match table {
        "persons" => {
            person.birth = date("birth_date");
            person.death = batch["death_date"].is_valid(row).then(|| date("death_date"));
        }
        "enrollment" => person.spans.push((date("start_date"), date("end_date"))),
        "fills" => {
            person.fills.push((date("date"), code(), batch["days_supply"].as_primitive::<Int32Type>().value(row)))
        }
        _ => person.events.push((date("date"), code())),
    }
}

fn synthesize(count: usize) -> Vec<Person> {
    let dir = tempfile::tempdir().unwrap();
    let made = persontime_synth::write(dir.path(), count as u64, 1, &|_| ()).unwrap();
    let mut persons = vec![Person::default(); count];
    for (table, rows) in made.rows {
        let file = File::open(dir.path().join(format!("{table}.parquet"))).unwrap();
        let mut read = 0;
        for batch in ParquetRecordBatchReader::try_new(file, 8192).unwrap().map(Result::unwrap) {
            for (row, id) in batch["person_id"].as_primitive::<Int64Type>().values().iter().enumerate() {
                add_row(&mut persons[*id as usize - 1], table, &batch, row);
                read += 1;
            }
        }
        assert_eq!(read, rows);
    }
    persons
}

/// Enrollment with gaps of up to 30 days bridged.
fn bridged(person: &Person) -> Vec<(i32, i32)> {
    let runs = person.spans.chunk_by(|a, b| b.0 - a.1 - 1 <= 30);
    runs.map(|run| (run[0].0, run[run.len() - 1].1)).collect()
}

/// Adds to `[events, days]` by age band and exposure, taking one pill a day.
fn count(person: &Person, cells: &mut [[[f64; 2]; 2]; 4]) {
    let bleed = person.events.iter().find(|event| event.1.starts_with("K92")).map(|event| event.0);
    let mut fills = person.fills.iter().filter(|fill| fill.1.starts_with("900010")).peekable();
    let birth = NaiveDate::from_epoch_days(person.birth).unwrap();
    let (mut pills, mut days_without) = (0, 1000);
    let spans = bridged(person);
    for today in spans[0].0..=bleed.unwrap_or(spans[spans.len() - 1].1) {
        while let Some(fill) = fills.next_if(|fill| fill.0 == today) {
            pills += fill.2;
        }
        let starts = pills > 0 && days_without > 30;
        days_without = if pills > 0 { 0 } else { days_without + 1 };
        pills = (pills - 1).max(0);
        assert!(!(starts && bleed == Some(today)), "a bleed on the first day of an episode");
        if spans.iter().any(|span| span.0 + 365 <= today && today <= span.1) {
            let age = NaiveDate::from_epoch_days(today).unwrap().years_since(birth).unwrap();
            let band = usize::from(age >= 45) + usize::from(age >= 65) + usize::from(age >= 75);
            let cell = &mut cells[band][usize::from(days_without <= 30 && !starts)];
            cell[0] += f64::from(bleed == Some(today));
            cell[1] += 1.0;
        }
    }
}

#[test]
fn adjusting_for_age_recovers_the_truth() {
    let mut cells = [[[0.0; 2]; 2]; 4];
    synthesize(20_000).iter().for_each(|person| count(person, &mut cells));

    // The Mantel-Haenszel ratio, with the variance of Greenland and Robins.
    let (mut above, mut below, mut variance) = (0.0, 0.0, 0.0);
    for ([[events0, days0], [events1, days1]], rate) in cells.into_iter().zip([5., 10., 18., 30.]) {
        let days = days0 + days1;
        above += events1 * days0 / days;
        below += events0 * days1 / days;
        variance += (events0 + events1) * days0 * days1 / (days * days);
        let expected = rate * days0 / 365_250.0;
        assert!((events0 - expected).abs() < 3.0 * expected.sqrt(), "{events0} for {expected}");
    }
    let (adjusted, error) = (above / below, (variance / (above * below)).sqrt());
    assert!(error < 0.08 && (adjusted / 2.0).ln().abs() < 3.0 * error, "{adjusted} ± {error}");

    let total = |state: usize, part: usize| cells.iter().map(|band| band[state][part]).sum::<f64>();
    let crude = (total(1, 0) / total(1, 1)) / (total(0, 0) / total(0, 1));
    assert!(crude > 1.3 * adjusted, "crude {crude}, adjusted {adjusted}");
}

#[test]
fn claims_fall_in_the_enrolled_life_of_an_adult() {
    let persons = synthesize(2_000);
    for person in &persons {
        let last = person.death.unwrap_or(day("2022-12-31"));
        assert!(person.spans[0].0 >= day("2015-01-01").max(person.birth + 6575));
        assert!(person.spans.iter().all(|span| span.0 <= span.1 && span.1 <= last));
        assert!(person.death.is_none_or(|death| death == person.spans[person.spans.len() - 1].1));
        assert!(person.spans.windows(2).all(|pair| pair[0].1 < pair[1].0));
        let spans = bridged(person);
        let covered = |day| spans.iter().any(|span| span.0 <= day && day <= span.1);
        assert!(person.fills.iter().all(|fill| covered(fill.0) && fill.1.len() == 11 && fill.2 > 0));
        assert!(person.events.iter().all(|event| covered(event.0)));
    }
    let some = |test: &dyn Fn(&Person) -> bool| persons.iter().filter(|person| test(person)).count() > 20;
    assert!(some(&|person| person.death.is_some()));
    assert!(some(&|person| bridged(person).len() > 1));
    assert!(some(&|person| bridged(person).len() < person.spans.len()));
    for early in [true, false] {
        assert!(some(&|person| person.fills.array_windows().any(|[a, b]| a.1 == b.1 && (b.0 < a.0 + a.2) == early)));
    }
}

#[test]
fn the_vaccine_protects_the_susceptible_after_its_induction() {
    // Infections and susceptible days, unprotected and protected.
    let (mut cells, mut reinfections) = ([[0.0_f64; 2]; 2], 0);
    let first = day("2020-01-01");
    for person in synthesize(10_000) {
        let dose = person.fills.iter().find(|fill| fill.1 == "90007000101").map(|fill| fill.0);
        let claims: Vec<_> = person.events.iter().filter(|event| event.1 == "U071").map(|event| event.0).collect();
        let mut last = None;
        for today in bridged(&person).into_iter().flat_map(|span| span.0.max(first)..=span.1) {
            let claimed = claims.contains(&today);
            if let Some(since) = last.map(|last| today - last).filter(|&since| since <= 14 + 180) {
                assert!(!claimed || since <= 14, "a claim while immune");
                continue;
            }
            let cell = &mut cells[usize::from(dose.is_some_and(|dose| today >= dose + 14))];
            *cell = [cell[0] + f64::from(claimed), cell[1] + 1.0];
            if claimed {
                reinfections += usize::from(last.replace(today).is_some());
            }
        }
    }
    for ([events, days], rate) in cells.into_iter().zip([200.0, 60.0]) {
        let expected = rate * days / 365_250.0;
        assert!(expected > 200.0 && (events - expected).abs() < 3.0 * expected.sqrt(), "{events} for {expected}");
    }
    assert!(reinfections > 100, "{reinfections}");
}

#[test]
fn a_person_is_the_same_in_a_sample_of_any_size() {
    assert_eq!(synthesize(50), synthesize(1_200)[..50]);
}
