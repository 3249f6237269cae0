//! Decides whether two nodes give the same meaning to the pieces of a text.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::plan::Plan;
use crate::shape::{Body, Shape};

/// Rules may make plans without end, so once this many are kept alive all is forgotten.
const MOST_PLANS: usize = 64;

/// Invariant: each body that is known by its address belongs to one of `plans`.
#[derive(Default)]
pub(super) struct Agreements {
    plans: Vec<Rc<Plan>>,
    pairs: FxHashMap<(*const Body, *const Body), bool>,
}

impl Agreements {
    pub fn keep_alive(&mut self, from: &Rc<Plan>, to: &Rc<Plan>) {
        if self.plans.len() >= MOST_PLANS {
            *self = Agreements::default();
        }
        for plan in [from, to] {
            if !self.plans.iter().any(|known| Rc::ptr_eq(known, plan)) {
                self.plans.push(plan.clone());
            }
        }
    }

    /// Whether the content of a node with the children `from`, with its delimiters exchanged, has each leaf
    /// where the children `to` want it. Both must be cut.
    pub fn bodies_agree(&mut self, from: &Body, to: &Body) -> bool {
        if std::ptr::eq(from, to) || from.children.is_empty() || to.children.is_empty() {
            return true;
        }
        let key = (from as *const Body, to as *const Body);
        if let Some(known) = self.pairs.get(&key) {
            return *known;
        }
        let [from, to] = [from, to].map(|body| wrapper(body).and_then(Shape::set).unwrap_or(body));
        let agree = from.any_order == to.any_order
            && from.children.iter().zip(&to.children).all(|(from, to)| self.nodes_agree(from, to));
        self.pairs.insert(key, agree);
        agree
    }

    fn nodes_agree(&mut self, from: &Shape, to: &Shape) -> bool {
        let same_form = match (from.set(), to.set()) {
            (Some(from), Some(to)) => from.children.len() == to.children.len(),
            (None, None) => from.is_array() == to.is_array() || !from.repeats(),
            _ => false,
        };
        // A node that repeats by its own delimiter would take the pieces of those after it.
        let same_count = if to.is_array() { from.max <= to.max } else { from.max == to.max };
        let insides = from.body.as_deref().zip(to.body.as_deref());
        same_form
            && same_count
            && from.places == to.places
            && insides.is_none_or(|(from, to)| self.bodies_agree(from, to))
    }
}

/// The only child, if that is a set that does not repeat. Editors wrap the components of a field so, which is no
/// reason to put them a level deeper.
pub(super) fn wrapper(body: &Body) -> Option<&Shape> {
    match &body.children[..] {
        [only] if only.set().is_some() && !only.repeats() => Some(only),
        _ => None,
    }
}
