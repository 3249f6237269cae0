//! The match program of one node: how the pieces of its content are shared out among its children.
//!
//! Both tiers run the same machine. Its states are the children, with sets written out; state 0
//! is the node itself. It has a cursor on the pieces, a count for each state, and a trail with an
//! [`Entry`] for each choice made. The trail is at once the backtracking stack and the result,
//! from which the tree is built, so a failed attempt has nothing to undo.
//!
//! Whether a piece fits a child is a question for that child's own program. It depends on nothing
//! around it, so the machine never backtracks into a piece.

use std::rc::Rc;

use crate::definition::UNBOUNDED;
use crate::delimiter_list::Ending;
use crate::shape::{Body, Shape};
use crate::tiers::Heat;

pub struct Program {
    pub states: Vec<State>,
    /// The level of the pieces.
    pub level: usize,
    /// Whether pieces left over are a mismatch.
    pub exact: bool,
    pub(crate) heat: Heat,
}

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
    pub group: Option<Group>,
}

/// A state that has members: a set, or state 0.
#[derive(Clone, Copy)]
pub struct Group {
    pub first: Option<usize>,
    pub any_order: bool,
    /// The least and most different members that may be present.
    pub variety: (u32, u32),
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

    pub(crate) fn action(&self) -> Action {
        Self::ACTIONS[self.code as usize % Self::ACTIONS.len()]
    }
}

impl Program {
    /// The program for the first `children` of `body`.
    pub(crate) fn new(body: &Body, children: usize) -> Self {
        let whole = State {
            shape: None,
            slot: 0,
            parent: 0,
            next: None,
            min: 1,
            max: 1,
            takes_gap: false,
            unordered: false,
            group: None,
        };
        let mut program = Program { states: vec![whole], level: body.level, exact: body.exact, heat: Heat::default() };
        program.add_members(0, body, children);
        program
    }

    fn add_members(&mut self, parent: usize, body: &Body, children: usize) {
        let first = (children > 0).then_some(self.states.len());
        self.states[parent].group = Some(Group { first, any_order: body.any_order, variety: body.variety });
        for (slot, shape) in body.children[..children].iter().enumerate() {
            let state = self.states.len();
            let (min, max) = if shape.is_array() { (shape.min.min(1), 1) } else { (shape.min, shape.max) };
            let skippable = shape.min == 0 && shape.tagged && shape.set().is_none();
            self.states.push(State {
                shape: Some(shape.clone()),
                slot,
                parent,
                next: None,
                min: if shape.can_be_nothing() { 0 } else { min },
                max,
                takes_gap: skippable && body.ending == Ending::Separator,
                unordered: body.any_order,
                group: None,
            });
            if let Some(set) = shape.set() {
                self.add_members(state, set, set.children.len());
            }
            self.states[state].next = (slot + 1 < children).then_some(self.states.len());
        }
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
