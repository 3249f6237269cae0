//! Errors as the host sees them: already worded, so that they outlive their engine and can cross threads.

use monk_runtime::{Fingerprint, Vm};
use std::fmt;

/// A Monk error or warning. It displays as a report of several lines: place, code and cause, then source and details.
#[derive(Clone)]
pub struct Error(Box<Parts>);

#[derive(Clone)]
struct Parts {
    code: u16,
    report: String,
    /// Where the labelled lines of the report start.
    details_start: usize,
    offset_in_text: Option<usize>,
    parsed_text: Option<Fingerprint>,
    is_closed_pipe: bool,
}

impl Error {
    #[cold]
    pub(crate) fn new(vm: &Vm, error: &monk_runtime::Error) -> Self {
        let report = vm.report(error);
        let first_detail = error.details.first().and_then(|(label, _)| report.rfind(&format!("\n  {label}:")));
        Self(Box::new(Parts {
            code: error.code,
            details_start: first_detail.unwrap_or(report.len()),
            report,
            offset_in_text: error.offset_in_text,
            parsed_text: error.parsed_text,
            is_closed_pipe: error.is_closed_pipe,
        }))
    }

    /// The number in `MONKEXCEPT:nnnn`.
    pub fn code(&self) -> u16 {
        self.0.code
    }

    /// `file:line:column` in the source, if the error has a place there.
    pub fn place(&self) -> Option<&str> {
        self.0.report.lines().next()?.split_once(": MONKEXCEPT:").map(|(place, _)| place)
    }

    /// For data that does not fit its definition: how far into the parsed text the fault lies.
    pub fn offset_in_parsed_text(&self) -> Option<usize> {
        self.0.offset_in_text
    }

    /// Whether that text was `text`. Rules may parse an event as it came, or something that they made of it.
    pub fn is_from_parsing(&self, text: &[u8]) -> bool {
        self.0.parsed_text == Some(Fingerprint::of(text))
    }

    /// Whether the program stopped because the reader of its output had gone.
    pub fn is_closed_pipe(&self) -> bool {
        self.0.is_closed_pipe
    }

    /// Adds a line to the report that says where the event came from.
    #[must_use]
    pub fn with_input(mut self, place: impl fmt::Display) -> Self {
        let Parts { report, details_start, .. } = &mut *self.0;
        report.insert_str(*details_start, &format!("\n  input:    {place}"));
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.report)
    }
}

/// The report too, so that `unwrap` and a failing `main` are readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
