//! The repetitions of a slot. The first is the slot itself, which leads to a block of the others.

use std::ops::Range;

use super::{At, Node, Repetitions, Tree};
use crate::error::Result;

impl Tree {
    #[inline(always)]
    pub fn repetitions(&self, slot: At) -> Repetitions {
        let first = self[slot];
        if first.more == At::NONE {
            let count = usize::from(first.is_present());
            return Repetitions { count, stored: count, capacity: 1 };
        }
        self.header_of_repetitions(first.more)
    }

    #[inline(always)]
    pub fn header_of_repetitions(&self, more: At) -> Repetitions {
        self[more].repetitions()
    }

    /// Changes the counts of `slot`, which has a block of repetitions.
    #[inline(always)]
    pub fn set_repetitions(&mut self, slot: At, Repetitions { count, stored, capacity }: Repetitions) {
        let header = self[slot].more;
        self[header] =
            Node { start: count as u32, length: stored as u32, children: At(capacity as u32), more: At::NONE };
    }

    /// Repetition `index` of `slot`, which is stored.
    #[inline(always)]
    pub fn stored(&self, slot: At, index: usize) -> At {
        if index == 0 { slot } else { self[slot].more.plus(index) }
    }

    /// Repetition `index` of `slot`, or an absent node if it is not counted.
    #[inline(always)]
    pub fn repetition(&self, slot: At, index: usize) -> At {
        if index == 0 {
            return slot;
        }
        let more = self[slot].more;
        if index < self.header_of_repetitions(more).count { more.plus(index) } else { At::NONE }
    }

    /// Repetition `index` of `slot`, which is counted from now on, as are those before it.
    #[inline(always)]
    pub fn make_repetition(&mut self, slot: At, index: usize) -> Result<At> {
        if index == 0 {
            return Ok(slot);
        }
        let mut more = self[slot].more;
        if index >= self.header_of_repetitions(more).capacity {
            more = self.make_room_for(slot, index)?;
        }
        let Node { start: count, length: stored, .. } = &mut self[more];
        (*count, *stored) = ((*count).max(index as u32 + 1), (*stored).max(index as u32 + 1));
        Ok(more.plus(index))
    }

    /// Makes `span` the text of repetition `index` of `slot`, which has no children.
    #[inline(always)]
    pub fn add_text(&mut self, slot: At, index: usize, span: Range<usize>) -> Result<At> {
        let at = self.make_repetition(slot, index)?;
        self[at] = Node::text(span);
        Ok(at)
    }

    /// Moves the further repetitions of `slot` to a block that has room for `index`.
    #[inline(never)]
    pub fn make_room_for(&mut self, slot: At, index: usize) -> Result<At> {
        const FIRST: usize = 8;
        let old = self[slot].more;
        let (more, capacity) = match old == At::NONE && index < FIRST {
            true => (self.allocate(FIRST)?, FIRST),
            false => self.grow_repetitions(old, index)?,
        };
        (self[more].children, self[slot].more) = (At(capacity as u32), more);
        Ok(more)
    }

    #[inline(never)]
    fn grow_repetitions(&mut self, old: At, index: usize) -> Result<(At, usize)> {
        let capacity = self.header_of_repetitions(old).capacity;
        let grown = index.saturating_add(1).max(2 * capacity);
        Ok((self.relocate(old, capacity, grown)?, grown))
    }
}
