//! One event: its text, its tree, and reading.
//!
//! The text is one buffer: the parsed input, then whatever was written. Nodes are spans of it, so
//! reading copies nothing, and clearing forgets both arenas at once.
//!
//! Invariant: only parsing and writing text move the buffer. Splitting a node never does.

mod arrays;
mod assemble;
pub mod duplicate;
mod edit;
mod fields;
pub mod layout;
pub mod listing;
mod parse;
mod placement;
mod settle;
mod split;
mod trail;
mod walk;
mod writer;

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::arena::Arena;
use crate::delimiters::Delimiters;
use crate::error::{EventError, Result, Warning, code};
use crate::matcher::{Scratch, Workspace};
use crate::plan::Plan;
use crate::route::Route;
use crate::scan::Scanner;
use crate::shape::Shape;
use crate::tiers::ParserTiers;
use crate::tree::{At, Origin, Tree};
use placement::{Placement, Placements};

/// Offset 0 marks an absent node, so text begins after it.
const TEXT_START: usize = 1;

/// The data of one event under a plan.
///
/// Methods that take a route take one index for each of its indexed steps, in order.
/// The route must come from this event's plan.
#[repr(C)]
pub struct Event {
    text: Arena<u8>,
    tree: Tree,
    /// Where built nodes are written out.
    output: Arena<u8>,
    plan: Rc<Plan>,
    tiers: Rc<ParserTiers>,
    /// `None` until the first parse, if some are read from the data.
    delimiters: Option<Rc<Delimiters>>,
    scanner: Scanner,
    work: Workspace,
    placements: Placements,
    /// Where the root lay in the data, if it was streamed.
    root_placement: Option<Placement>,
    /// What was lost when nodes were last written out.
    loss: Option<Warning>,
    /// What was lost when a write joined a node's children. It is told when the event is written out.
    joining_loss: Option<Warning>,
    /// While streamed any-order groups are written, how many repetitions of each member have been.
    listed: Vec<usize>,
    /// While nodes that share bytes are written, the rank of each byte of the output.
    ranks: Vec<u32>,
    /// The end of the text that was parsed, or 0.
    parsed_end: usize,
    /// How many bytes the last parse left in its port, which count to the end of the event.
    unparsed: usize,
    /// While a tree is built from a trail, the current block of each group.
    open_blocks: Vec<At>,
    /// For long text that has been appended to: from its end, the end of the room kept for it.
    reserved: FxHashMap<usize, usize>,
}

impl Event {
    pub fn new(plan: Rc<Plan>, tiers: Rc<ParserTiers>) -> Event {
        Event {
            text: Arena::new(TEXT_START),
            tree: Tree::new(),
            output: Arena::new(0),
            tiers,
            delimiters: plan.constant_delimiters(),
            scanner: Scanner::fastest(),
            work: Workspace {
                levels: plan.unresolved.list.levels.iter().map(|_| Scratch::default()).collect(),
                trails: Vec::new(),
            },
            placements: Placements::default(),
            root_placement: None,
            loss: None,
            joining_loss: None,
            listed: Vec::new(),
            ranks: Vec::new(),
            parsed_end: 0,
            unparsed: 0,
            open_blocks: Vec::new(),
            reserved: FxHashMap::default(),
            plan,
        }
    }

    pub fn plan(&self) -> &Rc<Plan> {
        &self.plan
    }

    /// Forgets the data, but not the delimiters that were read from it.
    pub fn clear(&mut self) {
        self.text.used = TEXT_START;
        self.tree.clear();
        self.placements.clear();
        (self.root_placement, self.joining_loss, self.parsed_end) = (None, None, 0);
        if !self.reserved.is_empty() {
            self.reserved.clear();
        }
    }

    /// The whole event as bytes, followed in memory by [`PADDING`](crate::PADDING) readable ones.
    pub fn bytes(&mut self) -> Result<&[u8]> {
        let root = self.plan.root.clone();
        let node = self.tree[At::ROOT];
        let text = (node.is_present() && !node.is_built()).then(|| node.span());
        self.loss = self.joining_loss.take();
        match (text, self.root_placement) {
            (Some(text), _) if root.is_whole_event() => Ok(&self.text.items[text]),
            (Some(text), Some(own)) if text == own.content() => {
                Ok(&self.text.items[own.prefix().start..own.suffix().end])
            }
            _ if root.is_whole_event() => self.render(&root, At::ROOT),
            _ => self.render_fenced_root(&root),
        }
    }

    /// What the last read or writing out has lost, such as the end of a fixed node whose children are too long.
    #[inline]
    pub fn take_loss(&mut self) -> Option<Warning> {
        self.loss.take()
    }

    /// Appends the whole event to `out`.
    pub fn write(&mut self, out: &mut Vec<u8>) -> Result<()> {
        out.extend_from_slice(self.bytes()?);
        Ok(())
    }

    /// The text of a node, empty if it is absent, followed in memory by [`PADDING`](crate::PADDING) readable bytes.
    pub fn read(&mut self, route: &Route, indices: &[usize]) -> Result<&[u8]> {
        let (slot, index) = self.find_slot(route, indices)?;
        if let Some(span) = self.plain_text(route, slot, index) {
            return Ok(&self.text.items[span]);
        }
        if route.reads_all_repetitions() {
            return self.render_repetitions(route, slot);
        }
        self.render(&route.last().shape, self.tree.repetition(slot, index))
    }

    /// What `route` reads as, if that is one span of the text.
    #[inline(always)]
    fn plain_text(&self, route: &Route, slot: At, index: usize) -> Option<Range<usize>> {
        let node = self.tree[self.tree.repetition(slot, index)];
        let has_delimiters =
            route.reads_all_repetitions() && (node.more != At::NONE || route.last().terminated && node.is_present());
        (!node.is_built() && !has_delimiters).then(|| node.span())
    }

    /// The repetitions of the last node of `route`, whatever its own index.
    pub fn count_repetitions(&mut self, route: &Route, indices: &[usize]) -> Result<usize> {
        let (slot, _) = self.find_slot(route, indices)?;
        Ok(self.tree.repetitions(slot).count)
    }

    /// Whether the node is present, as `path-node-has-data?` asks. An empty node can be.
    pub fn has_data(&mut self, route: &Route, indices: &[usize]) -> Result<bool> {
        let (slot, index) = self.find_slot(route, indices)?;
        Ok(self.is_filled(route, slot, index))
    }

    #[inline]
    fn is_filled(&self, route: &Route, slot: At, index: usize) -> bool {
        match route.last().indexed {
            true => self.tree[self.tree.repetition(slot, index)].is_present(),
            false => self.tree.repetitions(slot).count > 0,
        }
    }

    /// For each child of the node up to the last present one, defined or not, its repetitions.
    pub fn child_counts(&mut self, route: &Route, indices: &[usize]) -> Result<Vec<usize>> {
        let (slot, index) = self.find_slot(route, indices)?;
        let block = self.children(&route.last().shape, self.tree.repetition(slot, index))?;
        let slots = 0..self.tree.block(block).width;
        let mut counts: Vec<_> = slots.map(|slot| self.tree.repetitions(block.slot(slot)).count).collect();
        counts.truncate(counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1));
        Ok(counts)
    }

    /// The slot of the last node of `route`, which may be an absent node, and its index.
    #[inline(always)]
    fn find_slot(&mut self, route: &Route, indices: &[usize]) -> Result<(At, usize)> {
        self.expect_own(route);
        route.check(indices, code::READ_PAST_MAXIMUM)?;
        let mut hops = route.with(indices);
        let (mut parent, mut index) = hops.next().expect("a route begins at the root");
        let mut slot = At::ROOT;
        for (hop, next_index) in hops {
            let block = self.children_up_to(&parent.shape, self.tree.repetition(slot, index), hop.slot + 1)?;
            (parent, slot, index) = (hop, self.tree.child(block, hop.slot), next_index);
        }
        Ok((slot, index))
    }

    /// The children of a node, split from its text on first use.
    #[inline(always)]
    fn children(&mut self, shape: &Shape, at: At) -> Result<At> {
        self.children_up_to(shape, at, usize::MAX)
    }

    /// As [`Self::children`], but those after the first `count` may be missing.
    #[inline(always)]
    fn children_up_to(&mut self, shape: &Shape, at: At, count: usize) -> Result<At> {
        let node = self.tree[at];
        if node.children == At::NONE && node.is_present() {
            return self.split(shape, at);
        }
        let header = self.tree.block(node.children);
        if header.width < count && header.origin == Origin::Partial {
            self.split_the_rest(shape, at)
        } else {
            Ok(node.children)
        }
    }

    #[inline]
    fn expect_own(&self, route: &Route) {
        assert!(Rc::ptr_eq(route.plan(), &self.plan), "the route belongs to another plan");
    }

    fn known_delimiters(&self) -> Result<Rc<Delimiters>> {
        let message = "the delimiters are read from the data, but this map has parsed no event";
        self.delimiters.clone().ok_or_else(|| EventError::other(code::UNRESOLVED_DELIMITER, message))
    }
}
