//! Writes the children of a streamed node: which of them, in what order, and with which placements.

use super::Writer;
use super::fenced::{Filling, Line, Turn};
use crate::error::Result;
use crate::event::placement::{Link, Placement, Role};
use crate::shape::{Body, Shape};
use crate::tree::{At, Origin};

/// The placements of a node's children that are still to be written.
#[derive(Default)]
struct Parsed {
    next: Option<Placement>,
    /// Whether the data went on after the last of them, on their level.
    followed: bool,
}

impl Parsed {
    fn goes_on(&self) -> bool {
        self.followed || self.next.is_some_and(|next| next.role != Role::Tail)
    }
}

impl Writer<'_> {
    /// Writes the children in `block`. `turn` is that of their parent, if they stand among its siblings.
    pub(super) fn streamed_members(&mut self, body: &Body, block: At, turn: Turn, line: &mut Line) -> Result<()> {
        let header = self.event.tree.block(block);
        let (first, was_parsed) = (Link::from_order(header.order), header.origin == Origin::Settled);
        let mut parsed = Parsed { next: self.event.placements.get(first), followed: was_parsed && turn.followed };
        let listed = self.event.listed.len();
        self.overlays += usize::from(body.facts.may_overlap);
        if body.any_order && was_parsed {
            self.members_in_their_order(body, block, &mut parsed, line)?;
        }
        let occupied = self.event.tree.slots(block).iter().rposition(|slot| !slot.is_vacant());
        let defined = if turn.is_open { body.children.len() } else { body.facts.required };
        let end = defined.max(occupied.map_or(0, |last| last + 1)).max(usize::from(turn.lead.is_some()));
        for number in 0.. {
            let is_listed = parsed.next.is_some_and(|next| next.role != Role::Tail);
            if number >= end && !is_listed {
                break;
            }
            let (shape, slot) = (body.child(number), self.event.tree.child(block, number));
            if number == body.children.len() {
                line.go_to_end();
            }
            match self.event.listed.get(listed + number).copied() {
                None if parsed.next.is_none() && self.field(shape, slot, line)? => {}
                None => {
                    self.streamed_slot(body, (number, slot), turn.lead.filter(|_| number == 0), &mut parsed, line)?
                }
                Some(0) if shape.can_be_nothing() && self.event.tree[slot].is_vacant() => {}
                Some(done) => self.streamed_repetitions(body, (number, slot), done, &mut Parsed::default(), line)?,
            }
        }
        self.event.listed.truncate(listed);
        self.overlays -= usize::from(body.facts.may_overlap);
        self.tail(parsed.next, line)
    }

    /// Writes the members of an any-order group as they were parsed, and lists how many of each that was.
    fn members_in_their_order(&mut self, body: &Body, block: At, parsed: &mut Parsed, line: &mut Line) -> Result<()> {
        let listed = self.event.listed.len();
        self.event.listed.resize(listed + body.children.len(), 0);
        let is_member = |next: &Placement| next.role != Role::Tail && (next.slot as usize) < body.children.len();
        while let Some(member) = parsed.next.filter(is_member) {
            parsed.next = self.event.placements.get(member.next);
            let (number, index) = (member.slot as usize, member.index as usize);
            let (shape, slot) = (body.child(number), block.slot(number));
            let followed = parsed.goes_on() || shape.boundary.is_transparent();
            let turn = Turn { first: index == 0, placement: Some(member), followed, ..Turn::FIRST };
            if member.role == Role::Gap {
                self.fenced(shape, Filling::Text(b""), turn, line)?;
                continue;
            }
            self.event.listed[listed + number] = if shape.is_array() { usize::MAX } else { index + 1 };
            if self.event.tree[self.event.tree.repetition(slot, index)].is_present() || index < shape.min as usize {
                self.fenced(shape, self.filling(body, shape, slot, index), turn, line)?;
            }
        }
        Ok(())
    }

    fn filling<'d>(&self, body: &'d Body, shape: &Shape, slot: At, index: usize) -> Filling<'d> {
        let at = self.event.tree.repetition(slot, index);
        match shape.is_array() {
            true if self.written(shape, slot) > 0 => Filling::Array(body, slot, self.written(shape, slot)),
            false if self.event.tree[at].is_present() || index < shape.min as usize => Filling::Node(at),
            _ => Filling::Place,
        }
    }

    /// The next placement, which is taken off the list, if it is for this repetition.
    fn next_placement(&self, parsed: &mut Parsed, number: usize, index: usize) -> Option<Placement> {
        let is_wanted = |next: &mut Placement| next.is_for(number) && next.index as usize == index;
        let placement = parsed.next.take_if(is_wanted)?;
        parsed.next = self.event.placements.get(placement.next);
        Some(placement)
    }

    /// Writes one child in all its repetitions. `lead` stands in for it if it is absent.
    fn streamed_slot(
        &mut self,
        body: &Body,
        (number, slot): (usize, At),
        lead: Option<&[u8]>,
        parsed: &mut Parsed,
        line: &mut Line,
    ) -> Result<()> {
        let (shape, is_absent) = (body.child(number), self.event.tree.repetitions(slot).stored == 0);
        let own = parsed.next.filter(|next| next.is_for(number));
        let first = match own {
            Some(Placement { role: Role::Gap, .. }) if is_absent => Some(Filling::Text(b"")),
            // The data did without it.
            None if is_absent && parsed.goes_on() && shape.can_be_nothing() => return Ok(()),
            _ if shape.set().is_some() => lead.map(|_| Filling::Node(slot)),
            _ => lead.filter(|_| is_absent).map(Filling::Text),
        };
        if let Some(filling) = first {
            let placement = self.next_placement(parsed, number, 0);
            self.fenced(shape, filling, Turn { placement, followed: parsed.goes_on(), lead, ..Turn::FIRST }, line)?;
        }
        self.streamed_repetitions(body, (number, slot), usize::from(first.is_some()), parsed, line)
    }

    /// Writes the repetitions of one child from `done` on.
    fn streamed_repetitions(
        &mut self,
        body: &Body,
        (number, slot): (usize, At),
        done: usize,
        parsed: &mut Parsed,
        line: &mut Line,
    ) -> Result<()> {
        let shape = body.child(number);
        for index in done..if shape.is_array() { 1 } else { self.written(shape, slot).max(1) } {
            if parsed.next.is_none()
                && !shape.is_array()
                && self.plain_record(shape, self.event.tree.repetition(slot, index), line)?
            {
                continue;
            }
            let placement = self.next_placement(parsed, number, index);
            let turn = Turn { first: index == 0, placement, followed: parsed.goes_on(), ..Turn::FIRST };
            self.fenced(shape, self.filling(body, shape, slot, index), turn, line)?;
        }
        // Those of repetitions that have been cleared.
        while let Some(next) = parsed.next.filter(|next| next.is_for(number)) {
            parsed.next = self.event.placements.get(next.next);
        }
        Ok(())
    }

    /// Writes `count` repetitions of an array, which were parsed as `first` lists them.
    pub(super) fn streamed_array(
        &mut self,
        body: &Body,
        shape: &Shape,
        slot: At,
        count: usize,
        first: Link,
    ) -> Result<()> {
        let Some(element) = shape.boundary.elements.as_ref().map(|elements| elements.child(0)) else {
            return self.array(shape, slot, count, &self.run(body));
        };
        let (mut line, stored) = (self.line(0), self.event.tree.repetitions(slot).stored);
        let mut parsed = Parsed { next: self.event.placements.get(first), followed: false };
        for index in 0..count {
            let at = if index < stored { self.event.tree.stored(slot, index) } else { At::NONE };
            let is_written = self.event.tree[at].is_present() || index < shape.min as usize;
            let placement = self.next_placement(&mut parsed, 0, index);
            let turn = Turn { placement, followed: parsed.goes_on(), ..Turn::FIRST };
            self.fenced(element, if is_written { Filling::Node(at) } else { Filling::Text(b"") }, turn, &mut line)?;
        }
        let tail = self.event.placements.iter(first).last();
        self.tail(tail, &mut line)?;
        self.end_line(&line);
        Ok(())
    }

    /// Writes the counted repetitions of one child of `body`, with their delimiters.
    pub(super) fn all_repetitions(&mut self, body: &Body, (number, slot): (usize, At), count: usize) -> Result<()> {
        let shape = body.child(number);
        if shape.is_array() {
            return self.streamed_array(body, shape, slot, count, Link::NONE);
        }
        let mut next = self.event.placements.get(Link::from_order(self.event.tree.block(slot.block_of(number)).order));
        let mut line = self.line(0);
        for index in 0..count {
            let own =
                std::iter::successors(next, |own| self.event.placements.get(own.next)).find(|own| own.is_for(number));
            next = own.and_then(|own| self.event.placements.get(own.next));
            let followed = own.is_some() && Parsed { next, followed: body.any_order }.goes_on();
            // What was skipped between them is kept, but not what came before the first.
            let turn =
                Turn { first: false, followed, placement: own.filter(|_| index > 0 && !body.any_order), ..Turn::FIRST };
            self.fenced(shape, self.filling(body, shape, slot, index), turn, &mut line)?;
        }
        self.end_line(&line);
        Ok(())
    }
}
