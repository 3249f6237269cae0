//! Interprets a match program: the cold tier, and the definition of what compiled parsers do.
//!
//! Ordinary data is matched with little backtracking, so failures are remembered only once the
//! machine has run out of patience. From then on no place is tried twice with the same counts.

use rustc_hash::FxHashSet;

use super::diagnosis::Expected;
use super::{Matcher, Scratch, patience};
use crate::delimiters::Pieces;
use crate::program::{Action, Entry, Group, Program};

/// Bounded counts multiply the failures to remember. Past this many, matching is abandoned.
const MAX_FAILURES: usize = 1 << 21;

#[derive(Clone, Copy, Default)]
pub(super) struct Registers {
    count: u32,
    /// For a group, the place on the trail of its current round's `Open`.
    opened: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rigour {
    Strict,
    /// Minimums and left-over pieces are ignored.
    Lenient,
    /// As `Lenient`, and any piece fits any node.
    Blind,
}

#[derive(Clone, Copy)]
enum Goto {
    /// Try one more repetition of a state.
    Try(usize),
    /// A state takes no more.
    Stop(usize),
    /// Go on to what follows a state.
    Next(usize),
    /// Look for the next member of an any-order group.
    Pick(usize),
    /// No member of an any-order group fits.
    Picked(usize),
    /// End a round of a group.
    Finish(usize),
    /// Take back the last choice.
    Fail,
    Done(bool),
}

pub(super) struct Machine<'m, 'a> {
    matcher: &'m mut Matcher<'a>,
    program: &'m Program,
    pieces: &'m Pieces,
    trail: &'m mut Vec<Entry>,
    trail_length: &'m mut usize,
    registers: &'m mut [Registers],
    deeper: &'m mut [Scratch],
    rigour: Rigour,
    at: usize,
    filled: usize,
    patience: usize,
    failures: FxHashSet<Vec<u32>>,
}

impl<'m, 'a> Machine<'m, 'a> {
    pub fn new(
        matcher: &'m mut Matcher<'a>,
        program: &'m Program,
        own: &'m mut Scratch,
        deeper: &'m mut [Scratch],
        rigour: Rigour,
    ) -> Self {
        let Scratch { pieces, trail, trail_length, registers } = own;
        if registers.len() < program.states.len() {
            registers.resize(program.states.len(), Registers::default());
        }
        trail.clear();
        let (filled, patience, failures) = (pieces.filled(), patience(program, pieces), FxHashSet::default());
        Self {
            matcher,
            program,
            pieces,
            trail,
            trail_length,
            registers,
            deeper,
            rigour,
            at: 0,
            filled,
            patience,
            failures,
        }
    }

    pub fn run(mut self) -> bool {
        self.registers[0].count = 0;
        let mut goto = self.open(0);
        loop {
            goto = match goto {
                Goto::Try(state) => self.try_once(state),
                Goto::Stop(state) => self.stop(state),
                Goto::Next(state) => {
                    let state = &self.program.states[state];
                    self.begin(state.next, state.parent)
                }
                Goto::Pick(group) => self.group(group).first.map_or(Goto::Picked(group), Goto::Try),
                Goto::Picked(group) => self.picked(group),
                Goto::Finish(group) => self.finish(group),
                Goto::Fail => self.take_back(),
                Goto::Done(fits) => {
                    *self.trail_length = self.trail.len();
                    return fits;
                }
            }
        }
    }

    fn group(&self, state: usize) -> Group {
        self.program.states[state].group.expect("only groups have members")
    }

    /// The `Open` of the current round of `group`.
    fn round(&mut self, group: usize) -> &mut Entry {
        &mut self.trail[self.registers[group].opened as usize]
    }

    fn push(&mut self, state: usize, action: Action, link: u32) {
        let count = self.registers[state].count;
        self.trail.push(Entry { code: Entry::code(state, action), at: self.at as u32, count, link });
    }

    fn is_short(&self, state: usize) -> bool {
        self.registers[state].count < self.program.states[state].min && self.rigour == Rigour::Strict
    }

    fn begin(&mut self, member: Option<usize>, group: usize) -> Goto {
        let Some(member) = member else { return Goto::Finish(group) };
        self.registers[member].count = 0;
        Goto::Try(member)
    }

    fn try_once(&mut self, index: usize) -> Goto {
        let state = &self.program.states[index];
        let count = self.registers[index].count;
        // An empty last piece fills a node, but adds no repetition.
        let available = if count == 0 { self.pieces.count() } else { self.filled };
        let too_varied =
            state.unordered && count == 0 && self.round(state.parent).link >= self.group(state.parent).variety.1;
        if count >= state.max || self.at >= available || too_varied {
            return Goto::Stop(index);
        }
        let span = self.pieces.span(self.at);
        if state.takes_gap && !state.unordered && count == 0 && span.is_empty() {
            self.push(index, Action::Gap, 0);
            self.at += 1;
            return if self.is_known_to_fail(index) { Goto::Fail } else { Goto::Next(index) };
        }
        if self.rigour != Rigour::Blind && !self.matcher.fits_state(self.program, index, span, self.deeper) {
            return Goto::Stop(index);
        }
        if state.group.is_some() {
            return self.open(index);
        }
        self.push(index, Action::Take, 0);
        self.at += 1;
        self.repeat(index)
    }

    fn open(&mut self, index: usize) -> Goto {
        self.registers[index].opened = self.trail.len() as u32;
        self.push(index, Action::Open, 0);
        let group = self.group(index);
        if !group.any_order {
            return self.begin(group.first, index);
        }
        for member in self.program.members(group) {
            self.registers[member].count = 0;
        }
        Goto::Pick(index)
    }

    /// Counts the repetition of `index` that just ended.
    fn repeat(&mut self, index: usize) -> Goto {
        let state = &self.program.states[index];
        self.registers[index].count += 1;
        if state.unordered {
            self.round(state.parent).link += u32::from(self.registers[index].count == 1);
            Goto::Pick(state.parent)
        } else if self.is_known_to_fail(index) {
            Goto::Fail
        } else {
            Goto::Try(index)
        }
    }

    fn stop(&mut self, index: usize) -> Goto {
        let state = &self.program.states[index];
        if state.unordered {
            state.next.map_or(Goto::Picked(state.parent), Goto::Try)
        } else if self.is_short(index) {
            if self.at >= self.filled {
                self.note_missing(index);
            }
            Goto::Fail
        } else {
            Goto::Next(index)
        }
    }

    fn picked(&mut self, index: usize) -> Goto {
        let group = self.group(index);
        let at_gap = self.at < self.filled && self.pieces.span(self.at).is_empty();
        if let Some(member) =
            self.program.members(group).find(|&member| at_gap && self.program.states[member].takes_gap)
        {
            self.push(member, Action::Gap, 0);
            self.at += 1;
            return Goto::Pick(index);
        }
        if let Some(member) = self.program.members(group).find(|&member| self.is_short(member)) {
            self.note_missing(member);
            return self.abandon(index);
        }
        if self.round(index).link < group.variety.0 && self.rigour == Rigour::Strict {
            self.note(index, Expected::Variety(group.variety.0));
            return self.abandon(index);
        }
        Goto::Finish(index)
    }

    /// Fails a round of an any-order group. Giving back more members could not mend it.
    fn abandon(&mut self, group: usize) -> Goto {
        self.trail.truncate(self.registers[group].opened as usize + 1);
        Goto::Fail
    }

    fn finish(&mut self, index: usize) -> Goto {
        if index == 0 && self.program.exact && self.at < self.filled && self.rigour == Rigour::Strict {
            self.note(0, Expected::End);
            return Goto::Fail;
        }
        // A round that takes nothing is no repetition. A set that can be nothing has no minimum.
        if index != 0 && self.round(index).at as usize == self.at {
            return Goto::Fail;
        }
        self.push(index, Action::Close, self.registers[index].opened);
        if index == 0 { Goto::Done(true) } else { self.repeat(index) }
    }

    fn take_back(&mut self) -> Goto {
        let Some(entry) = self.trail.pop() else { return Goto::Done(false) };
        let (index, action) = (entry.state(), entry.action());
        let state = &self.program.states[index];
        if action != Action::Open {
            self.patience = self.patience.saturating_sub(1);
            if self.patience == 0 && !state.unordered {
                self.at = entry.at as usize + usize::from(action != Action::Close);
                self.registers[index].count = entry.count + u32::from(action != Action::Gap);
                self.failures.insert(self.situation(index));
            }
            if self.failures.len() > MAX_FAILURES || self.matcher.exhausted {
                self.matcher.exhausted = true;
                return Goto::Done(false);
            }
        }
        self.at = entry.at as usize;
        self.registers[index].count = entry.count;
        match action {
            Action::Open if index == 0 => Goto::Done(false),
            Action::Open => Goto::Stop(index),
            Action::Gap if state.unordered => Goto::Finish(state.parent),
            _ if state.unordered => self.give_back_member(index, entry),
            Action::Take | Action::Gap => Goto::Stop(index),
            Action::Close => {
                self.registers[index].opened = entry.link;
                Goto::Fail
            }
        }
    }

    /// An any-order group gives back a whole member, and tries nothing in its place.
    fn give_back_member(&mut self, index: usize, entry: Entry) -> Goto {
        if entry.action() == Action::Close {
            self.at = self.trail[entry.link as usize].at as usize;
            self.trail.truncate(entry.link as usize);
        }
        let group = self.program.states[index].parent;
        self.round(group).link -= u32::from(entry.count == 0);
        if self.is_short(index) || self.round(group).link < self.group(group).variety.0 {
            return self.abandon(group);
        }
        Goto::Finish(group)
    }

    fn is_known_to_fail(&self, index: usize) -> bool {
        self.patience == 0 && self.failures.contains(&self.situation(index))
    }

    /// All that the rest of the match depends on, just after `index` has consumed something.
    /// The first match of a member of an any-order group depends on nothing outside it.
    fn situation(&self, mut index: usize) -> Vec<u32> {
        let mut situation = vec![index as u32, self.at as u32];
        let remaining = (self.pieces.count() - self.at) as u32;
        while index != 0 && !self.program.states[index].unordered {
            let (state, count) = (&self.program.states[index], self.registers[index].count);
            let can_reach_max = count + remaining >= state.max;
            situation.push(if can_reach_max { count } else { count.min(state.min.max(1)) });
            index = state.parent;
        }
        situation
    }

    fn note_missing(&mut self, mut index: usize) {
        if self.matcher.diagnosis.is_none() {
            return;
        }
        let mut state = &self.program.states[index];
        if state.min > 1 && self.registers[index].count > 0 {
            return self.note(index, Expected::Repetitions(state.min));
        }
        let is_needed = |&member: &usize| self.program.states[member].min > 0;
        while let Some(member) = state.group.and_then(|group| self.program.members(group).find(is_needed)) {
            (index, state) = (member, &self.program.states[member]);
        }
        let test = state.shape.as_ref().and_then(|shape| shape.tests.first());
        self.note(index, test.cloned().map_or(Expected::Piece, Expected::Tag));
    }

    fn note(&mut self, index: usize, expected: Expected) {
        let Some(diagnosis) = &mut self.matcher.diagnosis else { return };
        let end = self.pieces.end;
        let found = if self.at < self.pieces.count() { self.pieces.span(self.at) } else { end..end };
        let outer = diagnosis.enter(self.program, index);
        diagnosis.note(found, expected);
        diagnosis.leave(outer);
    }
}
