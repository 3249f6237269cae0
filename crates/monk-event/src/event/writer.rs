//! Writes built nodes as bytes.
//!
//! An absent optional node leaves an empty place only if something follows it, which is not known
//! until later, perhaps outside its set. So delimiters are owed, and paid before the next piece.

mod fenced;
mod join;
mod length;
mod members;
mod overlay;
mod records;

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::FxBuildHasher;

use super::Event;
use crate::arena::Arena;
use crate::definition::Form;
use crate::delimiters::{Delimiters, Level};
use crate::error::{EventError, Result, code};
use crate::fence::Ending;
use crate::route::Route;
use crate::shape::{Body, Shape};
use crate::tree::{At, Node, Repetitions};
use fenced::{Filling, Turn};
use join::{SLACK, join};

impl Event {
    /// The content of the node at `at`.
    pub(super) fn render(&mut self, shape: &Shape, at: At) -> Result<&[u8]> {
        self.with_writer(|writer| {
            writer.content(shape, at)?;
            writer.tell_length(shape, 0, false)
        })
    }

    /// The whole event, for a root that has a length or delimiters.
    pub(super) fn render_fenced_root(&mut self, root: &Shape) -> Result<&[u8]> {
        let turn = Turn { placement: self.root_placement, ..Turn::FIRST };
        self.with_writer(|writer| {
            let mut line = writer.line(0);
            writer.fenced(root, Filling::Node(At::ROOT), turn, &mut line)?;
            if turn.placement.is_none_or(|own| own.suffix().is_empty()) {
                writer.end_line(&line);
            }
            Ok(())
        })
    }

    /// The repetitions of `slot` up to its maximum, the end of `route`, with their delimiters.
    pub(super) fn render_repetitions(&mut self, route: &Route, slot: At) -> Result<&[u8]> {
        let [.., parent, last] = route.hops() else { unreachable!("the root does not repeat") };
        let body = parent.shape.body.as_deref().expect("it has a child");
        last.shape.set().map_or(Ok(()), |set| self.settle_rounds(set, slot, last.slot))?;
        let Repetitions { count, stored, .. } = self.tree.repetitions(slot);
        // An empty last piece is not counted, but a copy must keep the delimiter before it.
        let count = if last.shape.is_array() { count.max(stored.min(last.shape.max as usize)) } else { count };
        self.with_writer(|writer| match last.shape.is_array() {
            _ if body.streamed => writer.all_repetitions(body, (last.slot, slot), count),
            true => writer.array(&last.shape, slot, count, &writer.run(body)),
            false => writer.repetitions(&last.shape, slot, 0..count, &mut writer.run(body)),
        })
    }

    fn with_writer(&mut self, write: impl Fn(&mut Writer) -> Result<()>) -> Result<&[u8]> {
        // Every test that writes an event thus compares the two writers.
        let general =
            cfg!(debug_assertions).then(|| self.write_once(&write, false).map(|()| fingerprint(&self.output)));
        let outcome = self.write_once(&write, true);
        debug_assert!(general == Some(outcome.clone().map(|()| fingerprint(&self.output))), "the writers differ");
        outcome.map(|()| &self.output.items[..self.output.used])
    }

    fn write_once(&mut self, write: impl Fn(&mut Writer) -> Result<()>, joins: bool) -> Result<()> {
        let delimiters = self.known_delimiters()?;
        self.output.used = 0;
        self.listed.clear();
        self.ranks.clear();
        let mut writer = Writer { event: self, delimiters: &delimiters, joins, undeclared_at: None, overlays: 0 };
        write(&mut writer)?;
        if writer.undeclared_at.is_some() {
            let message = "a delimiter is needed that the event last parsed into this map does not declare";
            return Err(EventError::other(code::UNRESOLVED_DELIMITER, message));
        }
        // Only speed depends on it.
        _ = self.output.reserve(SLACK);
        Ok(())
    }
}

fn fingerprint(output: &Arena<u8>) -> u64 {
    FxBuildHasher.hash_one(&output.items[..output.used])
}

struct Writer<'a> {
    event: &'a mut Event,
    delimiters: &'a Delimiters,
    /// Whether [`join`] and [`Self::record`] are tried first.
    joins: bool,
    /// The first place where a delimiter belongs that the event does not declare.
    undeclared_at: Option<usize>,
    /// How many of the nodes that are being written have children that may share bytes.
    overlays: usize,
}

/// The pieces of one node, as they are written.
struct Run<'a> {
    level: &'a Level,
    /// The delimiters to write before another piece.
    owed: usize,
}

impl<'a> Writer<'a> {
    fn run(&self, body: &Body) -> Run<'a> {
        Run { level: &self.delimiters.levels[body.level], owed: 0 }
    }

    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.event.output.extend(bytes).map(drop)
    }

    #[inline(always)]
    fn put_delimiter(&mut self, bytes: &[u8]) -> Result<()> {
        if let &[byte] = bytes { self.event.output.push(byte) } else { self.put_unusual_delimiter(bytes) }
    }

    #[inline(never)]
    fn put_unusual_delimiter(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() {
            self.undeclared_at.get_or_insert(self.event.output.used);
            // A stand-in, which is an error only if it is kept.
            return self.put(b" ");
        }
        self.put(bytes)
    }

    #[inline(always)]
    fn pay(&mut self, run: &mut Run) -> Result<()> {
        for _ in 0..std::mem::take(&mut run.owed) {
            self.put_delimiter(&run.level.end)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn piece(&mut self, run: &mut Run, write: impl FnOnce(&mut Self, &Run) -> Result<()>) -> Result<()> {
        self.pay(run)?;
        write(self, run)?;
        run.owed = usize::from(run.level.ending == Ending::Separator);
        if run.owed == 0 { self.put_delimiter(&run.level.end) } else { Ok(()) }
    }

    /// Writes one repetition of a node that is no set as a piece.
    #[inline(always)]
    fn node_piece(&mut self, shape: &Shape, at: At, run: &mut Run) -> Result<()> {
        self.piece(
            run,
            #[inline(always)]
            |writer, _| writer.content(shape, at),
        )
    }

    fn empty_pieces(&mut self, run: &mut Run, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.piece(run, |_, _| Ok(())))
    }

    /// Writes one repetition. An absent one is written as a required node is.
    #[inline(always)]
    fn content(&mut self, shape: &Shape, at: At) -> Result<()> {
        let node = self.event.tree[at];
        let Event { output, text, tree, .. } = &mut *self.event;
        if node.is_built() && self.joins {
            if join(shape, node.children, (tree, &text.items, self.delimiters), output) {
                return Ok(());
            }
        } else if node.is_present() && !node.is_built() {
            return output.extend_from(text, node.span());
        }
        self.compose(shape, node)
    }

    /// Writes a node that has no text.
    fn compose(&mut self, shape: &Shape, node: Node) -> Result<()> {
        // The default of a tagged node is its first child, but a fixed leaf has none to write it as.
        let has_lead = shape.tagged && !(shape.form == Form::Fixed && shape.children().is_empty());
        match shape.body.as_deref().filter(|_| node.is_built() || shape.default.is_none() || has_lead) {
            Some(body) if body.streamed => {
                self.streamed_content(shape, body, node.children, shape.boundary.lead_in(self.delimiters))
            }
            Some(body) => self.members(body, node.children, shape.leading_default(), &mut self.run(body)),
            None => self.put(shape.default.as_deref().unwrap_or_default()),
        }
    }

    /// Writes the children in `block`. `lead` stands in for an absent first one.
    fn members(&mut self, body: &Body, block: At, lead: Option<&[u8]>, run: &mut Run) -> Result<()> {
        if body.any_order && self.members_as_parsed(body, block, run)? {
            self.reopen(body, block, run);
            return Ok(());
        }
        let occupied =
            self.event.tree.slots(block).iter().rposition(|slot| !slot.is_vacant()).map_or(0, |last| last + 1);
        let first = match lead {
            Some(lead) => self.leader(body, block, lead, run)?,
            None => 0,
        };
        let end = occupied.max(body.facts.required).max(first);
        for number in first..end {
            self.slot(body.child(number), self.event.tree.child(block, number), run)?;
        }
        if occupied > body.children.len() {
            self.reopen(body, block, run);
        }
        run.owed += body.facts.places_from.get(end).copied().unwrap_or(0);
        Ok(())
    }

    /// Takes back the terminator after white space that ended the data, which is no piece to a reader.
    fn reopen(&mut self, body: &Body, block: At, run: &Run) {
        if run.level.ending != Ending::Separator
            && let Some(last) = self.event.tree.slots(block)
                [body.children.len().min(self.event.tree.block(block).width)..]
                .iter()
                .rfind(|slot| !slot.is_vacant())
            && !last.is_built()
            && last.more == At::NONE
            && self.is_trailing_space(last.span())
        {
            self.event.output.used -= run.level.end.len();
        }
    }

    fn is_trailing_space(&self, span: Range<usize>) -> bool {
        span.end == self.event.parsed_end && !span.is_empty() && self.event.text.items[span].trim_ascii().is_empty()
    }

    /// Writes the first child if `lead` bears on it, and gives how many children that was.
    fn leader(&mut self, body: &Body, block: At, lead: &[u8], run: &mut Run) -> Result<usize> {
        let (shape, slot) = (body.child(0), self.event.tree.child(block, 0));
        match shape.set() {
            // The data that was parsed did without it.
            _ if let Node { children: At::GAP | At::NO_PLACE, more: At::NONE, .. } = self.event.tree[slot] => {
                return Ok(0);
            }
            None if self.event.tree.repetitions(slot).count > 0 => return Ok(0),
            None => self.piece(run, |writer, _| writer.put(lead))?,
            Some(set) => self.round(shape, set, slot, Some(lead), run)?,
        }
        if !shape.is_array() {
            self.repetitions(shape, slot, 1..self.written(shape, slot), run)?;
        }
        Ok(1)
    }

    /// Writes a parsed any-order group in its own order, and then what was added. False if it was not parsed.
    fn members_as_parsed(&mut self, body: &Body, block: At, run: &mut Run) -> Result<bool> {
        let Some(order) = self.event.order(body, block) else { return Ok(false) };
        for number in 0..order.members {
            let member = self.event.member(order, number);
            let (shape, slot) = (body.child(member.slot), block.slot(member.slot));
            self.empty_pieces(run, member.gaps)?;
            let at = self.event.tree.repetition(slot, member.index);
            match shape.is_array() {
                true if self.written(shape, slot) > 0 => self.slot(shape, slot, run)?,
                false if self.event.tree[at].is_present() || member.index < shape.min as usize => {
                    self.repetitions(shape, slot, member.index..member.index + 1, run)?;
                }
                _ => {}
            }
        }
        self.empty_pieces(run, order.last_gaps)?;
        for number in 0..self.event.tree.block(block).width {
            let (shape, slot) = (body.child(number), block.slot(number));
            match self.event.listed(order, number) {
                0 => self.slot(shape, slot, run)?,
                _ if shape.is_array() => {}
                listed => self.repetitions(shape, slot, listed..self.written(shape, slot), run)?,
            }
        }
        Ok(true)
    }

    /// How many repetitions of `slot` are written.
    fn written(&self, shape: &Shape, slot: At) -> usize {
        let least = if shape.can_be_nothing() { shape.min.min(1) } else { shape.min };
        self.event.tree.repetitions(slot).stored.max(least as usize)
    }

    #[inline(always)]
    fn slot(&mut self, shape: &Shape, slot: At, run: &mut Run) -> Result<()> {
        let node = self.event.tree[slot];
        if node.is_present() && node.more == At::NONE && shape.min <= 1 && shape.set().is_none() {
            return self.node_piece(shape, slot, run);
        }
        if node.is_vacant() && shape.min == 0 {
            run.owed += shape.places;
            return Ok(());
        }
        self.unusual_slot(shape, slot, run)
    }

    fn unusual_slot(&mut self, shape: &Shape, slot: At, run: &mut Run) -> Result<()> {
        let (node, count) = (self.event.tree[slot], self.written(shape, slot));
        match node.children {
            At::NO_PLACE if node.more == At::NONE => Ok(()),
            At::GAP if node.more == At::NONE => self.empty_pieces(run, 1),
            _ if shape.is_array() => self.piece(run, |writer, run| writer.array(shape, slot, count, run)),
            _ => self.repetitions(shape, slot, 0..count, run),
        }
    }

    fn array(&mut self, shape: &Shape, slot: At, count: usize, run: &Run) -> Result<()> {
        let stored = self.event.tree.repetitions(slot).stored;
        for index in 0..count {
            if index > 0 {
                self.put_delimiter(run.level.array.as_deref().unwrap_or_default())?;
            }
            let at = if index < stored { self.event.tree.stored(slot, index) } else { At::NONE };
            if self.event.tree[at].is_present() || index < shape.min as usize {
                self.content(shape, at)?;
            }
        }
        Ok(())
    }

    fn repetitions(&mut self, shape: &Shape, slot: At, indices: Range<usize>, run: &mut Run) -> Result<()> {
        for index in indices {
            let at = self.event.tree.repetition(slot, index);
            if !self.event.tree[at].is_present() && index >= shape.min as usize {
                run.owed += shape.places;
            } else if let Some(set) = shape.set() {
                self.round(shape, set, at, None, run)?;
            } else {
                self.node_piece(shape, at, run)?;
            }
        }
        Ok(())
    }

    /// Writes one repetition of a set. Even one that has text is written from its members,
    /// because the empty places after the last of them are owed too.
    #[inline(always)]
    fn round(&mut self, shape: &Shape, set: &Body, at: At, lead: Option<&[u8]>, run: &mut Run) -> Result<()> {
        let block = match self.event.tree[at] {
            node if node.is_built() => node.children,
            node if node.is_present() => self.event.settled_children(shape, at)?,
            _ => At::NONE,
        };
        self.members(set, block, lead.or(shape.leading_default()), run)
    }
}
