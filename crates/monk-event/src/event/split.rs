//! Gives a node its children: by position where the plan allows, or else from a program's trail.
//!
//! Splitting never finds a mismatch. Parsed text has been checked already, and text that was
//! written is shared out as well as it can be, with the rest kept as undefined nodes.

use std::ops::Range;

use super::Event;
use super::assemble::Assembler;
use crate::delimiters::Delimiters;
use crate::error::{EventError, Result};
use crate::matcher::Matcher;
use crate::program::Cursor;
use crate::shape::{Body, Shape};
use crate::tree::{At, Origin, Tree};

impl Event {
    /// Splits the text of the node at `at`, and gives its block of children.
    #[inline(never)]
    pub(super) fn split(&mut self, shape: &Shape, at: At) -> Result<At> {
        let Some(body) = &shape.body else { return Ok(At::NONE) };
        let node = self.tree[at];
        let block = if node.length == 0 && shape.is_childless_when_empty() {
            self.tree.new_block(shape.usual_width(), Origin::Position)?
        } else if let Some(block) = self.split_by_position(shape, at, false) {
            block
        } else if body.streamed {
            self.split_streamed(shape, body, at)?
        } else {
            self.split_by_program(body, node.span())?
        };
        self.tree[at].children = block;
        Ok(block)
    }

    /// Splits all fields of the node at `at`, whose block has only the first, and gives the new block.
    #[inline(never)]
    pub(super) fn split_the_rest(&mut self, shape: &Shape, at: At) -> Result<At> {
        let partial = self.tree[at].children;
        let whole = self.split(shape, at)?;
        self.tree.move_slots(partial, whole);
        Ok(whole)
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
}

/// Splits the piece of `level` that is in `slot` into its repetitions.
#[inline(never)]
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
            outcome = tree.add_text(slot, stored, repetition).map(drop);
        }
        stored += 1;
    });
    outcome.map(|()| count_repetitions(tree, shape, slot))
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
