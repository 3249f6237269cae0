//! What generated code needs to reach the nodes of an [`Event`] without calling it.
//!
//! A link is a byte offset from the base of the nodes. Offset 0 is an absent node and an empty block. Code
//! follows links itself, and calls the methods here on the first use of a node. It keeps the address of each block
//! that it enters in one of the event's cursors, where the event replaces it with [`lost`] once it may be wrong.

use std::mem::offset_of;

use super::Event;
pub use super::fields::{Enter, quick_enter};
pub use super::walk::{Start, Walk};
use crate::arena::{self, Arena};
use crate::cursors::Cursors;
pub use crate::cursors::{CURSORS, LOST_LENGTH, lost};
use crate::shape::Shape;
use crate::tree::{At, Node, Tree};

/// Where an event holds the address of its text.
pub const TEXT: i32 = (offset_of!(Event, text) + offset_of!(Arena<u8>, base)) as i32;
/// Where an event holds the `usize` length of its text.
pub const TEXT_USED: i32 = (offset_of!(Event, text) + offset_of!(Arena<u8>, used)) as i32;
/// Where an event holds the `usize` length that its text may reach. [`SHORT`] more bytes may be scribbled on.
pub const TEXT_ROOM: i32 = (offset_of!(Event, text) + offset_of!(Arena<u8>, room)) as i32;
/// Where an event holds the address of its nodes.
pub const NODES: i32 = (offset_of!(Event, tree) + offset_of!(Tree, nodes) + offset_of!(Arena<Node>, base)) as i32;
/// Where an event holds the `usize` number of its nodes. Those after them are absent.
pub const NODES_USED: i32 = (offset_of!(Event, tree) + offset_of!(Tree, nodes) + offset_of!(Arena<Node>, used)) as i32;
/// Where an event holds the `usize` number that its nodes may reach.
pub const NODES_ROOM: i32 = (offset_of!(Event, tree) + offset_of!(Tree, nodes) + offset_of!(Arena<Node>, room)) as i32;
/// Where an event holds a `u32` that is not 0 while only its own methods may give text to a node.
pub const HAS_ABSENT_CURSOR: i32 =
    (offset_of!(Event, tree) + offset_of!(Tree, cursors) + offset_of!(Cursors, has_absent)) as i32;
/// Where an event holds the first of its [`CURSORS`] addresses.
pub const FIRST_CURSOR: i32 =
    (offset_of!(Event, tree) + offset_of!(Tree, cursors) + offset_of!(Cursors, blocks)) as i32;

/// Text up to this long may be copied as one block of this size.
pub const SHORT: usize = arena::SHORT;

/// Blocks lie above the root.
pub const ROOT: u32 = At::ROOT.0;
pub const NODE_SIZE: u32 = size_of::<Node>() as u32;
/// A node's `u32` offset in the text, 0 if it is absent. In a block's header, its slots or counted repetitions.
pub const START: i32 = offset_of!(Node, start) as i32;
/// A node's `u32` length, or [`BUILT`], or [`LOST_LENGTH`].
pub const LENGTH: i32 = offset_of!(Node, length) as i32;
/// A node's `u32` link to its children, 0 until it is split. Slot `n` is `n + 1` nodes on.
pub const CHILDREN: i32 = offset_of!(Node, children) as i32;
/// In the header of a block of repetitions, the `u32` number that are stored, and that there is room for.
pub const STORED: i32 = LENGTH;
pub const CAPACITY: i32 = CHILDREN;
/// A slot's `u32` link to its further repetitions, or 0. Repetition `n` is `n` nodes on.
pub const MORE: i32 = offset_of!(Node, more) as i32;
/// The length of a node whose children are the truth. All its ancestors have it too.
pub const BUILT: u32 = Node::BUILT;
/// The start of a built node. The header of its block is zero but for the number of slots, if it was absent before.
pub const BUILT_START: u32 = super::TEXT_START as u32;

/// What a block is entered for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Read,
    /// Its node and all above it are built.
    Write,
}

/// None of these moves the text.
impl Event {
    /// The address of the children of one repetition in the slot at address `slot`, which are split if need be.
    /// They have the shape's [`usual_width`](Shape::usual_width). Any error gives [`lost`].
    #[inline(never)]
    pub fn enter(&mut self, shape: &Shape, slot: usize, index: usize) -> usize {
        let Some(slot) = self.tree.at_address(slot).filter(|_| shape.allows(index)) else {
            return if Cursors::is_absent(slot) && shape.allows(index) { self.tree.cursors.absent() } else { lost() };
        };
        let at = self.tree.repetition(slot, index);
        if matches!(self.tree[at], Node { length: 0, children: At::NONE, .. }) && shape.is_childless_when_empty() {
            return self.tree.cursors.absent();
        }
        match self.children_up_to(shape, at, shape.usual_width()) {
            Ok(block) if block.is_block() => self.wide_enough(shape, at, block),
            Ok(_) => self.tree.cursors.absent(),
            Err(_) => lost(),
        }
    }

    /// As [`Self::enter`], for a slot that is the event's own or absent.
    #[inline(always)]
    pub(super) fn enter_slot(&mut self, shape: &Shape, slot: At, index: usize) -> usize {
        match self.tree.repetition(slot, index) {
            At::NONE if shape.allows(index) => self.tree.cursors.absent(),
            At::NONE => lost(),
            at => match self.tree[at].children {
                block if block.is_block() && self.tree.block(block).width >= shape.usual_width() => {
                    self.tree.address_of(block)
                }
                _ => self.enter_quickly(shape, at),
            },
        }
    }

    /// As [`Self::enter`], but builds the node, whose parent must be built and whose index allowed.
    #[inline(always)]
    pub fn build(&mut self, shape: &Shape, slot: usize, index: usize) -> usize {
        self.tree.at_address(slot).map_or(lost(), |slot| self.build_slot(shape, slot, index))
    }

    #[inline(always)]
    pub(super) fn build_slot(&mut self, shape: &Shape, slot: At, index: usize) -> usize {
        let Ok(at) = self.tree.make_repetition(slot, index) else { return lost() };
        if self.tree[at].is_present() {
            return self.build_present(shape, at);
        }
        self.build_absent(shape, at).map_or(lost(), |block| self.tree.address_of(block))
    }

    #[inline(never)]
    fn build_present(&mut self, shape: &Shape, at: At) -> usize {
        if !self.tree[at].is_built() && self.make_built(shape, at).is_err() {
            return lost();
        }
        self.wide_enough(shape, at, self.tree[at].children)
    }

    /// The address of `block`, the children of `at`, which may be older than the paths that widened its shape.
    #[inline(always)]
    fn wide_enough(&mut self, shape: &Shape, at: At, mut block: At) -> usize {
        if self.tree.block(block).width < shape.usual_width() {
            let Ok(wider) = self.tree.widen(at, shape.usual_width()) else { return lost() };
            block = wider;
        }
        self.tree.address_of(block)
    }
}
