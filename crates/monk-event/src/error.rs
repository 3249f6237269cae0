//! What can go wrong with a definition, a path or an event, with the reference's codes.
//!
//! Invariant: an error holds at most [`SHOWN_BYTES`] bytes of an event, because events are private.

use std::fmt;
use std::rc::Rc;

/// The `MONKEXCEPT` codes that this crate raises.
pub mod code {
    pub const TOO_LARGE: u16 = 13;
    pub const DELIMITER_NOT_IN_DATA: u16 = 53;
    pub const UNSUPPORTED: u16 = 76;
    pub const NO_SUCH_PATH: u16 = 122;
    pub const WRITE_PAST_MAXIMUM: u16 = 123;
    pub const TOO_MANY_LEVELS: u16 = 124;
    pub const LOSS: u16 = 128;
    pub const READ_PAST_MAXIMUM: u16 = 130;
    pub const NO_ARRAY_DELIMITER: u16 = 143;
    pub const BAD_DELIMITER: u16 = 157;
    pub const UNRESOLVED_DELIMITER: u16 = 158;
    pub const BAD_NODE: u16 = 163;
    pub const MIN_ABOVE_MAX: u16 = 164;
    pub const MISMATCH: u16 = 192;
    pub const UNKNOWN_NODE_TYPE: u16 = 197;
    pub const BAD_OFFSET: u16 = 198;
}

pub(crate) const SHOWN_BYTES: usize = 12;

pub type Result<T> = std::result::Result<T, EventError>;

/// A loss that is an error only in a strict run: a write that is cut or dropped, or data left over by a parse.
pub type Warning = EventError;

/// Boxed, so that results on the hot paths fit in registers.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EventError(Box<(u16, Cause)>);

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Cause {
    /// Step number `step` of a path names none of `valid`. `parent` is `None` for the root's step.
    NoSuchChild {
        step: usize,
        parent: Option<Rc<str>>,
        child: String,
        valid: Vec<Rc<str>>,
    },
    /// Step number `step` of a path asks for a repetition that the node cannot have.
    PastMaximum {
        step: usize,
        node: Rc<str>,
        index: usize,
        max: u32,
    },
    /// The furthest place that matching reached. `found` is quoted and escaped, or says what ended.
    Mismatch {
        offset: usize,
        node: String,
        expected: String,
        found: String,
    },
    /// Data that follows the last child of the root. Only numbered paths reach it.
    LeftOver {
        offset: usize,
        length: usize,
        found: String,
    },
    Other(String),
}

impl EventError {
    #[cold]
    pub(crate) fn new(code: u16, cause: Cause) -> Self {
        Self(Box::new((code, cause)))
    }

    #[cold]
    pub(crate) fn other(code: u16, message: impl Into<String>) -> Self {
        Self::new(code, Cause::Other(message.into()))
    }

    #[cold]
    pub(crate) fn unsupported(what: impl fmt::Display) -> Self {
        Self::other(code::UNSUPPORTED, format!("{what} is not supported"))
    }

    #[cold]
    pub(crate) fn too_large() -> Self {
        Self::other(code::TOO_LARGE, "the event is too large")
    }

    #[cold]
    pub(crate) fn too_ambiguous() -> Self {
        Self::other(code::MISMATCH, "the definition can match this data in too many ways: give its nodes tags")
    }

    #[cold]
    pub(crate) fn cut(node: &str, capacity: u32) -> Self {
        Self::other(code::LOSS, format!("the text of {node} is cut to its length of {capacity}"))
    }

    pub fn code(&self) -> u16 {
        self.0.0
    }

    pub fn cause(&self) -> &Cause {
        &self.0.1
    }
}

impl fmt::Display for EventError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cause() {
            Cause::NoSuchChild { parent: Some(parent), child, .. } => write!(f, "{parent} has no child \"{child}\""),
            Cause::NoSuchChild { parent: None, child, .. } => write!(f, "the root is not named \"{child}\""),
            Cause::PastMaximum { node, index, max, .. } => {
                write!(f, "{node}[{index}] is past the node's maximum of {max}")
            }
            Cause::Mismatch { offset, node, expected, found } => {
                write!(
                    f,
                    "data does not fit the definition at byte {offset}: {node} expected {expected}, found {found}"
                )
            }
            Cause::LeftOver { offset, length: 1, found } => {
                write!(f, "byte {offset} follows the last node of the definition: {found}")
            }
            Cause::LeftOver { offset, length, found } => {
                write!(f, "{length} bytes from byte {offset} follow the last node of the definition: {found}")
            }
            Cause::Other(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for EventError {}

/// The first few of `bytes`, quoted and escaped.
pub(crate) fn excerpt(bytes: &[u8]) -> String {
    let more = if bytes.len() > SHOWN_BYTES { "..." } else { "" };
    format!("\"{}\"{more}", bytes[..bytes.len().min(SHOWN_BYTES)].escape_ascii())
}
