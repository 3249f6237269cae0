//! Measures what is ahead in a stream in whole characters.
//!
//! It reads no further than a character may reach, since more may not come until the rules have answered.

use super::stream::Stream;
use monk_runtime::{Result, StringType, Vm};

const LINE_FEED: u8 = b'\n';

/// How many bytes a line has, and how many more end it.
pub struct Line {
    pub length: usize,
    pub ending: usize,
}

impl Stream {
    /// The character that starts `offset` bytes ahead, which is empty at the end.
    fn character_at(&mut self, vm: &Vm, offset: usize, string_type: StringType) -> Result<&[u8]> {
        let Some(&lead) = self.fill(vm, offset + 1)?.get(offset) else { return Ok(&[]) };
        let ahead = self.fill(vm, offset + string_type.width_after(lead))?;
        Ok(string_type.split(&ahead[offset..]).next().unwrap_or_default())
    }

    /// How many bytes the next `count` characters have, or as many as are left.
    #[inline]
    pub fn measure(&mut self, vm: &Vm, count: usize, string_type: StringType) -> Result<usize> {
        if let Some(width) = string_type.fixed_width() {
            let wanted = count.saturating_mul(width);
            return Ok(self.fill(vm, wanted)?.len().min(wanted));
        }
        let mut length = 0;
        for _ in 0..count {
            match self.character_at(vm, length, string_type)?.len() {
                0 => break,
                width => length += width,
            }
        }
        Ok(length)
    }

    /// The next line, cut to `most` bytes. A first character that is longer is not cut, so that reading goes on.
    pub fn measure_line(&mut self, vm: &Vm, most: usize, string_type: StringType) -> Result<Line> {
        if string_type.fixed_width() == Some(1) {
            return self.measure_line_of_bytes(vm, most);
        }
        let mut length = 0;
        while length < most {
            let character = self.character_at(vm, length, string_type)?;
            if let ending @ 1.. = line_feed_width(character, string_type) {
                return Ok(Line { length, ending });
            }
            if character.is_empty() || length > 0 && length + character.len() > most {
                break;
            }
            length += character.len();
        }
        Ok(Line { length, ending: 0 })
    }

    fn measure_line_of_bytes(&mut self, vm: &Vm, most: usize) -> Result<Line> {
        let mut searched = 0;
        loop {
            let length = self.ahead().len().min(most);
            if let Some(found) = memchr::memchr(LINE_FEED, &self.ahead()[searched..length]) {
                return Ok(Line { length: searched + found, ending: 1 });
            }
            searched = length;
            if length == most || !self.read_more(vm)? {
                return Ok(Line { length, ending: 0 });
            }
        }
    }
}

/// How many bytes of `character` are a line feed. A wide one may be in either byte order, and files of wide characters
/// other than Unicode's often end their lines with the one byte.
fn line_feed_width(character: &[u8], string_type: StringType) -> usize {
    match character {
        [LINE_FEED, zeros @ ..] | [zeros @ .., LINE_FEED] if zeros.iter().all(|byte| *byte == 0) => character.len(),
        [LINE_FEED, ..] if string_type != StringType::Ucs2 => 1,
        _ => 0,
    }
}
