//! Tests the tag of a node whose children are streamed, before they are matched.

use super::{Matcher, Opening, Scope, Start};
use crate::boundary::Extent;
use crate::shape::Shape;
use crate::tag::Test;

impl Matcher<'_> {
    /// Whether `test` matches the first leaf of a node whose children are streamed, inverted or not.
    pub(super) fn matches_first_leaf(&mut self, test: &Test, shape: &Shape, opening: Opening, inner: &Scope) -> bool {
        let first = opening.content.position();
        let child = shape.streamed_body().and_then(|body| body.children.first());
        let Some(child) = child.filter(|_| !test.at_start) else {
            let rest = &self.text[first..inner.limit];
            return test.at_start && test.pattern.match_at_start(rest).is_some();
        };
        let start = Start { at: opening.content, first: true, base: opening.base };
        let Some(opening) = self.open(child, start, inner) else { return false };
        let (first, innermost) = (opening.content.position(), inner.within(opening.ends, self.delimiters));
        let extent = child.boundary.extent;
        let end = match extent.is_measured() {
            true => self.measure(child, opening.content, inner),
            false => extent.eq(&Extent::Delimiter).then(|| innermost.end(self.text, first, self.delimiters)),
        };
        match end {
            Some(end) if child.streamed_body().is_none() => {
                let is_cut = child.is_delimited() || !child.children().is_empty();
                let level = child.body.as_ref().map_or(usize::MAX, |body| body.level);
                let text = &self.text[first..end];
                test.pattern.matches_whole(if is_cut { test.first_leaf(text, level, self.delimiters) } else { text })
            }
            Some(end) => self.matches_first_leaf(test, child, opening, &Scope::bounded(end, self.delimiters)),
            None => extent.follows_children() && self.matches_first_leaf(test, child, opening, &innermost),
        }
    }
}
