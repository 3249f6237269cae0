//! The input loop that the Rust peers share.

use memchr::memmem::Finder;
use std::io::{self, Read, Write};

/// Streams CR-terminated HL7 messages through `translate`.
pub fn each_message(
    mut input: impl Read,
    mut sink: impl Write,
    mut translate: impl FnMut(&[u8], &mut Vec<u8>),
) -> io::Result<()> {
    let (mut buffer, mut output, mut held) = (vec![0; 1 << 18], Vec::new(), 0);
    let boundary = Finder::new(b"\rMSH|");
    loop {
        let read = input.read(&mut buffer[held..])?;
        let mut rest = &buffer[..held + read];
        while let Some(end) = boundary.find(rest) {
            translate(&rest[..=end], &mut output);
            rest = &rest[end + 1..];
        }
        if read == 0 {
            translate(rest, &mut output);
            return sink.write_all(&output);
        }
        let start = held + read - rest.len();
        held = rest.len();
        buffer.copy_within(start..start + held, 0);
        sink.write_all(&output)?;
        output.clear();
    }
}
