//! Character sets: the rules see whole characters, and none changes on the way out.

use crate::harness::{charset, delimiter, each_item, encoded, events, items, items_with, offsets_of, unplaced, utf16};
use crate::x12;
use monk_wire::{Charset, Encoder, Fault, Framing, Item, Settings};

/// A name, a text with bytes that equal delimiters, and what it says.
const SAMPLES: [(&str, &[u8], &str); 9] = [
    ("BIG-5", b"\xA5\x5C\xA9\x7C", "功尚"),
    ("csBig5", b"\xA4\x5E", "乞"),
    ("Shift_JIS", b"\x83\x7C\xB1\x83\x7E\x95\x5C", "ポｱミ表"),
    ("windows-31j", b"\x83\x5E", "タ"),
    ("gbk", b"\x96\x7C", "東"),
    ("GB 18030-2000", b"\x96\x7C\x95\x32\x82\x36", "東𠀀"),
    ("ISO-2022-JP", b"\x1B$BF|K\\\x1B(B", "日本"),
    ("~ISO IR87", b"\x1B$BF|\x1B(J\\\x1B(I1\x1B(B", "日\\ｱ"),
    ("ASCII~ISO IR87||ISO 2022-1994", b"\x1B$@F|\x1B(B", "日"),
];

fn message(sender: &[u8], name: &str, text: &[u8]) -> Vec<u8> {
    [b"MSH|^~\\&|", sender, "|".repeat(15).as_bytes(), name.as_bytes(), b"\rPID|", text, b"|x\r"].concat()
}

fn in_utf8(sender: &str, name: &str, text: &str) -> String {
    String::from_utf8(message(sender.as_bytes(), name, text.as_bytes())).unwrap()
}

/// What is written for `input`, if the rules add `added` to each event.
fn written(settings: &Settings, target: Option<&str>, input: &[u8], added: &[u8]) -> Result<Vec<u8>, Fault> {
    let (mut encoder, mut output, mut ending) = (Encoder::new(target.map(charset)), Vec::new(), Ok(()));
    each_item(settings, input, |item| {
        let Item::Event(event) = item else { panic!("{item:?}") };
        let start = output.len();
        output.extend([event.bytes, added].concat());
        ending = ending.and(encoder.encode(&event, &mut output, start));
    });
    ending.map(|()| output)
}

#[test]
fn utf16_is_read_as_utf8_with_offsets_in_the_file() {
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_eq!(items(Framing::Auto, utf16("MSH|ë😀\r\nMSH|b", unit)), ["1@0 MSH|ë😀\r", "2@18 MSH|b\r"]);
        assert_eq!(items(Framing::Auto, utf16("\u{FEFF}MSH|ë😀\r\nMSH|b", unit)), ["1@2 MSH|ë😀\r", "2@20 MSH|b\r"]);
    }
    assert_eq!(items_with(&encoded(Framing::Lines, "UTF-16BE"), utf16("日本\n", u16::to_be_bytes)), ["1@0 日本"]);
    assert_eq!(items(Framing::Lines, b"\xFF\xFE\0\0a\0\0\0"), ["Utf32"]);
}

#[test]
fn lines_of_utf16_in_any_script_need_no_mark() {
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        for lines in [["Имя;Город", "Вера;Омск"], ["名前\t住所", "上田\t一宮"], ["“a b”", "b"]]
        {
            assert_eq!(unplaced(items(Framing::Csv, utf16(&lines.join("\r\n"), unit))), lines);
        }
    }
    assert_eq!(items(Framing::Lines, "ab\0,\0\n"), ["1@0 ab\0,\0"]);
    assert_eq!(items(Framing::Lines, "AB\0\0\x12C\n\0\0D"), ["1@0 AB\0\0\x12C", "2@7 \0\0D"]);
}

#[test]
fn broken_utf16_fails_only_its_event() {
    assert_eq!(
        items(Framing::Lines, b"\xFF\xFEa\0\x00\xD8\n\0b\0\n\0c"),
        ["1@2 BadUtf16 { offset: 4 }", "2@8 b", "3@12 BadUtf16 { offset: 12 }"]
    );
}

#[test]
fn msh_18_decodes_its_message_even_when_shifted_and_the_same_bytes_are_written() {
    let settings = Settings::new(Framing::Auto);
    for (name, bytes, text) in SAMPLES {
        let input = [message(b"A", name, bytes), message(bytes, name, bytes), message(b"A", "", b"\xC5")].concat();
        assert_eq!(events(&input)[..2], [in_utf8("A", name, text), in_utf8(text, name, text)]);
        assert_eq!(written(&settings, None, &input, b"").unwrap(), input, "{name}");
        let whole = items(Framing::Whole, message(b"A", name, bytes));
        assert_eq!(unplaced(whole), [in_utf8("A", name, text)]);
        let by_lines = [b"\n", &message(b"A", name, bytes)[..]].concat();
        assert_eq!(offsets_of(b'x', &settings, &by_lines), [by_lines.len() - 2]);
    }
}

#[test]
fn a_message_that_was_saved_in_unicode_is_not_decoded_again() {
    let text = in_utf8("A", "GBK", "東^京");
    assert_eq!(events(utf16(&text, u16::to_le_bytes)), [&*text]);
    assert_eq!(events(format!("\u{FEFF}{text}")), [&*text]);
    assert_eq!(events(&text), ["Mislabelled(GBK)"]);
    assert_eq!(unplaced(items_with(&encoded(Framing::Auto, "UTF-8"), &text)), [&*text]);
    assert_eq!(events([b"\xEF\xBB\xBF", &message(b"A", "GBK", b"\x96|")[..]].concat()), [in_utf8("A", "GBK", "東")]);
}

#[test]
fn a_byte_of_a_character_does_not_end_an_event() {
    assert_eq!(items_with(&encoded(delimiter("|"), "Shift_JIS"), b"\x83|a|\xB1|b"), ["1@0 ポa", "2@4 ｱ", "3@6 b"]);
    assert_eq!(items_with(&encoded(delimiter("2"), "GB18030"), b"\x95\x32\x82\x362b"), ["1@0 𠀀", "2@5 b"]);
    assert_eq!(
        items_with(&encoded(Framing::Csv, "ISO-2022-JP"), b"\"\x1B$B$\"\x1B(B\n\"\nb"),
        ["1@0 \"あ\n\"", "2@12 b"]
    );
}

#[test]
fn what_cannot_be_decoded_fails_only_its_event_and_names_the_byte() {
    for (name, line, fault) in [
        ("Big5", &b"\xA5\x5Ca\xA5"[..], "Big5, byte: 165, offset: 5"),
        ("Shift_JIS", b"\x83,", "Shift_JIS, byte: 131, offset: 2"),
        ("ISO-2022-JP", b"a\x1B$(D0!", "ISO-2022-JP, byte: 27, offset: 3"),
        ("ISO-2022-JP", b"\x1B$BF|", "ISO-2022-JP, byte: 124, offset: 6"),
        ("UTF-8", b"caf\xE9", "UTF-8, byte: 233, offset: 5"),
    ] {
        for framing in [Framing::Lines, Framing::Csv] {
            let found = unplaced(items_with(&encoded(framing, name), [b"a\n", line, b"\nb"].concat()));
            assert_eq!(found, ["a", &format!("Undecodable {{ charset: {fault} }}"), "b"]);
        }
    }
    assert!(events(message(b"A", "ISO-2022-KR", b"\x1B$)C\x0E0|\x0F"))[0].starts_with("Undecodable"));
}

#[test]
fn every_code_that_can_be_read_is_written_back_as_it_came() {
    for (name, at_least) in [("Shift_JIS", 9000), ("Big5", 18_000), ("GBK", 23_000), ("GB18030", 23_000)] {
        let codes = (0x80..=0xFF).flat_map(|lead| (0x40..=0xFF).map(move |trail| [lead, trail]));
        let input: Vec<u8> = codes.flat_map(|[lead, trail]| [lead, trail, b'\n']).collect();
        let (mut encoder, mut count) = (Encoder::new(None), 0);
        each_item(&encoded(Framing::Lines, name), &input[..], |item| {
            let Item::Event(event) = item else { return };
            let mut output = event.bytes.to_vec();
            encoder.encode(&event, &mut output, 0).unwrap();
            assert!(output == input[event.place.offset as usize..][..2], "{name}: {}", output.escape_ascii());
            count += 1;
        });
        assert!(count > at_least, "{name}: {count}");
    }
}

#[test]
fn a_character_that_would_read_back_as_another_is_not_written() {
    for (name, character) in [
        ("Shift_JIS", '¥'),
        ("Shift_JIS", '‾'),
        ("Shift_JIS", '−'),
        ("EUC-JP", '¥'),
        ("ISO-2022-JP", 'ｱ'),
        ("ISO-2022-JP", '¥'),
        ("ISO-2022-JP", '\x1B'),
        ("Big5", '😀'),
        ("latin1", '€'),
        ("l5", '€'),
        ("US-ASCII", 'é'),
    ] {
        let found = written(&Settings::new(Framing::Lines), Some(name), format!("a{character}").as_bytes(), b"");
        assert_eq!(found, Err(Fault::Unencodable { charset: charset(name), character, index: 1 }));
    }
}

#[test]
fn results_are_converted_from_what_the_rules_saw() {
    let lines = |name| encoded(Framing::Lines, name);
    assert_eq!(written(&lines("Big5"), None, b"a", "功".as_bytes()).unwrap(), b"a\xA5\x5C");
    assert_eq!(written(&lines("Big5"), Some("GBK"), b"\xA5\x5C", b"").unwrap(), b"\xB9\xA6");
    assert_eq!(written(&lines("latin1"), None, b"\xE9\x80", b"").unwrap(), b"\xE9\x80");
    assert_eq!(written(&lines("cp1252"), Some("UTF-8"), b"\xE9\x80", b"").unwrap(), "é€".as_bytes());
    assert_eq!(written(&lines("UTF-8"), Some("UTF-16BE"), b"a", b"\n").unwrap(), b"\0a\0\n");
    let latin = written(&Settings::new(Framing::Auto), Some("UTF-8"), &message(b"A", "8859/2", b"\xA3"), b"");
    assert_eq!(latin.unwrap(), in_utf8("A", "8859/2", "Ł").as_bytes());

    let (auto, mislabelled) = (Settings::new(Framing::Auto), in_utf8("A", "8859/1", "é").into_bytes());
    assert_eq!(written(&auto, None, &mislabelled, b"").unwrap(), mislabelled);
    assert_eq!(written(&auto, Some("UTF-8"), &mislabelled, b""), Err(Fault::Mislabelled(charset("latin1"))));

    let not_in = |charset, byte| Err(Fault::BadResult { charset, byte, index: 1 });
    assert_eq!(written(&lines("latin1"), Some("UTF-8"), b"\xE9\x80", b""), not_in(charset("8859/1"), 0x80));
    assert_eq!(written(&lines("GBK"), None, b"a", b"\xE6\x9D"), not_in(Charset::UTF_8, 0xE6));
}

#[test]
fn names_are_those_of_hl7_and_iana() {
    for (names, expected) in [
        ("8859/1,latin1,ISO_8859-1:1987,l1,cp819", "ISO-8859-1"),
        ("windows-1252,CP1252,x-cp1252", "windows-1252"),
        ("ASCII,ISO IR6,us-ascii", "ASCII"),
        ("UNICODE UTF-8,utf8", "UTF-8"),
        ("SJIS,csShiftJIS,MS_Kanji,x-sjis", "Shift_JIS"),
        ("GB 18030-2022,gb18030", "GB 18030"),
        ("KS X 1001,euc-kr", "EUC-KR"),
    ] {
        names.split(',').for_each(|name| assert_eq!(charset(name).to_string(), expected, "{name}"));
    }
    assert_eq!(["", "klingon", "ISO-2022-KR", "x-user-defined"].map(|name| Charset::named(name.as_bytes())), [None; 4]);
}

#[test]
fn delimiters_stay_delimiters_in_the_roman_set_of_iso_2022_jp() {
    let input = message(b"A", "ISO IR87", b"\x1B$B;3\x1B(J~X\\F\\");
    assert_eq!(events(&input), [in_utf8("A", "ISO IR87", "山~X\\F\\")]);
}

#[test]
fn an_unchanged_event_is_written_as_its_own_bytes() {
    for (name, line) in [("Big5", &b"\xA2\xCC\xA4\x51"[..]), ("ISO-2022-JP", b"\x1B$B;3\x1B(B\x1B$B;3\x1B(Ja\x1B(B")] {
        for target in [None, Some(name)] {
            assert_eq!(written(&encoded(Framing::Lines, name), target, line, b"\n").unwrap(), [line, b"\n"].concat());
        }
    }
}

#[test]
fn an_isa_has_its_length_both_for_the_rules_and_when_written_back() {
    let (settings, plain) = (encoded(Framing::Auto, "Shift_JIS"), x12::interchange("NTE*x~"));
    let (before, after) = plain.split_once("BIRCHWOOD      ").unwrap();
    let from = |sender: &[u8]| [before.as_bytes(), sender, after.as_bytes()].concat();
    let padded = from(b"\x8ER\x93c           ");
    for input in [from(b"\x8ER\x93c"), padded.clone()] {
        assert_eq!(unplaced(items_with(&settings, &input)), [format!("{before}山田         {after}")]);
        assert_eq!(offsets_of(b'x', &settings, &input), [input.iter().position(|&byte| byte == b'x').unwrap()]);
        assert_eq!(written(&settings, None, &input, b"").unwrap(), padded);
        assert_eq!(written(&settings, None, &input, "山".as_bytes()).unwrap(), [&padded[..], b"\x8ER"].concat());
    }
    assert_eq!(unplaced(items_with(&settings, from(&b"\x8ER".repeat(6)))), ["LongIsaElement { number: 6, width: 15 }"]);
}
