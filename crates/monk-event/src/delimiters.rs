//! The delimiters of one event as bytes, and the pieces that they cut text into.
//!
//! Text is cut from the top level down, which lets a field wait until it is used. That agrees
//! with "a node's own delimiter wins" only while no delimiter can begin where an enclosing one
//! does. A plan streams the levels where literal ones can, and those from the data never do.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use crate::delimiter_list::{DelimiterList, MAX_LEVELS};
use crate::error::{EventError, Result, code};
use crate::fence::{Ending, Fence, Source, overlaps};
use crate::scan::Scanner;

/// A set of delimiters: bit `2n` is the end delimiter of level `n`, and the next its array delimiter.
pub(crate) type DelimiterSet = u64;

pub(crate) const ALL_ARRAYS: DelimiterSet = 0xAAAA_AAAA_AAAA_AAAA;

pub(crate) fn end_of_level(level: usize) -> DelimiterSet {
    1 << (2 * level)
}

pub(crate) fn all_from_level(level: usize) -> DelimiterSet {
    DelimiterSet::MAX.checked_shl(2 * level as u32).unwrap_or(0)
}

/// The delimiters of a level that has only separators of one byte.
#[derive(Clone, Copy)]
pub(crate) struct Separators {
    pub field: u8,
    pub array: Option<u8>,
    pub escape: Option<u8>,
}

/// What a plan knows of its delimiters before there is data.
pub(crate) struct Unresolved {
    pub list: DelimiterList,
    /// Every one that is a place in the data, whether the list or a node names it.
    pub located: Vec<Source>,
    /// Every end delimiter, for messages.
    pub ends: Rc<[Source]>,
    pub escape: Option<u8>,
    /// A byte that is both an escape and a node's quote, and so escapes only itself.
    pub doubled: Option<u8>,
}

/// The delimiters that cut one level.
#[derive(PartialEq, Eq)]
pub(crate) struct Level {
    /// Empty if the event declares none.
    pub end: Box<[u8]>,
    pub array: Option<Box<[u8]>>,
    pub ending: Ending,
}

/// A delimiter list with every delimiter known.
pub struct Delimiters {
    pub(crate) levels: Box<[Level]>,
    pub(crate) escape: Option<u8>,
    pub(crate) doubled: Option<u8>,
    pub(crate) ends: Rc<[Source]>,
    /// A power of two long, so that an index needs no check.
    separators: [Option<Separators>; MAX_LEVELS.next_power_of_two()],
    /// The same in a form that is quick to read: how many there are, and their bytes.
    packed: [[u8; 4]; MAX_LEVELS.next_power_of_two()],
    pub(crate) scanner: Scanner,
    /// Its place among the variants that the plan remembers. Parsers are compiled only for those.
    pub(crate) variant: Cell<Option<usize>>,
    /// What the data had at each place.
    located: Box<[(Source, Box<[u8]>)]>,
    /// Those that this event does without.
    undeclared: Vec<Source>,
    /// The delimiters that begin with each byte.
    beginning_with: [DelimiterSet; 256],
}

impl Delimiters {
    /// Reads from `data` those that are located there.
    pub(crate) fn resolve(unresolved: &Unresolved, data: &[u8]) -> Result<Self> {
        let read = |source: &Source| {
            source.bytes(data).map(|bytes| (source.clone(), bytes.into())).ok_or_else(|| {
                let message = format!("the event has {} bytes, too few to hold its delimiters", data.len());
                EventError::other(code::DELIMITER_NOT_IN_DATA, message)
            })
        };
        let mut this = Self {
            levels: Box::default(),
            escape: unresolved.escape,
            doubled: unresolved.doubled,
            ends: unresolved.ends.clone(),
            separators: [None; _],
            packed: [[0; 4]; _],
            scanner: Scanner::fastest(),
            variant: Cell::new(None),
            located: unresolved.located.iter().map(read).collect::<Result<_>>()?,
            undeclared: Vec::new(),
            beginning_with: [0; 256],
        };
        this.undeclared = this.find_undeclared(&unresolved.list);
        let first_end = |fence: &Fence| Box::<[u8]>::from(this.bytes(&fence.pairs[0].ends[0]));
        let levels = unresolved.list.levels.iter().map(|level| Level {
            end: first_end(&level.fence),
            array: level.array.as_deref().map(first_end).filter(|array| !array.is_empty()),
            ending: level.fence.attributes.ending,
        });
        this.levels = levels.collect();
        let separators = this.levels.iter().map(|level| match (&*level.end, level.array.as_deref(), level.ending) {
            (&[field], array @ (None | Some([_])), Ending::Separator) => {
                Some(Separators { field, array: array.map(|array| array[0]), escape: this.escape })
            }
            _ => None,
        });
        this.separators.iter_mut().zip(separators).for_each(|(own, found)| *own = found);
        this.packed = this.separators.map(|separators| {
            let Some(Separators { field, array, escape }) = separators else { return [0; 4] };
            array.or(escape).map_or([1, field, 0, 0], |first| [3, field, first, escape.unwrap_or(first)])
        });
        let mut beginning_with = [0; 256];
        for (bit, delimiter) in this.members(!0) {
            beginning_with[usize::from(delimiter[0])] |= bit;
        }
        this.beginning_with = beginning_with;
        Ok(this)
    }

    /// Where a header leaves a delimiter out, its place holds something else: an enclosing delimiter or the next
    /// field in a short MSH-2, the letter U in an old ISA11, a space in UNA. Splitting there would misread values.
    fn find_undeclared(&self, list: &DelimiterList) -> Vec<Source> {
        let (mut enclosing, mut undeclared) = (Vec::<&Source>::new(), Vec::new());
        for level in &list.levels {
            for (fence, is_array) in level.fences().zip([false, true]) {
                let outer = enclosing.len();
                for source in fence.ends().filter(|source| !enclosing[..outer].contains(source)).collect::<Vec<_>>() {
                    let (bytes, is_located) = (self.bytes(source), |source: &Source| source.literal().is_none());
                    let may_be_left_out = is_array || enclosing[..outer].iter().any(|outer| is_located(outer));
                    let is_text = bytes.iter().all(|byte| byte.is_ascii_alphanumeric() || is_array && *byte == b' ');
                    let repeats = |outer: &&Source| {
                        (is_located(source) || is_located(outer)) && overlaps(bytes, self.bytes(outer))
                    };
                    match is_located(source) && may_be_left_out && is_text || enclosing[..outer].iter().any(repeats) {
                        true => undeclared.push(source.clone()),
                        false => enclosing.push(source),
                    }
                }
            }
        }
        undeclared
    }

    #[inline(always)]
    pub(crate) fn separators(&self, level: usize) -> Option<Separators> {
        self.separators[level % self.separators.len()]
    }

    /// The field separator of [`Self::separators`], and any bytes that make more of a field than text.
    #[inline(always)]
    pub(crate) fn plain_separators(&self, level: usize) -> Option<(u8, Option<[u8; 2]>)> {
        let [count, field, first, second] = self.packed[level % self.packed.len()];
        (count != 0).then_some((field, (count > 1).then_some([first, second])))
    }

    /// What `source` is in this event, which is nothing if the event declares none.
    #[inline]
    pub(crate) fn bytes<'a>(&'a self, source: &'a Source) -> &'a [u8] {
        match source {
            _ if self.undeclared.contains(source) => &[],
            Source::Literal(bytes) => bytes,
            Source::InData { .. } => {
                self.located.iter().find(|(known, _)| known == source).map_or(&[], |(_, bytes)| bytes)
            }
        }
    }

    /// Whether `data` has these delimiters.
    pub(crate) fn are_those_of(&self, data: &[u8]) -> bool {
        self.located.iter().all(|(source, known)| match *source {
            Source::InData { offset, length: 1 } => data.get(offset) == known.first(),
            _ => source.bytes(data) == Some(known),
        })
    }

    pub(crate) fn members(&self, set: DelimiterSet) -> impl Iterator<Item = (DelimiterSet, &[u8])> {
        let all = self.levels.iter().flat_map(|level| [&level.end, level.array.as_deref().unwrap_or_default()]);
        all.enumerate()
            .map(|(bit, bytes)| (1 << bit, bytes))
            .filter(move |(bit, bytes)| set & bit != 0 && !bytes.is_empty())
    }

    /// The delimiter of `set` and its length, for a `text` that is known to begin with one.
    #[inline]
    pub(crate) fn identify(&self, text: &[u8], set: DelimiterSet) -> Option<(DelimiterSet, usize)> {
        let candidates = self.beginning_with[usize::from(*text.first()?)] & set;
        if !candidates.is_power_of_two() {
            return self
                .members(candidates)
                .find(|(_, bytes)| text.starts_with(bytes))
                .map(|(bit, bytes)| (bit, bytes.len()));
        }
        let bit = candidates.trailing_zeros() as usize;
        let level = &self.levels[bit / 2];
        Some((candidates, level.array.as_ref().filter(|_| bit % 2 == 1).unwrap_or(&level.end).len()))
    }

    /// How far each piece of `level` starts after the end of the one before.
    pub fn width(&self, level: usize) -> usize {
        self.levels[level].end.len().max(1)
    }

    /// `text` up to the first delimiter of `set`.
    pub(crate) fn up_to<'t>(&self, text: &'t [u8], set: DelimiterSet) -> &'t [u8] {
        let mut at = 0;
        while let Some(&byte) = text.get(at) {
            let candidates = self.beginning_with[usize::from(byte)] & set;
            if Some(byte) == self.escape {
                at += 1;
            } else if candidates != 0 && self.begins_with(&text[at..], candidates) {
                return &text[..at];
            }
            at += 1;
        }
        text
    }

    /// Whether `text` begins with one of `candidates`, whose first byte it has.
    fn begins_with(&self, text: &[u8], mut candidates: DelimiterSet) -> bool {
        while candidates != 0 {
            let bit = candidates.trailing_zeros() as usize;
            let level = &self.levels[bit / 2];
            let delimiter = level.array.as_ref().filter(|_| bit % 2 == 1).unwrap_or(&level.end);
            if delimiter.len() == 1 || text.starts_with(delimiter) {
                return true;
            }
            candidates &= candidates - 1;
        }
        false
    }

    /// Cuts `span` of the padded `text` into the pieces of `level`.
    pub(crate) fn cut(&self, text: &[u8], span: Range<usize>, level: usize, pieces: &mut Pieces) {
        let Level { end: delimiter, ending, .. } = &self.levels[level];
        let Pieces { starts, width, end } = pieces;
        (*width, *end) = (self.width(level), span.end);
        starts.clear();
        starts.push(span.start as u32);
        if !delimiter.is_empty() {
            self.scanner.starts(text, span, delimiter, self.escape, starts);
        }
        if *ending == Ending::Separator || starts.last() != Some(&(*end as u32)) {
            starts.push((*end + *width) as u32);
        }
    }

    /// Calls `visit` with each repetition in `span`, a piece of `level`, an empty last one included.
    pub(crate) fn each_repetition(
        &self,
        text: &[u8],
        span: Range<usize>,
        level: usize,
        mut visit: impl FnMut(Range<usize>),
    ) {
        let mut start = span.start;
        if let Some(delimiter) = &self.levels[level].array {
            self.scanner.each(text, span.clone(), delimiter, self.escape, |at| {
                visit(start..at);
                start = at + delimiter.len();
            });
        }
        visit(start..span.end);
    }
}

/// The content of one node, cut at the delimiter of its children.
#[derive(Default)]
pub(crate) struct Pieces {
    /// Where each piece starts, and then where one more would.
    pub starts: Vec<u32>,
    width: usize,
    pub end: usize,
}

impl Pieces {
    #[inline]
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn span(&self, piece: usize) -> Range<usize> {
        self.run(piece..piece + 1)
    }

    /// Some adjacent pieces and the delimiters between them.
    #[inline]
    pub fn run(&self, pieces: Range<usize>) -> Range<usize> {
        self.starts[pieces.start] as usize..self.starts[pieces.end] as usize - self.width
    }

    /// The count, less an empty piece after a last separator.
    #[inline]
    pub fn filled(&self) -> usize {
        let count = self.count();
        count - usize::from(count > 0 && self.starts[count - 1] as usize == self.end)
    }

    pub fn last_is_unterminated(&self) -> bool {
        self.starts[self.count()] as usize > self.end
    }
}
