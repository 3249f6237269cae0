//! Writes one streamed node with what goes around it: the gap before its offset, its delimiters, its padding.
//!
//! A separator or an empty place counts only if something follows it. So they are written at once, and
//! whatever comes after the last byte that must be kept is dropped when the parent ends.

use std::ops::Range;

use super::Writer;
use super::overlay::{BLANK, PARSED};
use crate::boundary::{Boundary, Extent};
use crate::error::{EventError, Result, code};
use crate::event::placement::{Link, Placement, Role};
use crate::fence::{Ending, Fence, Pair};
use crate::shape::{Body, Shape};
use crate::tree::At;

/// The children of one node, as they are written.
pub(super) struct Line {
    start: usize,
    /// The length of the parent's begin delimiter, which offsets count.
    lead_in: usize,
    /// Where the next child goes, if an offset has gone back.
    behind: Option<usize>,
    /// The end of what must be kept, if anything must.
    kept: Option<usize>,
    /// The end of the last child that is kept, with its separator.
    separated: usize,
    /// The end of the last child that has no constant length.
    uneven_end: usize,
}

impl Line {
    /// Makes the next child follow the furthest one so far, and not the last.
    pub fn go_to_end(&mut self) {
        self.behind = None;
    }
}

/// What stands for the content of a node.
#[derive(Clone, Copy)]
pub(super) enum Filling<'d> {
    /// One repetition. An absent one is written as a required node is.
    Node(At),
    /// So many repetitions in the slot of an array, which is a child of that body.
    Array(&'d Body, At, usize),
    Text(&'d [u8]),
    /// Nothing, and that only if something follows.
    Place,
}

/// What a node's parent knows of it.
#[derive(Clone, Copy)]
pub(super) struct Turn<'d> {
    /// Whether its offset applies.
    pub first: bool,
    pub placement: Option<Placement>,
    /// Whether the data went on after it, on its level.
    pub followed: bool,
    /// What stands in for its first child if that is absent.
    pub lead: Option<&'d [u8]>,
    /// Whether its siblings come straight after its children.
    pub is_open: bool,
}

impl Turn<'_> {
    pub const FIRST: Self = Turn { first: true, placement: None, followed: false, lead: None, is_open: false };
}

impl Writer<'_> {
    pub(super) fn line(&self, lead_in: usize) -> Line {
        let start = self.event.output.used;
        Line { start, lead_in, behind: None, kept: None, separated: start, uneven_end: 0 }
    }

    pub(super) fn end_line(&mut self, line: &Line) {
        self.event.output.used = line.kept.unwrap_or(0).max(line.start);
        self.rank_so_far(PARSED);
        self.undeclared_at.take_if(|at| *at >= self.event.output.used);
    }

    /// Writes `last` if it is a tail.
    pub(super) fn tail(&mut self, last: Option<Placement>, line: &mut Line) -> Result<()> {
        let Some(tail) = last.filter(|last| last.role == Role::Tail) else { return Ok(()) };
        self.event.output.used = line.separated.max(line.kept.unwrap_or(0));
        self.copy(tail.content())?;
        line.kept = Some(self.event.output.used);
        line.separated = self.event.output.used;
        Ok(())
    }

    /// Writes the content of a node from its children in `block`. Its begin delimiter has `lead_in` bytes.
    pub(super) fn streamed_content(&mut self, shape: &Shape, body: &Body, block: At, lead_in: usize) -> Result<()> {
        if lead_in == 0 && self.record(shape, body, block)? {
            return Ok(());
        }
        let mut line = self.line(lead_in);
        self.streamed_members(body, block, Turn { lead: shape.leading_default(), ..Turn::FIRST }, &mut line)?;
        self.end_line(&line);
        Ok(())
    }

    /// What [`Self::fenced`] does for the usual child of a new record: one fixed leaf that has text. False for any other.
    #[inline(always)]
    pub(super) fn field(&mut self, shape: &Shape, slot: At, line: &mut Line) -> Result<bool> {
        let node = self.event.tree[slot];
        let is_next = shape.boundary.offset.is_none() && line.behind.is_none() && self.overlays == 0;
        let is_single = node.is_present() && node.more == At::NONE && shape.min <= 1;
        let Some(length) = shape.field_length().filter(|&length| is_next && is_single && node.length <= length) else {
            return Ok(false);
        };
        self.copy(node.span())?;
        self.pad((length - node.length) as usize)?;
        (line.kept, line.separated) = (Some(self.event.output.used), self.event.output.used);
        Ok(true)
    }

    /// What [`Self::fenced`] does for a new record that has only an end delimiter around it. False for any other node.
    pub(super) fn plain_record(&mut self, shape: &Shape, at: At, line: &mut Line) -> Result<bool> {
        let (node, boundary) = (self.event.tree[at], &shape.boundary);
        let Boundary { offset: None, scavenger: None, fence: Some(fence), extent: Extent::ChildrenAndRest, .. } =
            boundary
        else {
            return Ok(false);
        };
        let (pair, body) = (&fence.pairs[0], shape.body.as_deref());
        let is_plain = node.is_built() && line.behind.is_none() && pair.begins.is_empty();
        let (Some(body), Some(end)) = (body.filter(|_| is_plain), pair.ends.first()) else { return Ok(false) };
        if !self.record(shape, body, node.children)? {
            return Ok(false);
        }
        let content_end = self.event.output.used;
        self.put_delimiter(self.delimiters.bytes(end))?;
        line.separated = line.separated.max(self.event.output.used);
        line.uneven_end = line.separated;
        let terminates = fence.ending_of(pair) != Ending::Separator;
        line.kept = line.kept.max(Some(if terminates { self.event.output.used } else { content_end }));
        Ok(true)
    }

    pub(super) fn fenced(&mut self, shape: &Shape, filling: Filling, turn: Turn, line: &mut Line) -> Result<()> {
        let is_place = matches!(filling, Filling::Place);
        if is_place && shape.distinctive {
            return Ok(());
        }
        self.rank_so_far(PARSED);
        let offset = shape.boundary.offset.filter(|_| turn.first);
        let target = offset.map(|offset| (line.start + offset as usize).saturating_sub(line.lead_in)).or(line.behind);
        if let Some(width) = target.and_then(|target| target.checked_sub(self.event.output.used)) {
            match turn.placement.map(|placement| placement.gap()).filter(|gap| gap.len() == width) {
                Some(gap) => self.copy(gap)?,
                None => self.pad(width).map(|()| self.rank_so_far(BLANK))?,
            }
            self.rank_so_far(PARSED);
        }
        let origin = self.event.output.used;
        let (pair, lead_in) = self.prefix(shape, turn.placement)?;
        let mut own = self.line(lead_in);
        if self.open_members(shape, filling, turn, &mut own)? {
            // What the data had before it stays, even if it has no children.
            let had_prefix = turn.placement.is_some_and(|own| !own.is_past_end) && !is_place;
            own.kept = own.kept.or(had_prefix.then_some(own.start));
        } else {
            self.fill(shape, filling, turn, lead_in)?;
            self.fit(shape, own.start, turn.placement)?;
            let content_end = self.event.output.used;
            let is_closed = self.suffix(shape, pair, turn)?;
            // A separator that the data lacked is for a new sibling, not for the bytes that followed.
            let is_added = !is_closed && turn.placement.is_some_and(|own| own.suffix().is_empty());
            own.separated = if is_added { content_end } else { self.event.output.used };
            let is_nothing = is_place || own.separated == origin && turn.placement.is_some_and(|own| own.is_past_end);
            own.kept = (!is_nothing).then_some(if is_closed { own.separated } else { content_end });
        }
        self.rank_so_far(self.rank_of(shape, filling));
        let shift = match target.filter(|&target| target < origin) {
            Some(target) => self.overlay(shape, filling, turn, target..origin, line),
            None => {
                line.behind = None;
                0
            }
        };
        if let Some(kept) = own.kept {
            line.kept = line.kept.max(Some(kept - shift));
            line.separated = line.separated.max(own.separated - shift);
            if shape.capacity().is_none() && !shape.boundary.is_transparent() {
                line.uneven_end = line.separated;
            }
        }
        Ok(())
    }

    /// Writes what comes before the content. Gives the pair of delimiters in use, and the length of its begin.
    fn prefix<'s>(&mut self, shape: &'s Shape, placement: Option<Placement>) -> Result<(Option<&'s Pair>, usize)> {
        let pairs = shape.boundary.fence.as_deref().map_or(&[][..], |Fence { pairs, .. }| pairs);
        if let Some(placement) = placement {
            self.copy(placement.prefix())?;
            let (prefix, delimiters) = (&self.event.text.items[placement.prefix()], self.delimiters);
            let begins =
                pairs.iter().flat_map(|pair| pair.begins.iter().map(move |begin| (pair, delimiters.bytes(begin))));
            let begun = begins.filter(|(_, begin)| prefix.ends_with(begin)).max_by_key(|(_, begin)| begin.len());
            let plain = || (pairs.iter().find(|pair| pair.begins.is_empty()), 0);
            return Ok(begun.map_or_else(plain, |(pair, begin)| (Some(pair), begin.len())));
        }
        if let Some(scavenger) = shape.boundary.scavenger.as_ref().filter(|scavenger| scavenger.is_written) {
            self.put(&scavenger.bytes[..1])?;
        }
        let begin =
            pairs.first().and_then(|pair| pair.begins.first()).map_or(&[][..], |begin| self.delimiters.bytes(begin));
        self.put(begin)?;
        Ok((pairs.first(), begin.len()))
    }

    /// Writes a node whose children stand among its siblings from those, even if it has text, because the empty
    /// places after the last of them may count too. False if it is no such node.
    fn open_members(&mut self, shape: &Shape, filling: Filling, turn: Turn, own: &mut Line) -> Result<bool> {
        let Some(body) = shape.streamed_body().filter(|_| shape.boundary.is_transparent()) else { return Ok(false) };
        let turn = Turn { lead: turn.lead.or(shape.leading_default()), is_open: true, ..turn };
        match filling {
            Filling::Place => {
                body.children.iter().try_for_each(|child| self.fenced(child, filling, Turn::FIRST, own))?
            }
            Filling::Node(at) if self.event.tree[at].is_present() => {
                let block = self.event.children(shape, at)?;
                self.streamed_members(body, block, turn, own)?;
            }
            Filling::Node(_) if shape.default.is_none() || shape.tagged => {
                self.streamed_members(body, At::NONE, turn, own)?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn fill(&mut self, shape: &Shape, filling: Filling, turn: Turn, lead_in: usize) -> Result<()> {
        match filling {
            Filling::Node(at) => match (self.event.tree[at], shape.body.as_deref().filter(|body| body.streamed)) {
                (node, Some(body)) if node.is_built() => self.streamed_content(shape, body, node.children, lead_in),
                _ => self.content(shape, at),
            },
            // It was an empty piece, without the delimiters of a repetition.
            Filling::Array(_, slot, 1)
                if self.event.tree[slot].length == 0 && turn.placement.is_some_and(|own| own.content().is_empty()) =>
            {
                Ok(())
            }
            Filling::Array(body, slot, count) => {
                self.streamed_array(body, shape, slot, count, turn.placement.map_or(Link::NONE, |own| own.inner))
            }
            Filling::Text(text) => self.put(text),
            Filling::Place => Ok(()),
        }
    }

    /// Writes the end delimiter, and tells whether it counts even if nothing follows.
    fn suffix(&mut self, shape: &Shape, pair: Option<&Pair>, turn: Turn) -> Result<bool> {
        let ending = shape.boundary.fence.as_ref().zip(pair).map(|(fence, pair)| fence.ending_of(pair));
        let terminates = ending != Some(Ending::Separator);
        match (turn.placement, pair.and_then(|pair| pair.ends.first())) {
            (Some(own), _) if !own.suffix().is_empty() => self.copy(own.suffix()).map(|()| terminates),
            (Some(own), Some(end)) if !shape.is_defined && self.is_trailing_space(own.content()) => {
                self.put_delimiter(self.delimiters.bytes(end)).map(|()| false)
            }
            (Some(own), _) if own.is_overlay() || turn.followed && !shape.is_delimited() => Ok(false),
            (_, Some(end)) => self.put_delimiter(self.delimiters.bytes(end)).map(|()| terminates),
            (_, None) => Ok(false),
        }
    }

    /// Moves the node that was just written at the end of `overlap` to its start, and gives the distance.
    fn overlay(
        &mut self,
        shape: &Shape,
        filling: Filling,
        turn: Turn,
        overlap: Range<usize>,
        line: &mut Line,
    ) -> usize {
        let end = self.move_back(overlap.clone());
        line.behind = Some(end).filter(|&end| end < self.event.output.used);
        let is_present = |at: At| self.event.tree[at].is_present();
        let has_data = matches!(filling, Filling::Array(..)) || matches!(filling, Filling::Node(at) if is_present(at));
        let was_overlay = turn.placement.is_some_and(|own| own.is_overlay());
        if overlap.start < line.uneven_end && !was_overlay && has_data {
            let message = format!("what comes before {} runs past its offset", shape.name());
            self.event.loss.get_or_insert_with(|| EventError::other(code::LOSS, message));
        }
        overlap.len()
    }

    fn copy(&mut self, span: Range<usize>) -> Result<()> {
        self.event.output.extend_from(&self.event.text, span)
    }
}
