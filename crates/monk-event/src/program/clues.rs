//! Finds the literal tags that a piece must hold to be a node, however deep in it they stand.

use std::ops::RangeInclusive;

use crate::shape::{Body, Shape};

/// No clue is looked for past this piece of a node.
const FURTHEST: u32 = 64;

/// Which pieces of a node a child can be. There are several if optional children come before it.
pub(crate) type Places = RangeInclusive<u32>;

/// What must be so of a piece: something that `path` leads to, a level at a time, begins with one of the literals.
pub(super) struct Clue<'s> {
    pub path: Vec<Places>,
    pub literals: &'s [Vec<u8>],
}

/// The clues of the first piece of `shape`. They say nothing of an empty piece that an optional node takes.
pub(super) fn clues(shape: &Shape) -> Vec<Clue<'_>> {
    let mut search = Search { path: Vec::new(), found: Vec::new() };
    search.piece(shape);
    search.found
}

struct Search<'s> {
    path: Vec<Places>,
    found: Vec<Clue<'s>>,
}

impl<'s> Search<'s> {
    fn piece(&mut self, shape: &'s Shape) {
        // A first piece begins where its parent does.
        let path = &self.path[..self.path.iter().rposition(|places| *places != (0..=0)).map_or(0, |last| last + 1)];
        let literals = shape.tests.iter().find_map(|test| test.literals().filter(|_| !test.is_inverted()));
        if let Some(literals) = literals.filter(|_| self.found.iter().all(|known| known.path != path)) {
            self.found.push(Clue { path: path.to_vec(), literals });
        }
        match (shape.set(), shape.body.as_deref()) {
            (Some(set), _) => set.leader().into_iter().for_each(|leader| self.piece(leader)),
            (None, Some(body)) if body.facts.can_fail && !body.streamed => _ = self.children(body, 0..=0),
            _ => {}
        }
    }

    /// Searches the required children of `body`, which begin at `places`. Gives the places after them, if it can tell.
    fn children(&mut self, body: &'s Body, places: Places) -> Option<Places> {
        body.children.iter().try_fold(places, |places, child| {
            if body.any_order || *places.end() > FURTHEST {
                return None;
            }
            if let Some(set) = child.set() {
                return (!child.can_be_nothing()).then(|| self.children(set, places))?.filter(|_| !child.repeats());
            }
            if child.min > 0 && child.distinctive {
                self.path.push(places.clone());
                self.piece(child);
                self.path.pop();
            }
            let (least, most) = child.pieces_taken();
            Some(places.start().saturating_add(least)..=places.end().saturating_add(most))
        })
    }
}
