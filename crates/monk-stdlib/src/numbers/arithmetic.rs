//! Sums, products and divisions. Integers are exact in 64 bits, and become reals beyond.

use super::{narrowed, operand, reduce};
use crate::checks::DIVISION_BY_ZERO;
use monk_runtime::Number::{self, Int, Real};
use monk_runtime::{Error, Result, Value, Vm, builtins};

#[inline]
fn combine(left: Number, right: Number, exact: fn(i64, i64) -> Option<i64>, real: fn(f64, f64) -> f64) -> Number {
    match (left, right) {
        (Int(left), Int(right)) if let Some(int) = exact(left, right) => Int(int),
        _ => Real(real(left.to_real(), right.to_real())),
    }
}

#[inline]
fn divisor<T: Default + PartialEq>(number: T) -> Result<T> {
    if number == T::default() { Err(Error::new(DIVISION_BY_ZERO, "division by zero")) } else { Ok(number) }
}

fn difference(left: Number, right: Number) -> Result<Number> {
    Ok(combine(left, right, i64::checked_sub, |left, right| left - right))
}

fn ratio(left: Number, right: Number) -> Result<Number> {
    divisor(right.to_real())?;
    let even = |left: i64, right| (left.checked_rem(right)? == 0).then(|| left / right);
    Ok(combine(left, right, even, |left, right| left / right))
}

fn common_divisor(mut left: u64, mut right: u64) -> u64 {
    while right != 0 {
        (left, right) = (right, left % right);
    }
    left
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The sum of the numbers, which is 0 if there are none.
    #[builtin(name = "+", inline = Arithmetic(Arithmetic::Add), example(r#"(+ 2 "3" 0.5)"#, gives = "5.5"),
        example("(+ 9223372036854775807 1)", gives = "9.22337203685478e+18"), example("(+ 1 #t)", raises = 2))]
    fn add(vm: &Vm, numbers: &[Value]) -> Result<Number> {
        let Some((first, rest)) = numbers.split_first() else { return Ok(Int(0)) };
        reduce(vm, *first, rest, |left, right| Ok(combine(left, right, i64::checked_add, |left, right| left + right)))
    }

    /// The product of the numbers, which is 1 if there are none.
    #[builtin(name = "*", inline = Arithmetic(Arithmetic::Multiply), example("(* 7 -2 1.5)", gives = "-21"),
        example("(* 4294967296 4294967296)", gives = "1.84467440737096e+19"))]
    fn multiply(vm: &Vm, numbers: &[Value]) -> Result<Number> {
        let Some((first, rest)) = numbers.split_first() else { return Ok(Int(1)) };
        reduce(vm, *first, rest, |left, right| Ok(combine(left, right, i64::checked_mul, |left, right| left * right)))
    }

    /// `number` less each of the others. Alone, it is negated.
    #[builtin(name = "-", inline = Arithmetic(Arithmetic::Subtract),
        example("(list (- 9 2 3) (- 9))", gives = "(4 -9)"))]
    fn subtract(vm: &Vm, number: Value, others: &[Value]) -> Result<Number> {
        match others {
            [] => difference(Int(0), operand(vm, 0, number)?),
            _ => reduce(vm, number, others, difference),
        }
    }

    /// `number` divided by each of the others, or alone its reciprocal. Integers that divide evenly give an integer.
    #[builtin(name = "/", inline = Arithmetic(Arithmetic::Divide),
        example("(list (/ 9 2) (/ 8))", gives = "(4.5 0.125)"),
        example("(eqv? (/ 60 5 4) 3)", gives = "#t"), example("(/ 1.5 0.0)", raises = DIVISION_BY_ZERO),
        example("(/ -9223372036854775808 -1)", gives = "9.22337203685478e+18"))]
    fn divide(vm: &Vm, number: Value, others: &[Value]) -> Result<Number> {
        match others {
            [] => ratio(Int(1), operand(vm, 0, number)?),
            _ => reduce(vm, number, others, ratio),
        }
    }

    /// The whole part of `number` divided by `by`, rounded towards zero.
    #[builtin(name = "quotient", inline = Arithmetic(Arithmetic::Quotient), example("(quotient -9 2)", gives = "-4"),
        example("(quotient -9223372036854775808 -1)", gives = "9.22337203685478e+18"))]
    fn quotient(number: i64, by: i64) -> Result<Number> {
        Ok(number.checked_div(divisor(by)?).map_or(Real(-(number as f64)), Int))
    }

    /// What `quotient` leaves over. It has the sign of `number`.
    #[builtin(name = "remainder", inline = Arithmetic(Arithmetic::Remainder), example("(remainder -9 4)", gives = "-1"),
        example("(remainder -9223372036854775808 -1)", gives = "0"))]
    fn remainder(number: i64, by: i64) -> Result<i64> {
        Ok(number.wrapping_rem(divisor(by)?))
    }

    /// As `remainder`, but with the sign of `by`.
    #[builtin(name = "modulo", inline = Arithmetic(Arithmetic::Modulo), example("(modulo -9 4)", gives = "3"),
        example("(modulo 9 0)", raises = DIVISION_BY_ZERO))]
    fn modulo(number: i64, by: i64) -> Result<i64> {
        remainder(number, by).map(|left| if left != 0 && (left < 0) != (by < 0) { left + by } else { left })
    }

    /// `number` without its sign.
    #[builtin(name = "abs", inline = Abs, example("(list (abs -7) (abs -0.25))", gives = "(7 0.25)"))]
    fn abs(number: Number) -> Number {
        match number {
            Int(int) => narrowed(int.unsigned_abs().into()),
            Real(real) => Real(real.abs()),
        }
    }

    /// The greatest integer that divides both.
    #[builtin(name = "gcd", example("(list (gcd -18 27) (gcd 0 0))", gives = "(9 0)"))]
    fn gcd(first: i64, second: i64) -> Number {
        narrowed(common_divisor(first.unsigned_abs(), second.unsigned_abs()).into())
    }

    /// The least positive integer that both divide, or 0 if either is 0.
    #[builtin(name = "lcm", example("(list (lcm -6 15) (lcm 0 0))", gives = "(30 0)"))]
    fn lcm(first: i64, second: i64) -> Number {
        let (first, second) = (first.unsigned_abs(), second.unsigned_abs());
        narrowed(i128::from(first / common_divisor(first, second).max(1)) * i128::from(second))
    }
}
