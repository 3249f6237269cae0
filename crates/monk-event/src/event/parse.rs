//! Parses data into an event.

use std::ops::Range;

use super::Event;
use super::assemble::Assembler;
use super::placement::{Link, Placement, Role};
use crate::delimiters::Delimiters;
use crate::error::{Cause, EventError, Result, Warning, code, excerpt};
use crate::matcher::{Matcher, Scope, Workspace};
use crate::program::Cursor;
use crate::shape::Shape;
use crate::tiers::ParserTiers;
use crate::tree::{At, Node};

impl Event {
    /// Replaces the data. The warning is for data after the root's last child. An error leaves the event clear.
    pub fn parse(&mut self, data: &[u8]) -> Result<Option<Warning>> {
        self.parse_part(data, data.len())
    }

    /// Replaces the data with as much of the start of `data` as the definition takes, and gives its length.
    pub fn parse_prefix(&mut self, data: &[u8]) -> Result<usize> {
        self.clear();
        // Cutting would go through all of `data` for each event in it.
        let (root, delimiters) = (self.plan.streamed()?.root.clone(), self.plan.delimiters_of(data)?);
        let (tiers, span) = (ParserTiers::interpreted(), 0..data.len().min(Cursor::LIMIT - 1));
        let attempt = |matcher: &mut Matcher, work: &mut Workspace| matcher.take_root(&root, span.clone(), false, work);
        let mut matcher = Matcher::new(data, span.clone(), &delimiters, &tiers);
        let Some(taken) = attempt(&mut matcher, &mut self.work) else {
            return Err(refusal(matcher, &root, span.clone(), |matcher| _ = attempt(matcher, &mut self.work)));
        };
        self.parse_part(data, taken.next.position())?;
        Ok(taken.next.position())
    }

    /// Parses the first `length` bytes of `data`. The rest may hold its delimiters, and counts to its end.
    #[inline]
    fn parse_part(&mut self, data: &[u8], length: usize) -> Result<Option<Warning>> {
        self.clear();
        let parsed = self.parse_into_clear(data, length);
        if parsed.is_err() {
            self.clear();
        }
        parsed
    }

    fn parse_into_clear(&mut self, data: &[u8], length: usize) -> Result<Option<Warning>> {
        let delimiters = match &self.delimiters {
            Some(known) if known.are_those_of(data) => known.clone(),
            _ => self.delimiters.insert(self.plan.delimiters_of(data)?).clone(),
        };
        if self.tiers.compiles_at_once() || self.plan.trusts_next_event.take() {
            self.plan.remember(&delimiters);
        }
        let span = self.text.extend(&data[..length])?..self.text.used;
        (self.parsed_end, self.unparsed) = (span.end, data.len() - length);
        let root = self.plan.root.clone();
        let unread = match root.is_whole_event() && root.streamed_body().is_none() {
            true => self.cut_root(&root, span.clone(), span.clone(), &delimiters)?,
            false => self.stream_root(&root, span.clone(), &delimiters)?,
        };
        // Only now, so that a run of garbage does not use up the variants.
        self.plan.remember(&delimiters);
        Ok(unread.map(|unread| {
            let (offset, length) = (unread.start - span.start, span.end - unread.start);
            EventError::new(
                code::MISMATCH,
                Cause::LeftOver { offset, length, found: excerpt(&self.text.items[unread]) },
            )
        }))
    }

    /// Makes `content` the root, and gives the first data after its last child.
    fn cut_root(
        &mut self,
        root: &Shape,
        event: Range<usize>,
        content: Range<usize>,
        delimiters: &Delimiters,
    ) -> Result<Option<Range<usize>>> {
        let mut matcher = Matcher::new(&self.text.items, event.clone(), delimiters, &self.tiers);
        let fits = matcher.match_root(root, content.clone(), &mut self.work.levels);
        self.tiers.count_event(matcher.ran_compiled);
        if matcher.exhausted || !fits {
            let attempt = |matcher: &mut Matcher| _ = matcher.match_root(root, content, &mut self.work.levels);
            return Err(refusal(matcher, root, event, attempt));
        }
        self.tree[At::ROOT] = Node::text(content);
        let Some(body) = root.body.as_deref().filter(|body| !body.children.is_empty()) else { return Ok(None) };
        let (block, taken) = self.build_from_trail(body, delimiters)?;
        self.tree[At::ROOT].children = block;
        let pieces = &self.work.levels[0].pieces;
        Ok((taken..pieces.count()).map(|piece| pieces.span(piece)).find(|piece| !piece.is_empty()))
    }

    /// As [`Self::cut_root`], for a root that has a length, delimiters or streamed children.
    #[inline(never)]
    fn stream_root(
        &mut self,
        root: &Shape,
        event: Range<usize>,
        delimiters: &Delimiters,
    ) -> Result<Option<Range<usize>>> {
        if event.end >= Cursor::LIMIT {
            return Err(EventError::too_large());
        }
        let Self { text, tiers, work, tree, placements, .. } = self;
        let mut matcher = Matcher::new(&text.items, event.clone(), delimiters, tiers);
        matcher.event_end += self.unparsed;
        let taken = matcher.take_root(root, event.clone(), true, work).filter(|_| !matcher.exhausted);
        if taken.is_none() || root.streamed_body().is_some() {
            tiers.count_event(matcher.ran_compiled);
        }
        let Some(taken) = taken else {
            return Err(refusal(matcher, root, event.clone(), |matcher| {
                _ = matcher.take_root(root, event, true, work)
            }));
        };
        let scope = Scope::bounded(event.end, delimiters);
        let placement =
            Assembler { matcher: &mut matcher, work, tree, placements }.node(root, taken, At::ROOT, &scope)?;
        self.root_placement = Some(Placement { to: event.end as u32, ..placement });
        let inside = match root.streamed_body() {
            Some(body) => {
                let is_extra = |placement: &Placement| {
                    placement.role == Role::Tail || placement.slot as usize >= body.children.len()
                };
                // Extras come last.
                let first = Link::from_order(tree.block(tree[At::ROOT].children).order);
                let first = if placements.last().is_some_and(is_extra) { first } else { Link::NONE };
                let extras = placements.iter(first).filter(is_extra);
                extras.map(|placement| placement.content()).find(|content| !content.is_empty())
            }
            None => self.cut_root(root, event.clone(), taken.span(), delimiters)?,
        };
        Ok(inside.or(Some(taken.next.position()..event.end).filter(|after| !after.is_empty())))
    }
}

#[cold]
fn refusal(matcher: Matcher, root: &Shape, event: Range<usize>, attempt: impl FnOnce(&mut Matcher)) -> EventError {
    if matcher.exhausted { EventError::too_ambiguous() } else { matcher.explain(root, event, attempt) }
}
