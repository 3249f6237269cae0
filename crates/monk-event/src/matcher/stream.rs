//! Matches the children of a node from left to right, each saying where it ends.
//!
//! A node that ends with its children may end in several places. They are listed only when backtracking
//! asks for a second, by a run of its program that accepts none of them.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::diagnosis::Expected;
use super::machine::{Machine, Rigour};
use super::{Input, Matcher, Opening, Questions, Scope, Start, Taken, Workspace, run};
use crate::boundary::Extent;
use crate::program::{After, Cursor, Entry, Program};
use crate::shape::{Body, Shape};
use crate::tiers::Ground;

/// A search for a begin delimiter that fails after more bytes than this is remembered.
const LONG_SEARCH: usize = 1024;

/// Says whether the children may stop at a cursor, given how many repetitions they come to.
type Closer<'m, 'a> = &'m mut dyn FnMut(&mut Matcher<'a>, &mut Workspace, Cursor, usize) -> bool;

/// The content of one node.
struct Stream<'m, 'a> {
    matcher: &'m mut Matcher<'a>,
    body: &'m Body,
    program: &'m Program,
    start: Start,
    scope: &'m Scope<'m>,
    work: &'m mut Workspace,
    closer: Closer<'m, 'a>,
    /// For a state, a cursor and whether it is the first repetition, all the cursors that can follow.
    ends: FxHashMap<(usize, u32, bool), Vec<Cursor>>,
    /// States, each with a long span that lacks its begin delimiter. Searching it at each sibling would be quadratic.
    barren: Vec<(usize, Range<usize>)>,
}

impl Stream<'_, '_> {
    #[inline]
    fn first_end(&mut self, state: usize, shape: &Shape, start: Start) -> Option<Cursor> {
        let position = start.at.position();
        if let Some((_, barren)) = self.barren.iter_mut().find(|(known, span)| *known == state && position < span.end) {
            // Backtracking comes to it from ever earlier places.
            let reaches = |searched: Range<usize>| searched.end == barren.start;
            if position >= barren.start
                || self.matcher.lacks_begin(shape, position..barren.start, self.scope).is_some_and(reaches)
            {
                barren.start = barren.start.min(position);
                return None;
            }
        }
        let take = |matcher: &mut Matcher| matcher.take(shape, start, self.scope, self.work, &mut |_| true);
        let taken = self.matcher.within(self.program, state, take);
        if taken.is_none()
            && let Some(span) = self.matcher.lacks_begin(shape, position..self.scope.limit, self.scope)
            && span.len() > LONG_SEARCH
        {
            self.barren.retain(|(known, _)| *known != state);
            self.barren.push((state, span));
        }
        taken.map(|taken| taken.next)
    }

    #[cold]
    fn later_end(&mut self, state: usize, shape: &Shape, start: Start, alternative: u32) -> Option<Cursor> {
        let Self { matcher, scope, work, ends, .. } = self;
        let ends = ends.entry((state, start.at.0, start.first)).or_insert_with(|| {
            let (mut ends, mut seen) = (Vec::new(), FxHashSet::default());
            matcher.within(self.program, state, |matcher| {
                matcher.take(shape, start, scope, work, &mut |end| {
                    ends.extend(seen.insert(end.0).then_some(end));
                    false
                })
            });
            matcher.ends_left = matcher.ends_left.saturating_sub(ends.len());
            matcher.exhausted |= matcher.ends_left == 0;
            ends
        });
        ends.get(alternative as usize).copied()
    }
}

impl Questions for Stream<'_, '_> {
    fn take(&mut self, state: usize, at: u32, count: u32, alternative: u32) -> Option<u32> {
        let described = &self.program.states[state];
        let Some(shape) = described.shape.as_deref().filter(|_| described.group.is_none()) else { return Some(at) };
        let start = Start { at: Cursor(at), first: count == 0, ..self.start };
        let next = match alternative {
            _ if self.matcher.exhausted => None,
            0 => self.first_end(state, shape, start),
            _ => self.later_end(state, shape, start, alternative),
        };
        next.map(|next| next.0)
    }

    fn gap(&mut self, state: usize, at: u32) -> Option<u32> {
        self.matcher
            .take_gap(self.program.states[state].shape.as_deref()?, Cursor(at), self.scope)
            .map(|gap| gap.next.0)
    }

    fn accepts(&mut self, at: u32, trail: &[Entry]) -> bool {
        let end = self.body.reach(Cursor(at), trail);
        (self.closer)(self.matcher, self.work, end, trail.len() - 1)
    }
}

impl<'a> Input<'a> for Stream<'_, 'a> {
    fn matcher(&mut self) -> &mut Matcher<'a> {
        self.matcher
    }

    fn start(&self) -> u32 {
        self.start.at.0
    }

    fn patience(&self) -> usize {
        4 * self.program.states.len() + 256
    }

    fn has_room(&self, at: u32, count: u32) -> bool {
        count == 0 || Cursor(at).position() < self.scope.limit
    }

    fn advances(&self, from: u32, to: u32) -> bool {
        Cursor(to).position() > Cursor(from).position()
    }

    fn is_spent(&self, at: u32) -> bool {
        self.matcher.ends_at(self.scope, Cursor(at).position())
    }

    fn remaining(&self, at: u32) -> u32 {
        let from = if self.body.facts.has_offsets { self.start.base } else { Cursor(at).position() };
        (self.scope.limit - from) as u32 + 1
    }

    fn reach(&self, at: u32, trail: &[Entry]) -> u32 {
        self.body.reach(Cursor(at), trail).0
    }

    fn found(&self, at: u32) -> Range<usize> {
        let position = Cursor(at).position();
        position..self.scope.end(self.matcher.text, position, self.matcher.delimiters)
    }
}

impl Body {
    /// The furthest of the cursors on `trail` and `at`.
    pub(crate) fn reach(&self, at: Cursor, trail: &[Entry]) -> Cursor {
        let earlier = trail.iter().take(if self.facts.has_offsets { trail.len() } else { 0 });
        earlier.map(|entry| Cursor(entry.at)).chain([at]).max_by_key(|cursor| cursor.position()).unwrap_or(at)
    }
}

impl<'a> Matcher<'a> {
    /// Runs the program of `body` until `closer` accepts. The trail is left as the last of the spare ones.
    fn stream(
        &mut self,
        body: &Body,
        opening: Opening,
        scope: &Scope,
        work: &mut Workspace,
        closer: Closer<'_, 'a>,
    ) -> bool {
        let (program, mut trail) = (body.split_program(), work.trails.pop().unwrap_or_default());
        let (code, lenient) = (self.code(program), self.lenient);
        let start = Start { at: opening.content, first: true, base: opening.base };
        let (ends, barren) = Default::default();
        let mut stream = Stream { matcher: self, body, program, start, scope, work, closer, ends, barren };
        let ground = Ground::Bytes { start: start.at, base: start.base, limit: scope.limit };
        let fits = match lenient {
            true => Machine::new(&mut stream, program, &mut trail, Rigour::Lenient).run(),
            false => run(&mut stream, program, code, ground, &mut trail),
        };
        work.trails.push(trail);
        fits
    }

    /// Whether the children of `shape` fit its content, which is known to end at `limit`.
    pub(super) fn stream_content(
        &mut self,
        shape: &Shape,
        opening: Opening,
        limit: usize,
        work: &mut Workspace,
    ) -> bool {
        let body = shape.body.as_deref().expect("only a node with a body is streamed");
        let scope = Scope::bounded(limit, self.delimiters);
        self.stream(body, opening, &scope, work, &mut |matcher, _, end, _| !body.exact || matcher.is_last(end, &scope))
    }

    /// Whether no data follows `at`, which is a mismatch if it does.
    pub(super) fn is_last(&mut self, at: Cursor, scope: &Scope) -> bool {
        let is_last = self.lenient || self.ends_at(scope, at.position());
        if !is_last {
            self.note_at(at.position(), scope, || Expected::End);
        }
        is_last
    }

    /// As [`Self::take`], for a node that ends with its children. `inner` is `outer` with the node's own delimiters.
    pub(super) fn take_children<'p>(
        &mut self,
        shape: &'p Shape,
        start: Start,
        opening: Opening<'p>,
        [outer, inner]: [&Scope; 2],
        work: &mut Workspace,
        wanted: &mut dyn FnMut(Cursor) -> bool,
    ) -> Option<Taken<'p>> {
        let body = shape.streamed_body().expect("a node that ends with its children streams them");
        let (first, is_array) = (opening.content.position(), shape.boundary.elements.is_some());
        // A tag that fails on the first leaf may yet match the whole content.
        let mut undecided = shape.tests.first().filter(|_| !is_array && !self.is_blind_to(shape));
        if let Some(test) = undecided {
            let matches = self.quietly(|this| this.matches_first_leaf(test, shape, opening, inner));
            if matches || test.at_start || test.pattern.match_at_start(&self.text[first..inner.limit]).is_none() {
                if matches == test.is_inverted() {
                    self.note_at(first, inner, || Expected::Tag(test.clone()));
                    return None;
                }
                undecided = None;
            }
        }
        let keeps_rest = shape.boundary.extent == Extent::ChildrenAndRest && !std::mem::take(&mut self.stops_early);
        let mut found = None;
        self.stream(body, opening, inner, work, &mut |matcher, work, mut end, repetitions| {
            // An array's repetitions must all fit, up to its maximum.
            let is_exact = if is_array { repetitions < shape.max as usize } else { body.exact && keeps_rest };
            if is_exact && !matcher.is_last(end, inner) || is_array && repetitions == 0 && !matcher.lenient {
                return false;
            }
            if keeps_rest {
                let Some(rest) = matcher.pass_undefined(body, end, inner, work) else { return false };
                end = Cursor::new(rest, After::End);
            }
            // A round of a set that takes nothing is no repetition.
            let is_idle =
                |taken: &Taken| repetitions == 0 && shape.set().is_some() && taken.next.position() == opening.base;
            found = matcher.close(shape, start, opening, end, outer).filter(|taken| !is_idle(taken));
            if let (Some(test), Some(taken)) = (undecided, found)
                && test.pattern.matches_whole(&matcher.text[taken.span()]) == test.is_inverted()
            {
                matcher.note(taken.span(), || Expected::Tag(test.clone()));
                return false;
            }
            found.is_some_and(|taken| wanted(taken.next))
        })
        .then(|| found.map(|taken| Taken { has_trail: true, ..taken }))?
    }

    /// The end of the data that follows the children of `body`. `None` if it lacks a required delimiter.
    fn pass_undefined(&mut self, body: &Body, mut at: Cursor, scope: &Scope, work: &mut Workspace) -> Option<usize> {
        if let Some(undefined) = body.undefined.as_deref() {
            let next = |this: &mut Self, at, work: &mut Workspace| {
                this.take(undefined, Start { at, first: true, base: 0 }, scope, work, &mut |_| true)
            };
            while let Some(taken) = self.quietly(|this| next(this, at, work)) {
                at = taken.next;
            }
        }
        let end =
            if at.after() == After::End { at.position() } else { scope.end(self.text, at.position(), self.delimiters) };
        let fence = body.undefined.as_ref().and_then(|undefined| undefined.boundary.fence.as_deref());
        if end > at.position() && fence.is_some_and(|fence| fence.is_simple()) {
            self.note(end..end, || Expected::Terminator);
            return None;
        }
        Some(end)
    }
}
