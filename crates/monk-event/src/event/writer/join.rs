//! Writes the built nodes that rules usually make, into room that is already there.
//!
//! It knows fields that go by position with one-byte separators, and sets of those in the definition's order. For
//! anything else it gives up, and the general writer, which gives the same bytes, tries it again on each child.
//!
//! Checking each link and span would double its time, so it trusts them as generated code does. Debug builds check.
#![allow(unsafe_code)]

use std::ptr::NonNull;

use crate::arena::{Arena, SHORT};
use crate::delimiters::Delimiters;
use crate::fence::Ending;
use crate::shape::{LEAD_BYTES, Positions, Shape};
use crate::tree::{At, Block, Node, Origin, Tree};

/// The room to leave after an event, so that the next of its size is joined although each field asks for [`SHORT`] bytes.
pub(super) const SLACK: usize = 128 * SHORT;

/// Appends the children in `block` of a built `shape`. False if that takes the general writer or more room.
#[inline]
pub(super) fn join(shape: &Shape, block: At, source: (&Tree, &[u8], &Delimiters), output: &mut Arena<u8>) -> bool {
    let (tree, text, delimiters) = source;
    let room = &mut output.items[output.used..output.room];
    let (length, start) = (room.len(), NonNull::from(room).cast());
    let join = Join { nodes: tree.all(), text, delimiters, end: start.addr().get() + length };
    let Some(end) = join.children(shape, block, Out(start)) else { return false };
    output.used += end.0.addr().get() - start.addr().get();
    true
}

/// Its methods take the place to write at and give the end of what they wrote.
struct Join<'a> {
    nodes: &'a [Node],
    text: &'a [u8],
    delimiters: &'a Delimiters,
    /// The address at which the room ends.
    end: usize,
}

/// Most fields need no more, and stores are what limits the loop.
type Half = [u8; SHORT / 2];

/// A place in the room, or its end.
#[derive(Clone, Copy)]
struct Out(NonNull<u8>);

/// The pieces of one node, as they are written.
struct Run<'a> {
    delimiter: &'a [u8],
    is_terminated: bool,
    /// The delimiters to write before another piece.
    owed: usize,
}

impl<'a> Join<'a> {
    /// `count` nodes from `first`, which a link of the tree leads to and its header counts.
    #[inline(always)]
    fn nodes(&self, first: At, count: usize) -> &'a [Node] {
        debug_assert!(first.0 as usize / size_of::<Node>() + count <= self.nodes.len());
        // SAFETY: every link of a tree is the offset of a block in it, whose header says how long it is.
        unsafe { std::slice::from_raw_parts(self.nodes.as_ptr().byte_add(first.0 as usize), count) }
    }

    #[inline(always)]
    fn block(&self, block: At) -> (Block, &'a [Node]) {
        let header = Block::from(self.nodes(block, 1)[0]);
        (header, self.nodes(block.slot(0), header.width))
    }

    #[inline(always)]
    fn has_room(&self, at: Out, length: usize) -> Option<()> {
        (length <= self.end - at.0.addr().get()).then_some(())
    }

    /// Writes all of `bytes`, and keeps the first `kept`.
    #[inline(always)]
    fn put(&self, bytes: &[u8], kept: usize, at: Out) -> Option<Out> {
        self.has_room(at, bytes.len())?;
        // SAFETY: there is room for the bytes, and nothing else refers to it.
        unsafe {
            at.0.copy_from_nonoverlapping(NonNull::from(bytes).cast(), bytes.len());
            Some(Out(at.0.add(kept.min(bytes.len()))))
        }
    }

    /// Writes the first of `fields` that are short text and have no repetitions, each followed by `separator`.
    #[inline(always)]
    fn short_fields(&self, fields: &mut &[Node], separator: u8, mut at: Out) -> Option<Out> {
        const _: () = assert!(At::ROOT.0 as usize >= SHORT && SHORT.is_power_of_two());
        self.has_room(at, fields.len() * SHORT)?;
        while let [node, rest @ ..] = fields
            && ((node.length | node.more.0) as usize) < SHORT
        {
            debug_assert!(node.start as usize + SHORT <= self.text.len());
            // SAFETY: a node that is not built lies in the text, which is padded. Each field has `SHORT` bytes
            // of room, and with its separator takes no more.
            unsafe {
                let (halves, room) = (self.text.as_ptr().add(node.start as usize).cast::<Half>(), at.0.cast::<Half>());
                room.write(halves.read());
                if node.length as usize > size_of::<Half>() {
                    room.add(1).write(halves.add(1).read());
                }
                at.0.add(node.length as usize).write(separator);
                at = Out(at.0.add(node.length as usize + 1));
            }
            *fields = rest;
        }
        Some(at)
    }

    /// Writes one repetition, which is present.
    #[inline(always)]
    fn node(&self, shape: &Shape, node: &Node, at: Out) -> Option<Out> {
        if node.is_built() {
            return self.children(shape, node.children, at);
        }
        self.put(self.text.get(node.span())?, usize::MAX, at)
    }

    #[inline(always)]
    fn children(&self, shape: &Shape, block: At, at: Out) -> Option<Out> {
        match shape.positions() {
            Some(positions) => self.fields(shape, positions, block, at),
            None => self.pieces(shape, block, at),
        }
    }

    #[inline(never)]
    fn fields(&self, shape: &Shape, positions: &Positions, block: At, mut at: Out) -> Option<Out> {
        let (mut header, mut slots) = self.block(block);
        if positions.wraps {
            let [only] = slots else { return self.pieces(shape, block, at) };
            (header, slots) = self.block(only.is_built().then_some(only.children)?);
        }
        // Only a block that was filled by position is sure to have no markers.
        let separators =
            self.delimiters.plain_separators(positions.level).filter(|_| header.origin == Origin::Position);
        let Some((separator, _)) = separators else { return self.pieces(shape, block, at) };
        if !slots.last()?.is_present() || positions.written == usize::MAX {
            let length = slots.iter().rposition(|slot| slot.start | slot.more.0 != 0).unwrap_or(0) + 1;
            slots = slots.get(..length.max(positions.written))?;
        }

        // An absent node is an empty field, unless a default stands in for it.
        if !slots[0].is_present() {
            let (lead, length) = positions.lead.as_ref()?;
            at = self.put(&lead[..LEAD_BYTES], usize::from(*length), at)?;
        }
        if positions.filled > 0 && !slots.get(1..=positions.filled)?.iter().all(Node::is_present) {
            return None;
        }
        let mut rest = slots;
        at = self.short_fields(&mut rest, separator, at)?;
        if !rest.is_empty() {
            at = self.later_fields(positions, slots.len(), rest, separator, at)?;
        }
        // SAFETY: there is at least one field, and each was followed by a separator, which the last does without.
        Some(Out(unsafe { at.0.sub(1) }))
    }

    /// Writes `rest`, the last of `count` fields, from one that is long, built or repeated.
    #[inline(never)]
    fn later_fields(
        &self,
        positions: &Positions,
        count: usize,
        mut rest: &[Node],
        separator: u8,
        mut at: Out,
    ) -> Option<Out> {
        while let [first, later @ ..] = rest {
            let shape = positions.body.child(count - rest.len());
            at = self.node(shape, first, at)?;
            if first.more != At::NONE {
                at = self.further_repetitions(shape, positions.level, first, at)?;
            }
            rest = later;
            at = self.short_fields(&mut rest, separator, self.put(&[separator], 1, at)?)?;
        }
        Some(at)
    }

    #[inline(never)]
    fn further_repetitions(&self, shape: &Shape, level: usize, first: &Node, mut at: Out) -> Option<Out> {
        let array = self.delimiters.separators(level).filter(|_| first.is_present())?.array;
        let stored = self.nodes(first.more, 1)[0].repetitions().stored;
        for node in self.nodes(first.more.plus(1), stored.saturating_sub(1)) {
            at = self.node(shape, node, self.put(&[array?], 1, at)?)?;
        }
        Some(at)
    }

    /// Writes children that do not simply go by position.
    #[inline(never)]
    fn pieces(&self, shape: &Shape, block: At, at: Out) -> Option<Out> {
        let level = self.delimiters.levels.get(shape.body.as_deref().filter(|body| !body.streamed)?.level)?;
        let mut run = Run { delimiter: &level.end, is_terminated: level.ending != Ending::Separator, owed: 0 };
        if run.delimiter.is_empty() { None } else { self.members(shape, block, &mut run, at) }
    }

    #[inline(always)]
    fn members(&self, shape: &Shape, block: At, run: &mut Run, mut at: Out) -> Option<Out> {
        let (children, (header, slots)) = (shape.children(), self.block(block));
        let (defined, undefined) = slots.split_at_checked(children.len())?;
        if header.origin == Origin::Trail || header.order != At::NONE || !undefined.iter().all(Node::is_vacant) {
            return None;
        }
        if shape.leading_default().is_some() && (!defined.first()?.is_present() || children[0].is_set()) {
            return None;
        }
        for (child, first) in children.iter().zip(defined) {
            if first.is_vacant() {
                run.owed += Some(child.places).filter(|_| child.min == 0)?;
            } else if first.is_present() && first.more == At::NONE && child.min <= 1 && !child.is_set() {
                at = self.piece(child, first, run, at)?;
            } else if first.children != At::NO_PLACE || first.more != At::NONE {
                at = self.repetitions(child, first, run, at)?;
            }
        }
        Some(at)
    }

    /// Writes a member that is a set, or repeats.
    #[inline(never)]
    fn repetitions(&self, shape: &Shape, first: &Node, run: &mut Run, mut at: Out) -> Option<Out> {
        let header = self.nodes(first.more, 1)[0].repetitions();
        let count = header.count.max(1);
        if shape.is_array() || header.count != header.stored || count < shape.min as usize {
            return None;
        }
        let (mut node, mut further) = (first, self.nodes(first.more.plus(1), count - 1).iter());
        loop {
            at = match shape.is_set() {
                _ if !node.is_present() => return None,
                true => self.members(shape, Some(node.children).filter(|block| block.is_block())?, run, at)?,
                false => self.piece(shape, node, run, at)?,
            };
            let Some(next) = further.next() else { return Some(at) };
            node = next;
        }
    }

    #[inline(always)]
    fn piece(&self, shape: &Shape, node: &Node, run: &mut Run, mut at: Out) -> Option<Out> {
        for _ in 0..run.owed {
            at = self.delimiter(run, at)?;
        }
        at = self.node(shape, node, at)?;
        run.owed = usize::from(!run.is_terminated);
        if run.is_terminated { self.delimiter(run, at) } else { Some(at) }
    }

    #[inline(always)]
    fn delimiter(&self, run: &Run, at: Out) -> Option<Out> {
        if let &[byte] = run.delimiter { self.put(&[byte], 1, at) } else { self.put(run.delimiter, usize::MAX, at) }
    }
}
