//! What is special to EDIFACT: the UNA and UNB segments, and binary objects.

use super::cursor::{Cursor, Mark};
use super::{Delimiters, Header, LineFeed, Reference};
use crate::Fault;
use crate::edits::Edits;

/// The delimiters without a UNA. The byte after `UNB` tells which are in use.
const DEFAULTS: [Delimiters; 2] = [
    Delimiters {
        element: Mark::byte(b'+'),
        component: Mark::byte(b':'),
        release: Some(Mark::byte(b'?')),
        terminator: Mark::byte(b'\''),
    },
    // Syntax level B has the information separators of ASCII.
    Delimiters { element: Mark::byte(0x1D), component: Mark::byte(0x1F), release: None, terminator: Mark::byte(0x1C) },
];
const SPACE: Mark = Mark::byte(b' ');

/// `UNA` and two separators, or `UNB`, a separator and the start of a syntax identifier.
pub(super) fn announces(cursor: &mut Cursor) -> bool {
    // Every service segment comes here, and its third letter tells most apart.
    if matches!(cursor.text[cursor.at..], [b'U', b'N', b'C'..=b'Z', ..]) {
        return false;
    }
    let is_separator = |cursor: &mut Cursor| cursor.mark().is_some_and(|mark| mark.can_delimit());
    let is_whole = match cursor.eat(b"UNA") {
        true => is_separator(cursor) && is_separator(cursor),
        false if !cursor.eat(b"UNB") => return false,
        false => default_delimiters(cursor).is_some() || (is_separator(cursor) && cursor.eat(b"UNO")),
    };
    is_whole || cursor.ran_out()
}

fn default_delimiters(cursor: &mut Cursor) -> Option<Delimiters> {
    DEFAULTS.into_iter().find(|delimiters| cursor.peek(|cursor| cursor.eat_mark(delimiters.element)))
}

pub(super) fn header(cursor: &mut Cursor, edits: &mut Edits) -> Result<Header, Fault> {
    const BAD_ADVICE: Fault = Fault::BadHeader("its UNA is not six characters and then a UNB segment");
    const NO_ADVICE: Fault = Fault::BadHeader("it has no UNA, and its UNB segment does not use the default ones");
    let advised = match cursor.peek(|cursor| cursor.eat(b"UNA")) {
        true => Some(advice(cursor, edits).ok_or(BAD_ADVICE)?),
        false => None,
    };
    let start = cursor.at;
    if !cursor.eat(b"UNB") {
        return Err(BAD_ADVICE);
    }
    edits.remove_line_breaks(cursor.text, start..cursor.at);
    let delimiters = advised.or_else(|| default_delimiters(cursor)).ok_or(NO_ADVICE)?;
    if !cursor.peek(|cursor| cursor.eat_mark(delimiters.element)) {
        return Err(Fault::BadHeader("its UNB segment does not use those that its UNA declares"));
    }

    let mut reference = Reference::default();
    let is_certain = cursor.peek(|cursor| {
        cursor.skips_line_breaks = delimiters.is_wrappable();
        let has_reference = cursor.skip_elements(5, &delimiters);
        let bytes = std::iter::from_fn(|| cursor.next_in_element(&delimiters));
        reference.iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = byte);
        has_reference && cursor.skip_segment(&delimiters) && {
            cursor.skip_white_space();
            cursor.eat(b"UN")
        }
    });
    Ok(Header { delimiters, reference, is_certain, line_feed: LineFeed::Terminator })
}

/// Reads the UNA, and the white space after it.
fn advice(cursor: &mut Cursor, edits: &mut Edits) -> Option<Delimiters> {
    let (text, start) = (cursor.text, cursor.at);
    cursor.eat(b"UNA");
    let [component, element, _decimal, release] = [cursor.mark()?, cursor.mark()?, cursor.mark()?, cursor.mark()?];
    // The reserved space is often lost, which moves the terminator from where definitions read it.
    let lacks_reserved = cursor.peek(|cursor| {
        cursor.eat_mark(DEFAULTS[0].terminator) && {
            cursor.skip_white_space();
            cursor.eat(b"UNB")
        }
    });
    if !lacks_reserved {
        cursor.mark()?;
    }
    edits.remove_line_breaks(text, start..cursor.at);
    edits.insert(cursor.at, b' ', lacks_reserved.into());

    let terminator = cursor.declared_terminator(element)?;
    let start = cursor.at;
    if terminator == Mark::LINE_BREAK {
        edits.insert(start, b'\n', 1);
    } else {
        cursor.eat_mark(terminator);
        edits.remove_line_breaks(text, start..cursor.at);
    }
    let start = cursor.at;
    cursor.skip_white_space();
    edits.remove(start..cursor.at);

    let release = (release != SPACE).then_some(release);
    let are_distinct = element != terminator && ![Some(element), Some(terminator)].contains(&release);
    are_distinct.then_some(Delimiters { element, component, release, terminator })
}

/// Moves to the object that a UNO segment announces, and gives its length.
pub(super) fn object_length(cursor: &mut Cursor, delimiters: &Delimiters) -> Option<u64> {
    let is_at_status = cursor.eat(b"UNO") && cursor.eat_mark(delimiters.element) && cursor.skip_elements(3, delimiters);
    let length = is_at_status.then(|| cursor.number())??;
    let segments_between = cursor.eat_mark(delimiters.component).then(|| cursor.number()).flatten().unwrap_or(0);
    (0..=segments_between).all(|_| cursor.skip_segment(delimiters)).then_some(length)
}
