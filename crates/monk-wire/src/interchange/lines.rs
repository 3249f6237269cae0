//! Tells terminators from wraps in an interchange whose terminator is a line break.
//!
//! Such a file may also have been cut into lines. That can be undone only if the
//! terminators have a CR and the wraps are LF alone.

use super::Delimiters;
use super::cursor::{Cursor, Mark};

/// What an LF inside a segment is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LineFeed {
    Terminator,
    Wrap,
    /// Files also mix their line ends, so the first such LF decides.
    Undecided,
}

impl LineFeed {
    /// From a header, and the text from its terminator on.
    pub fn after_header(header: &[u8], rest: &[u8]) -> Self {
        let has_cr = rest.iter().take_while(|byte| byte.is_ascii_whitespace()).any(|&byte| byte == b'\r');
        if !has_cr || header.contains(&b'\r') {
            Self::Terminator
        } else if header.contains(&b'\n') {
            Self::Wrap
        } else {
            Self::Undecided
        }
    }

    /// What the undecided LF at the cursor shows itself to be.
    pub fn decide(cursor: &mut Cursor, delimiters: &Delimiters, in_trailer: bool) -> Self {
        cursor.skips_line_breaks = false;
        cursor.next();
        let is_wrap = if in_trailer {
            cursor.next_if(|byte| byte.is_ascii_digit()).is_some() || cursor.eat_mark(delimiters.element)
        } else if cursor.eat(b"\r") {
            return Self::Undecided;
        } else {
            cursor.skip_white_space();
            Self::Terminator.after_segment_id(cursor, delimiters).is_none()
        };
        if is_wrap { Self::Wrap } else { Self::Terminator }
    }

    /// What an LF is once the segment ID at the cursor is read, or `None` if there is no ID.
    pub fn after_segment_id(self, cursor: &mut Cursor, delimiters: &Delimiters) -> Option<Self> {
        let Delimiters { element, component, .. } = *delimiters;
        cursor.skips_line_breaks = false;
        let mut is_id_before = |skips_line_feeds, ends: &[Mark]| {
            cursor.skips_line_feeds = skips_line_feeds;
            cursor.peek(|cursor| {
                let is_id = cursor.next_if(|byte| byte.is_ascii_uppercase()).is_some()
                    && cursor.skip(2, |byte| byte.is_ascii_uppercase() || byte.is_ascii_digit()) > 0;
                (is_id && ends.iter().any(|&end| cursor.eat_mark(end))) || cursor.ran_out()
            })
        };
        if is_id_before(false, &[element, component]) {
            Some(self)
        } else if self != Self::Terminator && is_id_before(true, &[element]) {
            Some(Self::Wrap)
        } else {
            is_id_before(self == Self::Wrap, &[Mark::LINE_BREAK]).then_some(self)
        }
    }
}
