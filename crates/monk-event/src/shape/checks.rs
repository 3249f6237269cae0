//! Finds the cut nodes that can be checked without a program: by counting their pieces, or by probing a few.

use std::rc::Rc;

use super::{Body, Shape};
use crate::tag::Test;

/// Data fits if it has `pieces`, and each of the probed ones fits the child of its number.
#[derive(Clone)]
pub(crate) struct Probes {
    pub pieces: usize,
    pub children: Vec<(usize, Rc<Shape>)>,
    /// Whether it can fit in no other way.
    pub is_decisive: bool,
}

impl Body {
    /// How many pieces the required children take, if any will do. The optional ones give way to them.
    pub(super) fn least_pieces(&self) -> Option<usize> {
        let pieces_of = |(slot, child): (usize, &Rc<Shape>)| {
            let is_tested = |tests: &[Test]| tests.is_empty() || slot == 0;
            match child.set() {
                _ if child.can_be_nothing() => Some(0),
                _ if child.min > 1 || !is_tested(&child.tests) => None,
                Some(set) => set.facts.least_pieces.filter(|&least| least > 0 && is_tested(&set.facts.leading_tests)),
                None => child.tests_suffice().then_some(1),
            }
        };
        self.children.iter().enumerate().try_fold(0usize, |sum, child| sum.checked_add(pieces_of(child)?))
    }

    /// The probes of the first `needed` children, for data that has passed the leading tests.
    pub(super) fn probes(&self, needed: usize) -> Option<Probes> {
        let children = &self.children[..needed];
        if let [only] = children
            && let Some(set) = only.set()
        {
            let is_wrapper = needed == self.children.len() && only.is_wrapper();
            return set.facts.probes.clone().filter(|_| is_wrapper);
        }
        let is_led = |slot, child: &Shape| slot == 0 && child.min == 1 && child.tests_suffice();
        let probed =
            children.iter().enumerate().filter(|(slot, child)| !child.takes_any_piece() && !is_led(*slot, child));
        children.iter().all(|child| child.takes_one_piece()).then(|| Probes {
            pieces: needed,
            children: probed.map(|(slot, child)| (slot, child.clone())).collect(),
            is_decisive: children.iter().all(|child| child.min > 0),
        })
    }
}
