//! Reads a short way ahead in an interchange, past line breaks.
//!
//! What reads through a cursor need not know that input comes in parts: if it
//! touches the end of the text, its answer is thrown away and it is asked again.

use super::Delimiters;
use crate::cut::View;
use crate::scan::is_line_break;

/// Far more than a header needs. Nothing waits for more, so memory stays bounded.
const LOOKAHEAD: usize = 4096;

/// What `read` finds from `at` on, or `None` if more text could change that.
#[inline]
pub(super) fn look<T>(view: View, at: usize, read: impl FnOnce(&mut Cursor) -> T) -> Option<T> {
    let end = view.text.len().min(at + LOOKAHEAD);
    let mut cursor =
        Cursor { text: &view.text[..end], at, skips_line_breaks: true, skips_line_feeds: false, ran_out: false };
    let found = read(&mut cursor);
    (!cursor.ran_out || view.ended || end == at + LOOKAHEAD).then_some(found)
}

/// A delimiter: one byte, or one character of UTF-8, as when a file has been saved again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Mark {
    bytes: [u8; 4],
    length: u8,
}

impl Mark {
    /// Stands for CR, LF and CRLF alike.
    pub const LINE_BREAK: Self = Self::byte(b'\n');

    pub const fn byte(byte: u8) -> Self {
        Self { bytes: [byte, 0, 0, 0], length: 1 }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.length)]
    }

    pub fn first(self) -> u8 {
        self.bytes[0]
    }

    /// Letters, digits and spaces are in every interchange's data.
    pub fn can_delimit(&self) -> bool {
        !self.first().is_ascii_alphanumeric() && self.first() != b' '
    }
}

pub(super) struct Cursor<'a> {
    pub text: &'a [u8],
    /// Just after the last byte that was taken.
    pub at: usize,
    pub skips_line_breaks: bool,
    /// Even where a CR is not skipped.
    pub skips_line_feeds: bool,
    ran_out: bool,
}

impl Cursor<'_> {
    pub fn ran_out(&self) -> bool {
        self.ran_out
    }

    #[inline]
    pub fn next(&mut self) -> Option<u8> {
        loop {
            let Some(&byte) = self.text.get(self.at) else {
                self.ran_out = true;
                return None;
            };
            self.at += 1;
            if !is_line_break(byte) || !(self.skips_line_breaks || (self.skips_line_feeds && byte == b'\n')) {
                return Some(byte);
            }
        }
    }

    /// Moves on only if `read` finds something.
    #[inline]
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.at;
        let found = read(self);
        if found.is_none() {
            self.at = start;
        }
        found
    }

    /// Does not move on.
    pub fn peek<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let before = (self.at, self.skips_line_breaks);
        let found = read(self);
        (self.at, self.skips_line_breaks) = before;
        found
    }

    #[inline]
    pub fn next_if(&mut self, wanted: impl Fn(u8) -> bool) -> Option<u8> {
        self.attempt(|cursor| cursor.next().filter(|&byte| wanted(byte)))
    }

    /// Takes at most `most` wanted bytes, and counts them.
    pub fn skip(&mut self, most: usize, wanted: impl Fn(u8) -> bool) -> usize {
        (0..most).take_while(|_| self.next_if(&wanted).is_some()).count()
    }

    /// Takes line breaks too.
    pub fn skip_white_space(&mut self) {
        self.at += self.text[self.at..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        self.ran_out |= self.at == self.text.len();
    }

    #[inline]
    pub fn eat(&mut self, bytes: &[u8]) -> bool {
        self.attempt(|cursor| bytes.iter().all(|&byte| cursor.next() == Some(byte)).then_some(())).is_some()
    }

    #[inline(always)]
    pub fn eat_mark(&mut self, mark: Mark) -> bool {
        // Nearly every byte that is asked about is data.
        match self.text.get(self.at).copied().filter(|&byte| !is_line_break(byte)) {
            Some(byte) if byte != mark.first() => false,
            Some(_) if mark.length == 1 => {
                self.at += 1;
                true
            }
            _ => self.eat_likely_mark(mark),
        }
    }

    #[inline(never)]
    fn eat_likely_mark(&mut self, mark: Mark) -> bool {
        if mark == Mark::LINE_BREAK { self.next_if(is_line_break).is_some() } else { self.eat(mark.bytes()) }
    }

    pub fn mark(&mut self) -> Option<Mark> {
        let single = Mark::byte(self.next()?);
        let length = single.first().leading_ones() as u8;
        let character = self.attempt(|cursor| {
            let mut mark = Mark { length, ..single };
            for byte in mark.bytes.get_mut(1..usize::from(length))? {
                *byte = cursor.next()?;
            }
            str::from_utf8(mark.bytes()).is_ok().then_some(mark)
        });
        character.or(Some(single))
    }

    pub fn number(&mut self) -> Option<u64> {
        let mut digits = std::iter::from_fn(|| self.next_if(|byte| byte.is_ascii_digit())).map(|d| u64::from(d - b'0'));
        let first = digits.next()?;
        digits.try_fold(first, |number, digit| number.checked_mul(10)?.checked_add(digit))
    }

    /// The terminator that a header declares next. A line break is that only if a segment follows it.
    pub fn declared_terminator(&mut self, element: Mark) -> Option<Mark> {
        let ends_line = self.peek(|cursor| {
            let start = cursor.at;
            cursor.skip_white_space();
            cursor.text[start..cursor.at].iter().any(|&byte| is_line_break(byte))
                && cursor.skip(3, |byte| byte.is_ascii_uppercase() || byte.is_ascii_digit()) >= 2
                && cursor.eat_mark(element)
        });
        if ends_line { Some(Mark::LINE_BREAK) } else { self.peek(Self::mark).filter(Mark::can_delimit) }
    }

    /// The next byte of an element, or `None` at its end.
    #[inline(always)]
    pub fn next_in_element(&mut self, delimiters: &Delimiters) -> Option<u8> {
        if delimiters.release.is_some_and(|release| self.eat_mark(release)) {
            return self.next();
        }
        let is_end = self.peek(|cursor| cursor.eat_mark(delimiters.element) || cursor.eat_mark(delimiters.terminator));
        if is_end { None } else { self.next() }
    }

    /// Moves past the next `count` element separators, if the segment has so many.
    pub fn skip_elements(&mut self, count: usize, delimiters: &Delimiters) -> bool {
        (0..count).all(|_| {
            self.at += self.text[self.at..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
            while self.next_in_element(delimiters).is_some() {}
            self.eat_mark(delimiters.element)
        })
    }

    /// Moves past the next terminator, if there is one.
    pub fn skip_segment(&mut self, delimiters: &Delimiters) -> bool {
        while self.skip_elements(1, delimiters) {}
        self.eat_mark(delimiters.terminator)
    }
}
