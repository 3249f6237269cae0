//! Finds what to tell the user about data that does not fit.
//!
//! Backtracking fails in many places. The furthest is nearly always the real fault, and of the
//! failures there the last of a required node, because optional ones are tried before it.

use std::ops::Range;
use std::rc::Rc;

use crate::boundary::Extent;
use crate::delimiters::Delimiters;
use crate::error::{Cause, EventError, SHOWN_BYTES, code, excerpt};
use crate::fence::Source;
use crate::program::Program;
use crate::shape::{Body, Shape};
use crate::tag::Test;

pub(super) enum Expected {
    Tag(Test),
    Piece,
    Repetitions(u32),
    Variety(u32),
    Terminator,
    End,
    Bytes(usize),
    Offset(u32),
    /// Enough data for a node that ends this far before the event does.
    BytesAfter(u32),
    Length {
        position: u32,
        size: u32,
    },
    BeginDelimiter(Source),
    EndDelimiter(Source),
}

impl Expected {
    /// The first thing that `shape` needs.
    pub fn of(shape: &Shape) -> Self {
        let begin = shape.boundary.fence.iter().flat_map(|fence| fence.begins()).next();
        match (begin, shape.tests.first(), shape.boundary.extent) {
            (Some(begin), ..) => Expected::BeginDelimiter(begin.clone()),
            (.., Extent::Encoded { position, size }) => Expected::Length { position, size },
            (.., Extent::BeforeEnd(length)) => Expected::BytesAfter(length),
            (_, Some(test), _) => Expected::Tag(test.clone()),
            (.., Extent::Exactly(length)) => Expected::Bytes(length as usize),
            _ => match shape.streamed_body().and_then(Body::leader) {
                Some(first) => Expected::of(first),
                None => Expected::Piece,
            },
        }
    }

    fn describe(&self, delimiters: &Delimiters) -> String {
        match self {
            Expected::Tag(test) => test.describe(),
            Expected::Piece => "data".into(),
            Expected::Repetitions(min) => format!("at least {min} repetitions"),
            Expected::Variety(low) => format!("at least {low} different children"),
            Expected::Terminator => "a delimiter after its last child".into(),
            Expected::End => "no more data".into(),
            Expected::Bytes(1) => "1 byte".into(),
            Expected::Bytes(length) => format!("{length} bytes"),
            Expected::Offset(offset) => format!("data at offset {offset} of its parent"),
            Expected::BytesAfter(length) => format!("data up to {length} bytes before the end of the event"),
            Expected::Length { position, size } => format!("its whole length in {size} digits at its byte {position}"),
            Expected::BeginDelimiter(begin) => format!("the begin delimiter {}", excerpt(delimiters.bytes(begin))),
            Expected::EndDelimiter(end) => format!("the end delimiter {}", excerpt(delimiters.bytes(end))),
        }
    }
}

pub(super) struct Diagnosis {
    event: Range<usize>,
    path: Vec<Rc<str>>,
    furthest: Option<Failure>,
    /// The start of the optional node that is being tried.
    pub optional_at: Option<usize>,
}

struct Failure {
    found: Range<usize>,
    path: Vec<Rc<str>>,
    expected: Expected,
}

impl Diagnosis {
    pub fn new(root: &Shape, event: Range<usize>) -> Self {
        Self { event, path: vec![root.name.clone()], furthest: None, optional_at: None }
    }

    /// Makes `state` the current node, and gives what `leave` needs to undo that.
    pub fn enter(&mut self, program: &Program, mut state: usize) -> usize {
        let outer = self.path.len();
        while let Some(shape) = &program.states[state].shape {
            // The element of an array has no name of its own.
            if !shape.name.is_empty() {
                self.path.insert(outer, shape.name.clone());
            }
            state = program.states[state].parent;
        }
        outer
    }

    pub fn leave(&mut self, outer: usize) {
        self.path.truncate(outer);
    }

    pub fn note(&mut self, found: Range<usize>, expected: Expected) {
        let says_more = |known: &Failure| {
            // That a node is missing says less than why it, or something in it, did not fit here.
            let is_inside = known.path.len() > self.path.len() && known.path.starts_with(&self.path);
            let says_less = is_inside && !matches!(expected, Expected::End | Expected::Variety(_));
            let is_optional = self.optional_at == Some(found.start);
            found.start > known.found.start || found.start == known.found.start && !says_less && !is_optional
        };
        if self.furthest.as_ref().is_none_or(says_more) {
            self.furthest = Some(Failure { found, path: self.path.clone(), expected });
        }
    }

    pub fn into_error(self, text: &[u8], delimiters: &Delimiters) -> EventError {
        let Failure { found, path, expected } = self.furthest.unwrap_or_else(|| Failure {
            found: self.event.clone(),
            path: self.path,
            expected: Expected::Piece,
        });
        let (is_short, expected) = (matches!(expected, Expected::Bytes(_)), expected.describe(delimiters));
        let offset = found.start - self.event.start;
        let found = match &text[found.clone()] {
            [] if found.start == self.event.end => "the end of the event".into(),
            [] if is_short => "the end of its parent".into(),
            [] => {
                let rest = &text[found.start..self.event.end];
                format!(
                    "the delimiter {}",
                    excerpt(&rest[..delimiters.longest_at(&delimiters.ends, rest).unwrap_or(1)])
                )
            }
            bytes if is_short => {
                let what = if found.end == self.event.end { "the event" } else { "its parent" };
                let count = if bytes.len() > SHOWN_BYTES { format!("{} bytes, ", bytes.len()) } else { String::new() };
                format!("{count}{}, then the end of {what}", excerpt(bytes))
            }
            bytes => excerpt(bytes),
        };
        EventError::new(code::MISMATCH, Cause::Mismatch { offset, node: path.join("."), expected, found })
    }
}
