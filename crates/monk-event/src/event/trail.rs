//! Builds the nodes that the trail of a cut program describes.
//!
//! It runs for each segment of each event, so it trusts the trail as it does the program that left it. Debug builds check.
#![allow(unsafe_code)]

use super::Event;
use super::split::split_array;
use crate::delimiters::Delimiters;
use crate::error::Result;
use crate::fence::Ending;
use crate::program::{Action, Entry, Target};
use crate::shape::Body;
use crate::tree::{At, Block, Node, Origin, Tree};

/// Item `index` of `items`, which must have it.
#[inline(always)]
unsafe fn item<T>(items: &[T], index: u32) -> &T {
    debug_assert!((index as usize) < items.len());
    // SAFETY: as the caller has promised.
    unsafe { items.get_unchecked(index as usize) }
}

impl Tree {
    /// The node at `at`, which must be in a block of this tree.
    #[inline(always)]
    unsafe fn node(&mut self, at: At) -> &mut Node {
        debug_assert!(at.0 as usize / size_of::<Node>() < self.nodes.used);
        // SAFETY: as the caller has promised.
        unsafe { &mut *self.nodes.base.byte_add(at.0 as usize) }
    }

    /// Adds repetition `index` of `slot`, which must be in a block of this tree, and have just `index` so far.
    #[inline(always)]
    unsafe fn next_repetition(&mut self, slot: At, index: u32) -> Result<&mut Node> {
        // SAFETY: as the caller has promised. A link leads to a header, or to a node that says there is no room.
        unsafe {
            if index == 0 {
                return Ok(self.node(slot));
            }
            let mut more = self.node(slot).more;
            if index as usize >= self.node(more).repetitions().capacity {
                more = self.make_room_for(slot, index as usize)?;
            }
            let header = self.node(more);
            (header.start, header.length) = (index + 1, index + 1);
            Ok(self.node(more.plus(index as usize)))
        }
    }
}

impl Event {
    /// Builds the block that the trail of `body`'s level describes. Also gives the pieces that its children took.
    pub(super) fn build_from_trail(&mut self, body: &Body, delimiters: &Delimiters) -> Result<(At, usize)> {
        let scratch = &self.work.levels[body.level];
        let (program, pieces, trail) = (body.split_program(), &scratch.pieces, scratch.trail.entries());
        let taken = trail[trail.len() - 1].at as usize;
        let width = body.children.len() + pieces.count() - taken;
        let block = self.tree.new_block(width.max(body.usual_width.get()), Origin::Trail)?;
        self.open_blocks.resize(self.open_blocks.len().max(program.states.len()), At::NONE);
        self.open_blocks[0] = block;

        let (tree, text, open_blocks) = (&mut self.tree, &self.text.items[..], &mut self.open_blocks[..]);
        let (starts, gap, targets) = (&pieces.starts[..], delimiters.width(body.level) as u32, &program.targets[..]);
        // A round ends before its last separator, or after its last terminator.
        let (round_gap, end) = (if body.ending == Ending::Separator { gap } else { 0 }, pieces.end as u32);
        // The first and last entries are those of the node itself.
        for entry @ &Entry { at: piece, count: index, link, .. } in &trail[1..trail.len() - 1] {
            let state = entry.state();
            // SAFETY: the program has just left this trail on these pieces. So it names its states, their open
            // parents, and pieces that exist. It counts repetitions from 0, and links each round to its start.
            unsafe {
                let target: &Target = item(targets, state as u32);
                let (slot, start) = (item(open_blocks, target.parent).slot(target.slot as usize), *item(starts, piece));
                // Two tests are predicted better than the jump through a table that a match would be.
                if entry.is_of_a_round() {
                    if entry.is(Action::Open) {
                        let (width, members) = (target.width as usize, tree.allocate(1 + target.width as usize)?);
                        *tree.node(members) = Block { width, origin: Origin::Trail, order: At::NONE }.into();
                        open_blocks[state] = members;
                    } else {
                        let (first, node) = (*item(starts, item(trail, link).at), tree.next_repetition(slot, index)?);
                        (node.start, node.length) = (first, end.min(start - round_gap) - first);
                        node.children = *item(open_blocks, state as u32);
                    }
                } else if entry.is(Action::Take) {
                    let node = tree.next_repetition(slot, index)?;
                    (node.start, node.length) = (start, item(starts, piece + 1) - gap - start);
                    if target.is_array {
                        let shape = program.states[state].shape.as_deref().expect("it is a member");
                        split_array(tree, text, delimiters, body.level, shape, slot)?;
                    }
                } else if !program.states[state].unordered {
                    // The writer finds the gaps of an any-order group between its members.
                    tree[slot].children = At::GAP;
                }
            }
        }
        for (number, piece) in (body.children.len()..).zip(taken..pieces.count()) {
            let (shape, slot) = (body.child(number), block.slot(number));
            tree[slot] = Node::text(pieces.span(piece));
            if shape.is_array() {
                split_array(tree, text, delimiters, body.level, shape, slot)?;
            }
        }
        Ok((block, taken))
    }
}
