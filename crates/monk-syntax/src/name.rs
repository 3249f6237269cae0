//! Names as `str`, although Monk spells them in arbitrary bytes.
//!
//! A byte that is not part of valid UTF-8 stands as one of 128 private-use
//! characters, so that every spelling has its own name and comes back whole.

use std::borrow::Cow;

const RAW_BYTES: u32 = 0x10_FE00;

fn raw_byte(character: char) -> Option<u8> {
    let byte = u8::try_from(u32::from(character).checked_sub(RAW_BYTES)?).ok()?;
    (!byte.is_ascii()).then_some(byte)
}

pub fn name_from_bytes(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(name) = str::from_utf8(bytes)
        && (name.is_ascii() || name.chars().all(|c| raw_byte(c).is_none()))
    {
        return Cow::Borrowed(name);
    }
    let spell = |&byte: &u8| match byte {
        0..0x80 => Some(char::from(byte)),
        _ => char::from_u32(RAW_BYTES + u32::from(byte)),
    };
    Cow::Owned(bytes.iter().filter_map(spell).collect())
}

pub fn name_to_bytes(name: &str) -> Cow<'_, [u8]> {
    if name.is_ascii() || name.chars().all(|c| raw_byte(c).is_none()) {
        return Cow::Borrowed(name.as_bytes());
    }
    Cow::Owned(name.chars().map(|c| raw_byte(c).unwrap_or(c as u8)).collect())
}

/// Source or a message as text for people. What is not UTF-8 is taken for Latin-1, also in the names that it holds.
pub fn readable(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.extend(chunk.valid().chars().map(|c| raw_byte(c).map_or(c, char::from)));
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_come_back() {
        for bytes in [&b"plain"[..], b"gr\xF6\xDFe", "größe".as_bytes(), "\u{10FEF6}".as_bytes()] {
            assert_eq!(name_to_bytes(&name_from_bytes(bytes)), bytes);
        }
        assert_eq!(name_from_bytes("größe".as_bytes()), "größe");
    }
}
