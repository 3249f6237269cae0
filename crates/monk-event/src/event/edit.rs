//! Changes the data of an event.
//!
//! A write makes every node above its target built, and the target itself plain text at the end of
//! the buffer, where the next append finds it. Nothing is freed until the event is cleared.

use super::Event;
use crate::boundary::Boundary;
use crate::error::{EventError, Result, Warning, code, excerpt};
use crate::matcher::Scope;
use crate::route::Route;
use crate::shape::Shape;
use crate::tree::{At, Node, Origin};

/// Text this long gets spare room when it moves, so that appending to several nodes in turn stays linear.
const LONG: usize = 256;

impl Shape {
    /// How many bytes it can hold beyond the first `length`.
    #[inline]
    pub(super) fn room_after(&self, length: usize) -> usize {
        self.capacity().map_or(usize::MAX, |capacity| (capacity as usize).saturating_sub(length))
    }

    #[inline]
    fn cut_warning(&self, is_cut: bool) -> Option<Warning> {
        self.capacity().filter(|_| is_cut).map(|capacity| EventError::cut(self.name(), capacity))
    }
}

fn built(children: At) -> Node {
    Node { start: super::layout::BUILT_START, length: Node::BUILT, children, more: At::NONE }
}

impl Event {
    /// Appends `bytes` to a node, which becomes present. The warning is for a write that is dropped or cut.
    pub fn append(&mut self, route: &Route, indices: &[usize], bytes: &[u8]) -> Result<Option<Warning>> {
        if let Err(dropped) = route.check(indices, code::WRITE_PAST_MAXIMUM) {
            return Ok(Some(dropped));
        }
        let at = self.make_text_node(route, indices)?;
        let (shape, old) = (&route.last().shape, self.tree[at].length as usize);
        let taken = bytes.len().min(shape.room_after(old));
        self.lengthen(at, taken)?.copy_from_slice(&bytes[..taken]);
        Ok(shape.cut_warning(taken < bytes.len()))
    }

    /// Overwrites a node from byte `offset`, with `bytes` cut or padded to `length` if that is given.
    /// Spaces fill any gap before `offset`. The warning is for a write that is dropped or cut.
    pub fn overwrite(
        &mut self,
        route: &Route,
        indices: &[usize],
        offset: usize,
        length: Option<usize>,
        bytes: &[u8],
    ) -> Result<Option<Warning>> {
        if let Err(dropped) = route.check(indices, code::WRITE_PAST_MAXIMUM) {
            return Ok(Some(dropped));
        }
        let (shape, wanted) = (&route.last().shape, length.unwrap_or(bytes.len()));
        let (offset, length) = (offset.min(shape.room_after(0)), wanted.min(shape.room_after(offset)));
        let end = offset.checked_add(length).ok_or_else(EventError::too_large)?;
        let at = self.make_text_node(route, indices)?;
        if route.hops().iter().any(|hop| hop.shape.body.as_ref().is_some_and(|body| body.facts.may_overlap)) {
            // Its text may be another node's too, and of two that share bytes the one further on wins.
            let old = self.tree[at].span();
            let start = self.text.take(old.len())?;
            self.text.items.copy_within(old, start);
            self.tree.replace(at, Node::text(start..self.text.used));
        }
        self.lengthen(at, end.saturating_sub(self.tree[at].length as usize))?.fill(b' ');
        let target = &mut self.text.items[self.tree[at].span()][offset..end];
        let (written, padding) = target.split_at_mut(length.min(bytes.len()));
        written.copy_from_slice(&bytes[..written.len()]);
        padding.fill(b' ');
        let range = || EventError::cut(&format!("a byte range of {}", shape.name()), wanted as u32);
        Ok(shape.cut_warning(length < wanted.min(bytes.len())).or_else(|| (wanted < bytes.len()).then(range)))
    }

    /// Fails if `text` holds a delimiter that would end the last node of `route`.
    pub fn check_text(&self, route: &Route, text: &[u8]) -> Result<()> {
        let Some(delimiters) = self.delimiters.as_deref() else { return Ok(()) };
        let whole = Scope::bounded(text.len(), delimiters);
        let hops = route.hops().iter().rev().take_while(|hop| !hop.shape.boundary.extent.is_measured());
        for (height, hop) in hops.enumerate() {
            let Boundary { fence, repetition, .. } = &hop.shape.boundary;
            // Without an index, the text may be all the repetitions of an array.
            let repetition = repetition.iter().filter(|_| height > 0 || hop.indexed);
            // Of a choice of delimiters, the first are the ones written.
            for ends in fence.iter().chain(repetition).map(|fence| &fence.pairs[0].ends) {
                let at = whole.within(ends, delimiters).end(text, 0, delimiters);
                if let Some(width) = delimiters.longest_at(ends, &text[at..]) {
                    let (delimiter, name) = (excerpt(&text[at..at + width]), route.last().shape.name());
                    let message =
                        format!("the text for {name} holds the delimiter {delimiter}, which would end that node");
                    return Err(EventError::other(code::LOSS, message));
                }
            }
        }
        Ok(())
    }

    /// Makes a node absent: one repetition if the last step has an index, or else all.
    pub fn clear_node(&mut self, route: &Route, indices: &[usize]) -> Result<()> {
        if !self.has_data(route, indices)? {
            return Ok(());
        }
        let (slot, index) = self.make_slot(route, indices)?;
        if self.tree[slot].children.is_block() || self.tree[slot].more != At::NONE {
            self.tree.cursors.lose_all();
        }
        if !route.last().indexed || self.tree[slot].more == At::NONE {
            self.tree[slot] = Node::default();
            return Ok(());
        }
        self.tree.replace(self.tree.stored(slot, index), Node::default());
        let mut repetitions = self.tree.repetitions(slot);
        let last = (0..repetitions.count).rfind(|&index| self.tree[self.tree.stored(slot, index)].is_present());
        let Some(last) = last else {
            self.tree[slot] = Node::default();
            return Ok(());
        };
        if repetitions.stored == repetitions.count {
            repetitions.stored = last + 1;
        }
        repetitions.count = last + 1;
        self.tree.set_repetitions(slot, repetitions);
        Ok(())
    }

    /// The slot of the last node of `route` and its index, with every node above it built.
    #[inline(always)]
    pub(super) fn make_slot(&mut self, route: &Route, indices: &[usize]) -> Result<(At, usize)> {
        self.expect_own(route);
        self.tree.cursors.expect_write();
        let mut hops = route.with(indices);
        let (mut parent, mut index) = hops.next().expect("a route begins at the root");
        let mut slot = At::ROOT;
        for (hop, next_index) in hops {
            let at = self.tree.make_repetition(slot, index)?;
            if !self.tree[at].is_built() {
                self.make_built(&parent.shape, at)?;
            }
            (parent, slot, index) = (hop, self.tree.make_child(at, hop.slot)?, next_index);
        }
        Ok((slot, index))
    }

    /// Makes the children of a node the truth about it.
    #[inline]
    pub(super) fn make_built(&mut self, shape: &Shape, at: At) -> Result<()> {
        if !self.tree[at].is_present() {
            return self.build_absent(shape, at).map(drop);
        }
        let children = self.settled_children(shape, at)?;
        self.tree.replace(at, built(children));
        Ok(())
    }

    /// Builds an absent node, and gives its children.
    #[inline(always)]
    pub(super) fn build_absent(&mut self, shape: &Shape, at: At) -> Result<At> {
        let children = self.tree.new_block(shape.usual_width(), Origin::Position)?;
        let node = &mut self.tree[at];
        *node = Node { more: node.more, ..built(children) };
        Ok(children)
    }

    /// The last node of `route`, with its children joined if it was built.
    fn make_text_node(&mut self, route: &Route, indices: &[usize]) -> Result<At> {
        let (slot, index) = self.make_slot(route, indices)?;
        let at = self.tree.make_repetition(slot, index)?;
        if self.tree[at].is_built() {
            let length = self.render(&route.last().shape, at)?.len();
            self.joining_loss = self.joining_loss.take().or(self.loss.take());
            self.text.extend_from(&self.output, 0..length)?;
            self.tree.replace(at, Node::text(self.text.used - length..self.text.used));
        }
        Ok(at)
    }

    /// The most room that lengthening the node at `at` by `more` bytes can take.
    #[inline]
    pub(super) fn room_to_lengthen(&self, at: At, more: usize) -> usize {
        let old = self.tree[at].length as usize;
        old.saturating_add(more).saturating_mul(if old < LONG { 1 } else { 2 })
    }

    /// Adds `more` bytes to a node that is not built, drops its children, and gives the new bytes to fill.
    #[inline(always)]
    pub(super) fn lengthen(&mut self, at: At, more: usize) -> Result<&mut [u8]> {
        let old = self.tree[at].span();
        let start = if old.start == 0 { self.text.take(more)? } else { self.make_room_after(at, more)? };
        let end = start + old.len() + more;
        self.tree.replace(at, Node::text(start..end));
        Ok(&mut self.text.items[end - more..end])
    }

    /// Where the text of the present node at `at` starts, once `more` free bytes follow it.
    fn make_room_after(&mut self, at: At, more: usize) -> Result<usize> {
        let old = self.tree[at].span();
        if more == 0 || old.len() >= LONG && self.claim_reserved(old.end, more) {
            return Ok(old.start);
        }
        if old.end == self.text.used {
            return self.text.take(more).map(|_| old.start);
        }
        let start = self.text.take(self.room_to_lengthen(at, more))?;
        self.text.items.copy_within(old.clone(), start);
        if old.len() >= LONG {
            self.reserved.insert(start + old.len() + more, self.text.used);
        }
        Ok(start)
    }

    /// Takes `more` bytes of the room kept after the text that ends at `end`, if there are as many.
    fn claim_reserved(&mut self, end: usize, more: usize) -> bool {
        let Some(limit) = self.reserved.remove(&end).filter(|limit| more < limit - end) else { return false };
        self.reserved.insert(end + more, limit);
        true
    }
}
