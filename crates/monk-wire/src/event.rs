//! Makes the text that a framing found into what the rules see: cleaned, then decoded.
//!
//! Invariant: the text of each stage is kept, so that a place in an event leads back to the input.

use crate::charset::{self, Charset};
use crate::edits::{self, EditLists, Edits};
use crate::form::Form;
use crate::{Fault, Item, hl7, interchange};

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
    /// As the framing found it.
    text: &'a [u8],
    stages: &'a Stages,
}

impl Event<'_> {
    /// The offset in the input of `bytes[index]`, for an error message.
    pub fn input_offset(&self, index: usize) -> u64 {
        let index = match self.stages.decoded_from {
            Some(charset) => charset::index_before_decoding(
                charset,
                self.undecoded(),
                edits::index_before(self.stages.fitting.list(), index),
            ),
            None => index,
        };
        self.place.offset + self.stages.distance_in_input(self.text, index)
    }

    /// The character set of `bytes`, if it is known and they were not decoded.
    pub(crate) fn charset(&self) -> Option<Charset> {
        self.stages.passed_as
    }

    /// Whether MSH-18 names a set that the event is not in. That does no harm until it is converted.
    pub(crate) fn is_mislabelled(&self) -> bool {
        let is_labelled = self.stages.encoding.is_none() && self.charset().is_some_and(|named| named != Charset::UTF_8);
        is_labelled && is_plainly_utf8(self.bytes)
    }

    #[inline]
    pub(crate) fn decoded_from(&self) -> Option<Charset> {
        self.stages.decoded_from
    }

    /// Whether it is an X12 interchange that was decoded, so that the widths in its ISA count UTF-8.
    pub(crate) fn has_fitted_isa(&self) -> bool {
        self.stages.is_x12 && self.decoded_from().is_some()
    }

    pub(crate) fn undecoded(&self) -> &[u8] {
        self.stages.cleaning.result(self.text, &self.stages.cleaned)
    }
}

/// What was done to the latest event. The buffers serve one event after another.
#[derive(Debug, Default)]
pub(crate) struct Stages {
    pub form: Form,
    /// The character set that the user has named, unless the input has shown itself to be in another.
    pub encoding: Option<Charset>,
    pub is_x12: bool,
    pub edits: EditLists,
    cleaning: Cleaning,
    cleaned: Vec<u8>,
    passed_as: Option<Charset>,
    decoded_from: Option<Charset>,
    decoded: Vec<u8>,
    /// What brought a decoded ISA back to its length, and the text before that.
    fitting: Edits,
    unfitted: Vec<u8>,
}

#[derive(Debug, Clone, Copy, Default)]
enum Cleaning {
    Edits(usize),
    #[default]
    Hl7,
    /// So many bytes, usually none, are left off the start.
    Prefix(usize),
}

/// What a framing has seen of the cleaning that an event needs.
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Bytes,
    /// So many bytes, usually none, are to be left off the start.
    Prefixed(usize),
    /// The index of its edits.
    Edited(usize),
    /// Its first segment is this long.
    CleanHl7 {
        header: usize,
    },
    Hl7,
}

impl Cleaning {
    #[inline]
    fn result<'a>(self, text: &'a [u8], copy: &'a [u8]) -> &'a [u8] {
        if let Self::Prefix(length) = self { &text[length..] } else { copy }
    }
}

impl Stages {
    // In line, an event is built where the caller wants it. Copying one costs as much as framing a short record.
    #[inline(always)]
    pub fn event<'a>(&'a mut self, place: Place, text: &'a [u8], shape: Shape) -> Item<'a> {
        if let Some(fault) = self.form.fault_in(text, place.offset) {
            return Item::Refused(place, fault);
        }
        let header;
        (self.cleaning, header) = match shape {
            // Messages also come whole or between delimiters.
            Shape::Bytes if text.starts_with(b"MSH") => (Cleaning::Prefix(0), hl7::header_length(text)),
            Shape::Bytes => (Cleaning::Prefix(0), 0),
            Shape::Prefixed(length) => (Cleaning::Prefix(length), 0),
            Shape::CleanHl7 { header } => (Cleaning::Prefix(0), header),
            Shape::Edited(list) => {
                edits::apply(self.edits.get(list), text, &mut self.cleaned);
                (Cleaning::Edits(list), 0)
            }
            Shape::Hl7 => {
                hl7::clean(text, &mut self.cleaned);
                (Cleaning::Hl7, hl7::header_length(&self.cleaned))
            }
        };
        (self.passed_as, self.decoded_from) = (None, None);
        if (header > 0 || self.encoding.is_some())
            && let Err(fault) = self.decode(place.offset, text, header)
        {
            return Item::Refused(place, fault);
        }
        let bytes = if self.decoded_from.is_some() { &self.decoded } else { self.cleaning.result(text, &self.cleaned) };
        Item::Event(Event { place, bytes, text, stages: self })
    }

    /// Finds the character set of the cleaned `text`, whose MSH is `header` bytes long, and decodes it if need be.
    fn decode(&mut self, offset: u64, text: &[u8], header: usize) -> Result<(), Fault> {
        let bytes = self.cleaning.result(text, &self.cleaned);
        let charset = match self.encoding {
            None => charset_of_message(&bytes[..header], bytes, self.form)?,
            named => named,
        };
        let Some(charset) = charset else { return Ok(()) };
        let checked = if charset.hides_delimiters() {
            self.decoded_from = Some(charset);
            charset::decode(charset, bytes, &mut self.decoded)
        } else if self.encoding == Some(Charset::UTF_8) {
            str::from_utf8(bytes).map(drop).map_err(|error| error.valid_up_to())
        } else {
            self.passed_as = Some(charset);
            Ok(())
        };
        checked.map_err(|index| Fault::Undecodable {
            charset,
            byte: bytes[index],
            offset: offset + self.distance_in_input(text, index),
        })?;
        if self.is_x12 && self.decoded_from.is_some() { self.fit_isa() } else { Ok(()) }
    }

    #[cold]
    fn fit_isa(&mut self) -> Result<(), Fault> {
        self.fitting.clear();
        interchange::fit_isa(&self.decoded, &mut self.fitting)?;
        std::mem::swap(&mut self.decoded, &mut self.unfitted);
        edits::apply(self.fitting.list(), &self.unfitted, &mut self.decoded);
        Ok(())
    }

    /// How many bytes of input lie before the byte at `index` of the cleaned `text`.
    fn distance_in_input(&self, text: &[u8], index: usize) -> u64 {
        let index = match self.cleaning {
            Cleaning::Edits(list) => edits::index_before(self.edits.get(list), index),
            Cleaning::Hl7 => hl7::index_before_cleaning(text, index),
            Cleaning::Prefix(length) => length + index,
        };
        self.form.input_length(&text[..index.min(text.len())])
    }
}

fn is_plainly_utf8(bytes: &[u8]) -> bool {
    !bytes.is_ascii() && str::from_utf8(bytes).is_ok()
}

/// What MSH-18 names, unless the message has been saved in Unicode since.
#[inline]
fn charset_of_message(header: &[u8], message: &[u8], form: Form) -> Result<Option<Charset>, Fault> {
    let Some(charset) = hl7::named_charset(header, message) else { return Ok(None) };
    // Two three-byte characters are hardly ever valid UTF-8 by chance. Read as pairs, they may swallow a delimiter.
    let has_wide_characters = || message.iter().filter(|&&byte| byte >= 0xE0).nth(1).is_some();
    match form {
        Form::Utf16 { .. } => Ok(None),
        Form::MarkedUtf8 if is_plainly_utf8(message) => Ok(None),
        _ if charset.hides_delimiters() && is_plainly_utf8(message) && has_wide_characters() => {
            Err(Fault::Mislabelled(charset))
        }
        _ => Ok(Some(charset)),
    }
}
