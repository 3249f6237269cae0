//! Finds MLLP frames.
//!
//! A frame in a file has often had its line ends converted, so its end byte may
//! be followed by LF, by the next frame or by nothing, in place of CR.

use crate::Fault;
use crate::cut::{Content, Step, View};
use crate::hl7::is_filler;

pub(crate) const START: u8 = 0x0B;
pub(crate) const END: u8 = 0x1C;

#[derive(Default)]
pub(crate) struct Mllp {
    in_frame: bool,
}

impl Mllp {
    pub fn step(&mut self, view: View) -> Step {
        if self.in_frame {
            let step = frame(view);
            self.in_frame = matches!(step, Step::Partial(_));
            return step;
        }
        let is_space = |byte: &u8| byte.is_ascii_whitespace() || is_filler(*byte);
        match view.text {
            [] => Step::Wait,
            [START, ..] => {
                self.in_frame = true;
                Step::Header(1)
            }
            [first, ..] if is_space(first) => Step::Skip(1),
            text => Step::Stray(text.iter().take_while(|byte| !is_space(byte) && **byte != START).count()),
        }
    }
}

fn frame(View { text, scanned, ended }: View) -> Step {
    let unclosed = |length| Step::faulty(length, Fault::UnclosedFrame);
    for at in memchr::memchr2_iter(START, END, &text[scanned..]).map(|at| scanned + at) {
        match &text[at..] {
            [END] if !ended => return Step::Partial(at),
            [END] | [END, b'\r' | b'\n' | START, ..] => {
                return Step::Event { length: at, trailer: 1, content: Content::Hl7 };
            }
            // A word processor's soft line break is the same byte, so only a header makes it a new frame.
            [START, b'M', b'S', b'H', ..] | [START, b'F' | b'B', b'H', b'S', ..] => return unclosed(at),
            [START, rest @ ..] if rest.len() < 3 && !ended && !rest.contains(&END) => return Step::Partial(at),
            _ => {}
        }
    }
    if ended { unclosed(text.len()) } else { Step::Partial(text.len()) }
}
