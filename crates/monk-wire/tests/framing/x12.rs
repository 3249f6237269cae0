//! X12 interchanges as partners send them.

use crate::harness::{encoded, events, items, items_with, offsets_of, unplaced, utf16, wrapped};
use monk_wire::{Framing, Settings};

pub const ISA: &str =
    "ISA*00*          *00*          *ZZ*BIRCHWOOD      *ZZ*HEATHER MUTUAL *240117*0830*^*00501*000000042*0*T*:~";

pub fn interchange(body: &str) -> String {
    format!("{ISA}GS*HC*B*H~ST*837*1~{body}SE*3*1~GE*1*1~IEA*1*000000042~")
}

fn plain() -> String {
    interchange("NM1*IL*1*VAN DER POLE*ISA~")
}

fn with_other_delimiters(text: &str) -> String {
    text.replace('*', "|").replace('~', "\x1C").replace(':', ">")
}

#[test]
fn lines_of_any_width_are_joined() {
    let clean = plain();
    for width in 1..=110 {
        for line_end in ["\n", "\r\n", "\r"] {
            assert_eq!(events(wrapped(clean.repeat(2), width, line_end)), [&*clean; 2], "{width}");
        }
    }
}

#[test]
fn what_files_add_is_dropped() {
    let clean = plain();
    let cards = String::from_utf8(wrapped(format!("{clean:<240}"), 80, "\r\n")).unwrap();
    for input in [
        clean.replace('~', "~\r\n").into_bytes(),
        clean.replace('~', "~  \n\n\t").into_bytes(),
        format!("\u{FEFF}\n {cards}\x1A").into_bytes(),
        utf16(&format!("\u{FEFF}{cards}"), u16::to_le_bytes),
        utf16(&cards, u16::to_be_bytes),
    ] {
        assert_eq!(events(&input), [&*clean], "{}", input.escape_ascii());
    }
}

#[test]
fn a_line_break_is_the_terminator_if_a_segment_follows_it() {
    let clean = plain().replace('~', "\n");
    for line_end in ["\n", "\r\n", "\r", "\n\n  "] {
        let input = plain().replace('~', line_end);
        assert_eq!(events(input.repeat(2)), [&*clean; 2]);
        assert_eq!(events(input.trim_end()), [&*clean]);
    }
    assert_eq!(events(clean.replace(":\n", ":   \n")), [&*clean]);
}

#[test]
fn the_isa_is_brought_to_its_length() {
    let clean = plain();
    let unpadded = clean.replace(ISA, "ISA*00**00**ZZ*BIRCHWOOD*ZZ*HEATHER MUTUAL*240117*0830*^*00501*42*0*T*:~");
    for width in 1..80 {
        assert_eq!(events(wrapped(&unpadded, width, "\r\n")), [&*clean], "{width}");
    }
    assert_eq!(events(clean.replace("BIRCHWOOD", "BIRCHWOOD   ")), [&*clean]);
    assert_eq!(events(clean.replace("BIRCHWOOD", "BJÖRKWOOD")), [clean.replace("BIRCHWOOD ", "BJÖRKWOOD")]);
}

#[test]
fn an_isa_that_would_be_misread_fails_only_its_interchange() {
    let clean = plain();
    let malformed = r#"BadHeader("its ISA segment is not 16 elements and a terminator")"#;
    for (input, fault) in [
        (clean.replace("*240117", "*20240117"), "LongIsaElement { number: 9, width: 6 }"),
        (String::from_utf8(wrapped(&clean, 60, "    \n")).unwrap(), "LongIsaElement { number: 8, width: 15 }"),
        (clean.replace("*0*T*:~", "*T*:~"), malformed),
        (clean.replace(":~GS", ":GS"), malformed),
        (clean.replace("          *ZZ*B", "PA~SS     *ZZ*B"), "TerminatorInIsa { number: 4 }"),
        (clean[..40].to_owned(), malformed),
    ] {
        assert_eq!(events(format!("{input}{clean}")), [fault, &clean]);
    }
}

#[test]
fn each_interchange_has_its_own_delimiters() {
    let acknowledgement = format!("{ISA}TA1*000000041*240117*0830*A*000~IEA*0*000000042~");
    let each = [
        plain(),
        with_other_delimiters(&plain()),
        plain().replace('~', "\n"),
        plain().replace('~', "…"),
        acknowledgement,
    ];
    assert_eq!(events(each.concat()), each);
    assert_eq!(events(each.join("\r\n\x1A\u{FEFF}")), each);
    let wide = plain().replace('*', "¦").replace('~', "…");
    assert_eq!(events(wrapped(&wide, 7, "\n")), [wide]);
}

#[test]
fn only_whole_segments_start_and_end_an_interchange() {
    let tricky = interchange("NM1*ISA*00*IEA*1~ISAX*1~IEAX*1~NTE*LISA*00**00**ZZ*A*ZZ*B*1*2*^*3*4*0*T*:~BINS*5*~");
    assert_eq!(events(&tricky), [&*tricky]);
    assert_eq!(events(tricky.replace("*IEA", "*\nIEA").replace("*ISA", "*\nISA")), [&*tricky]);
}

#[test]
fn a_cut_at_any_byte_fails_only_its_interchange() {
    let clean = plain();
    for length in 4..clean.len() - 1 {
        let cut = &clean[..length];
        assert_eq!(events(format!("{clean}{cut}")), [&clean, r#"CutByEnd("IEA")"#], "{cut}");
        for next in [clean.clone(), with_other_delimiters(&clean)] {
            let found = events(wrapped(format!("{cut}{next}"), 80, "\n"));
            assert!(found.len() == 2 && !found[0].starts_with("ISA") && found[1] == next, "{cut}: {found:?}");
        }
    }
}

#[test]
fn a_missing_last_terminator_is_supplied() {
    let clean = plain();
    let open = clean.trim_end_matches('~');
    assert_eq!(events(format!("{open}\r\n{open}{open}\n\x1A")), [&*clean; 3]);
}

#[test]
fn text_around_interchanges_is_reported() {
    let (clean, length) = (plain(), plain().len());
    assert_eq!(
        items(Framing::Auto, format!("ISA-Export\n{clean}\nsent OK\n{clean}\0\0{clean}end")),
        [
            "title of 10 bytes".to_owned(),
            format!("1@11 {clean}"),
            format!("stray@{} 7 bytes", 12 + length),
            format!("2@{} {clean}", 20 + length),
            format!("stray@{} 2 bytes", 20 + 2 * length),
            format!("3@{} {clean}", 22 + 2 * length),
            format!("stray@{} 3 bytes", 22 + 3 * length),
        ]
    );
    assert_eq!(items(Framing::X12, format!("GE*1~{clean}"))[0], "stray@0 5 bytes");
    assert_eq!(items(Framing::Auto, "ISA*0000*"), ["stray@0 9 bytes"]);
    assert_eq!(events("ISAAC\nISA: a savings account"), ["ISAAC\nISA: a savings account"]);
}

#[test]
fn binary_data_is_left_alone() {
    let data = format!("\r\n~ \n{}", plain());
    let segments = format!("BIN*{0}*{data}~BDS*NOF*{0}*{data}~BIN*0*~", data.len());
    let clean = interchange(&segments);
    assert_eq!(events(clean.replace("~BDS", "~\r\nBDS").replace("~BIN", "~\nB\nIN")), [&*clean]);
    let by_lines = interchange("BIN*4*a\r\nb~").replace('~', "\n");
    assert_eq!(events(&by_lines), [&*by_lines]);
}

#[test]
fn binary_data_that_was_cut_into_lines_is_joined_if_its_length_shows_that() {
    let clean = interchange(&format!("BIN*200*{}~", "QUJD".repeat(50)));
    for width in [1, 61, 80, 133] {
        assert_eq!(events(wrapped(&clean, width, "\r\n")), [&*clean]);
    }
    for (segment, fault) in [("BIN*3*abcd~", "BinaryLength(3)"), ("BIN*6*a\r\n\r\n\r\nb~X*1~", "BinaryLength(6)")] {
        assert_eq!(events(interchange(segment) + &clean), [fault, &clean]);
    }
    assert_eq!(events(interchange("BIN*9999*a~")), ["BinaryLength(9999)"]);
}

#[test]
fn a_trail_byte_is_no_terminator_even_on_the_next_line() {
    // In Shift_JIS the second byte of this katakana is a tilde.
    let clean = interchange("NTE*ミ IEA*1~");
    let (before, after) = clean.split_once('ミ').unwrap();
    let input = [before.as_bytes(), b"\x83~", after.as_bytes()].concat();
    for width in [1, 80, 1000] {
        let found = items_with(&encoded(Framing::Auto, "Shift_JIS"), wrapped(&input, width, "\r\n"));
        assert_eq!(unplaced(found), [&*clean]);
    }
}

#[test]
fn a_place_in_a_cleaned_interchange_is_found_in_the_input() {
    let input = wrapped(interchange("NTE*x~").replace("          ", "").replace('~', "~ ").repeat(2), 9, "\r\n");
    let places: Vec<_> = (0..input.len()).filter(|&at| input[at] == b'x').collect();
    assert_eq!(offsets_of(b'x', &Settings::new(Framing::Auto), &input), places);
}

#[test]
fn line_feeds_that_wrap_segments_ended_by_cr_are_dropped() {
    let text = interchange(&"NM1*IL*1*VAN DER POLE*ISA~N3*1 MAIN ST~".repeat(9));
    let clean = text.replace('~', "\n");
    for terminator in ["\r", "\r\n"] {
        for width in 1..=140 {
            let found = events(wrapped(text.replace('~', terminator), width, "\n").repeat(2));
            // Past the ISA, the first wrap may look like a terminator. Then a later one gives it away.
            let failures = found.iter().filter(|item| *item == "LineIsNoSegment").count();
            assert!(found == [&*clean; 2] || (width >= 105 && failures == 2), "{width}: {found:?}");
        }
    }
    assert_eq!(events(wrapped(text.replace('~', "\r"), 132, "\n")), [&*clean]);
    assert_eq!(events(clean.replacen('\n', "\r\n", 3)), [&*clean]);
}

#[test]
fn a_line_that_is_no_segment_fails_its_interchange() {
    for line_end in ["\n", "\r", "\r\n"] {
        let clean = interchange("LS~").replace('~', line_end);
        let broken = interchange("N3*1 MAIN~STREET*2~").replace('~', line_end);
        assert_eq!(events(broken + &clean), ["LineIsNoSegment", &clean.replace(line_end, "\n")]);
    }
}
