//! Decides whether text fits a node, running each program in the tier that it has earned.
//!
//! Matching builds nothing. It leaves the trail of the outermost node, and if that was cut its pieces, in
//! scratch space. Deeper nodes are only checked.
//!
//! Invariant: recursion goes down the definition, never along the data.

mod cut;
mod diagnosis;
mod first_leaf;
mod glance;
mod input;
mod machine;
mod scope;
mod stream;
mod take;

use std::ops::Range;

use crate::delimiters::{Delimiters, Pieces};
use crate::error::EventError;
use crate::program::{Entry, Program};
use crate::shape::Shape;
use crate::tiers::{Attempt, CompiledParser, Ground, Outcome, ParserTiers};
use diagnosis::{Diagnosis, Expected};
pub(crate) use input::{Input, Questions};
use machine::{Machine, Registers, Rigour};
pub(crate) use scope::Scope;
pub(crate) use take::{Opening, Start, Taken};

/// The choices that one run of a program made, kept from event to event.
#[derive(Default)]
pub(crate) struct Trail {
    /// Those past `length` are room.
    entries: Vec<Entry>,
    length: usize,
    registers: Vec<Registers>,
}

impl Trail {
    pub fn entries(&self) -> &[Entry] {
        &self.entries[..self.length]
    }
}

/// Working memory for cutting one delimiter level.
#[derive(Default)]
pub(crate) struct Scratch {
    pub pieces: Pieces,
    pub trail: Trail,
    verdicts: Vec<cut::Verdict>,
}

/// All the working memory of an event's matches.
pub(crate) struct Workspace {
    pub levels: Box<[Scratch]>,
    /// Spare ones for streamed programs.
    pub trails: Vec<Trail>,
}

pub(crate) struct Matcher<'a> {
    pub text: &'a [u8],
    pub delimiters: &'a Delimiters,
    tiers: &'a ParserTiers,
    /// What lengths that count from the end of the event count from.
    pub event_end: usize,
    /// Whether streamed text is shared out as well as it can be, and never refused.
    pub lenient: bool,
    /// Whether the root ends with its last child, and does not keep what follows.
    stops_early: bool,
    /// Present on the second run over data that does not fit.
    diagnosis: Option<Box<Diagnosis>>,
    /// How many more ends of streamed nodes may be listed.
    ends_left: usize,
    /// Whether compiled code decided the last program to finish.
    pub ran_compiled: bool,
    /// Whether a program was abandoned, so that no answer can be trusted.
    pub exhausted: bool,
}

impl<'a> Matcher<'a> {
    /// A matcher for the event at `span` of `text`.
    pub fn new(text: &'a [u8], span: Range<usize>, delimiters: &'a Delimiters, tiers: &'a ParserTiers) -> Self {
        Self {
            text,
            delimiters,
            tiers,
            event_end: span.end,
            lenient: false,
            stops_early: false,
            diagnosis: None,
            ends_left: (1 << 22) + 16 * span.len(),
            ran_compiled: false,
            exhausted: false,
        }
    }

    /// Why `span` does not fit `root`, as `attempt` has found and will find again.
    #[cold]
    pub fn explain(mut self, root: &Shape, span: Range<usize>, attempt: impl FnOnce(&mut Self)) -> EventError {
        self.diagnosis = Some(Box::new(Diagnosis::new(root, span)));
        attempt(&mut self);
        self.diagnosis.take().expect("it was set above").into_error(self.text, self.delimiters)
    }

    /// The code for `program`, if it has earned some. It knows nothing of diagnoses or lenience.
    fn code<'p>(&self, program: &'p Program) -> Option<&'p dyn CompiledParser> {
        if self.diagnosis.is_none() && !self.lenient { self.tiers.code(program, self.delimiters) } else { None }
    }

    /// Does `work` with `state` as the current node of a diagnosis.
    #[inline(always)]
    fn within<T>(&mut self, program: &Program, state: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer_path = self.diagnosis.as_mut().map(|diagnosis| diagnosis.enter(program, state));
        let outcome = work(self);
        if let (Some(diagnosis), Some(length)) = (&mut self.diagnosis, outer_path) {
            diagnosis.leave(length);
        }
        outcome
    }

    /// Does `work`, whose failures are no cause of a mismatch.
    #[inline(always)]
    fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let diagnosis = self.diagnosis.take();
        let outcome = work(self);
        self.diagnosis = diagnosis;
        outcome
    }

    /// Notes for a diagnosis that the current node needed something else than `found`.
    fn note(&mut self, found: Range<usize>, expected: impl FnOnce() -> Expected) {
        if let Some(diagnosis) = &mut self.diagnosis {
            diagnosis.note(found, expected());
        }
    }
}

/// Runs `program` on `input`: as `code` if there is some and it does not give up, and otherwise in the interpreter.
#[inline(always)]
fn run<'a, 'p>(
    input: &mut impl Input<'a>,
    program: &'p Program,
    code: Option<&'p dyn CompiledParser>,
    ground: Ground,
    trail: &mut Trail,
) -> bool {
    let verdict = code.and_then(|mut code| {
        loop {
            let (text, patience) = (input.matcher().text, input.patience());
            match code.run(&mut Attempt { text, ground, patience, trail: &mut trail.entries, input }) {
                Outcome::Matched(length) => {
                    trail.length = length;
                    return Some((true, true));
                }
                Outcome::Mismatch => return Some((false, true)),
                Outcome::GaveUp => {
                    program.handed_over.update(|count| count + 1);
                    return None;
                }
                Outcome::Unreached => {
                    let fits = interpret(input, program, trail);
                    let Matcher { tiers, delimiters, .. } = *input.matcher();
                    match tiers.extend(program, delimiters) {
                        Some(larger) => code = larger,
                        None => return Some((fits, false)),
                    }
                }
                Outcome::TrailFull => {
                    let room = 2 * trail.entries.len() + ground.pieces() + 16;
                    trail.entries.resize(room, Entry::default());
                }
            }
        }
    });
    let (fits, ran_compiled) = verdict.unwrap_or_else(|| (interpret(input, program, trail), false));
    input.matcher().ran_compiled = ran_compiled;
    fits
}

#[inline(never)]
fn interpret<'a>(input: &mut impl Input<'a>, program: &Program, trail: &mut Trail) -> bool {
    let fits = Machine::new(input, program, trail, Rigour::Strict).run();
    input.matcher().tiers.tally(program, fits.then(|| trail.entries()));
    fits
}
