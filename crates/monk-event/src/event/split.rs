//! Gives a node its children: by position where the plan allows, or else from a program's trail.
//!
//! Splitting never finds a mismatch. Parsed text has been checked already, and text that was
//! written is shared out as well as it can be, with the rest kept as undefined nodes.

use std::ops::Range;

use super::{Event, too_ambiguous};
use crate::delimiter_list::Ending;
use crate::delimiters::Delimiters;
use crate::error::Result;
use crate::matcher::Matcher;
use crate::program::Action;
use crate::shape::{Body, Shape};
use crate::tree::{At, Node, Tree};

impl Event {
    /// Splits the text of the node at `at`, and gives its block of children.
    pub(super) fn split(&mut self, shape: &Shape, at: At) -> Result<At> {
        let Some(body) = &shape.body else { return Ok(At::NONE) };
        let span = self.tree[at].span();
        let block = match span.is_empty() && shape.accepts_empty() && shape.set().is_none() {
            true => self.tree.new_block(body.usual_width.get(), false)?,
            false => self.split_text(body, span)?,
        };
        self.tree[at].children = block;
        Ok(block)
    }

    fn split_text(&mut self, body: &Body, span: Range<usize>) -> Result<At> {
        let delimiters = self.known_delimiters()?;
        let scratch = &mut self.scratch[body.level..];
        delimiters.cut(&self.text.items, span.clone(), body.level, &mut scratch[0].pieces);
        let count = scratch[0].pieces.count();
        let is_positional = |body: &Body| body.facts.positional_from.is_some_and(|least| count >= least);
        if is_positional(body) {
            return self.build_by_position(body, &delimiters);
        }
        if let Some(set) = body.wrapped().filter(|set| is_positional(set) && (1..=set.children.len()).contains(&count))
        {
            let children = self.build_by_position(set, &delimiters)?;
            let block = self.tree.new_block(body.usual_width.get(), false)?;
            self.tree[block.slot(0)] = Node { children, ..Node::text(span) };
            return Ok(block);
        }
        let mut matcher = Matcher::new(&self.text.items, &delimiters, &self.tiers);
        if !matcher.match_content(body, body.split_program(), span, scratch) {
            matcher.match_leniently(body.split_program(), scratch);
        }
        if matcher.exhausted {
            return Err(too_ambiguous());
        }
        Ok(self.build_from_trail(body, &delimiters)?.0)
    }

    fn build_by_position(&mut self, body: &Body, delimiters: &Delimiters) -> Result<At> {
        let pieces = &self.scratch[body.level].pieces;
        let block = self.tree.new_block(pieces.count().max(body.usual_width.get()), false)?;
        let mut builder = Builder { tree: &mut self.tree, text: &self.text.items, delimiters, level: body.level };
        for piece in 0..pieces.count() {
            builder.place(body.child(piece), block.slot(piece), pieces.span(piece))?;
        }
        Ok(block)
    }

    /// Builds the block that the trail of `body`'s level describes. Also gives the pieces that its children took.
    pub(super) fn build_from_trail(&mut self, body: &Body, delimiters: &Delimiters) -> Result<(At, usize)> {
        let scratch = &self.scratch[body.level];
        let (program, pieces, trail) = (body.split_program(), &scratch.pieces, scratch.trail());
        let taken = trail[trail.len() - 1].at as usize;
        let width = body.children.len() + pieces.count() - taken;
        let block = self.tree.new_block(width.max(body.usual_width.get()), true)?;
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
                    self.open_blocks[entry.state()] = builder.tree.new_block(shape.children().len(), true)?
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
            builder.place(&body.undefined, block.slot(slot), pieces.span(piece))?;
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
    #[inline]
    fn place(&mut self, shape: &Shape, at: At, span: Range<usize>) -> Result<()> {
        self.tree[at] = Node::text(span.clone());
        if shape.is_array() { self.split_array(shape, at, span) } else { Ok(()) }
    }

    fn split_array(&mut self, shape: &Shape, slot: At, span: Range<usize>) -> Result<()> {
        let (mut stored, mut ends_empty, mut outcome) = (0, false, Ok(()));
        self.delimiters.each_repetition(self.text, span, self.level, |repetition| {
            ends_empty = repetition.is_empty();
            match self.tree.make_repetition(slot, stored) {
                Ok(at) => self.tree[at] = Node::text(repetition),
                Err(error) => outcome = Err(error),
            }
            stored += 1;
        });
        if stored > 1 && outcome.is_ok() {
            let mut repetitions = self.tree.repetitions(slot);
            repetitions.count = (stored - usize::from(ends_empty)).min(shape.max as usize);
            self.tree.set_repetitions(slot, repetitions);
        }
        outcome
    }
}
