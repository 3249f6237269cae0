//! What holds for every framing: the size limit, promptness, and no allocation for an event.

use crate::harness::{delimiter, describe, each_item, fixed, items, items_with, prompt_event};
use crate::{edifact, x12};
use monk_wire::{Framing, Settings};
use std::io;

/// An event of each framing, and what follows it before it is given.
fn samples() -> [(Framing, String, &'static str); 10] {
    [
        (Framing::Hl7, format!("MSH|^~\\&{}UNICODE UTF-8\nPID|1\n", "|".repeat(16)), "MSH|"),
        (Framing::Mllp, "\x0BMSH|a\x1C\r".to_owned(), ""),
        (Framing::X12, x12::interchange("BIN*1*a~\n"), ""),
        (Framing::Edifact, edifact::interchange("FTX+?''\n"), ""),
        (Framing::Auto, x12::interchange(""), ""),
        (Framing::Lines, "a\n".to_owned(), ""),
        (Framing::Csv, "\"a\n\"\n".to_owned(), ""),
        (fixed(1), "a".to_owned(), ""),
        (Framing::Rdw, "\0\x05\0\0a".to_owned(), ""),
        (delimiter("<>"), "a<>".to_owned(), ""),
    ]
}

#[test]
fn an_empty_input_has_no_events() {
    for (framing, ..) in samples().into_iter().chain([(Framing::Whole, String::new(), "")]) {
        let inputs = if framing.is_binary() { &[&b""[..]][..] } else { &[&b""[..], b"\xEF\xBB\xBF", b"\xFF\xFE"] };
        for input in inputs {
            assert_eq!(items(framing.clone(), input), [""; 0]);
        }
    }
}

#[test]
fn an_event_is_given_as_soon_as_its_end_is_known() {
    for (framing, event, more) in samples() {
        assert!(prompt_event(framing, format!("{event}{more}").as_bytes()).is_some(), "{event}");
    }
}

#[test]
fn more_events_need_no_more_allocations() {
    for (framing, event, _) in samples() {
        let allocations = |count: usize| {
            let (settings, input, mut events) = (Settings::new(framing.clone()), event.repeat(count), 0);
            let measured = allocation_counter::measure(|| each_item(&settings, input.as_bytes(), |_| events += 1));
            assert_eq!(events, count);
            measured.count_total
        };
        assert_eq!(allocations(20), allocations(200), "{event}");
    }
}

#[test]
fn an_event_past_the_limit_is_refused_and_the_next_is_read() {
    let limited = |framing, max_event_size| Settings { max_event_size, ..Settings::new(framing) };
    let refused = "1@0 TooLarge { limit: 8 }";
    for (framing, input, next) in [
        (Framing::Hl7, "MSH|a\rOBX|long text\rMSH|abc\r", "2@20 MSH|abc\r"),
        (Framing::Lines, "123456789\n12345678\n", "2@10 12345678"),
        (Framing::Csv, "\"123456789\n\"\nb", "2@13 b"),
        (Framing::Rdw, "\0\x10\0\0abcdefghijkl\0\x05\0\0b", "2@16 b"),
        (delimiter("<>"), "123456789<<>b", "2@12 b"),
    ] {
        assert_eq!(items_with(&limited(framing, 8), input), [refused, next]);
    }
    let (long, short) = (x12::interchange(&format!("BIN*300*{}~", "~IEA*1".repeat(50))), x12::interchange(""));
    assert_eq!(
        items_with(&limited(Framing::Auto, 200), format!("{long}{short}")),
        ["1@0 TooLarge { limit: 200 }".to_owned(), format!("2@{} {short}", long.len())]
    );
    let mut endless = Vec::new();
    each_item(&limited(Framing::Auto, 8), io::repeat(b'x'), |item| endless.push(describe(&item)));
    assert_eq!(endless, [refused]);
}

#[test]
fn memory_is_bounded_when_no_event_ever_ends() {
    for (framing, start, filler) in [
        (Framing::X12, x12::ISA, "N3*a~\n"),
        (Framing::X12, "", "no header "),
        (Framing::Csv, "\"", "a\n"),
        (Framing::Rdw, "\0\x05\x01\0a", "\0\x05\x03\0a"),
    ] {
        let settings = Settings { max_event_size: 1000, gives_pieces: true, ..Settings::new(framing) };
        let input = start.to_owned() + &filler.repeat((3 << 20) / filler.len());
        let held = allocation_counter::measure(|| each_item(&settings, input.as_bytes(), |_| ())).bytes_max;
        assert!(held < 2 << 20, "{held} bytes for {filler}");
    }
}

#[test]
fn the_limit_does_not_count_record_descriptors() {
    let settings = Settings { max_event_size: 3, ..Settings::new(Framing::Rdw) };
    let input = "\0\x07\0\0abc\0\x06\x01\0ab\0\x05\x02\0c\0\x08\0\0abcd";
    assert_eq!(items_with(&settings, input), ["1@0 abc", "2@7 abc", "3@18 TooLarge { limit: 3 }"]);
}
