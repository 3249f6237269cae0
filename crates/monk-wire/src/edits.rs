//! The changes that clean one event.
//!
//! A framing notes them while it looks for the event's end, so the event is scanned
//! once. They also lead from a place in the cleaned event back to the input.
//!
//! Invariant: they are noted in order and do not overlap.

use std::ops::Range;

#[derive(Debug, Default)]
pub(crate) struct Edits(Vec<Edit>);

/// Puts `count` copies of `filler` in the place of `range`.
#[derive(Debug, Clone)]
pub(crate) struct Edit {
    range: Range<usize>,
    filler: u8,
    count: u8,
}

impl Edits {
    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub fn remove(&mut self, range: Range<usize>) {
        match self.0.last_mut() {
            _ if range.is_empty() => {}
            Some(last) if last.range.end == range.start => last.range.end = range.end,
            _ => self.0.push(Edit { range, filler: 0, count: 0 }),
        }
    }

    pub fn insert(&mut self, at: usize, filler: u8, count: u8) {
        if count > 0 {
            self.0.push(Edit { range: at..at, filler, count });
        }
    }

    pub fn remove_line_breaks(&mut self, text: &[u8], range: Range<usize>) {
        for at in memchr::memchr2_iter(b'\r', b'\n', &text[range.clone()]).map(|at| range.start + at) {
            self.remove(at..at + 1);
        }
    }

    /// How many bytes to leave off the start, if that is all there is to do.
    #[inline]
    pub fn only_prefix(&self) -> Option<usize> {
        match &self.0[..] {
            [] => Some(0),
            [Edit { range: Range { start: 0, end }, count: 0, .. }] => Some(*end),
            _ => None,
        }
    }

    pub fn list(&self) -> &[Edit] {
        &self.0
    }
}

/// The edits of many events, one after another.
#[derive(Debug, Default)]
pub(crate) struct EditLists {
    edits: Vec<Edit>,
    ranges: Vec<Range<usize>>,
}

impl EditLists {
    pub fn clear(&mut self) {
        self.edits.clear();
        self.ranges.clear();
    }

    /// Gives the index of the new list.
    pub fn add(&mut self, edits: &Edits) -> usize {
        self.ranges.push(self.edits.len()..self.edits.len() + edits.0.len());
        self.edits.extend_from_slice(&edits.0);
        self.ranges.len() - 1
    }

    pub fn get(&self, index: usize) -> &[Edit] {
        &self.edits[self.ranges[index].clone()]
    }
}

/// Replaces the content of `out` with the edited `text`.
pub(crate) fn apply(edits: &[Edit], text: &[u8], out: &mut Vec<u8>) {
    out.clear();
    let mut at = 0;
    for Edit { range, filler, count } in edits {
        out.extend_from_slice(&text[at..range.start]);
        if *count > 0 {
            out.resize(out.len() + usize::from(*count), *filler);
        }
        at = range.end;
    }
    out.extend_from_slice(&text[at..]);
}

/// Where the byte at `index` of the edited text stood before.
pub(crate) fn index_before(edits: &[Edit], mut index: usize) -> usize {
    let mut at = 0;
    for Edit { range, count, .. } in edits {
        let length = range.start - at + usize::from(*count);
        if index < length {
            return range.start.min(at + index);
        }
        (index, at) = (index - length, range.end);
    }
    at + index
}
