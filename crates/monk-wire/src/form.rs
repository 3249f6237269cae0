//! Reads byte order marks, and relates decoded text to its bytes.

use crate::Fault;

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

    /// The fault of `text`, which starts at `offset`, if it stands for input that could not be decoded.
    #[inline]
    pub fn fault_in(self, text: &[u8], offset: u64) -> Option<Fault> {
        let Self::Utf16 { .. } = self else { return None };
        let at = memchr::memchr2(LONE_SURROGATE, ODD_BYTE, text)?;
        Some(Fault::BadUtf16 { offset: offset + length_in_utf16(&text[..at]) })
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

    /// The form that a byte order mark shows and its length, which is 0 without one. `None` if more input is needed.
    pub fn marked(start: &[u8], ended: bool) -> Option<(Self, usize)> {
        for (mark, form) in MARKS {
            if start.starts_with(mark) {
                return Some((form, mark.len()));
            } else if !ended && mark.starts_with(start) {
                return None;
            }
        }
        Some((Self::Bytes, 0))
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
