//! `eqv?` and `equal?`, which `case` needs as much as the built-ins do.

use crate::{Number, Unsigned, Value, View, Vm};
use rustc_hash::FxHashSet;

/// After this many steps, compared objects are remembered, so that circular data ends too.
const TRUSTING_STEPS: usize = 1 << 16;

impl Vm {
    /// Numbers compare by value, since compiled code may box one number twice.
    #[inline]
    pub fn is_eqv(&self, left: Value, right: Value) -> bool {
        left.is_same(right) || self.header(left).is_some() && self.are_same_number(left, right)
    }

    fn are_same_number(&self, left: Value, right: Value) -> bool {
        match (self.as_number(left), self.as_number(right)) {
            (Some(Number::Int(left)), Some(Number::Int(right))) => left == right,
            (Some(Number::Real(left)), Some(Number::Real(right))) => left == right || left.is_nan() && right.is_nan(),
            _ => self.as_foreign::<Unsigned>(left).is_some_and(|left| Some(left) == self.as_foreign(right)),
        }
    }

    #[inline(always)]
    pub fn is_equal(&self, left: Value, right: Value) -> bool {
        match (self.as_string(left), self.as_string(right)) {
            (Some(left), Some(right)) => left == right,
            _ if !left.is_on_heap() => left.is_same(right) && left.as_builtin().is_none(),
            _ => self.are_equal_objects(left, right),
        }
    }

    #[inline(never)]
    fn are_equal_objects(&self, left: Value, right: Value) -> bool {
        let mut waiting = Vec::new();
        let mut compared = FxHashSet::default();
        let mut next = Some((left, right));
        let mut steps = 0;
        while let Some((left, right)) = next.take().or_else(|| waiting.pop()) {
            steps += 1;
            if steps > TRUSTING_STEPS && left.is_on_heap() && !compared.insert((left, right)) {
                continue;
            }
            match (self.view(left), self.view(right)) {
                (View::Pair(left), View::Pair(right)) => {
                    waiting.push((left.cdr(), right.cdr()));
                    next = Some((left.car(), right.car()));
                }
                (View::Vector(left), View::Vector(right)) if left.length() == right.length() => {
                    waiting.extend(left.iter().zip(right.iter()));
                }
                (View::String(left), View::String(right)) if left == right => {}
                (View::Path(left), View::Path(right)) if left.is_same_place(right) => {}
                (View::Procedure, _) => return false,
                _ if self.is_eqv(left, right) => {}
                _ => return false,
            }
        }
        true
    }
}
