//! What a framer finds: events, and what stands in their place.

use crate::{hl7, text::Encoding};
use std::fmt;

/// One thing found in the input.
#[derive(Debug)]
pub enum Item<'a> {
    Event(Event<'a>),
    /// An event that cannot be given to the rules. Those after it still are.
    Refused(Place, Fault),
    /// Lines above the first header, which were skipped. Not a failure.
    Title {
        length: u64,
    },
    /// Bytes that belong to no event.
    Stray {
        offset: u64,
        length: u64,
    },
    /// The input is of a kind that cannot be read. Nothing follows.
    Unsupported(Unsupported),
}

/// Where an event stands in its input.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Place {
    /// Counts from 1, refused events included.
    pub number: u64,
    /// In bytes of the input as it was read, before any decoding.
    pub offset: u64,
}

#[derive(Debug, Clone, Copy)]
pub struct Event<'a> {
    pub place: Place,
    /// The event as the rules see it.
    pub bytes: &'a [u8],
    /// The text that `bytes` was cleaned from, if it needed cleaning.
    pub(crate) uncleaned: Option<&'a [u8]>,
    pub(crate) encoding: Encoding,
}

impl Event<'_> {
    /// The offset in the input of `bytes[index]`, for an error message.
    pub fn input_offset(&self, index: usize) -> u64 {
        let before = match self.uncleaned {
            Some(text) => &text[..hl7::index_before_cleaning(text, index)],
            None => &self.bytes[..index.min(self.bytes.len())],
        };
        self.place.offset + self.encoding.input_length(before)
    }
}

/// Why an event was refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    TooLarge {
        limit: usize,
    },
    UnclosedFrame,
    BadUtf16 {
        offset: u64,
    },
    /// MSH-18 names a character set in which a byte of a character can equal a delimiter.
    MultibyteCharacterSet(&'static str),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooLarge { limit } => write!(f, "the event is longer than {limit} bytes"),
            Self::UnclosedFrame => write!(f, "the MLLP frame is cut short: it has no end byte 0x1C"),
            Self::BadUtf16 { offset } => write!(f, "the input is UTF-16, but byte {offset} starts no whole character"),
            Self::MultibyteCharacterSet(name) => write!(
                f,
                "MSH-18 names {name}, whose characters can hold delimiter bytes and are not decoded; \
                 convert the message to UTF-8 and change MSH-18"
            ),
        }
    }
}

/// A kind of input that is recognised only so that it is not misread.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unsupported {
    X12,
    Edifact,
    Utf32,
}
