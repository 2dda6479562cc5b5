//! Numbers and ids as other programs save them in text.

use arrow_array::StringArray;
use persontime_tables::{Error, Filter, ReadOptions, Scan, Table};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::support::*;

fn load(values: &[&str]) -> Loaded {
    Loaded::from_parquet(array(StringArray::from(values.to_vec())))
}

/// The whole numbers, and the rows in which `where` finds them above 999.
fn read(values: &[impl AsRef<str>], decimal_comma: Option<bool>) -> Result<(Vec<Option<i32>>, Vec<u32>), Error> {
    let folder = folder(&[]);
    let values = array(StringArray::from_iter_values(values));
    write_parquet(&folder.path().join("t.parquet"), &[("x", values)], None);
    let table = Table::open(&[".".into()], folder.path(), &ReadOptions { decimal_comma, ..Default::default() })?;
    let mut scan = Scan::new(&table);
    let slot = scan.add(&table.column("x")?.unwrap());
    let batch = batches(&scan)?.remove(0);
    let (mut numbers, mut rows) = (Vec::new(), all_rows(&batch));
    let whole = batch.whole_numbers(slot, &rows, &mut numbers);
    batch.retain(&Filter::parse("x > 999").unwrap(), &[slot], &mut rows)?;
    whole.map(|()| (numbers, rows))
}

#[test]
fn any_whole_number_reads_back_under_its_decimal_mark() {
    let mut rng = Pcg64::seed_from_u64(6);
    for (comma, decimal, thousands) in [(false, ".", ","), (true, ",", ".")] {
        let numbers: Vec<i32> = (0..2_000).map(|_| rng.random::<i32>() >> rng.random_range(0..32)).collect();
        let spell = |number: &i32| {
            let digits = number.unsigned_abs().to_string();
            let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(|it| str::from_utf8(it).unwrap()).collect();
            let sign = if *number < 0 { "-" } else { ["", "+"].choose(&mut rng).unwrap() };
            match rng.random_range(0..4) {
                0 => format!("{sign}{}", groups.join(thousands)),
                1 => format!("{sign}{}{decimal}00", groups.join(thousands)),
                2 => format!("{sign}{digits}{decimal}{}", "0".repeat(rng.random_range(0..5))),
                _ => format!("{number:e}").replace('.', decimal),
            }
        };
        let texts: Vec<_> = numbers.iter().map(spell).collect();
        let large = (0..).zip(&numbers).filter(|(_, number)| **number > 999).map(|(row, _)| row).collect();
        assert_eq!(read(&texts, Some(comma)).unwrap(), (numbers.iter().copied().map(Some).collect(), large));
    }
}

#[test]
fn a_mark_that_could_mean_either_needs_the_setting() {
    assert_eq!(read(&["30.0", "30,0", "+30", "3e1", "1.000,0"], None).unwrap().0, [30, 30, 30, 30, 1000].map(Some));
    for text in ["1,000", "1.000"] {
        assert_data_error(read(&[text], None), "set `decimal = \".\"` or `decimal = \",\"`");
    }
    assert_eq!(read(&["1,000", "1.000"], Some(true)).unwrap(), (vec![Some(1), Some(1000)], vec![1]));
    assert_data_error(read(&["30,0"], Some(false)), "set `decimal`");
    for text in ["30,5", "1e-1", "1e99", "inf"] {
        assert_data_error(read(&[text], None), "expected a whole number");
    }
}

#[test]
fn markers_are_empty_except_in_labels() {
    let markers = ["NA", "n/a", "NULL", "NaN", " . ", "\\N"];
    let loaded = load(&markers);
    assert_eq!(loaded.ids().unwrap(), ["-"; 6]);
    assert_eq!(loaded.days().unwrap(), [None; 6]);
    assert_eq!(loaded.whole_numbers().unwrap(), [None; 6]);
    assert_eq!(loaded.labels().unwrap(), StringArray::from_iter_values(markers.map(str::trim)));
}

#[test]
fn an_id_saved_as_a_float_is_read_only_if_it_kept_its_digits() {
    assert_eq!(load(&["7.0", "70,00", "700"]).ids().unwrap(), ["Number(7)", "Number(70)", "Number(700)"]);
    for text in ["1.23457E+11", "1,23457E+11", "1e+05", " 1.2E11"] {
        assert_data_error(load(&["1", text]).ids(), "scientific notation");
    }
}
