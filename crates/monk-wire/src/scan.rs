//! The bytes that framings have in common, and a search for pairs of bytes.

#[cfg(target_arch = "x86_64")]
mod avx2;

/// What DOS tools put at the end of a file.
pub(crate) const END_OF_FILE: u8 = 0x1A;

pub(crate) fn is_line_break(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// Which bytes a search stops at.
///
/// Stopping at every segment would cost a mispredicted branch each; the byte after a terminator tells
/// whether it is worth a look.
pub(crate) trait Stops: Copy {
    /// Must be inlined, to be compiled with the instructions of `L`.
    fn among<L: Lanes>(self, bytes: L, next: L) -> L;
}

/// Bytes side by side. A test gives all ones where it holds, and zeros elsewhere.
pub(crate) trait Lanes: Copy {
    fn is(self, byte: u8) -> Self;
    fn is_at_most(self, byte: u8) -> Self;
    /// Up to `byte`, which is below 0x7F, or not ASCII.
    fn is_at_most_or_high(self, byte: u8) -> Self;
    fn or(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn and_not(self, other: Self) -> Self;
}

const BLOCK: usize = 32;
type Block = [u8; BLOCK];

/// The length of `text` up to the first byte that `stops`. A zero follows the last.
#[inline(always)]
pub(crate) fn length_before(text: &[u8], stops: impl Stops) -> usize {
    #[cfg(target_arch = "x86_64")]
    if let Some(length) = avx2::length_before(text, stops) {
        return length;
    }
    portable_length_before(text, stops)
}

#[inline(never)]
fn portable_length_before(text: &[u8], stops: impl Stops) -> usize {
    search(text, stops, |block, next| {
        // Without branches, this compiles to whatever vector instructions the target always has.
        let found: Block = std::array::from_fn(|i| stops.among(block[i], next[i]));
        (found.iter().fold(0, |any, byte| any | byte) != 0).then(|| {
            let [low, high] = [0, 1].map(|half| u128::from_le_bytes(found.as_chunks().0[half]).trailing_zeros());
            (if low < u128::BITS { low } else { low + high }) as usize / 8
        })
    })
}

/// `first_stop` is given a block, and the block that starts one byte later.
#[inline(always)]
fn search(text: &[u8], stops: impl Stops, first_stop: impl Fn(&Block, &Block) -> Option<usize>) -> usize {
    let mut at = 0;
    // Seeing that the two overlap, the compiler would shuffle one into the other, which is slower than a load.
    let shifted = std::hint::black_box(text.get(1..).unwrap_or_default());
    for (block, next) in text.as_chunks().0.iter().zip(shifted.as_chunks().0) {
        if let Some(index) = first_stop(block, next) {
            return at + index;
        }
        at += BLOCK;
    }
    (at..text.len()).find(|&i| stops.among(text[i], text.get(i + 1).copied().unwrap_or(0)) != 0).unwrap_or(text.len())
}

impl Lanes for u8 {
    #[inline(always)]
    fn is(self, byte: u8) -> u8 {
        u8::from(self == byte).wrapping_neg()
    }

    #[inline(always)]
    fn is_at_most(self, byte: u8) -> u8 {
        u8::from(self <= byte).wrapping_neg()
    }

    #[inline(always)]
    fn is_at_most_or_high(self, byte: u8) -> u8 {
        u8::from(self as i8 <= byte as i8).wrapping_neg()
    }

    #[inline(always)]
    fn or(self, other: u8) -> u8 {
        self | other
    }

    #[inline(always)]
    fn and(self, other: u8) -> u8 {
        self & other
    }

    #[inline(always)]
    fn and_not(self, other: u8) -> u8 {
        self & !other
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Copy)]
    struct EveryTest;

    impl Stops for EveryTest {
        fn among<L: Lanes>(self, bytes: L, next: L) -> L {
            bytes.is_at_most(9).and_not(next.is(b'a')).or(bytes.is(0xFF).and(next.is_at_most_or_high(b' ')))
        }
    }

    #[test]
    fn every_kernel_agrees_with_a_search_byte_by_byte() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let mut text = vec![b'a'; random.usize(1..200)];
            for _ in 0..random.usize(..12) {
                let at = random.usize(..text.len());
                text[at..].iter_mut().take(2).for_each(|byte| *byte = b"\0\t\n !aaa\x7F\x80\xFF"[random.usize(..11)]);
            }
            let stops = |at: &usize| match (text[*at], text.get(at + 1).copied().unwrap_or(0)) {
                (..=9, next) => next != b'a',
                (byte, next) => byte == 0xFF && !(b'!'..0x80).contains(&next),
            };
            let expected = (0..text.len()).find(stops).unwrap_or(text.len());
            assert_eq!([length_before(&text, EveryTest), portable_length_before(&text, EveryTest)], [expected; 2]);
        }
    }
}
