//! Where streamed nodes lay in the data, so that the bytes around them can be written back.
//!
//! A cut node needs no record: only its level's delimiters can stand between it and its siblings.

use std::ops::Range;

use crate::tree::At;

/// The first of a list of placements, or none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Link(u32);

impl Link {
    pub const NONE: Link = Link(0);

    /// A streamed block keeps its list where an any-order block that was cut keeps its order.
    pub fn from_order(order: At) -> Self {
        Self(order.0)
    }

    pub fn to_order(self) -> At {
        At(self.0)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Node,
    /// An empty piece that an absent node consumed.
    Gap,
    /// Bytes after the last child that are no node. Even none show that its separator was there.
    Tail,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Placement {
    pub role: Role,
    /// Whether it is an empty node that came after the last piece, with no separator before it.
    pub is_past_end: bool,
    pub slot: u32,
    pub index: u32,
    /// The furthest that its earlier siblings reached.
    pub reached: u32,
    /// Where it begins, which an offset may put before or after that.
    pub origin: u32,
    pub start: u32,
    pub end: u32,
    /// The end of its end delimiter.
    pub to: u32,
    /// For an array, its repetitions.
    pub inner: Link,
    pub next: Link,
}

impl Placement {
    /// One for `content` with nothing around it.
    pub fn new(role: Role, content: Range<usize>) -> Self {
        let (start, end) = (content.start as u32, content.end as u32);
        let (inner, next) = (Link::NONE, Link::NONE);
        Self {
            role,
            is_past_end: false,
            slot: 0,
            index: 0,
            reached: start,
            origin: start,
            start,
            end,
            to: end,
            inner,
            next,
        }
    }

    /// Whether it is that of the child in slot `number`.
    pub fn is_for(&self, number: usize) -> bool {
        self.role != Role::Tail && self.slot as usize == number
    }

    /// What an offset passed over.
    pub fn gap(&self) -> Range<usize> {
        self.reached.min(self.origin) as usize..self.origin as usize
    }

    /// Its scavenged and skipped bytes, and its begin delimiter.
    pub fn prefix(&self) -> Range<usize> {
        self.origin as usize..self.start as usize
    }

    pub fn content(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn suffix(&self) -> Range<usize> {
        self.end as usize..self.to as usize
    }

    /// Whether it shares bytes with an earlier sibling.
    pub fn is_overlay(&self) -> bool {
        self.origin < self.reached
    }
}

/// The placements of one event. Those of one node's children are linked in the order of the data.
#[derive(Default)]
pub(super) struct Placements(Vec<Placement>);

/// A list that is being made.
#[derive(Default)]
pub(super) struct Chain {
    pub first: Link,
    pub last: Link,
}

impl Placements {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub fn get(&self, link: Link) -> Option<Placement> {
        self.0.get((link.0 as usize).wrapping_sub(1)).copied()
    }

    /// The last child of the node that was built last.
    #[inline]
    pub fn last(&self) -> Option<&Placement> {
        self.0.last()
    }

    pub fn iter(&self, first: Link) -> impl Iterator<Item = Placement> {
        std::iter::successors(self.get(first), |placement| self.get(placement.next))
    }

    /// Lists the fields of a record that begins at `start`. There is at least one.
    #[inline]
    pub fn add_fields(&mut self, start: u32, spans: impl Iterator<Item = Range<usize>>) -> Chain {
        let (first, mut end) = (self.0.len() as u32 + 1, start);
        self.0.extend(spans.enumerate().map(|(slot, span)| {
            let (slot, reached) = (slot as u32, std::mem::replace(&mut end, span.end as u32));
            Placement { slot, reached, next: Link(first + slot + 1), ..Placement::new(Role::Node, span) }
        }));
        let last = self.0.len();
        self.0[last - 1].next = Link::NONE;
        Chain { first: Link(first), last: Link(last as u32) }
    }

    #[inline]
    pub fn push(&mut self, chain: &mut Chain, placement: Placement) {
        self.0.push(placement);
        let link = Link(self.0.len() as u32);
        match std::mem::replace(&mut chain.last, link) {
            Link::NONE => chain.first = link,
            Link(last) => self.0[last as usize - 1].next = link,
        }
    }
}
