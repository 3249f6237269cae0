//! Reads text as UTF-8.
//!
//! Where characters can hide delimiters it goes one character at a time, so that the
//! same walk gives the text, the place of each character, and how each was written.

use super::split::{Part, Shift, Splitter, TO_ASCII};
use super::{Charset, Scheme};
use encoding_rs::DecoderResult;

/// One character as a character set writes it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Code {
    pub shift: Shift,
    bytes: [u8; 4],
    length: usize,
}

impl Code {
    pub fn new(shift: Shift, code: &[u8]) -> Option<Self> {
        let mut bytes = [0; 4];
        bytes.get_mut(..code.len())?.copy_from_slice(code);
        Some(Self { shift, bytes, length: code.len() })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    /// A few codes of Big5 stand for a letter and an accent, so this may be two characters.
    pub fn read(self, charset: Charset, buffer: &mut [u8; 16]) -> Option<&str> {
        let mut decoder = charset.table.new_decoder_without_bom_handling();
        if self.shift != TO_ASCII {
            let (result, ..) = decoder.decode_to_utf8_without_replacement(&self.shift, buffer, false);
            (result == DecoderResult::InputEmpty).then_some(())?;
        }
        let (result, _, length) = decoder.decode_to_utf8_without_replacement(self.bytes(), buffer, true);
        str::from_utf8(&buffer[..length]).ok().filter(|_| result == DecoderResult::InputEmpty)
    }
}

/// Gives each run of ASCII and each other character, with its index. The error is the index of what is neither.
pub(super) fn walk(
    charset: Charset,
    bytes: &[u8],
    mut visit: impl FnMut(usize, &[u8], Option<Code>),
) -> Result<(), usize> {
    let (mut splitter, mut buffer) = (Splitter::new(charset), [0; 16]);
    let (mut start, mut at) = (0, 0);
    while at < bytes.len() {
        let ascii = splitter.ascii_length(&bytes[at..]);
        let part = if ascii > 0 { Part::Ascii } else { splitter.push(bytes[at]) };
        at += ascii.max(1);
        match part {
            Part::Unfinished => continue,
            Part::Intruder => return Err(start),
            Part::Ascii => visit(start, &bytes[start..at], None),
            Part::EscapeEnd if matches!(&splitter.shift[1..], b"(B" | b"(J" | b"(I" | b"$@" | b"$B") => {}
            Part::EscapeEnd => return Err(start),
            Part::CharacterEnd => {
                let code = Code::new(splitter.shift, &bytes[start..at]).ok_or(start)?;
                visit(start, code.read(charset, &mut buffer).ok_or(start)?.as_bytes(), Some(code));
            }
        }
        start = at;
    }
    if splitter.is_at_rest() { Ok(()) } else { Err(start.min(bytes.len() - 1)) }
}

/// Replaces `text` with the UTF-8 for `bytes`. The error is the index of a byte that starts no character.
pub(crate) fn decode(charset: Charset, bytes: &[u8], text: &mut Vec<u8>) -> Result<(), usize> {
    debug_assert!(!matches!(charset.scheme, Scheme::Utf16 { .. }), "UTF-16 is decoded before framing");
    text.clear();
    if charset.hides_delimiters() {
        return walk(charset, bytes, |_, piece, _| text.extend_from_slice(piece));
    }
    let ascii = encoding_rs::Encoding::ascii_valid_up_to(bytes);
    let has_exclusions = matches!(charset.scheme, Scheme::Ascii | Scheme::Iso8859);
    if has_exclusions && let Some(index) = (ascii..bytes.len()).find(|&index| charset.excludes(bytes[index])) {
        return Err(index);
    }
    let (mut decoder, mut buffer, mut at) = (charset.table.new_decoder_without_bom_handling(), [0; 1024], 0);
    loop {
        let (result, read, written) = decoder.decode_to_utf8_without_replacement(&bytes[at..], &mut buffer, true);
        text.extend_from_slice(&buffer[..written]);
        at += read;
        match result {
            DecoderResult::InputEmpty => return Ok(()),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(length, after) => return Err(at - usize::from(length + after)),
        }
    }
}

/// Where in `bytes` the character starts that is at `index` of their UTF-8.
pub(crate) fn index_before_decoding(charset: Charset, bytes: &[u8], index: usize) -> usize {
    let (mut found, mut decoded) = (bytes.len(), 0);
    _ = walk(charset, bytes, |start, piece, code| {
        if (decoded..decoded + piece.len()).contains(&index) {
            found = if code.is_some() { start } else { start + index - decoded };
        }
        decoded += piece.len();
    });
    found
}
