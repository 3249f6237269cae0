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
pub fn parse_number(text: &[u8], radix: u32) -> Option<Number> {
    let (text, radix) = match text {
        [b'#', b'b' | b'B', rest @ ..] => (rest, 2),
        [b'#', b'o' | b'O', rest @ ..] => (rest, 8),
        [b'#', b'd' | b'D', rest @ ..] => (rest, 10),
        [b'#', b'x' | b'X', rest @ ..] => (rest, 16),
        _ => (text, radix),
    };
    let (negative, digits) = match text {
        [b'-', rest @ ..] => (true, rest),
        [b'+', rest @ ..] => (false, rest),
        _ => (false, text),
    };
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
    fn words_are_no_numbers() {
        for text in ["", "+", "-", ".", "...", "inf", "-nan", "1e", "1 ", "1.2.3", "#b2", "#x1.5", "--1"] {
            assert_eq!(parse_number(text.as_bytes(), 10), None, "{text}");
        }
    }
}
