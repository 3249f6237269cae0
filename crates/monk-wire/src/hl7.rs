//! HL7 v2 as files hold it: the bytes that may stand around its segments.
//!
//! Finding a message's end ([`boundary`]) is apart from cleaning it ([`clean`]),
//! so that a clean message is scanned once and never copied.

mod boundary;
mod charset;
mod clean;

pub(crate) use boundary::Hl7;
pub(crate) use charset::named_charset;
pub(crate) use clean::{clean, index_before_cleaning, is_only_envelope};

use crate::form::BYTE_ORDER_MARK;
use crate::mllp;
use crate::scan::END_OF_FILE;

pub(crate) fn is_separator(byte: u8) -> bool {
    !byte.is_ascii_alphanumeric() && !matches!(byte, b' ' | b'\r' | b'\n') && !is_wrapping(byte)
}

pub(crate) fn header_length(message: &[u8]) -> usize {
    memchr::memchr2(b'\r', b'\n', message).unwrap_or(message.len())
}

fn is_wrapping(byte: u8) -> bool {
    is_framing(byte) || is_filler(byte)
}

fn is_framing(byte: u8) -> bool {
    matches!(byte, mllp::START | mllp::END)
}

/// What ends a file or fills its last block. Next to the text of a segment it is data.
pub(crate) fn is_filler(byte: u8) -> bool {
    matches!(byte, END_OF_FILE | 0)
}

fn is_padding(byte: u8) -> bool {
    byte.is_ascii_whitespace() || is_wrapping(byte)
}

/// The length of one piece of padding at the start of `text`. Joined files have byte order marks inside.
fn padding_piece(text: &[u8]) -> Option<usize> {
    match text {
        [byte, ..] if is_padding(*byte) => Some(1),
        _ => text.starts_with(BYTE_ORDER_MARK).then_some(BYTE_ORDER_MARK.len()),
    }
}

/// The length of the blank lines and wrapping bytes that `text` starts with.
pub(crate) fn padding(text: &[u8]) -> usize {
    let mut length = 0;
    while let Some(piece) = padding_piece(&text[length..]) {
        length += piece;
    }
    length
}

/// Whether `line` is a batch or file header or trailer, given which bytes may follow its name.
fn is_envelope(line: &[u8], separates: impl Fn(u8) -> bool) -> bool {
    match line {
        [b'F' | b'B', b'T', b'S'] | [b'F' | b'B', b'T', b'S', b'\r' | b'\n', ..] => true,
        [b'F' | b'B', b'H' | b'T', b'S', next, ..] => separates(*next),
        _ => false,
    }
}

/// As [`is_envelope`], at the very start of a line of a message. The envelope may have another `separator`.
fn is_envelope_in_message(line: &[u8], separator: Option<u8>) -> bool {
    // Free text may start a line with "BHS-positive" or "FTS: normal".
    let is_prose = matches!(line, [_, _, _, b':' | b'-' | b'.' | b',' | b'/' | b'\'' | b'(' | b')', next, ..]
        if *next == b' ' || next.is_ascii_alphabetic());
    is_envelope(line, |next| Some(next) == separator || (is_separator(next) && !is_prose))
}
