//! A matcher that tries every way by plain recursion and takes none of the plan's short cuts.

use std::cell::Cell;

use crate::Path;
use crate::random::{Case, Form, LEVELS, MANY, Node};

type Found = Vec<(Path, String)>;
/// Matches the rest, from a piece on.
type Then<'a> = &'a dyn Fn(usize) -> Option<Found>;

/// The nodes of `message` if it fits, or `None` if finding out takes too long.
pub fn parse(case: &Case, message: &str) -> Option<Option<Found>> {
    let matcher = Matcher { case, steps: Cell::new(0) };
    let mut found = matcher.node(&case.root, message, 0, false, &Path::new());
    found.iter_mut().for_each(|found| found.sort());
    (!matcher.is_tired()).then_some(found)
}

struct Matcher<'a> {
    case: &'a Case,
    steps: Cell<u32>,
}

/// The pieces of one node.
#[derive(Clone, Copy)]
struct Run<'a> {
    matcher: &'a Matcher<'a>,
    text: &'a str,
    pieces: &'a [&'a str],
    level: usize,
    exact: bool,
}

fn can_be_nothing(node: &Node) -> bool {
    let is_free = node.form == Form::Set && node.tag.is_none() && node.variety.is_none_or(|(low, _)| low == 0);
    node.min == 0 || is_free && node.children.iter().all(can_be_nothing)
}

fn is_tagged(node: &Node) -> bool {
    node.tag.is_some()
        || !node.any_order && node.children.first().is_some_and(|first| !can_be_nothing(first) && is_tagged(first))
}

fn below(path: &Path, slot: usize, index: usize) -> Path {
    [&path[..], &[(slot, index)]].concat()
}

fn both(first: Found, rest: Option<Found>) -> Option<Found> {
    Some([first, rest?].concat())
}

impl Matcher<'_> {
    fn is_tired(&self) -> bool {
        self.steps.update(|steps| steps + 1);
        self.steps.get() > 5000
    }

    fn split<'t>(&self, text: &'t str, delimiter: &str) -> Vec<&'t str> {
        let (mut pieces, mut start, mut at) = (Vec::new(), 0, 0);
        while at < text.len() {
            if text[at..].starts_with(delimiter) {
                pieces.push(&text[start..at]);
                at += delimiter.len();
                start = at;
            } else {
                at += if self.case.escapes && text[at..].starts_with('?') { 2 } else { 1 };
            }
        }
        pieces.push(&text[start..]);
        pieces
    }

    fn passes(&self, node: &Node, text: &str, level: usize) -> bool {
        let lower =
            self.case.ends[level..].iter().chain((level <= 1 + usize::from(node.form == Form::Set)).then_some(&"~"));
        let leaf = lower.fold(text, |text, delimiter| self.split(text, delimiter)[0]);
        node.tag.is_none_or(|(_, texts)| texts.contains(&leaf) != node.inverted)
    }

    /// Matches one repetition of a delimited node whose children are on `level`.
    fn node(&self, node: &Node, text: &str, level: usize, exact: bool, path: &Path) -> Option<Found> {
        let own = vec![(path.clone(), text.to_owned())];
        if text.is_empty() && node.min == 0 && !is_tagged(node) {
            return Some(own);
        }
        if !self.passes(node, text, level) {
            return None;
        }
        if level == LEVELS || node.children.is_empty() {
            return Some(own);
        }
        let mut pieces = self.split(text, self.case.ends[level]);
        if level == 0 && self.case.terminated {
            pieces.pop_if(|last| last.is_empty());
        }
        let run = Run { matcher: self, text, pieces: &pieces, level, exact: exact || node.exact };
        both(own, run.group(node, 0, path, &|at| (!run.exact || !run.has_piece(at, 1)).then(Vec::new)))
    }
}

impl Run<'_> {
    fn has_separators(&self) -> bool {
        self.level > 0 || !self.matcher.case.terminated
    }

    fn has_piece(&self, at: usize, count: usize) -> bool {
        let is_empty_last = self.has_separators() && at + 1 == self.pieces.len() && self.pieces[at].is_empty();
        at < self.pieces.len() && !(is_empty_last && count > 0) && !self.matcher.is_tired()
    }

    fn takes_gap(&self, node: &Node, at: usize) -> bool {
        self.has_separators()
            && node.form != Form::Set
            && node.min == 0
            && is_tagged(node)
            && self.pieces[at].is_empty()
    }

    fn is_short(node: &Node, count: usize) -> bool {
        !can_be_nothing(node) && count < if node.form == Form::Array { 1 } else { node.min }
    }

    fn can_repeat(&self, node: &Node, at: usize, count: usize) -> bool {
        count < if node.form == Form::Array { 1 } else { node.max } && self.has_piece(at, count)
    }

    fn group(&self, node: &Node, at: usize, path: &Path, then: Then) -> Option<Found> {
        match node.any_order {
            true => self.any_order(node, at, &vec![0; node.children.len()], path, then),
            false => self.ordered(node, &[0], at, path, then),
        }
    }

    /// `counts` has the repetitions of each child up to the current one.
    fn ordered(&self, group: &Node, counts: &[usize], at: usize, path: &Path, then: Then) -> Option<Found> {
        let (slot, count) = (counts.len() - 1, counts[counts.len() - 1]);
        let (variety, (low, high)) = Self::variety(group, counts);
        let Some(node) = group.children.get(slot) else { return (variety >= low).then(|| then(at))? };
        let next = |at| self.ordered(group, &[counts, &[0]].concat(), at, path, then);
        let again = |at| self.ordered(group, &[&counts[..slot], &[count + 1]].concat(), at, path, then);
        let more = || match count == 0 && self.takes_gap(node, at) {
            true => next(at + 1),
            false => self.once(node, at, &below(path, slot, count), &again),
        };
        let greedy = (self.can_repeat(node, at, count) && (count > 0 || variety < high)).then(more).flatten();
        greedy.or_else(|| if Self::is_short(node, count) { None } else { next(at) })
    }

    /// The different children that are present, and the bounds on that.
    fn variety(group: &Node, counts: &[usize]) -> (usize, (usize, usize)) {
        (counts.iter().filter(|&&count| count > 0).count(), group.variety.unwrap_or((0, MANY)))
    }

    fn any_order(&self, group: &Node, at: usize, counts: &[usize], path: &Path, then: Then) -> Option<Found> {
        let (variety, (low, high)) = Self::variety(group, counts);
        let member = group.children.iter().enumerate().find_map(|(slot, node)| {
            let (count, end) = (counts[slot], Cell::new(0));
            if !self.can_repeat(node, at, count) || count == 0 && variety >= high {
                return None;
            }
            let found = self.once(node, at, &below(path, slot, count), &|at| (end.replace(at) == 0).then(Vec::new))?;
            Some((slot, found, end.get()))
        });
        let greedy = if let Some((slot, found, end)) = member {
            let mut counts = counts.to_vec();
            counts[slot] += 1;
            both(found, self.any_order(group, end, &counts, path, then))
        } else if self.has_piece(at, 1) && group.children.iter().any(|node| self.takes_gap(node, at)) {
            self.any_order(group, at + 1, counts, path, then)
        } else {
            None
        };
        let is_short =
            variety < low || group.children.iter().zip(counts).any(|(node, &count)| Self::is_short(node, count));
        greedy.or_else(|| if is_short { None } else { then(at) })
    }

    fn once(&self, node: &Node, at: usize, path: &Path, then: Then) -> Option<Found> {
        let (piece, level) = (self.pieces[at], self.level + 1);
        match node.form {
            Form::Delimited => both(self.matcher.node(node, piece, level, self.exact, path)?, then(at + 1)),
            Form::Array => {
                let mut repetitions = self.matcher.split(piece, "~");
                repetitions.pop_if(|last| last.is_empty() && !piece.is_empty());
                let (&(slot, _), parent) = path.split_last()?;
                let each = repetitions.iter().take(node.max).enumerate().map(|(index, text)| {
                    self.matcher.node(node, text, level, self.exact, &below(&parent.to_vec(), slot, index))
                });
                let found = each.collect::<Option<Vec<_>>>().filter(|found| found.len() >= node.min)?;
                both(found.concat(), then(at + 1))
            }
            Form::Set if !self.matcher.passes(node, piece, level) => None,
            Form::Set => Run { exact: self.exact || node.exact, ..*self }.group(node, at, path, &|end| {
                (end > at).then(|| both(vec![(path.clone(), self.text_of(at, end))], then(end)))?
            }),
        }
    }

    fn text_of(&self, first: usize, end: usize) -> String {
        let delimiter = self.matcher.case.ends[self.level];
        let is_terminated = !self.has_separators() && end < self.matcher.split(self.text, delimiter).len();
        self.pieces[first..end].join(delimiter) + if is_terminated { delimiter } else { "" }
    }
}
