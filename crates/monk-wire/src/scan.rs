//! The bytes that framings have in common, and a search for pairs of bytes.

/// What DOS tools put at the end of a file.
pub(crate) const END_OF_FILE: u8 = 0x1A;

pub(crate) fn is_line_break(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// The length of `text` up to the first byte for which `stops(byte, next)` holds. A zero follows the last.
///
/// Stopping at every segment would cost a mispredicted branch each; the byte after a terminator tells
/// whether it is worth a look. `stops` must have no branches, so that it compiles to vector instructions.
#[inline(always)]
pub(crate) fn length_before(text: &[u8], stops: impl Fn(u8, u8) -> bool) -> usize {
    const BLOCK: usize = 32;
    let mut at = 0;
    while let Some(block) = text[at..].first_chunk::<{ BLOCK + 1 }>() {
        // The least of these numbers is the first stop, found without a branch for each byte.
        let index = |i: usize| i as u8 | u8::from(stops(block[i], block[i + 1])).wrapping_sub(1);
        let first = (0..BLOCK).map(index).fold(u8::MAX, u8::min);
        if first != u8::MAX {
            return at + usize::from(first);
        }
        at += BLOCK;
    }
    (at..text.len()).find(|&i| stops(text[i], text.get(i + 1).copied().unwrap_or(0))).unwrap_or(text.len())
}
