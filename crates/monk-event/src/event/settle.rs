//! Records how a parsed node was laid out, before its text stops being the truth.
//!
//! The writer lays out children by the definition. Data can differ: an any-order group has its own
//! order, and an optional node that gave back its piece has no empty place. Most parsed nodes are
//! never changed, so this is worked out from the spans only when one is.

use std::ops::Range;

use super::Event;
use crate::error::Result;
use crate::fence::Ending;
use crate::shape::{Body, Shape};
use crate::tree::{At, Block, Node, Origin};

/// One piece or set of an any-order group, as parsed.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub slot: usize,
    pub index: usize,
    /// The empty pieces before it.
    pub gaps: usize,
}

/// The members of an any-order group in the order of the data. It is stored as a header, a node
/// for each slot that says how many of its repetitions are listed, and a node for each member.
#[derive(Clone, Copy)]
pub(super) struct Order {
    at: At,
    slots: usize,
    pub members: usize,
    /// The empty pieces after the last member.
    pub last_gaps: usize,
}

impl Event {
    /// The children of a present node, ready to be written in its place.
    pub(super) fn settled_children(&mut self, shape: &Shape, at: At) -> Result<At> {
        let block = self.children(shape, at)?;
        if let Some(body) = shape.body.as_deref().filter(|_| self.tree.block(block).origin == Origin::Trail) {
            self.settle(body, block, self.tree[at].span(), false)?;
        }
        Ok(block)
    }

    /// Readies the rounds of a set, which is child `number` of its parent, to be written one after another.
    pub(super) fn settle_rounds(&mut self, set: &Body, slot: At, number: usize) -> Result<()> {
        if self.tree.block(slot.block_of(number)).origin == Origin::Trail {
            for index in 1..self.tree.repetitions(slot).count {
                let round = self.tree[self.tree.stored(slot, index - 1)];
                self.settle(set, round.children, round.span(), true)?;
            }
        }
        Ok(())
    }

    /// `followed` says whether the data goes on, on the same level, after `span`.
    fn settle(&mut self, body: &Body, block: At, span: Range<usize>, mut followed: bool) -> Result<()> {
        let header = self.tree.block(block);
        let order = if body.any_order { self.record_order(body, block, span)? } else { At::NONE };
        self.tree.set_block(block, Block { origin: Origin::Settled, order, ..header });
        followed |= body.any_order;
        for number in (0..header.width).rev() {
            let (shape, slot) = (body.child(number), block.slot(number));
            if self.tree[slot].is_vacant() {
                if followed && number < body.children.len() && shape.can_be_nothing() {
                    self.tree[slot].children = At::NO_PLACE;
                }
                continue;
            }
            if let Some(set) = shape.set() {
                for index in (0..self.tree.repetitions(slot).count).rev() {
                    let round = self.tree[self.tree.stored(slot, index)];
                    self.settle(set, round.children, round.span(), followed)?;
                    followed = true;
                }
            }
            followed = true;
        }
        Ok(())
    }

    fn record_order(&mut self, body: &Body, block: At, span: Range<usize>) -> Result<At> {
        let slots = body.children.len();
        let listed = |event: &Self, number: usize| {
            let count = event.tree.repetitions(block.slot(number)).count;
            if body.children[number].is_array() { count.min(1) } else { count }
        };
        let members: usize = (0..slots).map(|number| listed(self, number)).sum();
        let order = self.tree.allocate(1 + slots + members)?;
        let mut next = order.slot(slots);
        for number in 0..slots {
            let (slot, count) = (block.slot(number), listed(self, number));
            self.tree[order.slot(number)].length = count as u32;
            for index in 0..count {
                let last =
                    if body.children[number].is_array() { self.tree.repetitions(slot).stored - 1 } else { index };
                let start = self.tree[self.tree.stored(slot, index)].start;
                let end = self.tree[self.tree.stored(slot, last)].span().end as u32;
                self.tree[next] = Node { start, length: end, children: At(number as u32), more: At(index as u32) };
                next = next.plus(1);
            }
        }

        // Only delimiters lie between members, so their number tells how many empty pieces do.
        let width = self.known_delimiters()?.width(body.level);
        let first_extra = self.tree[self.tree.child(block, slots)];
        let end = if first_extra.is_present() { first_extra.start as usize } else { span.end + width };
        let gaps = |from: usize, to: usize| if body.ending == Ending::Separator { (to - from) / width } else { 0 };
        let list = self.tree.nodes_mut(order.slot(slots), members);
        list.sort_unstable_by_key(|member| member.start);
        let mut expected = span.start;
        for member in list {
            let before = gaps(expected, member.start as usize);
            expected = member.length as usize + width;
            member.length = before as u32;
        }
        self.tree[order] = Node { start: members as u32, length: gaps(expected, end) as u32, ..Node::default() };
        Ok(order)
    }

    pub(super) fn order(&self, body: &Body, block: At) -> Option<Order> {
        let at = Some(self.tree.block(block).order).filter(|&order| order != At::NONE)?;
        let Node { start: members, length: last_gaps, .. } = self.tree[at];
        Some(Order { at, slots: body.children.len(), members: members as usize, last_gaps: last_gaps as usize })
    }

    pub(super) fn member(&self, order: Order, number: usize) -> Member {
        let node = self.tree[order.at.slot(order.slots + number)];
        Member { slot: node.children.0 as usize, index: node.more.0 as usize, gaps: node.length as usize }
    }

    /// How many repetitions of `slot` are members of `order`.
    pub(super) fn listed(&self, order: Order, slot: usize) -> usize {
        if slot < order.slots { self.tree[order.at.slot(slot)].length as usize } else { 0 }
    }
}
