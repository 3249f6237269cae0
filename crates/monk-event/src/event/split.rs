//! Gives a node its children: by position where the plan allows, or else from a program's trail.
//!
//! Splitting never finds a mismatch. Parsed text has been checked already, and text that was
//! written is shared out as well as it can be, with the rest kept as undefined nodes.

use std::ops::Range;

use super::assemble::Assembler;
use super::{Event, fields};
use crate::delimiters::Delimiters;
use crate::error::{EventError, Result};
use crate::fence::Ending;
use crate::matcher::Matcher;
use crate::program::{Action, Cursor};
use crate::shape::{Body, Shape};
use crate::tree::{At, Node, Origin, Tree};

impl Event {
    /// Splits the text of the node at `at`, and gives its block of children.
    #[inline(never)]
    pub(super) fn split(&mut self, shape: &Shape, at: At) -> Result<At> {
        let Some(body) = &shape.body else { return Ok(At::NONE) };
        let span = self.tree[at].span();
        let block = match span.is_empty() && shape.accepts_empty() && shape.set().is_none() {
            true => self.tree.new_block(body.usual_width.get(), Origin::Position)?,
            false if body.streamed => return self.split_streamed(shape, body, at),
            false => match self.split_by_position(body, span.clone())? {
                At::NONE => self.split_by_program(body, span)?,
                block => block,
            },
        };
        self.tree[at].children = block;
        Ok(block)
    }

    /// The children of `span`, or `At::NONE` if it takes a program to tell which piece is which.
    #[inline(always)]
    fn split_by_position(&mut self, parent: &Body, span: Range<usize>) -> Result<At> {
        let body = parent.wrapped().unwrap_or(parent);
        let (Some(least), Some(delimiters)) = (body.facts.positional_from, &self.delimiters) else {
            return Ok(At::NONE);
        };
        let Some(separators) = delimiters.separators[body.level] else { return Ok(At::NONE) };
        let (tree, array_places) = (&mut self.tree, &mut self.array_places);
        array_places.clear();
        let (text, least_width) = (&self.text.items[..], body.usual_width.get());
        let job = fields::Split { tree, text, span: span.clone(), separators, least_width, array_places };
        let (block, count) = delimiters.scanner.run(job)?;
        if count < least || parent.facts.wraps && count > body.children.len() {
            return Ok(At::NONE);
        }
        if !array_places.is_empty() {
            split_arrays(tree, body, block, array_places)?;
        }
        if !parent.facts.wraps {
            return Ok(block);
        }
        let outer = tree.new_block(parent.usual_width.get(), Origin::Position)?;
        tree[outer.slot(0)] = Node { children: block, ..Node::text(span) };
        Ok(outer)
    }

    #[inline(never)]
    fn split_by_program(&mut self, body: &Body, span: Range<usize>) -> Result<At> {
        let delimiters = self.known_delimiters()?;
        let scratch = &mut self.work.levels[body.level..];
        let mut matcher = Matcher::new(&self.text.items, span.clone(), &delimiters, &self.tiers);
        if !matcher.match_content(body, body.split_program(), span, scratch) {
            matcher.match_leniently(body, scratch);
        }
        if matcher.exhausted {
            return Err(EventError::too_ambiguous());
        }
        Ok(self.build_from_trail(body, &delimiters)?.0)
    }

    /// For a node with a length, written text, and undefined nodes. Other streamed nodes have their children already.
    #[inline(never)]
    fn split_streamed(&mut self, shape: &Shape, body: &Body, at: At) -> Result<At> {
        let (delimiters, span) = (self.known_delimiters()?, self.tree[at].span());
        if span.end >= Cursor::LIMIT {
            return Err(EventError::too_large());
        }
        let Self { text, tiers, work, tree, placements, .. } = self;
        let mut matcher = Matcher::new(&text.items, span.clone(), &delimiters, tiers);
        if span.end <= self.parsed_end {
            matcher.event_end = self.parsed_end + self.unparsed;
        }
        let taken = matcher.share_out(shape, span, work);
        if matcher.exhausted {
            return Err(EventError::too_ambiguous());
        }
        let built = Assembler { matcher: &mut matcher, work, tree, placements }.split(shape, body, taken, at);
        built.inspect_err(|_| tree[at].children = At::NONE).map(|()| tree[at].children)
    }

    /// Builds the block that the trail of `body`'s level describes. Also gives the pieces that its children took.
    pub(super) fn build_from_trail(&mut self, body: &Body, delimiters: &Delimiters) -> Result<(At, usize)> {
        let scratch = &self.work.levels[body.level];
        let (program, pieces, trail) = (body.split_program(), &scratch.pieces, scratch.trail.entries());
        let taken = trail[trail.len() - 1].at as usize;
        let width = body.children.len() + pieces.count() - taken;
        let block = self.tree.new_block(width.max(body.usual_width.get()), Origin::Trail)?;
        self.open_blocks.resize(self.open_blocks.len().max(program.states.len()), At::NONE);
        self.open_blocks[0] = block;

        let mut builder = Builder { tree: &mut self.tree, text: &self.text.items, delimiters, level: body.level };
        for entry in trail {
            let state = &program.states[entry.state()];
            let Some(shape) = &state.shape else { continue };
            let (slot, piece) = (self.open_blocks[state.parent].slot(state.slot), entry.at as usize);
            match entry.action() {
                Action::Take => {
                    let at = builder.tree.make_repetition(slot, entry.count as usize)?;
                    builder.place(shape, at, pieces.span(piece))?;
                }
                // The writer finds the gaps of an any-order group between its members.
                Action::Gap if state.unordered => {}
                Action::Gap => builder.tree[slot].children = At::GAP,
                Action::Open => {
                    self.open_blocks[entry.state()] = builder.tree.new_block(shape.children().len(), Origin::Trail)?
                }
                Action::Close => {
                    let mut span = pieces.run(trail[entry.link as usize].at as usize..piece);
                    if body.ending != Ending::Separator {
                        span.end = pieces.offset(piece);
                    }
                    let at = builder.tree.make_repetition(slot, entry.count as usize)?;
                    builder.tree[at] = Node { children: self.open_blocks[entry.state()], ..Node::text(span) };
                }
            }
        }
        for (slot, piece) in (body.children.len()..).zip(taken..pieces.count()) {
            builder.place(body.child(slot), block.slot(slot), pieces.span(piece))?;
        }
        Ok((block, taken))
    }
}

struct Builder<'a> {
    tree: &'a mut Tree,
    text: &'a [u8],
    delimiters: &'a Delimiters,
    level: usize,
}

impl Builder<'_> {
    /// Makes the piece at `span` the data of the absent node at `at`.
    #[inline(always)]
    fn place(&mut self, shape: &Shape, at: At, span: Range<usize>) -> Result<()> {
        self.tree[at] = Node::text(span);
        if shape.is_array() {
            split_array(self.tree, self.text, self.delimiters, self.level, shape, at)
        } else {
            Ok(())
        }
    }
}

/// Splits the piece of `level` that is in `slot` into its repetitions.
pub(super) fn split_array(
    tree: &mut Tree,
    text: &[u8],
    delimiters: &Delimiters,
    level: usize,
    shape: &Shape,
    slot: At,
) -> Result<()> {
    let (mut stored, mut outcome) = (0, Ok(()));
    delimiters.each_repetition(text, tree[slot].span(), level, |repetition| {
        if outcome.is_ok() {
            outcome = store_repetition(tree, slot, stored, repetition);
        }
        stored += 1;
    });
    outcome.map(|()| count_repetitions(tree, shape, slot))
}

/// Splits those fields of `block` that are arrays at `places`, which hold delimiters of one byte.
#[inline(never)]
fn split_arrays(tree: &mut Tree, body: &Body, block: At, mut places: &[u32]) -> Result<()> {
    let mut number = 0;
    while let Some(&first) = places.first() {
        while tree[block.slot(number)].span().end <= first as usize {
            number += 1;
        }
        let (shape, slot) = (body.child(number), block.slot(number));
        let Range { mut start, end } = tree[slot].span();
        let inside;
        (inside, places) = places.split_at(places.iter().take_while(|&&place| (place as usize) < end).count());
        if shape.is_array() {
            for (index, &place) in inside.iter().enumerate() {
                store_repetition(tree, slot, index, start..place as usize)?;
                start = place as usize + 1;
            }
            store_repetition(tree, slot, inside.len(), start..end)?;
            count_repetitions(tree, shape, slot);
        }
        number += 1;
    }
    Ok(())
}

#[inline]
fn store_repetition(tree: &mut Tree, slot: At, index: usize, span: Range<usize>) -> Result<()> {
    let at = tree.make_repetition(slot, index)?;
    tree[at] = Node::text(span);
    Ok(())
}

/// Leaves uncounted the repetitions of an array that are past its maximum, or empty and last.
pub(super) fn count_repetitions(tree: &mut Tree, shape: &Shape, slot: At) {
    let mut repetitions = tree.repetitions(slot);
    if repetitions.stored > 1 {
        let ends_empty = tree[tree.stored(slot, repetitions.stored - 1)].length == 0;
        repetitions.count = (repetitions.stored - usize::from(ends_empty)).min(shape.max as usize);
        tree.set_repetitions(slot, repetitions);
    }
}
