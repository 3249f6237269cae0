//! Holds the unread input as ASCII-compatible text: drops a byte order mark and
//! decodes UTF-16, so that no framing has to know of either.
//!
//! Invariant: `offset` is the position in the undecoded input of the first
//! unread byte.

use crate::Settings;
use crate::charset::Mask;
use crate::form::{Form, LONE_SURROGATE, ODD_BYTE, length_in_utf16};
use crate::unmarked::{self, Guess};
use std::io::{self, Read};
use std::ops::Range;

/// Few system calls, and yet the text is still in the cache when it is parsed.
const READ_SIZE: usize = 128 << 10;

#[derive(Default)]
pub(crate) struct Text {
    /// Longer than its content, so that a read need not clear it first.
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// The unread text, while a batch has the buffer.
    rest: Vec<u8>,
    /// The input as it came, where `buffer` is decoded or masked. It starts where `buffer` does.
    raw: Vec<u8>,
    /// The offset in the input at which `buffer` starts.
    start: u64,
    /// How many bytes at the end of `raw` start a UTF-16 character whose end has not arrived.
    undecoded: usize,
    mask: Option<Mask>,
    /// It is read as bytes, but might be UTF-16.
    pub is_doubtful: bool,
    /// `None` until enough has been read to tell.
    pub form: Option<Form>,
    pub offset: u64,
    pub ended: bool,
}

/// The text that the items of one batch lie in.
#[derive(Default)]
pub(crate) struct Taken {
    buffer: Vec<u8>,
    /// As in [`Text`]. It is empty unless that was decoded or masked.
    raw: Vec<u8>,
    start: u64,
    is_masked: bool,
}

impl Taken {
    #[inline]
    pub fn get(&self, taken: Range<usize>) -> &[u8] {
        if self.is_masked { &self.raw[taken] } else { &self.buffer[taken] }
    }

    /// The input between two offsets, if it was taken for this batch.
    pub fn original(&self, offsets: Range<u64>) -> Option<&[u8]> {
        let bytes = if self.raw.is_empty() { &self.buffer } else { &self.raw };
        bytes.get(offsets.start.checked_sub(self.start)? as usize..(offsets.end - self.start) as usize)
    }
}

impl Text {
    pub fn new(settings: &Settings) -> Self {
        Self { form: settings.framing.is_binary().then_some(Form::Bytes), ..Self::default() }
    }

    /// Has `mask` change what [`Self::unread`] gives from now on.
    pub fn mask(&mut self, mask: Mask) {
        self.raw = self.buffer[..self.unread.end].to_vec();
        self.mask.insert(mask).apply(&mut self.buffer[self.unread.clone()]);
    }

    #[inline]
    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.unread.clone()]
    }

    /// Marks `length` bytes as read. [`Self::get`] gives them, and so does the batch.
    #[inline]
    pub fn take(&mut self, length: usize) -> Range<usize> {
        let taken = self.unread.start..self.unread.start + length;
        debug_assert!(taken.end <= self.unread.end);
        self.offset += match self.form {
            Some(Form::Utf16 { .. }) => length_in_utf16(&self.buffer[taken.clone()]),
            _ => length as u64,
        };
        self.unread.start = taken.end;
        taken
    }

    #[inline]
    pub fn get(&self, taken: Range<usize>) -> &[u8] {
        if self.mask.is_some() { &self.raw[taken] } else { &self.buffer[taken] }
    }

    /// Borrows the buffer of a batch, and puts the unread text into it.
    pub fn begin(&mut self, taken: &mut Taken) {
        self.buffer = std::mem::take(&mut taken.buffer);
        let room = self.rest.len() + READ_SIZE;
        if self.buffer.len() < room {
            // Zeroed pages come untouched from the system, so a short input pays for few of them.
            self.buffer = vec![0; 2 * room];
        }
        self.unread = 0..self.rest.len();
        self.buffer[self.unread.clone()].copy_from_slice(&self.rest);
    }

    /// Gives the buffer back, with all that was taken since [`Self::begin`].
    pub fn end(&mut self, taken: &mut Taken) {
        self.rest.clear();
        self.rest.extend_from_slice(&self.buffer[self.unread.clone()]);
        taken.buffer = std::mem::take(&mut self.buffer);
        taken.raw.clear();
        if !self.raw.is_empty() {
            std::mem::swap(&mut taken.raw, &mut self.raw);
            self.raw.extend_from_slice(&taken.raw[(self.offset - self.start) as usize..]);
        }
        (taken.start, taken.is_masked) = (std::mem::replace(&mut self.start, self.offset), self.mask.is_some());
    }

    /// Reads once.
    pub fn fill(&mut self, input: &mut dyn Read, settings: &Settings) -> io::Result<()> {
        let mut fresh = self.unread.end;
        let count = loop {
            match input.read(self.room(READ_SIZE)?) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        self.unread.end += count;
        self.ended = count == 0;
        if self.form.is_none() {
            let Some((form, mark)) = self.recognise(settings) else { return Ok(()) };
            fresh = self.take(mark).end;
            self.form = Some(form);
            if let Form::Utf16 { .. } = form {
                self.raw.extend_from_slice(&self.buffer[..mark]);
            }
        }
        let bytes = &mut self.buffer[fresh..self.unread.end];
        if let Some(Form::Utf16 { big_endian }) = self.form {
            return self.decode_from(fresh, big_endian);
        } else if let Some(mask) = &mut self.mask {
            self.raw.extend_from_slice(bytes);
            mask.apply(bytes);
        }
        Ok(())
    }

    /// The form and the length of its mark, or `None` if more input is needed to tell.
    #[cold]
    fn recognise(&mut self, settings: &Settings) -> Option<(Form, usize)> {
        if let marked @ (_, 1..) = Form::marked(self.unread(), self.ended)? {
            return Some(marked);
        }
        let guess = unmarked::guess(self.unread(), self.ended, settings)?;
        self.is_doubtful = guess == Guess::Doubtful && settings.encoding.is_none();
        let form = match (guess, settings.encoding) {
            (Guess::Utf16 { big_endian }, _) => Form::Utf16 { big_endian },
            (_, Some(named)) if named.is_utf16() => Form::Utf16 { big_endian: named.is_big_endian() },
            _ => Form::Bytes,
        };
        Some((form, 0))
    }

    /// `length` bytes after the unread ones.
    fn room(&mut self, length: usize) -> io::Result<&mut [u8]> {
        let end = self.unread.end + length;
        if end > self.buffer.len() {
            self.buffer.try_reserve(end - self.buffer.len())?;
            self.buffer.resize(end, 0);
        }
        Ok(&mut self.buffer[self.unread.end..end])
    }

    /// Replaces the UTF-16 at `buffer[fresh..]` with UTF-8.
    fn decode_from(&mut self, fresh: usize, big_endian: bool) -> io::Result<()> {
        let mut input = std::mem::take(&mut self.raw);
        let first = input.len() - self.undecoded;
        input.extend_from_slice(&self.buffer[fresh..self.unread.end]);
        self.unread.end = fresh;

        let unit = |&pair: &[u8; 2]| if big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) };
        let (mut pairs, odd) = input[first..].as_chunks::<2>();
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
        self.undecoded = input.len() - first - 2 * pairs.len();
        self.raw = input;
        Ok(())
    }
}
