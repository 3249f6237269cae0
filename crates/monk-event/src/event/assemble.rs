//! Builds the nodes that streamed matches found.
//!
//! A trail says only where each child ends, so the child is matched again, for that end, to learn the rest.
//! That is done at once and not on first use, because the result depends on all that encloses it. Only a node
//! with a length of its own can wait.

use super::placement::{Chain, Link, Placement, Placements, Role};
use super::split::{count_repetitions, split_array};
use crate::boundary::Extent;
use crate::error::{EventError, Result};
use crate::matcher::{Matcher, Scope, Start, Taken, Workspace};
use crate::program::{Action, After, Cursor, Entry, Program};
use crate::shape::{Body, Field, Record, Shape};
use crate::tree::{At, Block, Node, Origin, Repetitions, Tree};

pub(super) struct Assembler<'e, 'a> {
    pub matcher: &'e mut Matcher<'a>,
    pub work: &'e mut Workspace,
    pub tree: &'e mut Tree,
    pub placements: &'e mut Placements,
}

/// The children of one node, as they are added.
struct Family {
    /// The parent or, if they are the elements of an array, its slot.
    at: At,
    are_elements: bool,
    chain: Chain,
    reached: usize,
}

impl Assembler<'_, '_> {
    /// Makes `taken` the node at `at`, and gives its placement. Its trail, if any, is the last spare one.
    pub fn node(&mut self, shape: &Shape, taken: Taken, at: At, scope: &Scope) -> Result<Placement> {
        let (origin, to) = (taken.opening.origin as u32, taken.next.position() as u32);
        let mut placement = Placement { reached: origin, origin, to, ..Placement::new(Role::Node, taken.span()) };
        self.tree[at] = Node::text(taken.span());
        let Some(body) = shape.streamed_body().filter(|_| taken.has_trail) else { return Ok(placement) };
        let inner = match shape.boundary.extent.is_measured() {
            true => Scope::bounded(taken.end, self.matcher.delimiters),
            false => scope.within(taken.opening.ends, self.matcher.delimiters),
        };
        let family = self.children(shape, body, taken, at, &inner, shape.boundary.extent != Extent::Children)?;
        if family.are_elements {
            placement.inner = family.chain.first;
        } else if shape.boundary.is_transparent() {
            placement.end = self.end_round(&family, taken.next);
            placement.to = placement.end;
        }
        Ok(placement)
    }

    /// Gives the node at `at` the children of `body` that the last spare trail describes.
    pub fn split(&mut self, shape: &Shape, body: &Body, taken: Taken, at: At) -> Result<()> {
        let scope = Scope::bounded(taken.end, self.matcher.delimiters);
        self.children(shape, body, taken, at, &scope, true).map(drop)
    }

    fn children(
        &mut self,
        shape: &Shape,
        body: &Body,
        taken: Taken,
        at: At,
        scope: &Scope,
        keeps_rest: bool,
    ) -> Result<Family> {
        let trail = self.work.trails.pop().expect("a streamed match leaves its trail");
        let are_elements = shape.boundary.elements.as_deref().is_some_and(|elements| std::ptr::eq(elements, body));
        let mut family = self.begin(body, at, are_elements, taken.opening.content)?;
        let mut entries = &trail.entries()[1..];
        let outcome = match &body.facts.record {
            // The trail has each field, and a `Close`.
            Some(record)
                if entries.len() > record.fields.len()
                    && taken.opening.base == family.reached
                    && !self.matcher.lenient =>
            {
                Ok(self.fields(record, &mut family))
            }
            _ => self.members(body.split_program(), &mut entries, taken.opening.base, scope, &mut family),
        };
        let cursor = outcome.map(|last| body.reach(last, trail.entries()));
        self.work.trails.push(trail);
        let (cursor, counted) = (cursor?, self.tree.repetitions(at).count);
        let counted = if family.chain.first == Link::NONE { 0 } else { counted };
        let cursor = if keeps_rest { self.undefined(body, cursor, scope, &mut family, counted)? } else { cursor };
        let is_closed = keeps_rest || !shape.boundary.is_transparent();
        let has_tail = is_closed && (cursor.position() < taken.end || cursor.after() == After::Separator);
        // An array that has no repetition stays one node, which holds these bytes.
        if has_tail && !(are_elements && family.chain.first == Link::NONE) {
            self.placements.push(&mut family.chain, Placement::new(Role::Tail, cursor.position()..taken.end));
        }
        match are_elements {
            false => self.finish(&family),
            true if self.matcher.lenient => count_repetitions(self.tree, shape, at),
            true if self.tree[at].more == At::NONE => {}
            true => self.tree.set_repetitions(at, Repetitions { count: counted, ..self.tree.repetitions(at) }),
        }
        Ok(family)
    }

    fn begin(&mut self, body: &Body, at: At, are_elements: bool, start: Cursor) -> Result<Family> {
        if !are_elements {
            self.tree[at].children = self.tree.new_block(body.usual_width.get(), Origin::Settled)?;
        }
        Ok(Family { at, are_elements, chain: Chain::default(), reached: start.position() })
    }

    fn finish(&mut self, family: &Family) {
        let block = self.tree[family.at].children;
        self.tree.set_block(block, Block { order: family.chain.first.to_order(), ..self.tree.block(block) });
    }

    /// What [`Self::members`] does for a record that has all its fields.
    fn fields(&mut self, record: &Record, family: &mut Family) -> Cursor {
        let (base, block) = (family.reached as u32, self.tree[family.at].children);
        let span = |field: &Field| (base + field.start) as usize..(base + field.start + field.length) as usize;
        for (node, field) in self.tree.nodes_mut(block.slot(0), record.fields.len()).iter_mut().zip(&record.fields) {
            *node = Node::text(span(field));
        }
        family.chain = self.placements.add_fields(base, record.fields.iter().map(span));
        family.reached += record.size as usize;
        Cursor::new(family.reached, After::Node)
    }

    /// Adds the members of a group, up to its `Close`, and gives the cursor there.
    fn members(
        &mut self,
        program: &Program,
        entries: &mut &[Entry],
        base: usize,
        scope: &Scope,
        family: &mut Family,
    ) -> Result<Cursor> {
        loop {
            let entry = entries.split_off_first().expect("a trail ends with a Close");
            let (state, cursor) = (&program.states[entry.state()], Cursor(entry.at));
            let Some(shape) = state.shape.as_deref().filter(|_| entry.action() != Action::Close) else {
                return Ok(cursor);
            };
            let (start, next) = (Start { at: cursor, first: entry.count == 0, base }, Cursor(entries[0].at));
            let position = (state.slot, entry.count as usize);
            match entry.action() {
                // Written text may be too short for its last field.
                Action::Take if let Some(length) = shape.field_length().filter(|_| !self.matcher.lenient) => {
                    let (at, span) = (self.make(family, position)?, next.position() - length as usize..next.position());
                    self.tree[at] = Node::text(span.clone());
                    self.record(family, position, Placement::new(Role::Node, span), next);
                }
                Action::Take => {
                    let taken = match shape.streamed_body().filter(|_| !shape.is_self_contained()) {
                        Some(_) => self.matcher.take(shape, start, scope, self.work, &mut |end| end == next),
                        None => self.matcher.locate(shape, start, scope),
                    };
                    let taken = taken.ok_or_else(EventError::too_ambiguous)?;
                    self.add(shape, taken, position, program.level, scope, family)?;
                }
                Action::Gap => {
                    let taken = self.matcher.take_gap(shape, cursor, scope).expect("it was there before");
                    let (origin, to) = (taken.opening.origin as u32, next.position() as u32);
                    let placement = Placement { origin, to, ..Placement::new(Role::Gap, taken.span()) };
                    self.record(family, position, placement, next);
                }
                _ => {
                    let at = self.make(family, position)?;
                    self.tree[at] = Node::text(cursor.position()..cursor.position());
                    let mut round = self.begin(shape.set().expect("only sets are groups"), at, false, cursor)?;
                    let next = self.members(program, entries, cursor.position(), scope, &mut round)?;
                    self.finish(&round);
                    let end = self.end_round(&round, next) as usize;
                    let placement = Placement::new(Role::Node, cursor.position()..end);
                    self.record(
                        family,
                        position,
                        Placement { is_past_end: cursor.after() == After::End, ..placement },
                        next,
                    );
                }
            }
        }
    }

    /// Gives a node that is only its children their text, less a last separator, and gives the end of that.
    fn end_round(&mut self, round: &Family, next: Cursor) -> u32 {
        let last = self.placements.get(round.chain.last).filter(|_| next.after() == After::Separator);
        let start = self.tree[round.at].start;
        let end = last.map_or(next.position() as u32, |last| last.end).max(start);
        self.tree[round.at].length = end - start;
        end
    }

    /// Adds the undefined nodes that follow the children, and gives the cursor after them.
    fn undefined(
        &mut self,
        body: &Body,
        mut at: Cursor,
        scope: &Scope,
        family: &mut Family,
        counted: usize,
    ) -> Result<Cursor> {
        if at.after() == After::Node && at.position() == scope.limit {
            return Ok(at);
        }
        for number in 0.. {
            let Some(undefined) = body.undefined.as_deref() else { break };
            let start = Start { at, first: true, base: 0 };
            let Some(taken) = self.matcher.take(undefined, start, scope, self.work, &mut |_| true) else { break };
            let position = if family.are_elements { (0, counted + number) } else { (body.children.len() + number, 0) };
            self.add(undefined, taken, position, body.level, scope, family)?;
            at = taken.next;
        }
        Ok(at)
    }

    #[inline]
    fn add(
        &mut self,
        shape: &Shape,
        taken: Taken,
        position: (usize, usize),
        level: usize,
        scope: &Scope,
        family: &mut Family,
    ) -> Result<()> {
        let at = self.make(family, position)?;
        let is_past_end = taken.opening.content.after() == After::End;
        let placement = Placement { is_past_end, ..self.node(shape, taken, at, scope)? };
        if shape.is_array() && shape.boundary.elements.is_none() {
            split_array(self.tree, self.matcher.text, self.matcher.delimiters, level, shape, at)?;
        }
        self.record(family, position, placement, taken.next);
        Ok(())
    }

    #[inline(always)]
    fn make(&mut self, family: &Family, (slot, index): (usize, usize)) -> Result<At> {
        let slot = if family.are_elements { family.at } else { self.tree.make_child(family.at, slot)? };
        self.tree.make_repetition(slot, index)
    }

    #[inline(always)]
    fn record(&mut self, family: &mut Family, (slot, index): (usize, usize), placement: Placement, next: Cursor) {
        let (slot, index, reached) = (slot as u32, index as u32, family.reached as u32);
        self.placements.push(&mut family.chain, Placement { slot, index, reached, ..placement });
        family.reached = family.reached.max(next.position());
    }
}
