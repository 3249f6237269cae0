//! Rounding, and numbers to and from text.

use super::decimal::Decimal;
use crate::checks::must_be;
use crate::scratch::{Str, build_string};
use monk_runtime::Number::{self, Int, Real};
use monk_runtime::builtin::FromArgument;
use monk_runtime::{Error, Result, Unsigned, Value, Vm, builtins, write_real};
use monk_syntax::parse_number;

const BAD_RADIX: u16 = 51;
const TOO_WIDE: u16 = 110;

/// `number` made whole by `round`. It stays a real if no integer is that large.
#[inline]
fn whole(number: Number, round: impl Fn(f64) -> f64) -> Number {
    const BEYOND: f64 = -(i64::MIN as f64);
    match number {
        Real(real) if (-BEYOND..BEYOND).contains(&real) => Int(round(real) as i64),
        _ => number,
    }
}

/// `number` without its fraction, if that fits in 64 bits.
#[inline]
pub fn truncated(number: Number) -> Result<i64> {
    match whole(number, f64::trunc) {
        Int(int) => Ok(int),
        Real(_) => Err(Error::new(TOO_WIDE, "the number does not fit in 64 bits")),
    }
}

/// The exact value of an unsigned integer. As a [`Number`], one that needs all 64 bits is a real.
pub fn unsigned(vm: &Vm, value: Value) -> Option<u64> {
    vm.as_foreign::<Unsigned>(value).map(|unsigned| unsigned.0)
}

#[inline(always)]
fn first_number(vm: &Vm, value: Value) -> Result<Number> {
    Number::from_argument(vm, &[value], 0)
}

/// Appends the digits of `magnitude`, with small letters.
#[inline]
pub fn write_digits(magnitude: u64, radix: u32, out: &mut Vec<u8>) {
    if radix == 10 {
        return Decimal::new(None, magnitude, 1, 0).append_to(out);
    }
    let radix = u64::from(radix);
    let places = (0..=magnitude.checked_ilog(radix).unwrap_or(0)).rev();
    out.extend(places.map(|place| b"0123456789abcdef"[(magnitude / radix.pow(place) % radix) as usize]));
}

#[inline]
pub fn decimal_string(vm: &Vm, decimal: Decimal) -> Result<Str> {
    vm.string_with(decimal.length(), |room| decimal.write(room)).map(Str)
}

#[inline]
fn checked_radix(radix: Option<i64>) -> Result<u32> {
    match radix.unwrap_or(10) {
        radix @ (2 | 8 | 10 | 16) => Ok(radix as u32),
        _ => Err(must_be(BAD_RADIX, 1, "2, 8, 10 or 16")),
    }
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The greatest integer that is not above `number`.
    #[builtin(name = "floor", example("(map floor '(2.7 -2.2 1e30))", gives = "(2 -3 1e+30)"))]
    fn floor(number: Number) -> Number {
        whole(number, f64::floor)
    }

    /// The least integer that is not below `number`.
    #[builtin(name = "ceiling", example("(map ceiling '(2.2 -0.7))", gives = "(3 0)"))]
    fn ceiling(number: Number) -> Number {
        whole(number, f64::ceil)
    }

    /// The integer nearest to `number`. Halves go away from zero.
    #[builtin(name = "round", example("(map round '(0.5 -6.5 6.49))", gives = "(1 -7 6)"))]
    fn round(number: Number) -> Number {
        whole(number, f64::round)
    }

    /// `number` without its fraction.
    #[builtin(name = "truncate", example("(map truncate '(2.7 -2.7))", gives = "(2 -2)"))]
    fn truncate(number: Number) -> Number {
        whole(number, f64::trunc)
    }

    /// As `truncate`, but the result must fit in 64 bits.
    #[builtin(name = "number->integer", example(r#"(number->integer "-7.8")"#, gives = "-7"),
        example("(number->integer 1e30)", raises = TOO_WIDE))]
    fn to_integer(number: Number) -> Result<i64> {
        truncated(number)
    }

    /// `number` as a real.
    #[builtin(name = "number->real", example("(eqv? (number->real 7) 7.0)", gives = "#t"))]
    fn to_real(number: f64) -> f64 {
        number
    }

    /// The unsigned integer with the bits of `number`: 32 of them if they hold it, otherwise 64.
    #[builtin(
        name = "number->uint",
        example("(+ (number->uint -1) 1)", gives = "4294967296"),
        example("(number->uint -4294967296)", gives = "18446744069414584320"),
        example(
            "(list (number->uint 1e19) (number->uint (number->uint -9000000001)))",
            gives = "(10000000000000000000 18446744064709551615)"
        )
    )]
    fn to_unsigned(vm: &Vm, number: Value) -> Result<Value> {
        let bits = match (unsigned(vm, number), first_number(vm, number)?) {
            (Some(bits), _) => bits,
            (_, Real(real)) if (0.0..u64::MAX as f64).contains(&real) => real as u64,
            (_, number) => {
                let int = truncated(number)?;
                i32::try_from(int).map_or(int as u64, |narrow| (narrow as u32).into())
            }
        };
        Ok(vm.foreign(Unsigned(bits)))
    }

    /// Whether `object` was made by `number->uint`.
    #[builtin(name = "uint?", example("(list (uint? (number->uint 7)) (uint? 7))", gives = "(#t #f)"))]
    fn is_unsigned(vm: &Vm, object: Value) -> bool {
        unsigned(vm, object).is_some()
    }

    /// `number` as text. An integer is written in `radix`, which is 2, 8, 16 or by default 10.
    #[builtin(name = "number->string", inline = NumberToString, example("(number->string -171 16)", gives = r#""-ab""#),
        example("(list (number->string 0 2) (number->string 2.5 2))", gives = r#"("0" "2.5")"#),
        example("(number->string (number->uint -8589934592) 16)", gives = r#""fffffffe00000000""#),
        example("(number->string 5 7)", raises = BAD_RADIX))]
    fn to_string(vm: &Vm, number: Value, radix: Option<i64>) -> Result<Str> {
        match (first_number(vm, number)?, checked_radix(radix)?) {
            (Int(int), 10) => decimal_string(vm, Decimal::of(int)),
            (Int(int), radix) => build_string(vm, |out| {
                out.extend((int < 0).then_some(b'-'));
                write_digits(int.unsigned_abs(), radix, out);
                Ok(())
            }),
            (Real(real), radix) => build_string(vm, |out| {
                match unsigned(vm, number) {
                    Some(magnitude) => write_digits(magnitude, radix, out),
                    None => write_real(real, out),
                }
                Ok(())
            }),
        }
    }

    /// The number that `text` spells in `radix`, by default 10, or `#f`. White space around it is ignored.
    #[builtin(
        name = "string->number",
        example(r#"(map string->number '(" 007" "-1.5e2" "7 mg"))"#, gives = "(7 -150 #f)"),
        example(r#"(string->number "1F" 16)"#, gives = "31")
    )]
    fn from_string(text: &[u8], radix: Option<i64>) -> Result<Option<Number>> {
        Ok(parse_number(text.trim_ascii(), checked_radix(radix)?))
    }
}
