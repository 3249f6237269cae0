//! Growable storage that generated code can read and append to in place.
//!
//! A `Vec` has no promised layout and no initialised spare room. Both are needed here: short text
//! is copied as one fixed block, whatever its length.
//!
//! Invariant: `base` points to `items`, `used <= room`, and [`PADDING`] items follow `room`.

use std::ops::Range;

use crate::error::{EventError, Result};

/// How many readable bytes follow any text that an event hands out.
pub const PADDING: usize = 64;

/// Text this long or shorter is copied as one block.
pub(crate) const SHORT: usize = 32;

/// From 2 KiB, the C library fills and copies with string instructions, which at that size take twice as long as its loop.
pub(crate) const PIECE: usize = 2000;

/// As `copy_from_slice`, but quicker for a few KiB, which is the size of many events.
#[inline]
pub fn copy_in_pieces<T: Copy>(room: &mut [T], items: &[T]) {
    match items.len() {
        ..=PIECE => room.copy_from_slice(items),
        _ => room.chunks_mut(PIECE).zip(items.chunks(PIECE)).for_each(|(room, piece)| room.copy_from_slice(piece)),
    }
}

/// Offsets are 32 bits wide, with room to spare for sums and markers.
const MAX_BYTES: usize = 1 << 31;

#[repr(C)]
pub(crate) struct Arena<T> {
    pub base: *mut T,
    pub used: usize,
    pub room: usize,
    pub items: Vec<T>,
}

impl<T: Copy + Default> Arena<T> {
    /// An arena that begins with `used` default items.
    pub fn new(used: usize) -> Self {
        let room = 2 * used;
        let mut items = vec![T::default(); room + PADDING];
        Self { base: items.as_mut_ptr(), used, room, items }
    }

    #[inline]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        if more > self.room - self.used { self.grow(more) } else { Ok(()) }
    }

    #[cold]
    pub fn grow(&mut self, more: usize) -> Result<()> {
        let most = MAX_BYTES / size_of::<T>();
        let needed = self.used.checked_add(more).filter(|&needed| needed <= most).ok_or_else(EventError::too_large)?;
        let room = needed.max(2 * self.room).clamp(256, most);
        self.items.try_reserve_exact(room - self.room).map_err(|_| EventError::too_large())?;
        self.items.resize(room + PADDING, T::default());
        (self.base, self.room) = (self.items.as_mut_ptr(), room);
        Ok(())
    }

    /// Takes `count` items, which hold whatever they last held, and gives the first one's index.
    #[inline]
    pub fn take(&mut self, count: usize) -> Result<usize> {
        self.reserve(count)?;
        self.used += count;
        Ok(self.used - count)
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) -> Result<()> {
        let at = self.take(1)?;
        self.items[at] = item;
        Ok(())
    }

    #[inline]
    pub fn extend(&mut self, items: &[T]) -> Result<usize> {
        let start = self.take(items.len())?;
        match items {
            &[item] => self.items[start] = item,
            _ => copy_in_pieces(&mut self.items[start..self.used], items),
        }
        Ok(start)
    }

    /// Appends `span` of `source`.
    #[inline(always)]
    pub fn extend_from(&mut self, source: &Self, span: Range<usize>) -> Result<()> {
        let start = self.take(span.len())?;
        if span.len() <= SHORT {
            self.items[start..start + SHORT].copy_from_slice(&source.items[span.start..span.start + SHORT]);
        } else {
            self.items[start..self.used].copy_from_slice(&source.items[span]);
        }
        Ok(())
    }
}
