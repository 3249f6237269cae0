//! Source texts, and places in them.

use crate::{name_to_bytes, readable};
use std::collections::HashMap;
use std::rc::Rc;

/// One text in [`Sources`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct SourceId(u32);

/// A range of bytes in a source. The default span is in no source.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Span {
    pub source: SourceId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn is_known(self) -> bool {
        self.source != SourceId::default()
    }

    /// This span in one word, for code that records it at every call. A long span is
    /// shortened, and one beyond a million sources or 256 MiB is lost.
    pub fn to_word(self) -> u64 {
        let (source, start) = (u64::from(self.source.0), u64::from(self.start));
        let length = u64::from(self.end.saturating_sub(self.start)).min(0xFFFF);
        if source >> 20 == 0 && start >> 28 == 0 { source << 44 | start << 16 | length } else { 0 }
    }

    pub fn from_word(word: u64) -> Span {
        let start = (word >> 16) as u32 & 0xFFF_FFFF;
        Span { source: SourceId((word >> 44) as u32), start, end: start + (word & 0xFFFF) as u32 }
    }

    /// The bytes `start..end` of this span.
    pub fn part(self, start: usize, end: usize) -> Span {
        let at = |offset: usize| (self.start as usize + offset).min(self.end as usize) as u32;
        Span { source: self.source, start: at(start), end: at(end) }
    }
}

/// A span as a person finds it. Lines and columns count from 1.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Location {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The whole first line of the span.
    pub text: String,
    /// How many characters of that line the span covers.
    pub width: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Source {
    name: String,
    text: Rc<[u8]>,
}

/// Every text that an engine has read, kept so that errors can quote it.
#[derive(Default)]
pub struct Sources {
    sources: Vec<Source>,
    positions: HashMap<Source, usize>,
}

impl Sources {
    /// Adds a text, as [`decode`] gives it. A file that is loaded again unchanged is kept once.
    pub fn add(&mut self, name: &str, bytes: &[u8]) -> (SourceId, Rc<[u8]>) {
        let source = Source { name: name.to_owned(), text: decode(bytes) };
        let index = *self.positions.entry(source).or_insert_with_key(|source| {
            self.sources.push(source.clone());
            self.sources.len() - 1
        });
        (SourceId(index as u32 + 1), self.sources[index].text.clone())
    }

    pub fn texts_by_id(&self) -> impl Iterator<Item = (SourceId, &[u8])> {
        (1..).map(SourceId).zip(self.sources.iter().map(|source| &*source.text))
    }

    /// The name and the bytes of each text, in the order of their first use.
    pub fn texts(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.sources.iter().map(|source| (&*source.name, &*source.text))
    }

    pub fn bytes(&self, span: Span) -> Option<&[u8]> {
        self.sources.get((span.source.0 as usize).checked_sub(1)?)?.text.get(span.start as usize..span.end as usize)
    }

    /// Where `word` first stands inside `span`, right after one of the bytes `after`.
    pub fn find_within(&self, span: Span, after: &[u8], word: &str) -> Option<Span> {
        let text = self.bytes(span)?;
        let word = name_to_bytes(word);
        let is_whole = |end: usize| text.get(end).is_none_or(|next| b".[:) \t\r\n".contains(next));
        let stands_at =
            |&at: &usize| after.contains(&text[at - 1]) && text[at..].starts_with(&word) && is_whole(at + word.len());
        (1..text.len()).find(stands_at).map(|at| span.part(at, at + word.len()))
    }

    pub fn locate(&self, span: Span) -> Option<Location> {
        let source = self.sources.get((span.source.0 as usize).checked_sub(1)?)?;
        let text = &*source.text;
        let start = (span.start as usize).min(text.len());
        let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
        let line_start = text[..start].iter().rposition(is_break).map_or(0, |at| at + 1);
        let line_end = text[start..].iter().position(is_break).map_or(text.len(), |at| start + at);
        let ends_line = |at: &usize| is_break(&text[*at]) && !text[*at..].starts_with(b"\r\n");
        let characters = |from: usize, to: usize| readable(&text[from..to]).chars().count();
        Some(Location {
            file: source.name.clone(),
            line: (0..line_start).filter(ends_line).count() + 1,
            column: characters(line_start, start) + 1,
            text: readable(&text[line_start..line_end]),
            width: characters(start, (span.end as usize).clamp(start, line_end)),
        })
    }
}

/// The text of a file that a person saved: without its byte order mark, and as UTF-8 if it was UTF-16 or UTF-32.
pub fn decode(bytes: &[u8]) -> Rc<[u8]> {
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest.into(),
        [0xFF, 0xFE, 0, 0, rest @ ..] => from_utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => from_utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        // Such text starts with ASCII and never with a null, so this is UTF-16 without a mark.
        [1..=0x7F, 0, ..] => from_utf16(bytes, u16::from_le_bytes),
        [0, 1..=0x7F, ..] => from_utf16(bytes, u16::from_be_bytes),
        _ => bytes.into(),
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Rc<[u8]> {
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
    String::from_utf16_lossy(&units).as_bytes().into()
}

fn from_utf32(bytes: &[u8], code: fn([u8; 4]) -> u32) -> Rc<[u8]> {
    let character = |&four: &[u8; 4]| char::from_u32(code(four)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().map(character).collect::<String>().as_bytes().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_line_end_counts_once() {
        let mut sources = Sources::default();
        let (source, _) = sources.add("a.tsc", "a\r\nb\rc\n  é word more".as_bytes());
        let found = sources.locate(Span { source, start: 12, end: 16 }).unwrap();
        assert_eq!((found.line, found.column, found.width), (4, 5, 4));
        assert_eq!(found.text, "  é word more");
    }

    #[test]
    fn a_text_is_kept_once_for_each_name() {
        let mut sources = Sources::default();
        let added = [("a", b"1"), ("a", b"2"), ("b", b"1"), ("a", b"1")].map(|(name, text)| sources.add(name, text).0);
        assert_eq!(added, [1, 2, 3, 1].map(SourceId));
    }

    #[test]
    fn utf32_is_not_taken_for_utf16() {
        for bytes in [b"\xFF\xFE\0\0(\0\0\0\xE9\0\0\0", b"\0\0\xFE\xFF\0\0\0(\0\0\0\xE9"] {
            assert_eq!(&*decode(bytes), "(é".as_bytes());
        }
    }

    #[test]
    fn marks_are_dropped_and_utf16_is_decoded() {
        for bytes in [&b"\xEF\xBB\xBF(a"[..], b"\xFF\xFE(\0a\0", b"\xFE\xFF\0(\0a", b"(\0a\0", b"\0(\0a"] {
            assert_eq!(&*decode(bytes), b"(a");
        }
    }
}
