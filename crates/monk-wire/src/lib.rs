//! Cuts byte streams into events.
//!
//! A [`Framer`] does no input of its own: the caller fills it and drains it, and
//! so knows when it is about to wait and should flush its results. This crate
//! knows nothing of Monk.
//!
//! Invariant: the items depend on the bytes alone, never on where reads end.
//! Every byte is part of an event, cleaned away by its framing, or reported.

mod cut;
mod detect;
mod framer;
mod hl7;
mod item;
mod mllp;
mod text;

pub use framer::Framer;
pub use item::{Event, Fault, Item, Place, Unsupported};

/// Where events end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    /// Chosen from the start of the input.
    Auto,
    /// From one `MSH` line to the next.
    Hl7,
    /// HL7 between the bytes 0x0B and 0x1C 0x0D.
    Mllp,
    /// Each line that is not blank.
    Lines,
    /// The whole input.
    Whole,
}
