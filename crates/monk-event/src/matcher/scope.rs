//! What bounds a streamed node: the end of the nearest measured ancestor, and the end delimiters of those since.

use crate::delimiters::Delimiters;
use crate::fence::Source;

#[derive(Clone, Copy)]
pub(crate) struct Scope<'s> {
    pub limit: usize,
    ends: &'s [Source],
    outer: Option<&'s Scope<'s>>,
    /// The bytes at which a search must look closer.
    notable: ByteSet,
}

#[derive(Clone, Copy, Default)]
struct ByteSet {
    bits: [u64; 4],
    /// The first members. Up to three are searched for with vectors.
    few: [u8; 3],
    count: u16,
}

impl ByteSet {
    #[inline]
    fn contains(&self, byte: u8) -> bool {
        self.bits[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }

    #[inline]
    fn insert(&mut self, byte: u8) {
        if !self.contains(byte) {
            self.bits[usize::from(byte / 64)] |= 1 << (byte % 64);
            self.few[usize::from(self.count).min(3)..].fill(byte);
            self.count += 1;
        }
    }

    #[inline]
    fn find(&self, text: &[u8]) -> Option<usize> {
        let [first, second, third] = self.few;
        match self.count {
            0 => None,
            1..=3 => memchr::memchr3(first, second, third, text),
            _ => text.iter().position(|&byte| self.contains(byte)),
        }
    }
}

impl Delimiters {
    /// The length of the longest of `choices` that `text` begins with.
    #[inline]
    pub(crate) fn longest_at(&self, choices: &[Source], text: &[u8]) -> Option<usize> {
        let choices = choices.iter().map(|choice| self.bytes(choice));
        let is_here = |bytes: &&[u8]| {
            !bytes.is_empty() && bytes.len() <= text.len() && bytes.iter().zip(text).all(|(one, other)| one == other)
        };
        choices.filter(is_here).map(<[u8]>::len).max()
    }

    /// Whether `text` begins with an escape, which makes the next byte data.
    #[inline]
    pub(super) fn escapes(&self, text: &[u8]) -> bool {
        match *text {
            [first, second, ..] if first == second && Some(first) == self.doubled => true,
            [first, ..] => Some(first) == self.escape,
            [] => false,
        }
    }
}

impl<'s> Scope<'s> {
    /// One that only `limit` ends.
    pub fn bounded(limit: usize, delimiters: &Delimiters) -> Self {
        let mut notable = ByteSet::default();
        delimiters.escape.iter().chain(&delimiters.doubled).for_each(|&byte| notable.insert(byte));
        Self { limit, ends: &[], outer: None, notable }
    }

    /// One that `ends` end too.
    #[inline]
    pub fn within(&'s self, ends: &'s [Source], delimiters: &Delimiters) -> Self {
        let mut notable = self.notable;
        ends.iter().filter_map(|end| delimiters.bytes(end).first()).for_each(|&byte| notable.insert(byte));
        Self { limit: self.limit, ends, outer: Some(self), notable }
    }

    /// Whether it ends at `position`.
    #[inline]
    pub fn ends_at(&self, text: &[u8], position: usize, delimiters: &Delimiters) -> bool {
        let rest = &text[position..self.limit];
        let mut scopes = std::iter::successors(Some(self), |scope| scope.outer);
        rest.first().is_none_or(|&byte| {
            self.notable.contains(byte)
                && !(Some(byte) == delimiters.doubled && delimiters.escapes(rest))
                && scopes.any(|scope| delimiters.longest_at(scope.ends, rest).is_some())
        })
    }

    /// The first place from `position` on where it ends.
    #[inline]
    pub fn end(&self, text: &[u8], mut position: usize, delimiters: &Delimiters) -> usize {
        while let Some(skipped) = self.notable.find(&text[position..self.limit]) {
            position += skipped;
            if self.ends_at(text, position, delimiters) {
                return position;
            }
            position = self.limit.min(position + 1 + usize::from(delimiters.escapes(&text[position..self.limit])));
        }
        self.limit
    }
}
