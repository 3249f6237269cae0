//! Lines, CSV, whole inputs, and records by length or delimiter.

use crate::harness::{delimiter, fixed, items, offsets_of, unplaced, utf16};
use monk_wire::{Framing, Settings};

#[test]
fn lines_lose_their_ends_and_whole_loses_only_its_mark() {
    let input = "\u{FEFF}a \r\n\n  \nb\rc";
    assert_eq!(items(Framing::Lines, input), ["1@3 a ", "2@11 b", "3@13 c"]);
    assert_eq!(items(Framing::Auto, input), ["1@3 a \r\n\n  \nb\rc"]);
}

#[test]
fn only_a_final_end_of_file_byte_is_dropped_from_lines() {
    for framing in [Framing::Lines, Framing::Csv] {
        for input in ["a\x1A\nb\x1A", "a\x1A\nb\r\n\x1A"] {
            assert_eq!(items(framing.clone(), input), ["1@0 a\x1A", "2@3 b"]);
        }
    }
}

#[test]
fn a_quoted_csv_field_holds_line_breaks_with_any_separator() {
    let records = ["\"a\r\nb\",1", "2,\"say \"\"hi\"\"\n\n\",\"\"", "3, \"x\ny\" ,\"\"\"\"", "4,\"\n\""];
    for separator in [",", ";", "\t", "|"] {
        let records = records.map(|record| record.replace(',', separator));
        let input = records.join("\r\n\r\n");
        assert_eq!(unplaced(items(Framing::Csv, &input)), records);
        assert_eq!(unplaced(items(Framing::Csv, utf16(&format!("\u{FEFF}{input}\n"), u16::to_le_bytes))), records);
    }
}

#[test]
fn a_quote_inside_a_csv_field_opens_nothing() {
    let records = ["1,6\" nail", "2,\"a \"big\" one\",x", "3,9\" nail"];
    assert_eq!(unplaced(items(Framing::Csv, records.join("\n"))), records);
}

#[test]
fn an_unclosed_quote_fails_and_merges_no_records_in_silence() {
    assert_eq!(items(Framing::Csv, "1\n2,\"open\n3\n"), ["1@0 1", "2@2 UnclosedQuote"]);
    assert_eq!(items(Framing::Csv, "1,\"open\n2,\"b\",c\n3"), ["1@0 UnclosedQuote", "2@16 3"]);
}

#[test]
fn only_a_whole_delimiter_ends_an_event() {
    assert_eq!(items(delimiter("<E>"), "\u{FEFF}a<E\n<<E><E>b<E"), ["1@3 a<E\n<", "2@11 ", "3@14 b<E"]);
    assert_eq!(items(delimiter("aa"), "xaaayaa"), ["1@0 x", "2@3 ay"]);
    assert_eq!(items(delimiter("§"), utf16("\u{FEFF}a§b", u16::to_be_bytes)), ["1@2 a", "2@6 b"]);
}

#[test]
fn fixed_records_are_never_cleaned() {
    assert_eq!(items(fixed(3), b"\xFF\xFEa\r\n\x1A"), [r"1@0 \xff\xfea", "2@3 \r\n\x1A"]);
    assert_eq!(items(fixed(3), "\u{FEFF}ab"), ["1@0 \u{FEFF}", "2@3 ShortRecord { expected: 3, found: 2 }"]);
}

#[test]
fn a_descriptor_counts_itself() {
    let long = "x".repeat(300);
    let input = format!("\0\x06\0\0a\n\0\x04\0\0\x01\x30\0\0{long}");
    assert_eq!(items(Framing::Rdw, input), ["1@0 a\n", "2@6 ", &format!("3@10 {long}")]);
}

#[test]
fn the_segments_of_a_spanned_record_are_joined() {
    let [first, middle, last, whole] = ["\0\x05\x01\0a", "\0\x05\x03\0b", "\0\x05\x02\0c", "\0\x05\0\0d"];
    let input = [first, middle, last, whole].concat();
    assert_eq!(items(Framing::Rdw, &input), ["1@0 abc", "2@15 d"]);
    assert_eq!(offsets_of(b'c', &Settings::new(Framing::Rdw), &input[..15]), [14]);
    assert_eq!(
        items(Framing::Rdw, [first, whole, middle, last, first].concat()),
        ["1@0 BrokenSpan", "2@5 d", "3@10 BrokenSpan", "4@20 BrokenSpan"]
    );
}

#[test]
fn a_bad_descriptor_is_reported_with_all_that_follows_it() {
    let after_one = |rest: &str| items(Framing::Rdw, format!("\0\x05\0\0a{rest}")).split_off(1);
    assert_eq!(after_one("\0\0\x02\0ab\0\x05\0\0c"), ["stray@5 11 bytes, BadDescriptor([0, 0, 2, 0])"]);
    assert_eq!(after_one("\0\x09\0\0ab"), ["2@5 ShortRecord { expected: 5, found: 2 }"]);
    assert_eq!(after_one("\x1A"), ["stray@5 1 bytes, ShortDescriptor"]);
}
