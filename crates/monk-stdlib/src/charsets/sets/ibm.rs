//! IBM's EBCDIC for Japanese and Korean.
//!
//! `tests/charsets/ibm_tables.rs` makes the two files from GNU `iconv`. A file holds runs of codes that follow each
//! other: the first code, a count, and so many code points, each a big-endian number of 16 bits.

use super::Charset;
use crate::charsets::code_table::Code;
use crate::charsets::scheme::{Run, Scheme};

const SCHEME: Scheme = Scheme::Ebcdic(&[(b"\x0E", Run::Double), (b"\x0F", Run::Single)]);

/// The line feed, and then the new line, which has no code of its own in Shift-JIS or UHC.
const LINE_ENDS: [(Code, char); 2] = [(0x25, '\n'), (0x15, '\n')];

pub static IBM_930: Charset = Charset::new("IBM-930", SCHEME, || {
    // Shift-JIS has one byte for the backslash and the yen sign, and one for the tilde and the overline.
    const AS_IN_SHIFT_JIS: [(Code, char); 7] = [
        (0x5B, '\\'),
        (0xA1, '~'),
        (0x4260, '\u{FF0D}'),
        (0x426A, '\u{FFE4}'),
        (0x43A1, '\u{FF5E}'),
        (0x444A, '\u{2015}'),
        (0x447C, '\u{2225}'),
    ];
    LINE_ENDS.into_iter().chain(AS_IN_SHIFT_JIS).chain(pairs(include_bytes!("ibm-930.bin"))).collect()
});

pub static IBM_933: Charset = Charset::new("IBM-933", SCHEME, || {
    // UHC has one byte for the backslash and the won sign, E0.
    const AS_IN_UHC: [(Code, char); 8] = [
        (0xB2, '\\'),
        (0xE0, '\\'),
        (0x4143, '\u{B7}'),
        (0x4148, '\u{AD}'),
        (0x4149, '\u{2015}'),
        (0x42A1, '\u{223C}'),
        (0x4954, '\u{FF5E}'),
        (0x496F, '\u{2299}'),
    ];
    LINE_ENDS.into_iter().chain(AS_IN_UHC).chain(pairs(include_bytes!("ibm-933.bin"))).collect()
});

fn pairs(file: &[u8]) -> impl Iterator<Item = (Code, char)> {
    let mut numbers = file.as_chunks().0.iter().map(|bytes| u32::from(u16::from_be_bytes(*bytes)));
    let mut run = 0..0;
    std::iter::from_fn(move || {
        if run.is_empty() {
            let first = numbers.next()?;
            run = first..first + numbers.next()?;
        }
        run.next().zip(numbers.next().and_then(char::from_u32))
    })
}
