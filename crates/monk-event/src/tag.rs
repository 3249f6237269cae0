//! Tags, and the test that a piece of data must pass to be a tagged node.

use std::rc::Rc;

use crate::delimiters::{ALL_ARRAYS, DelimiterSet, Delimiters, all_from_level, end_of_level};
use crate::regex::{self, Regex, RegexError};

pub(crate) struct Pattern {
    source: Rc<[u8]>,
    matcher: Matcher,
}

enum Matcher {
    OneOf(Vec<Vec<u8>>),
    Regex(Regex),
}

impl Pattern {
    pub fn new(source: Rc<[u8]>) -> Result<Self, RegexError> {
        let matcher = match regex::literals(&source) {
            Some(literals) => Matcher::OneOf(literals),
            None => Matcher::Regex(Regex::new(&source)?),
        };
        Ok(Self { source, matcher })
    }

    pub fn matches_whole(&self, text: &[u8]) -> bool {
        match &self.matcher {
            Matcher::OneOf(literals) => literals.iter().any(|literal| literal == text),
            Matcher::Regex(regex) => regex.matches_whole(text),
        }
    }

    /// The length of the longest match at the start of `text`.
    pub fn match_at_start(&self, text: &[u8]) -> Option<usize> {
        match &self.matcher {
            Matcher::OneOf(literals) => literals.iter().filter(|literal| text.starts_with(literal)).map(Vec::len).max(),
            Matcher::Regex(regex) => regex.match_at_start(text),
        }
    }

    /// All that it matches, if it has no operators but bars.
    pub fn literals(&self) -> Option<&[Vec<u8>]> {
        match &self.matcher {
            Matcher::OneOf(literals) => Some(literals),
            Matcher::Regex(_) => None,
        }
    }
}

/// A tag as seen from a node: its own, or that of a descendant that begins where the node does.
#[derive(Clone)]
pub struct Test {
    pub(crate) pattern: Rc<Pattern>,
    inverted: bool,
    /// Whether a match at the start will do, as for a fixed node.
    pub(crate) at_start: bool,
    /// What ends the content of the tagged node, inside the node that is tested.
    content_ends: DelimiterSet,
    /// What ends the first leaf.
    leaf_ends: DelimiterSet,
}

impl Test {
    /// The test of a node whose content is cut by the levels from `level_below` down.
    pub(crate) fn new(pattern: Rc<Pattern>, inverted: bool, at_start: bool, level_below: usize) -> Self {
        Self { pattern, inverted, at_start, content_ends: 0, leaf_ends: all_from_level(level_below) }
    }

    /// The same test, for a set: the delimiter of its level ends its first piece, and is not in it.
    pub(crate) fn for_set(self, level: usize) -> Self {
        Self { leaf_ends: all_from_level(level + 1) | all_from_level(level) & ALL_ARRAYS, ..self }
    }

    /// The first leaf in `text`, which is a descendant of the tagged node that has children on `level`.
    pub(crate) fn first_leaf<'t>(&self, text: &'t [u8], level: usize, delimiters: &Delimiters) -> &'t [u8] {
        delimiters.up_to(text, self.leaf_ends & (ALL_ARRAYS | all_from_level(level.min(delimiters.levels.len()))))
    }

    /// The same test, for the parent of a node on `level`.
    pub(crate) fn for_parent(&self, level: usize) -> Self {
        let end = end_of_level(level);
        Self { content_ends: self.content_ends | end, leaf_ends: self.leaf_ends | end, ..self.clone() }
    }

    pub(crate) fn passes(&self, text: &[u8], delimiters: &Delimiters) -> bool {
        let ends_at = |length, set| delimiters.up_to(text, set).len() == length;
        let matches = match &self.pattern.matcher {
            _ if self.at_start => self.pattern.match_at_start(text).is_some(),
            Matcher::OneOf(literals) => literals.iter().any(|literal| {
                literal.len() <= text.len()
                    && literal.iter().zip(text).all(|(expected, found)| expected == found)
                    && (ends_at(literal.len(), self.leaf_ends) || ends_at(literal.len(), self.content_ends))
            }),
            Matcher::Regex(regex) => {
                regex.matches_whole(delimiters.up_to(text, self.leaf_ends))
                    || regex.matches_whole(delimiters.up_to(text, self.content_ends))
            }
        };
        matches != self.inverted
    }

    /// The tag as written, unless it is that of a descendant.
    pub(crate) fn own_tag(&self) -> Option<&[u8]> {
        (self.content_ends == 0).then_some(&self.pattern.source)
    }

    pub fn is_inverted(&self) -> bool {
        self.inverted
    }

    /// The literals with one of which any text that the tag matches begins.
    pub fn literals(&self) -> Option<&[Vec<u8>]> {
        self.pattern.literals()
    }

    /// Some literals and some bytes, if the tag matches exactly when the text begins with one
    /// of the literals and then ends, or goes on with one of the bytes.
    pub fn as_prefixes(&self, delimiters: &Delimiters) -> Option<(&[Vec<u8>], Vec<u8>)> {
        let literals = self.pattern.literals()?;
        let single = |(_, delimiter): (_, &[u8])| match *delimiter {
            [byte] if Some(byte) != delimiters.escape => Some(byte),
            _ => None,
        };
        let ends: Vec<u8> = delimiters.members(self.leaf_ends).map(single).collect::<Option<_>>()?;
        let is_special = |byte: &u8| ends.contains(byte) || Some(*byte) == delimiters.escape;
        (!literals.iter().flatten().any(is_special)).then_some((literals, ends))
    }

    pub fn describe(&self) -> String {
        let but = if self.inverted { "anything but " } else { "" };
        format!("{but}the tag \"{}\"", String::from_utf8_lossy(&self.pattern.source))
    }
}
