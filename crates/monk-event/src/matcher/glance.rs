//! Learns what it can of a piece without running a program on it.

use std::ops::Range;

use super::{Matcher, Scratch};
use crate::program::{Keys, Places, Switch};
use crate::scan::{Blocks, Job, Kernel};
use crate::shape::Body;

impl Matcher<'_> {
    /// Whether `span`, which has passed its leading tests, fits `body`, if counting its pieces can tell.
    #[inline]
    pub(super) fn fits_by_count(&self, body: &Body, span: Range<usize>) -> Option<bool> {
        let least = body.facts.least_pieces.filter(|_| self.diagnosis.is_none())?;
        let separators = self.delimiters.separators(body.level)?;
        let blocks = Blocks::new(self.text, span, separators.escape);
        Some(least <= 1 || self.delimiters.scanner.run(HasAtLeast { blocks, byte: separators.field, count: least - 1 }))
    }

    /// As [`Self::fits_by_count`], for any body. `scratch` begins with the level of its children.
    pub(super) fn fits_body(&mut self, body: &Body, span: Range<usize>, scratch: &mut [Scratch]) -> bool {
        let by_position = self.fits_by_position(body, span.clone(), scratch);
        by_position.unwrap_or_else(|| self.match_content(body, body.check_program(), span, scratch))
    }

    fn fits_by_position(&mut self, body: &Body, span: Range<usize>, scratch: &mut [Scratch]) -> Option<bool> {
        let probes = body.facts.probes.as_ref().filter(|_| self.diagnosis.is_none())?;
        let (Scratch { pieces, .. }, deeper) = scratch.split_first_mut().expect("each level has scratch space");
        self.delimiters.cut(self.text, span, body.level, pieces);
        let fits = pieces.count() >= probes.pieces
            && probes.children.iter().all(|(slot, child)| match pieces.span(*slot) {
                piece if piece.is_empty() && child.min == 0 => true,
                piece if child.is_array() => self.fits_array(child, body.level, piece, deeper),
                piece => self.fits_node(child, piece, deeper),
            });
        (fits || probes.is_decisive).then_some(fits)
    }

    /// The first state of `switch`, from `from` on, whose tags do not rule out `span`, a piece of `level`.
    #[inline]
    pub(super) fn first_candidate(
        &self,
        switch: &Switch,
        from: usize,
        (span, level): (Range<usize>, usize),
        deeper: &mut [Scratch],
    ) -> Option<usize> {
        let from = switch.heads.as_ref().map_or(Some(from), |heads| heads.first(&self.text[span.start..], from))?;
        self.look_up((&switch.keys, from), &switch.path, (span, level), deeper)
    }

    fn look_up(
        &self,
        (keys, from): (&Keys, usize),
        path: &[Places],
        (span, level): (Range<usize>, usize),
        deeper: &mut [Scratch],
    ) -> Option<usize> {
        let Some((places, path)) = path.split_first() else { return keys.first(&self.text[span.start..], from) };
        let (Scratch { pieces, .. }, deeper) = deeper.split_first_mut().expect("each level has scratch space");
        self.delimiters.cut(self.text, span, level + 1, pieces);
        let places = *places.start() as usize..pieces.count().min(*places.end() as usize + 1);
        places.filter_map(|piece| self.look_up((keys, from), path, (pieces.span(piece), level + 1), deeper)).min()
    }
}

struct HasAtLeast<'t> {
    blocks: Blocks<'t>,
    byte: u8,
    count: usize,
}

impl Job for HasAtLeast<'_> {
    type Output = bool;

    #[inline(always)]
    fn run(mut self, kernel: impl Kernel) -> bool {
        let mut found = 0;
        while found < self.count
            && let Some(block) = self.blocks.next(kernel)
        {
            found += block.find(kernel, self.byte).count();
        }
        found >= self.count
    }
}
