//! Rewrites text from the delimiters of one map to those of another, level by level.

use super::{LeafChange, Losses};
use crate::delimiters::{DelimiterSet, Delimiters, all_from_level, end_of_level};
use crate::fence::Ending;

pub(super) struct Exchange<'a, 'change, E> {
    pub from: &'a Delimiters,
    pub to: &'a Delimiters,
    pub change: Option<LeafChange<'change, E>>,
    pub out: &'a mut Vec<u8>,
    pub losses: &'a mut Losses,
}

/// A text that is read a leaf at a time, so that each byte is looked at once however deep it lies.
struct Leaves<'a> {
    delimiters: &'a Delimiters,
    /// Those that divide the text.
    set: DelimiterSet,
    leaf: &'a [u8],
    /// The one that follows the leaf, or none at the end.
    after: DelimiterSet,
    rest: &'a [u8],
}

impl Leaves<'_> {
    fn advance(&mut self) {
        self.leaf = self.delimiters.up_to(self.rest, self.set);
        let rest = &self.rest[self.leaf.len()..];
        let (after, length) = self.delimiters.identify(rest, self.set).unwrap_or_default();
        (self.after, self.rest) = (after, &rest[length..]);
    }

    /// Goes on to the next leaf if `delimiter` comes before it.
    #[inline]
    fn pass(&mut self, delimiter: DelimiterSet) -> bool {
        (self.after == delimiter).then(|| self.advance()).is_some()
    }

    /// Whether a delimiter from `level` down follows the leaf.
    #[inline]
    fn goes_on(&self, level: usize) -> bool {
        self.after & all_from_level(level) != 0
    }
}

impl<E> Exchange<'_, '_, E> {
    /// Whether a text keeps its meaning, and so its bytes, if it stays on its level.
    pub fn changes_nothing(&self) -> bool {
        self.change.is_none() && (std::ptr::eq(self.from, self.to) || self.from.levels == self.to.levels)
    }

    /// Whether `text` has no delimiter of the source from `level` down.
    pub fn is_leaf(&self, text: &[u8], level: usize) -> bool {
        self.from.up_to(text, all_from_level(level)).len() == text.len()
    }

    /// Writes `text`, which is cut on the level `from`, as pieces of the level `to`.
    pub fn content(&mut self, text: &[u8], from: usize, to: usize) -> Result<(), E> {
        let mut leaves = Leaves { delimiters: self.from, set: all_from_level(from), leaf: &[], after: 0, rest: text };
        leaves.advance();
        self.pieces(&mut leaves, from, to, true)
    }

    /// Takes the pieces of one node off `leaves`. They are dropped unless the node `has_place`.
    fn pieces(&mut self, leaves: &mut Leaves, from: usize, to: usize, mut has_place: bool) -> Result<(), E> {
        let is_terminated = self.from.levels[from].ending != Ending::Separator;
        let target = self.to.levels.get(to).filter(|level| has_place && !level.end.is_empty());
        let end_if = |separates: bool| {
            target.filter(|level| (level.ending == Ending::Separator) == separates).map_or(&[][..], |level| &level.end)
        };
        let (mut before, after) = (&[][..], end_if(false));
        while !is_terminated || !leaves.leaf.is_empty() || leaves.goes_on(from) {
            self.put(before);
            self.repetitions(leaves, from, to, has_place)?;
            self.put(after);
            if !leaves.pass(end_of_level(from)) {
                break;
            }
            (before, has_place) = (end_if(true), target.is_some());
        }
        Ok(())
    }

    #[inline]
    fn repetitions(&mut self, leaves: &mut Leaves, from: usize, to: usize, mut has_place: bool) -> Result<(), E> {
        loop {
            if leaves.goes_on(from + 1) {
                self.pieces(leaves, from + 1, to + 1, has_place)?;
            } else if has_place {
                self.leaf(leaves.leaf, true, true)?;
            } else {
                self.losses.dropped |= !leaves.leaf.is_empty();
            }
            if !leaves.pass(end_of_level(from) << 1) {
                return Ok(());
            }
            let delimiter = self.to.levels.get(to).and_then(|level| level.array.as_deref()).filter(|_| has_place);
            self.put(delimiter.unwrap_or_default());
            has_place = delimiter.is_some();
        }
    }

    /// A call to copy memory costs more than the one byte that a delimiter nearly always is.
    #[inline]
    fn put(&mut self, delimiter: &[u8]) {
        delimiter.iter().for_each(|byte| self.out.push(*byte));
    }

    /// Writes a leaf. The flags say whether delimiters act inside it where it was, and where it is to be.
    #[inline]
    pub fn leaf(&mut self, leaf: &[u8], was_exposed: bool, is_exposed: bool) -> Result<(), E> {
        if is_exposed && !leaf.is_empty() && !(was_exposed && std::ptr::eq(self.from, self.to)) {
            // One that the source has too, such as the tilde in a field that is no array, means what it did.
            let clean = self.to.up_to(leaf, !0).len();
            self.losses.holds_delimiter |=
                clean < leaf.len() && !(was_exposed && self.from.up_to(leaf, !0).len() == clean);
        }
        match &mut self.change {
            Some(change) => return change(leaf, self.out),
            None => self.out.extend_from_slice(leaf),
        }
        Ok(())
    }

    /// Leaves `text` out, which is a loss unless it is only delimiters from `level` down.
    pub fn drop(&mut self, mut text: &[u8], level: usize) {
        let delimiters = || self.from.members(all_from_level(level));
        while let Some(rest) = delimiters().find_map(|(_, delimiter)| text.strip_prefix(delimiter)) {
            text = rest;
        }
        self.losses.dropped |= !text.is_empty();
    }
}
