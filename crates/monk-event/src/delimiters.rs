//! The delimiters of one event as bytes, and the pieces that they cut text into.
//!
//! Text is cut from the top level down, which lets a field wait until it is used. That agrees
//! with "a node's own delimiter wins" only while no delimiter can begin where an enclosing one
//! does, so such a list is refused.

use std::cell::Cell;
use std::ops::Range;

use crate::delimiter_list::{DelimiterList, Ending, Level, Source};
use crate::error::{EventError, Result, code, excerpt};
use crate::scan::Scanner;

/// A set of delimiters: bit `2n` is the end delimiter of level `n`, and the next its array delimiter.
pub(crate) type DelimiterSet = u64;

pub(crate) fn end_of_level(level: usize) -> DelimiterSet {
    1 << (2 * level)
}

pub(crate) fn all_from_level(level: usize) -> DelimiterSet {
    !0 << (2 * level)
}

/// The delimiters of a level that has only separators of one byte.
#[derive(Clone, Copy)]
pub(crate) struct Separators {
    pub field: u8,
    pub array: Option<u8>,
    pub escape: Option<u8>,
}

/// A delimiter list with every delimiter known.
pub struct Delimiters {
    pub(crate) levels: Box<[Level<Box<[u8]>>]>,
    pub(crate) escape: Option<u8>,
    pub(crate) separators: Box<[Option<Separators>]>,
    pub(crate) scanner: Scanner,
    /// Its place among the variants that the plan remembers. Parsers are compiled only for those.
    pub(crate) variant: Cell<Option<usize>>,
    /// The delimiters that begin with each byte.
    beginning_with: [DelimiterSet; 256],
}

impl Delimiters {
    /// Reads from `data` those that `list` locates there. Nodes are defined on `used_levels` levels.
    pub(crate) fn resolve(list: &DelimiterList, data: &[u8], used_levels: usize) -> Result<Self> {
        let read = |source: &Source| {
            source.bytes(data).map(Box::<[u8]>::from).ok_or_else(|| {
                let message = format!("the event has {} bytes, too few to hold its delimiters", data.len());
                EventError::other(code::DELIMITER_NOT_IN_DATA, message)
            })
        };
        let read_level = |level: &Level<Source>| {
            Ok(Level {
                end: read(&level.end)?,
                array: level.array.as_ref().map(read).transpose()?,
                ending: level.ending,
            })
        };
        let levels: Box<[_]> = list.levels.iter().map(read_level).collect::<Result<_>>()?;
        let separators = levels.iter().map(|level| match (&*level.end, level.array.as_deref(), level.ending) {
            (&[field], array @ (None | Some([_])), Ending::Separator) => {
                Some(Separators { field, array: array.map(|array| array[0]), escape: list.escape })
            }
            _ => None,
        });
        let (separators, scanner) = (separators.collect(), Scanner::fastest());
        let mut this = Self {
            levels,
            escape: list.escape,
            separators,
            scanner,
            variant: Cell::new(None),
            beginning_with: [0; 256],
        };
        let mut beginning_with = [0; 256];
        for (bit, delimiter) in this.members(!0) {
            beginning_with[usize::from(delimiter[0])] |= bit;
        }
        this.beginning_with = beginning_with;
        this.refuse_overlaps(used_levels, list.reads_data())?;
        Ok(this)
    }

    fn refuse_overlaps(&self, used_levels: usize, from_data: bool) -> Result<()> {
        for (bit, inner) in self.members(!all_from_level(used_levels)) {
            for (_, outer) in self.members(bit - 1) {
                if (0..inner.len()).any(|skip| inner[skip..].starts_with(outer) || outer.starts_with(&inner[skip..])) {
                    let pair = format!("{} and {}", excerpt(outer), excerpt(inner));
                    return Err(match from_data {
                        true => EventError::other(code::MISMATCH, format!("the event's delimiters {pair} overlap")),
                        false => EventError::unsupported(format_args!("the overlap of the delimiters {pair}")),
                    });
                }
            }
        }
        Ok(())
    }

    /// Whether resolving `list` against `data` would give these delimiters.
    pub(crate) fn are_those_of(&self, list: &DelimiterList, data: &[u8]) -> bool {
        let same = |source: &Source, known: &[u8]| match *source {
            Source::Literal(_) => true,
            Source::InData { offset, length: 1 } => data.get(offset) == known.first(),
            Source::InData { .. } => source.bytes(data) == Some(known),
        };
        list.levels.iter().zip(&self.levels).all(|(level, known)| {
            same(&level.end, &known.end)
                && level.array.iter().zip(&known.array).all(|(array, known)| same(array, known))
        })
    }

    pub(crate) fn members(&self, set: DelimiterSet) -> impl Iterator<Item = (DelimiterSet, &[u8])> {
        let all = self.levels.iter().flat_map(|level| [Some(&*level.end), level.array.as_deref()]);
        all.enumerate().filter_map(|(bit, bytes)| Some((1 << bit, bytes?))).filter(move |(bit, _)| set & bit != 0)
    }

    /// The length of the end delimiter of `level`.
    pub fn width(&self, level: usize) -> usize {
        self.levels[level].end.len()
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
        (*width, *end) = (delimiter.len(), span.end);
        starts.clear();
        starts.push(span.start as u32);
        self.scanner.each(text, span, delimiter, self.escape, |at| starts.push((at + delimiter.len()) as u32));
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

    /// Where `piece` starts, or the end if there is no such piece.
    #[inline]
    pub fn offset(&self, piece: usize) -> usize {
        self.end.min(self.starts[piece] as usize)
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
