//! The common cases of arithmetic and comparison. Each gives `None` for what the built-in must decide.

use crate::{Number, Value, Vm};
use monk_ir::Arithmetic;
use std::cmp::Ordering;

/// The tagged result, from tagged operands, if it is a fixnum.
#[inline(always)]
pub fn fixnum_arithmetic(operation: Arithmetic, (left, right): (i64, i64)) -> Option<Value> {
    let tagged = match operation {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right >> 1),
        Arithmetic::Divide if left.checked_rem(right)? != 0 => None,
        Arithmetic::Divide | Arithmetic::Quotient => left.checked_div(right)?.checked_mul(2),
        Arithmetic::Remainder => left.checked_rem(right),
        Arithmetic::Modulo => {
            left.checked_rem(right).map(|rest| if rest != 0 && rest ^ right < 0 { rest + right } else { rest })
        }
    };
    tagged.map(|tagged| Value::from_bits(tagged as u64))
}

/// Whether `orderings`, which has a bit for each of less, equal and greater, has `ordering`.
#[inline(always)]
pub fn allows(orderings: u8, ordering: Ordering) -> bool {
    orderings >> (ordering as i8 + 1) & 1 == 1
}

impl Vm {
    /// The operands as reals, if they are numbers and one is a real.
    #[inline(always)]
    fn reals(&self, left: Value, right: Value) -> Option<(f64, f64)> {
        match (self.as_number(left)?, self.as_number(right)?) {
            (Number::Int(_), Number::Int(_)) => None,
            (left, right) => Some((left.to_real(), right.to_real())),
        }
    }

    #[inline]
    pub(super) fn real_arithmetic(&self, operation: Arithmetic, left: Value, right: Value) -> Option<Value> {
        let (left, right) = self.reals(left, right)?;
        Some(self.real(match operation {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide if right != 0.0 => left / right,
            _ => return None,
        }))
    }

    #[inline]
    pub(super) fn real_ordering(&self, left: Value, right: Value) -> Option<Ordering> {
        let (left, right) = self.reals(left, right)?;
        left.partial_cmp(&right)
    }
}
