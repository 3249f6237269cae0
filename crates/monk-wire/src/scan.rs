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
    // Seeing that the two overlap, the compiler would shuffle one into the other, which is slower than a load.
    let shifted = std::hint::black_box(text.get(1..).unwrap_or_default());
    for (block, next) in text.as_chunks::<BLOCK>().0.iter().zip(shifted.as_chunks::<BLOCK>().0) {
        let mut found = [0; BLOCK];
        for i in 0..BLOCK {
            found[i] = u8::from(stops(block[i], next[i])).wrapping_neg();
        }
        if found.iter().fold(0, |any, byte| any | byte) != 0 {
            let [low, high] = [0, 1].map(|half| u128::from_le_bytes(found.as_chunks().0[half]).trailing_zeros());
            return at + if low < u128::BITS { low } else { low + high } as usize / 8;
        }
        at += BLOCK;
    }
    (at..text.len()).find(|&i| stops(text[i], text.get(i + 1).copied().unwrap_or(0))).unwrap_or(text.len())
}
