//! Chooses a framing from the start of an input.
//!
//! It answers as soon as it sees a header, so that a slow pipe is not held up.

use crate::cut::View;
use crate::hl7::{self, is_separator};
use crate::interchange::Standard;
use crate::{Framing, mllp};

/// The first header must start within this many bytes for what is above it to be a title.
pub(crate) const TITLE_LIMIT: usize = 4096;

/// The framing of `text`, or `None` if more of it is needed to tell.
pub(crate) fn framing(text: &[u8], ended: bool) -> Option<Framing> {
    let text = text.trim_ascii_start();
    // A table may have a column called ISA.
    let is_sign = |byte: u8| is_separator(byte) && !byte.is_ascii_whitespace();
    // A damaged first header is better reported by its framing than passed on as text.
    let fallback = match text {
        [mllp::START, ..] => return Some(Framing::Mllp),
        [b'I', b'S', b'A', next, ..] if is_sign(*next) => Framing::X12,
        [b'U', b'N', b'A' | b'B', next, ..] if is_sign(*next) => Framing::Edifact,
        _ => Framing::Whole,
    };
    let view = View { text, scanned: 0, ended };
    let mut line = 0;
    loop {
        line += hl7::padding(&text[line..]);
        if line > TITLE_LIMIT {
            return Some(fallback);
        }
        match text[line..].first_chunk() {
            Some([b'M', b'S', b'H', next] | [b'F' | b'B', b'H', b'S', next]) if is_separator(*next) => {
                return Some(Framing::Hl7);
            }
            None => return ended.then_some(fallback),
            _ if Standard::X12.is_announced(view, line)? => return Some(Framing::X12),
            _ if Standard::Edifact.is_announced(view, line)? => return Some(Framing::Edifact),
            _ => {}
        }
        match memchr::memchr2(b'\r', b'\n', &text[line..]) {
            Some(length) => line += length,
            None => return (ended || text.len() > TITLE_LIMIT).then_some(fallback),
        }
    }
}
