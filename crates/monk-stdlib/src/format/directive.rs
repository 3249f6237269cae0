//! One directive of a format.

use super::BAD_FORMAT;
use monk_runtime::{Error, Result};

/// The reference's limit on a width, which serves for a precision too.
const WIDEST: u64 = 9_999_999;

#[derive(Default)]
pub struct Directive<'a> {
    is_left_aligned: bool,
    pads_with_zeros: bool,
    /// What stands before a number that is not negative.
    pub plus: Option<u8>,
    pub keeps_point: bool,
    pub width: usize,
    pub precision: Option<usize>,
    pub time_format: Option<&'a [u8]>,
    pub conversion: u8,
}

#[inline]
fn take(format: &mut &[u8], wanted: impl Fn(&u8) -> bool) -> Option<u8> {
    format.first().filter(|byte| wanted(byte))?;
    format.split_off_first().copied()
}

/// A width or precision, which is 0 if there is none.
#[inline]
fn read_size(format: &mut &[u8], next_value: &mut impl FnMut() -> Result<i64>) -> Result<i64> {
    let size = if take(format, |byte| *byte == b'*').is_some() {
        next_value()?
    } else {
        let digits = std::iter::from_fn(|| take(format, u8::is_ascii_digit));
        digits.fold(0i64, |sum, digit| sum.saturating_mul(10).saturating_add((digit - b'0').into()))
    };
    if size.unsigned_abs() > WIDEST {
        return Err(Error::new(BAD_FORMAT, format!("a width or precision must be at most {WIDEST}")));
    }
    Ok(size)
}

impl<'a> Directive<'a> {
    /// As [`Self::read`], for the few forms that most formats have: `%d`, `%05d`, `%.2f`, `%012.2f` and their like.
    #[inline(always)]
    pub fn read_plain(format: &mut &[u8]) -> Option<Self> {
        let (width, rest) = match **format {
            [b'0', tens @ b'1'..=b'9', ones @ b'0'..=b'9', ref rest @ ..] => (10 * (tens - b'0') + (ones - b'0'), rest),
            [b'0', ones @ b'1'..=b'9', ref rest @ ..] => (ones - b'0', rest),
            ref rest => (0, rest),
        };
        let (precision, conversion);
        (precision, conversion, *format) = match *rest {
            [b'd', ref rest @ ..] => (None, b'd', rest),
            [b'.', places @ b'0'..=b'9', b'f', ref rest @ ..] => (Some((places - b'0').into()), b'f', rest),
            _ => return None,
        };
        Some(Directive { pads_with_zeros: true, width: width.into(), precision, conversion, ..Directive::default() })
    }

    /// Takes what follows a percent sign off `format`. `next_value` gives what a `*` stands for.
    #[inline]
    pub fn read(format: &mut &'a [u8], mut next_value: impl FnMut() -> Result<i64>) -> Result<Self> {
        let mut directive = Directive::default();
        while let Some(flag) = take(format, |byte| matches!(byte, b'-' | b'0' | b'#' | b'+' | b' ')) {
            match flag {
                b'-' => directive.is_left_aligned = true,
                b'0' => directive.pads_with_zeros = true,
                b'#' => directive.keeps_point = true,
                // A plus wins over a space.
                _ => directive.plus = directive.plus.max(Some(flag)),
            }
        }
        let width = read_size(format, &mut next_value)?;
        directive.is_left_aligned |= width < 0;
        directive.width = width.unsigned_abs() as usize;
        if take(format, |byte| *byte == b'.').is_some() {
            directive.precision = read_size(format, &mut next_value)?.try_into().ok();
        }
        // Rules written by C programmers give sizes of types, which mean nothing here.
        while take(format, |byte| matches!(byte, b'h' | b'l' | b'L')).is_some() {}
        let unfinished = || Error::new(BAD_FORMAT, "the format ends inside a directive");
        if let [b'[', rest @ ..] = *format {
            let end = rest.iter().position(|byte| *byte == b']').ok_or_else(unfinished)?;
            (directive.time_format, *format) = (Some(&rest[..end]), &rest[end + 1..]);
        }
        directive.conversion = *format.split_off_first().ok_or_else(unfinished)?;
        Ok(directive)
    }

    /// Widens what `out` holds from `start` on. `digits` is where zeros go, if they are allowed.
    #[inline]
    pub fn pad(&self, out: &mut Vec<u8>, start: usize, digits: Option<usize>) {
        self.pad_counted(out, start, out.len() - start, digits);
    }

    /// As [`Self::pad`], where those bytes are `count` characters.
    #[inline]
    pub fn pad_counted(&self, out: &mut Vec<u8>, start: usize, count: usize, digits: Option<usize>) {
        let missing = self.width.saturating_sub(count);
        match digits {
            _ if self.is_left_aligned => insert(out, out.len(), b' ', missing),
            Some(digits) if self.pads_with_zeros => insert(out, digits, b'0', missing),
            _ => insert(out, start, b' ', missing),
        }
    }
}

/// Puts `count` of `byte` before `place`.
#[inline]
pub fn insert(out: &mut Vec<u8>, place: usize, byte: u8, count: usize) {
    if count > 0 {
        let end = out.len();
        out.resize(end + count, byte);
        out.copy_within(place..end, place + count);
        out[place..place + count].fill(byte);
    }
}
