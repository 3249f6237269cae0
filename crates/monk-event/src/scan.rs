//! Finds delimiters 64 bytes at a time, as bitmaps.
//!
//! Fields are a few bytes long, so a search that restarts at each one spends its time starting.
//!
//! Invariant: text is followed by [`PADDING`] bytes, which a block may read and then masks out.
#![allow(unsafe_code)]

use std::ops::Range;

use crate::arena::PADDING;

const BLOCK: usize = 64;
const _: () = assert!(BLOCK <= PADDING);

/// Calls `visit` with the place of each `delimiter` in `span` that no `escape` precedes.
#[inline(always)]
pub(crate) fn each(
    text: &[u8],
    span: Range<usize>,
    delimiter: &[u8],
    escape: Option<u8>,
    mut visit: impl FnMut(usize),
) {
    let mut free = span.start;
    let mut escapes_next = false;
    let mut base = span.start;
    while base < span.end {
        let block = text[base..].first_chunk().expect("text is padded");
        let inside = u64::MAX >> BLOCK.saturating_sub(span.end - base);
        let mut found = places(block, delimiter[0]) & inside;
        if let Some(escape) = escape {
            found &= !escaped(places(block, escape), &mut escapes_next);
        }
        while found != 0 {
            let at = base + found.trailing_zeros() as usize;
            found &= found - 1;
            if delimiter.len() == 1 || (at >= free && text[at..span.end].starts_with(delimiter)) {
                free = at + delimiter.len();
                visit(at);
            }
        }
        base += BLOCK;
    }
}

/// The bytes of a block that follow an escape. `carry` says so of the first byte of a block.
#[inline(always)]
fn escaped(mut escapes: u64, carry: &mut bool) -> u64 {
    let mut escaped = u64::from(std::mem::take(carry));
    escapes &= !escaped;
    while escapes != 0 {
        let escape = escapes & escapes.wrapping_neg();
        *carry = escape >> (BLOCK - 1) != 0;
        escaped |= escape << 1;
        escapes &= !(escape | escape << 1);
    }
    escaped
}

/// A bit for each byte of `block` that is `byte`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn places(block: &[u8; BLOCK], byte: u8) -> u64 {
    use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_set1_epi8};
    let mut places = 0;
    for (index, lane) in block.as_chunks::<16>().0.iter().enumerate() {
        // SAFETY: every x86-64 processor has SSE2, and the unaligned load reads the 16 bytes of `lane`.
        let bits = unsafe {
            _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(lane.as_ptr().cast()), _mm_set1_epi8(byte as i8)))
        };
        places |= u64::from(bits as u16) << (16 * index);
    }
    places
}

#[cfg(not(target_arch = "x86_64"))]
use portable_places as places;

#[cfg(any(test, not(target_arch = "x86_64")))]
fn portable_places(block: &[u8; BLOCK], byte: u8) -> u64 {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
    block.as_chunks::<8>().0.iter().rev().fold(0, |places, word| {
        let difference = u64::from_le_bytes(*word) ^ u64::from_le_bytes([byte; 8]);
        let zeros = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
        // The product gathers the top bit of each byte into the top byte.
        places << 8 | (zeros >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_agree_with_a_search_byte_by_byte() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let text: Vec<u8> = (0..200 + PADDING).map(|_| b"ab|\\\xfc"[random.usize(..5)]).collect();
            let span = random.usize(..20)..random.usize(20..=200);
            let delimiter = [&b"|"[..], b"||", b"a|b"][random.usize(..3)];
            let escape = random.bool().then_some(b'\\');
            let (mut expected, mut at) = (Vec::new(), span.start);
            while at < span.end {
                if text[at..span.end].starts_with(delimiter) {
                    expected.push(at);
                    at += delimiter.len();
                } else {
                    at += 1 + usize::from(Some(text[at]) == escape);
                }
            }
            let mut found = Vec::new();
            each(&text, span, delimiter, escape, |at| found.push(at));
            assert_eq!(found, expected);
            let block = text.first_chunk().unwrap();
            assert_eq!(places(block, b'|'), portable_places(block, b'|'));
        }
    }
}
