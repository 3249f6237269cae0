//! Searching in strings that have a type, where a match must start and end between characters.

use monk_runtime::{Char, Text};
use std::ops::Range;

/// The index and the offset of the character of `text` at which `part` first stands.
#[cold]
pub fn find(text: Text, part: &[u8]) -> Option<(usize, usize)> {
    boundaries(text).enumerate().find(|(_, offset)| starts_with(text.with_bytes(&text.bytes[*offset..]), part))
}

pub fn starts_with(text: Text, part: &[u8]) -> bool {
    text.bytes.starts_with(part) && is_boundary(text, part.len())
}

#[cold]
pub fn ends_with(text: Text, part: &[u8]) -> bool {
    text.bytes.ends_with(part) && is_boundary(text, text.bytes.len() - part.len())
}

fn is_boundary(text: Text, offset: usize) -> bool {
    boundaries(text).find(|boundary| *boundary >= offset) == Some(offset)
}

/// Where each character of `text` starts, and then where the text ends.
fn boundaries(text: Text) -> impl Iterator<Item = usize> {
    let starts = text.split().scan(0, |end, character| Some(std::mem::replace(end, *end + character.len())));
    starts.chain([text.bytes.len()])
}

/// The characters of `listed`. Without a type it is read as `text` is, unless that would pair all its bytes.
pub fn members_of<'a>(listed: Text<'a>, text: Text) -> impl Iterator<Item = Char> + use<'a> {
    let borrows_type = listed.is_plain() && text.string_type.fixed_width().is_none();
    let string_type = if borrows_type { text.string_type } else { listed.string_type };
    string_type.split(listed.bytes).map(Char::from_bytes)
}

/// Each run of characters in `text` that are not `members`, as a range of its bytes.
pub fn gaps(text: Text, members: &[Char]) -> Vec<Range<usize>> {
    let (mut gaps, mut offset) = (Vec::<Range<usize>>::new(), 0);
    for character in text.split() {
        let end = offset + character.len();
        match gaps.last_mut() {
            _ if members.contains(&Char::from_bytes(character)) => {}
            Some(last) if last.end == offset => last.end = end,
            _ => gaps.push(offset..end),
        }
        offset = end;
    }
    gaps
}
