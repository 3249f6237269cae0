//! Interprets a match program: the cold tier, and the definition of what compiled parsers do.
//!
//! Ordinary data is matched with little backtracking, so failures are remembered only once the
//! machine has run out of patience. From then on no place is tried twice with the same counts.

mod notes;

use rustc_hash::FxHashSet;

use super::diagnosis::Expected;
use super::{Input, Trail};
use crate::program::{Action, Entry, Group, Program, Switch};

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

pub(super) struct Machine<'m, I> {
    input: &'m mut I,
    program: &'m Program,
    trail: &'m mut Vec<Entry>,
    trail_length: &'m mut usize,
    registers: &'m mut [Registers],
    rigour: Rigour,
    /// Whether it passes over what cannot fit. A diagnosis needs each failure, and lenience changes what fits.
    takes_shortcuts: bool,
    at: u32,
    patience: i64,
    remembers: bool,
    failures: FxHashSet<Vec<u32>>,
}

impl<'m, 'a, I: Input<'a>> Machine<'m, I> {
    pub fn new(input: &'m mut I, program: &'m Program, trail: &'m mut Trail, rigour: Rigour) -> Self {
        let Trail { entries: trail, length: trail_length, registers } = trail;
        if registers.len() < program.states.len() {
            registers.resize(program.states.len(), Registers::default());
        }
        trail.clear();
        let (at, patience, failures) = (input.start(), input.patience() as i64, FxHashSet::default());
        let takes_shortcuts = rigour == Rigour::Strict && input.matcher().diagnosis.is_none();
        Self {
            input,
            program,
            trail,
            trail_length,
            registers,
            rigour,
            takes_shortcuts,
            at,
            patience,
            remembers: false,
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
                Goto::Pick(group) => self.pick(self.group(group).first, group),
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
        self.trail.push(Entry { code: Entry::code(state, action), at: self.at, count, link });
    }

    fn is_short(&self, state: usize) -> bool {
        self.registers[state].count < self.program.states[state].min && self.rigour == Rigour::Strict
    }

    #[inline(always)]
    fn begin(&mut self, member: Option<usize>, group: usize) -> Goto {
        let Some(member) = member else { return Goto::Finish(group) };
        self.registers[member].count = 0;
        self.come_to(member)
    }

    #[inline(always)]
    fn pick(&mut self, member: Option<usize>, group: usize) -> Goto {
        member.map_or(Goto::Picked(group), |member| self.come_to(member))
    }

    #[inline(always)]
    fn come_to(&mut self, member: usize) -> Goto {
        match &self.program.states[member].switch {
            Some(switch) if self.takes_shortcuts => self.choose(switch, member),
            _ => Goto::Try(member),
        }
    }

    #[inline(never)]
    fn choose(&mut self, switch: &Switch, from: usize) -> Goto {
        let Some(chosen) = self.input.choose(from, self.at) else { return Goto::Stop(switch.last()) };
        let state = &self.program.states[chosen];
        state.is_reached.set(true);
        if !state.unordered {
            self.registers[chosen].count = 0;
        }
        Goto::Try(chosen)
    }

    fn try_once(&mut self, index: usize) -> Goto {
        let state = &self.program.states[index];
        let count = self.registers[index].count;
        let too_varied = count == 0 && self.round(state.parent).link >= self.group(state.parent).variety.1;
        if count >= state.max || !self.input.has_room(self.at, count) || too_varied {
            return Goto::Stop(index);
        }
        if state.takes_gap
            && !state.unordered
            && count == 0
            && let Some(next) = self.input.gap(index, self.at)
        {
            self.push(index, Action::Gap, 0);
            self.at = next;
            return if self.is_known_to_fail(index) { Goto::Fail } else { Goto::Next(index) };
        }
        self.take(index, 0)
    }

    fn take(&mut self, index: usize, alternative: u32) -> Goto {
        let count = self.registers[index].count;
        let next = match self.input.matcher().diagnosis.is_some() && !self.is_short(index) {
            true => self.take_optional(index, alternative),
            false => self.input.take(index, self.at, count, alternative),
        };
        let Some(next) = next else { return Goto::Stop(index) };
        if self.program.states[index].group.is_some() {
            return self.open(index);
        }
        self.push(index, Action::Take, alternative);
        self.at = next;
        self.repeat(index)
    }

    fn open(&mut self, index: usize) -> Goto {
        self.registers[index].opened = self.trail.len() as u32;
        self.push(index, Action::Open, 0);
        let group = self.group(index);
        self.program.states[index].is_reached.update(|is_reached| is_reached | self.takes_shortcuts);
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
        self.round(state.parent).link += u32::from(self.registers[index].count == 1);
        if state.unordered {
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
            self.pick(state.next, state.parent)
        } else if self.is_short(index) {
            if self.input.is_spent(self.at) {
                self.note_missing(index);
            }
            Goto::Fail
        } else {
            Goto::Next(index)
        }
    }

    fn picked(&mut self, index: usize) -> Goto {
        let group = self.group(index);
        let members_if = |is_any| self.program.members(Group { first: group.first.filter(|_| is_any), ..group });
        let (gap_takers, mut needed) = (members_if(group.has_gaps), members_if(group.has_minimum));
        for member in gap_takers.filter(|&member| self.program.states[member].takes_gap) {
            if let Some(next) = self.input.gap(member, self.at).filter(|&next| self.input.advances(self.at, next)) {
                self.push(member, Action::Gap, 0);
                self.at = next;
                return Goto::Pick(index);
            }
        }
        if let Some(member) = needed.find(|&member| self.is_short(member)) {
            self.note_missing(member);
            return self.abandon(index);
        }
        if self.lacks_variety(index) {
            return self.abandon(index);
        }
        Goto::Finish(index)
    }

    fn lacks_variety(&mut self, group: usize) -> bool {
        let least = self.group(group).variety.0;
        let lacks = self.round(group).link < least && self.rigour == Rigour::Strict;
        if lacks {
            self.note(group, Expected::Variety(least));
        }
        lacks
    }

    /// Fails a round of an any-order group. Giving back more members could not mend it.
    fn abandon(&mut self, group: usize) -> Goto {
        let members_start = self.registers[group].opened as usize + 1;
        if self.trail.len() > members_start {
            self.count_taken_back(group);
        }
        self.trail.truncate(members_start);
        Goto::Fail
    }

    fn finish(&mut self, index: usize) -> Goto {
        let fits = !self.lacks_variety(index)
            && match index {
                0 => {
                    self.rigour == Rigour::Lenient && !self.program.streamed || self.input.accepts(self.at, self.trail)
                }
                // A round that takes nothing is no repetition. A set that can be nothing has no minimum.
                _ => {
                    let Registers { count, opened } = self.registers[index];
                    let began = self.trail[opened as usize].at;
                    self.trail.len() > opened as usize + 1 && (count == 0 || self.input.advances(began, self.at))
                }
            };
        if !fits {
            return Goto::Fail;
        }
        self.push(index, Action::Close, self.registers[index].opened);
        if index == 0 { Goto::Done(true) } else { self.repeat(index) }
    }

    fn take_back(&mut self) -> Goto {
        let Some(&entry) = self.trail.last() else { return Goto::Done(false) };
        let (index, action) = (entry.state(), entry.action());
        let state = &self.program.states[index];
        if action != Action::Open {
            self.patience -= 1;
            let progress = if self.program.streamed { i64::from(self.at) - i64::from(self.input.start()) } else { 0 };
            self.remembers |= self.patience + progress <= 0;
            if self.remembers && !state.unordered {
                self.registers[index].count = entry.count + u32::from(action != Action::Gap);
                self.failures.insert(self.situation(index));
            }
            if self.failures.len() > MAX_FAILURES || self.input.matcher().exhausted {
                self.input.matcher().exhausted = true;
                return Goto::Done(false);
            }
        }
        if state.is_taken_back_with(action) {
            self.count_taken_back(index);
        }
        self.trail.pop();
        self.at = entry.at;
        self.registers[index].count = entry.count;
        if entry.count == 0 && matches!(action, Action::Take | Action::Close) {
            self.round(state.parent).link -= 1;
        }
        match action {
            Action::Open if index == 0 => Goto::Done(false),
            Action::Open => Goto::Stop(index),
            Action::Gap if state.unordered => Goto::Finish(state.parent),
            _ if state.unordered => self.give_back_member(index, entry),
            Action::Take if state.varies => self.take(index, entry.link + 1),
            Action::Take
                if let Some(last) = state.last_heir
                    && self.takes_shortcuts
                    && !self.is_short(index) =>
            {
                Goto::Next(last)
            }
            Action::Take | Action::Gap => Goto::Stop(index),
            Action::Close => {
                self.registers[index].opened = entry.link;
                Goto::Fail
            }
        }
    }

    /// The second run over data that does not fit only repeats the first.
    #[cold]
    #[inline(never)]
    fn count_taken_back(&mut self, index: usize) {
        if self.input.matcher().diagnosis.is_none() {
            self.program.taken_back[index].update(|count| count + 1);
        }
    }

    /// An any-order group gives back a whole member, and tries nothing in its place.
    fn give_back_member(&mut self, index: usize, entry: Entry) -> Goto {
        if entry.action() == Action::Close {
            self.at = self.trail[entry.link as usize].at;
            self.trail.truncate(entry.link as usize);
        }
        let group = self.program.states[index].parent;
        if self.is_short(index) || self.round(group).link < self.group(group).variety.0 {
            return self.abandon(group);
        }
        Goto::Finish(group)
    }

    fn is_known_to_fail(&self, index: usize) -> bool {
        self.remembers && self.failures.contains(&self.situation(index))
    }

    /// All that the rest of the match depends on, just after `index` has consumed something.
    /// The first match of a member of an any-order group depends on nothing outside it.
    fn situation(&self, mut index: usize) -> Vec<u32> {
        let mut situation = vec![index as u32, self.at, self.input.reach(self.at, self.trail)];
        let remaining = self.input.remaining(self.at);
        while index != 0 && !self.program.states[index].unordered {
            let (state, count) = (&self.program.states[index], self.registers[index].count);
            let can_reach_max = count + remaining >= state.max;
            situation.push(if can_reach_max { count } else { count.min(state.min.max(1)) });
            index = state.parent;
            if self.group(index).bounds_variety() {
                situation.push(self.trail[self.registers[index].opened as usize].link);
            }
        }
        situation
    }
}
