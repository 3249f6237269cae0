//! Decides when a match program is compiled, and counts what ran where.
//!
//! Each program heats on its own, so only the parts of a library that data reaches are compiled.
//! Code is specialised on the delimiters, which makes a tag a comparison with a constant.

mod heat;

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::delimiters::Delimiters;
use crate::matcher::Questions;
use crate::program::{Cursor, Entry, Program};
use heat::{Edition, Tallied};
pub use heat::{Heat, Tally};

/// How many different sets of delimiters one plan compiles parsers for.
pub(crate) const VARIANTS: usize = 8;

/// How many editions of a parser follow each other without a wait, if the threshold is 0.
const PROMPT_EDITIONS: u32 = 8;

/// Turns match programs into native code.
pub trait ParserCompiler {
    /// `None` leaves the program to the interpreter.
    fn compile(&self, program: &Program, delimiters: &Delimiters) -> Option<Box<dyn CompiledParser>>;
}

pub trait CompiledParser {
    fn run(&self, attempt: &mut Attempt) -> Outcome;
}

/// What one run of a compiled parser works on. Only this crate makes one, so its promises hold.
pub struct Attempt<'a> {
    pub(crate) text: &'a [u8],
    pub(crate) ground: Ground<'a>,
    pub(crate) patience: usize,
    pub(crate) trail: &'a mut [Entry],
    pub(crate) input: &'a mut dyn Questions,
}

/// What the cursor of a program moves over.
#[derive(Clone, Copy)]
pub enum Ground<'a> {
    Pieces {
        /// Where each piece starts in the text, and then where one more would.
        starts: &'a [u32],
        /// The number of pieces, less an empty one after a last separator.
        filled: usize,
    },
    /// The text from `start` to `limit`, for a streamed program. Offsets count from `base`.
    Bytes { start: Cursor, base: usize, limit: usize },
}

impl Ground<'_> {
    pub fn pieces(self) -> usize {
        match self {
            Ground::Pieces { starts, .. } => starts.len() - 1,
            Ground::Bytes { .. } => 0,
        }
    }
}

impl<'a> Attempt<'a> {
    /// The text, which goes on for [`PADDING`](crate::PADDING) bytes after the ground.
    pub fn text(&self) -> &[u8] {
        self.text
    }

    pub fn ground(&self) -> Ground<'a> {
        self.ground
    }

    /// How many choices the parser may take back before it must give up.
    pub fn patience(&self) -> usize {
        self.patience
    }

    pub fn trail(&mut self) -> &mut [Entry] {
        self.trail
    }

    /// The cursor after end number `alternative` of `state`, which has `count` repetitions, if it fits at `at`.
    pub fn take(&mut self, state: usize, at: u32, count: u32, alternative: u32) -> Option<u32> {
        self.input.take(state, at, count, alternative)
    }

    /// Whether the piece at `at` fits `state`, which is no array, given that it passes its tests.
    pub fn fits_inside(&mut self, state: usize, at: u32) -> bool {
        self.input.fits_inside(state, at)
    }

    /// The first state of a switch, from `state` on, that is worth trying at `at`.
    pub fn choose(&mut self, state: usize, at: u32) -> Option<usize> {
        self.input.choose(state, at)
    }

    /// The cursor after an empty piece of `state`, if there is one at `at`.
    pub fn gap(&mut self, state: usize, at: u32) -> Option<u32> {
        self.input.gap(state, at)
    }

    /// Whether the children may stop at `at`, with `length` entries on the trail.
    pub fn accepts(&mut self, at: u32, length: usize) -> bool {
        self.input.accepts(at, &self.trail[..length])
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// The pieces fit, and the trail has this many entries.
    Matched(usize),
    Mismatch,
    /// The trail needs more room.
    TrailFull,
    /// Backtracking goes on too long for a parser that does not remember its failures.
    GaveUp,
    /// The data leads to a part of a large program that was left out, because none had before.
    Unreached,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ParserMode {
    Off,
    /// Compile a program once it has run this many times.
    Auto {
        threshold: u32,
    },
    Always,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ParserStats {
    pub compiled_parsers: u64,
    pub interpreted_events: u64,
    pub compiled_events: u64,
    pub compile_time: Duration,
}

/// The tiering policy and its counts, shared by the events of one engine.
pub struct ParserTiers {
    compiler: Option<Box<dyn ParserCompiler>>,
    threshold: u32,
    /// Whether every run is tallied, and not only those that lead up to a compilation.
    is_recording: Cell<bool>,
    stats: Cell<ParserStats>,
}

impl ParserTiers {
    pub fn new(mode: ParserMode, compiler: Box<dyn ParserCompiler>) -> Rc<Self> {
        let threshold = match mode {
            ParserMode::Off => return Self::interpreted(),
            ParserMode::Auto { threshold } => threshold,
            ParserMode::Always => 0,
        };
        Rc::new(Self { compiler: Some(compiler), threshold, is_recording: Cell::new(false), stats: Cell::default() })
    }

    /// Tiers that never compile.
    pub fn interpreted() -> Rc<Self> {
        Rc::new(Self { compiler: None, threshold: 0, is_recording: Cell::new(false), stats: Cell::default() })
    }

    /// Tallies all runs from now on, for a profile that is to be saved. Call it before anything is compiled.
    pub fn start_recording(&self) {
        self.is_recording.set(true);
    }

    pub fn stats(&self) -> ParserStats {
        self.stats.get()
    }

    fn record(&self, change: impl FnOnce(&mut ParserStats)) {
        let mut stats = self.stats.get();
        change(&mut stats);
        self.stats.set(stats);
    }

    pub(crate) fn compiles_at_once(&self) -> bool {
        self.compiler.is_some() && self.threshold == 0
    }

    pub(crate) fn count_event(&self, compiled: bool) {
        self.record(|stats| *if compiled { &mut stats.compiled_events } else { &mut stats.interpreted_events } += 1);
    }

    /// Notes a run of the interpreter, with its trail if it matched.
    #[inline]
    pub(crate) fn tally(&self, program: &Program, trail: Option<&[Entry]>) {
        if self.compiler.is_some() || self.is_recording.get() {
            program.tally().note(trail);
        }
    }

    /// Counts a run of `program`, and gives its code if it is hot.
    pub(crate) fn code<'p>(&self, program: &'p Program, delimiters: &Delimiters) -> Option<&'p dyn CompiledParser> {
        self.compiler.as_ref()?;
        let variant = program.heat.variants.get(delimiters.variant.get()?)?;
        if let Some(first) = variant.code.get() {
            return Some(&*first.as_ref()?.latest().code);
        }
        if variant.runs.get() < self.threshold && !program.heat.is_preheated() {
            variant.runs.update(|runs| runs + 1);
            return None;
        }
        Some(&*variant.code.get_or_init(|| self.compile(program, delimiters, 0)).as_ref()?.code)
    }

    /// Counts a run that the code of `program` left to the interpreter, and gives larger code if that is now due.
    #[cold]
    pub(crate) fn extend<'p>(&self, program: &'p Program, delimiters: &Delimiters) -> Option<&'p dyn CompiledParser> {
        let edition = program.heat.variants.get(delimiters.variant.get()?)?.code.get()?.as_ref()?.latest();
        edition.misses.update(|misses| misses + 1);
        // Each edition waits twice as long as the last, so that a feed of many kinds is not compiled for each.
        let factor = 2u64.saturating_pow(edition.number);
        if edition.misses.get() <= factor.saturating_mul(self.threshold.into()).max(factor >> PROMPT_EDITIONS) {
            return None;
        }
        let next = edition.next.get_or_init(|| self.compile(program, delimiters, edition.number + 1).map(Box::new));
        Some(&*next.as_ref()?.code)
    }

    #[cold]
    fn compile(&self, program: &Program, delimiters: &Delimiters, number: u32) -> Option<Edition> {
        let began = Instant::now();
        let code = self.compiler.as_ref()?.compile(program, delimiters);
        self.record(|stats| {
            stats.compiled_parsers += u64::from(code.is_some());
            stats.compile_time += began.elapsed();
        });
        let code = match self.is_recording.get() {
            true => Box::new(Tallied(code?, program.tally().clone())),
            false => code?,
        };
        Some(Edition { code, number, misses: Cell::new(0), next: OnceCell::new() })
    }
}
