//! The parts of a number that is written in plain decimal.

/// An optional sign, then at least one digit and at most one point.
#[derive(Clone, Copy)]
pub struct Numeral<'a> {
    pub is_negative: bool,
    pub whole: &'a [u8],
    pub has_point: bool,
    pub fraction: &'a [u8],
}

impl<'a> Numeral<'a> {
    #[inline]
    pub fn read(text: &'a [u8]) -> Option<Self> {
        let (is_negative, digits) = match text {
            [sign @ (b'+' | b'-'), digits @ ..] => (*sign == b'-', digits),
            digits => (false, digits),
        };
        let (whole, rest) = digits.split_at(digits.iter().take_while(|byte| byte.is_ascii_digit()).count());
        let fraction = if rest.is_empty() { rest } else { rest.strip_prefix(b".")? };
        let is_number = whole.len() + fraction.len() > 0 && fraction.iter().all(u8::is_ascii_digit);
        is_number.then_some(Numeral { is_negative, whole, has_point: !rest.is_empty(), fraction })
    }
}
