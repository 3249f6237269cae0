//! What the profiler has found so far, in terms of files, lines and names.

use super::places::{Places, SourceProcedure};
use super::{Backtracking, FailedGuard, Location, Phase, PlaceId};
use crate::{Span, Vm};
use monk_syntax::{SourceId, Sources};
use rustc_hash::FxHashMap;
use std::time::Duration;

pub struct Recording {
    /// The thread's processor time.
    pub time: Duration,
    /// How often each phase has begun.
    pub beginnings: [u64; Phase::ALL.len()],
    /// All that have run, with or without a sample.
    pub procedures: Vec<RecordedProcedure>,
    pub lines: Vec<Location>,
    pub samples: Vec<Sample>,
    pub guards: Vec<FailedGuard>,
    pub backtracking: Vec<Backtracking>,
}

pub struct RecordedProcedure {
    pub name: String,
    /// Where it begins. What stands for callers that were left out has none.
    pub place: Option<Location>,
    pub is_compiled: bool,
}

/// All the samples that found one phase and one stack.
pub struct Sample {
    pub phase: Phase,
    /// Outermost first.
    pub calls: Vec<Call>,
    pub count: u64,
    pub time: Duration,
}

#[derive(Clone, Copy)]
pub struct Call {
    /// An index into [`Recording::procedures`].
    pub procedure: usize,
    /// An index into [`Recording::lines`].
    pub line: Option<usize>,
    pub is_native: bool,
}

struct Lines<'a> {
    sources: &'a Sources,
    all: Vec<Location>,
    of_spans: FxHashMap<Span, Option<usize>>,
    numbers: FxHashMap<(SourceId, usize), usize>,
}

impl Lines<'_> {
    fn number_of(&mut self, span: Span) -> Option<usize> {
        *self.of_spans.entry(span).or_insert_with(|| {
            let location = self.sources.locate(span)?;
            Some(*self.numbers.entry((span.source, location.line)).or_insert_with(|| {
                self.all.push(location);
                self.all.len() - 1
            }))
        })
    }
}

/// A place in inlined code becomes a call for each procedure that it is in.
fn calls(stack: &[PlaceId], places: &Places, lines: &mut Lines) -> Vec<Call> {
    let mut calls = Vec::new();
    for (depth, id) in stack.iter().rev().enumerate() {
        match places.get(*id) {
            None => calls.push(Call { procedure: places.procedures.len(), line: None, is_native: false }),
            Some(place) if place.hands_over && depth > 0 => {}
            place => calls.extend(std::iter::successors(place, |place| places.get(place.caller?)).map(|place| Call {
                procedure: place.procedure,
                line: lines.number_of(place.span),
                is_native: place.is_native,
            })),
        }
    }
    calls.reverse();
    calls
}

impl Vm {
    /// `None` unless the profiler was started.
    pub fn recording(&self) -> Option<Recording> {
        let profiler = self.profiler()?;
        let (stacks, unsampled) = profiler.sampler.read(|tree, unsampled| (tree.stacks(), unsampled));
        let (places, sources) = (&*profiler.places.borrow(), &*self.sources.borrow());
        let procedures = places.procedures.iter().map(|SourceProcedure { name, span, is_compiled }| {
            RecordedProcedure { name: name.clone(), place: sources.locate(*span), is_compiled: *is_compiled }
        });
        let more_calls = RecordedProcedure { name: "(more calls)".to_owned(), place: None, is_compiled: false };
        let (all, of_spans, numbers) = Default::default();
        let mut lines = Lines { sources, all, of_spans, numbers };
        let samples = stacks.iter().map(|stack| Sample {
            phase: stack.phase,
            calls: calls(&stack.places, places, &mut lines),
            count: stack.samples,
            time: stack.time,
        });
        Some(Recording {
            time: stacks.iter().map(|stack| stack.time).sum::<Duration>() + unsampled,
            beginnings: profiler.beginnings.each_ref().map(|count| count.get()),
            procedures: procedures.chain([more_calls]).collect(),
            samples: samples.collect(),
            lines: lines.all,
            guards: profiler.guards.borrow().list(self),
            backtracking: profiler.plans.borrow().list(self),
        })
    }
}
