//! EDIFACT interchanges as partners send them.

use crate::harness::{events, items, utf16, wrapped};
use monk_wire::Framing;

pub const UNA: &str = "UNA:+.? '";

pub fn interchange(body: &str) -> String {
    format!("UNB+UNOA:3+LARCH+ROWAN+240117:0830+K7'UNH+1+ORDERS:D:96A:UN'{body}UNT+3+1'UNZ+1+K7'")
}

fn released() -> String {
    interchange("FTX+O?' NEILL?'UNZ?+1?'+WHY??'FTX+???'UNZ+1+K7?'UNB+X'")
}

#[test]
fn released_terminators_end_nothing_at_any_line_width() {
    let each = [released(), format!("{UNA}{}", released())];
    for width in 1..100 {
        assert_eq!(events(wrapped(each.concat(), width, "\r\n")), each, "{width}");
    }
    let lines = String::from_utf8(wrapped(each.concat(), 80, "\r\n")).unwrap();
    assert_eq!(events(utf16(&format!("Orders\r\n{lines}\x1A"), u16::to_le_bytes))[1..], each);
}

#[test]
fn white_space_after_a_terminator_is_dropped() {
    let clean = format!("{UNA}{}", interchange("BGM+220'"));
    assert_eq!(events(clean.replace('\'', "' \r\n  ")), [&*clean]);
}

#[test]
fn each_interchange_has_its_own_delimiters() {
    let level_b = interchange("FTX+WHY?'").replace('+', "\x1D").replace(':', "\x1F").replace('\'', "\x1C");
    let each = [
        format!("{UNA}{}", released()).replace('\'', "~").replace('+', "*").replace('?', "\\"),
        released(),
        level_b,
        // A space declares that there is no release character.
        format!("UNA:+.  '{}", interchange("FTX+WHY?'FTX+A '")),
    ];
    assert_eq!(events(each.join("\n")), each);
}

#[test]
fn a_line_break_may_be_the_terminator() {
    let clean = format!("{UNA}{}", interchange("BGM+220'"));
    for line_end in ["\n", "\r\n", "\r"] {
        assert_eq!(events(clean.replace('\'', line_end)), [clean.replace('\'', "\n")]);
    }
}

#[test]
fn a_lost_reserved_space_and_a_lost_last_terminator_are_supplied() {
    let clean = format!("{UNA}{}", interchange(""));
    assert_eq!(events(clean.replace("? '", "?'\n")), [&*clean]);
    assert_eq!(events(format!("{0}\n{0}", clean.trim_end_matches('\''))), [&*clean; 2]);
}

#[test]
fn a_cut_at_any_byte_fails_only_its_interchange() {
    let clean = interchange("BGM+220'");
    for length in 4..clean.len() - 1 {
        let cut = &clean[..length];
        assert_eq!(events(cut), [r#"CutByEnd("UNZ")"#], "{cut}");
        for next in [clean.clone(), format!("{UNA}{clean}")] {
            assert_eq!(events(format!("{cut}{next}")), [r#"CutByHeader("UNZ")"#, &next], "{cut}");
        }
    }
}

#[test]
fn delimiters_that_are_not_declared_fail_their_interchange() {
    let clean = interchange("");
    for input in [clean.replace('+', "*"), format!("UNA:*.? '{}", clean.replace("UNB", "UNH"))] {
        let found = events(format!("{input}{clean}"));
        assert!(found.len() == 2 && found[0].starts_with("BadHeader") && found[1] == clean, "{found:?}");
    }
    assert_eq!(items(Framing::Edifact, "UNH+1'UNT+2+1'"), ["stray@0 14 bytes"]);
}

#[test]
fn an_object_is_left_alone() {
    let object = "\n?'UNZ+1+K7'\r\n?";
    for header in ["UNO+P1+1:A?+B+13:PDF+15'", "UNO+P1+1:A+13:PDF+15:1'USH+3'"] {
        let clean = interchange(&format!("{header}{object}UNP+15+P1'"));
        assert_eq!(events(clean.replace("'UNO", "'\nUNO")), [&*clean]);
    }
    let text = interchange("UNO+P1+1:A+13:TXT+4'textUNP+4+P1'");
    assert_eq!(events(text.replace('\'', "'\r\n")), [&*text]);
    assert_eq!(events(text.replace("+4'", "+3'")), ["BinaryLength(3)"]);
}

#[test]
fn a_cut_after_a_release_character_does_not_hide_the_next_header() {
    for next in [interchange(""), format!("UNA:+,! '{}", interchange(""))] {
        assert_eq!(events(format!("UNB+UNOA:3+A+B+1+R1'FTX+IT?{next}")), [r#"CutByHeader("UNZ")"#, &next]);
    }
}

#[test]
fn a_line_that_is_no_segment_fails_its_interchange() {
    let input = format!("{UNA}{}", interchange("FTX+one'two'")).replace('\'', "\n");
    assert_eq!(events(input), ["LineIsNoSegment"]);
}
