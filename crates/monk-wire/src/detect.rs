//! Chooses a framing from the start of an input.
//!
//! It answers as soon as it sees a header, so that a slow pipe is not held up.

use crate::hl7::{self, is_separator};
use crate::{Framing, Unsupported, mllp};

/// The first header must start within this many bytes for what is above it to be a title.
pub(crate) const TITLE_LIMIT: usize = 4096;

/// The framing of `text`, or `None` if more of it is needed to tell.
pub(crate) fn framing(text: &[u8], ended: bool) -> Option<Result<Framing, Unsupported>> {
    let text = text.trim_ascii_start();
    if text.first() == Some(&mllp::START) {
        return Some(Ok(Framing::Mllp));
    }
    let mut line = 0;
    loop {
        line += hl7::padding(&text[line..]);
        if line > TITLE_LIMIT {
            return Some(Ok(Framing::Whole));
        }
        match text[line..].split_first_chunk() {
            Some((name, [next, ..])) if is_separator(*next) => match name {
                b"MSH" | b"FHS" | b"BHS" => return Some(Ok(Framing::Hl7)),
                b"ISA" => return Some(Err(Unsupported::X12)),
                b"UNA" | b"UNB" => return Some(Err(Unsupported::Edifact)),
                _ => {}
            },
            Some((_, [_, ..])) => {}
            _ => return ended.then_some(Ok(Framing::Whole)),
        }
        match memchr::memchr2(b'\r', b'\n', &text[line..]) {
            Some(length) => line += length,
            None => return (ended || text.len() > TITLE_LIMIT).then_some(Ok(Framing::Whole)),
        }
    }
}
