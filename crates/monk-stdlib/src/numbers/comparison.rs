//! Comparing and classifying numbers.

use super::{operand, reduce};
use monk_runtime::Number::{self, Int, Real};
use monk_runtime::{Result, Value, Vm, builtins};
use std::cmp::Ordering;

#[inline]
fn compare(left: Number, right: Number) -> Option<Ordering> {
    match (left, right) {
        (Int(left), Int(right)) => Some(left.cmp(&right)),
        _ => left.to_real().partial_cmp(&right.to_real()),
    }
}

/// Whether every two neighbours stand in an order that `holds`. All operands are checked even when two do not.
#[inline]
fn in_order(vm: &Vm, first: Value, rest: &[Value], holds: fn(Ordering) -> bool) -> Result<bool> {
    let (mut left, mut all_hold) = (operand(vm, 0, first)?, true);
    for (position, right) in (1..).zip(rest) {
        let right = operand(vm, position, *right)?;
        all_hold &= compare(left, right).is_some_and(holds);
        left = right;
    }
    Ok(all_hold)
}

fn extreme(vm: &Vm, first: Value, rest: &[Value], better: Ordering) -> Result<Number> {
    reduce(vm, first, rest, |best, next| Ok(if compare(next, best) == Some(better) { next } else { best }))
}

/// How far `number` lies above an even integer, in magnitude.
fn beyond_even(number: Number) -> f64 {
    match number {
        Int(int) => (int & 1) as f64,
        Real(real) => real.abs() % 2.0,
    }
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Whether all the numbers are equal.
    #[builtin(name = "=", inline = Compare(Comparison::Equal), example(r#"(= 4 4.0 "04")"#, gives = "#t"),
        example("(= 1 2 'three)", raises = 2))]
    fn equal(vm: &Vm, number: Value, others: &[Value]) -> Result<bool> {
        in_order(vm, number, others, Ordering::is_eq)
    }

    /// Whether each number is less than the next.
    #[builtin(name = "<", inline = Compare(Comparison::Less), example("(list (< 1 1.5 2) (< 1 1))", gives = "(#t #f)"))]
    fn less(vm: &Vm, number: Value, others: &[Value]) -> Result<bool> {
        in_order(vm, number, others, Ordering::is_lt)
    }

    /// Whether no number is greater than the next.
    #[builtin(name = "<=", inline = Compare(Comparison::LessOrEqual),
        example("(list (<= 1 1 2) (<= 2 1))", gives = "(#t #f)"))]
    fn at_most(vm: &Vm, number: Value, others: &[Value]) -> Result<bool> {
        in_order(vm, number, others, Ordering::is_le)
    }

    /// Whether each number is greater than the next.
    #[builtin(name = ">", inline = Compare(Comparison::Greater),
        example("(list (> 2 1.5 1) (> 1 1))", gives = "(#t #f)"))]
    fn greater(vm: &Vm, number: Value, others: &[Value]) -> Result<bool> {
        in_order(vm, number, others, Ordering::is_gt)
    }

    /// Whether no number is less than the next.
    #[builtin(name = ">=", inline = Compare(Comparison::GreaterOrEqual),
        example("(list (>= 2 2 1) (>= 1 2))", gives = "(#t #f)"))]
    fn at_least(vm: &Vm, number: Value, others: &[Value]) -> Result<bool> {
        in_order(vm, number, others, Ordering::is_ge)
    }

    /// The greatest of the numbers.
    #[builtin(name = "max", inline = Extreme(Comparison::Greater), example(r#"(max 3 "12" 7.5)"#, gives = "12"))]
    fn max(vm: &Vm, number: Value, others: &[Value]) -> Result<Number> {
        extreme(vm, number, others, Ordering::Greater)
    }

    /// The least of the numbers.
    #[builtin(name = "min", inline = Extreme(Comparison::Less), example("(min 3 12 -7.5)", gives = "-7.5"))]
    fn min(vm: &Vm, number: Value, others: &[Value]) -> Result<Number> {
        extreme(vm, number, others, Ordering::Less)
    }

    /// Whether `number` is zero.
    #[builtin(name = "zero?", inline = CompareWithZero(Comparison::Equal),
        example("(list (zero? -0.0) (zero? 0.001))", gives = "(#t #f)"))]
    fn is_zero(number: f64) -> bool {
        number == 0.0
    }

    /// Whether `number` is zero or more. Unlike in Scheme, zero is positive.
    #[builtin(name = "positive?", inline = CompareWithZero(Comparison::GreaterOrEqual),
        example("(map positive? '(-1 0 1))", gives = "(#f #t #t)"))]
    fn is_positive(number: f64) -> bool {
        number >= 0.0
    }

    /// Whether `number` is less than zero.
    #[builtin(name = "negative?", inline = CompareWithZero(Comparison::Less),
        example("(map negative? '(-0.5 0 1))", gives = "(#t #f #f)"))]
    fn is_negative(number: f64) -> bool {
        number < 0.0
    }

    /// Whether `number` is whole and even.
    #[builtin(name = "even?", inline = HasParity(0), example("(map even? '(-6 7 8.0 8.5))", gives = "(#t #f #t #f)"))]
    fn is_even(number: Number) -> bool {
        beyond_even(number) == 0.0
    }

    /// Whether `number` is whole and odd.
    #[builtin(name = "odd?", inline = HasParity(1), example("(map odd? '(-7 6 -9.0 9.5))", gives = "(#t #f #t #f)"))]
    fn is_odd(number: Number) -> bool {
        beyond_even(number) == 1.0
    }

    /// Whether `object` is a number, or text that spells one.
    #[builtin(
        name = "number?", inline = IsNumber,
        alias = "real?",
        example(r#"(map number? '(1.5 "-8" "8 mg" x))"#, gives = "(#t #t #f #f)")
    )]
    fn is_number(vm: &Vm, object: Value) -> Result<bool> {
        Ok(vm.to_number(object)?.is_some())
    }

    /// Whether `object` is a whole number, or text that spells one.
    #[builtin(name = "integer?", example(r#"(map integer? '(6.0 "-8" 6.5 x))"#, gives = "(#t #t #f #f)"))]
    fn is_integer(vm: &Vm, object: Value) -> Result<bool> {
        Ok(vm.to_number(object)?.is_some_and(|number| number.to_real().fract() == 0.0))
    }
}
