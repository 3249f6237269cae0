//! One stretch of address space, into which functions are packed.
//!
//! Cranelift's own memory starts a page for each function. That wastes most of it, and puts every entry in the same
//! set of the instruction cache.
//!
//! Invariant: no page is writable and executable at once. The last one is not executable while a function is added,
//! which is safe because the code of an arena runs only on the thread that adds to it.

use super::CompileError;
use region::{Allocation, Protection};

/// Address space only: pages are committed as code fills them.
const BYTES: usize = 256 << 20;
/// A cache line, so that the speed of a function does not depend on what was compiled before it.
const ALIGNMENT: usize = 64;

pub struct Arena {
    pages: Allocation,
    used: usize,
}

impl Arena {
    pub fn new() -> Result<Self, CompileError> {
        Self::with_room(BYTES)
    }

    fn with_room(bytes: usize) -> Result<Self, CompileError> {
        Ok(Self { pages: region::alloc(bytes, Protection::NONE).map_err(CompileError::new)?, used: 0 })
    }

    /// Makes a copy of `code` that can be run for as long as the arena lives.
    pub fn add(&mut self, code: &[u8], alignment: usize) -> Result<*const u8, CompileError> {
        let start = self.used.next_multiple_of(alignment.max(ALIGNMENT));
        if start + code.len() > self.pages.len() {
            return Err(CompileError::new("the memory for code is full"));
        }
        let address = self.pages.as_mut_ptr::<u8>().wrapping_add(start);
        let protect = |protection| {
            // SAFETY: the pages are in the arena, and none of their code runs until this function returns.
            unsafe { region::protect(address, code.len(), protection) }.map_err(CompileError::new)
        };
        // Where running new code is forbidden, this fails before a page holds any.
        if self.used == 0 {
            protect(Protection::READ_EXECUTE)?;
        }
        protect(Protection::READ_WRITE)?;
        // SAFETY: the bytes are in the arena, writable, and beyond all that were given out.
        unsafe { address.copy_from_nonoverlapping(code.as_ptr(), code.len()) };
        flush_instruction_cache(address, code.len());
        // Frames may be waiting to return into the first of these pages, so there is no going on without it.
        protect(Protection::READ_EXECUTE).expect("code that was executable can be so again");
        self.used = start + code.len();
        Ok(address)
    }
}

/// It is coherent with the data cache.
#[cfg(target_arch = "x86_64")]
fn flush_instruction_cache(_: *mut u8, _: usize) {}

#[cfg(not(target_arch = "x86_64"))]
fn flush_instruction_cache(start: *mut u8, length: usize) {
    unsafe extern "C" {
        fn __clear_cache(start: *mut u8, end: *mut u8);
    }
    // SAFETY: the C runtime has this function, and the range is mapped.
    unsafe { __clear_cache(start, start.wrapping_add(length)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_share_pages_until_the_arena_is_full() {
        let page = region::page::size();
        let mut arena = Arena::with_room(2 * page).unwrap();
        let [first, second] = [&[1; 70][..], &vec![2; page]].map(|code| arena.add(code, 16).unwrap());
        assert_eq!(second as usize - first as usize, 128);
        assert!(arena.add(&vec![3; page], 16).is_err());
        for address in [first, second.wrapping_add(page - 1)] {
            assert_eq!(region::query(address).unwrap().protection(), Protection::READ_EXECUTE);
        }
        // SAFETY: both were added above, and the arena lives.
        assert_eq!(unsafe { (*first.add(69), *second) }, (1, 2));
    }
}
