//! Monk's regular expressions, matched against bytes.
//!
//! Most patterns in rules and definitions are one literal, one list of bytes or a row of such.
//! Those are searched directly: an automaton would cost more to build than a
//! short run spends matching, and more to enter than a field takes to scan.
//!
//! Invariant: every strategy finds the leftmost match and, of those that start
//! there, the longest, as POSIX does.

mod chain;
mod parse;

use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

use chain::Chain;
use memchr::memmem;
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::{Anchored, Input, MatchKind, meta};
use regex_syntax::hir::{Class, ClassBytes, Hir, HirKind};

/// The most memory that one pattern's automaton may take.
const MAX_AUTOMATON_BYTES: usize = 4 << 20;

/// A compiled pattern.
#[derive(Clone, Debug)]
pub struct Regex(Strategy);

#[derive(Clone, Debug)]
enum Strategy {
    Literal(Box<memmem::Finder<'static>>),
    /// Whether each byte is a match.
    OneByte(Box<[bool; 256]>),
    Chain(Box<Chain>),
    Automaton(Box<Automaton>),
}

/// Why a pattern is not a regular expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegexError(&'static str);

impl RegexError {
    const TOO_BIG: Self = Self("the pattern is too big");
}

impl fmt::Display for RegexError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl std::error::Error for RegexError {}

impl Regex {
    /// Compiles `pattern`, in which operators act only after a backslash.
    pub fn new(pattern: &[u8]) -> Result<Regex, RegexError> {
        let hir = parse::pattern(pattern)?;
        let literal = |bytes| Strategy::Literal(Box::new(memmem::Finder::new(bytes).into_owned()));
        Ok(Regex(match hir.kind() {
            HirKind::Empty => literal(&[][..]),
            HirKind::Literal(bytes) => literal(&bytes.0),
            HirKind::Class(class) if let Some(bytes) = class_bytes(class) => {
                let mut members = Box::new([false; 256]);
                for range in bytes.iter() {
                    members[usize::from(range.start())..=usize::from(range.end())].fill(true);
                }
                Strategy::OneByte(members)
            }
            _ if let Some(chain) = Chain::new(&hir) => Strategy::Chain(chain.into()),
            _ => Strategy::Automaton(Box::new(Automaton::new(hir)?)),
        }))
    }

    /// Whether the pattern matches anywhere in `text`.
    pub fn is_match(&self, text: &[u8]) -> bool {
        match &self.0 {
            Strategy::Chain(chain) => chain.is_match(text),
            Strategy::Automaton(automaton) => automaton.leftmost.is_match(text),
            _ => self.find_at(text, 0).is_some(),
        }
    }

    /// Whether the pattern matches all of `text`.
    pub fn matches_whole(&self, text: &[u8]) -> bool {
        match &self.0 {
            Strategy::Literal(finder) => finder.needle() == text,
            Strategy::OneByte(members) => matches!(text, &[byte] if members[usize::from(byte)]),
            _ => self.match_at_start(text) == Some(text.len()),
        }
    }

    /// The length of the longest match at the start of `text`.
    pub fn match_at_start(&self, text: &[u8]) -> Option<usize> {
        match &self.0 {
            Strategy::Literal(finder) => text.starts_with(finder.needle()).then_some(finder.needle().len()),
            Strategy::OneByte(members) => members[usize::from(*text.first()?)].then_some(1),
            Strategy::Chain(chain) => chain.match_at_start(text),
            Strategy::Automaton(automaton) => automaton.longest_end(text, 0),
        }
    }

    /// The first match that begins at or after `start`. Anchors still refer to
    /// the ends of the whole of `text`.
    pub fn find_at(&self, text: &[u8], start: usize) -> Option<Range<usize>> {
        let rest = text.get(start..)?;
        let (skipped, len) = match &self.0 {
            Strategy::Literal(finder) => (finder.find(rest)?, finder.needle().len()),
            Strategy::OneByte(members) => (rest.iter().position(|&b| members[usize::from(b)])?, 1),
            Strategy::Chain(chain) => return chain.find_at(text, start),
            Strategy::Automaton(automaton) => return automaton.find_at(text, start),
        };
        Some(start + skipped..start + skipped + len)
    }

    /// Appends `text` to `out` with every match replaced, and tells whether there
    /// was one. As in `sed`, an empty match just after another match is none.
    pub fn replace_all(&self, text: &[u8], replacement: &[u8], out: &mut Vec<u8>) -> bool {
        if let (Strategy::OneByte(members), []) = (&self.0, replacement) {
            return remove_all(members, text, out);
        }
        let mut last_end = None;
        let mut start = 0;
        while let Some(found) = self.find_at(text, start) {
            start = found.end + usize::from(found.is_empty());
            if last_end != Some(found.end) {
                out.extend_from_slice(&text[last_end.unwrap_or(0)..found.start]);
                out.extend_from_slice(replacement);
                last_end = Some(found.end);
            }
        }
        out.extend_from_slice(&text[last_end.unwrap_or(0)..]);
        last_end.is_some()
    }
}

/// [`Regex::replace_all`] for dropping some bytes, without a branch for each.
fn remove_all(members: &[bool; 256], text: &[u8], out: &mut Vec<u8>) -> bool {
    let start = out.len();
    out.resize(start + text.len(), 0);
    let (room, mut kept) = (&mut out[start..], 0);
    for &byte in text {
        room[kept] = byte;
        kept += usize::from(!members[usize::from(byte)]);
    }
    out.truncate(start + kept);
    kept < text.len()
}

/// The strings that `pattern` chooses between, in the order written, if it has
/// no operators but bars and perhaps one group around them all.
pub fn literals(pattern: &[u8]) -> Option<Vec<Vec<u8>>> {
    parse::literals(pattern)
}

/// `regex-syntax` turns a choice of single characters into a class of either kind.
fn class_bytes(class: &Class) -> Option<ClassBytes> {
    match class {
        Class::Bytes(bytes) => Some(bytes.clone()),
        Class::Unicode(chars) => chars.to_byte_class(),
    }
}

/// `regex-automata` prefers the first alternative to the longest, so one engine
/// finds where a match starts and a second how far it can reach.
#[derive(Clone, Debug)]
struct Automaton {
    hir: Hir,
    leftmost: meta::Regex,
    /// Built on first use: `is_match` never needs it.
    longest: OnceLock<meta::Regex>,
}

impl Automaton {
    fn new(hir: Hir) -> Result<Self, RegexError> {
        let leftmost = engine(&hir, MatchKind::LeftmostFirst, Some(MAX_AUTOMATON_BYTES))?;
        Ok(Self { hir, leftmost, longest: OnceLock::new() })
    }

    fn find_at(&self, text: &[u8], start: usize) -> Option<Range<usize>> {
        let first = self.leftmost.search(&Input::new(text).range(start..))?;
        Some(first.start()..self.longest_end(text, first.start())?)
    }

    fn longest_end(&self, text: &[u8], start: usize) -> Option<usize> {
        let longest = self
            .longest
            .get_or_init(|| engine(&self.hir, MatchKind::All, None).expect("`new` has checked the pattern's size"));
        let input = Input::new(text).range(start..).anchored(Anchored::Yes);
        longest.search_half(&input).map(|end| end.offset())
    }
}

fn engine(hir: &Hir, kind: MatchKind, limit: Option<usize>) -> Result<meta::Regex, RegexError> {
    let config = meta::Config::new()
        .match_kind(kind)
        .utf8_empty(false)
        .which_captures(WhichCaptures::Implicit)
        .nfa_size_limit(limit);
    meta::Builder::new().configure(config).build_from_hir(hir).map_err(|_| RegexError::TOO_BIG)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn regex(pattern: &str) -> Regex {
        Regex::new(pattern.as_bytes()).unwrap()
    }

    fn marked(pattern: &str, text: &str) -> String {
        let mut out = Vec::new();
        let changed = regex(pattern).replace_all(text.as_bytes(), b"#", &mut out);
        assert_eq!(changed, regex(pattern).is_match(text.as_bytes()));
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn operators_act_only_after_a_backslash() {
        for (pattern, text, expected) in [
            ("(x|y)*", "x (x|y)*", "x #"),
            (r"p\.d", "pid p\nd p\0d", "# # p\0d"),
            (r"I\+", "PII", "P#"),
            (r"PV1\?", "PV PV1", "# #"),
            (r"\(ab\)\{2\}", "ab ababab", "ab #ab"),
            (r"a\{2,3\}", "a aaaa", "a #a"),
            (r"a\{2,\}", "a aaaa", "a #"),
            (r"\^0", "00\n0", "#0\n0"),
            (r"0\$", "0\n00", "0\n0#"),
            (r"^~\&\\", r"^~\&\", "#"),
        ] {
            assert_eq!(marked(pattern, text), expected, "{pattern}");
        }
    }

    #[test]
    fn lists_hold_ranges_classes_and_brackets() {
        assert_eq!(marked(r"\[^0-9\]", "(55)5-1"), "#55#5#1");
        assert_eq!(marked(r"\[]a-c[-\]", "[b-d]"), "###d#");
        assert_eq!(marked(r"\[-\\^\]", r"a-\^"), "a###");
        assert_eq!(marked(r"\[[:space:][:upper:]\]", "a\x0bB\t"), "a###");
        assert!(regex(r"\[^a\]").matches_whole(b"\xff"));
    }

    #[test]
    fn a_list_can_be_dropped() {
        for (text, expected, changed) in [("(55)5-1.", "=5551", true), ("12", "=12", false), ("", "=", false)] {
            let mut out = b"=".to_vec();
            assert_eq!(regex(r"\[^0-9\]").replace_all(text.as_bytes(), b"", &mut out), changed);
            assert_eq!(out, expected.as_bytes());
        }
    }

    #[test]
    fn the_longest_alternative_wins() {
        assert_eq!(marked(r"St\|Street", "Street St"), "# #");
        assert_eq!(regex(r"b\|abc\|ab").find_at(b"xabcabc", 2), Some(2..3));
        assert!(regex(r"A\|AB").matches_whole(b"AB"));
        assert!(!regex(r"A\|AB").matches_whole(b"ABC"));
    }

    #[test]
    fn empty_matches_make_progress() {
        assert_eq!(marked(r"x\*", "axxb"), "#a#b#");
        assert_eq!(marked("", "ab"), "#a#b#");
        assert_eq!(regex(r"x\*").find_at(b"a", 2), None);
    }

    #[test]
    fn simple_patterns_build_no_automaton() {
        for pattern in ["", "OBX", r"\[^0-9\]", r"\.", r"M\|F", r"\(PID\)", r"\^0\+", r"\[0-9\]\{3\}-\.\*\$"] {
            assert!(!matches!(regex(pattern).0, Strategy::Automaton(_)), "{pattern}");
        }
    }

    #[test]
    fn a_choice_of_literals_is_listed() {
        let list = |texts: &[&str]| Some(texts.iter().map(|t| t.as_bytes().to_vec()).collect());
        assert_eq!(literals(br"OBX\|OBR"), list(&["OBX", "OBR"]));
        assert_eq!(literals(br"\(A\|B\\\)"), list(&["A", r"B\"]));
        assert_eq!(literals(b"a.c"), list(&["a.c"]));
        assert_eq!(literals(br"\(A\)\|\(B\)"), None);
        assert_eq!(literals(br"Z\.\."), None);
    }

    #[test]
    fn malformed_and_oversized_patterns_are_refused() {
        let (deep, stacked) = (r"\(".repeat(100_000), format!("a{}", r"\+".repeat(100_000)));
        let huge = r"\(\(a\{1000\}\)\{1000\}\)\{1000\}";
        let malformed = r"\(a a\) \[a \[\] \[z-a\] \[[:no:]\] \* a\{ a\{3,2\} a\{99999999999\} a\}";
        for pattern in malformed.split(' ').chain([&deep, &stacked, huge]) {
            assert!(Regex::new(pattern.as_bytes()).is_err(), "{pattern:.20}");
        }
    }
}
