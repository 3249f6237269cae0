//! The nodes of one event, in one arena.
//!
//! A node is absent, or is a span of the text, or is *built*: its children are the truth and it has
//! no text. The children of a node are a block: a header, then a slot for each. A slot is its node's
//! first repetition and leads to a block of the others.
//!
//! The arena begins with nodes that are always zero. A missing block is offset 0, so a walk through
//! missing nodes ends on an absent one without a test on the way.
//!
//! Invariants: the ancestors of a built node are built. A block has a slot for each defined child.

use std::ops::{Index, IndexMut, Range};

use crate::arena::Arena;
use crate::error::Result;

/// The byte offset of a node in the arena, which generated code adds without scaling.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct At(pub u32);

impl At {
    pub const NONE: At = At(0);
    /// As the children of an absent node: it consumed an empty piece, which is to be written back.
    pub const GAP: At = At::NONE.plus(1);
    /// As the children of an absent node: the data had no place for it, and is to get none.
    pub const NO_PLACE: At = At::NONE.plus(2);
    pub const ROOT: At = At::NO_PLACE.plus(1);

    /// Whether a link to children leads to some, and is no marker.
    pub const fn is_block(self) -> bool {
        self.0 > At::ROOT.0
    }

    pub const fn plus(self, nodes: usize) -> At {
        At(self.0 + (nodes * size_of::<Node>()) as u32)
    }

    /// A slot of the block whose header is here.
    pub const fn slot(self, slot: usize) -> At {
        self.plus(1 + slot)
    }

    /// The block of which this is slot number `slot`, or none if this is no node.
    pub const fn block_of(self, slot: usize) -> At {
        At(self.0.saturating_sub(At::NONE.slot(slot).0))
    }

    fn index(self) -> usize {
        self.0 as usize / size_of::<Node>()
    }
}

#[derive(Debug, Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Node {
    /// 0 if absent: the text never uses that offset.
    pub start: u32,
    pub length: u32,
    pub children: At,
    pub more: At,
}

impl Node {
    /// The length of a built node.
    pub const BUILT: u32 = u32::MAX;

    pub fn text(span: Range<usize>) -> Node {
        Node { start: span.start as u32, length: (span.end - span.start) as u32, ..Node::default() }
    }

    pub fn is_present(&self) -> bool {
        self.start != 0
    }

    pub fn is_built(&self) -> bool {
        self.length == Node::BUILT
    }

    /// Whether a slot holds nothing, in any repetition, and no marker.
    pub fn is_vacant(&self) -> bool {
        self.start == 0 && self.children == At::NONE && self.more == At::NONE
    }

    pub fn span(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

/// How the slots of a block were filled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// By writes, or by position. It holds no markers.
    Position,
    /// From a trail. What the writer must know of the data's layout is not yet recorded.
    Trail,
    /// From a trail, and ready to be written.
    Settled,
}

/// The header of a block of children.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub width: usize,
    pub origin: Origin,
    /// For an any-order group, the order in which its members were parsed. For any that was streamed, their placements.
    pub order: At,
}

/// The header of a block of repetitions. Repetition `n` is `n` nodes after it.
#[derive(Clone, Copy)]
pub(crate) struct Repetitions {
    pub count: usize,
    /// With those that are written back but not counted: past the maximum, or empty and last.
    pub stored: usize,
    pub capacity: usize,
}

#[repr(transparent)]
pub(crate) struct Tree(pub Arena<Node>);

impl Index<At> for Tree {
    type Output = Node;

    #[inline(always)]
    fn index(&self, at: At) -> &Node {
        &self.0.items[at.index()]
    }
}

impl IndexMut<At> for Tree {
    #[inline(always)]
    fn index_mut(&mut self, at: At) -> &mut Node {
        &mut self.0.items[at.index()]
    }
}

impl Tree {
    pub fn new() -> Self {
        Tree(Arena::new(At::ROOT.index() + 1))
    }

    /// Tells generated code, which keeps the addresses of blocks, that some may no longer be right.
    #[inline(always)]
    pub fn drop_blocks(&mut self) {
        self.0.epoch += 1;
    }

    pub fn clear(&mut self) {
        self.drop_blocks();
        self.0.used = At::ROOT.index() + 1;
        self[At::ROOT] = Node::default();
    }

    /// `count` absent nodes.
    #[inline(always)]
    pub fn allocate(&mut self, count: usize) -> Result<At> {
        let first = self.0.take(count)?;
        self.0.reset(first, count);
        Ok(At::NONE.plus(first))
    }

    /// A copy of `count` nodes, with absent ones after them up to `capacity`.
    fn relocate(&mut self, from: At, count: usize, capacity: usize) -> Result<At> {
        let to = self.allocate(capacity)?;
        self.0.items.copy_within(from.index()..from.index() + count, to.index());
        Ok(to)
    }

    #[inline(always)]
    pub fn new_block(&mut self, width: usize, origin: Origin) -> Result<At> {
        let block = self.allocate(1 + width)?;
        self.set_block(block, Block { width, origin, order: At::NONE });
        Ok(block)
    }

    #[inline(always)]
    pub fn block(&self, block: At) -> Block {
        let header = self[block];
        let origin = match header.length {
            0 => Origin::Position,
            1 => Origin::Trail,
            _ => Origin::Settled,
        };
        Block { width: header.start as usize, origin, order: header.children }
    }

    #[inline(always)]
    pub fn set_block(&mut self, block: At, Block { width, origin, order }: Block) {
        self[block] = Node { start: width as u32, length: origin as u32, children: order, more: At::NONE };
    }

    #[inline(always)]
    pub fn slots(&self, block: At) -> &[Node] {
        &self.0.items[block.slot(0).index()..][..self.block(block).width]
    }

    #[inline(always)]
    pub fn nodes_mut(&mut self, first: At, count: usize) -> &mut [Node] {
        &mut self.0.items[first.index()..][..count]
    }

    /// Slot number `slot` of `block`, or an absent node if there is none.
    #[inline(always)]
    pub fn child(&self, block: At, slot: usize) -> At {
        if slot < self.block(block).width { block.slot(slot) } else { At::NONE }
    }

    /// Slot number `slot` of the children of `parent`, which move if they have none yet.
    #[inline(always)]
    pub fn make_child(&mut self, parent: At, slot: usize) -> Result<At> {
        let block = self[parent].children;
        if slot < self.block(block).width { Ok(block.slot(slot)) } else { self.widen(parent, slot) }
    }

    #[cold]
    fn widen(&mut self, parent: At, slot: usize) -> Result<At> {
        self.drop_blocks();
        let old = self[parent].children;
        let header = self.block(old);
        let width = (slot + 1).max(2 * header.width);
        let block = self.relocate(old, 1 + header.width, 1 + width)?;
        self.set_block(block, Block { width, ..header });
        self[parent].children = block;
        Ok(block.slot(slot))
    }

    #[inline(always)]
    pub fn repetitions(&self, slot: At) -> Repetitions {
        let first = self[slot];
        if first.more == At::NONE {
            let count = usize::from(first.is_present());
            return Repetitions { count, stored: count, capacity: 1 };
        }
        self.header_of_repetitions(first.more)
    }

    #[inline(always)]
    pub fn header_of_repetitions(&self, more: At) -> Repetitions {
        let header = self[more];
        Repetitions {
            count: header.start as usize,
            stored: header.length as usize,
            capacity: header.children.0 as usize,
        }
    }

    /// Changes the counts of `slot`, which has a block of repetitions.
    #[inline(always)]
    pub fn set_repetitions(&mut self, slot: At, Repetitions { count, stored, capacity }: Repetitions) {
        let header = self[slot].more;
        self[header] =
            Node { start: count as u32, length: stored as u32, children: At(capacity as u32), more: At::NONE };
    }

    /// Repetition `index` of `slot`, which is stored.
    #[inline(always)]
    pub fn stored(&self, slot: At, index: usize) -> At {
        if index == 0 { slot } else { self[slot].more.plus(index) }
    }

    /// Repetition `index` of `slot`, or an absent node if it is not counted.
    #[inline(always)]
    pub fn repetition(&self, slot: At, index: usize) -> At {
        if index == 0 {
            return slot;
        }
        let more = self[slot].more;
        if index < self.header_of_repetitions(more).count { more.plus(index) } else { At::NONE }
    }

    /// Repetition `index` of `slot`, which is counted from now on, as are those before it.
    #[inline(always)]
    pub fn make_repetition(&mut self, slot: At, index: usize) -> Result<At> {
        match self.repetition(slot, index) {
            At::NONE => self.add_repetitions(slot, index),
            counted => Ok(counted),
        }
    }

    #[inline]
    fn add_repetitions(&mut self, slot: At, last: usize) -> Result<At> {
        let Repetitions { stored, mut capacity, .. } = self.header_of_repetitions(self[slot].more);
        if last >= capacity {
            capacity = self.make_room_for(slot, last, capacity)?;
        }
        self.set_repetitions(slot, Repetitions { count: last + 1, stored: stored.max(last + 1), capacity });
        Ok(self.stored(slot, last))
    }

    /// Moves the further repetitions of `slot` to a block that has room for `index`, and gives its capacity.
    #[inline(never)]
    fn make_room_for(&mut self, slot: At, index: usize, capacity: usize) -> Result<usize> {
        let grown = index.saturating_add(1).max(2 * capacity).max(8);
        self[slot].more = match self[slot].more {
            At::NONE => self.allocate(grown)?,
            old => self.relocate(old, capacity, grown)?,
        };
        Ok(grown)
    }

    /// Replaces one repetition, leaving the others.
    #[inline(always)]
    pub fn replace(&mut self, at: At, node: Node) {
        let old = &mut self[at];
        let loses_children = old.children.is_block() && old.children != node.children;
        *old = Node { more: old.more, ..node };
        if loses_children {
            self.drop_blocks();
        }
    }
}
