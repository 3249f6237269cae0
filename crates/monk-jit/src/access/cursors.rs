//! Which cursors hold what, at each point of the code that is being emitted.
//!
//! A cursor is the address of the block of children of one node. It is kept in the event, which points it at
//! the lost block whenever it could stop being right.
//!
//! Invariant: on every way to this point, each live cursor was last set by this code, for the steps that it names.
//! So whatever can run other compiled code must be followed by [`Cursors::forget`].

use cranelift_codegen::ir::Value;
use monk_event::layout::{CURSORS, Purpose};
use rustc_hash::FxHashMap;
use std::rc::Rc;

use super::Index;

/// Leaves some for the paths inside a loop.
const MOST_PINNED: u32 = CURSORS as u32 - 10;

/// The slot and repetition of a node.
pub(super) type Key = (usize, Index);

pub(super) struct Cursor {
    pub event: Value,
    pub purpose: Purpose,
    /// Those of each node from the root down to its own.
    pub keys: Vec<Key>,
    /// The slots that its block is sure to have.
    pub width: usize,
    /// Two values may be one event, so no two live cursors have one number.
    pub number: u8,
}

/// What leads into a region besides those that have been emitted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entrances {
    None,
    /// The ends of a loop that begins here, and that runs no other compiled code. `last` is the last of its regions.
    QuietLoop {
        last: u32,
    },
    Unknown,
}

#[derive(Default)]
pub(super) struct Cursors {
    /// The oldest first.
    live: Vec<Rc<Cursor>>,
    /// For regions that are still to come, those that are live on all ways there so far.
    waiting: FxHashMap<u32, Vec<Rc<Cursor>>>,
    /// For each loop that is being emitted, its last region and a bit for each number that it relies on.
    loops: Vec<(u32, u64)>,
    region: u32,
    /// Those that the operation being emitted has set.
    pub fresh: Vec<Rc<Cursor>>,
}

fn numbers(cursors: &[Rc<Cursor>]) -> u64 {
    cursors.iter().fold(0, |numbers, cursor| numbers | 1 << cursor.number)
}

impl Cursors {
    pub fn enter_region(&mut self, region: u32, entrances: Entrances) {
        self.live = self.waiting.remove(&region).unwrap_or_default();
        let finished = std::mem::replace(&mut self.region, region);
        self.loops.retain(|(last, _)| *last != finished);
        let numbers = numbers(&self.live);
        match entrances {
            Entrances::None => {}
            Entrances::QuietLoop { last } if (self.pinned() | numbers).count_ones() <= MOST_PINNED => {
                self.loops.push((last, numbers));
            }
            _ => self.live.clear(),
        }
    }

    /// A bit for each number that must not be given out.
    fn pinned(&self) -> u64 {
        self.loops.iter().fold(0, |pinned, (_, numbers)| pinned | numbers)
    }

    pub fn wait_for(&self, region: u32) -> bool {
        self.waiting.get(&region).is_some_and(|cursors| !cursors.is_empty())
    }

    pub fn lead_to(&mut self, region: u32) {
        let live = &self.live;
        let keep_shared = |others: &mut Vec<_>| others.retain(|other| live.iter().any(|own| Rc::ptr_eq(own, other)));
        self.waiting.entry(region).and_modify(keep_shared).or_insert_with(|| live.clone());
    }

    pub fn forget(&mut self) {
        self.live.clear();
    }

    /// Those of `event` on the way to the children of the node that `keys` lead to.
    pub fn along(&self, event: Value, keys: &[Key]) -> impl Iterator<Item = &Rc<Cursor>> {
        self.live.iter().filter(move |cursor| cursor.event == event && keys.starts_with(&cursor.keys))
    }

    /// A new cursor. If no number is free, the one that was least lately of use makes way.
    pub fn add(&mut self, event: Value, purpose: Purpose, keys: &[Key], width: usize) -> Rc<Cursor> {
        let mut number = (self.pinned() | numbers(&self.live)).trailing_ones() as u8;
        if usize::from(number) >= CURSORS {
            let oldest = self.live.iter().position(|cursor| self.pinned() >> cursor.number & 1 == 0);
            number = self.live.remove(oldest.expect("not all are pinned")).number;
        }
        let cursor = Rc::new(Cursor { event, purpose, keys: keys.to_vec(), width, number });
        self.live.push(cursor.clone());
        self.fresh.push(cursor.clone());
        cursor
    }

    /// Notes that the cursors [along](Self::along) these keys are of use.
    pub fn touch(&mut self, event: Value, keys: &[Key]) {
        self.live.sort_by_key(|cursor| cursor.event == event && keys.starts_with(&cursor.keys));
    }
}
