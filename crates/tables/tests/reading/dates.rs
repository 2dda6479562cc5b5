//! Dates in every spelling, alone and in `where`.

use std::path::Path;

use arrow_schema::DataType::{self, *};
use chrono::{Datelike, NaiveDate};
use persontime_tables::{DateFormat, Error, Filter, Scan};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tempfile::TempDir;

use crate::support::*;

fn day(iso: &str) -> Option<i32> {
    Some(iso.parse::<NaiveDate>().unwrap().to_epoch_days())
}

fn column(values: &[impl AsRef<str>], data_type: &DataType) -> TempDir {
    let folder = folder(&[]);
    let values: Vec<_> = values.iter().map(|value| Some(value.as_ref())).collect();
    write_parquet(&folder.path().join("t.parquet"), &[("x", parsed(&values, data_type))], None);
    folder
}

#[derive(Debug, Default)]
struct Read {
    days: Vec<Option<i32>>,
    last_day: Option<i32>,
    reading: String,
}

fn read_as(folder: &Path, format: &str, months: bool) -> Result<Read, Error> {
    let table = open(".", folder)?;
    let mut scan = Scan::new(&table);
    let slot = scan.add_dates(&table.column("x")?.unwrap(), &format.parse().unwrap());
    let (mut read, mut out) = (Read::default(), Vec::new());
    for batch in batches(&scan)? {
        read.last_day = read.last_day.max(batch.last_day(slot));
        let rows = all_rows(&batch);
        if months { batch.months(slot, &rows, &mut out) } else { batch.days(slot, &rows, &mut out) }?;
        read.days.append(&mut out);
    }
    Ok(Read { reading: scan.date_reading(slot), ..read })
}

fn read(values: &[impl AsRef<str>], data_type: &DataType, format: &str) -> Result<Read, Error> {
    read_as(column(values, data_type).path(), format, false)
}

/// The rows that pass, with `x` added as dates if there is a `format`.
fn passing(folder: &Path, format: Option<&str>, sql: &str) -> Result<Vec<u32>, Error> {
    let table = open(".", folder)?;
    let find = |name: &str| table.column(name).unwrap().unwrap();
    let mut scan = Scan::new(&table);
    if let Some(format) = format {
        scan.add_dates(&find("x"), &format.parse().unwrap());
    }
    let filter = Filter::parse(sql).unwrap();
    filter.check(&filter.columns().iter().map(|name| find(name).data_type().clone()).collect::<Vec<_>>()).unwrap();
    let slots: Vec<_> = filter.columns().iter().map(|name| scan.add(&find(name))).collect();
    let piece = scan.pieces().next().unwrap()?;
    if piece.is_ruled_out(None, Some((&filter, &slots))) {
        return Ok(Vec::new());
    }
    let batch = piece.batches().next().unwrap()?;
    let mut rows = all_rows(&batch);
    batch.retain(&filter, &slots, &mut rows).map(|()| rows)
}

#[test]
fn any_date_reads_back_in_any_spelling() {
    let patterns = [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y.%-m.%-d",
        "%Y%m%d",
        "%d%b%Y",
        "%d-%b-%Y",
        "%-d %B %Y",
        "%B %-d, %Y",
        "%-m/%-d/%Y",
        "%d.%m.%Y",
        "%-m-%-d-%Y",
        "%d/%m/%Y",
    ];
    let times = ["", "", " %H:%M", "T%H:%M:%S%.3fZ", ":%H:%M:%S", " %-I:%M:%S %p", " %I:%M%P", " %H:%M:%S +01:00"];
    let mut rng = Pcg64::seed_from_u64(4);
    for pattern in patterns {
        let days: Vec<_> = (0..300).map(|_| Some(rng.random_range(-40_000..60_000))).collect();
        let mut spell = |day: &Option<i32>| {
            let date = NaiveDate::from_epoch_days(day.unwrap()).unwrap();
            let instant = date.and_hms_opt(rng.random_range(0..24), rng.random_range(0..60), 7).unwrap();
            let text = instant.format(&format!("{pattern}{}", times.choose(&mut rng).unwrap())).to_string();
            if rng.random() { text.to_uppercase() } else { text }
        };
        let texts: Vec<_> = days.iter().map(&mut spell).collect();
        for format in ["auto", pattern] {
            let read = read(&texts, &Utf8, format).unwrap();
            assert_eq!(read.days, days, "{pattern} as {format}");
            assert_eq!(read.last_day, days.iter().copied().max().flatten());
        }
    }
}

#[test]
fn damaged_text_is_an_error_or_a_day_of_a_year_that_it_names() {
    let seeds = ["2020-01-13 10:30", "13JAN2020:10:30:00", "1/13/2020 1:05 PM", "20200113.0", "January 13, 2020"];
    let mut rng = Pcg64::seed_from_u64(5);
    let damage = |_| {
        let mut text: Vec<_> = seeds.choose(&mut rng).unwrap().chars().collect();
        for _ in 0..rng.random_range(1..4) {
            let at = rng.random_range(0..text.len());
            let new = ['0', '9', '-', '/', ' ', ':', 'é', 'a'].sample(&mut rng, 2).copied().take(at % 3);
            text.splice(at..=at, new);
        }
        text.into_iter().collect::<String>()
    };
    let texts: Vec<_> = (0..4_000).map(damage).collect();
    let folder = column(&texts, &Utf8);
    let table = open(".", folder.path()).unwrap();
    let mut scan = Scan::new(&table);
    let slot = scan.add_dates(&table.column("x").unwrap().unwrap(), &"mdy".parse().unwrap());
    let (batch, mut out, mut readable) = (batches(&scan).unwrap().remove(0), Vec::new(), 0);
    for (row, text) in (0..).zip(&texts) {
        if batch.days(slot, &[row], &mut out).is_ok() {
            let year = NaiveDate::from_epoch_days(out[0].unwrap()).unwrap().year();
            assert!(text.contains(&format!("{year:04}")), "{text} is in {year}");
            readable += 1;
        }
    }
    assert!((100..2_000).contains(&readable), "{readable}");
}

#[test]
fn numbers_are_dates_in_every_type() {
    for data_type in [Int32, Int64, Float64, Decimal128(12, 2), Utf8] {
        for (format, number, reading) in [
            ("auto", "20200113", "YYYYMMDD numbers"),
            ("sas", "21927", "SAS days since 1960"),
            ("sas_datetime", "1894530600", "SAS seconds since 1960"),
            ("excel", "43843", "Excel day numbers"),
            ("unix", "18274", "days since 1970"),
        ] {
            let read = read(&[number], &data_type, format).unwrap();
            assert_eq!((read.days, &read.reading[..]), (vec![day("2020-01-13")], reading), "{data_type}");
        }
        let choices =
            "`date_format` to \"sas\" for 2020-01-13, or \"excel\" for 1960-01-12, or \"unix\" for 2030-01-13";
        assert_data_error(read(&["21927"], &data_type, "auto"), choices);
    }
    assert_eq!(read(&["20200113.0"], &Utf8, "auto").unwrap().days, [day("2020-01-13")]);
    assert_eq!(read(&["43843.75", "59"], &Float64, "excel").unwrap().days, [day("2020-01-13"), day("1900-02-28")]);
    assert_eq!(read(&["-0.5"], &Float64, "sas").unwrap().days, [day("1959-12-31")]);
    assert_eq!(read(&["2020-01-13"], &Date32, "sas").unwrap().reading, "DATE");
    assert_data_error(read(&["20200113.5"], &Float64, "auto"), "20200113.5");
    assert_data_error(read(&["200113"], &Int32, "yyyymmdd"), "date_format");
}

#[test]
fn the_whole_column_settles_the_order() {
    let files = folder(&[("a.csv", b"x\n1/2/2020\nNA\n"), ("b.csv", b"x\n3/3/2020\n1/13/2020\n")]);
    let found = read_as(files.path(), "auto", false).unwrap();
    assert_eq!(found.days, [day("2020-01-02"), None, day("2020-03-03"), day("2020-01-13")]);
    assert!(found.reading.starts_with("text, month first (settled by 1/13/2020 in "), "{}", found.reading);
    assert!(found.reading.ends_with("b.csv, row 2)"), "{}", found.reading);

    let files = folder(&[("a.csv", b"x\n13/1/2020\n"), ("b.csv", b"x\n1/13/2020\n")]);
    assert_data_error(read_as(files.path(), "auto", false), "the files disagree: 13/1/2020 in ");
    assert_data_error(read(&["13.01.2020", "01.13.2020"], &Utf8, "auto"), "day first because of 13.01.2020");
    assert_data_error(read(&["01.02.2020"], &Utf8, "auto"), "`date_format = \"mdy\"`");
    assert_data_error(read(&["1/13/2020"], &Utf8, "dmy"), "`date_format` says that dates are day first");
    assert_data_error(read(&["31/31/2020"], &Utf8, "auto"), "no such day");
    assert_eq!(read(&["01.02.2020"], &Utf8, "dmy").unwrap().days, [day("2020-02-01")]);
    assert_eq!(read(&["2/2/2020"], &Utf8, "auto").unwrap().days, [day("2020-02-02")]);
}

#[test]
fn a_short_year_needs_a_pattern() {
    for text in ["1/13/20", "13JAN20", "13-Jan-20"] {
        assert_data_error(read(&[text], &Utf8, "auto"), "its year has two digits");
    }
    let days = read(&["31/12/69", "01/01/70", "2020-01-13"], &Utf8, "%d/%m/%y").unwrap().days;
    assert_eq!(days, [day("2069-12-31"), day("1970-01-01"), day("2020-01-13")]);
    assert_data_error(read(&["13/01/20"], &Utf8, "%d/%m/%Y"), "does not fit `date_format");
    assert_data_error(read(&["1122020"], &Int32, "%m%d%Y"), "does not fit `date_format");
    for format in ["", "MM/DD/YYYY", "%d/%m", "%Q", "%d/%M/%Y"] {
        assert!(format.parse::<DateFormat>().is_err(), "{format}");
    }
}

#[test]
fn a_month_is_its_first_day() {
    let texts =
        ["202002", "202002.0", "2020-02", "2020/2", "FEB2020", "February 2020", "2/2020", "2/29/2020", "20200229"];
    let months = |values: &[&str], data_type, format| read_as(column(values, data_type).path(), format, true);
    assert_eq!(months(&texts, &Utf8, "auto").unwrap().days, [day("2020-02-01"); 9]);
    for (value, data_type, format) in [
        ("202002", &Int32, "auto"),
        ("2020-02-29", &Date32, "auto"),
        ("21960", &Int32, "sas"),
        ("Feb-20", &Utf8, "%b-%y"),
    ] {
        assert_eq!(months(&[value], data_type, format).unwrap().days, [day("2020-02-01")], "{value}");
    }
    for text in ["202013", "2020", "2020.1", "13/2020"] {
        assert_data_error(months(&[text], &Utf8, "auto"), "expected a month");
    }
    assert_data_error(read(&["2020-02"], &Utf8, "auto"), "expected a date");
}

#[test]
fn a_filter_follows_the_reading_of_its_column() {
    let text = column(&["12/1/2019", "2/1/2020", "1/13/2020", "NA"], &Utf8);
    let numbers = column(&["20191201", "20200201", "20200113"], &Int32);
    let sas = column(&["21884", "21946", "21927"], &Int32);
    for (folder, format) in [(&text, None), (&text, Some("auto")), (&numbers, None), (&sas, Some("sas"))] {
        assert_eq!(passing(folder.path(), format, "x > '2020-01-01'").unwrap(), [1, 2]);
        assert_eq!(passing(folder.path(), format, "x <> DATE '2020-02-01'").unwrap(), [0, 2]);
    }
    assert_eq!(passing(numbers.path(), Some("auto"), "x >= 20200201").unwrap(), [1]);
    assert_eq!(passing(text.path(), Some("auto"), "x < '20200101'").unwrap(), [0]);
    assert_data_error(passing(text.path(), Some("auto"), "x > '2020'"), "write it as DATE");
}

#[test]
fn two_text_columns_are_ordered_as_dates() {
    let files = folder(&[("t.csv", b"x,y\n12/1/2019,1/13/2020\n2/1/2020,10/1/2019\n1/20/2020,NA\n")]);
    for format in [None, Some("auto")] {
        assert_eq!(passing(files.path(), format, "x < y").unwrap(), [0]);
        assert_eq!(passing(files.path(), format, "x >= y").unwrap(), [1]);
    }
    let unsettled = folder(&[("t.csv", b"x,y\n12/1/2019,1/2/2020\n")]);
    assert_data_error(passing(unsettled.path(), None, "x < y"), "date_format");
}

#[test]
fn na_is_null_only_among_dates_and_numbers() {
    let files = folder(&[("t.csv", b"x,n,country\n13JAN2020,30,DE\nNA,.,NA\nnull,\\N,\n")]);
    for (sql, rows) in [
        ("x IS NULL", &[1, 2][..]),
        ("n IS NULL", &[1, 2]),
        ("n <> 7", &[0]),
        ("country IS NULL", &[2]),
        ("country = 'NA'", &[1]),
    ] {
        assert_eq!(passing(files.path(), None, sql).unwrap(), rows, "{sql}");
    }
    assert_eq!(passing(column(&["30", "NA"], &Utf8).path(), None, "x IS NULL").unwrap(), [1]);
}
