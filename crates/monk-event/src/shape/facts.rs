//! What follows from the children of a node, for matching and writing them.

use super::checks::Probes;
use super::{Body, Record, Shape};
use crate::definition::UNBOUNDED;
use crate::fence::Ending;
use crate::tag::Test;
use std::rc::Rc;

#[derive(Default)]
pub(crate) struct Facts {
    /// The children up to the last required one.
    pub required: usize,
    /// The children up to the last one that needs data.
    pub needed: usize,
    /// The children that decide whether data fits.
    pub deciding: usize,
    /// The tags of the leading descendants, as seen from the first piece.
    pub leading_tests: Vec<Test>,
    /// Whether data that passes the leading tests can still fail to fit.
    pub can_fail: bool,
    /// The fewest pieces that such data needs, if nothing else can fail it.
    pub least_pieces: Option<usize>,
    pub probes: Option<Probes>,
    /// With at least this many pieces, piece `n` is child `n`.
    pub positional_from: Option<usize>,
    /// Whether its only child is a plain set that matches whenever its parent does.
    pub wraps: bool,
    /// The empty places of each child and all after it.
    pub places_from: Vec<usize>,
    /// The size of the program, were all sets written out.
    pub states: usize,
    /// Whether a child has an offset, so that the last child need not end last.
    pub has_offsets: bool,
    /// Whether an offset may go back, so that children share bytes.
    pub may_overlap: bool,
    /// A length from which any bytes fit, if the children are fixed and there is one.
    pub sure_length: Option<u32>,
    pub record: Option<Record>,
}

impl Body {
    /// The end of the required children, if nothing but too few bytes can fail them.
    fn sure_length(&self) -> Option<u32> {
        let (mut at, mut end) = (0u32, 0);
        for child in self.children.iter().filter(|child| child.min > 0) {
            let length =
                child.capacity().filter(|&length| child.tests.is_empty() && child.holds_any(length as usize))?;
            at = child.boundary.offset.unwrap_or(at).checked_add(length.checked_mul(child.min)?)?;
            end = end.max(at);
        }
        Some(end)
    }

    fn may_overlap(&self) -> bool {
        let mut reached = Some(0u32).filter(|_| !self.any_order);
        self.children.iter().any(|child| {
            let offset = child.boundary.offset;
            let goes_back = offset.is_some_and(|offset| reached.is_none_or(|reached| offset < reached));
            let length =
                child.capacity().filter(|_| child.boundary.is_bare()).and_then(|length| length.checked_mul(child.max));
            reached = reached.and_then(|reached| offset.unwrap_or(reached).checked_add(length?));
            goes_back
        })
    }

    pub fn derive_facts(&self) -> Facts {
        let count_to = |wanted: fn(&Shape) -> bool| self.children.iter().rposition(|c| wanted(c)).map_or(0, |i| i + 1);
        let needed = count_to(|child| !child.can_be_nothing());
        let has_variety = self.variety != (0, UNBOUNDED);
        let checks_all = self.exact || self.any_order || self.streamed || has_variety;
        let is_plain = !checks_all && self.ending == Ending::Separator;

        // A separator level always has a first piece, so one required child there needs only its tags.
        let leader = self.leader().filter(|first| first.min == 1 && !first.is_array());
        let leader = leader.filter(|_| self.ending == Ending::Separator && !self.streamed);
        let mut leading_tests = leader.map_or(Vec::new(), |first| first.tests.clone());
        if let Some(set) = leader.and_then(Shape::set) {
            leading_tests.extend_from_slice(&set.facts.leading_tests);
        }
        // A round of a set must take something, which only a required member ensures.
        let may_take_nothing = |first: &Shape| first.set().is_some_and(|set| set.facts.needed == 0);
        let satisfied = usize::from(leader.is_some_and(|first| !first.inside_can_fail() && !may_take_nothing(first)));
        let strict = self.exact || has_variety || self.streamed || self.ending == Ending::RequiredTerminator;

        // An optional child gives its piece to a later one when pieces run short or do not fit.
        let first_optional = self.children.iter().position(|child| child.min == 0).unwrap_or(self.children.len());
        let positional = !(self.any_order || self.streamed || has_variety)
            && self.children.iter().all(|child| child.takes_one_piece())
            && self.children[first_optional..].iter().all(|child| child.takes_any_piece());

        let mut places_from = vec![0usize; self.children.len() + 1];
        for (slot, child) in self.children.iter().enumerate().rev() {
            places_from[slot] = places_from[slot + 1].saturating_add(child.places);
        }
        let states_of = |child: &Rc<Shape>| child.set().map_or(1, |set| set.facts.states);
        Facts {
            required: count_to(|child| child.min > 0),
            wraps: !(self.any_order || self.streamed || has_variety)
                && matches!(&self.children[..], [only] if only.is_wrapper()),
            deciding: if checks_all { self.children.len() } else { needed },
            needed,
            leading_tests,
            places_from,
            can_fail: !self.children.is_empty() && (strict || needed > satisfied),
            least_pieces: is_plain.then(|| self.least_pieces()).flatten(),
            probes: (is_plain && needed > 0).then(|| self.probes(needed)).flatten(),
            record: Record::of(self),
            positional_from: positional.then_some(if first_optional < needed { needed } else { 0 }),
            has_offsets: self.children.iter().any(|child| child.boundary.offset.is_some()),
            may_overlap: self.may_overlap(),
            sure_length: if self.any_order || self.exact || has_variety { None } else { self.sure_length() },
            states: self.children.iter().map(states_of).fold(1, usize::saturating_add),
        }
    }
}
