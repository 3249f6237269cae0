//! Walks the source beside the destination's definition, and lists what goes where.
//!
//! Children correspond by position. Where the destination defines no more of them, each repetition and each member
//! of a set takes the next piece, as it does in the source's text.

use super::agreement::{Agreements, wrapper};
use super::{Entry, Exchange};
use crate::definition::Form;
use crate::error::EventError;
use crate::event::Event;
use crate::event::placement::{Link, Role};
use crate::plan::Plan;
use crate::shape::{Body, Shape};
use crate::tree::At;

pub(super) struct Gatherer<'a, 'change, E> {
    pub event: &'a mut Event,
    pub exchange: Exchange<'a, 'change, E>,
    pub entries: &'a mut Vec<Entry>,
    pub agreements: &'a mut Agreements,
    pub to_plan: &'a Plan,
    pub depth: usize,
}

/// The children that a node can have. The bytes of a fixed leaf are never split.
fn inside(shape: &Shape) -> Option<&Body> {
    shape.body.as_deref().filter(|body| shape.form != Form::Fixed || !body.children.is_empty())
}

/// Whether the delimiters of the list alone divide the content of a node, all the way down.
fn is_cut(body: &Body, plan: &Plan) -> bool {
    !body.streamed && plan.unresolved.list.levels.iter().skip(body.level).all(|level| level.is_simple())
}

/// Whether a delimiter in the content of a node acts as one.
fn is_exposed(shape: &Shape) -> bool {
    shape.form != Form::Fixed && shape.boundary.fence.iter().all(|fence| fence.begins().next().is_none())
}

impl<E: From<EventError>> Gatherer<'_, '_, E> {
    /// Lists the repetitions in `source` for a slot that has `room` for so many.
    pub fn repetitions(&mut self, from: &Shape, source: At, to: &Shape, slot: usize, room: usize) -> Result<(), E> {
        let repetitions = self.event.tree.repetitions(source);
        for index in 0..repetitions.stored {
            let at = self.event.tree.stored(source, index);
            if index >= room {
                self.drop(from, at)?;
            } else if index < repetitions.count || self.event.tree[at].length > 0 {
                self.entry(from, at, to, slot, index)?;
            }
        }
        Ok(())
    }

    /// Lists the node at `at` as repetition `index` of `slot`.
    pub fn entry(&mut self, from: &Shape, at: At, to: &Shape, slot: usize, index: usize) -> Result<(), E> {
        if !self.event.tree[at].is_present() {
            return Ok(());
        }
        let (start, depth) = (self.exchange.out.len(), self.depth);
        if self.write_whole(from, at, to)? {
            self.entries.push(Entry { depth, slot, index, text: Some(start..self.exchange.out.len()) });
            return Ok(());
        }
        let body = from.body.as_deref().expect("a node that cannot have children is written whole");
        let block = self.event.children(from, at)?;
        self.exchange.losses.dropped |= body.streamed && self.has_tail(block);
        let Some(to_body) = inside(to) else { return self.first_child_only(body, block, to, slot, index) };
        self.open(slot, index);
        match wrapper(to_body).filter(|_| wrapper(body).is_none()) {
            Some(set) => {
                self.open(0, 0);
                self.members(body, block, set, &mut 0)?;
            }
            None => self.members(body, block, to, &mut 0)?,
        }
        self.depth = depth;
        Ok(())
    }

    fn open(&mut self, slot: usize, index: usize) {
        self.entries.push(Entry { depth: self.depth, slot, index, text: None });
        self.depth += 1;
    }

    /// Writes the node as one text, and tells whether that could be done.
    fn write_whole(&mut self, from: &Shape, at: At, to: &Shape) -> Result<bool, E> {
        let Gatherer { event, exchange, agreements, to_plan, .. } = self;
        let bodies = inside(from).zip(inside(to));
        let levels = bodies.filter(|(from, to)| {
            std::ptr::eq(*from, *to) && exchange.changes_nothing()
                || is_cut(from, &event.plan) && is_cut(to, to_plan) && agreements.bodies_agree(from, to)
        });
        let levels = levels.map(|(from, to)| (from.level, to.level));
        let is_one_leaf = inside(from).is_none() || from.form == Form::Fixed && bodies.is_none();
        let (node, is_undivided) = (event.tree[at], from.children().is_empty());
        if levels.is_none() && !is_one_leaf && !is_undivided && node.length > 0 {
            return Ok(false);
        }
        let text = event.content(from, at)?;
        let has_no_pieces = |body: &Body| is_undivided && exchange.is_leaf(text, body.level);
        // Even one piece must get its terminator there.
        let wants_pieces = !to.children().is_empty() || std::ptr::eq(to, &*to_plan.root);
        match levels {
            Some((from, to)) if from == to && exchange.changes_nothing() => exchange.out.extend_from_slice(text),
            Some((from, to)) if wants_pieces && !text.is_empty() => exchange.content(text, from, to)?,
            _ if is_one_leaf || text.is_empty() || inside(from).is_some_and(has_no_pieces) => {
                exchange.leaf(text, is_exposed(from), is_exposed(to))?
            }
            Some((from, to)) => exchange.content(text, from, to)?,
            None => return Ok(false),
        }
        Ok(true)
    }

    /// Lists the children in `block` as those of `to`, from its slot `next` on.
    fn members(&mut self, from: &Body, block: At, to: &Shape, next: &mut usize) -> Result<(), E> {
        let undefined = to.body.as_ref().and_then(|body| body.undefined.as_ref()).filter(|_| to.is_delimited());
        for number in 0..self.occupied(from, block) {
            let (shape, source) = (from.child(number), block.slot(number));
            let (defined, count) = (to.children().get(*next), self.event.tree.repetitions(source).count);
            let is_spread = defined.is_none_or(|defined| wrapper(from).is_some() && defined.set().is_none());
            if is_spread && count == 0 {
                *next += shape.places;
            } else if is_spread && let Some(set) = shape.set() {
                for index in 0..count {
                    let members = self.event.children(shape, self.event.tree.stored(source, index))?;
                    self.members(set, members, to, next)?;
                }
            } else if let Some(target) = defined.or(undefined.filter(|_| shape.is_array())) {
                self.repetitions(shape, source, target, *next, target.max as usize)?;
                *next += 1;
            } else if let Some(target) = undefined {
                for index in 0..count {
                    self.entry(shape, self.event.tree.stored(source, index), target, *next, 0)?;
                    *next += 1;
                }
            } else {
                self.repetitions(shape, source, to, 0, 0)?;
            }
        }
        Ok(())
    }

    /// Lists the first child in `block` as the leaf `to`, and drops the others.
    fn first_child_only(&mut self, from: &Body, block: At, to: &Shape, slot: usize, index: usize) -> Result<(), E> {
        for number in 0..self.occupied(from, block) {
            let (shape, source) = (from.child(number), block.slot(number));
            for repetition in 0..self.event.tree.repetitions(source).stored {
                let at = self.event.tree.stored(source, repetition);
                if (number, repetition) == (0, 0) {
                    self.entry(shape, at, to, slot, index)?
                } else {
                    self.drop(shape, at)?
                }
            }
        }
        Ok(())
    }

    /// Whether more than padding follows the last of the streamed children in `block`, and is no node.
    fn has_tail(&self, block: At) -> bool {
        let Event { placements, tree, text, .. } = &*self.event;
        let mut tails =
            placements.iter(Link::from_order(tree.block(block).order)).filter(|part| part.role == Role::Tail);
        tails.any(|tail| !text.items[tail.content()].trim_ascii().is_empty())
    }

    /// How many slots of `block` are defined, or come before one that has data.
    fn occupied(&self, body: &Body, block: At) -> usize {
        let slots = self.event.tree.slots(block);
        slots.iter().rposition(|slot| !slot.is_vacant()).map_or(0, |last| last + 1).max(body.children.len())
    }

    fn drop(&mut self, shape: &Shape, at: At) -> Result<(), E> {
        if self.event.tree[at].is_present() {
            let level = inside(shape).map_or(self.exchange.from.levels.len(), |body| body.level);
            self.exchange.drop(self.event.content(shape, at)?, level);
        }
        Ok(())
    }
}
