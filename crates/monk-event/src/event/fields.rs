//! Splits a node whose children go by position, with one-byte separators.
//!
//! That is nearly every segment and field, and much of the time of a translation, so it has a loop of its own
//! that never looks at a child's shape. The match program of the node gives the same result.
//!
//! It trusts the spans of nodes as generated code does, and checks once that there is room for all fields.
#![allow(unsafe_code)]

use super::Event;
use super::arrays::Arrays;
use crate::arena::Arena;
use crate::cursors::{LOST_LENGTH, lost};
use crate::delimiters::Separators;
use crate::scan::{BLOCK, Blocks, Entry, Job, Kernel, Routine, Scanner};
use crate::shape::{Positions, Shape};
use crate::tree::{At, Node, Origin};

const _: () = assert!(std::mem::offset_of!(Node, length) == 4 && cfg!(target_endian = "little"));

/// Up to this length, room for a field at every byte is cheaper than counting the fields first.
const UNCOUNTED: u32 = 512;

impl Event {
    /// Gives the text node at `at` its children. `None` if it takes a program to tell which piece is which,
    /// and for any error, which the program meets again. With `may_stop`, the block may be partial.
    #[inline]
    pub(super) fn split_by_position(&mut self, shape: &Shape, at: At, may_stop: bool) -> Option<At> {
        let (positions, node) = (shape.positions()?, self.tree[at]);
        let separators = self.delimiters.as_ref()?.separators(positions.level)?;
        let most = match node.length {
            length @ ..=UNCOUNTED => length as usize,
            _ => memchr::memchr_iter(separators.field, &self.text.items[node.span()]).count(),
        };
        self.tree.reserve(room_for(most, positions)).ok()?;
        let (nodes, text) = (&mut self.tree.nodes, &self.text.items[..]);
        let fields = self.scanner.run(Split {
            nodes,
            text,
            node,
            separators,
            width: positions.width.get(),
            may_stop: may_stop && positions.stop.get() != usize::MAX,
        });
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
    #[inline(always)]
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

/// Does the usual case, in which one block of bytes has all the fields that are wanted, with no loop but theirs.
struct QuickEnter;

impl Routine for QuickEnter {
    type Subject = Event;
    type Detail = Shape;

    #[inline(always)]
    unsafe fn run(kernel: impl Kernel, event: &mut Event, shape: &Shape, slot: usize) -> usize {
        // SAFETY: the caller gives the address of a node.
        let node = unsafe { &mut *(slot as *mut Node) };
        let (Node { start, length, children, .. }, nodes) = (*node, &mut event.tree.nodes);
        let (1..LOST_LENGTH, At::NONE, Some(positions), Some(delimiters)) =
            (length, children, shape.known_positions(), &event.delimiters)
        else {
            return enter_otherwise(event, shape, slot);
        };
        let (Some((field, others)), width) = (delimiters.plain_separators(positions.level), positions.width.get())
        else {
            return enter_otherwise(event, shape, slot);
        };
        // SAFETY: a node that has text lies in the event's, which is padded by a block.
        let bytes = unsafe { &*event.text.base.add(start as usize).cast::<[u8; BLOCK]>() };
        let live = if (length as usize) < BLOCK { (1 << length) - 1 } else { u64::MAX };
        if others.is_some_and(|others| (kernel.places(bytes, others[0]) | kernel.places(bytes, others[1])) & live != 0)
            || room_for(BLOCK, positions) > nodes.room - nodes.used
        {
            return enter_otherwise(event, shape, slot);
        }
        let mut ends = kernel.places(bytes, field) & live;
        let (count, origin) = match ends.count_ones() as usize {
            separators if separators >= positions.stop.get() => (width, Origin::Partial),
            _ if length as usize > BLOCK => return enter_otherwise(event, shape, slot),
            separators => (separators + 1, Origin::Position),
        };
        let (block, header) = (At::NONE.plus(nodes.used), nodes.base.wrapping_add(nodes.used));
        nodes.used += 1 + count.max(width);
        // The last field ends at the end of the text, which past a whole block is where no bit is found.
        ends |= live.wrapping_add(1);
        // SAFETY: there is room for the header and for a field at each byte, and there is at least one field.
        unsafe {
            ((*header).start, (*header).length) = (count.max(width) as u32, origin as u32);
            // A node's start and length are one word, from which a load of both can be served at once.
            // `rest` is that word for the next field, less its end in the block.
            let (mut field, last, mut rest) = (header, header.add(count), u64::from(start));
            let after = rest.wrapping_add(1).wrapping_sub(1 << 32);
            loop {
                let end = u64::from(ends.trailing_zeros());
                field = field.add(1);
                field.cast::<[u8; 8]>().write(rest.wrapping_add(end << 32).to_le_bytes());
                rest = after.wrapping_add(end).wrapping_sub(end << 32);
                ends &= ends.wrapping_sub(1);
                if field == last {
                    break;
                }
            }
        }
        if (count as u32) < positions.least_plain {
            return finish_entering(event, shape, slot, block, count as u32);
        }
        node.children = block;
        header.expose_provenance()
    }
}

#[inline(never)]
extern "C" fn enter_otherwise(event: &mut Event, shape: &Shape, slot: usize) -> usize {
    let is_unsplit = |at: &At| matches!(event.tree[*at], Node { length: 1..LOST_LENGTH, children: At::NONE, .. });
    match event.tree.at_address(slot).filter(is_unsplit) {
        Some(at) => event.entered(shape, at, |event| event.split_by_position(shape, at, true)),
        None => event.enter(shape, slot, 0),
    }
}

#[inline(never)]
extern "C" fn finish_entering(event: &mut Event, shape: &Shape, slot: usize, block: At, count: u32) -> usize {
    let Some(at) = event.tree.at_address(slot) else { return lost() };
    event.entered(shape, at, |event| event.finish_split(shape, at, Fields { block, count, has_array: false }))
}

impl Event {
    /// The address of the children of the node at `at`, from `split` if that gives them.
    #[inline(always)]
    fn entered(&mut self, shape: &Shape, at: At, split: impl FnOnce(&mut Self) -> Option<At>) -> usize {
        match split(self) {
            Some(block) => self.tree.address_of(block),
            None => self.enter(shape, self.tree.address_of(at), 0),
        }
    }
}
