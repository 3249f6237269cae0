//! Makes the text that a framing found into what the rules see: cleaned, then decoded.
//!
//! Invariant: an event keeps the text of each stage, so that a place in it leads back to the input.

use crate::charset::{self, Charset};
use crate::cut::Content;
use crate::edits::Edits;
use crate::text::Form;
use crate::{Fault, hl7};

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
    /// What the event was written in, if that is known.
    pub(crate) charset: Option<Charset>,
    /// The cleaned text that `bytes` was decoded from, if it was.
    pub(crate) undecoded: Option<&'a [u8]>,
    uncleaned: &'a [u8],
    cleaning: Cleaning<'a>,
    form: Form,
}

#[derive(Debug, Clone, Copy)]
enum Cleaning<'a> {
    None,
    Hl7,
    Edits(&'a Edits),
}

impl Event<'_> {
    /// The offset in the input of `bytes[index]`, for an error message.
    pub fn input_offset(&self, index: usize) -> u64 {
        let index = match self.charset.zip(self.undecoded) {
            Some((charset, bytes)) => charset::index_before_decoding(charset, bytes, index),
            None => index,
        };
        let index = match self.cleaning {
            Cleaning::None => index,
            Cleaning::Hl7 => hl7::index_before_cleaning(self.uncleaned, index),
            Cleaning::Edits(edits) => edits.index_before(index),
        };
        self.place.offset + self.form.input_length(&self.uncleaned[..index.min(self.uncleaned.len())])
    }

    fn undecodable(&self, charset: Charset, index: usize) -> Fault {
        Fault::Undecodable { charset, byte: self.bytes[index], offset: self.input_offset(index) }
    }
}

/// Holds the buffers of the stages, which serve one event after another.
#[derive(Default)]
pub(crate) struct Stages {
    /// The character set that the user has named, unless the input has shown itself to be in another.
    pub encoding: Option<Charset>,
    pub edits: Edits,
    cleaned: Vec<u8>,
    decoded: Vec<u8>,
}

impl Stages {
    #[inline]
    pub fn event<'a>(
        &'a mut self,
        place: Place,
        text: &'a [u8],
        content: Content,
        form: Form,
    ) -> Result<Event<'a>, Fault> {
        if let Some(at) = form.first_undecoded(text) {
            return Err(Fault::BadUtf16 { offset: place.offset + form.input_length(&text[..at]) });
        }
        let (bytes, cleaning, header) = match content {
            Content::Bytes | Content::Line => (text, Cleaning::None, 0),
            Content::Edited => (self.edits.apply(text, &mut self.cleaned), Cleaning::Edits(&self.edits), 0),
            Content::CleanHl7 { header } => (text, Cleaning::None, header),
            Content::Hl7 => {
                hl7::clean(text, &mut self.cleaned);
                (&self.cleaned[..], Cleaning::Hl7, memchr::memchr(b'\r', &self.cleaned).unwrap_or(0))
            }
            Content::Faulty(fault) => return Err(fault),
        };
        let mut event =
            Event { place, bytes, charset: self.encoding, undecoded: None, uncleaned: text, cleaning, form };
        match self.encoding {
            Some(charset) if charset == Charset::UTF_8 => {
                str::from_utf8(bytes).map_err(|error| event.undecodable(charset, error.valid_up_to()))?;
            }
            Some(_) => {}
            None => event.charset = charset_of_message(&bytes[..header], bytes, form)?,
        }
        if let Some(charset) = event.charset.filter(|charset| charset.hides_delimiters()) {
            charset::decode(charset, bytes, &mut self.decoded).map_err(|index| event.undecodable(charset, index))?;
            (event.bytes, event.undecoded) = (&self.decoded, Some(bytes));
        }
        Ok(event)
    }
}

/// What MSH-18 names, unless the message has been saved in Unicode since.
#[inline]
fn charset_of_message(header: &[u8], message: &[u8], form: Form) -> Result<Option<Charset>, Fault> {
    let Some(charset) = hl7::named_charset(header, message) else { return Ok(None) };
    let is_utf8 = || !message.is_ascii() && str::from_utf8(message).is_ok();
    // Two characters of three bytes are hardly ever valid UTF-8 by chance. Read as pairs, they could swallow a delimiter.
    let has_wide_characters = || message.iter().filter(|&&byte| byte >= 0xE0).nth(1).is_some();
    match form {
        Form::Utf16 { .. } => Ok(None),
        Form::MarkedUtf8 if is_utf8() => Ok(None),
        _ if charset.hides_delimiters() && is_utf8() && has_wide_characters() => Err(Fault::Mislabelled(charset)),
        _ => Ok(Some(charset)),
    }
}
