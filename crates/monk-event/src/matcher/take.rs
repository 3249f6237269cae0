//! Finds one repetition of a streamed node: what comes before it, its content, and its end delimiter.

use std::ops::Range;

use super::diagnosis::Expected;
use super::{Matcher, Scope, Workspace};
use crate::boundary::{Boundary, Extent};
use crate::definition::Form;
use crate::fence::{Ending, Fence, Pair, Source};
use crate::program::{After, Cursor};
use crate::shape::Shape;

/// Where to look for a node.
#[derive(Clone, Copy)]
pub(crate) struct Start {
    pub at: Cursor,
    /// Whether this is its first repetition.
    pub first: bool,
    /// What its offset counts from.
    pub base: usize,
}

/// A node, as far as the start of its content.
#[derive(Clone, Copy)]
pub(crate) struct Opening<'p> {
    /// Where its scavenged bytes begin.
    pub origin: usize,
    /// Where its begin delimiter is, from which the offsets of its children count.
    pub base: usize,
    /// The start of its content, as its first child meets it.
    pub content: Cursor,
    pub ends: &'p [Source],
    ending: Ending,
    /// Whether it is there even if it is empty and has no end delimiter.
    is_promised: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Taken<'p> {
    pub opening: Opening<'p>,
    /// The end of its content.
    pub end: usize,
    pub next: Cursor,
    /// Whether its children were streamed. Their trail is then the last of the spare ones.
    pub has_trail: bool,
}

impl Taken<'_> {
    pub fn span(&self) -> Range<usize> {
        self.opening.content.position()..self.end
    }
}

impl Matcher<'_> {
    /// Matches `root` at the start of `span`. `takes_all` says that what follows it is the event's too.
    pub fn take_root<'p>(
        &mut self,
        root: &'p Shape,
        span: Range<usize>,
        takes_all: bool,
        work: &mut Workspace,
    ) -> Option<Taken<'p>> {
        self.stops_early =
            !takes_all && root.boundary.extent == Extent::ChildrenAndRest && root.boundary.fence.is_none();
        let start = Start { at: Cursor::new(span.start, After::Start), first: true, base: span.start };
        let scope = Scope::bounded(span.end, self.delimiters);
        let is_exact = takes_all && root.body.as_ref().is_some_and(|body| body.exact);
        let mut taken = self.take(root, start, &scope, work, &mut |_| true)?;
        // What is left over after its last child must be known at once.
        if !taken.has_trail && root.streamed_body().is_some() {
            taken.has_trail = self.stream_content(root, taken.opening, taken.end, work);
        }
        (!is_exact || self.is_last(taken.next, &scope)).then_some(taken)
    }

    /// The first match of `shape` that `wanted` likes, given the cursor after it.
    pub fn take<'p>(
        &mut self,
        shape: &'p Shape,
        start: Start,
        scope: &Scope,
        work: &mut Workspace,
        wanted: &mut dyn FnMut(Cursor) -> bool,
    ) -> Option<Taken<'p>> {
        let opening = self.open(shape, start, scope)?;
        let inner = scope.within(opening.ends, self.delimiters);
        let (extent, first) = (shape.boundary.extent, opening.content.position());
        let is_blank = || shape.is_delimited() && shape.accepts_empty() && self.ends_at(&inner, first);
        let extent = if extent.follows_children() && is_blank() { Extent::Delimiter } else { extent };
        if extent.follows_children() {
            return self.take_children(shape, start, opening, [scope, &inner], work, wanted);
        }
        let taken = self.finish(shape, extent, start, opening, [scope, &inner])?;
        let is_streamed = extent.is_measured() && shape.streamed_body().is_some();
        let fits = match is_streamed {
            true => self.is_blind_to(shape) || self.passes_tests(shape, taken.span()),
            false => self.is_blind_to(shape) || self.fits_cut(shape, taken.span(), work),
        };
        let has_trail = is_streamed && !shape.holds_any(taken.span().len());
        let fits = fits && (!has_trail || self.stream_content(shape, opening, taken.end, work));
        (fits && wanted(taken.next)).then_some(Taken { has_trail, ..taken })
    }

    /// Where a node lies that is known to fit, and whose end does not depend on its children.
    #[inline]
    pub fn locate<'p>(&mut self, shape: &'p Shape, start: Start, scope: &Scope) -> Option<Taken<'p>> {
        let opening = self.open(shape, start, scope)?;
        self.finish(shape, shape.boundary.extent, start, opening, [scope, &scope.within(opening.ends, self.delimiters)])
    }

    /// Finds the end of a node that does not end with its children.
    #[inline]
    fn finish<'p>(
        &mut self,
        shape: &Shape,
        extent: Extent,
        start: Start,
        opening: Opening<'p>,
        [outer, inner]: [&Scope; 2],
    ) -> Option<Taken<'p>> {
        let end = match extent {
            Extent::Delimiter => {
                Cursor::new(inner.end(self.text, opening.content.position(), self.delimiters), After::End)
            }
            _ => Cursor::new(self.measure(shape, opening.content, outer)?, After::Node),
        };
        self.close(shape, start, opening, end, outer)
    }

    /// Matches `span` as the content of `shape`, as well as it can be if it does not fit.
    pub fn share_out(&mut self, shape: &Shape, span: Range<usize>, work: &mut Workspace) -> Taken<'static> {
        let (origin, content) = (span.start, Cursor::new(span.start, After::Start));
        let base = origin.saturating_sub(shape.boundary.lead_in(self.delimiters));
        let opening = Opening { origin, base, content, ends: &[], ending: Ending::Separator, is_promised: true };
        if !self.stream_content(shape, opening, span.end, work) {
            self.lenient = true;
            self.stream_content(shape, opening, span.end, work);
        }
        Taken { opening, end: span.end, next: Cursor::new(span.end, After::End), has_trail: true }
    }

    /// Whether written text goes to `shape` by position, whatever its tag.
    pub(super) fn is_blind_to(&self, shape: &Shape) -> bool {
        self.lenient && (shape.min, shape.max) == (1, 1)
    }

    /// Whether `span` fits a node whose inside is cut, if it has one.
    #[inline]
    fn fits_cut(&mut self, shape: &Shape, span: Range<usize>, work: &mut Workspace) -> bool {
        let below = shape.body.as_ref().map_or(work.levels.len(), |body| body.level.min(work.levels.len()));
        let deeper = &mut work.levels[below..];
        match shape.is_array() && shape.boundary.elements.is_none() {
            true => self.fits_array(shape, below - 1, span, deeper),
            false => self.fits_node(shape, span, deeper),
        }
    }

    /// The piece of `shape` at the cursor, if it is empty.
    pub fn take_gap<'p>(&mut self, shape: &'p Shape, at: Cursor, scope: &Scope) -> Option<Taken<'p>> {
        let start = Start { at, first: true, base: 0 };
        self.quietly(|this| {
            let opening = this.open(shape, start, scope).filter(|opening| opening.ending == Ending::Separator)?;
            let first = opening.content.position();
            let is_empty = this.ends_at(&scope.within(opening.ends, this.delimiters), first);
            is_empty.then(|| this.close(shape, start, opening, Cursor::new(first, After::End), scope))?
        })
    }

    #[inline]
    pub(super) fn ends_at(&self, scope: &Scope, position: usize) -> bool {
        scope.ends_at(self.text, position, self.delimiters)
    }

    /// Notes that what lies from `position` to the end of `scope` is not what was expected.
    pub(super) fn note_at(&mut self, position: usize, scope: &Scope, expected: impl FnOnce() -> Expected) {
        if self.diagnosis.is_some() {
            self.note(position..scope.end(self.text, position, self.delimiters), expected);
        }
    }

    #[inline]
    pub(super) fn open<'p>(&mut self, shape: &'p Shape, start: Start, scope: &Scope) -> Option<Opening<'p>> {
        let (boundary, mut at) = (&shape.boundary, start.at);
        if at.after() == After::End
            && (boundary.offset.is_some() || boundary.extent.is_measured() || boundary.fence.is_some())
        {
            return None;
        }
        if let Some(offset) = boundary.offset.filter(|_| start.first) {
            if start.base + offset as usize > scope.limit {
                self.note(scope.limit..scope.limit, || Expected::Offset(offset));
                return None;
            }
            at = Cursor::new(start.base + offset as usize, After::Node);
        }
        let (origin, after) = (at.position(), at.after());
        let mut base = origin;
        if let Some(scavenger) = boundary.scavenger.as_ref().filter(|_| after != After::End) {
            base += self.text[base..scope.limit].iter().take_while(|byte| scavenger.bytes.contains(byte)).count();
        }
        let Some(fence) = &boundary.fence else {
            let content =
                Cursor::new(base, if boundary.is_transparent() || after == After::End { after } else { After::Start });
            return Some(Opening { origin, base, content, ends: &[], ending: Ending::Separator, is_promised: true });
        };
        let Ok((pair, base, width)) = self.find_begin(fence, base..scope.limit, boundary.yields, scope) else {
            self.note_at(base, scope, || Expected::of(shape));
            return None;
        };
        let ending = fence.ending_of(pair);
        let is_owed = after == After::Separator || after == After::Start && ending == Ending::Separator;
        let is_promised = width > 0 || start.first && is_owed || !shape.is_delimited();
        Some(Opening {
            origin,
            base,
            content: Cursor::new(base + width, After::Start),
            ends: &pair.ends,
            ending,
            is_promised,
        })
    }

    /// As much of `span` as was searched, if a begin delimiter of `shape` is not to be found.
    pub(super) fn lacks_begin(&self, shape: &Shape, span: Range<usize>, scope: &Scope) -> Option<Range<usize>> {
        let Boundary { offset: None, scavenger: None, fence: Some(fence), yields, .. } = &shape.boundary else {
            return None;
        };
        self.find_begin(fence, span.clone(), *yields, scope).err().map(|end| span.start..end)
    }

    /// The pair of a node that begins in a span, with the place and length of its begin, or where the search ended.
    #[inline]
    fn find_begin<'p>(
        &self,
        fence: &'p Fence,
        Range { start: mut position, end }: Range<usize>,
        yields: bool,
        scope: &Scope,
    ) -> Result<(&'p Pair, usize, usize), usize> {
        loop {
            let rest = &self.text[position..scope.limit];
            let here =
                fence.pairs.iter().filter_map(|pair| Some((pair, self.delimiters.longest_at(&pair.begins, rest)?)));
            let longest = here.min_by_key(|&(_, width)| std::cmp::Reverse(width));
            if let Some((pair, width)) = longest.filter(|_| !(yields && self.ends_at(scope, position))) {
                return Ok((pair, position, width));
            }
            if let Some(pair) = fence.pairs.iter().find(|pair| pair.begins.is_empty()) {
                return Ok((pair, position, 0));
            }
            if fence.attributes.begin_anchored || position >= end || self.ends_at(scope, position) {
                return Err(position);
            }
            position = scope.limit.min(position + 1 + usize::from(self.delimiters.escapes(rest)));
        }
    }

    /// The end of a node that has a length.
    #[inline]
    pub(super) fn measure(&mut self, shape: &Shape, content: Cursor, scope: &Scope) -> Option<usize> {
        let (first, limit) = (content.position(), scope.limit);
        let rest = &self.text[first..limit];
        let length = match shape.boundary.extent {
            Extent::Exactly(length) => Some(length as usize),
            Extent::BeforeEnd(length) => self.event_end.checked_sub(first + length as usize),
            Extent::Encoded { position, size } => {
                let field = position as usize..position as usize + size as usize;
                let digits = rest.get(field.clone()).map(<[u8]>::trim_ascii);
                let digits = digits.filter(|digits| digits.iter().all(u8::is_ascii_digit));
                let length = digits.and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
                length.filter(|&length| length >= field.end)
            }
            _ => shape.tests[0].pattern.match_at_start(rest),
        };
        match length {
            Some(length) if length <= rest.len() => return Some(first + length),
            _ if self.lenient && !rest.is_empty() && shape.boundary.extent != Extent::Tag => return Some(limit),
            Some(length) => self.note(first..limit, || Expected::Bytes(length)),
            None => self.note(first..limit, || Expected::of(shape)),
        }
        None
    }

    /// Consumes the end delimiter of a node whose content stops at `end`.
    #[inline]
    pub(super) fn close<'p>(
        &mut self,
        shape: &Shape,
        start: Start,
        opening: Opening<'p>,
        end: Cursor,
        scope: &Scope,
    ) -> Option<Taken<'p>> {
        let position = end.position();
        let width = self.delimiters.longest_at(opening.ends, &self.text[position..scope.limit]);
        let next = match width.filter(|_| !(shape.boundary.yields && self.ends_at(scope, position))) {
            Some(width) if opening.ending == Ending::Separator => Cursor::new(position + width, After::Separator),
            Some(width) => Cursor::new(position + width, After::Node),
            None if !opening.is_promised && position == opening.content.position() => return None,
            None if opening.ending == Ending::RequiredTerminator && !opening.ends.is_empty() && !self.lenient => {
                self.note_at(position, scope, || Expected::EndDelimiter(opening.ends[0].clone()));
                return None;
            }
            None => end,
        };
        // A fixed node can be nothing only if it must be there, and no node can twice.
        let is_something = match start.first {
            true => next.position() > opening.origin || shape.form != Form::Fixed || shape.min > 0,
            false => next.position() > start.at.position(),
        };
        is_something.then_some(Taken { opening, end: position, next, has_trail: false })
    }
}
