//! Each input is framed at several read sizes, which must all give the same items.

use monk_wire::{Framer, Framing, Item};
use std::io::{self, Read};

struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.1.min(buffer.len());
        self.0.read(&mut buffer[..length])
    }
}

fn describe(item: Item) -> String {
    match item {
        Item::Event(event) => format!("{}@{} {}", event.place.number, event.place.offset, event.bytes.escape_ascii()),
        Item::Refused(place, fault) => format!("{}@{} {fault:?}", place.number, place.offset),
        other => format!("{other:?}"),
    }
}

fn each_item(framing: Framing, limit: usize, mut input: impl Read, mut visit: impl FnMut(Item)) {
    let mut framer = Framer::new(framing, limit);
    while framer.fill(&mut input).unwrap() {
        while let Some(item) = framer.next_item() {
            visit(item);
        }
    }
}

fn limited(framing: Framing, limit: usize, input: &[u8]) -> Vec<String> {
    let [whole, others @ ..] = [usize::MAX, 1, 2, 3, 7, 40].map(|size| {
        let mut items = Vec::new();
        each_item(framing, limit, Trickle(input, size), |item| items.push(describe(item)));
        items
    });
    for other in others {
        assert_eq!(whole, other, "{framing:?}, limit {limit}: {}", input.escape_ascii());
    }
    whole
}

fn items(framing: Framing, input: &[u8]) -> Vec<String> {
    limited(framing, 1 << 20, input)
}

/// The items of `auto` framing, without their places.
fn events(input: &[u8]) -> Vec<String> {
    items(Framing::Auto, input).iter().map(|item| item.split_once(' ').unwrap().1.to_owned()).collect()
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn hl7_is_cleaned_of_what_files_add() {
    for input in [
        &b"MSH|a\rPID|1\rMSH|b\rPID|2\r"[..],
        b"MSH|a\nPID|1\nMSH|b\nPID|2",
        b"\xEF\xBB\xBF \r\nMSH|a\r\n\r\nPID|1\r\n \t\r\nMSH|b\r\nPID|2\r\n\x1A",
        b"MSH|a\rPID|1\n\nMSH|b\rPID|2\n",
        b"MSH|a\r\r\nPID|1\r\r\nMSH|b\r\r\nPID|2\x1A",
        b"FHS|x\rBHS|x\rMSH|a\rPID|1\rBTS|1\rBHS|x\rMSH|b\rPID|2\rBTS\rFTS",
        b"MSH|a\rPID|1\x1C\r\x0BMSH|b\rPID|2\r\x1C\r",
        b"MSH|a\rPID|1\x1C\x0BMSH|b\rPID|2\x1C",
        b"MSH|a\nPID|1\n\x1A\xEF\xBB\xBFMSH|b\nPID|2\n",
        b"\x0BMSH|a\rPID|1\r\x1C\r\n\x0B\x1C\r\x0BMSH|b\nPID|2\x1C\n",
        b"\x0BBHS|x\rMSH|a\rPID|1\rBTS|1\r\x1C\r\x0BMSH|b\rPID|2\x1C",
    ] {
        assert_eq!(events(input), [r"MSH|a\rPID|1\r", r"MSH|b\rPID|2\r"], "{}", input.escape_ascii());
    }
}

#[test]
fn data_that_looks_like_framing_is_kept() {
    for message in [
        &b"MSH|a\rOBX|one\ntwo\n\nMSH: 5\nBTS-2\n PID|x\n\rNTE|\x0B\t\x1C.\r"[..],
        b"MSH|a\rNTE|said MSH|^~\\&\rMSHX|1\rMSH 2\rFT1|1\r  indented\r",
    ] {
        assert_eq!(events(message), [message.escape_ascii().to_string()]);
    }
}

#[test]
fn each_message_has_its_own_separator() {
    assert_eq!(events(b"MSH|a\rMSH!b\rNTE!x\nPID|y\nMSH#^~&\r"), [r"MSH|a\r", r"MSH!b\rNTE!x\nPID|y\r", r"MSH#^~&\r"]);
}

#[test]
fn a_title_is_skipped_but_other_stray_bytes_are_reported() {
    for framing in [Framing::Auto, Framing::Hl7] {
        assert_eq!(
            items(framing, b"Export\n\nof May\nMSH|a\nBTS|1\nlost\nMSH|b\nFTS|1\nend\n"),
            [
                "Title { length: 14 }",
                r"1@15 MSH|a\r",
                "Stray { offset: 27, length: 4 }",
                r"2@32 MSH|b\r",
                "Stray { offset: 44, length: 3 }"
            ]
        );
    }
    assert_eq!(items(Framing::Hl7, b"no header"), ["Stray { offset: 0, length: 9 }"]);
    let late = [&[b'x'; 5000][..], b"\nMSH|a"].concat();
    assert_eq!(items(Framing::Hl7, &late), ["Stray { offset: 0, length: 5000 }", r"1@5001 MSH|a\r"]);
    assert_eq!(items(Framing::Auto, &late), items(Framing::Whole, &late));
}

#[test]
fn an_unclosed_mllp_frame_is_refused() {
    assert_eq!(
        items(Framing::Auto, b"\x0BMSH|a\r\x0BMSH|b\x1C\rx y\x0BMSH|c"),
        ["1@1 UnclosedFrame", r"2@8 MSH|b\r", "Stray { offset: 15, length: 3 }", "3@19 UnclosedFrame"]
    );
}

#[test]
fn lines_lose_their_ends_and_whole_loses_only_its_mark() {
    let input = b"\xEF\xBB\xBFa \r\n\n  \nb\rc";
    assert_eq!(items(Framing::Lines, input), ["1@3 a ", "2@11 b", "3@13 c"]);
    assert_eq!(items(Framing::Auto, input), [r"1@3 a \r\n\n  \nb\rc"]);
    assert_eq!(events(b"ISAAC\0\x01"), [r"ISAAC\x00\x01"]);
}

#[test]
fn an_empty_input_has_no_events() {
    for framing in [Framing::Auto, Framing::Hl7, Framing::Mllp, Framing::Lines, Framing::Whole] {
        for input in [&b""[..], b"\xEF\xBB\xBF", b"\xFF\xFE"] {
            assert_eq!(items(framing, input), [""; 0]);
        }
    }
}

#[test]
fn utf16_is_read_as_utf8_with_offsets_in_the_file() {
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        let expected =
            |first, second| [format!(r"1@{first} MSH|\xc3\xab\xf0\x9f\x98\x80\r"), format!(r"2@{second} MSH|b\r")];
        assert_eq!(items(Framing::Auto, &utf16("MSH|ë😀\r\nMSH|b", unit)), expected(0, 18));
        assert_eq!(items(Framing::Auto, &utf16("\u{FEFF}MSH|ë😀\r\nMSH|b", unit)), expected(2, 20));
    }
}

#[test]
fn broken_utf16_fails_only_its_event() {
    assert_eq!(
        items(Framing::Lines, b"\xFF\xFEa\0\x00\xD8\n\0b\0\n\0c"),
        ["1@2 BadUtf16 { offset: 4 }", "2@8 b", "3@12 BadUtf16 { offset: 12 }"]
    );
}

#[test]
fn what_would_be_misread_is_refused() {
    assert_eq!(items(Framing::Auto, b"Claims\nISA*00*"), ["Unsupported(X12)"]);
    assert_eq!(items(Framing::Auto, b"UNA:+.? 'UNB+"), ["Unsupported(Edifact)"]);
    assert_eq!(items(Framing::Lines, b"\xFF\xFE\0\0a\0\0\0"), ["Unsupported(Utf32)"]);
    let message =
        |set: &str, name: &[u8]| [format!("MSH|^~\\&{}{set}\rPID|", "|".repeat(16)).as_bytes(), name].concat();
    assert_eq!(events(&message("BIG-5", b"\xA5|")), [r#"MultibyteCharacterSet("Big5")"#]);
    assert_eq!(events(&message("|~ISO IR87", b"\x1B$B|^")), [r#"MultibyteCharacterSet("ISO-2022-JP")"#]);
    assert!(events(&message("BIG-5", b"Lee"))[0].ends_with(r"PID|Lee\r"));
    assert!(events(&message("8859/1", b"\xC5"))[0].ends_with(r"PID|\xc5\r"));
}

#[test]
fn an_event_past_the_limit_is_refused_and_the_next_is_read() {
    let refused = "1@0 TooLarge { limit: 8 }";
    assert_eq!(limited(Framing::Hl7, 8, b"MSH|a\rOBX|long text\rMSH|abc\r"), [refused, r"2@20 MSH|abc\r"]);
    assert_eq!(limited(Framing::Lines, 8, b"123456789\n12345678\n"), [refused, "2@10 12345678"]);
    let mut endless = Vec::new();
    each_item(Framing::Auto, 8, io::repeat(b'x'), |item| endless.push(describe(item)));
    assert_eq!(endless, [refused]);
}

#[test]
fn an_event_is_given_as_soon_as_its_end_is_known() {
    for (framing, mut input) in
        [(Framing::Auto, &b"MSH|a\rMSH|"[..]), (Framing::Auto, b"\x0BMSH|a\x1C\r"), (Framing::Lines, b"a\n")]
    {
        let mut framer = Framer::new(framing, 100);
        framer.fill(&mut input).unwrap();
        assert!(matches!(framer.next_item(), Some(Item::Event(_))));
    }
}

#[test]
fn a_place_in_a_cleaned_event_is_found_in_the_input() {
    let text = "MSH|é\r\n\r\nPID|x\r\n";
    for (input, expected) in [(text.as_bytes().to_vec(), 14), (utf16(text, u16::to_le_bytes), 26)] {
        let mut offsets = Vec::new();
        each_item(Framing::Auto, 100, &input[..], |item| {
            if let Item::Event(event) = item {
                offsets.push(event.input_offset(event.bytes.iter().position(|&byte| byte == b'x').unwrap()));
            }
        });
        assert_eq!(offsets, [expected]);
    }
}

#[test]
fn random_bytes_are_framed_alike_at_any_read_size() {
    let pieces: Vec<&[u8]> = b"MSH|,MSH|^~\\&|,MSH!,MSH#^~&,MSH,PID|,BTS,FHS|,B,\r,\r,\r,\n,\r\n, ,\t,\x0B,\x1C,\x1A,\xEF\xBB\xBF,\xEF,\0,x,\xD8,a field of some thirty-two bytes|"
        .split(|&byte| byte == b',')
        .collect();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..1500 {
        let start = random.choice([&b""[..], b"MSH|a\r", b"MSH|a\n", b"\x0B", b"\xFF\xFE"]).unwrap();
        let rest = (0..random.usize(..24)).flat_map(|_| pieces[random.usize(..pieces.len())]);
        let input: Vec<u8> = start.iter().chain(rest).copied().collect();
        for framing in [Framing::Auto, Framing::Hl7, Framing::Mllp, Framing::Lines] {
            limited(framing, random.choice([12, 1000]).unwrap(), &input);
        }
    }
}

#[test]
fn random_messages_survive_any_line_ends() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..300 {
        let (mut input, mut expected) = (String::new(), Vec::new());
        for _ in 0..random.usize(1..5) {
            let mut message = String::new();
            let is_clean = random.bool();
            for index in 0..random.usize(1..6) {
                let name = if index == 0 { "MSH" } else { random.choice(["PID", "MRG", "FT1", "BLG"]).unwrap() };
                let segment = format!("{name}|{}", "x".repeat(random.usize(..90)));
                let end = if is_clean {
                    "\r"
                } else {
                    random.choice(["\r", "\n", "\r\n", "\n\n", "\r\r", "\r\n \r\n"]).unwrap()
                };
                input += &format!("{segment}{end}");
                message += &format!(r"{segment}\r");
            }
            expected.push(message);
        }
        assert_eq!(events(input.as_bytes()), expected);
    }
}
