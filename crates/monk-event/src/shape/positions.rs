//! What splitting and joining need to know of a node whose children go by position, in one flat record.
//!
//! Most such nodes have a few short fields, so following a shape's links would cost more than the work itself.

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::rc::Rc;

use super::{Body, Shape};

/// The longest default that is written as one word.
pub(crate) const LEAD_BYTES: usize = 8;

#[derive(Clone)]
pub(crate) struct Positions {
    /// The fields: the node's children, or the members of the set that it wraps.
    pub body: Rc<Body>,
    pub wraps: bool,
    pub level: usize,
    /// With so many pieces, piece `n` is field `n`.
    pub counts: RangeInclusive<usize>,
    /// The fewest fields that leave nothing more to do or check once they are cut.
    pub least_plain: u32,
    /// The width, if the fields after it may wait to be split, and else `usize::MAX`. It is never 0.
    pub stop: Cell<usize>,
    /// Whether they ever may. A set is read with its parent.
    may_stop: bool,
    /// The slots to give a new block of fields: enough for the numbered paths seen so far.
    pub width: Cell<usize>,
    /// The fields that are always written, at least one.
    pub written: usize,
    /// The fields from the second on that must be present for joining to be simple.
    pub filled: usize,
    /// What stands in for an absent first field, padded, and its length. `None` if that is not simple.
    pub lead: Option<([u8; LEAD_BYTES], u8)>,
}

impl Positions {
    pub(super) fn of(shape: &Shape) -> Option<Box<Self>> {
        let parent = shape.body.as_ref()?;
        let wraps = parent.facts.wraps;
        let body = if wraps { parent.children[0].body.as_ref()? } else { parent };
        let least = body.facts.positional_from?;
        // Only the general writer repeats an absent node.
        let has_plural_minimum = body.children.iter().any(|child| child.min > 1);
        let first = body.children.first();
        let own = first.filter(|first| first.min == 1 && first.children().is_empty());
        let lead = match shape.leading_default().or_else(|| own?.default.as_deref()) {
            Some(default) => padded(default),
            None => padded(b"").filter(|_| first.is_none_or(|first| !first.has_filler())),
        };
        let positions = Self {
            level: body.level,
            counts: least..=if wraps { body.children.len() } else { usize::MAX },
            least_plain: if wraps { u32::MAX } else { least as u32 },
            may_stop: !wraps && !shape.is_set(),
            width: Cell::new(0),
            stop: Cell::new(usize::MAX),
            written: if has_plural_minimum { usize::MAX } else { body.facts.required.max(1) },
            filled: body.children.iter().rposition(|child| child.has_filler()).unwrap_or(0),
            body: body.clone(),
            wraps,
            lead,
        };
        positions.widen(positions.body.children.len());
        Some(Box::new(positions))
    }

    pub fn widen(&self, width: usize) {
        self.width.update(|own| own.max(width));
        if self.may_stop && self.width.get() > 0 {
            self.stop.set(self.width.get());
        }
    }
}

fn padded(text: &[u8]) -> Option<([u8; LEAD_BYTES], u8)> {
    let mut bytes = [0; LEAD_BYTES];
    bytes.get_mut(..text.len())?.copy_from_slice(text);
    Some((bytes, text.len() as u8))
}
