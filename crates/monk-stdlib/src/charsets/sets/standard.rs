//! The sets whose characters `encoding_rs` knows.
//!
//! Its encodings are made for browsers, and are wider than their names say: GB2312 is GBK, Big5 has the characters of
//! Hong Kong, and Latin-1 is windows-1252. So each set here names the codes that it has, and asks only for those.

use super::Charset;
use crate::charsets::code_table::Code;
use crate::charsets::scheme::Scheme;
use encoding_rs::{self as web, DecoderResult, Encoding};
use monk_runtime::{Char, StringType};
use std::ops::RangeInclusive;

/// The characters that `encoding` has in those `ranges` of codes.
fn pairs(encoding: &'static Encoding, ranges: &[RangeInclusive<Code>]) -> impl Iterator<Item = (Code, char)> {
    let (mut bytes, mut units) = (Vec::new(), [0; 4]);
    ranges.iter().cloned().flatten().filter_map(move |code| {
        bytes.clear();
        bytes.extend(Char(code).bytes());
        let mut decoder = encoding.new_decoder_without_bom_handling();
        match decoder.decode_to_utf16_without_replacement(&bytes, &mut units, true) {
            (DecoderResult::InputEmpty, _, 1) => Some((code, char::from_u32(units[0].into())?)),
            _ => None,
        }
    })
}

/// Whether both bytes lie from A1 to FE, as those of EUC do.
fn is_in_square((code, _): &(Code, char)) -> bool {
    matches!(code.to_be_bytes(), [.., 0xA1..=0xFE, 0xA1..=0xFE])
}

/// The bytes up to `last`, each of which stands for its own number.
fn identity(last: u8) -> impl Iterator<Item = (Code, char)> {
    (0..=last).map(|byte| (byte.into(), byte.into()))
}

fn ascii() -> impl Iterator<Item = (Code, char)> {
    identity(0x7F)
}

macro_rules! iso_8859 {
    ($($set:ident $part:literal $upper_half:ident,)*) => {$(
        pub static $set: Charset = Charset::of_type(concat!("ISO 8859-", $part), StringType::OneByte, || {
            identity(0x9F).chain(pairs(web::$upper_half, &[0xA0..=0xFF])).collect()
        });
    )*};
}

iso_8859! {
    LATIN_1 1 WINDOWS_1252,
    LATIN_2 2 ISO_8859_2,
    LATIN_3 3 ISO_8859_3,
    LATIN_4 4 ISO_8859_4,
    CYRILLIC 5 ISO_8859_5,
    ARABIC 6 ISO_8859_6,
    GREEK 7 ISO_8859_7,
    HEBREW 8 ISO_8859_8,
    LATIN_5 9 WINDOWS_1254,
    LATIN_6 10 ISO_8859_10,
    LATIN_7 13 ISO_8859_13,
    LATIN_8 14 ISO_8859_14,
    LATIN_9 15 ISO_8859_15,
}

/// As in UHC, each byte from 81 starts a pair.
const PAIRS: Scheme = Scheme::Leads(StringType::Uhc);

pub static BIG5: Charset = Charset::new("Big5", PAIRS, || {
    // The hanzi come first, since two of them also stand among the signs.
    const ASSIGNED: &[RangeInclusive<Code>] = &[0xA440..=0xC67E, 0xA140..=0xA3BF, 0xA3E1..=0xA3E1, 0xC940..=0xF9FD];
    let users = (0xC6A1..=0xC8FE).filter(|code| matches!(code & 0xFF, 0x40..=0x7E | 0xA1..=0xFE)).zip('\u{F6B1}'..);
    ascii().chain(pairs(web::BIG5, ASSIGNED)).chain([(0xF9FE, '▓')]).chain(users).collect()
});

pub static GB2312: Charset = Charset::new("GB2312", PAIRS, || {
    const ASSIGNED: &[RangeInclusive<Code>] =
        &[0xA1A1..=0xA1FE, 0xA2B1..=0xA2E2, 0xA2E5..=0xA6D8, 0xA7A1..=0xA8BA, 0xA8C5..=0xF7FE];
    // GBK reads these two as U+00B7 and U+2014, which are still written.
    let older_readings = [(0xA1A4, '\u{30FB}'), (0xA1AA, '\u{2015}')];
    let is_private = |character| matches!(character, '\u{E000}'..='\u{F8FF}');
    let assigned = pairs(web::GBK, ASSIGNED).filter(|pair| is_in_square(pair) && !is_private(pair.1));
    ascii().chain(older_readings).chain(assigned).collect()
});

pub static UHC: Charset =
    Charset::of_type("UHC", StringType::Uhc, || ascii().chain(pairs(web::EUC_KR, &[0x8141..=0xFDFE])).collect());

pub static EUC_KR: Charset = Charset::new("EUC-KR", PAIRS, || {
    ascii().chain(pairs(web::EUC_KR, &[0xA1A1..=0xFDFE]).filter(is_in_square)).collect()
});

pub static SJIS: Charset = Charset::of_type("Shift-JIS", StringType::Sjis, || {
    // NEC's copies of IBM's kanji come last, since Windows reads them but never writes them.
    const ASSIGNED: &[RangeInclusive<Code>] = &[0x8140..=0x9FFC, 0xE040..=0xEAFC, 0xF040..=0xFCFC, 0xED40..=0xEEFC];
    /// What converters that follow JIS, and not Windows, read these codes as.
    const JIS_READINGS: [(Code, char); 9] = [
        (0x5C, '\u{A5}'),
        (0x7E, '\u{203E}'),
        (0x815C, '\u{2014}'),
        (0x8160, '\u{301C}'),
        (0x8161, '\u{2016}'),
        (0x817C, '\u{2212}'),
        (0x8191, '\u{A2}'),
        (0x8192, '\u{A3}'),
        (0x81CA, '\u{AC}'),
    ];
    ascii().chain(half_width_kana()).chain(pairs(web::SHIFT_JIS, ASSIGNED)).chain(JIS_READINGS).collect()
});

pub static EUC_JP: Charset = Charset::of_type("EUC-JP", StringType::Euc, || {
    let kana = half_width_kana().map(|(code, kana)| (0x8E00 | code, kana));
    let jis_x_0212 = pairs(web::EUC_JP, &[0x8F_A1A1..=0x8F_EDFE]);
    ascii().chain(kana).chain(jis_x_0208().map(with_high_bits)).chain(jis_x_0212).collect()
});

pub static ISO_2022_JP: Charset = Charset::new("ISO-2022-JP", Scheme::Iso2022Jp, || {
    let is_shift = |code| matches!(code, 0x0E | 0x0F | 0x1B);
    ascii().filter(|pair| !is_shift(pair.0)).chain(half_width_kana()).chain(jis_x_0208()).collect()
});

/// With their codes in JIS X 0201.
pub(super) fn half_width_kana() -> impl Iterator<Item = (Code, char)> {
    (0xA1..).zip('\u{FF61}'..='\u{FF9F}')
}

/// With codes of seven bits, and the characters that Windows reads them as, so that they all meet those of Shift-JIS.
pub(super) fn jis_x_0208() -> impl Iterator<Item = (Code, char)> {
    pairs(web::EUC_JP, &[0xA1A1..=0xA8FE, 0xB0A1..=0xF4FE]).map(|(code, character)| (code & 0x7F7F, character))
}

pub(super) fn with_high_bits((code, character): (Code, char)) -> (Code, char) {
    (code | 0x8080, character)
}
