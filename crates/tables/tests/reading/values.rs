use arrow_array::types::Int32Type;
use arrow_array::{BinaryArray, ListArray, NullArray, StringArray};
use arrow_schema::DataType::{self, *};
use arrow_schema::TimeUnit::*;
use persontime_tables::typed_labels;

use crate::support::*;

fn load(values: &[&str], data_type: &DataType) -> Loaded {
    let values: Vec<_> = values.iter().copied().map(Some).collect();
    Loaded::from_parquet(parsed(&values, data_type))
}

#[test]
fn seven_is_seven_in_every_type() {
    let dictionary = Dictionary(Int8.into(), Int64.into());
    let numbers =
        [Int8, Int32, UInt64, Float16, Float32, Float64, Decimal128(38, 0), Decimal128(9, 2), Decimal256(50, 1)];
    for data_type in numbers.into_iter().chain([Utf8, LargeUtf8, Utf8View, Binary, dictionary]) {
        let loaded = Loaded::from_parquet(parsed(&[Some("7"), None, Some("70"), Some("0")], &data_type));
        assert_eq!(loaded.ids().unwrap(), ["Number(7)", "-", "Number(70)", "Number(0)"], "{data_type}");
        assert_eq!(loaded.whole_numbers().unwrap(), [Some(7), None, Some(70), Some(0)]);
        let labels = loaded.labels().unwrap();
        assert_eq!(labels, StringArray::from(vec![Some("7"), None, Some("70"), Some("0")]));
        assert_eq!(typed_labels(&labels, &loaded.data_type).unwrap().data_type(), &loaded.data_type);
    }
}

#[test]
fn empty_values_are_empty_in_every_type() {
    let nulls = [array(NullArray::new(1)), parsed(&[None], &Int32), parsed(&[None], &Boolean)];
    for values in nulls.into_iter().chain([parsed(&[Some("NaN")], &Float64), parsed(&[Some(" ")], &Utf8)]) {
        let loaded = Loaded::from_parquet(values);
        assert_eq!(loaded.ids().unwrap(), ["-"]);
        assert_eq!(loaded.days().unwrap(), [None]);
        assert_eq!(loaded.whole_numbers().unwrap(), [None]);
        assert_eq!(loaded.labels().unwrap(), StringArray::new_null(1));
        assert_eq!(loaded.batches[0].last_day(loaded.slot), None);
    }
}

#[test]
fn text_is_a_number_only_if_it_is_spelled_as_one() {
    assert_eq!(load(&[" 7 ", "-7"], &Utf8).ids().unwrap(), ["Number(7)", "Number(-7)"]);
    for text in ["007", "+7", "-0", "7.5", "007.0", "7.000", "1E11", "7a", "9223372036854775808"] {
        assert_eq!(load(&[text], &Utf8).ids().unwrap(), [format!("Text({text:?})")]);
    }
    let ids = load(&["7", "9223372036854775808"], &UInt64).ids().unwrap();
    assert_eq!(ids, ["Number(7)", "Text(\"9223372036854775808\")"]);
}

#[test]
fn inexact_ids_and_supplies_are_unreadable() {
    for (value, data_type) in
        [("7.5", Float64), ("7.5", Decimal128(9, 2)), ("1e16", Float64), ("2e7", Float32), ("inf", Float64)]
    {
        let loaded = load(&["1", value], &data_type);
        assert_data_error(loaded.ids(), "row 2, column `x`: expected an id");
        assert_data_error(loaded.whole_numbers(), "row 2, column `x`: expected a whole number");
    }
    assert_data_error(load(&["2020-01-01"], &Date32).ids(), "\"2020-01-01\" (of type Date32)");
    assert_data_error(load(&["3000000000"], &Int64).whole_numbers(), "\"3000000000\"");
    assert_data_error(load(&["30.5"], &Utf8).whole_numbers(), "\"30.5\"");
    assert_eq!(load(&[" 030", "30.0", "-30"], &Utf8).whole_numbers().unwrap(), [Some(30), Some(30), Some(-30)]);
}

#[test]
fn an_unreadable_value_is_shown_escaped_and_shortened() {
    let long = format!("\x1b\n{}", "é".repeat(100));
    assert_data_error(load(&[&long], &Utf8).days(), &format!("\"\\u{{1b}}\\n{}...\"", "é".repeat(58)));
    let bytes = Loaded::from_parquet(array(BinaryArray::from_vec(vec![b"1970-01-02", b"a\xff"])));
    assert_data_error(bytes.ids(), "\"a\\xff\"");
    assert_eq!(bytes.batches[0].last_day(bytes.slot), Some(1));
    let lists = ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1)])]);
    assert_data_error(Loaded::from_parquet(array(lists)).labels(), "a value of type List");
}

#[test]
fn iso_text_is_the_day_as_written() {
    for time in ["", " ", "T23:59", " 23:59:59", "T00:00:00.123Z", " 23:00:00-05", "T01:00:00+09:30"] {
        assert_eq!(load(&[&format!("2020-02-29{time}")], &Utf8).days().unwrap(), [Some(18_321)], "{time}");
    }
    assert_eq!(load(&["0001-01-01", "9999-12-31"], &Utf8).days().unwrap(), [Some(-719_162), Some(2_932_896)]);
    for text in ["2021-02-29", "0000-12-31", "2020-1/1", "20200132", "2020-01-011", "2020-01-01 25:00", "2020-01-01 x"]
    {
        let loaded = load(&["1970-01-05", text], &Utf8);
        assert_data_error(loaded.days(), text);
        assert_eq!(loaded.batches[0].last_day(loaded.slot), Some(4));
    }
    assert_data_error(load(&["18321"], &Int32).days(), "expected a date");
}

#[test]
fn a_timestamp_is_its_local_day() {
    let instants = ["1969-12-31T23:00:00Z", "2020-02-29T03:00:00Z"];
    for unit in [Second, Millisecond, Microsecond, Nanosecond] {
        for (zone, days) in
            [(None, [-1, 18_321]), (Some("America/New_York"), [-1, 18_320]), (Some("+09:00"), [0, 18_321])]
        {
            let loaded = load(&instants, &Timestamp(unit, zone.map(Into::into)));
            assert_eq!(loaded.days().unwrap(), days.map(Some), "{unit:?} {zone:?}");
            assert_eq!(loaded.batches[0].last_day(loaded.slot), Some(days[1]));
        }
    }
    assert_eq!(load(&["1969-12-31"], &Date64).days().unwrap(), [Some(-1)]);
}

#[test]
fn labels_turn_back_into_the_values_they_came_from() {
    for (value, data_type) in [
        ("true", Boolean),
        ("18446744073709551615", UInt64),
        ("0.1", Float16),
        ("0.1", Float32),
        ("1e300", Float64),
        ("-inf", Float64),
        ("-0.50", Decimal128(9, 2)),
        ("9999-12-31", Date32),
        ("2020-02-29", Date64),
        ("12:30:01.5", Time64(Microsecond)),
        ("9999-12-31T01:02:03.5", Timestamp(Microsecond, None)),
        ("1850-01-01T00:00:00Z", Timestamp(Nanosecond, Some("America/New_York".into()))),
    ] {
        let values = parsed(&[Some(value), None], &data_type);
        let loaded = Loaded::from_parquet(values.clone());
        assert_eq!(&typed_labels(&loaded.labels().unwrap(), &loaded.data_type).unwrap(), &values);
    }
}

#[test]
fn a_label_that_does_not_fit_its_type_is_an_error() {
    for (label, data_type) in [("x", Int32), ("300", Int8), ("007", Int64), ("7.55", Decimal128(9, 1))] {
        assert!(typed_labels(&StringArray::from(vec![label]), &data_type).is_err(), "{label}");
    }
}
