//! Numbers. Wherever one is wanted, a string or a path that spells one will do.

pub mod arithmetic;
pub mod binary;
pub mod comparison;
pub mod conversion;
pub mod decimal;
pub mod real;

use monk_runtime::{Number, Result, Value, Vm};

const NOT_NUMERIC: u16 = 2;

/// An operand of a built-in that takes any number of them.
#[inline]
fn operand(vm: &Vm, position: usize, value: Value) -> Result<Number> {
    vm.to_number(value)?.ok_or_else(|| vm.bad_argument(NOT_NUMERIC, position, "a number", value))
}

/// Combines `first` with each of the operands after it, from the left.
#[inline]
fn reduce(vm: &Vm, first: Value, rest: &[Value], combine: impl Fn(Number, Number) -> Result<Number>) -> Result<Number> {
    let mut positioned = (1..).zip(rest);
    positioned.try_fold(operand(vm, 0, first)?, |left, (position, right)| combine(left, operand(vm, position, *right)?))
}

/// An integer, or a real if it needs more than 64 bits.
fn narrowed(int: i128) -> Number {
    i64::try_from(int).map_or(Number::Real(int as f64), Number::Int)
}
