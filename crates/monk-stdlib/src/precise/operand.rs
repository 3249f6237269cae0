//! Reading operands from strings, and writing results to them.
//!
//! Invariant: an operand has at most [`MOST_DIGITS`] on each side of its point, once any exponent is applied. That
//! bounds the time and memory of every operation.

use super::numeral::Numeral;
use crate::checks::{NOT_NUMERIC, must_be};
use crate::format::directive::insert;
use crate::scratch::{Str, build_string};
use bigdecimal::BigDecimal;
use bigdecimal::num_bigint::{BigInt, BigUint, Sign};
use monk_runtime::builtin::{FromArgument, IntoValue, Parameter, Type};
use monk_runtime::{Result, Value, Vm, codes};
use std::io::Write;

pub const MOST_DIGITS: usize = 100_000;
/// So many digits always fit in 64 bits.
const DIGITS_IN_WORD: usize = 19;

/// As a result, it has no exponent, and no zeros at the end of its fraction.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Precise(pub BigDecimal);

/// An operand or result without a fraction.
pub struct Whole(pub BigInt);

fn read_exponent(text: &[u8]) -> Option<i64> {
    let Numeral { is_negative, whole, has_point: false, .. } = Numeral::read(text)? else { return None };
    let size = whole.iter().fold(0u32, |high, digit| high.saturating_mul(10).saturating_add((digit - b'0').into()));
    Some(if is_negative { -i64::from(size) } else { size.into() })
}

fn read_scientific(text: &[u8]) -> Option<(Numeral<'_>, i64)> {
    let mut parts = text.splitn(2, |byte| matches!(byte, b'e' | b'E'));
    Some((Numeral::read(parts.next()?)?, parts.next().map_or(Some(0), read_exponent)?))
}

fn magnitude(Numeral { whole, fraction, .. }: Numeral) -> BigUint {
    let digits = whole.iter().chain(fraction).map(|digit| digit - b'0');
    if whole.len() + fraction.len() <= DIGITS_IN_WORD {
        return digits.fold(0, |high, digit| high * 10 + u64::from(digit)).into();
    }
    BigUint::from_radix_be(&digits.collect::<Vec<_>>(), 10).expect("a numeral holds only digits")
}

impl FromArgument<'_, '_> for Precise {
    const PARAMETER: Parameter = <&[u8]>::PARAMETER;

    fn from_argument(vm: &Vm, arguments: &[Value], position: usize) -> Result<Self> {
        let text = <&[u8]>::from_argument(vm, arguments, position)?;
        let wrong = || must_be(NOT_NUMERIC, position, "a number in decimal");
        let (numeral, exponent) = read_scientific(text.trim_ascii()).ok_or_else(wrong)?;
        let (before, after) = (numeral.whole.len() as i64 + exponent, numeral.fraction.len() as i64 - exponent);
        if before.max(after) > MOST_DIGITS as i64 {
            let wanted = format_args!("a number with at most {MOST_DIGITS} digits on each side of its point");
            return Err(must_be(codes::TOO_LARGE, position, wanted));
        }
        let sign = if numeral.is_negative { Sign::Minus } else { Sign::Plus };
        Ok(Precise(BigDecimal::new(BigInt::from_biguint(sign, magnitude(numeral)), after)))
    }
}

impl FromArgument<'_, '_> for Whole {
    const PARAMETER: Parameter = Precise::PARAMETER;

    fn from_argument(vm: &Vm, arguments: &[Value], position: usize) -> Result<Self> {
        let Precise(number) = Precise::from_argument(vm, arguments, position)?;
        if !number.is_integer() {
            return Err(must_be(codes::NOT_INTEGER, position, "an integer, without a fraction"));
        }
        Ok(Whole(number.with_scale(0).into_bigint_and_scale().0))
    }
}

/// `number` with all its places, except that zeros at the end of its fraction are dropped down to `least_places`.
pub fn written(vm: &Vm, number: BigDecimal, least_places: usize) -> Result<Str> {
    let (digits, scale) = number.into_bigint_and_scale();
    let places = usize::try_from(scale).unwrap_or(0);
    build_string(vm, |text| {
        if digits.sign() == Sign::Minus {
            text.push(b'-');
        }
        let start = text.len();
        match u128::try_from(digits.magnitude()) {
            Ok(small) => write!(text, "{small}"),
            Err(_) => write!(text, "{}", digits.magnitude()),
        }
        .expect("a vector takes every write");
        if scale < 0 && digits.sign() != Sign::NoSign {
            text.resize(text.len() + scale.unsigned_abs() as usize, b'0');
        }
        let lacking = (start + 1 + places).saturating_sub(text.len());
        insert(text, start, b'0', lacking);
        let point = text.len() - places;
        let needed = text[point..].iter().rposition(|digit| *digit != b'0').map_or(0, |last| last + 1);
        text.resize(point + needed.max(least_places), b'0');
        if text.len() > point {
            text.insert(point, b'.');
        }
        Ok(())
    })
}

impl IntoValue for Precise {
    const TYPE: Type = Type::STRING;

    fn into_value(self, vm: &Vm) -> Result<Value> {
        written(vm, self.0, 0).into_value(vm)
    }
}

impl IntoValue for Whole {
    const TYPE: Type = Type::STRING;

    fn into_value(self, vm: &Vm) -> Result<Value> {
        Precise(self.0.into()).into_value(vm)
    }
}
