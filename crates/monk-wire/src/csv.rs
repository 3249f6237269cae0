//! Finds the ends of CSV records.
//!
//! Counting quotes would let one inch mark swallow the records after it. So a
//! quote opens a field only at the field's start, and a field that has crossed
//! a line must end as a quoted field does, or the record fails.

use crate::cut::{Content, Step, View};
use crate::scan::{END_OF_FILE, is_line_break};
use crate::{Fault, records};

#[derive(Default)]
pub(crate) struct Csv {
    position: Position,
    is_faulty: bool,
}

#[derive(Default, Clone, Copy)]
enum Position {
    #[default]
    FieldStart,
    InField,
    Quoted {
        crossed_line: bool,
    },
    /// After a quoted field that crossed a line.
    Closed,
}

/// Which of these a file uses does not matter to where its records end.
fn is_separator(byte: u8) -> bool {
    matches!(byte, b',' | b';' | b'\t' | b'|')
}

impl Csv {
    pub fn step(&mut self, view: View) -> Step {
        let View { text, scanned: mut at, ended } = view;
        loop {
            let end = memchr::memchr3(b'"', b'\r', b'\n', &text[at..]).map_or(text.len(), |length| at + length);
            self.pass(&text[at..end]);
            at = end + 1;
            self.position = match (self.position, &text[end..]) {
                (Position::Quoted { .. }, [] | [b'"']) if !ended => return Step::Partial(end),
                (Position::Quoted { .. }, []) => {
                    *self = Self::default();
                    return Step::faulty(end, Fault::UnclosedQuote);
                }
                (Position::Quoted { .. }, [b'"', b'"', ..]) => {
                    at += 1;
                    self.position
                }
                (Position::Quoted { crossed_line: true }, [b'"', ..]) => Position::Closed,
                (Position::Quoted { crossed_line: false }, [b'"', ..]) => Position::InField,
                (Position::Quoted { .. }, _) => Position::Quoted { crossed_line: true },
                (_, []) => return self.finish(records::open_line(view)),
                (_, [byte, ..]) if is_line_break(*byte) => {
                    return self.finish(Step::Event { length: end, trailer: 1, content: Content::Line });
                }
                (Position::FieldStart, _) => Position::Quoted { crossed_line: false },
                (position, _) => {
                    self.is_faulty |= matches!(position, Position::Closed);
                    Position::InField
                }
            };
        }
    }

    /// Moves over bytes that hold no quote and no line break.
    fn pass(&mut self, bytes: &[u8]) {
        let mut marks = bytes.iter().copied().filter(|&byte| byte != b' ' && byte != END_OF_FILE);
        match self.position {
            Position::Quoted { .. } => return,
            Position::Closed => self.is_faulty |= marks.clone().next().is_some_and(|byte| !is_separator(byte)),
            Position::FieldStart | Position::InField => {}
        }
        if let Some(last) = marks.next_back() {
            self.position = if is_separator(last) { Position::FieldStart } else { Position::InField };
        }
    }

    fn finish(&mut self, step: Step) -> Step {
        match step {
            Step::Event { length, trailer, .. } if std::mem::take(self).is_faulty => {
                Step::Faulty { length, trailer, fault: Fault::UnclosedQuote }
            }
            _ => step,
        }
    }
}
