//! Decides whether text fits a node, running each program in the tier that it has earned.
//!
//! Matching builds nothing. It leaves the pieces and the trail of the outermost node in that
//! level's scratch space; deeper nodes are only checked, and are split when a path enters them.
//!
//! Invariant: recursion goes down one delimiter level at a time, never along the data.

mod diagnosis;
mod machine;

use std::ops::Range;

use crate::delimiter_list::Ending;
use crate::delimiters::{Delimiters, Pieces};
use crate::error::EventError;
use crate::program::{Entry, Program};
use crate::shape::{Body, Shape};
use crate::tiers::{Attempt, CompiledParser, Outcome, ParserTiers};
use diagnosis::{Diagnosis, Expected};
use machine::{Machine, Registers, Rigour};

/// Working memory for one delimiter level, kept from event to event.
#[derive(Default)]
pub(crate) struct Scratch {
    pub pieces: Pieces,
    /// Entries past `trail_length` are room.
    trail: Vec<Entry>,
    trail_length: usize,
    registers: Vec<Registers>,
}

impl Scratch {
    pub fn trail(&self) -> &[Entry] {
        &self.trail[..self.trail_length]
    }
}

pub(crate) struct Matcher<'a> {
    text: &'a [u8],
    delimiters: &'a Delimiters,
    tiers: &'a ParserTiers,
    /// Present on the second run over data that does not fit.
    diagnosis: Option<Box<Diagnosis>>,
    /// Whether compiled code decided the last program to finish.
    pub ran_compiled: bool,
    /// Whether a program was abandoned, so that no answer can be trusted.
    pub exhausted: bool,
}

impl<'a> Matcher<'a> {
    pub fn new(text: &'a [u8], delimiters: &'a Delimiters, tiers: &'a ParserTiers) -> Self {
        Self { text, delimiters, tiers, diagnosis: None, ran_compiled: false, exhausted: false }
    }

    /// Whether `span` fits the root. If it has children, `scratch[0]` says how.
    pub fn match_root(&mut self, root: &Shape, span: Range<usize>, scratch: &mut [Scratch]) -> bool {
        let body = root.body.as_deref().filter(|body| !body.children.is_empty());
        self.passes_tests(root, span.clone())
            && body.is_none_or(|body| self.match_content(body, body.split_program(), span, scratch))
    }

    /// Why `span` does not fit the root.
    #[cold]
    pub fn explain(mut self, root: &Shape, span: Range<usize>, scratch: &mut [Scratch]) -> EventError {
        self.diagnosis = Some(Box::new(Diagnosis::new(root, span.clone())));
        self.match_root(root, span, scratch);
        self.diagnosis.take().expect("it was set above").into_error(self.text)
    }

    /// Whether `span` fits `body`. `scratch` begins with the level of its children.
    pub fn match_content(
        &mut self,
        body: &Body,
        program: &Program,
        span: Range<usize>,
        scratch: &mut [Scratch],
    ) -> bool {
        let (own, deeper) = scratch.split_first_mut().expect("each level has scratch space");
        self.delimiters.cut(self.text, span.clone(), body.level, &mut own.pieces);
        if body.ending == Ending::RequiredTerminator && own.pieces.last_is_unterminated() {
            self.note(span.end..span.end, || Expected::Terminator);
            return false;
        }
        let code = if self.diagnosis.is_none() { self.tiers.code(program, self.delimiters) } else { None };
        let verdict = code.and_then(|code| self.run_compiled(code, program, own, deeper));
        let fits = verdict.unwrap_or_else(|| Machine::new(self, program, own, deeper, Rigour::Strict).run());
        self.ran_compiled = verdict.is_some();
        fits
    }

    /// Shares out the pieces in `scratch[0]` as if every node were optional, which cannot fail.
    pub fn match_leniently(&mut self, body: &Body, scratch: &mut [Scratch]) {
        let (own, deeper) = scratch.split_first_mut().expect("each level has scratch space");
        let by_position = body.wrapped().unwrap_or(body).facts.positional_from.is_some();
        let rigour = if by_position { Rigour::Blind } else { Rigour::Lenient };
        Machine::new(self, body.split_program(), own, deeper, rigour).run();
    }

    fn run_compiled(
        &mut self,
        code: &dyn CompiledParser,
        program: &Program,
        own: &mut Scratch,
        deeper: &mut [Scratch],
    ) -> Option<bool> {
        let Scratch { pieces, trail, trail_length, .. } = own;
        loop {
            let mut attempt = Attempt {
                text: self.text,
                starts: &pieces.starts,
                filled: pieces.filled(),
                patience: patience(program, pieces),
                trail,
                fits: &mut |state, piece| self.fits_state(program, state, pieces.span(piece), deeper),
            };
            match code.run(&mut attempt) {
                Outcome::Matched(length) => {
                    *trail_length = length;
                    return Some(true);
                }
                Outcome::Mismatch => return Some(false),
                Outcome::GaveUp => return None,
                Outcome::TrailFull => trail.resize(2 * trail.len() + pieces.count() + 16, Entry::default()),
            }
        }
    }

    /// Whether the piece at `span` can be `state` or, if that is a set, can begin it.
    fn fits_state(&mut self, program: &Program, state: usize, span: Range<usize>, deeper: &mut [Scratch]) -> bool {
        let Some(shape) = &program.states[state].shape else { return true };
        let outer_path = self.diagnosis.as_mut().map(|diagnosis| diagnosis.enter(program, state));
        let fits = match shape.set() {
            Some(_) => self.passes_tests(shape, span),
            None if shape.is_array() => self.fits_array(shape, program.level, span, deeper),
            None => self.fits_node(shape, span, deeper),
        };
        if let (Some(diagnosis), Some(length)) = (&mut self.diagnosis, outer_path) {
            diagnosis.leave(length);
        }
        fits
    }

    fn fits_node(&mut self, shape: &Shape, span: Range<usize>, deeper: &mut [Scratch]) -> bool {
        if span.is_empty() && shape.accepts_empty() {
            return true;
        }
        let body = shape.body.as_deref().filter(|body| body.facts.can_fail);
        self.passes_tests(shape, span.clone())
            && body.is_none_or(|body| self.match_content(body, body.check_program(), span, deeper))
    }

    fn fits_array(&mut self, shape: &Shape, level: usize, span: Range<usize>, deeper: &mut [Scratch]) -> bool {
        if shape.tests_suffice() {
            return true;
        }
        let (mut count, mut fits) = (0, true);
        self.delimiters.each_repetition(self.text, span.clone(), level, |repetition| {
            if fits && count < shape.max && (count == 0 || repetition.start < span.end) {
                count += 1;
                fits = self.fits_node(shape, repetition, deeper);
            }
        });
        if fits && count < shape.min {
            self.note(span.end..span.end, || Expected::Repetitions(shape.min));
        }
        fits && count >= shape.min
    }

    fn passes_tests(&mut self, shape: &Shape, span: Range<usize>) -> bool {
        let failed = shape.tests.iter().find(|test| !test.passes(&self.text[span.clone()], self.delimiters));
        if let Some(test) = failed {
            self.note(span, || Expected::Tag(test.clone()));
        }
        failed.is_none()
    }

    /// Notes for a diagnosis that the current node needed something else than `found`.
    fn note(&mut self, found: Range<usize>, expected: impl FnOnce() -> Expected) {
        if let Some(diagnosis) = &mut self.diagnosis {
            diagnosis.note(found, expected());
        }
    }
}

/// How many choices may be taken back before failures are worth remembering.
fn patience(program: &Program, pieces: &Pieces) -> usize {
    4 * (pieces.count() + program.states.len())
}
