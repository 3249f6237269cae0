//! The match program of one node: how the pieces of its content are shared out among its children.
//!
//! Both tiers run the same machine. Its states are the children, with sets written out; state 0
//! is the node itself. It has a cursor on the pieces, a count for each state, and a trail with an
//! [`Entry`] for each choice made. The trail is at once the backtracking stack and the result,
//! from which the tree is built, so a failed attempt has nothing to undo.
//!
//! Whether a piece fits a child is a question for that child's own program. It depends on nothing
//! around it, so the machine never backtracks into a piece.
//!
//! A streamed program has no pieces: its cursor is a [`Cursor`] on the bytes, and each child says where it
//! ends. One that ends with its own children may have several ends, which are tried in turn.

mod clues;
mod switch;

use std::cell::Cell;
use std::rc::Rc;

use crate::definition::UNBOUNDED;
use crate::shape::{Body, Shape};
use crate::tag::Test;
use crate::tiers::Heat;
pub(crate) use clues::Places;
pub(crate) use switch::Keys;
pub use switch::Switch;

/// Compiling more states would take longer than is acceptable in the middle of a feed.
pub const MAX_STATES: usize = 4000;
/// A larger program would take too much memory, so its node is streamed.
pub(crate) const MAX_CUT_STATES: usize = 64_000;

pub struct Program {
    pub states: Vec<State>,
    pub streamed: bool,
    /// The level of the pieces.
    pub level: usize,
    /// Whether pieces left over are a mismatch.
    pub exact: bool,
    pub(crate) targets: Vec<Target>,
    pub heat: Heat,
    /// For each state, how often a match of it has been taken back. Compiled code counts only for a profile.
    pub taken_back: Box<[Cell<u64>]>,
    /// How often compiled code has given up.
    pub(crate) handed_over: Cell<u64>,
}

/// Where the data of a state goes in the tree. It repeats what the state says, in the little that building reads.
pub(crate) struct Target {
    pub parent: u32,
    pub slot: u32,
    /// The members of a set.
    pub width: u32,
    pub is_array: bool,
}

#[derive(Default)]
pub struct State {
    /// `None` for state 0.
    pub shape: Option<Rc<Shape>>,
    /// Its position among the members of `parent`.
    pub slot: usize,
    pub parent: usize,
    /// The next member of `parent`.
    pub next: Option<usize>,
    /// The bounds on the pieces that it takes or, for a group, on its rounds.
    pub min: u32,
    pub max: u32,
    /// Whether it consumes an empty piece and stays absent.
    pub takes_gap: bool,
    /// Whether `parent` takes its members in any order.
    pub unordered: bool,
    /// Whether it may end in more than one place.
    pub varies: bool,
    pub group: Option<Group>,
    /// The switch that it is an alternative of.
    pub switch: Option<Rc<Switch>>,
    /// The last of the optional nodes that follow it. When it gives a piece back, none of them need try that piece:
    /// what would then follow has failed already, when they took nothing.
    pub last_heir: Option<usize>,
    /// Whether the interpreter has opened it, or picked it by its switch.
    pub is_reached: Cell<bool>,
}

/// A place in streamed bytes, and what came before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cursor(pub u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum After {
    /// The start of the parent's content.
    Start,
    /// A separator, so there is one more piece even if it is empty.
    Separator,
    /// A terminator, or a node that has no end delimiter.
    Node,
    /// The last piece: an enclosing delimiter is here, or the end.
    End,
}

impl Cursor {
    /// The bits below the position.
    pub const SHIFT: u32 = 2;
    /// No text that is streamed reaches this position, so no cursor is `u32::MAX`.
    pub(crate) const LIMIT: usize = (u32::MAX >> Self::SHIFT) as usize;

    #[inline]
    pub(crate) fn new(position: usize, after: After) -> Self {
        Self((position as u32) << Self::SHIFT | after as u32)
    }

    #[inline]
    pub(crate) fn position(self) -> usize {
        (self.0 >> Self::SHIFT) as usize
    }

    #[inline]
    pub(crate) fn after(self) -> After {
        [After::Start, After::Separator, After::Node, After::End][(self.0 % (1 << Self::SHIFT)) as usize]
    }
}

/// What a code generator can do in line for a state of a streamed program.
pub enum Shortcut<'a> {
    /// It takes `length` bytes, the first time from `offset`, if they pass the test.
    Field { offset: Option<u32>, length: u32, test: Option<&'a Test> },
    /// It takes nothing unless one of these is at the cursor.
    Prefixes(&'a [Vec<u8>]),
}

impl State {
    /// Whether undoing `action` gives up a match of it. A round of a set in order is undone member by member.
    pub fn is_taken_back_with(&self, action: Action) -> bool {
        action == Action::Take || action == Action::Close && self.unordered
    }

    pub fn shortcut(&self) -> Option<Shortcut<'_>> {
        let shape = self.shape.as_deref().filter(|_| self.group.is_none())?;
        let (boundary, test) = (&shape.boundary, shape.tests.first());
        match shape.field_length() {
            Some(length) if test.is_none_or(|test| test.literals().is_some()) => {
                Some(Shortcut::Field { offset: boundary.offset, length, test })
            }
            _ => shape.prefixes().map(Shortcut::Prefixes),
        }
    }
}

/// A state that has members: a set, or state 0.
#[derive(Clone, Copy)]
pub struct Group {
    pub first: Option<usize>,
    pub any_order: bool,
    /// The least and most different members that may be present.
    pub variety: (u32, u32),
    /// Whether any member takes gaps.
    pub has_gaps: bool,
    /// Whether any member has a minimum.
    pub has_minimum: bool,
}

impl Group {
    pub fn bounds_variety(&self) -> bool {
        self.variety != (0, UNBOUNDED)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Action {
    /// A state took the piece at the cursor.
    Take,
    /// A state consumed the empty piece at the cursor.
    Gap,
    /// A round of a group began.
    Open,
    Close,
}

/// One choice on the trail.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Entry {
    /// See [`Entry::code`].
    pub code: u32,
    /// The cursor before the action.
    pub at: u32,
    /// The state's count before the action.
    pub count: u32,
    /// For `Close`, the place of its `Open` on the trail. For `Open`, the different members so far.
    /// For `Take`, which of the state's ends it is.
    pub link: u32,
}

impl Entry {
    pub const ACTIONS: [Action; 4] = [Action::Take, Action::Gap, Action::Open, Action::Close];

    pub fn code(state: usize, action: Action) -> u32 {
        (state * Self::ACTIONS.len()) as u32 + action as u32
    }

    pub(crate) fn state(&self) -> usize {
        self.code as usize / Self::ACTIONS.len()
    }

    #[inline(always)]
    pub(crate) fn is(&self, action: Action) -> bool {
        self.code % Self::ACTIONS.len() as u32 == action as u32
    }

    /// Whether it is an `Open` or a `Close`.
    #[inline(always)]
    pub(crate) fn is_of_a_round(&self) -> bool {
        const _: () = assert!(Action::Open as u32 == 2 && Action::Close as u32 == 3);
        self.code & Action::Open as u32 != 0
    }

    pub(crate) fn action(&self) -> Action {
        Self::ACTIONS[self.code as usize % Self::ACTIONS.len()]
    }
}

impl Program {
    /// The program for the first `children` of `body`.
    pub(crate) fn new(body: &Body, children: usize) -> Self {
        let whole = State { min: 1, max: 1, ..State::default() };
        let Body { streamed, level, exact, .. } = *body;
        let (targets, heat, taken_back, handed_over) = Default::default();
        let mut program =
            Program { states: vec![whole], streamed, level, exact, targets, heat, taken_back, handed_over };
        program.add_members(0, body, children);
        program.taken_back = vec![Cell::new(0); program.states.len()].into();
        let target = |State { parent, slot, shape, .. }: &State| Target {
            parent: *parent as u32,
            slot: *slot as u32,
            width: shape.as_ref().map_or(0, |shape| shape.children().len() as u32),
            is_array: shape.as_ref().is_some_and(|shape| shape.is_array()),
        };
        program.targets = program.states.iter().map(target).collect();
        program
    }

    fn add_members(&mut self, parent: usize, body: &Body, children: usize) {
        let (first, mut members) = ((children > 0).then_some(self.states.len()), Vec::new());
        for (slot, shape) in body.children[..children].iter().enumerate() {
            let state = self.states.len();
            let (min, max) = shape.pieces_taken();
            let (set, boundary) = (shape.inline_set(body), &shape.boundary);
            let is_piece = shape.is_delimited() && boundary.fence.as_ref().is_some_and(|fence| fence.separates());
            self.states.push(State {
                shape: Some(shape.clone()),
                slot,
                parent,
                next: None,
                min: if shape.can_be_nothing() { 0 } else { min },
                max,
                takes_gap: shape.min == 0 && shape.tagged && is_piece,
                unordered: body.any_order,
                varies: set.is_none() && !body.any_order && boundary.extent.follows_children(),
                ..State::default()
            });
            members.push(state);
            if let Some(set) = set {
                self.add_members(state, set, set.children.len());
            }
            self.states[state].next = (slot + 1 < children).then_some(self.states.len());
        }
        let any = |test: fn(&State) -> bool| members.iter().any(|&member| test(&self.states[member]));
        let (has_gaps, has_minimum) = (any(|state| state.takes_gap), any(|state| state.min > 0));
        let group = Group { first, any_order: body.any_order, variety: body.variety, has_gaps, has_minimum };
        self.states[parent].group = Some(group);
        if !self.streamed {
            self.add_switches(group);
            if !group.any_order && !group.bounds_variety() {
                self.add_heirs(&members);
            }
        }
    }

    fn add_heirs(&mut self, members: &[usize]) {
        let mut last_heir = None;
        for &member in members.iter().rev() {
            let state = &mut self.states[member];
            state.last_heir = last_heir;
            // An empty piece is a gap to a first repetition, but data to a second.
            let is_heir = state.min == 0 && state.group.is_none() && !(state.takes_gap && state.max > 1);
            last_heir = last_heir.or(Some(member)).filter(|_| is_heir);
        }
    }

    /// The members, each inside the last, with which a round of `state` must begin.
    pub fn leaders(&self, state: usize) -> impl Iterator<Item = &Shape> {
        let leader = |state: &&State| {
            let first = state.group.filter(|group| !group.any_order)?.first?;
            Some(&self.states[first]).filter(|first| first.min > 0)
        };
        std::iter::successors(Some(&self.states[state]), leader).skip(1).filter_map(|state| state.shape.as_deref())
    }

    /// The states that are members of `group`.
    pub fn members(&self, group: Group) -> impl Iterator<Item = usize> {
        std::iter::successors(group.first, |&member| self.states[member].next)
    }
}

impl Body {
    /// The program that decides whether data fits. It stops where nothing more can fail.
    pub fn check_program(&self) -> &Program {
        match self.facts.deciding == self.children.len() {
            true => self.split_program(),
            false => self.check.get_or_init(|| Program::new(self, self.facts.deciding)),
        }
    }

    pub fn split_program(&self) -> &Program {
        self.split.get_or_init(|| Program::new(self, self.children.len()))
    }
}
