//! Finds delimiters 64 bytes at a time, as bitmaps.
//!
//! Fields are a few bytes long, so a search that restarts at each one spends its time starting.
//! A whole [`Job`] is compiled for each instruction set, so that choosing one costs a single branch.
//!
//! Invariant: text is followed by [`PADDING`] bytes, which a block may read and then masks out.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::Range;

use crate::arena::PADDING;

pub(crate) const BLOCK: usize = 64;
const _: () = assert!(BLOCK <= PADDING);

/// A way to compare a block with a byte. Having one proves that the processor can run it.
pub(crate) trait Kernel: Copy {
    /// A bit for each byte of `block` that is `byte`.
    fn places(self, block: &[u8; BLOCK], byte: u8) -> u64;
}

/// Work to do with a kernel. `run` should be inlined, to be compiled with the kernel's instructions.
pub(crate) trait Job {
    type Output;
    fn run(self, kernel: impl Kernel) -> Self::Output;
}

/// As a [`Job`], but for generated code, which calls it with no choice of kernel left to make.
pub(crate) trait Routine {
    type Subject;
    type Detail;

    /// # Safety
    /// Each routine says what `address` must be.
    unsafe fn run(kernel: impl Kernel, subject: &mut Self::Subject, detail: &Self::Detail, address: usize) -> usize;
}

pub(crate) type Entry<S, D> = unsafe extern "C" fn(&mut S, &D, usize) -> usize;

/// One of the kernels that this processor has.
#[derive(Clone, Copy)]
pub(crate) struct Scanner(Choice);

#[derive(Clone, Copy)]
enum Choice {
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    Portable,
}

impl Scanner {
    /// The fastest first.
    fn available() -> impl Iterator<Item = Scanner> {
        let choices = [
            #[cfg(target_arch = "x86_64")]
            x86::Avx512::detect().map(Choice::Avx512),
            #[cfg(target_arch = "x86_64")]
            x86::Avx2::detect().map(Choice::Avx2),
            Some(Choice::Portable),
        ];
        choices.into_iter().flatten().map(Scanner)
    }

    pub fn fastest() -> Scanner {
        Self::available().next().unwrap_or(Scanner(Choice::Portable))
    }

    #[inline(always)]
    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            // SAFETY: a kernel is made only after its features were detected.
            #[cfg(target_arch = "x86_64")]
            Choice::Avx512(kernel) => unsafe { kernel.run(job) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Choice::Avx2(kernel) => unsafe { kernel.run(job) },
            Choice::Portable => Portable.run(job),
        }
    }

    pub fn entry<R: Routine>(self) -> Entry<R::Subject, R::Detail> {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Choice::Avx512(_) => x86::Avx512::enter::<R>,
            #[cfg(target_arch = "x86_64")]
            Choice::Avx2(_) => x86::Avx2::enter::<R>,
            Choice::Portable => Portable::enter::<R>,
        }
    }

    /// Calls `visit` with the place of each `delimiter` in `span` that no `escape` precedes.
    #[inline(always)]
    pub fn each(self, text: &[u8], span: Range<usize>, delimiter: &[u8], escape: Option<u8>, visit: impl FnMut(usize)) {
        self.run(Each { text: &text[..span.end], blocks: Blocks::new(text, span, escape), delimiter, visit });
    }

    /// Adds to `starts` the place after each of those that [`Self::each`] finds.
    #[inline(always)]
    pub fn starts(self, text: &[u8], span: Range<usize>, delimiter: &[u8], escape: Option<u8>, starts: &mut Vec<u32>) {
        match (delimiter, escape) {
            (&[byte], None) => self.run(Starts { text, span, byte, starts }),
            _ => self.each(text, span, delimiter, escape, |at| starts.push((at + delimiter.len()) as u32)),
        }
    }
}

/// The blocks of a span of text.
pub(crate) struct Blocks<'t> {
    blocks: std::slice::Iter<'t, [u8; BLOCK]>,
    rest: Range<usize>,
    escape: Option<u8>,
    /// Whether the first byte of the next block is escaped.
    carry: bool,
}

pub(crate) struct Block<'t> {
    start: usize,
    bytes: &'t [u8; BLOCK],
    /// The bytes that are in the span and not escaped.
    live: u64,
}

impl<'t> Blocks<'t> {
    #[inline(always)]
    pub fn new(text: &'t [u8], span: Range<usize>, escape: Option<u8>) -> Self {
        let blocks = text[span.start..span.end + BLOCK - 1].as_chunks().0.iter();
        Self { blocks, rest: span, escape, carry: false }
    }

    #[inline(always)]
    pub fn next(&mut self, kernel: impl Kernel) -> Option<Block<'t>> {
        let (bytes, start, length) = (self.blocks.next()?, self.rest.start, self.rest.end - self.rest.start);
        let mut live = if length < BLOCK { (1 << length) - 1 } else { u64::MAX };
        if let Some(escape) = self.escape {
            live &= !self.escaped(kernel.places(bytes, escape) & live);
        }
        self.rest.start += BLOCK;
        Some(Block { start, bytes, live })
    }

    /// The bytes of a block that follow one of its `escapes`.
    #[inline(always)]
    fn escaped(&mut self, mut escapes: u64) -> u64 {
        let mut escaped = u64::from(std::mem::take(&mut self.carry));
        escapes &= !escaped;
        while escapes != 0 {
            let escape = escapes & escapes.wrapping_neg();
            self.carry = escape >> (BLOCK - 1) != 0;
            escaped |= escape << 1;
            escapes &= !(escape | escape << 1);
        }
        escaped
    }
}

impl Block<'_> {
    /// The places of `byte` in the text.
    #[inline(always)]
    pub fn find(&self, kernel: impl Kernel, byte: u8) -> Places {
        Places { start: self.start, bits: kernel.places(self.bytes, byte) & self.live }
    }
}

pub(crate) struct Places {
    start: usize,
    bits: u64,
}

impl Iterator for Places {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let bit = std::num::NonZeroU64::new(self.bits)?.trailing_zeros();
        self.bits &= self.bits - 1;
        Some(self.start + bit as usize)
    }

    #[inline(always)]
    fn count(self) -> usize {
        self.bits.count_ones() as usize
    }
}

struct Starts<'a> {
    text: &'a [u8],
    span: Range<usize>,
    byte: u8,
    starts: &'a mut Vec<u32>,
}

impl Job for Starts<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        // No processor can predict how many segments end in a block, so a group is written whether they do or not.
        const GROUP: usize = 3;
        let Self { text, span, byte, starts } = self;
        let (mut blocks, mut count) = (Blocks::new(text, span, None), starts.len());
        while let Some(block) = blocks.next(kernel) {
            let Places { start, mut bits } = block.find(kernel, byte);
            if starts.capacity() - count < BLOCK + GROUP {
                // SAFETY: so many have been written.
                unsafe { starts.set_len(count) };
                starts.reserve(BLOCK + GROUP);
            }
            let mut group = starts.as_mut_ptr().wrapping_add(count);
            count += bits.count_ones() as usize;
            loop {
                for _ in 0..GROUP {
                    // SAFETY: there is room for a place at each byte, and for the rest of the last group.
                    unsafe { group.write(start as u32 + 1 + bits.trailing_zeros()) };
                    (group, bits) = (group.wrapping_add(1), bits & bits.wrapping_sub(1));
                }
                if bits == 0 {
                    break;
                }
            }
        }
        // SAFETY: so many have been written.
        unsafe { starts.set_len(count) };
    }
}

struct Each<'a, F> {
    text: &'a [u8],
    blocks: Blocks<'a>,
    delimiter: &'a [u8],
    visit: F,
}

impl<F: FnMut(usize)> Job for Each<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        let Self { text, mut blocks, delimiter, mut visit } = self;
        let (first, mut free) = (delimiter[0], 0);
        while let Some(block) = blocks.next(kernel) {
            for at in block.find(kernel, first) {
                if delimiter.len() == 1 || (at >= free && text[at..].starts_with(delimiter)) {
                    free = at + delimiter.len();
                    visit(at);
                }
            }
        }
    }
}

/// Eight bytes at a time, in an integer.
#[derive(Clone, Copy)]
struct Portable;

impl Portable {
    #[inline(never)]
    fn run<J: Job>(self, job: J) -> J::Output {
        job.run(self)
    }

    unsafe extern "C" fn enter<R: Routine>(subject: &mut R::Subject, detail: &R::Detail, address: usize) -> usize {
        // SAFETY: the caller keeps the routine's contract.
        unsafe { R::run(Self, subject, detail, address) }
    }
}

impl Kernel for Portable {
    #[inline(always)]
    fn places(self, block: &[u8; BLOCK], byte: u8) -> u64 {
        const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
        block.as_chunks::<8>().0.iter().rev().fold(0, |places, word| {
            let difference = u64::from_le_bytes(*word) ^ u64::from_le_bytes([byte; 8]);
            let zeros = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
            // The product gathers the top bit of each byte into the top byte.
            places << 8 | (zeros >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_agrees_with_a_search_byte_by_byte() {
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
            for scanner in Scanner::available() {
                let mut found = Vec::new();
                scanner.each(&text, span.clone(), delimiter, escape, |at| found.push(at));
                assert_eq!(found, expected);
                let mut starts = Vec::new();
                scanner.starts(&text, span.clone(), delimiter, escape, &mut starts);
                assert!(starts.iter().map(|start| *start as usize - delimiter.len()).eq(expected.iter().copied()));
            }
        }
    }
}
