//! Finds where HL7 messages start and end, and whether they need cleaning.
//!
//! Invariant: a message runs up to the next header or envelope line, so it
//! includes the padding after its last segment.

use super::{is_envelope, is_envelope_in_message, is_separator, is_wrapping, padding, padding_piece};
use crate::cut::{Content, Step, View};
use crate::scan::{Lanes, Stops, length_before};

/// Enough of a line to tell what it is: a name, a separator and three encoding characters.
const LOOKAHEAD: usize = 7;

#[derive(Default)]
pub(crate) enum Hl7 {
    #[default]
    BetweenLines,
    InEnvelopeLine,
    InStrayLine,
    InHeader {
        separator: u8,
    },
    InMessage(Message),
}

pub(crate) struct Message {
    separator: u8,
    header_length: usize,
    /// The first line ends in a bare CR, so an LF may be data.
    bare_cr: bool,
    clean: bool,
    position: Position,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    InLine,
    LineStart,
    /// After a byte that is data unless a segment follows.
    PossibleLineStart,
}

impl Hl7 {
    #[inline]
    pub fn step(&mut self, view: View) -> Step {
        let View { text, scanned, ended } = view;
        match self {
            Self::BetweenLines => self.start_line(view),
            Self::InEnvelopeLine => self.rest_of_line(text, Step::Skip),
            Self::InStrayLine => self.rest_of_line(text, Step::Stray),
            &mut Self::InHeader { separator } => {
                let end = memchr::memchr2(b'\r', b'\n', &text[scanned..]).map_or(text.len(), |at| scanned + at);
                let bare_cr = match text[end..] {
                    [] | [b'\r'] if !ended => return Step::Partial(end),
                    [b'\r', b'\n', ..] | [b'\n', ..] => false,
                    _ => true,
                };
                let clean = !text[..end].last().is_some_and(|&byte| is_wrapping(byte));
                let position = Position::InLine;
                *self = Self::InMessage(Message { separator, header_length: end, bare_cr, clean, position });
                self.step(View { scanned: end, ..view })
            }
            Self::InMessage(message) => {
                let step = message.scan(view);
                if matches!(step, Step::Event { .. }) {
                    *self = Self::BetweenLines;
                }
                step
            }
        }
    }

    fn start_line(&mut self, View { text, ended, .. }: View) -> Step {
        match (padding(text), text) {
            (length @ 1.., _) => Step::Skip(length),
            (_, &[b'M', b'S', b'H', separator, ..]) if is_separator(separator) => {
                *self = Self::InHeader { separator };
                Step::Header(0)
            }
            _ if text.is_empty() || (text.len() < 4 && !ended) => Step::Wait,
            _ if is_envelope(text, is_separator) => {
                *self = Self::InEnvelopeLine;
                Step::Header(0)
            }
            _ => {
                *self = Self::InStrayLine;
                self.rest_of_line(text, Step::Stray)
            }
        }
    }

    fn rest_of_line(&mut self, text: &[u8], step: fn(usize) -> Step) -> Step {
        match memchr::memchr2(b'\r', b'\n', text) {
            Some(length) => {
                *self = Self::BetweenLines;
                step(length)
            }
            None if text.is_empty() => Step::Wait,
            None => step(text.len()),
        }
    }
}

impl Message {
    fn scan(&mut self, View { text, scanned: mut at, ended }: View) -> Step {
        loop {
            if self.position == Position::InLine {
                at += length_before(&text[at..], Notable);
                let Some(&byte) = text.get(at) else { break };
                at += 1;
                self.position = self.after(byte);
                self.clean &= byte == b'\r' || self.position == Position::InLine;
            } else if let Some(length) = padding_piece(&text[at..]) {
                self.position = self.after(text[at]);
                self.clean = false;
                at += length;
            } else if self.is_boundary(&text[at..], ended) {
                return self.event(&text[..at]);
            } else if text.len() - at < LOOKAHEAD && !ended {
                break;
            } else {
                self.position = Position::InLine;
            }
        }
        if ended { self.event(text) } else { Step::Partial(at) }
    }

    /// The position after a control byte or padding.
    fn after(&self, byte: u8) -> Position {
        match byte {
            b'\r' => Position::LineStart,
            b'\n' if !self.bare_cr => Position::LineStart,
            _ if self.position == Position::LineStart => Position::LineStart,
            _ if byte == b'\n' || is_wrapping(byte) => Position::PossibleLineStart,
            b'\x80'.. => self.position,
            _ => Position::InLine,
        }
    }

    /// Whether `line` starts with something that is no part of this message.
    fn is_boundary(&self, line: &[u8], ended: bool) -> bool {
        let Some(&separator) = line.get(3) else { return ended && is_envelope(line, |_| false) };
        // Free text may start a line with "MSH:" or "BHS-", but hardly with a whole set of delimiters.
        let is_certain = separator == self.separator
            || line.get(3..LOOKAHEAD).is_some_and(|delimiters| delimiters.iter().all(u8::is_ascii_punctuation));
        let starts_line = self.position == Position::LineStart;
        match line.starts_with(b"MSH") {
            true => is_certain || (starts_line && is_separator(separator)),
            false if is_certain => is_envelope(line, |_| true),
            false => starts_line && (ended || line.len() >= LOOKAHEAD) && is_envelope_in_message(line, None),
        }
    }

    fn event(&self, text: &[u8]) -> Step {
        let content = match self.clean && text.ends_with(b"\r") {
            true => Content::CleanHl7 { header: self.header_length },
            false => Content::Hl7,
        };
        Step::Event { length: text.len(), trailer: 0, content }
    }
}

/// Control bytes, but for a CR that is followed by neither padding nor the first letter of a header or envelope line.
#[derive(Clone, Copy)]
struct Notable;

impl Stops for Notable {
    #[inline(always)]
    fn among<L: Lanes>(self, bytes: L, next: L) -> L {
        let is_notable = next.is_at_most_or_high(b' ').or(next.is(b'M')).or(next.is(b'B').or(next.is(b'F')));
        bytes.is_at_most(b' ' - 1).and_not(bytes.is(b'\r').and_not(is_notable))
    }
}
