//! Matches the children of a node whose content can be cut into pieces at one delimiter.

use std::ops::Range;
use std::ptr::NonNull;

use super::diagnosis::Expected;
use super::machine::{Machine, Rigour};
use super::{Input, Matcher, Questions, Scratch, run};
use crate::delimiters::Pieces;
use crate::fence::Ending;
use crate::program::{Entry, Program};
use crate::shape::{Body, Shape};
use crate::tiers::Ground;

/// The children that a piece was last checked against, and whether it fitted. Alternatives often share a template.
pub(super) type Verdict = (Option<NonNull<Body>>, bool);

/// The pieces of one node. A cursor is the number of a piece.
struct Cut<'m, 'a> {
    matcher: &'m mut Matcher<'a>,
    program: &'m Program,
    pieces: &'m Pieces,
    filled: usize,
    verdicts: &'m mut Vec<Verdict>,
    deeper: &'m mut [Scratch],
    /// Whether any piece fits any node.
    blind: bool,
}

impl Questions for Cut<'_, '_> {
    #[inline(always)]
    fn take(&mut self, state: usize, at: u32, _count: u32, _alternative: u32) -> Option<u32> {
        let (span, program) = (self.pieces.span(at as usize), self.program);
        let fits = match program.states[state].shape.as_deref().filter(|_| !self.blind) {
            None => true,
            Some(shape) if self.matcher.diagnosis.is_some() || shape.is_array() => {
                self.matcher.fits_state(program, state, span, self.deeper)
            }
            Some(shape) => {
                self.matcher.passes_tests(shape, span) && (shape.tests_suffice() || self.fits_inside(state, at))
            }
        };
        fits.then_some(at + 1)
    }

    #[inline(never)]
    fn fits_inside(&mut self, state: usize, at: u32) -> bool {
        let (piece, shape) = (at as usize, self.program.states[state].shape.as_deref().expect("it is a member"));
        let span = self.pieces.span(piece);
        let Some(body) = shape.body.as_deref().filter(|_| !(span.is_empty() && shape.accepts_empty())) else {
            return true;
        };
        if let Some(fits) = self.matcher.fits_by_count(body, span.clone()) {
            return fits;
        }
        if self.verdicts.is_empty() {
            self.verdicts.resize(self.pieces.count(), Verdict::default());
        }
        let (verdict, key) = (&mut self.verdicts[piece], Some(NonNull::from(body)));
        if verdict.0 != key {
            *verdict = (key, self.matcher.fits_body(body, span, self.deeper));
        }
        verdict.1
    }

    fn choose(&mut self, from: usize, at: u32) -> Option<usize> {
        let Program { states, level, .. } = self.program;
        let switch = states[from].switch.as_deref().expect("only an alternative is chosen");
        let span = self.has_room(at, 0).then(|| self.pieces.span(at as usize))?;
        // A node may take an empty piece whatever its tags.
        let is_node = |&state: &usize| state >= from && states[state].group.is_none();
        let node = span.is_empty().then(|| switch.states.iter().copied().find(is_node)).flatten();
        self.matcher.first_candidate(switch, from, (span, *level), self.deeper).into_iter().chain(node).min()
    }

    #[inline(always)]
    fn gap(&mut self, _state: usize, at: u32) -> Option<u32> {
        ((at as usize) < self.pieces.count() && self.pieces.span(at as usize).is_empty()).then_some(at + 1)
    }

    fn accepts(&mut self, at: u32, _trail: &[Entry]) -> bool {
        let fits = !self.program.exact || self.is_spent(at);
        if !fits {
            self.matcher.note(self.found(at), || Expected::End);
        }
        fits
    }
}

impl<'a> Input<'a> for Cut<'_, 'a> {
    fn matcher(&mut self) -> &mut Matcher<'a> {
        self.matcher
    }

    fn start(&self) -> u32 {
        0
    }

    fn patience(&self) -> usize {
        4 * (self.pieces.count() + self.program.states.len())
    }

    #[inline(always)]
    fn has_room(&self, at: u32, count: u32) -> bool {
        // An empty last piece fills a node, but adds no repetition.
        (at as usize) < if count == 0 { self.pieces.count() } else { self.filled }
    }

    #[inline(always)]
    fn advances(&self, from: u32, _to: u32) -> bool {
        !self.is_spent(from)
    }

    #[inline(always)]
    fn is_spent(&self, at: u32) -> bool {
        at as usize >= self.filled
    }

    fn remaining(&self, at: u32) -> u32 {
        self.pieces.count() as u32 - at
    }

    fn reach(&self, at: u32, _trail: &[Entry]) -> u32 {
        at
    }

    fn found(&self, at: u32) -> Range<usize> {
        let Pieces { end, .. } = *self.pieces;
        if (at as usize) < self.pieces.count() { self.pieces.span(at as usize) } else { end..end }
    }
}

impl Matcher<'_> {
    /// Whether `span` fits a root that is not streamed. If it has children, `scratch[0]` says how.
    pub fn match_root(&mut self, root: &Shape, span: Range<usize>, scratch: &mut [Scratch]) -> bool {
        let body = root.body.as_deref().filter(|body| !body.children.is_empty());
        self.passes_tests(root, span.clone())
            && body.is_none_or(|body| self.match_content(body, body.split_program(), span, scratch))
    }

    /// Whether `span` fits `body`. `scratch` begins with the level of its children.
    pub fn match_content(
        &mut self,
        body: &Body,
        program: &Program,
        span: Range<usize>,
        scratch: &mut [Scratch],
    ) -> bool {
        let (Scratch { pieces, trail, verdicts }, deeper) =
            scratch.split_first_mut().expect("each level has scratch space");
        self.delimiters.cut(self.text, span.clone(), body.level, pieces);
        verdicts.clear();
        if body.ending == Ending::RequiredTerminator && pieces.last_is_unterminated() {
            self.note(span.end..span.end, || Expected::Terminator);
            return false;
        }
        let (code, filled) = (self.code(program), pieces.filled());
        let mut cut = Cut { matcher: self, program, pieces, filled, verdicts, deeper, blind: false };
        run(&mut cut, program, code, Ground::Pieces { starts: &pieces.starts, filled }, trail)
    }

    /// Shares out the pieces in `scratch[0]` as if every node were optional, which cannot fail.
    pub fn match_leniently(&mut self, body: &Body, scratch: &mut [Scratch]) {
        let (Scratch { pieces, trail, verdicts }, deeper) =
            scratch.split_first_mut().expect("each level has scratch space");
        let (program, blind) = (body.split_program(), body.wrapped().unwrap_or(body).facts.positional_from.is_some());
        let mut cut = Cut { matcher: self, program, pieces, filled: pieces.filled(), verdicts, deeper, blind };
        Machine::new(&mut cut, program, trail, Rigour::Lenient).run();
    }

    /// Whether the piece at `span` can be `state` or, if that is a set, can begin it.
    fn fits_state(&mut self, program: &Program, state: usize, span: Range<usize>, deeper: &mut [Scratch]) -> bool {
        let Some(shape) = &program.states[state].shape else { return true };
        self.within(program, state, |this| match shape.set() {
            Some(_) => this.passes_tests(shape, span),
            None if shape.is_array() => this.fits_array(shape, program.level, span, deeper),
            None => this.fits_node(shape, span, deeper),
        })
    }

    /// `deeper` begins with the level of the node's children.
    pub(super) fn fits_node(&mut self, shape: &Shape, span: Range<usize>, deeper: &mut [Scratch]) -> bool {
        if span.is_empty() && shape.accepts_empty() {
            return true;
        }
        let body = shape.body.as_deref().filter(|body| body.facts.can_fail);
        self.passes_tests(shape, span.clone())
            && body.is_none_or(|body| {
                let by_count = self.fits_by_count(body, span.clone());
                by_count.unwrap_or_else(|| self.fits_body(body, span, deeper))
            })
    }

    pub(super) fn fits_array(
        &mut self,
        shape: &Shape,
        level: usize,
        span: Range<usize>,
        deeper: &mut [Scratch],
    ) -> bool {
        if shape.tests_suffice() {
            return true;
        }
        let (mut count, mut fits) = (0, true);
        self.delimiters.each_repetition(self.text, span.clone(), level, |repetition| {
            if fits && count < shape.max && (count == 0 || repetition.start < span.end) {
                count += 1;
                fits = self.fits_node(shape, repetition, deeper);
            }
        });
        if fits && count < shape.min {
            self.note(span.end..span.end, || Expected::Repetitions(shape.min));
        }
        fits && count >= shape.min
    }

    pub(super) fn passes_tests(&mut self, shape: &Shape, span: Range<usize>) -> bool {
        let failed = shape.tests.iter().find(|test| !test.passes(&self.text[span.clone()], self.delimiters));
        if let Some(test) = failed {
            self.note(span, || Expected::Tag(test.clone()));
        }
        failed.is_none()
    }
}
