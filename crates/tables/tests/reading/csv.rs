use arrow_array::StringArray;
use persontime_tables::{Filter, Scan};

use crate::support::*;

#[test]
fn reads_marks_quotes_line_ends_and_blank_lines() {
    let text = b"\xef\xbb\xbf\"x\",y\r\n\"a,\"\"b\"\"\",1\r\n\r\n,2\n\"c\nd\",\xff\n5\" nail,4";
    let expected = StringArray::from(vec![Some("a,\"b\""), None, Some("c\nd"), Some("5\" nail")]);
    assert_eq!(Loaded::from_csv(text).unwrap().labels().unwrap(), expected);
}

#[test]
fn a_malformed_row_is_an_error_with_its_line() {
    for (row, wording) in [
        (&b"1"[..], "line 5: expected 2 fields, as in the header, but found 1"),
        (b"1,2,3", "line 5: expected 2 fields, as in the header, but found 3"),
        (b"1,\"2\n3,4\n", "line 5: a quote opens in this row and never closes"),
        (b"1,\"2\n3,\"4\"\n", "line 5: expected a delimiter or a line end after a closing quote"),
        (b"Total,", "line 5: expected a row of data, but found a total"),
        (b"y,x\n1,2", "line 5: expected a row of data, but found a second header"),
        (b"1,2,\n3,4", "line 5: expected 2 fields, as in the header, but found 3"),
        (b"\xc3\xa9,1\ncaf\xe9,2", "line 6: expected UTF-8 text in column `x`, but found \"caf\\xe9\""),
        (b"caf\xe9,1\n\xc3\xa9,2", "line 6: expected Windows-1252 text in column `x`"),
        (b"M\x81ller,1", "line 5: expected Windows-1252 text in column `x`"),
    ] {
        assert_data_error(Loaded::from_csv(&[b"x,y\n\n1,\"a\nb\"\n", row].concat()), wording);
    }
}

#[test]
fn an_unclosed_quote_is_given_up_on_before_the_end_of_a_large_file() {
    let text = ["x\n\"", &"a".repeat(17 << 20)].concat();
    assert_data_error(Loaded::from_csv(text.as_bytes()), "line 2: expected a row of at most 16 MB");
}

#[test]
fn rows_and_lines_are_counted_across_pieces() {
    let row = format!("2020-01-01,\"{}\n\"\r\n", "a".repeat(100));
    let text = format!("x,y\r\n{}31/31/2020,\r\n", row.repeat(30_000));
    let folder = folder(&[("t.csv", text.as_bytes())]);
    let table = open("t.csv", folder.path()).unwrap();
    let sizes: Vec<_> = Scan::new(&table).pieces().map(|piece| piece.unwrap().bytes()).collect();
    assert_eq!((sizes.len(), sizes.iter().sum()), (2, text.len() as u64));
    assert_data_error(
        Loaded::from_folder(folder.path()).unwrap().days(),
        "t.csv, row 30001 (line 60002), column `x`: expected a date such as 2020-01-31, \
         in the years 1 to 9999, but found \"31/31/2020\"",
    );
}

#[test]
fn a_filter_sees_only_the_given_rows() {
    let loaded = Loaded::from_csv(b"x,y\n1,\nmany,\n5,\n,0\n9,\n").unwrap();
    let filter = Filter::parse("x > 2 OR x IS NULL").unwrap();
    let retain = |mut rows: Vec<u32>| loaded.batches[0].retain(&filter, &[loaded.slot], &mut rows).map(|()| rows);
    assert_eq!(retain(vec![0, 2, 3]).unwrap(), [2, 3]);
    assert!(retain(vec![]).unwrap().is_empty());
    assert_data_error(retain(vec![1, 4]), "row 2 (line 3), column `x`");
}
