//! The mainframe sets of Fujitsu, Hitachi and NEC, as far as published facts define them.
//!
//! Each has EBCDIC with katakana for its single bytes, and JIS X 0208 for most of its double bytes. The makers' own
//! kanji have no official table, and are left to gaiji tables. `docs/charsets.md` names the sources.

use super::Charset;
use super::standard::{half_width_kana, jis_x_0208, with_high_bits};
use crate::charsets::code_table::Code;
use crate::charsets::scheme::{Run, Scheme, Shifts};
use rustc_hash::FxHashMap;

const JEF_SHIFTS: Shifts = &[(b"\x28", Run::Double), (b"\x29", Run::Single), (b"\x38", Run::Double)];
const KEIS_SHIFTS: Shifts = &[(b"\x0A\x42", Run::Double), (b"\x0A\x41", Run::Single)];
const JIPSE_SHIFTS: Shifts = &[(b"\x3F\x75", Run::Double), (b"\x3F\x76", Run::Single)];

const DOUBLE_SPACE: (Code, char) = (0x4040, '\u{3000}');

pub static JEF: Charset = Charset::new("JEF", Scheme::Ebcdic(JEF_SHIFTS), || {
    let added = JEF_ADDITIONS.iter().flat_map(|(first, characters)| (*first..).zip(characters.chars()));
    let standard = jis_1978().filter(|(code, _)| !is_sign_of_1983(*code)).map(with_high_bits);
    single_bytes(&EBCDIK).chain([DOUBLE_SPACE]).chain(standard).chain(added).collect()
});

pub static KEIS: Charset = Charset::new("KEIS", Scheme::Ebcdic(KEIS_SHIFTS), || {
    single_bytes(&EBCDIK).chain(jis_x_0208().map(with_high_bits)).chain([DOUBLE_SPACE]).collect()
});

pub static JIPSE: Charset = Charset::new("JIPSE", Scheme::Ebcdic(JIPSE_SHIFTS), || {
    let mut ebcdic = EBCDIK;
    ebcdic[usize::from(b'a')..=usize::from(b'z')].copy_from_slice(&NEC_SMALL_LETTERS);
    let byte = |jis: Code| Code::from(ebcdic[jis as usize & 0x7F]);
    let double_bytes = jis_1978().map(|(code, character)| (byte(code >> 8) << 8 | byte(code), character));
    // Followed by a `p` or a `q`, the substitute character would be a shift.
    single_bytes(&ebcdic).filter(|pair| pair.1 != '\x1A').chain(double_bytes).collect()
});

/// `of_ascii` has the byte for each character of ASCII.
fn single_bytes(of_ascii: &[u8; 128]) -> impl Iterator<Item = (Code, char)> {
    const LINE_FEED: (Code, char) = (0x25, '\n');
    let is_gap = |byte: &Code| matches!(byte, 0x57 | 0x8B | 0x9B | 0x9C | 0xA0 | 0xA1 | 0xAB);
    let kana = [0x41..=0x49, 0x51..=0x58, 0x81..=0xAF, 0xBA..=0xBF].into_iter().flatten().filter(move |it| !is_gap(it));
    let ascii = of_ascii.iter().map(|byte| Code::from(*byte)).zip('\0'..);
    ascii.chain(kana.zip(half_width_kana().map(|pair| pair.1))).chain([LINE_FEED])
}

/// JIS X 0208 with its kanji where the edition of 1978 had them, and without the six that it lacked.
fn jis_1978() -> impl Iterator<Item = (Code, char)> {
    const ROW_84: Code = 0x7421;
    let (newer, older) = (NEWER_FORMS.chars(), OLDER_FORMS.chars());
    let other_form: FxHashMap<_, _> = newer.clone().zip(older.clone()).chain(older.zip(newer)).collect();
    let in_1978 = move |(code, character)| (code, other_form.get(&character).copied().unwrap_or(character));
    jis_x_0208().filter(|pair| pair.0 < ROW_84).map(in_1978)
}

/// In 1983 each of these kanji took the code of its older form. The last four of those went to row 84.
const NEWER_FORMS: &str = "鯵鴬蛎撹竃潅諌頚砿蕊靭賎壷砺梼涛迩蝿桧侭薮篭尭槙遥瑶";
const OLDER_FORMS: &str = "鰺鶯蠣攪竈灌諫頸礦蘂靱賤壺礪檮濤邇蠅檜儘藪籠堯槇遙瑤";

fn is_sign_of_1983(code: Code) -> bool {
    matches!(code, 0x222F..=0x227E | 0x2821..=0x287E)
}

/// Where JEF has what JIS X 0208 gained after 1978: runs of characters, each with its first code.
#[rustfmt::skip]
const JEF_ADDITIONS: [(Code, &str); 15] = [
    (0x44A4, "凜"), (0x47C8, "尭"), (0x54C4, "槙"), (0x58A8, "熙"), (0x59A2, "瑶"), (0x70EB, "遥"),
    (0x76A7, "￢∵≒≡"), (0x76D1, "\u{212B}"), (0x76D3, "‰"),
    (0x7CC0, "┷┌┐┘└┬┴├┤┼┠┯┨╂┿"), (0x7CD1, "─│"), (0x7CE6, "┏┓┛┗"), (0x7CF1, "┳┻┣┫╋━┃"), (0x7FA1, "┸┝┰┥"),
    (0x7FD0, "∈∋⊆⊇⊂⊃∪∩∧∨⇒⇔∀∃∠⊥⌒∂∇≪≫√∽∝∫∬♯♭♪†‡¶◯"),
];

/// The byte for each character of ASCII. Katakana have the usual places of the small letters, which fill the gaps.
#[rustfmt::skip]
const EBCDIK: [u8; 128] = [
    0x00, 0x01, 0x02, 0x03, 0x37, 0x2D, 0x2E, 0x2F, 0x16, 0x05, 0x15, 0x0B, 0x0C, 0x0D, 0x0E, 0x0F,
    0x10, 0x11, 0x12, 0x13, 0x3C, 0x3D, 0x32, 0x26, 0x18, 0x19, 0x3F, 0x27, 0x1C, 0x1D, 0x1E, 0x1F,
    0x40, 0x4F, 0x7F, 0x7B, 0xE0, 0x6C, 0x50, 0x7D, 0x4D, 0x5D, 0x5C, 0x4E, 0x6B, 0x60, 0x4B, 0x61,
    0xF0, 0xF1, 0xF2, 0xF3, 0xF4, 0xF5, 0xF6, 0xF7, 0xF8, 0xF9, 0x7A, 0x5E, 0x4C, 0x7E, 0x6E, 0x6F,
    0x7C, 0xC1, 0xC2, 0xC3, 0xC4, 0xC5, 0xC6, 0xC7, 0xC8, 0xC9, 0xD1, 0xD2, 0xD3, 0xD4, 0xD5, 0xD6,
    0xD7, 0xD8, 0xD9, 0xE2, 0xE3, 0xE4, 0xE5, 0xE6, 0xE7, 0xE8, 0xE9, 0x4A, 0x5B, 0x5A, 0x5F, 0x6D,
    0x79, 0x59, 0x62, 0x63, 0x64, 0x65, 0x66, 0x67, 0x68, 0x69, 0x70, 0x71, 0x72, 0x73, 0x74, 0x75,
    0x76, 0x77, 0x78, 0x80, 0x8B, 0x9B, 0x9C, 0xA0, 0xAB, 0xB0, 0xB1, 0xC0, 0x6A, 0xD0, 0xA1, 0x07,
];

/// NEC starts one gap earlier.
#[rustfmt::skip]
const NEC_SMALL_LETTERS: [u8; 26] = [
    0x57, 0x59, 0x62, 0x63, 0x64, 0x65, 0x66, 0x67, 0x68, 0x69, 0x70, 0x71, 0x72,
    0x73, 0x74, 0x75, 0x76, 0x77, 0x78, 0x80, 0x8B, 0x9B, 0x9C, 0xA0, 0xAB, 0xB0,
];
