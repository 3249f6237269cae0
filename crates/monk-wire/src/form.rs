//! Tells from the start of an input whether it is UTF-16, and relates decoded text to its bytes.

use crate::scan::is_line_break;

pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
/// What UTF-16 cannot decode becomes a byte that UTF-8 never holds, so that it fails only the event that it lies in.
pub(crate) const LONE_SURROGATE: u8 = 0xFF;
pub(crate) const ODD_BYTE: u8 = 0xFE;
const MARKS: [(&[u8], Form); 5] = [
    (BYTE_ORDER_MARK, Form::MarkedUtf8),
    (b"\xFF\xFE\0\0", Form::Utf32),
    (b"\0\0\xFE\xFF", Form::Utf32),
    (b"\xFF\xFE", Form::Utf16 { big_endian: false }),
    (b"\xFE\xFF", Form::Utf16 { big_endian: true }),
];

/// What the start of an input says of how it is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Form {
    #[default]
    Bytes,
    MarkedUtf8,
    Utf16 {
        big_endian: bool,
    },
    Utf32,
}

impl Form {
    /// How many bytes of input `text` was decoded from.
    #[inline]
    pub fn input_length(self, text: &[u8]) -> u64 {
        if matches!(self, Self::Utf16 { .. }) { length_in_utf16(text) } else { text.len() as u64 }
    }

    /// Where `text` first stands for input that could not be decoded.
    #[inline]
    pub fn first_undecoded(self, text: &[u8]) -> Option<usize> {
        if matches!(self, Self::Utf16 { .. }) { memchr::memchr2(LONE_SURROGATE, ODD_BYTE, text) } else { None }
    }

    /// The byte order mark of UTF-16, or nothing.
    pub fn utf16_mark(self) -> &'static [u8] {
        MARKS.iter().find(|(_, form)| *form == self && matches!(self, Self::Utf16 { .. })).map_or(b"", |found| found.0)
    }

    /// `ascii` as the input would have it.
    pub fn spell(self, ascii: &[u8]) -> Vec<u8> {
        match self {
            Self::Utf16 { big_endian: true } => ascii.iter().flat_map(|&byte| [0, byte]).collect(),
            Self::Utf16 { big_endian: false } => ascii.iter().flat_map(|&byte| [byte, 0]).collect(),
            _ => ascii.to_vec(),
        }
    }

    /// The form and the length of its mark, or `None` if more input could change the answer.
    pub fn recognise(start: &[u8], ended: bool, has_lines: bool) -> Option<(Self, usize)> {
        for (mark, form) in MARKS {
            if start.starts_with(mark) {
                return Some((form, mark.len()));
            } else if !ended && mark.starts_with(start) {
                return None;
            }
        }
        // Without a mark, ask for four Latin characters: binary records often start with one or two.
        let sample = &start[..start.len().min(8)];
        for big_endian in [false, true] {
            let fits = |(at, &byte): (usize, &u8)| match (at % 2 == 0) == big_endian {
                true => byte == 0,
                false => matches!(byte, b'\t'..=b'\r' | b' '..=b'~' | 0xA0..),
            };
            if sample.iter().enumerate().all(fits) {
                match sample.len() {
                    ..8 if !ended => return None,
                    4 | 6 | 8 => return Some((Self::Utf16 { big_endian }, 0)),
                    _ => {}
                }
            }
        }
        Some((if has_lines { Self::of_first_line(start, ended)? } else { Self::Bytes }, 0))
    }

    /// UTF-16 that starts in another script shows itself by an early space or separator, and then by its line end.
    fn of_first_line(start: &[u8], ended: bool) -> Option<Self> {
        const EARLY: usize = 64;
        const LONGEST_LINE: usize = 4096;
        let (start, ended) = (&start[..start.len().min(LONGEST_LINE)], ended || start.len() >= LONGEST_LINE);
        match start.iter().take(EARLY).find(|&&byte| byte == 0 || byte == b'\n') {
            Some(0) => {}
            None if !ended && start.len() < EARLY => return None,
            _ => return Some(Self::Bytes),
        }
        let units = start.as_chunks().0;
        let is_control = |unit: &[u8; 2]| matches!(*unit, [0, byte] | [byte, 0] if byte < b' ' && byte != b'\t');
        let Some(length) = units.iter().position(is_control) else {
            return ended.then_some(Self::Bytes);
        };
        let (line, big_endian) = (&units[..length], units[length][0] == 0);
        let ascii = |&[one, other]: &[u8; 2]| {
            if big_endian { (one == 0).then_some(other) } else { (other == 0).then_some(one) }
        };
        // Lines of bytes may hold zeros too, but then are ASCII or lack this order.
        let is_utf16 = ascii(&units[length]).is_some_and(is_line_break)
            && line.iter().filter_map(ascii).any(|byte| matches!(byte, b'\t' | b' ' | b',' | b';' | b'|'))
            && line.as_flattened().iter().any(|byte| !matches!(byte, 0 | b'\t' | b' '..=b'~'));
        Some(if is_utf16 { Self::Utf16 { big_endian } } else { Self::Bytes })
    }
}

#[inline(never)]
pub(crate) fn length_in_utf16(text: &[u8]) -> u64 {
    let width = |byte: &u8| match *byte {
        0x80..=0xBF => 0,
        0xF0..=0xF7 => 4,
        ODD_BYTE => 1,
        _ => 2,
    };
    text.iter().map(width).sum()
}
