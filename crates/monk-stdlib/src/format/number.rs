//! Numbers as a directive prints them.

use super::directive::{Directive, insert};
use crate::numbers::conversion::write_digits;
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

pub fn write_integer(directive: &Directive, int: i64, radix: u32, out: &mut Vec<u8>) {
    write_signed(directive, int < 0, directive.precision.is_none(), out, |out| {
        write_at_least(directive.precision.unwrap_or(1), int.unsigned_abs(), radix, out);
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
        Some(digits) => {
            write_at_least(places + 1, digits, 10, out);
            insert(out, out.len() - places, b'.', places.min(1));
        }
        None => write!(out, "{magnitude:.places$}").expect("a vector takes every write"),
    }
}

/// `magnitude` times ten to the `places`, exactly rounded with ties to even, if integers are wide enough.
/// That is several times faster than the general method.
fn scaled(magnitude: f64, places: usize) -> Option<u64> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    /// The stored exponent at which the mantissa counts ones.
    const UNIT_EXPONENT: u64 = 1075;
    let bits = magnitude.to_bits();
    let shift = UNIT_EXPONENT.checked_sub(bits >> FRACTION_BITS).filter(|shift| (1..128).contains(shift))?;
    let mantissa = bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let product = u128::from(mantissa) * u128::from(10u64.checked_pow(places as u32)?);
    let just_under_half = (1 << (shift - 1)) - 1;
    ((product + just_under_half + (product >> shift & 1)) >> shift).try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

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
