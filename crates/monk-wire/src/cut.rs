//! The steps in which a framing walks its input.
//!
//! A framing only says what the next bytes are. Numbering, the size limit and
//! reports are the framer's job, so they are the same for all.
//!
//! Invariant: a framing keeps no position between steps but [`View::scanned`],
//! since the start of an event that is too long is gone by the next step.

use crate::csv::Csv;
use crate::edits::Edits;
use crate::hl7::Hl7;
use crate::interchange::{Interchanges, Standard};
use crate::mllp::Mllp;
use crate::records::{self, Delimited, Fixed, Variable};
use crate::{Fault, Framing};

/// What a framing is shown.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    /// The unread text. Inside an event it starts where the event does, unless that is being discarded.
    pub text: &'a [u8],
    /// The length in the last [`Step::Partial`] of this event, so that no byte is scanned twice.
    pub scanned: usize,
    /// Nothing will follow `text`.
    pub ended: bool,
}

/// What the unread text starts with.
pub(crate) enum Step {
    /// Too little to tell, or nothing at all.
    Wait,
    /// Bytes that the framing drops.
    Skip(usize),
    /// Bytes that belong to no event.
    Stray(usize),
    /// A header, which ends any title or stray bytes. It is followed by dropping this many bytes.
    Header(usize),
    /// This much of an event whose end has not arrived. The event will be no shorter.
    Partial(usize),
    /// An event, and then `trailer` bytes to drop.
    Event { length: usize, trailer: usize, content: Content },
    /// An event that cannot be given to the rules.
    Faulty { length: usize, trailer: usize, fault: Fault },
    /// No more events can be found, so all the rest is stray.
    Lost(Fault),
}

impl Step {
    pub fn faulty(length: usize, fault: Fault) -> Self {
        Self::Faulty { length, trailer: 0, fault }
    }

    /// An event that the noted edits clean, unless it has a `fault`.
    #[inline]
    pub fn edited(length: usize, fault: Option<Fault>) -> Self {
        fault.map_or(Self::Event { length, trailer: 0, content: Content::Edited }, |fault| Self::faulty(length, fault))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Content {
    Bytes,
    /// No event if it is blank.
    Line,
    /// Cleaned by the edits that the framing has noted.
    Edited,
    /// Needs no cleaning. Its first segment is this long.
    CleanHl7 {
        header: usize,
    },
    Hl7,
}

/// A framing, and how far it has come.
pub(crate) enum Cutter {
    Hl7(Hl7),
    Mllp(Mllp),
    Interchanges(Box<Interchanges>),
    Lines,
    Csv(Csv),
    Whole,
    Fixed(Fixed),
    Variable(Variable),
    Delimited(Box<Delimited>),
    /// After [`Step::Lost`].
    Lost,
}

impl Cutter {
    /// `None` for [`Framing::Auto`].
    pub fn new(framing: &Framing) -> Option<Self> {
        Some(match framing {
            Framing::Auto => return None,
            Framing::Hl7 => Self::Hl7(Hl7::default()),
            Framing::Mllp => Self::Mllp(Mllp::default()),
            Framing::X12 => Self::Interchanges(Interchanges::new(Standard::X12).into()),
            Framing::Edifact => Self::Interchanges(Interchanges::new(Standard::Edifact).into()),
            Framing::Lines => Self::Lines,
            Framing::Csv => Self::Csv(Csv::default()),
            Framing::Whole => Self::Whole,
            Framing::Fixed(length) => Self::Fixed(Fixed::new(length.get())),
            Framing::Rdw => Self::Variable(Variable::default()),
            Framing::Delimiter(bytes) => Self::Delimited(Delimited::new(bytes).into()),
        })
    }

    #[inline(always)]
    pub fn step(&mut self, view: View, edits: &mut Edits) -> Step {
        match self {
            Self::Hl7(hl7) => hl7.step(view),
            Self::Mllp(mllp) => mllp.step(view),
            Self::Interchanges(interchanges) => interchanges.step(view, edits),
            Self::Lines => records::line(view),
            Self::Csv(csv) => csv.step(view),
            Self::Whole => records::rest(view),
            Self::Fixed(fixed) => fixed.step(view),
            Self::Variable(variable) => variable.step(view, edits),
            Self::Delimited(delimited) => delimited.step(view),
            Self::Lost if view.text.is_empty() => Step::Wait,
            Self::Lost => Step::Stray(view.text.len()),
        }
    }
}
