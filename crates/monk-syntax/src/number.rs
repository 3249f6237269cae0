//! Monk's syntax of numbers, for the reader and for strings used as numbers.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Number {
    Int(i64),
    Real(f64),
}

impl Number {
    pub fn to_real(self) -> f64 {
        match self {
            Number::Int(int) => int as f64,
            Number::Real(real) => real,
        }
    }
}

/// The number that all of `text` spells. A `#b`, `#o`, `#d` or `#x` prefix
/// overrides `radix`, which must be at most 36. An integer beyond 64 bits is a real.
#[inline]
pub fn parse_number(text: &[u8], radix: u32) -> Option<Number> {
    (radix == 10).then(|| short_decimal(text)).flatten().or_else(|| any_number(text, radix))
}

/// A sign, a few digits and perhaps a point, as nearly all numbers in data are.
#[inline]
fn short_decimal(text: &[u8]) -> Option<Number> {
    /// So many digits fit in an integer.
    const LONGEST: usize = 18;
    const POWERS: [f64; LONGEST] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17];
    let (negative, digits) = split_sign(text);
    if !(1..=LONGEST).contains(&digits.len()) {
        return None;
    }
    let (sum, rest) = add_digits(0, digits);
    let [b'.', fraction @ ..] = rest else {
        return rest.is_empty().then_some(Number::Int(if negative { -sum } else { sum }));
    };
    let (sum, rest) = add_digits(sum, fraction);
    // Both operands are exact, so the quotient is the real that is nearest to the decimal.
    let magnitude = sum as f64 / POWERS[fraction.len()];
    let is_exact = rest.is_empty() && digits.len() > 1 && sum <= 1 << f64::MANTISSA_DIGITS;
    is_exact.then_some(Number::Real(if negative { -magnitude } else { magnitude }))
}

/// Shifts the digits at the start of `text` into `sum`, and gives what follows them.
#[inline]
fn add_digits(mut sum: i64, mut text: &[u8]) -> (i64, &[u8]) {
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        (sum, text) = (sum * 10 + i64::from(digit - b'0'), rest);
    }
    (sum, text)
}

#[inline]
fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

fn any_number(text: &[u8], radix: u32) -> Option<Number> {
    let (text, radix) = match text {
        [b'#', b'b' | b'B', rest @ ..] => (rest, 2),
        [b'#', b'o' | b'O', rest @ ..] => (rest, 8),
        [b'#', b'd' | b'D', rest @ ..] => (rest, 10),
        [b'#', b'x' | b'X', rest @ ..] => (rest, 16),
        _ => (text, radix),
    };
    let (negative, digits) = split_sign(text);
    let digit = |byte: &u8| char::from(*byte).to_digit(radix);
    digits.first().filter(|first| digit(first).is_some() || **first == b'.')?;
    // Summed as a negative number, which has room for the least integer.
    let negated =
        digits.iter().try_fold(0i64, |sum, byte| sum.checked_mul(radix.into())?.checked_sub(digit(byte)?.into()));
    if let Some(int) = negated.and_then(|sum| if negative { Some(sum) } else { sum.checked_neg() }) {
        return Some(Number::Int(int));
    }
    if radix == 10 {
        return str::from_utf8(text).ok()?.parse().ok().map(Number::Real);
    }
    let magnitude = digits.iter().try_fold(0.0, |sum, byte| Some(sum * f64::from(radix) + f64::from(digit(byte)?)))?;
    Some(Number::Real(if negative { -magnitude } else { magnitude }))
}

#[cfg(test)]
mod tests {
    use super::Number::{Int, Real};
    use super::*;

    #[test]
    fn integers_and_reals() {
        let cases = [
            ("042", Int(42)),
            ("-9223372036854775808", Int(i64::MIN)),
            ("9223372036854775808", Real(9223372036854775808.0)),
            ("#x-1f", Int(-31)),
            ("8.", Real(8.0)),
            ("-.25", Real(-0.25)),
            ("2e3", Real(2000.0)),
        ];
        for (text, number) in cases {
            assert_eq!(parse_number(text.as_bytes(), 10), Some(number), "{text}");
        }
    }

    #[test]
    fn short_decimals_are_read_as_any_number_is() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let mut text: Vec<u8> = (0..random.usize(..22)).map(|_| random.u8(b'0'..=b'9')).collect();
            for _ in 0..random.usize(..3) {
                text.insert(random.usize(..=text.len()) * random.usize(..2), b"...-+e"[random.usize(..6)]);
            }
            let [short, any] = [parse_number, any_number].map(|read| format!("{:?}", read(&text, 10)));
            assert_eq!(short, any, "{}", text.escape_ascii());
        }
    }

    #[test]
    fn words_are_no_numbers() {
        for text in ["", "+", "-", ".", "...", "inf", "-nan", "1e", "1 ", "1.2.3", "#b2", "#x1.5", "--1"] {
            assert_eq!(parse_number(text.as_bytes(), 10), None, "{text}");
        }
    }
}
