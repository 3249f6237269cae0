//! Every code of every set.

use crate::{check, convert, machine};
use monk_runtime::Vm;

/// Each byte, and then each pair whose first byte is no character by itself, with what `call` makes of it.
fn all_that_convert(vm: &mut Vm, call: &str) -> Vec<(Vec<u8>, Vec<u8>)> {
    let mut converted = |code: Vec<u8>| Some((code.clone(), convert(vm, call, &code).ok()?));
    let mut all: Vec<_> = (0..=0xFF).filter_map(|byte| converted(vec![byte])).collect();
    let leads: Vec<u8> = (0..=0xFF).filter(|byte| all.iter().all(|(code, _)| *code != [*byte])).collect();
    all.extend(leads.iter().flat_map(|lead| (0x40..=0xFF).map(|trail| vec![*lead, trail])).filter_map(converted));
    all
}

/// The figures are those of GNU `iconv`, without the byte 80 that it takes for Big5. A checksum covers each code, its
/// UTF-8, and the code that this is written as.
#[test]
fn the_tables_to_and_from_utf8_are_the_standard_ones() {
    let vm = &mut machine();
    for (set, count, checksum) in [
        ("sjis", 9795, 0x3EE5DDAF),
        ("big5", 14039, 0xE22BA62D),
        ("gb2312", 7573, 0x957009ED),
        ("uhc", 17176, 0x60116F8F),
        ("latin1", 256, 0x24CC784C),
        ("latin2", 256, 0x360010E3),
        ("latin3", 249, 0x601CC6DD),
        ("latin4", 256, 0x16DAFC6D),
        ("cyrillic", 256, 0x18A5EAD6),
        ("arabic", 211, 0x8BB2D9C1),
        ("greek", 253, 0xFE33D437),
        ("hebrew", 220, 0x318F8845),
        ("latin5", 256, 0x248CCBE6),
        ("latin6", 256, 0xC591010F),
        ("latin7", 256, 0x4CC36BD6),
        ("latin8", 256, 0xFA5A46E6),
        ("latin9", 256, 0x73C8B9FE),
    ] {
        let (all, write) = (all_that_convert(vm, &format!("{set}2utf8")), format!("utf82{set}"));
        let rows = all.iter().flat_map(|(code, utf8)| [code.clone(), utf8.clone(), convert(vm, &write, utf8).unwrap()]);
        let found = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&rows.flatten().collect::<Vec<_>>());
        assert_eq!((all.len(), found), (count, checksum), "{set}");
    }
}

#[test]
fn what_is_written_reads_back_as_the_same_character() {
    let vm = &mut machine();
    let (japanese, korean) = (all_that_convert(vm, "sjis2utf8"), all_that_convert(vm, "uhc2utf8"));
    for (characters, to_utf8, write, read, count) in [
        (&japanese, "sjis2utf8", "sjis2euc", "euc2sjis", 7642),
        (&japanese, "sjis2utf8", "sjis2jis", "jis2sjis", 7079),
        (&japanese, "sjis2utf8", "sjis2ebcdic", "ebcdic2sjis", 9732),
        (&japanese, "sjis2utf8", "sjis2jef", "jef2sjis", 7082),
        (&japanese, "sjis2utf8", "sjis2keis 0", "keis2sjis 0", 7082),
        (&japanese, "sjis2utf8", "sjis2jipse 0", "jipse2sjis 0", 7075),
        (&korean, "uhc2utf8", "uhc2ebcdic_m 0", "ebcdic2uhc_m 0", 8620),
        (&korean, "uhc2utf8", "uhc2ksc", "uhc2uhc", 8354),
    ] {
        let mut found = 0;
        for (code, utf8) in characters {
            let Ok(written) = convert(vm, write, code) else { continue };
            let back = convert(vm, read, &written).unwrap();
            check(vm, to_utf8, &back, utf8);
            found += 1;
        }
        assert_eq!(found, count, "{write}");
    }
}

#[test]
fn signs_on_which_converters_differ() {
    let vm = &mut machine();
    check(vm, "utf82sjis", "\u{301C}\u{FF5E}\u{2212}¥".as_bytes(), b"\x81\x60\x81\x60\x81\x7C\\");
    check(vm, "sjis2euc", b"\x81\x60\x81\x7C\xFA\x5C", b"\xA1\xC1\xA1\xDD\x8F\xD4\xE3");
    check(vm, "utf82gb2312", "\u{B7}\u{30FB}".as_bytes(), b"\xA1\xA4\xA1\xA4");
    check(vm, "sjis2ebcdic", b"\\~\n\x81\x60", b"\x5B\xA1\x25\x0E\x43\xA1\x0F");
    check(vm, "ebcdic2sjis", b"\x5B\xB2\xA1\xA0\x15\x4A", b"\\\\~~\n\x81\x92");
    check(vm, "ebcdic2uhc_m 1", b"\xB2\xE0\x15", b"\\\\\n");
}
