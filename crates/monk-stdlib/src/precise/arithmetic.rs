//! Sums, products and quotients. Only `mp-divide` rounds.

use super::operand::{Precise, Whole};
use crate::checks::{DIVISION_BY_ZERO, NOT_NUMERIC};
use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, RoundingMode, Zero};
use monk_runtime::{Error, Result, Vm, builtins, codes};
use std::cell::Cell;
use std::f64::consts::LOG10_2;

/// In bits.
struct Precision(Cell<i64>);

impl Default for Precision {
    fn default() -> Self {
        Precision(Cell::new(128))
    }
}

impl Precision {
    fn digits(&self) -> i64 {
        (self.0.get() as f64 * LOG10_2) as i64
    }
}

fn non_zero<T: Zero>(divisor: T) -> Result<T> {
    if divisor.is_zero() { Err(Error::new(DIVISION_BY_ZERO, "division by zero")) } else { Ok(divisor) }
}

/// The crate's own division has a precision that is fixed when it is built.
fn rounded_quotient(dividend: BigDecimal, divisor: BigDecimal, digits: i64) -> BigDecimal {
    // The first digit that is dropped decides the rounding, so those after it may be cut off.
    let shift = (digits + 1 + divisor.digits() as i64 - dividend.digits() as i64).max(0);
    let ((top, top_scale), (bottom, bottom_scale)) =
        (dividend.into_bigint_and_scale(), divisor.into_bigint_and_scale());
    let cut = BigDecimal::new(top * BigInt::from(10).pow(shift as u32) / bottom, top_scale - bottom_scale + shift);
    cut.with_scale_round(cut.fractional_digit_count() + digits - cut.digits() as i64, RoundingMode::HalfUp)
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The exact sum of `first` and `second`.
    ///
    /// The operands of the `mp-` functions are strings that spell numbers in decimal, with or without an exponent, of
    /// up to 100,000 digits on each side of the point. Results are strings in plain decimal, without needless zeros.
    #[builtin(name = "mp-add", example(r#"(mp-add "99999999999999999999.95" ".05")"#, gives = r#""100000000000000000000""#),
        example(r#"(mp-add " +1.5e3 " "25E-4")"#, gives = r#""1500.0025""#),
        example(r#"(mp-add "1" 2)"#, raises = codes::NOT_STRING),
        example(r#"(mp-add "1" "1,000")"#, raises = NOT_NUMERIC),
        example(r#"(mp-add "1" "1e999999999")"#, raises = codes::TOO_LARGE))]
    fn add(first: Precise, second: Precise) -> Precise {
        Precise(first.0 + second.0)
    }

    /// Exactly `first` less `second`.
    #[builtin(name = "mp-subtract", example(r#"(mp-subtract "0.10" "0.15")"#, gives = r#""-0.05""#))]
    fn subtract(first: Precise, second: Precise) -> Precise {
        Precise(first.0 - second.0)
    }

    /// The exact product of `first` and `second`.
    #[builtin(
        name = "mp-multiply",
        example(r#"(map mp-multiply '("19.99" "-7e2") '("0.075" "0"))"#, gives = r#"("1.49925" "0")"#)
    )]
    fn multiply(first: Precise, second: Precise) -> Precise {
        Precise(first.0 * second.0)
    }

    /// `dividend` over `divisor`, rounded to the significant digits that `mp-set-precision` allows, by default 38.
    /// Halves go away from zero.
    #[builtin(name = "mp-divide", purity = Stateful,
        example(r#"(mp-divide "-50" "9")"#, gives = r#""-5.5555555555555555555555555555555555556""#),
        example(r#"(map mp-divide '("1" "300" "0") '("8" "0.03" "7"))"#, gives = r#"("0.125" "10000" "0")"#),
        example(r#"(mp-divide "4" "0.00")"#, raises = DIVISION_BY_ZERO))]
    fn divide(vm: &Vm, dividend: Precise, divisor: Precise) -> Result<Precise> {
        Ok(Precise(rounded_quotient(dividend.0, non_zero(divisor.0)?, vm.state::<Precision>().digits())))
    }

    /// Has `mp-divide` give as many digits as that many `bits` hold. Fewer than 32 count as 32, which is 9 digits,
    /// and more than 1024 as 1024, which is 308.
    #[builtin(name = "mp-set-precision", purity = Stateful,
        example(r#"(mp-set-precision 0) (mp-divide "1" "70")"#, gives = r#""0.0142857143""#))]
    fn set_precision(vm: &Vm, bits: i64) {
        vm.state::<Precision>().0.set(bits.clamp(32, 1024));
    }

    /// The integer `dividend` over the integer `divisor`, without the fraction.
    #[builtin(name = "mp-quotient", example(r#"(mp-quotient "-17" "5.0")"#, gives = r#""-3""#),
        example(r#"(mp-quotient "17.5" "5")"#, raises = codes::NOT_INTEGER))]
    fn quotient(dividend: Whole, divisor: Whole) -> Result<Whole> {
        Ok(Whole(dividend.0 / non_zero(divisor.0)?))
    }

    /// What `mp-quotient` leaves over, which has the sign of `dividend`.
    #[builtin(name = "mp-remainder", alias = "mp-modulo",
        example(r#"(map mp-remainder '("-17" "1e30") '("5" "-97"))"#, gives = r#"("-2" "85")"#),
        example(r#"(mp-remainder "17" "0")"#, raises = DIVISION_BY_ZERO))]
    fn remainder(dividend: Whole, divisor: Whole) -> Result<Whole> {
        Ok(Whole(dividend.0 % non_zero(divisor.0)?))
    }

    /// `number` without its sign.
    #[builtin(name = "mp-absolute-value", example(r#"(mp-absolute-value "-007.50")"#, gives = r#""7.5""#))]
    fn absolute(number: Precise) -> Precise {
        Precise(number.0.abs())
    }
}
