//! The first word of an object, and what follows it.
//!
//! From the low end a header is: the header tag (8 bits), the kind (8), a
//! detail (16) and the size in words, header included (32). So one comparison
//! of the low half tells that a value is a closure that takes `n` arguments.

use crate::value::tag;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// The address of its procedure, then the captured values. The detail is its arity.
    Closure,
    /// A closure made by `lambdaq`.
    QuotingClosure,
    /// The items.
    Vector,
    /// One value.
    Box,
    /// Its event or `#f`, the address of its shape, the start and length of its byte range, then the indices.
    Path,
    /// The length, then the bytes. Once it has [grown](Header::GROWN), only the string that holds them.
    String,
    /// The bits of the number.
    Real,
    Wide,
    /// The addresses of its `RefCell<Event>`, of the event in that, and of its plan.
    Event,
    /// A pointer to a `dyn Foreign`.
    Foreign,
}

/// The place of each field, in words from the header.
pub mod field {
    pub const PROCEDURE: usize = 1;
    pub const CAPTURES: usize = 2;
    pub const ITEMS: usize = 1;
    /// Of a box, a number or a foreign object.
    pub const CONTENTS: usize = 1;
    pub const LENGTH: usize = 1;
    pub const BYTES: usize = 2;
    pub const BODY: usize = 1;
    pub const PATH_EVENT: usize = 1;
    pub const PATH_SHAPE: usize = 2;
    pub const PATH_START: usize = 3;
    pub const PATH_LENGTH: usize = 4;
    pub const PATH_INDICES: usize = 5;
    pub const EVENT_DATA: usize = 2;
    pub const EVENT_PLAN: usize = 3;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Header(pub u64);

impl Header {
    /// In the detail of a string or vector that must not change.
    pub const LITERAL: u16 = 1;
    /// In the detail of a string whose bytes have moved out.
    pub const GROWN: u16 = 2;
    /// The part of a string's detail that holds its type, which is 0 for the default.
    pub const STRING_TYPE: u16 = 0xFF << Self::STRING_TYPE_SHIFT;
    pub const STRING_TYPE_SHIFT: u32 = 8;
    pub const DETAIL_SHIFT: u32 = 16;
    /// The detail of a closure whose arguments need more than counting.
    pub const ANY_ARITY: u16 = u16::MAX;
    pub const SIZE_SHIFT: u32 = 32;
    /// The most words in one object: 8 GiB.
    pub const MAX_WORDS: usize = 1 << 30;

    #[inline]
    pub const fn new(kind: Kind, detail: u16, words: usize) -> Header {
        Header((words as u64) << Self::SIZE_SHIFT | (kind as u64) << 8 | tag::HEADER as u64).with_detail(detail)
    }

    #[inline]
    pub(crate) const fn with_detail(self, detail: u16) -> Header {
        Header(self.0 & !(0xFFFF << Self::DETAIL_SHIFT) | (detail as u64) << Self::DETAIL_SHIFT)
    }

    /// Whether it starts a string that has none of these bits in its detail.
    #[inline(always)]
    pub(crate) fn is_string_without(self, details: u16) -> bool {
        self.0 as u32 & (0xFF00 | u32::from(details) << Self::DETAIL_SHIFT) == (Kind::String as u32) << 8
    }

    #[inline]
    pub(crate) fn is(self, kind: Kind) -> bool {
        (self.0 >> 8) as u8 == kind as u8
    }

    #[inline]
    pub(crate) fn is_closure(self) -> bool {
        self.is(Kind::Closure) || self.is(Kind::QuotingClosure)
    }

    /// Whether every word after the header is a value, or an address that looks like a fixnum.
    pub(crate) fn holds_only_values(self) -> bool {
        ((self.0 >> 8) as u8) < Kind::Path as u8
    }

    #[inline]
    pub(crate) fn detail(self) -> u16 {
        (self.0 >> Self::DETAIL_SHIFT) as u16
    }

    #[inline]
    pub(crate) fn words(self) -> usize {
        (self.0 >> Self::SIZE_SHIFT) as usize
    }
}
