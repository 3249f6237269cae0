//! Errors, with the codes of the reference.

use monk_event::{Cause, EventError};
use monk_syntax::{Span, SyntaxError};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

/// The `MONKEXCEPT` codes that more than one module raises.
pub mod codes {
    pub const WRONG_COUNT: u16 = 12;
    pub const WRONG_ARITY: u16 = 15;
    pub const WRITE_FAILED: u16 = 16;
    pub const NO_EVENT: u16 = 18;
    pub const TOO_LARGE: u16 = 25;
    pub const STACK_OVERFLOW: u16 = 27;
    pub const NOT_EVENT: u16 = 28;
    pub const NOT_INTEGER: u16 = 29;
    pub const NOT_CHAR: u16 = 30;
    pub const NOT_MUTABLE: u16 = 32;
    pub const GENERIC: u16 = 33;
    pub const UNBOUND: u16 = 36;
    pub const NOT_STRING: u16 = 39;
    pub const CANNOT_OPEN: u16 = 40;
    pub const INVALID_SYNTAX: u16 = 41;
    pub const TOO_FEW: u16 = 42;
    pub const NOT_NUMBER: u16 = 44;
    pub const NOT_PAIR: u16 = 48;
    pub const NOT_VECTOR: u16 = 54;
    pub const NOT_CALLABLE: u16 = 73;
    pub const NOT_PROPER_LIST: u16 = 74;
    pub const COUNT_OUT_OF_RANGE: u16 = 83;
    pub const NOT_SYMBOL: u16 = 87;
    pub const NOT_PATH: u16 = 9;
}

pub type Result<T> = std::result::Result<T, Error>;

/// Boxed, so that a result on the hot paths fits in registers.
#[derive(Debug, Clone)]
pub struct Error(Box<ErrorParts>);

#[derive(Debug, Clone, Default)]
pub struct ErrorParts {
    pub code: u16,
    /// The procedure that raised it. A built-in's name is filled in for it.
    pub who: Option<Rc<str>>,
    /// Bytes, as a message from the rules need not be UTF-8.
    pub message: Vec<u8>,
    /// Filled in with the place of the operation that failed.
    pub span: Span,
    /// The name and category given to `throw`. Otherwise the code decides them.
    pub thrown: Option<(Rc<str>, i64)>,
    /// The element of a path that is at fault, and what to say beside it.
    pub focus: Option<(String, String)>,
    pub suggestion: Option<String>,
    /// Labelled lines for the report.
    pub details: Vec<(&'static str, String)>,
    /// Where in the parsed text the data stopped fitting.
    pub offset_in_text: Option<usize>,
    /// That text, which rules may have made from the event and not taken as it is.
    pub parsed_text: Option<Fingerprint>,
    /// Whoever read the output has gone. Rules cannot catch that.
    pub is_closed_pipe: bool,
}

/// Tells one text from another without keeping it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fingerprint(u64);

impl Fingerprint {
    pub fn of(text: &[u8]) -> Fingerprint {
        Fingerprint(FxBuildHasher.hash_one(text))
    }
}

impl Error {
    #[cold]
    pub fn new(code: u16, message: impl Into<Vec<u8>>) -> Error {
        Error(Box::new(ErrorParts { code, message: message.into(), ..ErrorParts::default() }))
    }

    /// Names the procedure that raised it, unless one is named already or it has been raised elsewhere.
    #[cold]
    pub fn by(mut self, who: &str) -> Error {
        if self.who.is_none() && !self.span.is_known() {
            self.who = Some(who.into());
        }
        self
    }

    /// The error or warning from parsing `text`.
    #[cold]
    pub fn from_parse(cause: EventError, text: &[u8]) -> Error {
        let mut error = Error::from(cause);
        error.parsed_text = Some(Fingerprint::of(text));
        error
    }

    pub fn from_output(error: &std::io::Error) -> Error {
        let mut failure = Error::new(codes::WRITE_FAILED, format!("cannot write: {error}"));
        failure.is_closed_pipe = error.kind() == std::io::ErrorKind::BrokenPipe;
        failure
    }

    /// `MONKEXCEPT:nnnn: who: message`.
    pub fn headline(&self) -> Vec<u8> {
        let who = self.who.as_ref().map(|who| format!("{who}: ")).unwrap_or_default();
        [format!("MONKEXCEPT:{:04}: {who}", self.code).as_bytes(), &self.message].concat()
    }
}

impl Deref for Error {
    type Target = ErrorParts;

    fn deref(&self) -> &ErrorParts {
        &self.0
    }
}

impl DerefMut for Error {
    fn deref_mut(&mut self) -> &mut ErrorParts {
        &mut self.0
    }
}

impl From<SyntaxError> for Error {
    fn from(syntax: SyntaxError) -> Error {
        let mut error = Error::new(syntax.code, syntax.message);
        error.span = syntax.span;
        error
    }
}

impl From<EventError> for Error {
    #[cold]
    fn from(cause: EventError) -> Error {
        let mut error = Error::new(cause.code(), cause.to_string());
        match cause.cause() {
            Cause::NoSuchChild { child, .. } => {
                error.message = b"path is not valid for this event map".to_vec();
                error.focus = Some((child.clone(), cause.to_string()));
            }
            Cause::Mismatch { offset, node, expected, found } => {
                error.message = b"data does not fit the definition".to_vec();
                error.details = vec![("node", node.clone()), ("expected", expected.clone()), ("found", found.clone())];
                error.offset_in_text = Some(*offset);
            }
            Cause::LeftOver { offset, .. } => error.offset_in_text = Some(*offset),
            _ => {}
        }
        error
    }
}

/// The names that `wrong` may be a slip for, the closest first.
pub fn near_names<'a>(wrong: &str, names: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let (wrong, most) = (wrong.to_lowercase(), (wrong.len() / 3).min(3));
    let near = names.into_iter().filter(|name| name.len().abs_diff(wrong.len()) <= most);
    let scored = near.map(|name| (strsim::osa_distance(&wrong, &name.to_lowercase()), name));
    let mut close: Vec<_> = scored.filter(|(distance, _)| *distance <= most).collect();
    close.sort_unstable();
    close.into_iter().map(|(_, name)| name).collect()
}

/// The name that `wrong` is most likely a slip for, if one is close.
pub(crate) fn nearest<'a>(wrong: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    near_names(wrong, names).first().copied()
}
