//! The search for pairs of bytes, with AVX2.
#![allow(unsafe_code)]

use super::{Block, Lanes, Stops, search};
use std::arch::x86_64::*;
use std::num::NonZeroU32;

/// Only [`search_blocks`] makes one from nothing.
#[derive(Clone, Copy)]
struct Vector(__m256i);

/// `None` if the processor lacks AVX2.
#[inline(always)]
pub fn length_before(text: &[u8], stops: impl Stops) -> Option<usize> {
    // SAFETY: the feature has just been detected.
    is_x86_feature_detected!("avx2").then(|| unsafe { search_blocks(text, stops) })
}

#[target_feature(enable = "avx2")]
fn search_blocks(text: &[u8], stops: impl Stops) -> usize {
    // SAFETY: a block is as long as a vector, and the load needs no alignment.
    let load = |block: &Block| Vector(unsafe { _mm256_loadu_si256(block.as_ptr().cast()) });
    search(text, stops, |block, next| {
        let found = _mm256_movemask_epi8(stops.among(load(block), load(next)).0);
        NonZeroU32::new(found as u32).map(|found| found.trailing_zeros() as usize)
    })
}

impl Lanes for Vector {
    #[inline(always)]
    fn is(self, byte: u8) -> Self {
        // SAFETY: `self` proves that the processor has AVX2.
        Self(unsafe { _mm256_cmpeq_epi8(self.0, _mm256_set1_epi8(byte as i8)) })
    }

    #[inline(always)]
    fn is_at_most(self, byte: u8) -> Self {
        // SAFETY: `self` proves that the processor has AVX2.
        Self(unsafe { _mm256_cmpeq_epi8(_mm256_min_epu8(self.0, _mm256_set1_epi8(byte as i8)), self.0) })
    }

    #[inline(always)]
    fn is_at_most_or_high(self, byte: u8) -> Self {
        // SAFETY: `self` proves that the processor has AVX2.
        Self(unsafe { _mm256_cmpgt_epi8(_mm256_set1_epi8(byte as i8 + 1), self.0) })
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: `self` proves that the processor has AVX2.
        Self(unsafe { _mm256_or_si256(self.0, other.0) })
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        // SAFETY: `self` proves that the processor has AVX2.
        Self(unsafe { _mm256_and_si256(self.0, other.0) })
    }

    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        // SAFETY: `self` proves that the processor has AVX2.
        Self(unsafe { _mm256_andnot_si256(other.0, self.0) })
    }
}
