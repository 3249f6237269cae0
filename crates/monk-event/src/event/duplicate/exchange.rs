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

/// The parts of `text` between the `delimiter`, which is the one member of `set`.
fn parts<'a>(
    delimiters: &'a Delimiters,
    text: &'a [u8],
    set: DelimiterSet,
    delimiter: &'a [u8],
) -> impl Iterator<Item = &'a [u8]> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let part = delimiters.up_to(rest?, set);
        rest = rest.filter(|rest| part.len() < rest.len()).map(|rest| &rest[part.len() + delimiter.len()..]);
        Some(part)
    })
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
    pub fn pieces(&mut self, text: &[u8], from: usize, to: usize) -> Result<(), E> {
        let (source, target) = (&self.from.levels[from], self.to.levels.get(to).filter(|level| !level.end.is_empty()));
        let mut pieces = parts(self.from, text, end_of_level(from), &source.end).enumerate().peekable();
        while let Some((number, piece)) = pieces.next() {
            if piece.is_empty() && source.ending != Ending::Separator && pieces.peek().is_none() {
                break;
            }
            match target {
                Some(level) if level.ending != Ending::Separator => {
                    self.repetitions(piece, from, to)?;
                    self.out.extend_from_slice(&level.end);
                }
                _ if number == 0 => self.repetitions(piece, from, to)?,
                Some(level) => {
                    self.out.extend_from_slice(&level.end);
                    self.repetitions(piece, from, to)?;
                }
                None => self.drop(piece, from),
            }
        }
        Ok(())
    }

    fn repetitions(&mut self, piece: &[u8], from: usize, to: usize) -> Result<(), E> {
        if self.is_leaf(piece, from) {
            return self.leaf(piece, true, true);
        }
        let (source, target) =
            (&self.from.levels[from].array, self.to.levels.get(to).and_then(|level| level.array.as_ref()));
        let repetitions = parts(self.from, piece, end_of_level(from) << 1, source.as_deref().unwrap_or_default());
        for (index, repetition) in repetitions.enumerate() {
            match target {
                _ if index == 0 => {}
                Some(delimiter) => self.out.extend_from_slice(delimiter),
                None => {
                    self.drop(repetition, from);
                    continue;
                }
            }
            match self.is_leaf(repetition, from + 1) {
                true => self.leaf(repetition, true, true)?,
                false => self.pieces(repetition, from + 1, to + 1)?,
            }
        }
        Ok(())
    }

    /// Writes a leaf. The flags say whether delimiters act inside it where it was, and where it is to be.
    pub fn leaf(&mut self, leaf: &[u8], was_exposed: bool, is_exposed: bool) -> Result<(), E> {
        if is_exposed {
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
