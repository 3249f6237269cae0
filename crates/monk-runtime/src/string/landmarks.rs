//! Finds characters by their index in long strings whose characters differ in width.
//!
//! Counting from the start each time would make a loop over such a string quadratic.
//!
//! Invariant: landmarks are those of the string at their address. They lapse when
//! objects move, and when the type of any string or the width of its characters changes.

use super::Text;
use crate::Vm;

/// How many characters lie between two landmarks.
const STRIDE: usize = 32;
/// A loop often compares or merges a few strings.
const MOST_STRINGS: usize = 4;

pub(crate) struct Landmarks {
    address: *const [u8],
    collections: u64,
    char_count: usize,
    offsets: Vec<usize>,
}

impl Vm {
    /// How many characters `text` has, which must be a whole string of this machine.
    #[inline]
    pub fn char_count(&self, text: Text) -> usize {
        if needs_landmarks(text) { self.with_landmarks(text, |found| found.char_count) } else { text.char_count() }
    }

    /// As [`Text::offset_of`], for a whole string of this machine.
    #[inline]
    pub fn char_offset(&self, text: Text, index: usize) -> Option<usize> {
        if !needs_landmarks(text) {
            return text.offset_of(index);
        }
        let near = self.with_landmarks(text, |found| found.offsets.get(index / STRIDE).copied())?;
        Some(near + text.with_bytes(&text.bytes[near..]).offset_of(index % STRIDE)?)
    }

    fn with_landmarks<T>(&self, text: Text, read: impl FnOnce(&Landmarks) -> T) -> T {
        let (mut known, collections) = (self.landmarks.borrow_mut(), self.heap.collections);
        known.retain(|landmarks| landmarks.collections == collections);
        if let Some(found) = known.iter().find(|landmarks| std::ptr::eq(landmarks.address, text.bytes)) {
            return read(found);
        }
        let mut new = Landmarks { address: text.bytes, collections, char_count: 0, offsets: vec![0] };
        text.split().fold(0, |offset, character| {
            new.char_count += 1;
            new.offsets.extend(new.char_count.is_multiple_of(STRIDE).then_some(offset + character.len()));
            offset + character.len()
        });
        known.truncate(MOST_STRINGS - 1);
        known.insert(0, new);
        read(&known[0])
    }

    /// Call this when the characters of `bytes`, a whole string, are about to fall differently.
    pub(super) fn forget_landmarks(&self, bytes: &[u8]) {
        self.landmarks.borrow_mut().retain(|landmarks| !std::ptr::addr_eq(landmarks.address, bytes));
    }
}

#[inline]
fn needs_landmarks(text: Text) -> bool {
    text.string_type.fixed_width().is_none() && text.bytes.len() > 4 * STRIDE
}
