//! Splits a node whose children go by position, with one-byte separators.
//!
//! That is nearly every segment and field, and much of the time of a translation, so it has a loop of its own
//! that never looks at a child's shape. The match program of the node gives the same result.
//!
//! It trusts the spans of nodes as generated code does, and checks once that there is room for all fields.
#![allow(unsafe_code)]

use super::Event;
use super::split::count_repetitions;
use crate::arena::Arena;
use crate::delimiters::Separators;
use crate::error::Result;
use crate::scan::{Blocks, Entry, Job, Kernel, Routine, Scanner};
use crate::shape::{Positions, Shape};
use crate::tree::{At, Node, Origin, Tree};

/// Up to this length, room for a field at every byte is cheaper than counting the fields first.
const UNCOUNTED: u32 = 512;

impl Event {
    /// Gives the text node at `at` its children. `None` if it takes a program to tell which piece is which,
    /// and for any error, which the program meets again.
    #[inline]
    pub(super) fn split_by_position(&mut self, shape: &Shape, at: At) -> Option<At> {
        let (positions, node) = (shape.positions()?, self.tree[at]);
        let separators = self.delimiters.as_ref()?.separators(positions.level)?;
        let most = match node.length {
            length @ ..=UNCOUNTED => length as usize,
            _ => memchr::memchr_iter(separators.field, &self.text.items[node.span()]).count(),
        };
        self.tree.reserve(room_for(most, positions)).ok()?;
        let (nodes, text) = (&mut self.tree.nodes, &self.text.items[..]);
        let fields =
            self.scanner.run(Split { nodes, text, node, separators, width: positions.width.get(), may_stop: false });
        self.finish_split(shape, at, fields)
    }

    /// [`quick_enter`] for the node at `at`.
    #[inline(always)]
    pub(super) fn enter_quickly(&mut self, shape: &Shape, at: At) -> usize {
        let node = std::ptr::from_mut(&mut self.tree[at]).expose_provenance();
        // SAFETY: that is a node of this event.
        unsafe { self.scanner.entry::<QuickEnter>()(self, shape, node) }
    }

    /// Checks the number of fields, splits arrays, and links the block to the node at `at`.
    #[inline(never)]
    fn finish_split(&mut self, shape: &Shape, at: At, Fields { mut block, count, has_array }: Fields) -> Option<At> {
        let positions = shape.positions().filter(|positions| positions.counts.contains(&(count as usize)))?;
        let (tree, text, count) = (&mut self.tree, &self.text.items[..], count as usize);
        if has_array {
            let separators = self.delimiters.as_ref()?.separators(positions.level)?;
            self.scanner.run(Arrays { tree, text, separators, positions, block, count }).ok()?;
        }
        if positions.wraps {
            let outer = tree.new_block(shape.usual_width(), Origin::Position).ok()?;
            tree[outer.slot(0)] = Node { children: block, ..Node::text(tree[at].span()) };
            block = outer;
        }
        tree[at].children = block;
        Some(block)
    }
}

/// The nodes that a block can take, for text with so many separators.
#[inline(always)]
fn room_for(separators: usize, positions: &Positions) -> usize {
    2 + separators + positions.width.get()
}

/// The text of `node`, with [room](room_for) in `nodes` for its fields.
struct Split<'a> {
    nodes: &'a mut Arena<Node>,
    text: &'a [u8],
    node: Node,
    separators: Separators,
    width: usize,
    /// Whether the fields after the first `width` may be left for later.
    may_stop: bool,
}

struct Fields {
    block: At,
    count: u32,
    /// Whether any of them has the array delimiter.
    has_array: bool,
}

impl Job for Split<'_> {
    type Output = Fields;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Fields {
        let Self { nodes, text, node, separators, width, may_stop } = self;
        let (header, block) = (nodes.base.wrapping_add(nodes.used), At::NONE.plus(nodes.used));
        let stop = if may_stop { header.wrapping_add(width) } else { header };
        let (mut last, mut start, mut first_array) = (header, node.start, usize::MAX);
        let mut add = |end: u32| {
            last = last.wrapping_add(1);
            debug_assert!(last < nodes.base.wrapping_add(nodes.room));
            // SAFETY: there is room for the header, a field for each separator, and the last field.
            unsafe { ((*last).start, (*last).length) = (start, end - start) };
            start = end + 1;
            last == stop
        };
        let mut blocks = Blocks::new(text, node.span(), separators.escape);
        let origin = loop {
            let Some(bytes) = blocks.next(kernel) else {
                add(node.start + node.length);
                break Origin::Position;
            };
            if let Some(place) = separators.array.and_then(|array| bytes.find(kernel, array).next()) {
                first_array = first_array.min(place);
            }
            if bytes.find(kernel, separators.field).any(|end| add(end as u32)) {
                break Origin::Partial;
            }
        };
        let count = (last.addr() - header.addr()) / size_of::<Node>();
        // SAFETY: as above.
        unsafe { ((*header).start, (*header).length) = (count.max(width) as u32, origin as u32) };
        nodes.used += 1 + count.max(width);
        Fields { block, count: count as u32, has_array: first_array < start as usize }
    }
}

/// Takes an event, a shape, and the address of one repetition of a node.
pub type Enter = Entry<Event, Shape>;

/// [`Event::enter`] for a node that is expected to be short text, and not yet split. The node that it is given must
/// be one of the event's, or of a block that stands in for one.
pub fn quick_enter() -> Enter {
    Scanner::fastest().entry::<QuickEnter>()
}

struct QuickEnter;

impl Routine for QuickEnter {
    type Subject = Event;
    type Detail = Shape;

    #[inline(always)]
    unsafe fn run(kernel: impl Kernel, event: &mut Event, shape: &Shape, slot: usize) -> usize {
        // SAFETY: the caller gives the address of a node.
        let node = unsafe { *(slot as *const Node) };
        let nodes = &mut event.tree.nodes;
        if let Node { length: 1..=UNCOUNTED, children: At::NONE, .. } = node
            && let Some(positions) = shape.known_positions()
            && let Some(delimiters) = &event.delimiters
            && let Some(separators) = delimiters.unescaped_separators(positions.level)
            && room_for(node.length as usize, positions) <= nodes.room - nodes.used
        {
            let (text, width) = (&event.text.items[..], positions.width.get());
            let fields = Split { nodes, text, node, separators, width, may_stop: positions.may_stop }.run(kernel);
            if !fields.has_array && fields.count >= positions.least_plain {
                // SAFETY: the nodes that stand in have no text, so this is the event's own, and none has moved.
                unsafe { (*(slot as *mut Node)).children = fields.block };
                return event.tree.address_of(fields.block);
            }
            return finish_entering(event, shape, slot, fields);
        }
        event.enter(shape, slot, 0)
    }
}

#[inline(never)]
fn finish_entering(event: &mut Event, shape: &Shape, slot: usize, fields: Fields) -> usize {
    let Some(at) = event.tree.at_address(slot) else { return crate::cursors::lost() };
    match event.finish_split(shape, at, fields) {
        Some(block) => event.tree.address_of(block),
        None => event.enter(shape, event.tree.address_of(at), 0),
    }
}

/// Splits those of the `count` fields in `block` that are arrays into their repetitions.
struct Arrays<'a> {
    tree: &'a mut Tree,
    text: &'a [u8],
    separators: Separators,
    positions: &'a Positions,
    block: At,
    count: usize,
}

impl Job for Arrays<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Result<()> {
        let Self { tree, text, separators, positions, block, count } = self;
        let Some(delimiter) = separators.array else { return Ok(()) };
        let whole = tree[block.slot(0)].span().start..tree[block.slot(count - 1)].span().end;
        let mut blocks = Blocks::new(text, whole, separators.escape);
        // The field that is being split, the repetitions that it has so far, and where it ends.
        let (mut number, mut stored, mut end) = (0, 0, tree[block.slot(0)].span().end);
        while let Some(bytes) = blocks.next(kernel) {
            for place in bytes.find(kernel, delimiter) {
                while end <= place {
                    if stored > 0 {
                        count_repetitions(tree, positions.body.child(number), block.slot(number));
                    }
                    (number, stored) = (number + 1, 0);
                    end = tree[block.slot(number)].span().end;
                }
                if positions.body.child(number).is_array() {
                    let last = tree.stored(block.slot(number), stored);
                    tree[last].length = place as u32 - tree[last].start;
                    stored += 1;
                    tree.add_text(block.slot(number), stored, place + 1..end)?;
                }
            }
        }
        count_repetitions(tree, positions.body.child(number), block.slot(number));
        Ok(())
    }
}
