//! What generated code needs to reach the nodes of an [`Event`] without calling it.
//!
//! A node is named by its byte offset from the base of the nodes. Offset 0 is an absent node and an
//! empty block. Code follows links itself, and calls the methods here on the first use of a node.

use std::mem::offset_of;

use super::Event;
use crate::arena::{self, Arena};
use crate::error::code;
use crate::route::Route;
use crate::shape::Shape;
use crate::tree::{At, Node};

/// Where an event holds the address of its text.
pub const TEXT: i32 = (offset_of!(Event, text) + offset_of!(Arena<u8>, base)) as i32;
/// Where an event holds the `usize` length of its text.
pub const TEXT_USED: i32 = (offset_of!(Event, text) + offset_of!(Arena<u8>, used)) as i32;
/// Where an event holds the `usize` length that its text may reach. [`SHORT`] more bytes may be scribbled on.
pub const TEXT_ROOM: i32 = (offset_of!(Event, text) + offset_of!(Arena<u8>, room)) as i32;
/// Where an event holds the address of its nodes.
pub const NODES: i32 = (offset_of!(Event, tree) + offset_of!(Arena<Node>, base)) as i32;
/// Where an event holds a `u64` that changes whenever a block of children moves or is dropped.
pub const EPOCH: i32 = (offset_of!(Event, tree) + offset_of!(Arena<Node>, epoch)) as i32;
/// What the epoch never is.
pub const NO_EPOCH: i64 = 0;

/// Text up to this long may be copied as one block of this size.
pub const SHORT: usize = arena::SHORT;

/// Blocks lie above the root.
pub const ROOT: u32 = At::ROOT.0;
pub const NODE_SIZE: u32 = size_of::<Node>() as u32;
/// A node's `u32` offset in the text, 0 if it is absent. In a block's header, its slots or counted repetitions.
pub const START: i32 = offset_of!(Node, start) as i32;
/// A node's `u32` length, or [`BUILT`].
pub const LENGTH: i32 = offset_of!(Node, length) as i32;
/// A node's `u32` link to its children, 0 until it is split. Slot `n` is `n + 1` nodes on.
pub const CHILDREN: i32 = offset_of!(Node, children) as i32;
/// A slot's `u32` link to its further repetitions, or 0. Repetition `n` is `n` nodes on.
pub const MORE: i32 = offset_of!(Node, more) as i32;
/// The length of a node whose children are the truth. All its ancestors have it too.
pub const BUILT: u32 = Node::BUILT;

impl Event {
    fn at_address(&self, address: usize) -> At {
        At((address - self.tree.0.base as usize) as u32)
    }

    /// The children of one repetition in the slot at address `slot`, if it is present. The text does not move.
    #[inline]
    pub fn split_node(&mut self, shape: &Shape, slot: usize, index: usize) -> Option<u32> {
        let block = self.children(shape, self.tree.repetition(self.at_address(slot), index)).ok()?;
        block.is_block().then_some(block.0)
    }

    /// As [`Self::split_node`], but builds the node, whose parent must be built and whose index allowed.
    #[inline]
    pub fn build_node(&mut self, shape: &Shape, slot: usize, index: usize) -> Option<u32> {
        let at = self.tree.make_repetition(self.at_address(slot), index).ok()?;
        if !self.tree[at].is_built() {
            self.make_built(shape, at).ok()?;
        }
        Some(self.tree[at].children.0)
    }

    /// The address of the slot of the last node of `route`, or `None` where reading is an error. The text does not move.
    #[inline]
    pub fn locate(&mut self, route: &Route, indices: &[usize]) -> Option<*const u8> {
        let (slot, _) = self.find_slot(route, indices).ok()?;
        Some(self.tree.0.base.cast_const().cast::<u8>().wrapping_add(slot.0 as usize))
    }

    /// Adds `more` bytes to the last node of `route` and gives them to fill, or gives `None` if that
    /// takes [`append`](Self::append). Text that is already there stays where it is. Where it does
    /// no harm, [`SHORT`] bytes are given in place of fewer, so that they can be filled as one block.
    #[inline]
    pub fn locate_end(&mut self, route: &Route, indices: &[usize], more: usize) -> Option<&mut [u8]> {
        route.check(indices, code::WRITE_PAST_MAXIMUM).ok()?;
        let (slot, index) = self.make_slot(route, indices).ok()?;
        let at = self.tree.make_repetition(slot, index).ok()?;
        if more > route.last().shape.room_after(self.tree[at].length as usize) {
            return None;
        }
        if !self.tree[at].is_present() && more <= SHORT && more <= self.text.room - self.text.used {
            let start = self.text.used;
            self.text.used += more;
            self.tree.replace(at, Node::text(start..start + more));
            return Some(&mut self.text.items[start..start + SHORT]);
        }
        let fits = !self.tree[at].is_built() && self.room_to_lengthen(at, more) <= self.text.room - self.text.used;
        if fits { self.lengthen(at, more).ok() } else { None }
    }
}
