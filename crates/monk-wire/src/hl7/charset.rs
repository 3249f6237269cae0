//! Finds the character set that a message names in MSH-18.

use super::is_separator;
use crate::Charset;
use crate::charset::ESCAPE;

const SEPARATORS_BEFORE_MSH_18: usize = 17;

/// The character set of `message`, whose first segment is `header`.
#[inline]
pub(crate) fn named_charset(header: &[u8], message: &[u8]) -> Option<Charset> {
    let separator = *header.get(3).filter(|&&byte| is_separator(byte))?;
    // Sums of bytes compile to vector code, which beats a call to memchr on so short a text.
    let count = |part: &[u8]| usize::from(part.iter().map(|&byte| u8::from(byte == separator)).sum::<u8>());
    if header.chunks(u8::MAX.into()).map(count).sum::<usize>() < SEPARATORS_BEFORE_MSH_18 {
        return None;
    }
    let start = memchr::memchr_iter(separator, header).nth(SEPARATORS_BEFORE_MSH_18 - 1)?;
    let (component, repetition) = (header[4], header[5]);
    let mut plain = None;
    // A character in MSH that holds the separator shifts the name into a later field.
    for (index, field) in header[start + 1..].split(|&byte| byte == separator).enumerate() {
        for name in field.split(|&byte| byte == repetition || byte == component).filter(|name| !name.is_empty()) {
            match Charset::commonly_named(name) {
                Some(charset) if charset.hides_delimiters() => return Some(charset),
                Some(charset) if index == 0 && !charset.is_utf16() => plain = plain.or(Some(charset)),
                // Other variants of ISO 2022 then fail at their first escape, and are not misread.
                None if is_iso_2022(name) && message.contains(&ESCAPE) => return Some(Charset::ISO_2022_JP),
                _ => {}
            }
        }
    }
    plain
}

fn is_iso_2022(name: &[u8]) -> bool {
    let letters = name.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_uppercase);
    letters.take(7).eq(*b"ISO2022")
}
