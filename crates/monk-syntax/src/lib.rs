//! Reads Monk source into data with spans.
//!
//! This crate knows nothing of run-time values or events: a path literal is
//! only split into its parts here.

mod datum;
mod digest;
mod name;
mod number;
mod path;
mod reader;
mod source;
mod string_type;
mod text;

pub use datum::{Datum, Kind};
pub use digest::digest;
pub use name::{name_from_bytes, name_to_bytes, readable};
pub use number::{Number, parse_number};
pub use path::{ByteRange, Element, Key, PathLiteral, RangeEnd, Term, Variable};
pub use reader::{MAX_NESTING, read_all};
pub use source::{Location, SourceId, Sources, Span, decode};
pub use string_type::StringType;
pub use text::{is_space, numeric_escape, strip_end, write_char_literal, write_string_literal};

/// Source that cannot be read or expanded.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SyntaxError {
    /// The `MONKEXCEPT` code.
    pub code: u16,
    pub message: String,
    pub span: Span,
    /// Whether a parenthesis or a string is still open, so that more text could mend it.
    pub is_unfinished: bool,
}

impl SyntaxError {
    pub fn new(code: u16, message: impl Into<String>, span: Span) -> Self {
        let message = message.into();
        Self { code, message, span, is_unfinished: false }
    }
}

/// The `MONKEXCEPT` codes that the reader raises.
pub mod code {
    pub const BAD_NUMBER: u16 = 49;
    pub const BAD_CHARACTER: u16 = 56;
    pub const BAD_TOKEN: u16 = 84;
    pub const UNREADABLE: u16 = 114;
    pub const BAD_PATH: u16 = 116;
    pub const UNCLOSED_PATH_VARIABLE: u16 = 156;
}
