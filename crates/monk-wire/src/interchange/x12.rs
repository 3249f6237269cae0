//! What is special to X12: the ISA segment, and segments of binary data.
//!
//! Definitions read the delimiters from fixed places in the ISA, so one that is
//! not 106 bytes long is brought to that length or refused.

use super::cursor::{Cursor, Mark, look};
use super::{Delimiters, Header, LineFeed, Reference};
use crate::Fault;
use crate::cut::View;
use crate::edits::Edits;
use crate::scan::is_line_break;
use std::ops::Range;

/// Of ISA01 to ISA15.
const WIDTHS: [u8; 15] = [2, 10, 2, 10, 2, 15, 2, 15, 6, 4, 1, 5, 9, 1, 1];
const DATE: usize = 8;
const CONTROL_NUMBER: usize = 12;
const MALFORMED: Fault = Fault::BadHeader("its ISA segment is not 16 elements and a terminator");

/// `ISA`, and ISA01 between two separators, as far as the input goes.
pub(super) fn announces(cursor: &mut Cursor) -> bool {
    let Some(element) = separator(cursor) else { return false };
    cursor.skip(WIDTHS[0].into(), |byte| byte.is_ascii_alphanumeric() || byte == b' ');
    cursor.eat_mark(element) || cursor.ran_out()
}

fn separator(cursor: &mut Cursor) -> Option<Mark> {
    cursor.eat(b"ISA").then(|| cursor.mark())?.filter(Mark::can_delimit)
}

/// One element of the ISA.
#[derive(Default)]
struct Element {
    range: Range<usize>,
    /// Without line breaks.
    length: usize,
}

impl Element {
    fn read(cursor: &mut Cursor, separator: Mark) -> Option<Self> {
        let start = cursor.at;
        let is_data = |byte: &&u8| **byte != separator.first() && !is_line_break(**byte);
        cursor.at += cursor.text[start..].iter().take(u8::MAX.into()).take_while(is_data).count();
        let mut element = Self { range: start..cursor.at, length: cursor.at - start };
        while !cursor.eat_mark(separator) {
            cursor.next().filter(|_| element.length < usize::from(u8::MAX))?;
            (element.range.end, element.length) = (cursor.at, element.length + 1);
        }
        Some(element)
    }

    fn bytes<'a>(&self, text: &'a [u8]) -> impl Iterator<Item = u8> + use<'a> {
        text[self.range.clone()].iter().copied().filter(|&byte| !is_line_break(byte))
    }
}

pub(super) fn header(cursor: &mut Cursor, edits: &mut Edits) -> Result<Header, Fault> {
    let (text, start) = (cursor.text, cursor.at);
    let element = separator(cursor).ok_or(MALFORMED)?;
    let mut elements: [Element; WIDTHS.len()] = Default::default();
    for slot in &mut elements {
        *slot = Element::read(cursor, element).ok_or(MALFORMED)?;
    }
    let component = cursor.mark().filter(|&mark| mark != element).ok_or(MALFORMED)?;
    let terminator = cursor.declared_terminator(element).filter(|&mark| mark != element).ok_or(MALFORMED)?;
    let line_feed = match terminator {
        Mark::LINE_BREAK => LineFeed::after_header(&text[start..cursor.at], &text[cursor.at..]),
        _ => match memchr::memmem::find(&text[start..cursor.at], terminator.bytes()) {
            Some(at) => return Err(early_terminator(start + at, &elements)),
            None => LineFeed::Terminator,
        },
    };

    let padded_up_to = pad(text, start, &elements, edits)?;
    edits.remove_line_breaks(text, padded_up_to..cursor.at);
    if terminator == Mark::LINE_BREAK {
        let spaces = text[cursor.at..].iter().take_while(|&&byte| !is_line_break(byte)).count();
        edits.remove(cursor.at..cursor.at + spaces);
        cursor.at += spaces;
    }

    let mut reference = Reference::default();
    let digits = elements[CONTROL_NUMBER].bytes(text).filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0');
    reference.iter_mut().zip(digits).for_each(|(slot, digit)| *slot = digit);
    let has_date = elements[DATE].bytes(text).filter(u8::is_ascii_digit).count() == usize::from(WIDTHS[DATE]);
    let is_certain = has_date
        && cursor.peek(|cursor| {
            cursor.eat(terminator.bytes());
            cursor.skip_white_space();
            [&b"GS"[..], b"TA1", b"IS", b"IEA"].iter().any(|name| cursor.eat(name))
        });
    let delimiters = Delimiters { element, component, release: None, terminator };
    Ok(Header { delimiters, reference, is_certain, line_feed })
}

/// Why an ISA fails that has its terminator at `at`.
fn early_terminator(at: usize, elements: &[Element]) -> Fault {
    if elements.iter().zip(WIDTHS).any(|(element, width)| element.length != usize::from(width)) {
        // The ISA ended early, and these elements are those of later segments.
        return MALFORMED;
    }
    Fault::TerminatorInIsa { number: elements.iter().take_while(|element| element.range.end <= at).count() as u8 + 1 }
}

/// Brings each element to its width, and says how far the text has been edited.
fn pad(text: &[u8], mut at: usize, elements: &[Element], edits: &mut Edits) -> Result<usize, Fault> {
    if elements.iter().map(|element| element.length).sum::<usize>() == usize::from(WIDTHS.iter().sum::<u8>()) {
        return Ok(at);
    }
    for (index, (Element { range, length }, width)) in elements.iter().zip(WIDTHS).enumerate() {
        let missing = usize::from(width).saturating_sub(*length) as u8;
        let excess = length.saturating_sub(width.into());
        let kept = range.end - excess;
        // Spaces next to a line break may be the padding of a line, which would then be in the data of every line.
        if excess > 0 && (range.len() > *length || text[kept..range.end].iter().any(|&byte| byte != b' ')) {
            return Err(Fault::LongIsaElement { number: index as u8 + 1, width });
        }
        let (filler, place) = if index == CONTROL_NUMBER { (b'0', range.start) } else { (b' ', kept) };
        edits.remove_line_breaks(text, at..place);
        edits.insert(place, filler, missing);
        edits.remove_line_breaks(text, place..kept);
        edits.remove(kept..range.end);
        at = range.end;
    }
    Ok(at)
}

/// Notes how to bring the ISA of a whole interchange to its length, which decoding has changed.
pub(crate) fn fit_isa(text: &[u8], edits: &mut Edits) -> Result<(), Fault> {
    look(View { text, scanned: 0, ended: true }, 0, |cursor| header(cursor, edits).map(drop)).unwrap_or(Err(MALFORMED))
}

/// Where ISA01 to ISA15 stand, if `text` starts with an ISA in which each has its width.
pub(crate) fn isa_elements(text: &[u8]) -> Option<[Range<usize>; WIDTHS.len()]> {
    let separator = text.strip_prefix(b"ISA")?.first().filter(|byte| byte.is_ascii())?;
    let mut end = b"ISA".len();
    let elements = WIDTHS.map(|width| {
        let start = end + 1;
        end = start + usize::from(width);
        start..end
    });
    elements.iter().all(|element| text.get(element.end) == Some(separator)).then_some(elements)
}

/// Takes IEA02 if it is whole: nine digits, or the number of the ISA in fewer.
pub(super) fn eat_reference(cursor: &mut Cursor, reference: &[u8]) -> bool {
    let width = WIDTHS[CONTROL_NUMBER].into();
    cursor.attempt(|cursor| (cursor.skip(width, |byte| byte.is_ascii_digit()) == width).then_some(())).is_some() || {
        cursor.skip(width, |byte| byte == b'0');
        !reference.is_empty() && cursor.eat(reference)
    }
}

/// Moves to the data of a BIN or BDS segment, and gives its length.
pub(super) fn binary_length(cursor: &mut Cursor, delimiters: &Delimiters) -> Option<u64> {
    let elements_before = if cursor.eat(b"BIN") { 0 } else { cursor.eat(b"BDS").then_some(1)? };
    let is_at_length = cursor.eat_mark(delimiters.element) && cursor.skip_elements(elements_before, delimiters);
    is_at_length.then(|| cursor.number())?.filter(|_| cursor.eat_mark(delimiters.element))
}
