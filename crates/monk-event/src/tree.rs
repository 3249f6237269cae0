//! The nodes of one event, in one arena.
//!
//! A node is absent, or is a span of the text, or is *built*: its children are the truth and it has
//! no text. The children of a node are a block: a header, then a slot for each. A slot is its node's
//! first repetition and leads to a block of the others.
//!
//! The arena begins with nodes that are always zero. A missing block is offset 0, so a walk through
//! missing nodes ends on an absent one without a test on the way.
//!
//! Invariants: the ancestors of a built node are built. A block has a slot for each defined child. Nodes
//! that are not in use are absent, so allocating some is one addition.

mod repetitions;

use std::ops::{Index, IndexMut, Range};

use crate::arena::{Arena, PIECE};
use crate::cursors::Cursors;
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

    pub const ABSENT: Node = Node { start: 0, length: 0, children: At::NONE, more: At::NONE };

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

    /// What it says as the header of a block of repetitions.
    #[inline(always)]
    pub fn repetitions(&self) -> Repetitions {
        Repetitions { count: self.start as usize, stored: self.length as usize, capacity: self.children.0 as usize }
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
    /// By position, but only as far as paths have led. The text has more fields.
    Partial,
}

/// The header of a block of children.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub width: usize,
    pub origin: Origin,
    /// For an any-order group, the order in which its members were parsed. For any that was streamed, their placements.
    pub order: At,
}

impl From<Node> for Block {
    #[inline(always)]
    fn from(header: Node) -> Self {
        let origin = match header.length {
            0 => Origin::Position,
            1 => Origin::Trail,
            2 => Origin::Settled,
            _ => Origin::Partial,
        };
        Block { width: header.start as usize, origin, order: header.children }
    }
}

impl From<Block> for Node {
    #[inline(always)]
    fn from(Block { width, origin, order }: Block) -> Self {
        Node { start: width as u32, length: origin as u32, children: order, more: At::NONE }
    }
}

/// The header of a block of repetitions. Repetition `n` is `n` nodes after it.
#[derive(Clone, Copy)]
pub(crate) struct Repetitions {
    pub count: usize,
    /// With those that are written back but not counted: past the maximum, or empty and last.
    pub stored: usize,
    pub capacity: usize,
}

#[repr(C)]
pub(crate) struct Tree {
    pub nodes: Arena<Node>,
    pub cursors: Cursors,
}

impl Index<At> for Tree {
    type Output = Node;

    #[inline(always)]
    fn index(&self, at: At) -> &Node {
        &self.nodes.items[at.index()]
    }
}

impl IndexMut<At> for Tree {
    #[inline(always)]
    fn index_mut(&mut self, at: At) -> &mut Node {
        &mut self.nodes.items[at.index()]
    }
}

impl Tree {
    pub fn new() -> Self {
        Tree { nodes: Arena::new(At::ROOT.index() + 1), cursors: Cursors::new() }
    }

    pub fn clear(&mut self) {
        self.cursors.lose_all();
        let used = std::mem::replace(&mut self.nodes.used, At::ROOT.index() + 1);
        let pieces = self.nodes.items[At::ROOT.index()..used].chunks_mut(PIECE / size_of::<Node>());
        pieces.for_each(|piece| piece.fill(Node::ABSENT));
    }

    #[inline(always)]
    pub fn address_of(&self, at: At) -> usize {
        self.nodes.base as usize + at.0 as usize
    }

    /// The node at `address`, if that is in this tree.
    #[inline(always)]
    pub fn at_address(&self, address: usize) -> Option<At> {
        let offset = address.wrapping_sub(self.nodes.base as usize);
        (offset / size_of::<Node>() < self.nodes.items.len()).then_some(At(offset as u32))
    }

    #[inline(always)]
    pub fn reserve(&mut self, count: usize) -> Result<()> {
        if count > self.nodes.room - self.nodes.used { self.grow(count) } else { Ok(()) }
    }

    #[cold]
    fn grow(&mut self, count: usize) -> Result<()> {
        self.cursors.lose_all();
        self.nodes.grow(count)
    }

    /// `count` absent nodes.
    #[inline(always)]
    pub fn allocate(&mut self, count: usize) -> Result<At> {
        self.reserve(count)?;
        self.nodes.used += count;
        Ok(At::NONE.plus(self.nodes.used - count))
    }

    /// A copy of `count` nodes, with absent ones after them up to `capacity`.
    fn relocate(&mut self, from: At, count: usize, capacity: usize) -> Result<At> {
        let to = self.allocate(capacity)?;
        self.nodes.items.copy_within(from.index()..from.index() + count, to.index());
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
        self[block].into()
    }

    #[inline(always)]
    pub fn set_block(&mut self, block: At, header: Block) {
        self[block] = header.into();
    }

    /// Replaces the first slots of `to` with those of `from`, which is dropped.
    pub fn move_slots(&mut self, from: At, to: At) {
        self.cursors.lose_all();
        let slots = from.slot(0).index()..from.slot(self.block(from).width).index();
        self.nodes.items.copy_within(slots, to.slot(0).index());
    }

    #[inline(always)]
    pub fn slots(&self, block: At) -> &[Node] {
        &self.nodes.items[block.slot(0).index()..][..self.block(block).width]
    }

    #[inline(always)]
    pub fn all(&self) -> &[Node] {
        &self.nodes.items
    }

    #[inline(always)]
    pub fn nodes_mut(&mut self, first: At, count: usize) -> &mut [Node] {
        &mut self.nodes.items[first.index()..][..count]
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
        let width = self.block(block).width;
        Ok(if slot < width { block } else { self.widen(parent, (slot + 1).max(2 * width))? }.slot(slot))
    }

    /// Moves the children of `parent` to a block of `width` slots.
    #[cold]
    pub fn widen(&mut self, parent: At, width: usize) -> Result<At> {
        self.cursors.lose_all();
        let old = self[parent].children;
        let header = self.block(old);
        let block = self.relocate(old, 1 + header.width, 1 + width)?;
        self.set_block(block, Block { width, ..header });
        self[parent].children = block;
        Ok(block)
    }

    /// Replaces one repetition, leaving the others.
    #[inline(always)]
    pub fn replace(&mut self, at: At, node: Node) {
        let old = &mut self[at];
        let loses_children = old.children.is_block() && old.children != node.children;
        *old = Node { more: old.more, ..node };
        if loses_children {
            self.cursors.lose_all();
        }
    }
}
