//! Turns the steps of a framing into numbered events and reports.
//!
//! Invariant: it holds one event and one read at most. An event past the size
//! limit is refused at once, and the rest of it is discarded as it arrives.

use crate::cut::{self, Content, Step, View};
use crate::hl7::{self, Hl7};
use crate::mllp::Mllp;
use crate::text::{Encoding, Text};
use crate::{Event, Fault, Framing, Item, Place, Unsupported, detect};
use std::io::{self, Read};
use std::ops::Range;

/// Cuts one input into events.
///
/// ```
/// use monk_wire::{Framer, Framing, Item};
///
/// let (mut framer, mut input) = (Framer::new(Framing::Lines, 1024), &b"one\r\n\r\ntwo"[..]);
/// let mut lines = Vec::new();
/// while framer.fill(&mut input)? {
///     while let Some(Item::Event(event)) = framer.next_item() {
///         lines.push(event.bytes.to_vec());
///     }
/// }
/// assert_eq!(lines, [b"one", b"two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Framer {
    text: Text,
    state: State,
    max_event_size: usize,
    events: u64,
    /// How much of the current event the framing has seen.
    scanned: usize,
    /// The current event was refused for its size.
    discarding: bool,
    /// Input offsets of stray bytes that are not yet reported.
    stray: Option<Range<u64>>,
    /// No header has been seen, so stray bytes may be a title.
    at_top: bool,
    cleaned: Vec<u8>,
}

enum State {
    Undecided,
    Hl7(Hl7),
    Mllp(Mllp),
    Lines,
    Whole,
    GivenUp,
}

impl From<Framing> for State {
    fn from(framing: Framing) -> Self {
        match framing {
            Framing::Auto => Self::Undecided,
            Framing::Hl7 => Self::Hl7(Hl7::default()),
            Framing::Mllp => Self::Mllp(Mllp::default()),
            Framing::Lines => Self::Lines,
            Framing::Whole => Self::Whole,
        }
    }
}

impl Framer {
    pub fn new(framing: Framing, max_event_size: usize) -> Self {
        Self {
            text: Text::default(),
            state: framing.into(),
            max_event_size,
            events: 0,
            scanned: 0,
            discarding: false,
            stray: None,
            at_top: true,
            cleaned: Vec::new(),
        }
    }

    /// Reads once from `input`, after which [`Self::next_item`] must be called until it gives `None`.
    /// Gives `false`, without reading, when there can be no more items.
    pub fn fill(&mut self, input: &mut dyn Read) -> io::Result<bool> {
        if self.text.ended || matches!(self.state, State::GivenUp) {
            return Ok(false);
        }
        self.text.fill(input).map(|()| true)
    }

    /// The next item in what has been read.
    pub fn next_item(&mut self) -> Option<Item<'_>> {
        let encoding = self.text.encoding?;
        loop {
            let view = View { text: self.text.unread(), scanned: self.scanned, ended: self.text.ended };
            let step = match &mut self.state {
                State::GivenUp => return None,
                _ if encoding == Encoding::Utf32 => return Some(self.give_up(Unsupported::Utf32)),
                State::Hl7(hl7) => hl7.step(view),
                State::Mllp(mllp) => mllp.step(view),
                State::Lines => cut::line(view),
                State::Whole => cut::whole(view),
                State::Undecided => {
                    // Only white space can keep the question open for long.
                    let longest = self.max_event_size.saturating_add(2 * detect::TITLE_LIMIT);
                    match detect::framing(
                        &view.text[..view.text.len().min(longest)],
                        view.ended || view.text.len() >= longest,
                    )? {
                        Ok(framing) => self.state = framing.into(),
                        Err(kind) => return Some(self.give_up(kind)),
                    }
                    continue;
                }
            };
            match step {
                Step::Wait if self.text.ended => return self.stray.take().map(stray),
                Step::Wait => return None,
                Step::Skip(length) => drop(self.text.take(length)),
                Step::Stray(length) => {
                    let start = self.stray.as_ref().map_or(self.text.offset, |stray| stray.start);
                    self.text.take(length);
                    self.stray = Some(start..self.text.offset);
                }
                Step::Header(length) => {
                    let report = self.end_stray_bytes(encoding);
                    self.text.take(length);
                    if report.is_some() {
                        return report;
                    }
                }
                Step::Partial(length) => return self.hold(length),
                Step::Event { length, trailer, content } => {
                    let offset = self.text.offset;
                    let taken = self.text.take(length);
                    self.text.take(trailer);
                    self.scanned = 0;
                    if std::mem::take(&mut self.discarding) {
                        continue;
                    } else if length > self.max_event_size {
                        return Some(self.too_large(offset));
                    } else if !is_blank(self.text.get(taken.clone()), content) {
                        let place = self.place(offset);
                        return Some(self.event(place, taken, content, encoding));
                    }
                }
            }
        }
    }

    fn give_up(&mut self, kind: Unsupported) -> Item<'static> {
        self.state = State::GivenUp;
        Item::Unsupported(kind)
    }

    fn end_stray_bytes(&mut self, encoding: Encoding) -> Option<Item<'static>> {
        let at_top = std::mem::take(&mut self.at_top);
        let bytes = self.stray.take()?;
        let title_limit = detect::TITLE_LIMIT as u64 * encoding.input_length(b" ");
        let is_title = at_top && self.text.offset - bytes.start <= title_limit;
        Some(if is_title { Item::Title { length: bytes.end - bytes.start } } else { stray(bytes) })
    }

    /// Keeps the first `length` bytes of an event until its end arrives, unless they are too many.
    fn hold(&mut self, length: usize) -> Option<Item<'static>> {
        if !self.discarding && length <= self.max_event_size {
            self.scanned = length;
            return None;
        }
        let offset = self.text.offset;
        self.text.take(length);
        self.scanned = 0;
        if matches!(self.state, State::Whole) {
            self.state = State::GivenUp;
        }
        (!std::mem::replace(&mut self.discarding, true)).then(|| self.too_large(offset))
    }

    fn place(&mut self, offset: u64) -> Place {
        self.events += 1;
        Place { number: self.events, offset }
    }

    fn too_large(&mut self, offset: u64) -> Item<'static> {
        Item::Refused(self.place(offset), Fault::TooLarge { limit: self.max_event_size })
    }

    fn event(&mut self, place: Place, taken: Range<usize>, content: Content, encoding: Encoding) -> Item<'_> {
        let text = self.text.get(taken);
        if let Some(at) = encoding.first_undecoded(text) {
            let offset = place.offset + encoding.input_length(&text[..at]);
            return Item::Refused(place, Fault::BadUtf16 { offset });
        }
        let (bytes, uncleaned, header) = match content {
            Content::Bytes | Content::Line => (text, None, 0),
            Content::CleanHl7 { header } => (text, None, header),
            Content::Hl7 => {
                hl7::clean(text, &mut self.cleaned);
                (&self.cleaned[..], Some(text), memchr::memchr(b'\r', &self.cleaned).unwrap_or(0))
            }
            Content::UnclosedFrame => return Item::Refused(place, Fault::UnclosedFrame),
        };
        // Text that came as UTF-16 is UTF-8 by now, whatever its header says.
        match hl7::multibyte_character_set(&bytes[..header], bytes).filter(|_| encoding == Encoding::Bytes) {
            Some(name) => Item::Refused(place, Fault::MultibyteCharacterSet(name)),
            None => Item::Event(Event { place, bytes, uncleaned, encoding }),
        }
    }
}

fn stray(bytes: Range<u64>) -> Item<'static> {
    Item::Stray { offset: bytes.start, length: bytes.end - bytes.start }
}

fn is_blank(text: &[u8], content: Content) -> bool {
    match content {
        Content::Line => text.iter().all(|byte| matches!(byte, b' ' | b'\t')),
        Content::Hl7 => hl7::is_only_envelope(text),
        _ => false,
    }
}
