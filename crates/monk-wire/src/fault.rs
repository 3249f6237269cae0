//! Why an event cannot be given to the rules, or its result cannot be written.

use crate::Charset;
use std::fmt;

/// It shows at most a few bytes of the event.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    TooLarge {
        limit: usize,
    },
    UnclosedFrame,
    /// An interchange lacks this trailer.
    CutByEnd(&'static str),
    CutByHeader(&'static str),
    /// What is wrong with the header that declares an interchange's delimiters.
    BadHeader(&'static str),
    LongIsaElement {
        number: u8,
        width: u8,
    },
    TerminatorInIsa {
        number: u8,
    },
    /// Line breaks are the terminator, but a line starts with no segment ID.
    LineIsNoSegment,
    /// The binary data of an interchange does not end where its length says.
    BinaryLength(u64),
    UnclosedQuote,
    ShortRecord {
        expected: usize,
        found: usize,
    },
    ShortDescriptor,
    BadDescriptor([u8; 4]),
    BrokenSpan,
    /// `offset` counts in the input, here and below.
    BadUtf16 {
        offset: u64,
    },
    Undecodable {
        charset: Charset,
        byte: u8,
        offset: u64,
    },
    /// MSH-18 names this character set, but the message is written in UTF-8.
    Mislabelled(Charset),
    /// The result is not in the character set that it was to be converted from. `index` counts in the result.
    BadResult {
        charset: Charset,
        byte: u8,
        index: usize,
    },
    Unencodable {
        charset: Charset,
        character: char,
        index: usize,
    },
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::TooLarge { limit } => write!(f, "the event is longer than {limit} bytes"),
            Self::UnclosedFrame => write!(f, "the MLLP frame is cut short: it has no end byte 0x1C"),
            Self::CutByEnd(trailer) => {
                write!(f, "the interchange is cut short: the input ends before a whole {trailer} segment")
            }
            Self::CutByHeader(trailer) => {
                write!(f, "the interchange is cut short: another starts before its {trailer} segment")
            }
            Self::BadHeader(problem) => write!(f, "the delimiters of the interchange cannot be told: {problem}"),
            Self::LongIsaElement { number, width } => {
                write!(f, "ISA{number:02} is longer than {width} bytes, so the ISA segment cannot have its 106")
            }
            Self::TerminatorInIsa { number } => {
                write!(
                    f,
                    "ISA{number:02} holds the segment terminator, so a definition would end the ISA segment there"
                )
            }
            Self::LineIsNoSegment => f.write_str(
                "line breaks end the segments, but a line starts with no segment ID: \
                 the file is wrapped, or an element holds a line break",
            ),
            Self::BinaryLength(length) => {
                write!(f, "binary data is said to have {length} bytes, but does not end there")
            }
            Self::UnclosedQuote => write!(f, "a quoted field is not closed, so the end of the record cannot be told"),
            Self::ShortRecord { expected, found } => {
                write!(f, "the last record is cut short: it has {found} of {expected} bytes")
            }
            Self::ShortDescriptor => write!(f, "the input ends inside a record descriptor"),
            Self::BadDescriptor(bytes) => write!(
                f,
                "the record descriptor 0x{:08X} does not start with a big-endian length that counts its own 4 bytes",
                u32::from_be_bytes(bytes)
            ),
            Self::BrokenSpan => write!(f, "a spanned record lacks its first or its last segment"),
            Self::BadUtf16 { offset } => write!(f, "the input is UTF-16, but byte {offset} starts no whole character"),
            Self::Undecodable { charset, byte, offset } => {
                write!(f, "byte {offset} (0x{byte:02X}) starts no character of {charset}")
            }
            Self::Mislabelled(charset) => write!(f, "MSH-18 names {charset}, but the message looks like UTF-8"),
            Self::BadResult { charset, byte, index } => {
                write!(f, "byte {index} of the result (0x{byte:02X}) starts no character of {charset}")
            }
            Self::Unencodable { charset, character, index } => {
                write!(f, "byte {index} of the result starts U+{:04X}, which {charset} lacks", u32::from(character))
            }
        }
    }
}
