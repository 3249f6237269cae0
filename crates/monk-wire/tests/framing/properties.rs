//! Random inputs made of what framings look for: no split into reads matters, and no byte goes missing.

use crate::harness::{Trickle, charset, delimiter, describe, each_batch, fixed, items_with, utf16};
use crate::{edifact, x12};
use fastrand::Rng;
use monk_wire::{Framing, Item, Settings};
use std::io::Read;

const COMMON: &[u8] =
    b"\r@\r@\n@\n@\r\n@ @\t@\x1A@\xEF\xBB\xBF@\xEF@\0@x@\xD8@\x83@\x1B$B@\x1B(B@a field of some thirty-two bytes";

/// A framing, how its inputs may start, and their other pieces, with `@` between them.
fn kinds() -> Vec<(Framing, String, String)> {
    let hl7 = format!("MSH|@MSH|^~\\&{}GBK@MSH!@MSH#^~&@MSH@PID|@BTS@FHS|@B@\r@\x0B@\x1C", "|".repeat(16));
    let (isa, una, unb) = (x12::ISA, edifact::UNA, "UNB+UNOA:3+A+B+1:2+K7'");
    let isa_starts = format!("{isa}@{}\nGS*@{}…@ISA*00**00**ZZ*A*ZZ*B*1*2*^*3*42*0*T*:~", &isa[..105], &isa[..105]);
    let x12 = format!("{isa}GS@ISA*@I@SA@~@~@~@…@*@~IEA*1*42@~IEA*1*42~@\nIEA*1*42\n@~BIN*3*@~BDS*A*1*@00");
    let edifact = format!("{una}@{unb}@{unb}UNH@U@N@'@'@?@+@'UNZ+1+K7@'UNZ+1+K7'@'UNO+1+2+3+2'@UNP");
    let kind = |framing, starts: &str, pieces: &str| (framing, starts.to_owned(), pieces.to_owned());
    vec![
        kind(Framing::Auto, &format!("@MSH|a\r@\x0B@{isa}@{unb}"), &format!("{hl7}@{x12}@{edifact}")),
        kind(Framing::Hl7, "@MSH|a\r@MSH|a\n", &hl7),
        kind(Framing::Mllp, "@\x0B", &hl7),
        kind(Framing::X12, &isa_starts, &x12),
        kind(Framing::Edifact, &format!("{unb}@{una}{unb}@UNA:+.? \nUNB+@UNA:+.?'{unb}"), &edifact),
        kind(Framing::Lines, "", "a"),
        kind(Framing::Csv, "@\"", "\"@\"@\"\"@,@,\"@\","),
        kind(Framing::Whole, "", "a"),
        kind(fixed(13), "", "a"),
        kind(
            Framing::Rdw,
            "\0\x05\0\0a",
            "\0\x05\0\0a@\0\x09\0\0abcde@\0\x05\x01\0a@\0\x05\x02\0a@\0\x0C\x03\0abcdefgh",
        ),
        kind(delimiter("<|<"), "", "<|<@<|@<@|"),
    ]
}

fn random_case(random: &mut Rng, (framing, starts, pieces): &(Framing, String, String)) -> (Settings, Vec<u8>) {
    let own: Vec<_> = pieces.as_bytes().split(|&byte| byte == b'@').collect();
    let common: Vec<_> = COMMON.split(|&byte| byte == b'@').collect();
    let mut input = random.choice(starts.split('@').collect::<Vec<_>>()).unwrap().as_bytes().to_vec();
    for _ in 0..random.usize(..24) {
        let from = if random.u8(..3) == 0 { &common } else { &own };
        input.extend(*random.choice(from).unwrap());
    }
    let encoding = random.choice([None, None, None, Some("Shift_JIS"), Some("ISO-2022-JP")]).unwrap().map(charset);
    let max_event_size = random.choice([12, 130, 10_000, 10_000]).unwrap();
    (Settings { framing: framing.clone(), encoding, max_event_size, gives_pieces: true }, input)
}

/// A report or an event, and its bytes as `--rejects` would keep them.
#[derive(Debug, PartialEq)]
struct Found {
    description: String,
    offset: Option<usize>,
    original: Vec<u8>,
    event: Option<Vec<u8>>,
}

fn find_all(settings: &Settings, input: impl Read) -> Vec<Found> {
    let (mut all, mut original) = (Vec::new(), Vec::new());
    each_batch(settings, input, |batch| {
        while let Some(item) = batch.next_item() {
            let (description, is_piece) = (describe(&item), matches!(item, Item::Piece));
            let (offset, event, has_bytes) = match item {
                Item::Event(event) => {
                    assert!(event.input_offset(event.bytes.len() / 2) >= event.place.offset);
                    (Some(event.place.offset), Some(event.bytes.to_vec()), true)
                }
                Item::Refused(place, _) => (Some(place.offset), None, true),
                Item::Stray { offset, .. } => (Some(offset), None, false),
                _ => (None, None, is_piece),
            };
            if has_bytes {
                batch.original().for_each(|part| original.extend_from_slice(&part));
            }
            if !is_piece {
                let (offset, original) = (offset.map(|offset| offset as usize), std::mem::take(&mut original));
                all.push(Found { description, offset, original, event });
            }
        }
    });
    all
}

/// `FRAMING_SEEDS=100000` tries more.
fn each_case(check: impl Fn(&mut Rng, Settings, Vec<u8>)) {
    let (kinds, seeds) = (kinds(), std::env::var("FRAMING_SEEDS").map_or(300, |count| count.parse().unwrap()));
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        for kind in &kinds {
            let (settings, input) = random_case(&mut random, kind);
            check(&mut random, settings, input);
        }
    }
}

#[test]
fn any_split_into_reads_gives_the_same_items() {
    each_case(|random, settings, mut input| {
        match random.u8(..8) {
            0 => input = utf16(&String::from_utf8_lossy(&input), u16::to_le_bytes),
            1 => input = [b"\xFE\xFF", &input[..]].concat(),
            _ => {}
        }
        let whole = find_all(&settings, &input[..]);
        // The one exception: UTF-16 without a mark, whose first read could hold an event and no NUL.
        let has_mark = |bytes: &[u8]| matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
        let ends_early = input.iter().take_while(|&&byte| byte != 0).skip(1).any(|byte| b"\r\n<".contains(byte));
        if ends_early && !has_mark(&input) && whole.first().is_some_and(|found| has_mark(&found.original)) {
            return;
        }
        let split = find_all(&settings, Trickle(&input, || random.usize(1..20)));
        assert_eq!(whole, split, "{settings:?}: {}", input.escape_ascii());
        let descriptions: Vec<_> = whole.into_iter().map(|found| found.description).collect();
        assert_eq!(items_with(&Settings { gives_pieces: false, ..settings }, &input), descriptions);
    });
}

#[test]
fn every_byte_is_in_an_event_or_reported_or_of_a_kind_that_is_cleaned() {
    each_case(|_, settings, input| {
        let context = format!("{settings:?}: {}", input.escape_ascii());
        let (all, mut at) = (find_all(&settings, &input[..]), 0);
        // What may be dropped depends on the framing, and is written below for text in bytes.
        let is_utf16 = all.iter().any(|found| matches!(found.original[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]));
        if is_utf16 || settings.framing == Framing::Auto {
            return;
        }
        for Found { offset, original, event, .. } in all {
            let mut original = &original[..];
            if settings.framing == Framing::Mllp && original.starts_with(b"\x0B") {
                original = &original[1..];
                original = original.strip_suffix(b"\x1C\r").filter(|_| offset.is_some()).unwrap_or(original);
            }
            let start = offset.unwrap_or_else(|| (at..).find(|&at| input[at..].starts_with(original)).unwrap());
            assert_eq!(content(&settings.framing, &input[at..start], true), b"", "lost before {start}; {context}");
            assert!(input[start..].starts_with(original), "not the bytes at {start}; {context}");
            at = start + original.len();
            if let Some(event) = event.filter(|_| settings.encoding.is_none() && original.is_ascii()) {
                let [before, after] = [original, &event].map(|bytes| content(&settings.framing, bytes, false));
                let before = if settings.framing == Framing::Rdw { without_descriptors(&before) } else { before };
                assert_eq!(before, after, "changed at {start}; {context}");
            }
        }
        assert_eq!(content(&settings.framing, &input[at..], true), b"", "lost at the end; {context}");
    });
}

fn without_descriptors(bytes: &[u8]) -> Vec<u8> {
    let Some(&length) = bytes.first_chunk() else { return Vec::new() };
    let (segment, rest) = bytes.split_at(u16::from_be_bytes(length).into());
    [&segment[4..], &without_descriptors(rest)].concat()
}

/// `bytes` without all that `framing` may drop or add, between events or inside one.
fn content(framing: &Framing, bytes: &[u8], is_between: bool) -> Vec<u8> {
    let without = |bytes: &[u8], dropped: &[u8]| bytes.iter().copied().filter(|byte| !dropped.contains(byte)).collect();
    match (framing, is_between) {
        (Framing::Hl7 | Framing::Mllp, _) => {
            let is_envelope = |line: &[u8]| line.starts_with(b"BTS") || line.starts_with(b"FHS");
            let lines = bytes.split(|byte| b"\r\n".contains(byte));
            let lines = lines.map(|line| without(line, b" \t\x0B\x1C\x1A\0\xEF\xBB\xBF"));
            lines.filter(|line: &Vec<u8>| !is_envelope(line)).flatten().collect()
        }
        (Framing::X12 | Framing::Edifact | Framing::Lines | Framing::Csv, true) => {
            without(bytes, b" \t\r\n\x1A\xEF\xBB\xBF")
        }
        (Framing::X12 | Framing::Edifact, false) => without(bytes, b" \t\r\n0~'"),
        (Framing::Delimiter(delimiter), true) => without(&without(bytes, delimiter), b"\xEF\xBB\xBF"),
        (Framing::Whole, true) => without(bytes, b"\xEF\xBB\xBF"),
        _ => bytes.to_vec(),
    }
}
