//! Writes the results of an event in the character set that they are wanted in.
//!
//! Invariant: what is written reads back as the same characters. A character that
//! has several codes, or one that the tables only read, gets the code that it came with.

use super::decode::{Code, decode, walk};
use super::split::{ESCAPE, Shift, Splitter, TO_ASCII, TO_ROMAN};
use super::{Charset, Scheme};
use crate::interchange::isa_elements;
use crate::{Event, Fault};
use encoding_rs::EncoderResult;
use std::collections::BTreeMap;
use std::ops::Range;

/// Converts results. One serves a whole run.
pub struct Encoder {
    target: Option<Charset>,
    text: Vec<u8>,
    /// The codes in the event that the tables would not write, by the one or two characters that they stand for.
    spellings: BTreeMap<(char, Option<char>), Code>,
}

impl Encoder {
    /// Without a `target`, results go back into the character set that their event was decoded from.
    pub fn new(target: Option<Charset>) -> Self {
        Self { target, text: Vec::new(), spellings: BTreeMap::new() }
    }

    /// Converts `output[start..]`, which the rules made of `event`. A fault removes it.
    #[inline]
    pub fn encode(&mut self, event: &Event, output: &mut Vec<u8>, start: usize) -> Result<(), Fault> {
        match self.target.or(event.decoded_from()) {
            Some(target) => self.convert(event, target, output, start).inspect_err(|_| output.truncate(start)),
            None => Ok(()),
        }
    }

    fn convert(&mut self, event: &Event, target: Charset, output: &mut Vec<u8>, start: usize) -> Result<(), Fault> {
        let source = event.charset().unwrap_or(Charset::UTF_8);
        let result = &output[start..];
        let is_same_in_ascii =
            |text: &[u8]| !target.is_utf16() && Splitter::new(target).ascii_length(text) == text.len();
        if event.decoded_from() == Some(target) && result.strip_prefix(event.bytes).is_some_and(is_same_in_ascii) {
            // Encoding could change its escapes, or its choice among two codes.
            output.splice(start..start + event.bytes.len(), event.undecoded().iter().copied());
            return Ok(());
        } else if is_same_in_ascii(result) || (source == target && source != Charset::UTF_8) {
            return Ok(());
        } else if event.is_mislabelled() {
            return Err(Fault::Mislabelled(source));
        }
        decode(source, result, &mut self.text).map_err(|index| Fault::BadResult {
            charset: source,
            byte: result[index],
            index,
        })?;
        self.learn_spellings(event, target);
        output.truncate(start);
        let text = str::from_utf8(&self.text).expect("a decoder gives UTF-8");
        match target.scheme {
            _ if target == Charset::UTF_8 => output.extend_from_slice(&self.text),
            Scheme::Utf16 { .. } if target.is_big_endian() => {
                output.extend(text.encode_utf16().flat_map(u16::to_be_bytes))
            }
            Scheme::Utf16 { .. } => output.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            _ => self.write_result(text, event, target, output).map_err(|(index, character)| {
                let index = if source.table.is_single_byte() { text[..index].chars().count() } else { index };
                Fault::Unencodable { charset: target, character, index }
            })?,
        }
        Ok(())
    }

    fn learn_spellings(&mut self, event: &Event, target: Charset) {
        self.spellings.clear();
        if event.decoded_from() != Some(target) {
            return;
        }
        _ = walk(target, event.undecoded(), |_, text, code| {
            let Some(code) = code else { return };
            let mut characters = str::from_utf8(text).unwrap_or_default().chars();
            if let (Some(first), second) = (characters.next(), characters.next())
                && (second.is_some() || usual_code(first, target) != Some(code))
            {
                self.spellings.insert((first, second), code);
            }
        });
    }

    /// As [`Self::write`], but an ISA that was fitted to UTF-8 for the rules gets its widths back.
    fn write_result(
        &self,
        text: &str,
        event: &Event,
        charset: Charset,
        output: &mut Vec<u8>,
    ) -> Result<(), (usize, char)> {
        let write_part = |part: Range<usize>, output: &mut Vec<u8>| {
            self.write(&text[part.clone()], charset, output).map_err(|(index, found)| (part.start + index, found))
        };
        let mut at = 0;
        for element in event.has_fitted_isa().then(|| isa_elements(text.as_bytes())).flatten().into_iter().flatten() {
            write_part(at..element.start, output)?;
            let end = output.len() + element.len();
            write_part(element.start..element.start + text[element.clone()].trim_end_matches(' ').len(), output)?;
            output.resize(end.max(output.len()), b' ');
            at = element.end;
        }
        write_part(at..text.len(), output)
    }

    /// The error is a character that `charset` lacks, and its index.
    fn write(&self, text: &str, charset: Charset, output: &mut Vec<u8>) -> Result<(), (usize, char)> {
        let splitter = Splitter::new(charset);
        let (mut shift, mut rest) = (TO_ASCII, text);
        let mut put = |wanted: Shift, bytes: &[u8]| {
            if std::mem::replace(&mut shift, wanted) != wanted {
                output.extend_from_slice(&wanted);
            }
            output.extend_from_slice(bytes);
        };
        loop {
            let (plain, other) = rest.split_at(splitter.ascii_length(rest.as_bytes()));
            if !plain.is_empty() || other.is_empty() {
                put(TO_ASCII, plain.as_bytes());
            }
            let mut characters = other.chars();
            let Some(first) = characters.next() else { return Ok(()) };
            let pair = characters.clone().next().and_then(|second| self.spellings.get(&(first, Some(second))));
            if pair.is_some() {
                characters.next();
            }
            let code = pair.or_else(|| self.spellings.get(&(first, None))).copied();
            let code = code.or_else(|| usual_code(first, charset)).ok_or((text.len() - other.len(), first))?;
            put(code.shift, code.bytes());
            rest = characters.as_str();
        }
    }
}

/// The code that the tables write for `character`, unless it would read back as another.
fn usual_code(character: char, charset: Charset) -> Option<Code> {
    let (mut utf8, mut buffer) = ([0; 4], [0; 16]);
    let text = &*character.encode_utf8(&mut utf8);
    let (result, _, length) = charset.table.new_encoder().encode_from_utf8_without_replacement(text, &mut buffer, true);
    let code = match &buffer[..length] {
        _ if result != EncoderResult::InputEmpty => return None,
        &[byte] if charset.excludes(byte) => return None,
        &[ESCAPE, kind, set, ref code @ .., ESCAPE, _, _] => Code::new([ESCAPE, kind, set], code)?,
        code => Code::new(TO_ASCII, code)?,
    };
    (code.shift != TO_ROMAN && code.read(charset, &mut buffer) == Some(text)).then_some(code)
}
