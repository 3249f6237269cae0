//! Turns the steps of a framing into numbered events and reports.
//!
//! Invariant: a batch holds one event and one read at most. Stray bytes, and an event
//! past the size limit, are let go as they arrive.

use crate::batch::{Batch, Original};
use crate::charset::Mask;
use crate::cut::{Content, Cutter, Step, View};
use crate::edits::Edits;
use crate::form::Form;
use crate::text::Text;
use crate::{Charset, Event, Fault, Framing, Place, Settings, detect, hl7};
use std::io::{self, Read};
use std::ops::Range;

/// One thing found in the input.
#[derive(Debug, Clone, Copy)]
pub enum Item<'a> {
    Event(Event<'a>),
    /// An event that cannot be given to the rules. Those after it still are.
    Refused(Place, Fault),
    /// Lines above the first header, which were skipped. Not a failure.
    Title {
        length: u64,
    },
    /// Bytes that belong to no event. With a `cause`, they are all the rest of the input.
    Stray {
        offset: u64,
        length: u64,
        cause: Option<Fault>,
    },
    /// Some of the bytes of the next title, stray bytes or refused event: see [`Batch::original`].
    /// An event past the size limit is then refused at its end, and not at once.
    Piece,
    /// The input is UTF-32, which is recognised only so that it is not misread. Nothing follows.
    Utf32,
}

/// Cuts one input into events.
///
/// ```
/// use monk_wire::{Batch, Framer, Framing, Item, Settings};
///
/// let (mut framer, mut input) = (Framer::new(&Settings::new(Framing::Lines)), &b"one\r\n\r\ntwo"[..]);
/// let (mut batch, mut lines) = (Batch::default(), Vec::new());
/// while framer.fill(&mut batch, &mut input, 100)? {
///     while let Some(Item::Event(event)) = batch.next_item() {
///         lines.push(event.bytes.to_vec());
///     }
/// }
/// assert_eq!(lines, [b"one", b"two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Framer {
    settings: Settings,
    text: Text,
    /// `None` until the start of the input has shown its form and framing.
    cutter: Option<Cutter>,
    has_given_up: bool,
    /// All the items in what has been read have been given.
    is_drained: bool,
    /// The character set that the user has named, unless the input has shown itself to be in another.
    encoding: Option<Charset>,
    /// Of the current event.
    edits: Edits,
    events: u64,
    /// How much of the current event the framing has seen.
    scanned: usize,
    /// The current event, if it is past the size limit.
    discarded: Option<Place>,
    /// Input offsets of stray bytes that are not yet reported.
    stray: Option<Range<u64>>,
    stray_cause: Option<Fault>,
    /// No header has been seen, so stray bytes may be a title.
    at_top: bool,
    /// Of the last report.
    original: Original,
}

impl Framer {
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            text: Text::new(settings),
            cutter: None,
            has_given_up: false,
            is_drained: true,
            encoding: None,
            edits: Edits::default(),
            events: 0,
            scanned: 0,
            discarded: None,
            stray: None,
            stray_cause: None,
            at_top: true,
            original: Original::default(),
        }
    }

    /// Replaces the items of `batch` with the next ones, of which there may be none yet and will be `most` at most.
    /// It waits for `input` only if it has none at hand. Gives `false` when there can be no more.
    pub fn fill(&mut self, batch: &mut Batch, input: &mut dyn Read, most: usize) -> io::Result<bool> {
        batch.clear();
        if self.is_finished() {
            return Ok(false);
        }
        self.text.begin(&mut batch.text);
        let start = self.text.offset;
        // An event that takes many reads stays where it is.
        while batch.is_empty() && self.text.offset == start && !self.is_finished() {
            if self.is_drained {
                self.text.fill(input, &self.settings)?;
            }
            self.is_drained = self.cut(batch, most).is_none();
        }
        self.text.end(&mut batch.text);
        let Batch { stages, is_mllp, .. } = batch;
        (stages.form, stages.encoding) = (self.text.form.unwrap_or_default(), self.encoding);
        (stages.is_x12, *is_mllp) = (self.settings.framing == Framing::X12, self.settings.framing == Framing::Mllp);
        Ok(true)
    }

    fn is_finished(&self) -> bool {
        self.has_given_up || (self.text.ended && self.is_drained)
    }

    /// Adds items until `batch` has `most`. `None` if the text runs out first.
    fn cut(&mut self, batch: &mut Batch, most: usize) -> Option<()> {
        let form = self.text.form?;
        while batch.len() < most && !self.has_given_up {
            let Some(cutter) = &mut self.cutter else {
                if form == Form::Utf32 {
                    self.has_given_up = true;
                    batch.add_report(Item::Utf32, &self.original);
                } else {
                    self.cutter = Some(self.choose_framing(form)?);
                }
                continue;
            };
            if self.scanned == 0 {
                self.edits.clear();
            }
            let view = View { text: self.text.unread(), scanned: self.scanned, ended: self.text.ended };
            let report = match cutter.step(view, &mut self.edits) {
                Step::Wait if self.text.ended => Some(self.end_stray_bytes(false)?),
                Step::Wait => return None,
                Step::Skip(length) if self.stray.is_none() => self.skip(length),
                Step::Skip(length) => self.piece(length, false, true),
                Step::Stray(length) => self.stray_bytes(length),
                Step::Header(length) => {
                    let is_title = self.ends_title(form);
                    let report = self.end_stray_bytes(is_title);
                    self.text.take(length);
                    report
                }
                Step::Lost(cause) => {
                    (*cutter, self.stray_cause) = (Cutter::Lost, Some(cause));
                    None
                }
                Step::Partial(length) => Some(self.hold(length)?),
                Step::Event { length, trailer, .. } if self.discarded.is_some() || self.is_too_large(length) => {
                    self.refuse(length, trailer, None)
                }
                Step::Faulty { length, trailer, fault } => self.refuse(length, trailer, Some(fault)),
                Step::Event { length, trailer, content } => {
                    let offset = self.text.offset;
                    let taken = self.text.take(length);
                    self.text.take(trailer);
                    self.scanned = 0;
                    if !is_blank(self.text.get(taken.clone()), content) {
                        batch.add_event(self.place(offset), taken, content, trailer > 0, &self.edits);
                    }
                    continue;
                }
            };
            if let Some(report) = report {
                batch.add_report(report, &self.original);
            }
        }
        Some(())
    }

    /// Takes the end of an event that is too large, or else has a `fault`.
    #[cold]
    fn refuse(&mut self, length: usize, trailer: usize, fault: Option<Fault>) -> Option<Item<'static>> {
        let offset = self.text.offset;
        let taken = self.text.take(length);
        let (is_first, has_trailer) = (self.discarded.is_none(), trailer > 0);
        self.original = Original { offsets: offset..self.text.offset, is_first, is_stray: false, has_trailer };
        self.text.take(trailer);
        self.scanned = 0;
        if !is_first {
            return self.end_discarding();
        }
        let place = self.place(offset);
        Some(match fault.filter(|_| !self.is_too_large(length)) {
            Some(fault) => {
                Item::Refused(place, self.text.form?.fault_in(self.text.get(taken), offset).unwrap_or(fault))
            }
            None => self.too_large(place),
        })
    }

    /// Whether the input is read as bytes, though its start is also UTF-16 and no encoding is named.
    pub fn may_be_utf16(&self) -> bool {
        self.text.is_doubtful
    }

    /// How many bytes of the input the items so far have covered.
    pub fn offset(&self) -> u64 {
        self.text.offset
    }

    /// `None` if more input is needed to tell.
    #[cold]
    fn choose_framing(&mut self, form: Form) -> Option<Cutter> {
        if self.settings.framing == Framing::Auto {
            // Only white space can keep the question open for long.
            let (text, longest) =
                (self.text.unread(), self.settings.max_event_size.saturating_add(2 * detect::TITLE_LIMIT));
            let ended = self.text.ended || text.len() >= longest;
            self.settings.framing = detect::framing(&text[..text.len().min(longest)], ended)?;
        }
        let Settings { framing, encoding, .. } = &self.settings;
        let is_unicode = |charset: Charset| form != Form::Bytes || charset.is_utf16();
        self.encoding = encoding.map(|charset| if is_unicode(charset) { Charset::UTF_8 } else { charset });
        // The other framings look only for lengths or control bytes, which no character holds.
        if let Some(charset) = self.encoding.filter(|charset| charset.hides_delimiters()) {
            match framing {
                Framing::X12 | Framing::Edifact => self.text.mask(Mask::new(charset, true)),
                Framing::Csv | Framing::Delimiter(_) => self.text.mask(Mask::new(charset, false)),
                _ => {}
            }
        }
        Cutter::new(framing)
    }

    fn skip(&mut self, length: usize) -> Option<Item<'static>> {
        self.text.take(length);
        None
    }

    /// Lets go of bytes that a later report will be about.
    fn piece(&mut self, length: usize, is_first: bool, is_stray: bool) -> Option<Item<'static>> {
        let offset = self.text.offset;
        self.text.take(length);
        self.original = Original { offsets: offset..self.text.offset, is_first, is_stray, has_trailer: false };
        (self.settings.gives_pieces && length > 0).then_some(Item::Piece)
    }

    fn stray_bytes(&mut self, length: usize) -> Option<Item<'static>> {
        let start = self.stray.as_ref().map_or(self.text.offset, |stray| stray.start);
        let piece = self.piece(length, self.stray.is_none(), true);
        self.stray = Some(start..self.text.offset);
        piece
    }

    /// Whether the stray bytes before this header are whole lines at the top of the input, and few enough.
    fn ends_title(&mut self, form: Form) -> bool {
        let (header, limit) = (self.text.offset, detect::TITLE_LIMIT as u64 * form.input_length(b" "));
        std::mem::take(&mut self.at_top)
            && self.stray.as_ref().is_some_and(|stray| stray.end < header && header - stray.start <= limit)
    }

    fn end_stray_bytes(&mut self, is_title: bool) -> Option<Item<'static>> {
        let Range { start: offset, end } = self.stray.take()?;
        let length = end - offset;
        Some(if is_title { Item::Title { length } } else { Item::Stray { offset, length, cause: self.stray_cause } })
    }

    /// Keeps the first `length` bytes of an event until its end arrives, unless they are too many.
    fn hold(&mut self, length: usize) -> Option<Item<'static>> {
        let is_first = self.discarded.is_none();
        if is_first && !self.is_too_large(length) {
            self.scanned = length;
            return None;
        }
        let place = self.discarded.unwrap_or_else(|| self.place(self.text.offset));
        (self.discarded, self.scanned) = (Some(place), 0);
        let piece = self.piece(length, is_first, false);
        if is_first && !self.settings.gives_pieces {
            self.has_given_up = matches!(self.cutter, Some(Cutter::Whole));
            return Some(self.too_large(place));
        }
        piece.or_else(|| self.text.ended.then(|| self.end_discarding())?)
    }

    #[inline]
    fn is_too_large(&self, length: usize) -> bool {
        let limit = self.settings.max_event_size;
        length > limit && !matches!(&self.cutter, Some(Cutter::Variable(records)) if length - limit <= records.overhead)
    }

    fn end_discarding(&mut self) -> Option<Item<'static>> {
        self.discarded.take().filter(|_| self.settings.gives_pieces).map(|place| self.too_large(place))
    }

    fn place(&mut self, offset: u64) -> Place {
        self.events += 1;
        Place { number: self.events, offset }
    }

    fn too_large(&self, place: Place) -> Item<'static> {
        Item::Refused(place, Fault::TooLarge { limit: self.settings.max_event_size })
    }
}

fn is_blank(text: &[u8], content: Content) -> bool {
    match content {
        Content::Line => text.iter().all(|byte| matches!(byte, b' ' | b'\t')),
        Content::Hl7 => hl7::is_only_envelope(text),
        _ => false,
    }
}
