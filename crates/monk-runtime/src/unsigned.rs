//! Unsigned integers, which only `number->uint` makes.

use crate::{Foreign, Number};

/// Not a kind of number to the tiers: like a numeric string, it is converted where a number is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Unsigned(pub u64);

impl Unsigned {
    pub(crate) fn to_number(self) -> Number {
        i64::try_from(self.0).map_or(Number::Real(self.0 as f64), Number::Int)
    }
}

impl Foreign for Unsigned {
    fn describe(&self) -> String {
        self.0.to_string()
    }
}
