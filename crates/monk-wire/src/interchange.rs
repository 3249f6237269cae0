//! Finds X12 and EDIFACT interchanges.
//!
//! Both have a header that declares the delimiters, then segments, then a trailer.
//! One scanner ([`body`]) walks the segments of either, and asks the standard only
//! about the few that start with a letter of note.
//!
//! Files are often cut into lines at any column, so whatever is read here is read
//! through a [`Cursor`], to which line breaks are invisible.

mod body;
mod cursor;
mod edifact;
mod lines;
mod x12;

pub(crate) use x12::{fit_isa, isa_elements};

use crate::Fault;
use crate::cut::{Step, View};
use crate::edits::Edits;
use crate::form::BYTE_ORDER_MARK;
use crate::scan::END_OF_FILE;
use body::Body;
use cursor::{Cursor, Mark, look};
use lines::LineFeed;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standard {
    X12,
    Edifact,
}

#[derive(Clone, Copy)]
struct Delimiters {
    element: Mark,
    component: Mark,
    release: Option<Mark>,
    terminator: Mark,
}

impl Delimiters {
    /// Whether line breaks mean nothing. If not, each is the terminator.
    fn is_wrappable(&self) -> bool {
        self.terminator != Mark::LINE_BREAK
    }
}

struct Header {
    delimiters: Delimiters,
    /// Identifies the control number, which the trailer repeats.
    reference: Reference,
    /// It is too well formed to be data, wherever it stands.
    is_certain: bool,
    /// Matters only where the terminator is a line break.
    line_feed: LineFeed,
}

/// The start of a control number, padded with zero bytes. The standards allow 14 characters at most.
type Reference = [u8; 16];

impl Standard {
    /// Whether the line at `at` is meant as a header, or `None` if more text is needed to tell.
    pub fn is_announced(self, view: View, at: usize) -> Option<bool> {
        look(view, at, |cursor| self.announces(cursor))
    }

    fn announces(self, cursor: &mut Cursor) -> bool {
        match self {
            Self::X12 => x12::announces(cursor),
            Self::Edifact => edifact::announces(cursor),
        }
    }

    /// Leaves the cursor in the first segment that the body's scanner can walk.
    fn header(self, cursor: &mut Cursor, edits: &mut Edits) -> Result<Header, Fault> {
        match self {
            Self::X12 => x12::header(cursor, edits),
            Self::Edifact => edifact::header(cursor, edits),
        }
    }

    /// Whether a header starts at `at`, where none is due: a transfer broke off, and the next was appended.
    fn interrupts(self, view: View, at: usize) -> Option<bool> {
        let is_certain = |cursor: &mut Cursor| self.header(cursor, &mut Edits::default()).is_ok_and(|h| h.is_certain);
        if self.is_announced(view, at)? { look(view, at, is_certain) } else { Some(false) }
    }

    /// Where the next header within `range` interrupts, or else how far it is known that none does.
    fn next_header(self, view: View, range: std::ops::Range<usize>) -> Result<usize, usize> {
        let [letter, _] = self.header_letters();
        for at in memchr::memchr_iter(letter, &view.text[range.clone()]).map(|at| range.start + at) {
            if self.interrupts(view, at).ok_or(at)? {
                return Ok(at);
            }
        }
        Err(range.end)
    }

    fn header_letters(self) -> [u8; 2] {
        match self {
            Self::X12 => *b"IS",
            Self::Edifact => *b"UN",
        }
    }

    fn trailer(self) -> &'static str {
        match self {
            Self::X12 => "IEA",
            Self::Edifact => "UNZ",
        }
    }
}

pub(crate) struct Interchanges {
    standard: Standard,
    state: State,
}

enum State {
    Between,
    InStrayLine,
    AtHeader,
    InBody(Body),
    /// The header is unusable, so the interchange runs to the next one.
    Broken(Fault),
}

impl Interchanges {
    pub fn new(standard: Standard) -> Self {
        Self { standard, state: State::Between }
    }

    pub fn step(&mut self, view: View, edits: &mut Edits) -> Step {
        let step = match &mut self.state {
            State::Between => return self.start_line(view),
            State::InStrayLine => return self.rest_of_line(view),
            State::AtHeader => return self.read_header(view, edits),
            State::InBody(body) => body.scan(view, edits),
            State::Broken(fault) => match self.standard.next_header(view, view.scanned..view.text.len()) {
                Err(length) if !view.ended => Step::Partial(length),
                Ok(length) | Err(length) => Step::faulty(length, *fault),
            },
        };
        if matches!(step, Step::Event { .. } | Step::Faulty { .. }) {
            self.state = State::Between;
        }
        step
    }

    fn start_line(&mut self, view: View) -> Step {
        let is_padding = |byte: &&u8| byte.is_ascii_whitespace() || **byte == END_OF_FILE;
        match view.text.iter().take_while(is_padding).count() {
            length @ 1.. => return Step::Skip(length),
            // Joined files have byte order marks inside.
            _ if view.text.starts_with(BYTE_ORDER_MARK) => return Step::Skip(BYTE_ORDER_MARK.len()),
            _ if view.text.is_empty() || (!view.ended && BYTE_ORDER_MARK.starts_with(view.text)) => return Step::Wait,
            _ => {}
        }
        match self.standard.is_announced(view, 0) {
            None => Step::Wait,
            Some(true) => {
                self.state = State::AtHeader;
                Step::Header(0)
            }
            Some(false) => {
                self.state = State::InStrayLine;
                Step::Stray(1)
            }
        }
    }

    fn rest_of_line(&mut self, view: View) -> Step {
        let line_end = memchr::memchr2(b'\r', b'\n', view.text);
        match self.standard.next_header(view, 0..line_end.unwrap_or(view.text.len())) {
            Err(0) if line_end != Some(0) => Step::Wait,
            Err(length) if line_end != Some(length) => Step::Stray(length),
            Ok(length) | Err(length) => {
                self.state = State::Between;
                Step::Stray(length)
            }
        }
    }

    fn read_header(&mut self, view: View, edits: &mut Edits) -> Step {
        edits.clear();
        let standard = self.standard;
        let read = look(view, 0, |cursor| match standard.header(cursor, edits) {
            Ok(header) => (State::InBody(Body::new(standard, header)), cursor.at),
            Err(_) if cursor.ran_out() => (State::Broken(Fault::CutByEnd(standard.trailer())), 1),
            Err(fault) => (State::Broken(fault), 1),
        });
        let Some((state, scanned)) = read else { return Step::Wait };
        self.state = state;
        self.step(View { scanned, ..view }, edits)
    }
}
