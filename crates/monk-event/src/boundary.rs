//! Where a node begins and ends, for the nodes that a search for one delimiter does not find.

use std::rc::Rc;

use crate::delimiters::Delimiters;
use crate::fence::Fence;
use crate::modifiers::Scavenger;
use crate::shape::Body;

/// A node is `[gap up to its offset] [scavenged bytes] [begin delimiter] content [end delimiter]`.
#[derive(Clone)]
pub(crate) struct Boundary {
    pub offset: Option<u32>,
    pub scavenger: Option<Scavenger>,
    pub fence: Option<Rc<Fence>>,
    /// Whether an enclosing delimiter wins over its own.
    pub yields: bool,
    pub extent: Extent,
    /// For an array, what goes around each repetition.
    pub repetition: Option<Rc<Fence>>,
    /// For an array whose repetitions must be streamed: a body with one child, which repeats.
    pub elements: Option<Rc<Body>>,
}

/// What ends the content of a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    /// The first delimiter, its own or an enclosing one. Nothing inside it can hold such a delimiter.
    Delimiter,
    /// The first delimiter after its children, which may hold some.
    ChildrenAndRest,
    /// The end of its children.
    Children,
    /// The end of its tag's match.
    Tag,
    Exactly(u32),
    /// The place this many bytes before the end of the event.
    BeforeEnd(u32),
    /// A length in decimal among its own bytes.
    Encoded {
        position: u32,
        size: u32,
    },
}

impl Extent {
    /// Whether it depends on how the children match, so that backtracking must go inside.
    pub fn follows_children(self) -> bool {
        matches!(self, Extent::ChildrenAndRest | Extent::Children)
    }

    /// Whether it pays no heed to delimiters.
    pub fn is_measured(self) -> bool {
        !self.follows_children() && self != Extent::Delimiter
    }
}

impl Boundary {
    pub fn new(extent: Extent, fence: Option<Rc<Fence>>) -> Self {
        Self { offset: None, scavenger: None, fence, yields: false, extent, repetition: None, elements: None }
    }

    /// The length of the begin delimiter that is written.
    pub fn lead_in(&self, delimiters: &Delimiters) -> usize {
        let fence = self.repetition.as_ref().or(self.fence.as_ref());
        fence.and_then(|fence| fence.pairs[0].begins.first()).map_or(0, |begin| delimiters.bytes(begin).len())
    }

    /// Whether the node is its content and nothing else.
    pub fn is_bare(&self) -> bool {
        self.fence.is_none() && self.scavenger.is_none()
    }

    /// Whether its children stand among its siblings, with nothing to close them off.
    pub fn is_transparent(&self) -> bool {
        self.extent == Extent::Children && self.fence.is_none()
    }
}
