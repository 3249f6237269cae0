//! Holds the unread input as ASCII-compatible text: drops a byte order mark and
//! decodes UTF-16, so that no framing has to know of either.
//!
//! Invariant: `offset` is the position in the undecoded input of the first
//! unread byte. What UTF-16 cannot decode becomes a byte that UTF-8 never
//! holds, so that it fails only the event that it lies in.

use std::io::{self, Read};
use std::ops::Range;

pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
/// Few system calls, and yet the text is still in the cache when it is parsed.
const READ_SIZE: usize = 128 << 10;
const LONE_SURROGATE: u8 = 0xFF;
const ODD_BYTE: u8 = 0xFE;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Bytes,
    Utf16 { big_endian: bool },
    Utf32,
}

impl Encoding {
    /// How many bytes of input `text` was decoded from.
    #[inline]
    pub fn input_length(self, text: &[u8]) -> u64 {
        let width = |byte: &u8| match *byte {
            0x80..=0xBF => 0,
            0xF0..=0xF7 => 4,
            ODD_BYTE => 1,
            _ => 2,
        };
        if self == Self::Bytes { text.len() as u64 } else { text.iter().map(width).sum() }
    }

    /// Where `text` first stands for input that could not be decoded.
    #[inline]
    pub fn first_undecoded(self, text: &[u8]) -> Option<usize> {
        if self == Self::Bytes { None } else { memchr::memchr2(LONE_SURROGATE, ODD_BYTE, text) }
    }

    /// The encoding and the length of its mark, or `None` if more input could change the answer.
    fn recognise(start: &[u8], ended: bool) -> Option<(Self, usize)> {
        const MARKS: [(&[u8], Encoding); 5] = [
            (BYTE_ORDER_MARK, Encoding::Bytes),
            (b"\xFF\xFE\0\0", Encoding::Utf32),
            (b"\0\0\xFE\xFF", Encoding::Utf32),
            (b"\xFF\xFE", Encoding::Utf16 { big_endian: false }),
            (b"\xFE\xFF", Encoding::Utf16 { big_endian: true }),
        ];
        for (mark, encoding) in MARKS {
            if start.starts_with(mark) {
                return Some((encoding, mark.len()));
            } else if !ended && mark.starts_with(start) {
                return None;
            }
        }
        // Without a mark, ask for four Latin characters: binary records often start with one or two.
        let sample = &start[..start.len().min(8)];
        for big_endian in [false, true] {
            let fits = |(at, &byte): (usize, &u8)| match (at % 2 == 0) == big_endian {
                true => byte == 0,
                false => matches!(byte, b'\t'..=b'\r' | b' '..=b'~' | 0xA0..),
            };
            if sample.iter().enumerate().all(fits) {
                match sample.len() {
                    ..8 if !ended => return None,
                    4 | 6 | 8 => return Some((Self::Utf16 { big_endian }, 0)),
                    _ => {}
                }
            }
        }
        Some((Self::Bytes, 0))
    }
}

#[derive(Default)]
pub(crate) struct Text {
    /// Longer than its content, so that a read need not clear it first.
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// The start of a UTF-16 character whose end has not arrived.
    undecoded: Vec<u8>,
    /// `None` until enough has been read to tell.
    pub encoding: Option<Encoding>,
    pub offset: u64,
    pub ended: bool,
}

impl Text {
    #[inline]
    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.unread.clone()]
    }

    /// Marks `length` bytes as read. [`Self::get`] gives them until the next fill.
    #[inline]
    pub fn take(&mut self, length: usize) -> Range<usize> {
        let taken = self.unread.start..self.unread.start + length;
        self.offset += self.encoding.unwrap_or(Encoding::Bytes).input_length(&self.unread()[..length]);
        self.unread.start = taken.end;
        taken
    }

    #[inline]
    pub fn get(&self, taken: Range<usize>) -> &[u8] {
        &self.buffer[taken]
    }

    /// Reads once.
    pub fn fill(&mut self, input: &mut dyn Read) -> io::Result<()> {
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
        }
        let mut fresh = self.unread.end;
        let count = loop {
            match input.read(self.room(READ_SIZE)?) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        self.unread.end += count;
        self.ended = count == 0;
        if self.encoding.is_none() {
            let Some((encoding, mark)) = Encoding::recognise(self.unread(), self.ended) else { return Ok(()) };
            fresh = self.take(mark).end;
            self.encoding = Some(encoding);
        }
        match self.encoding {
            Some(Encoding::Utf16 { big_endian }) => self.decode_from(fresh, big_endian),
            _ => Ok(()),
        }
    }

    /// `length` bytes after the unread ones.
    fn room(&mut self, length: usize) -> io::Result<&mut [u8]> {
        let end = self.unread.end + length;
        if self.buffer.is_empty() {
            // Zeroed pages come untouched from the system, so a short input pays for few of them.
            self.buffer = vec![0; 2 * end];
        } else if end > self.buffer.len() {
            self.buffer.try_reserve(end - self.buffer.len())?;
            self.buffer.resize(end, 0);
        }
        Ok(&mut self.buffer[self.unread.end..end])
    }

    /// Replaces the UTF-16 at `buffer[fresh..]` with UTF-8.
    fn decode_from(&mut self, fresh: usize, big_endian: bool) -> io::Result<()> {
        let mut input = std::mem::take(&mut self.undecoded);
        input.extend_from_slice(&self.buffer[fresh..self.unread.end]);
        self.unread.end = fresh;

        let unit = |&pair: &[u8; 2]| if big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) };
        let (mut pairs, odd) = input.as_chunks::<2>();
        let ended = self.ended;
        if let [before @ .., last] = pairs
            && !ended
            && (0xD800..0xDC00).contains(&unit(last))
        {
            pairs = before;
        }
        let room = self.room(3 * pairs.len() + 1)?;
        let mut written = 0;
        for character in char::decode_utf16(pairs.iter().map(unit)) {
            written += match character {
                Ok(character) => character.encode_utf8(&mut room[written..]).len(),
                Err(_) => {
                    room[written] = LONE_SURROGATE;
                    1
                }
            };
        }
        if ended && !odd.is_empty() {
            room[written] = ODD_BYTE;
            written += 1;
        }
        self.unread.end += written;
        input.drain(..2 * pairs.len());
        self.undecoded = input;
        Ok(())
    }
}
