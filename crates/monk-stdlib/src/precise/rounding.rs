//! Rounding precise numbers.

use super::operand::{MOST_DIGITS, Precise, written};
use crate::checks::{NEGATIVE, must_be, non_negative};
use crate::scratch::Str;
use bigdecimal::RoundingMode;
use monk_runtime::{Result, Vm, builtins, codes};

fn to_integer(number: Precise, mode: RoundingMode) -> Precise {
    Precise(number.0.with_scale_round(0, mode))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// `number` rounded to exactly that many `places` after the point, by default none. Halves go away from zero.
    #[builtin(name = "mp-round",
        example(r#"(map mp-round '("2.675" "-2.665" "3" "-0.004") '(2 2 2 2))"#, gives = r#"("2.68" "-2.67" "3.00" "0.00")"#),
        example(r#"(mp-round "99.5")"#, gives = r#""100""#),
        example(r#"(mp-round "25" -1)"#, raises = NEGATIVE),
        example(r#"(mp-round "25" 1000000000)"#, raises = codes::TOO_LARGE))]
    fn round(vm: &Vm, number: Precise, places: Option<i64>) -> Result<Str> {
        let places = non_negative(1, places.unwrap_or(0))?;
        if places > MOST_DIGITS {
            return Err(must_be(codes::TOO_LARGE, 1, format_args!("at most {MOST_DIGITS}")));
        }
        let kept = number.0.fractional_digit_count().min(places as i64);
        written(vm, number.0.with_scale_round(kept, RoundingMode::HalfUp), places)
    }

    /// The greatest integer that is not above `number`.
    #[builtin(name = "mp-floor", example(r#"(map mp-floor '("2.9" "-0.001" "-3.0"))"#, gives = r#"("2" "-1" "-3")"#))]
    fn floor(number: Precise) -> Precise {
        to_integer(number, RoundingMode::Floor)
    }

    /// The least integer that is not below `number`.
    #[builtin(name = "mp-ceiling", example(r#"(map mp-ceiling '("2.1" "-0.9" "3.0"))"#, gives = r#"("3" "0" "3")"#))]
    fn ceiling(number: Precise) -> Precise {
        to_integer(number, RoundingMode::Ceiling)
    }

    /// `number` without its fraction.
    #[builtin(name = "mp-truncate", example(r#"(map mp-truncate '("2.9" "-2.9"))"#, gives = r#"("2" "-2")"#))]
    fn truncate(number: Precise) -> Precise {
        to_integer(number, RoundingMode::Down)
    }
}
