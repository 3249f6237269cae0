//! A node of a definition placed on its delimiter level, with what follows from that.
//!
//! Two facts make parsing cheap. Most nodes fit any data once their tag does, so parsing need not
//! look inside them. And most take their children by position, so splitting needs no matching.

mod checks;
mod facts;
mod positions;
mod record;

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use crate::boundary::{Boundary, Extent};
use crate::cursors::STAND_IN_WIDTH;
use crate::definition::{Form, UNBOUNDED};
use crate::fence::{Ending, Fence};
use crate::program::{MAX_STATES, Program};
use crate::tag::Test;
pub(crate) use facts::Facts;
pub(crate) use positions::{LEAD_BYTES, Positions};
pub(crate) use record::{Field, Record};

/// What a plan knows of one node.
#[derive(Clone)]
pub struct Shape {
    pub(crate) name: Rc<str>,
    pub(crate) is_defined: bool,
    pub(crate) form: Form,
    pub(crate) min: u32,
    pub(crate) max: u32,
    pub(crate) default: Option<Rc<[u8]>>,
    /// The tags that its data must pass. A set's apply to its first piece.
    pub(crate) tests: Vec<Test>,
    /// Whether it, or a required descendant that begins where it does, has a tag.
    pub(crate) tagged: bool,
    /// Whether it or any required descendant has a tag.
    pub(crate) distinctive: bool,
    /// The empty pieces that stand for it when it is absent and something follows.
    pub(crate) places: usize,
    pub(crate) boundary: Boundary,
    /// `None` for a leaf below the last level.
    pub(crate) body: Option<Rc<Body>>,
    pub(crate) positions: OnceCell<Option<Box<Positions>>>,
}

/// The children of a node. All uses of a template on one level share them.
pub(crate) struct Body {
    pub children: Vec<Rc<Shape>>,
    /// The shape of each piece beyond the children. `None` below the last level.
    pub undefined: Option<Rc<Shape>>,
    /// The level of the children.
    pub level: usize,
    pub ending: Ending,
    /// Whether the children are read from left to right, and not cut from the content at one delimiter.
    pub streamed: bool,
    pub any_order: bool,
    /// Whether data beyond the children is a mismatch.
    pub exact: bool,
    /// The least and most different children that may be present.
    pub variety: (u32, u32),
    pub facts: Facts,
    /// The slots to give a new block: enough for the numbered paths seen so far into any of its nodes.
    pub usual_width: Cell<usize>,
    pub check: OnceCell<Program>,
    pub split: OnceCell<Program>,
}

impl Shape {
    pub(crate) fn undefined(fence: Rc<Fence>) -> Shape {
        Shape {
            name: "undefined".into(),
            is_defined: false,
            form: Form::Delimited,
            min: 0,
            max: 1,
            default: None,
            tests: Vec::new(),
            tagged: false,
            distinctive: false,
            places: 1,
            boundary: Boundary::new(Extent::Delimiter, Some(fence)),
            body: None,
            positions: OnceCell::new(),
        }
    }

    pub fn name(&self) -> &Rc<str> {
        &self.name
    }

    /// The most repetitions, or [`UNBOUNDED`].
    pub fn max(&self) -> u32 {
        self.max
    }

    pub fn repeats(&self) -> bool {
        self.max > 1
    }

    /// Whether it may have repetition `index`.
    #[inline]
    pub(crate) fn allows(&self, index: usize) -> bool {
        index < self.max as usize || self.max == UNBOUNDED
    }

    /// The slots that a new block of its children has at least. It never goes down.
    #[inline]
    pub fn usual_width(&self) -> usize {
        match (self.positions(), &self.body) {
            _ if self.is_set() => self.children().len(),
            (Some(positions), _) if !positions.wraps => positions.width.get(),
            (_, body) => body.as_ref().map_or(0, |body| body.usual_width.get()),
        }
    }

    /// The slots that a cursor on its children is sure to have, even if it points to a block that stands in for them.
    pub fn cursor_width(&self) -> usize {
        self.usual_width().min(STAND_IN_WIDTH)
    }

    /// Makes new blocks of its children wide enough for `slot`.
    pub(crate) fn widen_for(&self, slot: usize) {
        self.positions().iter().filter(|positions| !positions.wraps).for_each(|positions| positions.widen(slot + 1));
        self.body.iter().for_each(|body| body.usual_width.update(|width| width.max(slot + 1)));
    }

    /// Whether it stands so high that its text is often long, as a segment's is.
    pub fn is_record(&self) -> bool {
        self.capacity().is_none() && self.body.as_ref().is_some_and(|body| body.level <= 1)
    }

    /// Whether its children are cut from its text by position, when it is first entered.
    pub fn goes_by_position(&self) -> bool {
        self.positions().is_some()
    }

    /// How its children go by position, if they do.
    #[inline(always)]
    pub(crate) fn positions(&self) -> Option<&Positions> {
        self.positions.get_or_init(|| Positions::of(self)).as_deref()
    }

    /// As [`Self::positions`], if that has been asked before.
    #[inline(always)]
    pub(crate) fn known_positions(&self) -> Option<&Positions> {
        self.positions.get()?.as_deref()
    }

    /// Whether its children are its parent's pieces, so that it is split with its parent.
    #[inline]
    pub fn is_set(&self) -> bool {
        self.form == Form::Set
    }

    /// The most bytes that it holds, if it is a fixed node of a constant length.
    #[inline]
    pub fn capacity(&self) -> Option<u32> {
        match self.boundary.extent {
            Extent::Exactly(length) => Some(length),
            _ => None,
        }
    }

    /// Its length, if it is a fixed leaf with nothing around it. Most streamed nodes are.
    #[inline]
    pub(crate) fn field_length(&self) -> Option<u32> {
        self.capacity().filter(|_| self.boundary.is_bare() && self.children().is_empty())
    }

    /// The children that the definition gives it.
    #[inline]
    pub fn children(&self) -> &[Rc<Shape>] {
        self.body.as_ref().map_or(&[], |body| &body.children)
    }

    pub fn tests(&self) -> &[Test] {
        &self.tests
    }

    /// Whether one piece that passes its tests is sure to fit.
    pub fn tests_suffice(&self) -> bool {
        self.set().is_some() || !(self.inside_can_fail() || self.is_array() && (self.min > 1 || !self.tests.is_empty()))
    }

    /// Whether its repetitions share one piece.
    pub fn is_array(&self) -> bool {
        self.form == Form::Array
    }

    /// The least and most pieces or rounds that it takes.
    pub(crate) fn pieces_taken(&self) -> (u32, u32) {
        if self.is_array() { (self.min.min(1), 1) } else { (self.min, self.max) }
    }

    /// Whether an empty piece fits without a look at the children.
    pub(crate) fn accepts_empty(&self) -> bool {
        self.min == 0 && !self.tagged
    }

    /// Whether all its children are absent when its text is empty, with no need to split that.
    pub(crate) fn is_childless_when_empty(&self) -> bool {
        self.accepts_empty() && !self.is_set()
    }

    pub(crate) fn inside_can_fail(&self) -> bool {
        self.body.as_ref().is_some_and(|body| body.facts.can_fail)
    }

    /// The members, if it is a set.
    #[inline]
    pub(crate) fn set(&self) -> Option<&Body> {
        self.body.as_deref().filter(|_| self.is_set())
    }

    /// Whether, as a root, it has no length or delimiters to leave out some of the event.
    pub(crate) fn is_whole_event(&self) -> bool {
        self.boundary.is_bare() && !self.boundary.extent.is_measured()
    }

    /// Whether its own bytes are all that its children depend on, so that they can wait until they are used.
    pub(crate) fn is_self_contained(&self) -> bool {
        self.boundary.extent.is_measured() && self.boundary.is_bare()
    }

    /// Whether it is self-contained, and any `length` bytes fit its children.
    pub(crate) fn holds_any(&self, length: usize) -> bool {
        let is_sure = |body: &Rc<Body>| body.facts.sure_length.is_some_and(|least| length >= least as usize);
        self.is_self_contained() && (!self.inside_can_fail() || self.body.as_ref().is_some_and(is_sure))
    }

    /// Whether it is a piece of a level.
    pub(crate) fn is_delimited(&self) -> bool {
        matches!(self.form, Form::Delimited | Form::Array)
    }

    /// The body whose program matches its content, if that is streamed.
    pub(crate) fn streamed_body(&self) -> Option<&Body> {
        let own =
            self.body.as_deref().filter(|body| body.streamed && (self.form == Form::Set || !body.children.is_empty()));
        self.boundary.elements.as_deref().or(own)
    }

    /// The literals with one of which it must begin, if nothing can come before them.
    pub(crate) fn prefixes(&self) -> Option<&[Vec<u8>]> {
        let starts_here = |shape: &Shape| {
            let Boundary { offset, scavenger, fence, repetition, .. } = &shape.boundary;
            let mut begins = fence.iter().chain(repetition).flat_map(|fence| fence.begins());
            offset.is_none() && scavenger.is_none() && begins.next().is_none()
        };
        let mut shape = Some(self).filter(|shape| starts_here(shape))?;
        loop {
            // A tag is compared with the first leaf, which may have a begin delimiter of its own.
            let mut firsts = std::iter::successors(Some(shape), |shape| {
                shape.streamed_body()?.children.first().map(|first| &**first)
            });
            if let Some(test) = shape.tests.first() {
                return test.literals().filter(|_| !test.is_inverted() && firsts.all(starts_here));
            }
            shape = shape.streamed_body()?.leader().filter(|first| starts_here(first))?;
        }
    }

    /// The members, if it is a set that is written out in the program of its parent, whose body is `parent`.
    pub(crate) fn inline_set(&self, parent: &Body) -> Option<&Body> {
        let is_plain = |set: &&Body| self.boundary.is_bare() && self.tests.is_empty() && !set.facts.has_offsets;
        self.set().filter(|set| !parent.streamed || is_plain(set) && parent.facts.states <= MAX_STATES)
    }

    /// Whether it matches where there is no data at all.
    pub(crate) fn can_be_nothing(&self) -> bool {
        let all_optional = |set: &Body| set.facts.needed == 0 && set.variety.0 == 0;
        self.min == 0 || self.tests.is_empty() && self.boundary.fence.is_none() && self.set().is_some_and(all_optional)
    }

    /// What is written as its first child when that is absent.
    #[inline]
    pub(crate) fn leading_default(&self) -> Option<&[u8]> {
        self.default.as_deref().filter(|_| self.tagged)
    }

    /// Whether it is written as something when it is absent.
    fn has_filler(&self) -> bool {
        let inside = |body: &Rc<Body>| body.facts.required > 0;
        self.min > 0 && (self.default.is_some() || self.body.as_ref().is_some_and(inside))
    }

    fn is_wrapper(&self) -> bool {
        let matches_with_parent = |set: &Body| self.min == 1 || set.facts.needed == 0;
        self.max == 1 && self.tests.is_empty() && self.default.is_none() && self.set().is_some_and(matches_with_parent)
    }

    fn takes_any_piece(&self) -> bool {
        self.tests.is_empty() && self.tests_suffice()
    }

    fn takes_one_piece(&self) -> bool {
        self.is_array() || self.form == Form::Delimited && self.max == 1
    }
}

impl Body {
    #[inline]
    pub fn child(&self, slot: usize) -> &Rc<Shape> {
        self.children.get(slot).or(self.undefined.as_ref()).expect("only a level has undefined nodes")
    }

    /// The members of the set that it wraps. Editors wrap every data type so.
    #[inline]
    pub fn wrapped(&self) -> Option<&Body> {
        if self.facts.wraps { self.children[0].body.as_deref() } else { None }
    }

    /// The first child, if it must be there and so begins where its parent does.
    pub fn leader(&self) -> Option<&Shape> {
        self.children.first().map(|first| &**first).filter(|first| !self.any_order && !first.can_be_nothing())
    }
}
