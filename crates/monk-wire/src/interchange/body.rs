//! Walks the segments of one interchange to its trailer, and notes what to clean.
//!
//! Invariant: it moves on only when more text could not change what it did, and
//! passing over a terminator is the same as stopping there.

use super::cursor::{Cursor, Mark, look};
use super::{Delimiters, Header, LineFeed, Reference, Standard, edifact, x12};
use crate::Fault;
use crate::cut::{Step, View};
use crate::edits::Edits;
use crate::form::BYTE_ORDER_MARK;
use crate::scan::{END_OF_FILE, Lanes, Stops, is_line_break, length_before};

pub(super) struct Body {
    standard: Standard,
    delimiters: Delimiters,
    reference: Reference,
    line_feed: LineFeed,
    position: Position,
    in_trailer: bool,
    /// The interchange will fail, once its end is found.
    fault: Option<Fault>,
}

#[derive(Clone, Copy)]
enum Position {
    InSegment,
    AfterRelease,
    AfterTerminator,
    InBinary(Binary),
}

#[derive(Clone, Copy)]
struct Binary {
    length: u64,
    passed: u64,
    /// Among the bytes passed.
    line_breaks: u64,
    /// The data did not end at its length. It may yet, if its line breaks came from cutting the file into lines.
    is_unwrapping: bool,
}

/// What a segment's first bytes show it to be.
enum Segment {
    Ordinary,
    Header,
    Trailer,
    /// It ends here, and lacks only its terminator.
    OpenTrailer(usize),
    Binary {
        start: usize,
        length: u64,
    },
}

enum Progress {
    Continues,
    Ends,
    Interrupted,
}

/// The bytes in a segment that need a look.
#[derive(Clone, Copy)]
struct Notable {
    /// Only before white space or one of `letters`.
    terminator: u8,
    letters: [u8; 2],
    /// Besides line breaks.
    always: [u8; 2],
    header: [u8; 2],
}

impl Stops for Notable {
    #[inline(always)]
    fn among<L: Lanes>(self, bytes: L, next: L) -> L {
        let Self { terminator, letters, always, header } = self;
        let is_notable = next.is_at_most_or_high(b' ').or(next.is(letters[0])).or(next.is(letters[1]));
        let may_be_header = bytes.is(header[0]).and(next.is(header[1]).or(next.is_at_most(b' ' - 1)));
        let is_special = bytes.is(b'\r').or(bytes.is(b'\n')).or(bytes.is(always[0])).or(bytes.is(always[1]));
        is_special.or(bytes.is(terminator).and(is_notable)).or(may_be_header)
    }
}

impl Body {
    pub fn new(standard: Standard, Header { delimiters, reference, line_feed, .. }: Header) -> Self {
        Self {
            standard,
            delimiters,
            reference,
            line_feed,
            position: Position::InSegment,
            in_trailer: false,
            fault: None,
        }
    }

    pub fn scan(&mut self, view: View, edits: &mut Edits) -> Step {
        let (mut at, trailer) = (view.scanned, self.standard.trailer());
        loop {
            // `None` is for the want of text.
            let progress = match self.position {
                Position::InSegment => self.in_segment(view, &mut at, edits),
                Position::AfterTerminator => self.after_terminator(view, &mut at, edits),
                Position::AfterRelease => self.after_release(view, &mut at, edits),
                Position::InBinary(binary) => self.in_binary(binary, view, &mut at, edits),
            };
            let fault = match progress {
                Some(Progress::Continues) => continue,
                Some(Progress::Ends) => self.fault,
                Some(Progress::Interrupted) => self.fault.or(Some(Fault::CutByHeader(trailer))),
                None if view.ended => self.fault.or(Some(Fault::CutByEnd(trailer))),
                None => return Step::Partial(at),
            };
            return Step::edited(at, fault);
        }
    }

    /// The first letters of the segments that [`Self::classify`] knows.
    fn letters_of_note(&self) -> [u8; 2] {
        match self.standard {
            Standard::X12 => *b"IB",
            Standard::Edifact => *b"UU",
        }
    }

    #[inline]
    fn notable(&self) -> Notable {
        let terminator = self.delimiters.terminator.first();
        // A CR always needs a look, so it stands in for a byte that this interchange does not have.
        let release = self.delimiters.release.map_or(b'\r', Mark::first);
        Notable {
            terminator,
            always: [release, if self.in_trailer { terminator } else { b'\r' }],
            letters: self.letters_of_note(),
            header: self.standard.header_letters(),
        }
    }

    #[inline]
    fn in_segment(&mut self, view: View, at: &mut usize, edits: &mut Edits) -> Option<Progress> {
        *at += length_before(&view.text[*at..], self.notable());
        let byte = *view.text.get(*at)?;
        let Delimiters { release, terminator, .. } = self.delimiters;
        if self.line_feed == LineFeed::Undecided && byte == b'\n' {
            self.line_feed = look(view, *at, |cursor| LineFeed::decide(cursor, &self.delimiters, self.in_trailer))?;
        }
        if is_line_break(byte)
            && (self.delimiters.is_wrappable() || (byte == b'\n' && self.line_feed == LineFeed::Wrap))
        {
            edits.remove(*at..*at + 1);
            *at += 1;
        } else if take_mark(terminator, view, at, edits)? {
            self.position = Position::AfterTerminator;
            return Some(if self.in_trailer { Progress::Ends } else { Progress::Continues });
        } else if release.map_or(Some(false), |release| take_mark(release, view, at, edits))? {
            self.position = Position::AfterRelease;
        } else if self.standard.interrupts(view, *at)? {
            return Some(Progress::Interrupted);
        } else {
            *at += 1;
        }
        Some(Progress::Continues)
    }

    fn after_release(&mut self, view: View, at: &mut usize, edits: &mut Edits) -> Option<Progress> {
        let byte = *view.text.get(*at)?;
        if is_line_break(byte) && self.delimiters.is_wrappable() {
            edits.remove(*at..*at + 1);
        } else if byte == self.standard.header_letters()[0] && self.standard.interrupts(view, *at)? {
            return Some(Progress::Interrupted);
        } else {
            self.position = Position::InSegment;
        }
        *at += 1;
        Some(Progress::Continues)
    }

    #[inline]
    fn after_terminator(&mut self, view: View, at: &mut usize, edits: &mut Edits) -> Option<Progress> {
        let spaces = view.text[*at..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        edits.remove(*at..*at + spaces);
        *at += spaces;
        let is_of_note = self.letters_of_note().contains(view.text.get(*at)?);
        let line_feed = match self.delimiters.is_wrappable() {
            true => Some(self.line_feed),
            false => look(view, *at, |cursor| self.line_feed.after_segment_id(cursor, &self.delimiters))?,
        };
        let segment = if is_of_note { look(view, *at, |cursor| self.classify(cursor))? } else { Segment::Ordinary };
        self.position = Position::InSegment;
        self.line_feed = line_feed.unwrap_or(self.line_feed);
        match segment {
            Segment::Ordinary if line_feed.is_none() => self.fault = self.fault.or(Some(Fault::LineIsNoSegment)),
            Segment::Ordinary => {}
            Segment::Header => return Some(Progress::Interrupted),
            Segment::Trailer => self.in_trailer = true,
            Segment::OpenTrailer(end) => {
                self.move_to(end, view, at, edits);
                self.delimiters.terminator.bytes().iter().for_each(|&byte| edits.insert(end, byte, 1));
                return Some(Progress::Ends);
            }
            Segment::Binary { start, length } => {
                self.move_to(start, view, at, edits);
                self.position = Position::InBinary(Binary { length, passed: 0, line_breaks: 0, is_unwrapping: false });
            }
        }
        Some(Progress::Continues)
    }

    fn move_to(&self, end: usize, view: View, at: &mut usize, edits: &mut Edits) {
        if self.delimiters.is_wrappable() || self.line_feed != LineFeed::Terminator {
            edits.remove_line_breaks(view.text, *at..end);
        }
        *at = end;
    }

    fn classify(&self, cursor: &mut Cursor) -> Segment {
        if cursor.peek(|cursor| self.standard.announces(cursor)) {
            return Segment::Header;
        }
        let delimiters = &self.delimiters;
        cursor.skips_line_breaks = delimiters.is_wrappable();
        cursor.skips_line_feeds = self.line_feed != LineFeed::Terminator;
        if cursor.eat(self.standard.trailer().as_bytes()) {
            return match cursor.peek(|cursor| cursor.next_in_element(delimiters)) {
                Some(_) => Segment::Ordinary,
                None => self.end_of_open_trailer(cursor).map_or(Segment::Trailer, Segment::OpenTrailer),
            };
        }
        let length = match self.standard {
            Standard::X12 => x12::binary_length(cursor, delimiters),
            Standard::Edifact => edifact::object_length(cursor, delimiters),
        };
        length.map_or(Segment::Ordinary, |length| Segment::Binary { start: cursor.at, length })
    }

    /// Editors and senders drop a last terminator. The control number tells that from a cut.
    fn end_of_open_trailer(&self, cursor: &mut Cursor) -> Option<usize> {
        let reference = self.reference.split(|&byte| byte == 0).next()?;
        let is_whole = cursor.skip_elements(2, &self.delimiters)
            && match self.standard {
                Standard::X12 => x12::eat_reference(cursor, reference),
                Standard::Edifact => !reference.is_empty() && cursor.eat(reference),
            };
        let end = cursor.at;
        if !is_whole || cursor.eat_mark(self.delimiters.terminator) {
            return None;
        }
        cursor.skip_white_space();
        cursor.skips_line_breaks = true;
        let is_last = cursor.peek(Cursor::next).is_none_or(|byte| byte == END_OF_FILE);
        (is_last || cursor.eat(BYTE_ORDER_MARK) || self.standard.announces(cursor)).then_some(end)
    }

    fn in_binary(&mut self, mut binary: Binary, view: View, at: &mut usize, edits: &mut Edits) -> Option<Progress> {
        let misfit = Fault::BinaryLength(binary.length);
        let counted = binary.passed - if binary.is_unwrapping { binary.line_breaks } else { 0 };
        let rest = &view.text[*at..];
        let mut data = &rest[..(rest.len() as u64).min(binary.length - counted) as usize];
        if binary.is_unwrapping {
            // Beyond its length, data that ran over a terminator could end at a later one by chance.
            data = data.split(|&byte| byte == self.delimiters.terminator.first()).next()?;
        }
        if !data.is_empty() {
            binary.passed += data.len() as u64;
            binary.line_breaks += memchr::memchr2_iter(b'\r', b'\n', data).count() as u64;
            *at += data.len();
        } else if counted < binary.length {
            if rest.is_empty() && !view.ended {
                return None;
            }
            return self.leave_binary(Some(misfit));
        } else if look(view, *at, |cursor| self.ends_binary(cursor))? {
            if binary.is_unwrapping {
                edits.remove_line_breaks(view.text, at.saturating_sub(binary.passed as usize)..*at);
            }
            return self.leave_binary(None);
        } else if binary.is_unwrapping || !self.delimiters.is_wrappable() {
            return self.leave_binary(Some(misfit));
        } else {
            binary.is_unwrapping = true;
        }
        self.position = Position::InBinary(binary);
        Some(Progress::Continues)
    }

    fn ends_binary(&self, cursor: &mut Cursor) -> bool {
        cursor.skips_line_breaks = self.delimiters.is_wrappable();
        match self.standard {
            Standard::X12 => cursor.eat_mark(self.delimiters.terminator),
            Standard::Edifact => cursor.eat(b"UNP"),
        }
    }

    fn leave_binary(&mut self, fault: Option<Fault>) -> Option<Progress> {
        (self.position, self.fault) = (Position::InSegment, self.fault.or(fault));
        Some(Progress::Continues)
    }
}

/// Moves past `mark` if it stands at `at`.
#[inline(always)]
fn take_mark(mark: Mark, view: View, at: &mut usize, edits: &mut Edits) -> Option<bool> {
    let (start, byte) = (*at, view.text[*at]);
    if mark == Mark::LINE_BREAK && byte == b'\r' {
        edits.insert(start, b'\n', 1);
        edits.remove(start..start + 1);
        *at += 1;
    } else if mark == Mark::byte(byte) {
        *at += 1;
    } else if mark.first() == byte {
        *at = look(view, start, |cursor| if cursor.eat_mark(mark) { cursor.at } else { start })?;
        edits.remove_line_breaks(view.text, start..*at);
    }
    Some(*at > start)
}
