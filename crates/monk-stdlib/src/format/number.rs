//! Numbers as a directive prints them.

use super::directive::{Directive, insert};
use crate::numbers::conversion::{truncated, write_digits};
use crate::numbers::decimal::Decimal;
use monk_runtime::Number;
use std::io::Write;

const USUAL_PLACES: usize = 6;
/// No real has a digit other than 0 beyond this many places, and Rust refuses far more.
const EXACT_PLACES: usize = 1074;

/// Writes a sign, then whatever `write_magnitude` does, and pads it.
#[inline]
fn write_signed(
    directive: &Directive,
    is_negative: bool,
    takes_zeros: bool,
    out: &mut Vec<u8>,
    write_magnitude: impl FnOnce(&mut Vec<u8>),
) {
    let start = out.len();
    out.extend(if is_negative { Some(b'-') } else { directive.plus });
    let digits = out.len();
    write_magnitude(out);
    if directive.conversion.is_ascii_uppercase() {
        out[digits..].make_ascii_uppercase();
    }
    directive.pad(out, start, takes_zeros.then_some(digits));
}

/// Writes at least `least` digits, so none for 0 if that is 0.
#[inline]
fn write_at_least(least: usize, magnitude: u64, radix: u32, out: &mut Vec<u8>) {
    let start = out.len();
    if magnitude != 0 {
        write_digits(magnitude, radix, out);
    }
    insert(out, start, b'0', least.saturating_sub(out.len() - start));
}

/// `int` may be signed or unsigned, but has no more than 64 bits.
pub fn write_integer(directive: &Directive, int: i128, radix: u32, out: &mut Vec<u8>) {
    write_signed(directive, int < 0, directive.precision.is_none(), out, |out| {
        write_at_least(directive.precision.unwrap_or(1), int.unsigned_abs() as u64, radix, out);
    });
}

pub fn write_real(directive: &Directive, real: f64, out: &mut Vec<u8>) {
    let places = directive.precision.unwrap_or(USUAL_PLACES);
    let exact = places.min(EXACT_PLACES);
    write_signed(directive, real.is_sign_negative() && !real.is_nan(), real.is_finite(), out, |out| {
        if !real.is_finite() {
            return out.extend_from_slice(if real.is_nan() { b"nan" } else { b"inf" });
        }
        let power = if directive.conversion.eq_ignore_ascii_case(&b'e') {
            Some(write_mantissa(real.abs(), exact, out))
        } else {
            write_fixed(real.abs(), exact, out);
            None
        };
        insert(out, out.len(), b'0', places - exact);
        out.extend((places == 0 && directive.keeps_point).then_some(b'.'));
        if let Some(power) = power {
            out.extend_from_slice(if power < 0 { b"e-" } else { b"e+" });
            write_at_least(2, power.unsigned_abs().into(), 10, out);
        }
    });
}

/// Writes one digit and `places` more, and gives the power of ten.
fn write_mantissa(magnitude: f64, places: usize, out: &mut Vec<u8>) -> i32 {
    write!(out, "{magnitude:.places$e}").expect("a vector takes every write");
    let mark = out.iter().rposition(|byte| *byte == b'e').expect("a finite real has an exponent");
    let power = str::from_utf8(&out[mark + 1..]).ok().and_then(|power| power.parse().ok());
    out.truncate(mark);
    power.expect("an exponent is an integer")
}

fn write_fixed(magnitude: f64, places: usize, out: &mut Vec<u8>) {
    match scaled(magnitude, places) {
        Some(digits) => Decimal::new(None, digits, 1, places).append_to(out),
        None => write!(out, "{magnitude:.places$}").expect("a vector takes every write"),
    }
}

/// What a [plain](Directive::read_plain) directive makes of `number`, unless that is very large.
#[inline(always)]
pub fn plain(directive: &Directive, number: Number) -> Option<Decimal> {
    let mut decimal = match (directive.precision, number.to_real()) {
        (None, _) => Decimal::of(truncated(number).ok()?),
        (Some(places), real) => {
            Decimal::new(real.is_sign_negative().then_some(b'-'), scaled(real.abs(), places)?, 1, places)
        }
    };
    decimal.whole += directive.width.saturating_sub(decimal.length());
    Some(decimal)
}

/// `magnitude` times ten to the `places`, exactly rounded with ties to even, if integers are wide enough.
/// That is several times faster than the general method.
#[inline]
fn scaled(magnitude: f64, places: usize) -> Option<u64> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    /// The stored exponent at which the mantissa counts ones.
    const UNIT_EXPONENT: u64 = 1075;
    let bits = magnitude.to_bits();
    // The product is too small for a longer shift to matter: it gives 0, as it must for zero itself.
    let shift = UNIT_EXPONENT.checked_sub(bits >> FRACTION_BITS).filter(|shift| *shift > 0)?.min(127);
    let mantissa = bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let product = u128::from(mantissa) * u128::from(10u64.checked_pow(places as u32)?);
    let just_under_half = (1 << (shift - 1)) - 1;
    ((product + just_under_half + (product >> shift & 1)) >> shift).try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_directives_print_as_any_directive_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let width = if random.bool() { format!("0{}", random.u8(1..100)) } else { String::new() };
            let format = if random.bool() { format!("{width}d") } else { format!("{width}.{}f", random.u8(..10)) };
            let int = random.i64(..) >> random.u32(..64);
            let real = int as f64 * 2f64.powi(random.i32(-80..4));
            let number = if random.bool() { Number::Int(int) } else { Number::Real(real) };
            let Some(decimal) = plain(&Directive::read_plain(&mut format.as_bytes()).unwrap(), number) else {
                continue;
            };
            let (mut short, mut any) = (Vec::new(), Vec::new());
            decimal.append_to(&mut short);
            match Directive::read(&mut format.as_bytes(), || unreachable!()).unwrap() {
                directive if directive.conversion == b'f' => write_real(&directive, number.to_real(), &mut any),
                directive => write_integer(&directive, truncated(number).unwrap().into(), 10, &mut any),
            }
            assert_eq!(short, any, "%{format} of {number:?}");
        }
    }

    #[test]
    fn integers_agree_with_the_standard_library() {
        let near_powers = (0..19).flat_map(|power| [-1, 0].map(|step| 10i64.pow(power) + step));
        for int in near_powers.flat_map(|int| [int, -int]).chain([i64::MIN, i64::MAX, 1234567]) {
            let mut out = Vec::new();
            Decimal::of(int).append_to(&mut out);
            assert_eq!(out, int.to_string().as_bytes());
        }
    }

    #[test]
    fn fixed_notation_agrees_with_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            // Few bits make ties, and many make near misses.
            let mantissa = random.u64(..) >> random.u32(11..64);
            let (real, places) = (mantissa as f64 * 2f64.powi(random.i32(-140..20)), random.usize(..22));
            let mut out = Vec::new();
            write_fixed(real, places, &mut out);
            assert_eq!(String::from_utf8(out).unwrap(), format!("{real:.places$}"));
        }
    }
}
