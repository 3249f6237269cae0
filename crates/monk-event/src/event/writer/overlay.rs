//! Writes nodes that share bytes, as an offset that goes back makes them.
//!
//! Such nodes hold their texts apart, so each byte that is written gets a rank, and the highest wins.
//! Text is ranked by its place in the event's buffer, where later writes lie further on.

use std::ops::Range;

use super::Writer;
use super::fenced::Filling;
use crate::shape::Shape;

pub(super) const BLANK: u32 = 0;
const DEFAULT: u32 = 1;
/// That of text at the start of the buffer, and so of bytes that were parsed and are no node.
pub(super) const PARSED: u32 = 2;

impl Writer<'_> {
    /// Gives `rank` to the bytes written so far that have none.
    #[inline]
    pub(super) fn rank_so_far(&mut self, rank: u32) {
        if self.overlays > 0 {
            self.event.ranks.resize(self.event.output.used, rank);
        }
    }

    /// The rank of the bytes that a node has besides those of its streamed children.
    pub(super) fn rank_of(&self, shape: &Shape, filling: Filling) -> u32 {
        match filling {
            Filling::Node(at) => match self.event.tree[at] {
                node if node.is_built() && shape.streamed_body().is_some() => BLANK,
                node if node.is_built() => u32::MAX,
                node if node.is_present() => PARSED + node.start,
                _ if shape.default.is_some() => DEFAULT,
                _ => BLANK,
            },
            Filling::Array(..) => u32::MAX,
            Filling::Text(_) => DEFAULT,
            Filling::Place => BLANK,
        }
    }

    /// Moves what was written from the end of `overlap` on to its start, and gives where it then ends.
    pub(super) fn move_back(&mut self, overlap: Range<usize>) -> usize {
        let (output, ranks) = (&mut self.event.output, &mut self.event.ranks);
        let length = output.used - overlap.end;
        let shared = overlap.len().min(length);
        for (to, from) in (overlap.start..).zip(overlap.end..overlap.end + shared) {
            if self.overlays == 0 {
                output.items[to] = output.items[from];
            } else if ranks[from] > ranks[to] {
                (output.items[to], ranks[to]) = (output.items[from], ranks[from]);
            }
        }
        output.items.copy_within(overlap.end + shared..output.used, overlap.end);
        output.used -= shared;
        if self.overlays > 0 {
            ranks.drain(overlap.end..overlap.end + shared);
        }
        overlap.start + length
    }
}
