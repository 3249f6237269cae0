//! Lets patterns, which match bytes, match characters of several bytes.
//!
//! Beyond ASCII, a pattern tells apart only the characters that it names and the runs of codes between them.
//! So each of those gets one byte, in the order of the codes, which keeps the meaning of a range.

use monk_runtime::{Char, StringType};

const FIRST_SPARE: u8 = 0x80;
/// Each takes a spare byte, and so does the run on either side of it.
const MOST_NAMED: usize = (u8::MAX - FIRST_SPARE) as usize / 2;

/// `pattern` and `text` with one byte for each character, if there are enough spare bytes.
#[cold]
pub fn narrowed(string_type: StringType, pattern: &[u8], text: &[u8]) -> Option<[Vec<u8>; 2]> {
    let characters = |bytes| string_type.split(bytes).map(Char::from_bytes);
    let mut named: Vec<Char> = characters(pattern).filter(|character| *character >= FIRST_SPARE.into()).collect();
    named.sort_unstable();
    named.dedup();
    let narrow = |character: Char| match named.binary_search(&character) {
        _ if character < FIRST_SPARE.into() => character.0 as u8,
        Ok(place) => FIRST_SPARE + 2 * place as u8 + 1,
        Err(place) => FIRST_SPARE + 2 * place as u8,
    };
    (named.len() <= MOST_NAMED).then(|| [pattern, text].map(|bytes| characters(bytes).map(narrow).collect()))
}
