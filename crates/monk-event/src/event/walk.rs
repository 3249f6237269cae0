//! Follows a route for generated code, from a cursor, and sets the cursors on the way.
//!
//! It does from a table what that code otherwise does in line: when the code has lost its cursors, meets something
//! unusual, or is so long that a copy of the steps for each path would cost more than it saves.

use std::ops::Range;
use std::rc::Rc;

use super::Event;
use super::layout::Purpose;
use crate::cursors::{Cursors, lost};
use crate::error::code;
use crate::route::Route;
use crate::shape::Shape;
use crate::tree::At;

/// One use of a route.
pub struct Walk {
    route: Route,
    /// One for each node above the last.
    legs: Box<[Leg]>,
    start: Option<Start>,
    index_count: usize,
}

/// A cursor that holds the children of a node on a route.
#[derive(Clone, Copy)]
pub struct Start {
    pub cursor: u8,
    /// How many nodes there are from the root down to that one.
    pub depth: usize,
    /// The slots that its block is sure to have.
    pub width: usize,
}

/// The step into the children of one node.
struct Leg {
    shape: Rc<Shape>,
    /// The place of its repetition among the indices. It is past them for a first repetition.
    index: usize,
    cursor: Option<u8>,
    /// The slots that a block of the children is sure to have, and the one that the route goes on in.
    width: usize,
    slot: usize,
}

impl Walk {
    /// `cursors` has the number of the one, if any, that is to hold the children of each node but the last.
    pub fn new(route: Route, cursors: &[Option<u8>], start: Option<Start>) -> Self {
        let hops = route.hops();
        let indexed = |count: usize| hops[..count].iter().filter(|hop| hop.indexed).count();
        let legs = cursors.iter().enumerate().map(|(depth, &cursor)| Leg {
            shape: hops[depth].shape.clone(),
            index: if hops[depth].indexed { indexed(depth) } else { usize::MAX },
            width: hops[depth].shape.cursor_width(),
            slot: hops[depth + 1].slot,
            cursor,
        });
        Self { legs: legs.collect(), index_count: indexed(hops.len()), start, route }
    }

    pub fn route(&self) -> &Route {
        &self.route
    }

    pub fn index_count(&self) -> usize {
        self.index_count
    }

    /// Whether no index is past the maximum of its node.
    #[inline(always)]
    pub fn allows(&self, indices: &[usize]) -> bool {
        indices.is_empty() || self.route.check(indices, code::WRITE_PAST_MAXIMUM).is_ok()
    }

    #[inline(always)]
    fn last_index(&self, indices: &[usize]) -> usize {
        indices.last().copied().filter(|_| self.route.last().indexed).unwrap_or(0)
    }
}

/// Each takes a walk of the event's plan, and an index for each of its indexed steps. None moves the text.
impl Event {
    /// What the route reads as, if that is one span of [the text](Self::text).
    #[inline(always)]
    pub fn span_at(&mut self, walk: &Walk, indices: &[usize]) -> Option<Range<usize>> {
        let (slot, index) = self.slot_to_read(walk, indices)?;
        self.plain_text(&walk.route, slot, index)
    }

    /// All text that was parsed or written, and [`PADDING`](crate::PADDING) more bytes.
    #[inline(always)]
    pub fn text(&self) -> &[u8] {
        &self.text.items
    }

    /// As [`Self::count_repetitions`].
    pub fn count_at(&mut self, walk: &Walk, indices: &[usize]) -> Option<usize> {
        let (slot, _) = self.slot_to_read(walk, indices)?;
        Some(self.tree.repetitions(slot).count)
    }

    /// As [`Self::has_data`].
    pub fn has_data_at(&mut self, walk: &Walk, indices: &[usize]) -> Option<bool> {
        let (slot, index) = self.slot_to_read(walk, indices)?;
        Some(self.is_filled(&walk.route, slot, index))
    }

    /// Adds `more` bytes to the node and gives them to fill, or gives `None` if that takes [`Self::append`].
    #[inline(always)]
    pub fn end_at(&mut self, walk: &Walk, indices: &[usize], more: usize) -> Option<&mut [u8]> {
        if !walk.allows(indices) {
            return None;
        }
        let slot = self.follow(walk, indices, Purpose::Write)?;
        self.tree.cursors.expect_write();
        let at = self.tree.make_repetition(slot, walk.last_index(indices)).ok()?;
        let (node, free, shape) = (self.tree[at], self.text.room - self.text.used, &walk.route.last().shape);
        if node.is_built() || more > shape.room_after(node.length as usize) || self.room_to_lengthen(at, more) > free {
            return None;
        }
        self.lengthen(at, more).ok()
    }

    /// For when code that would have set some of them has not run.
    pub fn lose_cursors(&mut self) {
        self.tree.cursors.lose_all();
    }

    #[inline(always)]
    fn slot_to_read(&mut self, walk: &Walk, indices: &[usize]) -> Option<(At, usize)> {
        let index = walk.last_index(indices);
        match self.follow(walk, indices, Purpose::Read) {
            Some(slot) if index == 0 || walk.route.last().shape.allows(index) => Some((slot, index)),
            _ => self.find_slot_slowly(&walk.route, indices),
        }
    }

    #[cold]
    fn find_slot_slowly(&mut self, route: &Route, indices: &[usize]) -> Option<(At, usize)> {
        self.find_slot(route, indices).ok()
    }

    /// The slot of the last node. `None` for an error, and for a slot past those that paths usually lead to.
    #[inline(always)]
    fn follow(&mut self, walk: &Walk, indices: &[usize], purpose: Purpose) -> Option<At> {
        let (mut slot, mut done) = (Some(At::ROOT), 0);
        if let Some(Start { cursor, depth, width }) = walk.start
            && let block = self.tree.cursors.blocks[usize::from(cursor)]
            && block != lost()
        {
            (slot, done) = (self.slot_in(block, width, walk.legs[depth - 1].slot), depth);
        }
        if done == walk.legs.len() { slot } else { self.descend(&walk.legs[done..], indices, purpose, slot) }
    }

    #[inline(never)]
    fn descend(&mut self, legs: &[Leg], indices: &[usize], purpose: Purpose, mut slot: Option<At>) -> Option<At> {
        for leg in legs {
            let index = indices.get(leg.index).copied().unwrap_or(0);
            let block = match (slot, purpose) {
                (None, _) => lost(),
                (Some(slot), Purpose::Read) => self.enter_slot(&leg.shape, slot, index),
                (Some(slot), Purpose::Write) => self.build_slot(&leg.shape, slot, index),
            };
            leg.cursor.iter().for_each(|cursor| self.tree.cursors.blocks[usize::from(*cursor)] = block);
            slot = self.slot_in(block, leg.width, leg.slot);
        }
        slot
    }

    /// Slot number `slot` of the block at the address `block`, which is sure to have `width`.
    #[inline(always)]
    fn slot_in(&self, block: usize, width: usize, slot: usize) -> Option<At> {
        match self.tree.at_address(block) {
            Some(block) => (slot < width || slot < self.tree.block(block).width).then(|| block.slot(slot)),
            None => Cursors::is_absent(block).then_some(At::NONE),
        }
    }
}
