//! What a match program has done so far, and the code that it has earned.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use super::{Attempt, CompiledParser, Outcome, VARIANTS};
use crate::program::{Action, Entry, Program};

#[derive(Default)]
pub struct Heat {
    pub(super) variants: [Variant; VARIANTS],
    /// Whether a saved profile says that it will be hot.
    pub(crate) is_preheated: Cell<bool>,
    tally: OnceCell<Rc<Tally>>,
}

/// The heat for one set of delimiters.
#[derive(Default)]
pub(super) struct Variant {
    pub runs: Cell<u32>,
    pub code: OnceCell<Option<Edition>>,
}

/// The code for as much of a program as data had reached when it was compiled.
pub(super) struct Edition {
    pub code: Box<dyn CompiledParser>,
    /// How many came before it.
    pub number: u32,
    /// How often data has led beyond it.
    pub misses: Cell<u64>,
    /// `None` if the compiler refused a larger one.
    pub next: OnceCell<Option<Box<Edition>>>,
}

impl Edition {
    #[inline]
    pub fn latest(&self) -> &Self {
        std::iter::successors(Some(self), |edition| edition.next.get()?.as_deref()).last().unwrap_or(self)
    }
}

/// Which alternatives have matched. It steers the layout of code, and never what the code decides.
pub struct Tally {
    pub runs: Cell<u64>,
    /// For each state, how often it was part of a match. That of state 0 counts the matches.
    pub matches: Box<[Cell<u64>]>,
}

impl Tally {
    /// `trail` is that of a match, if there was one.
    pub(super) fn note(&self, trail: Option<&[Entry]>) {
        self.runs.update(|runs| runs + 1);
        for entry in trail.unwrap_or_default() {
            if matches!(entry.action(), Action::Take | Action::Open) {
                self.matches[entry.state()].update(|count| count + 1);
            }
        }
    }
}

impl Heat {
    /// How often the program was interpreted while it waited to be compiled.
    pub fn runs(&self) -> u64 {
        self.variants.iter().map(|variant| u64::from(variant.runs.get())).sum()
    }

    /// Whether it got hot, even if the compiler then refused it.
    pub fn was_compiled(&self) -> bool {
        self.variants.iter().any(|variant| variant.code.get().is_some())
    }

    pub fn is_preheated(&self) -> bool {
        self.is_preheated.get()
    }
}

impl Program {
    pub fn tally(&self) -> &Rc<Tally> {
        let new = || Rc::new(Tally { runs: Cell::new(0), matches: vec![Cell::new(0); self.states.len()].into() });
        self.heat.tally.get_or_init(new)
    }
}

/// Keeps the tally of a compiled parser, for a profile that is to be saved.
pub(super) struct Tallied(pub Box<dyn CompiledParser>, pub Rc<Tally>);

impl CompiledParser for Tallied {
    fn run(&self, attempt: &mut Attempt) -> Outcome {
        let outcome = self.0.run(attempt);
        match outcome {
            Outcome::Matched(length) => self.1.note(Some(&attempt.trail[..length])),
            Outcome::Mismatch => self.1.note(None),
            Outcome::TrailFull | Outcome::GaveUp | Outcome::Unreached => {}
        }
        outcome
    }
}
