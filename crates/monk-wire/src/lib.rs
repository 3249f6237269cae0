//! Cuts byte streams into events, and converts between character sets.
//!
//! A [`Framer`] does no input of its own: the caller has it fill a [`Batch`] and
//! drains that, and so knows when it is about to wait and should flush its results.
//! This crate knows nothing of Monk.
//!
//! An event passes three stages: a framing finds its end, it is cleaned, and it is
//! decoded. A stage that has nothing to change copies nothing.
//!
//! Invariant: events and reports depend on the bytes alone, never on where reads
//! end, but for UTF-16 without a mark whose first read holds an event and no NUL.
//! Every byte is part of an event, cleaned away by its framing, or reported.

mod batch;
mod charset;
mod csv;
mod cut;
mod detect;
mod edits;
mod event;
mod fault;
mod form;
mod framer;
mod hl7;
mod interchange;
mod mllp;
mod records;
mod scan;
mod text;
mod unmarked;

pub use batch::Batch;
pub use charset::{Charset, Encoder};
pub use event::{Event, Place};
pub use fault::Fault;
pub use framer::{Framer, Item};

use std::num::NonZeroUsize;

/// Where events end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Framing {
    /// Chosen from the start of the input.
    Auto,
    /// From one `MSH` line to the next.
    Hl7,
    /// HL7 between the bytes 0x0B and 0x1C 0x0D.
    Mllp,
    /// From `ISA` to `IEA`.
    X12,
    /// From `UNA` or `UNB` to `UNZ`.
    Edifact,
    /// Each line that is not blank.
    Lines,
    /// As `Lines`, but a quoted field may hold line breaks.
    Csv,
    /// The whole input.
    Whole,
    /// Records of this many bytes.
    Fixed(NonZeroUsize),
    /// Mainframe records, each after a descriptor that gives its length.
    Rdw,
    /// Up to these bytes, of which there must be some.
    Delimiter(Box<[u8]>),
}

impl Framing {
    /// Whether records may start with any bytes, so that none can be taken for a byte order mark or for UTF-16.
    pub fn is_binary(&self) -> bool {
        matches!(self, Self::Fixed(_) | Self::Rdw)
    }
}

/// How an input is read.
#[derive(Debug, Clone)]
pub struct Settings {
    pub framing: Framing,
    /// Overrides MSH-18, and gives way to a byte order mark.
    pub encoding: Option<Charset>,
    /// Counts bytes before cleaning, without record descriptors, and UTF-16 as UTF-8.
    pub max_event_size: usize,
    /// Whether what is too long to hold is handed over as [`Item::Piece`].
    pub gives_pieces: bool,
}

impl Settings {
    pub fn new(framing: Framing) -> Self {
        Self { framing, encoding: None, max_event_size: usize::MAX, gives_pieces: false }
    }
}
