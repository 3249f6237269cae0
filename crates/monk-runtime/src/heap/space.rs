//! Raw memory for objects, and the old generation, which is a list of such blocks.
#![allow(unsafe_code)]

use crate::Value;
use std::alloc::{Layout, alloc, alloc_zeroed, dealloc, handle_alloc_error};

/// Words after the end of each block, so that short strings can be read and copied with wide moves.
const SLACK: usize = 8;
const CHUNK_WORDS: usize = 1 << 17;

pub(crate) struct Memory {
    pub start: *mut Value,
    pub words: usize,
}

impl Memory {
    fn layout(words: usize) -> Layout {
        Layout::array::<Value>(words + SLACK).expect("objects are far smaller than the address space")
    }

    /// The system maps the pages on first use, so a large block costs little until then.
    pub fn new(words: usize, is_zeroed: bool) -> Memory {
        let layout = Self::layout(words);
        // SAFETY: the slack makes the size positive.
        let start = unsafe { if is_zeroed { alloc_zeroed(layout) } else { alloc(layout) } };
        if start.is_null() {
            handle_alloc_error(layout);
        }
        Memory { start: start.cast(), words }
    }

    pub fn end(&self) -> *mut Value {
        self.start.wrapping_add(self.words)
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: `new` allocated this block with this layout.
        unsafe { dealloc(self.start.cast(), Self::layout(self.words)) }
    }
}

/// Objects lie end to end in the order of their allocation, so the collector can use the space as its queue.
#[derive(Default)]
pub(crate) struct Space {
    /// Each block, and how many of its words are used.
    chunks: Vec<(Memory, usize)>,
    pub used_words: usize,
    /// The chunk and word up to which objects have been searched for young values.
    scanned: (usize, usize),
}

impl Space {
    #[inline]
    pub fn allocate(&mut self, words: usize) -> *mut Value {
        self.used_words += words;
        match self.chunks.last_mut() {
            Some((memory, used)) if memory.words - *used >= words => {
                memory.start.wrapping_add(std::mem::replace(used, *used + words))
            }
            _ => self.allocate_in_new_chunk(words),
        }
    }

    #[cold]
    fn allocate_in_new_chunk(&mut self, words: usize) -> *mut Value {
        let memory = Memory::new(words.max(CHUNK_WORDS), false);
        let start = memory.start;
        self.chunks.push((memory, words));
        start
    }

    /// A run of whole objects that has not been given out before.
    pub fn take_unscanned(&mut self) -> Option<(*mut Value, *mut Value)> {
        loop {
            let (chunk, from) = self.scanned;
            let (memory, used) = self.chunks.get(chunk)?;
            if from < *used {
                self.scanned.1 = *used;
                return Some((memory.start.wrapping_add(from), memory.start.wrapping_add(*used)));
            }
            self.chunks.get(chunk + 1)?;
            self.scanned = (chunk + 1, 0);
        }
    }
}
