//! Rewrites an HL7 message so that every segment ends in one CR.
//!
//! Invariant: only line ends, blank lines, MLLP bytes at the edge of a line, filler
//! outside the segments and envelope lines are dropped. The bytes inside a segment never change.

use super::{is_envelope_in_message, is_filler, is_framing, is_separator, is_wrapping, padding, padding_piece};
use crate::form::BYTE_ORDER_MARK;
use crate::mllp;
use std::ops::Range;

/// Replaces the content of `out` with the cleaned `message`.
pub(crate) fn clean(message: &[u8], out: &mut Vec<u8>) {
    out.clear();
    for segment in Segments::new(message) {
        out.extend_from_slice(&message[segment]);
        out.push(b'\r');
    }
}

/// Whether cleaning leaves nothing, as of an MLLP frame that only keeps a connection alive.
pub(crate) fn is_only_envelope(message: &[u8]) -> bool {
    !message.starts_with(b"MSH") && Segments::new(message).next().is_none()
}

/// Where the byte at `index` of the cleaned message stands in `message`.
pub(crate) fn index_before_cleaning(message: &[u8], mut index: usize) -> usize {
    for segment in Segments::new(message) {
        if index <= segment.len() {
            return segment.start + index;
        }
        index -= segment.len() + 1;
    }
    message.len()
}

struct Segments<'a> {
    text: &'a [u8],
    at: usize,
    separator: Option<u8>,
    /// The first line ends in a bare CR, so an LF is data unless a segment follows.
    bare_cr: bool,
}

impl<'a> Segments<'a> {
    fn new(text: &'a [u8]) -> Self {
        let at = padding(text);
        let line_end = memchr::memchr2(b'\r', b'\n', &text[at..]).map(|length| &text[at + length..]);
        let bare_cr = line_end.is_some_and(|end| end[0] == b'\r' && !end.starts_with(b"\r\n"));
        Self { text, at, separator: text.get(at + 3).copied(), bare_cr }
    }

    fn starts_segment(&self, at: usize) -> bool {
        let is_name = |byte: &u8| byte.is_ascii_uppercase() || byte.is_ascii_digit();
        matches!(self.text.get(at..at + 4), Some([name @ .., next])
            if Some(*next) == self.separator && name[0].is_ascii_uppercase() && name.iter().all(is_name))
    }

    fn is_envelope(&self, line: &[u8]) -> bool {
        is_envelope_in_message(line, self.separator)
    }

    /// The end of the line that starts at `self.at`.
    fn line_end(&self) -> usize {
        let mut at = self.at;
        while let Some(length) = memchr::memchr2(b'\r', b'\n', &self.text[at..]) {
            let end = at + length;
            // An envelope line is dropped, and must take no other line with it.
            if self.text[end] == b'\r' || !self.bare_cr || self.is_envelope(&self.text[self.at..end]) {
                return end;
            }
            at = end;
            while let Some(piece) = padding_piece(&self.text[at..]).filter(|_| self.text[at] != b'\r') {
                at += piece;
            }
            let is_last = at == self.text.len() || self.text[at - 1] == mllp::END;
            if is_last || (self.starts_segment(at) && self.text[at - 1] == b'\n') {
                return end;
            }
        }
        self.text.len()
    }

    /// The start of the first line after `end` that is not blank. It keeps its indentation.
    fn line_after(&self, end: usize) -> usize {
        let content = end + padding(&self.text[end..]);
        if content == self.text.len() {
            return content;
        }
        let keeps_lf = self.bare_cr && !self.starts_segment(content);
        let keeps_filler = !self.text[content..].starts_with(b"MSH") && !self.is_envelope(&self.text[content..]);
        let is_kept = |&&byte: &&u8| {
            matches!(byte, b' ' | b'\t') || (keeps_lf && byte == b'\n') || (keeps_filler && is_filler(byte))
        };
        content - self.text[end + 1..content].iter().rev().take_while(is_kept).count()
    }

    /// The line from `start` to `end`, without the wrapping bytes at its end.
    fn trimmed(&self, start: usize, end: usize) -> &'a [u8] {
        let without = |line: &'a [u8], is_dropped: fn(u8) -> bool| {
            &line[..line.iter().rposition(|&byte| !is_dropped(byte)).map_or(0, |last| last + 1)]
        };
        let (line, is_last) = (&self.text[start..end], end == self.text.len());
        // The mark of a joined file follows the filler of the one before.
        let unmarked =
            line.strip_suffix(BYTE_ORDER_MARK).filter(|rest| rest.last().is_some_and(|&last| is_wrapping(last)));
        let bare = without(unmarked.unwrap_or(line), is_wrapping);
        // Converters write 0x1A for a character that they lack, so before a line end it is data.
        if is_last || bare.ends_with(b"\n") { bare } else { without(line, is_framing) }
    }
}

impl Iterator for Segments<'_> {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        while self.at < self.text.len() {
            // In a frame, the first line may be an envelope with another separator.
            if let [b'M', b'S', b'H', separator, ..] = self.text[self.at..]
                && is_separator(separator)
            {
                self.separator = Some(separator);
            }
            let (start, end) = (self.at, self.line_end());
            self.at = self.line_after(end);
            let line = self.trimmed(start, end);
            if !line.is_empty() && !self.is_envelope(line) {
                return Some(start..start + line.len());
            }
        }
        None
    }
}
