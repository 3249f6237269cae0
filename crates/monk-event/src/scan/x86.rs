//! The kernels for x86-64.

use std::arch::x86_64::*;

use super::{BLOCK, Job, Kernel, Routine};

#[derive(Clone, Copy)]
pub struct Avx2(());

#[derive(Clone, Copy)]
pub struct Avx512(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let has_bits = is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("bmi2");
        (has_bits && is_x86_feature_detected!("popcnt") && is_x86_feature_detected!("avx2")).then_some(Self(()))
    }
}

impl Avx512 {
    pub fn detect() -> Option<Self> {
        Avx2::detect().filter(|_| is_x86_feature_detected!("avx512bw")).map(|_| Self(()))
    }
}

/// Gives a kernel the functions that are compiled with its `features`.
macro_rules! with_features {
    ($kernel:ident, $features:literal) => {
        impl $kernel {
            #[target_feature(enable = $features)]
            pub fn run<J: Job>(self, job: J) -> J::Output {
                job.run(self)
            }

            #[target_feature(enable = $features)]
            pub(super) unsafe extern "C" fn enter<R: Routine>(
                subject: &mut R::Subject,
                detail: &R::Detail,
                address: usize,
            ) -> usize {
                // SAFETY: the caller keeps the routine's contract, and has this function from a scanner with this kernel.
                unsafe { R::run(Self(()), subject, detail, address) }
            }
        }
    };
}

with_features!(Avx2, "avx2,bmi1,bmi2,popcnt");
with_features!(Avx512, "avx512bw,bmi1,bmi2,popcnt");

impl Kernel for Avx2 {
    #[inline(always)]
    fn places(self, block: &[u8; BLOCK], byte: u8) -> u64 {
        // SAFETY: `self` proves that the processor has AVX2, and each load reads one half of `block`.
        unsafe {
            let (halves, wanted) = (block.as_ptr().cast::<__m256i>(), _mm256_set1_epi8(byte as i8));
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves), wanted));
            let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves.add(1)), wanted));
            u64::from(high as u32) << 32 | u64::from(low as u32)
        }
    }
}

impl Kernel for Avx512 {
    #[inline(always)]
    fn places(self, block: &[u8; BLOCK], byte: u8) -> u64 {
        // SAFETY: `self` proves that the processor has AVX-512BW, and the load reads just `block`.
        unsafe { _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(block.as_ptr().cast()), _mm512_set1_epi8(byte as i8)) }
    }
}
