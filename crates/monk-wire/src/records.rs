//! The framings that need not look inside a record: by line, by length and by delimiter.

use crate::Fault;
use crate::cut::{Content, Step, View};
use crate::edits::Edits;
use crate::scan::END_OF_FILE;
use memchr::memmem::Finder;

pub(crate) fn line(view: View) -> Step {
    // The LF of a CRLF ends an empty line, which is no event.
    match memchr::memchr2(b'\r', b'\n', &view.text[view.scanned..]) {
        Some(at) => Step::Event { length: view.scanned + at, trailer: 1, content: Content::Line },
        None => open_line(view),
    }
}

/// A line that runs to the end of the text.
pub(crate) fn open_line(View { text, ended, .. }: View) -> Step {
    let trailer = usize::from(text.last() == Some(&END_OF_FILE));
    let length = text.len() - trailer;
    if ended && !text.is_empty() {
        Step::Event { length, trailer, content: Content::Line }
    } else {
        Step::Partial(length)
    }
}

/// An event that runs to the end of the input.
pub(crate) fn rest(View { text, ended, .. }: View) -> Step {
    match ended && !text.is_empty() {
        true => Step::Event { length: text.len(), trailer: 0, content: Content::Bytes },
        false => Step::Partial(text.len()),
    }
}

pub(crate) struct Delimited(Finder<'static>);

impl Delimited {
    pub fn new(delimiter: &[u8]) -> Self {
        assert!(!delimiter.is_empty(), "an empty delimiter would end events for ever");
        Self(Finder::new(delimiter).into_owned())
    }

    pub fn step(&self, view: View) -> Step {
        let trailer = self.0.needle().len();
        match self.0.find(&view.text[view.scanned..]) {
            Some(at) => Step::Event { length: view.scanned + at, trailer, content: Content::Bytes },
            None if view.ended => rest(view),
            None => Step::Partial(view.text.len().saturating_sub(trailer - 1)),
        }
    }
}

pub(crate) struct Fixed {
    length: usize,
    /// Of the current record.
    missing: usize,
}

impl Fixed {
    pub fn new(length: usize) -> Self {
        Self { length, missing: length }
    }

    #[inline]
    pub fn step(&mut self, View { text, scanned, ended }: View) -> Step {
        let fresh = text.len() - scanned;
        if fresh >= self.missing {
            let length = scanned + std::mem::replace(&mut self.missing, self.length);
            return Step::Event { length, trailer: 0, content: Content::Bytes };
        }
        self.missing -= fresh;
        if !ended || text.is_empty() {
            return Step::Partial(text.len());
        }
        let found = self.length - std::mem::replace(&mut self.missing, self.length);
        Step::faulty(text.len(), Fault::ShortRecord { expected: self.length, found })
    }
}

/// Records after a descriptor word. A spanned record has several segments, each with a descriptor, and is joined.
#[derive(Default)]
pub(crate) struct Variable {
    /// The current segment, once its descriptor is read.
    segment: Option<Segment>,
    /// The last descriptor promised another segment.
    is_spanning: bool,
    fault: Option<Fault>,
    /// The bytes of descriptors in the latest record, which the size limit leaves out.
    pub overhead: usize,
}

struct Segment {
    length: usize,
    missing: usize,
}

const DESCRIPTOR: usize = 4;
/// The bits of a descriptor's third byte.
const CONTINUES: u8 = 1;
const IS_CONTINUATION: u8 = 2;

impl Variable {
    #[inline]
    pub fn step(&mut self, View { text, scanned: mut at, ended }: View, edits: &mut Edits) -> Step {
        loop {
            if let Some(Segment { length, missing }) = &mut self.segment {
                let fresh = (text.len() - at).min(*missing);
                (at, *missing) = (at + fresh, *missing - fresh);
                if *missing > 0 {
                    let fault = Fault::ShortRecord { expected: *length, found: *length - *missing };
                    return if ended { self.finish(at, Some(fault)) } else { Step::Partial(at) };
                } else if !self.is_spanning {
                    return self.finish(at, self.fault);
                }
                self.segment = None;
            }
            let Some(&descriptor) = text[at..].first_chunk::<DESCRIPTOR>() else {
                return match (ended, self.is_spanning) {
                    (true, true) => self.finish(at, Some(Fault::BrokenSpan)),
                    (true, false) if !text.is_empty() => Step::Lost(Fault::ShortDescriptor),
                    _ => Step::Partial(at),
                };
            };
            let length = usize::from(u16::from_be_bytes([descriptor[0], descriptor[1]])).checked_sub(DESCRIPTOR);
            let span = if let [_, _, span @ ..=3, 0] = descriptor { span } else { 0 };
            let is_continuation = span & IS_CONTINUATION != 0;
            if self.is_spanning && !(is_continuation && length.is_some()) {
                return self.finish(at, Some(Fault::BrokenSpan));
            }
            let Some(length) = length else { return Step::Lost(Fault::BadDescriptor(descriptor)) };
            if is_continuation && !self.is_spanning {
                self.fault = Some(Fault::BrokenSpan);
            }
            self.overhead = match (self.is_spanning, length) {
                (false, _) => DESCRIPTOR,
                // Empty segments count, or there would be no bound on memory.
                (true, 0) => self.overhead,
                (true, _) => self.overhead + DESCRIPTOR,
            };
            self.is_spanning = span & CONTINUES != 0;
            self.segment = Some(Segment { length, missing: length });
            edits.remove(at..at + DESCRIPTOR);
            at += DESCRIPTOR;
        }
    }

    fn finish(&mut self, length: usize, fault: Option<Fault>) -> Step {
        *self = Self { overhead: self.overhead, ..Self::default() };
        Step::edited(length, fault)
    }
}
