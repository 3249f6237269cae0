//! Splits and joins the fields of a node whose children go by position, with one-byte separators.
//!
//! That is nearly every segment and field, and most of the time of a translation, so it has loops
//! of its own that seldom look at a shape. The general code in `split` and `writer` gives the same result.

use std::ops::Range;

use crate::arena::SHORT;
use crate::delimiters::Separators;
use crate::error::Result;
use crate::scan::{BLOCK, Blocks, Job, Kernel};
use crate::shape::{Body, Shape};
use crate::tree::{At, Block, Node, Origin, Tree};

/// Makes a block with a slot for each field of `span`, and gives it with their number.
pub(super) struct Split<'a> {
    pub tree: &'a mut Tree,
    pub text: &'a [u8],
    pub span: Range<usize>,
    pub separators: Separators,
    pub least_width: usize,
    /// Gets the places of the array delimiters, for which the fields are not yet split.
    pub array_places: &'a mut Vec<u32>,
}

impl Job for Split<'_> {
    type Output = Result<(At, usize)>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        let Self { tree, text, span, separators, least_width, array_places } = self;
        let arena = &mut tree.0;
        let header = arena.used;
        let (mut count, mut start) = (0, span.start);
        let mut blocks = Blocks::new(text, span.clone(), separators.escape);
        // The header, the last field and the least width, and with each block all that it can hold.
        let spare = 2 + least_width + BLOCK;
        arena.reserve(spare)?;
        while let Some(block) = blocks.next(kernel) {
            arena.reserve(count + spare)?;
            let slots = &mut arena.items[header + 1 + count..][..BLOCK];
            for (at, slot) in block.find(kernel, separators.field).zip(slots) {
                *slot = Node::text(start..at);
                (count, start) = (count + 1, at + 1);
            }
            if let Some(array) = separators.array {
                block.find(kernel, array).for_each(|at| array_places.push(at as u32));
            }
        }
        arena.items[header + 1 + count] = Node::text(start..span.end);
        count += 1;
        let width = count.max(least_width);
        arena.reset(header + 1 + count, width - count);
        arena.used = header + 1 + width;
        let block = At::NONE.plus(header);
        tree.set_block(block, Block { width, origin: Origin::Position, order: At::NONE });
        Ok((block, count))
    }
}

/// Writes built nodes into room that is already there. Its methods take the offset to write at and
/// give the end of what they wrote, or `None` if that takes the general writer or more room.
pub(super) struct Join<'a> {
    pub output: &'a mut [u8],
    pub text: &'a [u8],
    pub tree: &'a Tree,
    pub separators: &'a [Option<Separators>],
}

impl Join<'_> {
    /// Writes the children in `block` of a built `shape`.
    pub fn children(&mut self, shape: &Shape, mut block: At, mut at: usize) -> Option<usize> {
        let mut body = shape.body.as_deref()?;
        if let Some(set) = body.wrapped() {
            let &[only] = self.tree.slots(block) else { return None };
            (body, block) = (only.is_built().then_some(set)?, only.children);
        }
        let separators = body.facts.positional_from.and_then(|_| self.separators[body.level])?;
        let slots = self.tree.slots(block);
        if self.tree.block(block).origin != Origin::Position {
            return None;
        }
        let occupied = slots.iter().rposition(|slot| !slot.is_vacant()).map_or(0, |last| last + 1);
        let slots = slots.get(..occupied.max(body.facts.required).max(1))?;

        // An absent node is an empty field, unless a default stands in for it.
        let mut filled = &slots[..body.facts.filled];
        if slots[0].is_vacant() {
            let first = body.child(0);
            let own = first.default.as_deref().filter(|_| first.min == 1 && first.children().is_empty());
            if let Some(default) = shape.leading_default().or(own) {
                for &byte in default {
                    at = self.byte(byte, at)?;
                }
                filled = filled.get(1..).unwrap_or_default();
            }
        } else if !slots[0].is_present() {
            return None;
        }
        if body.facts.has_plural_minimum || filled.iter().any(|slot| !slot.is_present()) {
            return None;
        }
        self.fields(body, slots, separators, at)
    }

    #[inline(always)]
    fn fields(&mut self, body: &Body, slots: &[Node], separators: Separators, mut at: usize) -> Option<usize> {
        let mut rest = slots;
        loop {
            let (output, text) = (&mut *self.output, self.text);
            while let [node, later @ ..] = rest
                && (node.length as usize) < SHORT
                && node.more == At::NONE
            {
                let target = output.get_mut(at..)?.first_chunk_mut::<SHORT>()?;
                *target = *text.get(node.start as usize..)?.first_chunk()?;
                target[node.length as usize] = separators.field;
                (rest, at) = (later, at + node.length as usize + 1);
            }
            // No separator follows the last field.
            let [node, later @ ..] = rest else { return Some(at - 1) };
            at = self.field(body.child(slots.len() - rest.len()), node, separators, at)?;
            (rest, at) = (later, self.byte(separators.field, at)?);
        }
    }

    /// Writes a field that is long, built or repeated.
    #[inline(always)]
    fn field(&mut self, shape: &Shape, first: &Node, separators: Separators, mut at: usize) -> Option<usize> {
        if !first.is_present() {
            return None;
        }
        at = self.repetition(shape, first, at)?;
        for index in 1..self.tree.header_of_repetitions(first.more).stored {
            at = self.byte(separators.array?, at)?;
            at = self.repetition(shape, &self.tree[first.more.plus(index)], at)?;
        }
        Some(at)
    }

    #[inline(always)]
    fn repetition(&mut self, shape: &Shape, node: &Node, at: usize) -> Option<usize> {
        if node.is_built() {
            return self.children(shape, node.children, at);
        }
        let end = at + node.length as usize;
        self.output.get_mut(at..end)?.copy_from_slice(&self.text[node.span()]);
        Some(end)
    }

    #[inline(always)]
    fn byte(&mut self, byte: u8, at: usize) -> Option<usize> {
        *self.output.get_mut(at)? = byte;
        Some(at + 1)
    }
}
