//! Finds what to tell the user about data that does not fit.
//!
//! Backtracking fails in many places. The furthest is nearly always the real fault, and of the
//! failures there the last, because optional nodes are tried before the required one behind them.

use std::ops::Range;
use std::rc::Rc;

use crate::error::{Cause, EventError, code, excerpt};
use crate::program::Program;
use crate::shape::Shape;
use crate::tag::Test;

pub(super) enum Expected {
    Tag(Test),
    Piece,
    Repetitions(u32),
    Variety(u32),
    Terminator,
    End,
}

pub(super) struct Diagnosis {
    event: Range<usize>,
    path: Vec<Rc<str>>,
    furthest: Failure,
}

struct Failure {
    found: Range<usize>,
    path: Vec<Rc<str>>,
    expected: Expected,
}

impl Diagnosis {
    pub fn new(root: &Shape, event: Range<usize>) -> Self {
        let path = vec![root.name.clone()];
        Self { furthest: Failure { found: event.clone(), path: path.clone(), expected: Expected::Piece }, event, path }
    }

    /// Makes `state` the current node, and gives what `leave` needs to undo that.
    pub fn enter(&mut self, program: &Program, mut state: usize) -> usize {
        let outer = self.path.len();
        while let Some(shape) = &program.states[state].shape {
            self.path.insert(outer, shape.name.clone());
            state = program.states[state].parent;
        }
        outer
    }

    pub fn leave(&mut self, outer: usize) {
        self.path.truncate(outer);
    }

    pub fn note(&mut self, found: Range<usize>, expected: Expected) {
        let Failure { found: known, path, .. } = &self.furthest;
        // That a node is missing says less than why it, or something in it, did not fit here.
        let is_inside = path.len() > self.path.len() && path.starts_with(&self.path);
        let says_less = is_inside && !matches!(expected, Expected::End | Expected::Variety(_));
        if found.start > known.start || found.start == known.start && !says_less {
            self.furthest = Failure { found, path: self.path.clone(), expected };
        }
    }

    pub fn into_error(self, text: &[u8]) -> EventError {
        let Failure { found, path, expected } = self.furthest;
        let expected = match expected {
            Expected::Tag(test) => test.describe(),
            Expected::Piece => "data".into(),
            Expected::Repetitions(min) => format!("at least {min} repetitions"),
            Expected::Variety(low) => format!("at least {low} different children"),
            Expected::Terminator => "a delimiter after its last child".into(),
            Expected::End => "no more data".into(),
        };
        let offset = found.start - self.event.start;
        let found = match &text[found.clone()] {
            [] if found.start == self.event.end => "the end of the event".into(),
            [] => format!("the delimiter {}", excerpt(&text[found.start..=found.start])),
            bytes => excerpt(bytes),
        };
        EventError::new(code::MISMATCH, Cause::Mismatch { offset, node: path.join("."), expected, found })
    }
}
