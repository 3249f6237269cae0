//! The steps in which a framing walks its input, and the two framings that are
//! too small for a file of their own.
//!
//! A framing only says what the next bytes are. Numbering, the size limit and
//! reports are the framer's job, so they are the same for all.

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
    /// This much of an event whose end has not arrived.
    Partial(usize),
    /// An event, and then `trailer` bytes to drop.
    Event { length: usize, trailer: usize, content: Content },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Bytes,
    /// No event if it is blank.
    Line,
    /// Needs no cleaning. Its first segment is this long.
    CleanHl7 {
        header: usize,
    },
    Hl7,
    UnclosedFrame,
}

pub(crate) fn line(View { text, scanned, ended }: View) -> Step {
    // The LF of a CRLF ends an empty line, which is no event.
    match memchr::memchr2(b'\r', b'\n', &text[scanned..]) {
        Some(at) => Step::Event { length: scanned + at, trailer: 1, content: Content::Line },
        None if ended && !text.is_empty() => Step::Event { length: text.len(), trailer: 0, content: Content::Line },
        None => Step::Partial(text.len()),
    }
}

pub(crate) fn whole(View { text, ended, .. }: View) -> Step {
    match ended && !text.is_empty() {
        true => Step::Event { length: text.len(), trailer: 0, content: Content::Bytes },
        false => Step::Partial(text.len()),
    }
}
