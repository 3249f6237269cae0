//! Tells which bytes belong to a character, in the sets where one can equal a delimiter.

use super::{Charset, Scheme};
use crate::scan::is_line_break;

pub(crate) const ESCAPE: u8 = 0x1B;

/// The escape sequence of ISO 2022 that is in force.
pub(super) type Shift = [u8; 3];
pub(super) const TO_ASCII: Shift = *b"\x1B(B";
/// Read as ASCII. Its yen sign and overline are the bytes of `\` and `~`, and serve as those delimiters.
pub(super) const TO_ROMAN: Shift = *b"\x1B(J";

/// What one byte is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Ascii,
    /// More bytes must follow.
    Unfinished,
    CharacterEnd,
    EscapeEnd,
    /// It stands for itself, but cuts short what came before.
    Intruder,
}

pub(super) struct Splitter {
    scheme: Scheme,
    /// How many bytes of the current character or escape sequence have been seen.
    seen: usize,
    in_escape: bool,
    pub shift: Shift,
}

impl Splitter {
    pub fn new(charset: Charset) -> Self {
        Self { scheme: charset.scheme, seen: 0, in_escape: false, shift: TO_ASCII }
    }

    /// Whether a text may end here.
    pub fn is_at_rest(&self) -> bool {
        self.seen == 0 && matches!(self.shift, TO_ASCII | TO_ROMAN)
    }

    /// How many of `bytes` are plain ASCII, and need not be pushed.
    pub fn ascii_length(&self, bytes: &[u8]) -> usize {
        match self.scheme {
            _ if self.seen > 0 || self.shift != TO_ASCII => 0,
            Scheme::Iso2022Jp => encoding_rs::Encoding::iso_2022_jp_ascii_valid_up_to(bytes),
            _ => encoding_rs::Encoding::ascii_valid_up_to(bytes),
        }
    }

    pub fn push(&mut self, byte: u8) -> Part {
        let part = if self.scheme == Scheme::Iso2022Jp { self.shifted(byte) } else { self.after_lead(byte) };
        self.seen = if part == Part::Unfinished { self.seen + 1 } else { 0 };
        if part == Part::Intruder {
            (self.shift, self.in_escape) = (TO_ASCII, false);
        }
        part
    }

    fn after_lead(&self, byte: u8) -> Part {
        match (self.scheme, self.seen, byte) {
            (_, 0, ..0x80) => Part::Ascii,
            // Half-width katakana, and bytes that lead nothing.
            (Scheme::ShiftJis, 0, 0xA0..=0xDF | 0xFD..) | (_, 0, 0x80 | 0xFF) => Part::CharacterEnd,
            (_, 0, _) | (Scheme::Gb, 1, b'0'..=b'9') | (_, 2, 0x81..) => Part::Unfinished,
            (_, 1, 0x40..) | (_, 3, b'0'..=b'9') => Part::CharacterEnd,
            _ => Part::Intruder,
        }
    }

    fn shifted(&mut self, byte: u8) -> Part {
        let is_graphic = byte.is_ascii_graphic();
        if self.in_escape && is_graphic {
            self.shift[self.seen] = byte;
            self.in_escape = self.seen < 2;
            return if self.in_escape { Part::Unfinished } else { Part::EscapeEnd };
        }
        match (self.shift, self.seen, byte) {
            (_, 0, ESCAPE) => {
                self.in_escape = true;
                Part::Unfinished
            }
            // Shifting in and out belongs to other variants of ISO 2022.
            (_, 0, 0x0E | 0x0F | 0x80..) => Part::CharacterEnd,
            (TO_ASCII | TO_ROMAN, 0, _) => Part::Ascii,
            _ if !is_graphic => Part::Intruder,
            ([_, b'$', _], 0, _) => Part::Unfinished,
            _ => Part::CharacterEnd,
        }
    }
}

/// Hides the bytes of characters from a framing, and leaves every byte in its place.
///
/// Decoding first would do as well for delimiters, but lengths and offsets count the
/// file's bytes, and a file that is cut into lines may be cut inside a character.
pub(crate) struct Mask {
    splitter: Splitter,
    skips_line_breaks: bool,
}

impl Mask {
    pub fn new(charset: Charset, skips_line_breaks: bool) -> Self {
        Self { splitter: Splitter::new(charset), skips_line_breaks }
    }

    pub fn apply(&mut self, bytes: &mut [u8]) {
        const HIDDEN: u8 = 0x80;
        let mut at = 0;
        loop {
            at += self.splitter.ascii_length(&bytes[at..]);
            let Some(byte) = bytes.get_mut(at) else { return };
            let is_skipped = self.skips_line_breaks && is_line_break(*byte);
            if !is_skipped && !matches!(self.splitter.push(*byte), Part::Ascii | Part::Intruder) {
                *byte = HIDDEN;
            }
            at += 1;
        }
    }
}
