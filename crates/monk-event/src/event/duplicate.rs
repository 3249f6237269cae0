//! Copies the leaves under one node to the same places under another.
//!
//! The copy is gathered from the source first, and only then put in the destination. So the two may be
//! one event and may overlap, and a copy that fails changes nothing.
//!
//! Walking two trees is slow, and forgets the order of an any-order group. So where the nodes agree on
//! which piece is which, as they nearly always do, the text is taken whole and only its delimiters change.

mod agreement;
mod exchange;
mod gather;

use std::ops::Range;
use std::rc::Rc;

use super::Event;
use crate::delimiters::Delimiters;
use crate::error::{EventError, Result, Warning, code};
use crate::route::Route;
use crate::shape::Shape;
use crate::tree::{At, Node};
use agreement::Agreements;
use exchange::Exchange;
use gather::Gatherer;

/// Appends to a buffer what a leaf is to become.
pub type LeafChange<'a, E> = &'a mut dyn FnMut(&[u8], &mut Vec<u8>) -> std::result::Result<(), E>;

/// The node that a copy is for.
pub struct Destination {
    route: Route,
    delimiters: Rc<Delimiters>,
}

/// One repetition to write. Those after it that are deeper are its descendants.
struct Entry {
    depth: usize,
    slot: usize,
    index: usize,
    /// `None` if it has descendants instead.
    text: Option<Range<usize>>,
}

/// What could not be carried over as it was.
#[derive(Default)]
struct Losses {
    dropped: bool,
    holds_delimiter: bool,
}

/// A copy on its way. One serves for any number of copies, and once warm it does not allocate.
#[derive(Default)]
pub struct Duplicate {
    entries: Vec<Entry>,
    text: Vec<u8>,
    losses: Losses,
    /// Whether it replaces all repetitions of the destination.
    replaces_all: bool,
    agreements: Agreements,
}

impl Event {
    pub fn destination(&self, route: &Route) -> Result<Destination> {
        Ok(Destination { route: route.clone(), delimiters: self.known_delimiters()? })
    }

    /// The content of the present node at `at`.
    fn content(&mut self, shape: &Shape, at: At) -> Result<&[u8]> {
        match self.tree[at] {
            node if node.is_built() => self.render(shape, at),
            node => Ok(&self.text.items[node.span()]),
        }
    }
}

impl Duplicate {
    /// Takes a copy of the node at `route`, laid out for `destination`.
    pub fn gather<E: From<EventError>>(
        &mut self,
        (event, route, indices): (&mut Event, &Route, &[usize]),
        destination: &Destination,
        change: Option<LeafChange<E>>,
    ) -> std::result::Result<(), E> {
        self.reset(route.reads_all_repetitions() && destination.route.reads_all_repetitions());
        let (slot, index) = event.find_slot(route, indices)?;
        if !event.tree[At::ROOT].is_present() {
            return Ok(());
        }
        self.agreements.keep_alive(route.plan(), destination.route.plan());
        let (from, to) = (&route.last().shape, &destination.route.last().shape);
        let (source, room) = (event.known_delimiters()?, if self.replaces_all { to.max as usize } else { 1 });
        let Duplicate { entries, text, losses, agreements, .. } = self;
        let exchange = Exchange { from: &source, to: &destination.delimiters, change, out: text, losses };
        let mut gatherer =
            Gatherer { event, exchange, entries, agreements, to_plan: destination.route.plan(), depth: 0 };
        match route.reads_all_repetitions() {
            true => gatherer.repetitions(from, slot, to, 0, room),
            false => gatherer.entry(from, gatherer.event.tree.repetition(slot, index), to, 0, 0),
        }
    }

    /// Takes `leaf` as the whole copy.
    pub fn hold(&mut self, leaf: &[u8]) {
        self.reset(false);
        self.text.extend_from_slice(leaf);
        self.entries.push(Entry { depth: 0, slot: 0, index: 0, text: Some(0..leaf.len()) });
    }

    fn reset(&mut self, replaces_all: bool) {
        self.entries.clear();
        self.text.clear();
        (self.losses, self.replaces_all) = (Losses::default(), replaces_all);
    }

    /// Replaces the node at `route`, which the copy was gathered for. The warning is for what it had no place for.
    /// A fixed node that is too short is told of by [`Event::take_loss`].
    pub fn put(&self, event: &mut Event, route: &Route, indices: &[usize]) -> Result<Option<Warning>> {
        if let Err(dropped) = route.check(indices, code::WRITE_PAST_MAXIMUM) {
            return Ok(Some(dropped).filter(|_| !self.entries.is_empty()));
        }
        if self.replaces_all || self.entries.is_empty() {
            event.clear_node(route, indices)?;
        }
        if !self.entries.is_empty() {
            let (slot, first) = event.make_slot(route, indices)?;
            let mut entries = &self.entries[..];
            while let Some(entry) = entries.first() {
                let at = event.tree.make_repetition(slot, first + entry.index)?;
                event.tree.replace(at, Node::default());
                self.fill(event, &route.last().shape, at, &mut entries)?;
            }
        }
        Ok(self.losses.warning(route.last().shape.name()))
    }

    /// Writes the first of `entries` and its descendants to the absent node at `at`, and takes them off.
    fn fill(&self, event: &mut Event, shape: &Shape, at: At, entries: &mut &[Entry]) -> Result<()> {
        let entry = entries.split_off_first().expect("the caller has seen an entry");
        if let Some(span) = entry.text.clone() {
            let taken = span.len().min(shape.room_after(0));
            if taken < span.len() {
                event.loss = Some(EventError::cut(shape.name(), taken as u32));
            }
            event.lengthen(at, taken)?.copy_from_slice(&self.text[span][..taken]);
            return Ok(());
        }
        event.make_built(shape, at)?;
        let body = shape.body.as_deref().expect("only a node that can have children is given some");
        while let Some(child) = entries.first().filter(|child| child.depth > entry.depth) {
            let slot = event.tree.make_child(at, child.slot)?;
            let at = event.tree.make_repetition(slot, child.index)?;
            self.fill(event, body.child(child.slot), at, entries)?;
        }
        Ok(())
    }
}

impl Losses {
    fn warning(&self, node: &str) -> Option<Warning> {
        let (code, problem) = match self {
            Losses { dropped: true, .. } => {
                (code::WRITE_PAST_MAXIMUM, "has no place for some of the data, which is dropped")
            }
            Losses { holds_delimiter: true, .. } => (code::LOSS, "is given a leaf that holds one of its delimiters"),
            _ => return None,
        };
        Some(EventError::other(code, format!("{node} {problem}")))
    }
}
