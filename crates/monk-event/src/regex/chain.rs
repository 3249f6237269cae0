//! Patterns that are a row of bytes and lists, each perhaps repeated, such as `\^\[0-9\]\{3\}-\[0-9\]\+`.
//!
//! Their states fit in one word, with a bit for each place in the row, so a byte of text costs a few
//! instructions and there is no automaton to build or enter.
//!
//! A match can overtake one that started earlier only by passing through its state. So the match that ends
//! first starts leftmost too, and a search is three passes: on to that end, back to the start, and on again.

use std::ops::Range;

use regex_syntax::hir::{ClassBytes, ClassBytesRange, Hir, HirKind, Look};

use super::class_bytes;

/// One bit is for the start, and one takes a carry.
const MOST_PLACES: usize = 62;
const START: u64 = 1;

#[derive(Clone, Debug)]
pub(super) struct Chain {
    forwards: Row,
    backwards: Row,
    is_at_start: bool,
    is_at_end: bool,
}

#[derive(Clone)]
struct Place {
    bytes: ClassBytes,
    is_optional: bool,
    repeats: bool,
}

/// Sets of places. In a state, a bit says that the text so far matches up to that place.
#[derive(Clone, Debug)]
struct Row {
    /// For each byte.
    taking: [u64; 256],
    optional: u64,
    repeating: u64,
    last: u64,
}

impl Chain {
    pub fn new(hir: &Hir) -> Option<Chain> {
        let mut parts = if let HirKind::Concat(parts) = hir.kind() { parts } else { std::slice::from_ref(hir) };
        let is = |part: Option<&Hir>, look| part.is_some_and(|part| *part.kind() == HirKind::Look(look));
        let is_at_start = is(parts.first(), Look::Start);
        parts = &parts[usize::from(is_at_start)..];
        let is_at_end = is(parts.last(), Look::End);
        let mut places = Vec::new();
        parts[..parts.len() - usize::from(is_at_end)].iter().try_for_each(|part| add_places(part, &mut places))?;
        let (forwards, backwards) = (Row::new(places.iter()), Row::new(places.iter().rev()));
        Some(Chain { forwards, backwards, is_at_start, is_at_end })
    }

    pub fn is_match(&self, text: &[u8]) -> bool {
        match self.is_at_start || self.is_at_end {
            true => self.find_at(text, 0).is_some(),
            false => self.forwards.first_end(text).is_some(),
        }
    }

    pub fn match_at_start(&self, text: &[u8]) -> Option<usize> {
        self.forwards.longest(text.iter()).filter(|&length| !self.is_at_end || length == text.len())
    }

    /// `start` must lie within `text`.
    pub fn find_at(&self, text: &[u8], start: usize) -> Option<Range<usize>> {
        if self.is_at_start {
            return if start == 0 { Some(0..self.match_at_start(text)?) } else { None };
        }
        let end = if self.is_at_end { text.len() } else { start + self.forwards.first_end(&text[start..])? };
        let start = end - self.backwards.longest(text[start..end].iter().rev())?;
        Some(start..if self.is_at_end { end } else { start + self.forwards.longest(text[start..].iter())? })
    }
}

/// `None` if `part` is more than bytes in a row, or the places are too many.
fn add_places(part: &Hir, places: &mut Vec<Place>) -> Option<()> {
    let mut add = |bytes, is_optional, repeats| {
        (places.len() < MOST_PLACES).then(|| places.push(Place { bytes, is_optional, repeats }))
    };
    match part.kind() {
        HirKind::Literal(literal) => literal.0.iter().try_for_each(|&byte| add(only(byte), false, false)),
        HirKind::Repetition(repetition) => {
            let (bytes, count) = (one_byte(&repetition.sub)?, repetition.max.unwrap_or(repetition.min.max(1)));
            let repeats = |number| number == count && repetition.max.is_none();
            (1..=count).try_for_each(|number| add(bytes.clone(), number > repetition.min, repeats(number)))
        }
        _ => add(one_byte(part)?, false, false),
    }
}

fn only(byte: u8) -> ClassBytes {
    ClassBytes::new([ClassBytesRange::new(byte, byte)])
}

fn one_byte(hir: &Hir) -> Option<ClassBytes> {
    match hir.kind() {
        HirKind::Literal(literal) if let [byte] = *literal.0 => Some(only(byte)),
        HirKind::Class(class) => class_bytes(class),
        _ => None,
    }
}

impl Row {
    fn new<'a>(places: impl Iterator<Item = &'a Place>) -> Row {
        let mut row = Row { taking: [0; 256], optional: 0, repeating: 0, last: START };
        for place in places {
            row.last <<= 1;
            row.optional |= if place.is_optional { row.last } else { 0 };
            row.repeating |= if place.repeats { row.last } else { 0 };
            for byte in place.bytes.iter().flat_map(|range| range.start()..=range.end()) {
                row.taking[usize::from(byte)] |= row.last;
            }
        }
        row
    }

    /// Adds the optional places that follow those of `state`. A carry runs through each stretch of them.
    #[inline(always)]
    fn skipping(&self, state: u64) -> u64 {
        let next = state << 1 & self.optional;
        state | next | ((self.optional + next) ^ self.optional) & self.optional
    }

    #[inline(always)]
    fn step(&self, state: u64, byte: u8) -> u64 {
        self.skipping((state << 1 | state & self.repeating) & self.taking[usize::from(byte)])
    }

    /// The length of the longest match that starts with the first byte.
    #[inline]
    fn longest<'a>(&self, text: impl Iterator<Item = &'a u8>) -> Option<usize> {
        let mut state = self.skipping(START);
        let mut longest = (state & self.last != 0).then_some(0);
        for (length, &byte) in (1..).zip(text) {
            state = self.step(state, byte);
            if state == 0 {
                break;
            } else if state & self.last != 0 {
                longest = Some(length);
            }
        }
        longest
    }

    /// Where a match first ends, wherever it starts.
    #[inline]
    fn first_end(&self, text: &[u8]) -> Option<usize> {
        let start = self.skipping(START);
        let mut state = start;
        let is_end = |&byte: &u8| {
            state = self.step(state, byte) | start;
            state & self.last != 0
        };
        if start & self.last != 0 { Some(0) } else { Some(text.iter().position(is_end)? + 1) }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Automaton, parse};
    use super::*;

    #[test]
    fn a_chain_finds_what_the_automaton_does() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut pick = |choices: &'static str| random.choice(choices.split(' ').collect::<Vec<_>>()).unwrap();
        for round in 0..400 {
            let mut pattern = pick(r"  \^").to_owned();
            for _ in 0..round % 6 {
                pattern += pick(r"a b c \. \[ab\] \[^a\]");
                pattern += pick(r"  \* \+ \? \? \{2\} \{2,\} \{0,2\} \{1,3\}");
            }
            pattern += pick(r"  \$");
            let hir = parse::pattern(pattern.as_bytes()).unwrap();
            let Some(chain) = Chain::new(&hir) else {
                assert_eq!(pattern, "");
                continue;
            };
            let automaton = Automaton::new(hir).unwrap();
            for length in (0..10).cycle().take(40) {
                let text: Vec<u8> = (0..length).flat_map(|_| pick("a a b c").bytes()).collect();
                let case = format!("{pattern} in {}", text.escape_ascii());
                assert_eq!(chain.is_match(&text), automaton.leftmost.is_match(&text), "{case}");
                assert_eq!(chain.match_at_start(&text), automaton.longest_end(&text, 0), "{case}");
                for start in 0..=length {
                    assert_eq!(chain.find_at(&text, start), automaton.find_at(&text, start), "{case} from {start}");
                }
            }
        }
    }

    #[test]
    fn the_longest_row_matches_and_a_longer_one_is_no_chain() {
        let chain = |most| Chain::new(&parse::pattern(format!(r"a\{{0,{most}\}}").as_bytes()).unwrap());
        assert_eq!(chain(MOST_PLACES).unwrap().find_at(&[b'a'; 70], 1), Some(1..1 + MOST_PLACES));
        assert!(chain(MOST_PLACES + 1).is_none());
    }
}
