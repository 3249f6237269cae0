//! UTF-16 without a byte order mark, and bytes that only look like it.

use crate::harness::{delimiter, describe, each_item, events, items, prompt_event, unplaced, utf16};
use crate::{edifact, x12};
use monk_wire::{Framing, Item, Settings};

const ORDERS: [fn(u16) -> [u8; 2]; 2] = [u16::to_le_bytes, u16::to_be_bytes];

/// The events of an input that arrives in one read.
fn at_once(framing: Framing, input: &[u8]) -> Vec<String> {
    let mut found = Vec::new();
    each_item(&Settings::new(framing), input, |item| found.push(describe(&item)));
    unplaced(found)
}

#[test]
fn a_header_is_found_below_a_title_in_any_script() {
    for unit in ORDERS {
        for title in ["Błędy", "“Export”", "Экспорт", "患者名单", "下田", "😀", "　　　　一覧"]
        {
            for (framing, event) in [
                (Framing::Hl7, "MSH|a\r".to_owned()),
                (Framing::X12, x12::interchange("")),
                (Framing::Edifact, edifact::interchange("")),
            ] {
                let input = utf16(&format!("{title}\n{event}"), unit);
                assert_eq!(events(&input)[1..], [&*event], "{title}");
                assert_eq!(unplaced(items(framing, &input))[1..], [&*event], "{title}");
            }
        }
    }
}

#[test]
fn records_are_found_whatever_bytes_their_characters_hold() {
    for unit in ORDERS {
        for records in
            [["上田,1", "下田,2"], ["名前", "山田 花子"], ["Иван", "Вера"], ["一宮　　　　", "😀"], ["0000", "1"]]
        {
            for end in ["\r\n", "\n", ";", "\x1E", "<EOR>"] {
                let text = records.join(end) + end;
                let input = utf16(&text, unit);
                assert_eq!(at_once(delimiter(end), &input), records, "{text:?}");
                if end.ends_with('\n') {
                    assert_eq!(at_once(Framing::Csv, &input), records, "{text:?}");
                    assert_eq!(at_once(Framing::Whole, &input), [&*text]);
                    assert_eq!(at_once(Framing::Auto, &input), [&*text]);
                }
            }
        }
        assert_eq!(at_once(Framing::Lines, &utf16("名前\r\n山田\r\n", unit)), ["名前", "山田"]);
        for text in ["Błędy", "Иванов Иван", "“Export”", "ok"] {
            assert_eq!(events(utf16(text, unit)), [text]);
        }
    }
}

#[test]
fn binary_records_and_text_with_a_nul_stay_bytes() {
    let mut random = fastrand::Rng::with_seed(1);
    let noise = (0..2000).map(|_| (0..random.usize(40..200)).map(|_| random.u8(..) * random.u8(..4).min(1)).collect());
    let records = [
        &b"\0\x01\0\x02\0\x03\0\x04"[..],
        b"A\0B\0C\0D\0\x01\0\0\0\x12\x34\x5C\0",
        b"\xC1\xC2\xF1\xF2\0\x0D\x12\x3C\0\x5C\0\0\0\x1C",
        b"{\"name\":\"a value\"}\n\0",
        b"one\0two\0six\0",
        b"left\0\nover\0\nnext\0\n",
        b"id\r\ncaf\xE9\0\nJos\xE9\0\n",
        "Иван\n\0Вера\n\0".as_bytes(),
    ];
    for input in records.map(<[u8]>::to_vec).into_iter().chain(noise) {
        let mut found = Vec::new();
        each_item(&Settings::new(Framing::Whole), &input[..], |item| {
            let Item::Event(event) = item else { panic!("{item:?}") };
            found.extend_from_slice(event.bytes);
        });
        assert_eq!(found, input);
    }
}

#[test]
fn a_nul_that_is_the_delimiter_is_no_sign_of_utf16() {
    assert_eq!(unplaced(items(delimiter("\0"), "1\x002\x003\x004\0")), ["1", "2", "3", "4"]);
    assert_eq!(unplaced(items(delimiter("\0"), "\0a\0b\0c\0d")), ["", "a", "b", "c", "d"]);
    for unit in ORDERS {
        assert_eq!(unplaced(items(delimiter("\0"), utf16("first\0second\0", unit))), ["first", "second"]);
    }
}

#[test]
fn an_open_pipe_is_not_held_up() {
    assert_eq!(prompt_event(Framing::Lines, b"caf\xE9\x01\n").unwrap(), b"caf\xE9\x01");
    assert_eq!(prompt_event(delimiter("\0"), b"name\0").unwrap(), b"name");
    assert_eq!(prompt_event(Framing::Auto, b"\x0Bping\x1C\r").unwrap(), b"ping\r");
    for unit in ORDERS {
        assert_eq!(prompt_event(Framing::Csv, &utf16("上田,1\r\n", unit)).unwrap(), "上田,1".as_bytes());
        assert_eq!(prompt_event(Framing::Auto, &utf16("\x0BMSH|a\x1C\r", unit)).unwrap(), b"MSH|a\r");
    }
}
