//! Errors and warnings as text for people.

use crate::error::nearest;
use crate::{Error, Result, Span, Vm, codes};
use monk_syntax::readable;
use std::fmt::Write;

/// The most characters of a line of source that a report quotes.
const QUOTED_WIDTH: usize = 160;

/// A loss that does not stop the rules, and how often it has happened at its place.
#[derive(Debug, Clone)]
pub struct Warning {
    /// The first one.
    pub error: Error,
    pub count: u64,
}

/// Text from rules or events must not be able to steer a terminal.
fn printable(text: impl AsRef<[u8]>) -> String {
    escape_controls(text.as_ref(), "\n\t")
}

/// `text` with its control characters escaped, but for those in `kept`.
pub(crate) fn escape_controls(text: &[u8], kept: &str) -> String {
    let show = |c: char| if c.is_control() && !kept.contains(c) { c.escape_default().to_string() } else { c.into() };
    readable(text).chars().map(show).collect()
}

impl Vm {
    /// Counts a warning at the place of the running built-in, or gives it as an error if the run is strict.
    #[cold]
    pub fn warn(&self, warning: impl Into<Error>) -> Result<()> {
        if self.strict {
            return Err(warning.into());
        }
        self.advise(warning);
        Ok(())
    }

    /// Whether a loss is an error.
    pub fn is_strict(&self) -> bool {
        self.strict
    }

    /// Counts a warning that is of no loss, so that a strict run goes on too.
    #[cold]
    pub fn advise(&self, warning: impl Into<Error>) {
        let (mut error, span) = (warning.into(), self.site());
        error.span = span;
        let mut warnings = self.warnings.borrow_mut();
        match warnings.iter_mut().find(|known| (known.error.span, known.error.code) == (span, error.code)) {
            Some(known) => known.count += 1,
            None => warnings.push(Warning { error, count: 1 }),
        }
    }

    /// One for each place, in order of first occurrence.
    pub fn warnings(&self) -> std::cell::Ref<'_, [Warning]> {
        std::cell::Ref::map(self.warnings.borrow(), Vec::as_slice)
    }

    /// The place, the code and the cause, then the line of source and any details. It ends without a line break.
    pub fn report(&self, error: &Error) -> String {
        let mut text = printable(error.headline());
        let remark = error.focus.as_ref().map_or("", |(_, remark)| remark);
        let sources = self.sources.borrow();
        let focus = error.focus.as_ref().and_then(|(element, _)| sources.find_within(error.span, b".%", element));
        match self.quote_source(focus.unwrap_or(error.span), remark) {
            Some((place, quotation)) => text = format!("{place}: {text}\n{quotation}"),
            None if !remark.is_empty() => text = format!("{text}: {remark}"),
            None => {}
        }
        for (label, detail) in &error.details {
            _ = write!(text, "\n  {:<9} {}", format!("{label}:"), printable(detail));
        }
        if let Some(suggestion) = error.suggestion.clone().or_else(|| self.near_global(error)) {
            _ = write!(text, "\n  did you mean {}?", printable(&suggestion));
        }
        text
    }

    /// `file:line:column`, and the line with the span marked under it.
    pub(crate) fn quote_source(&self, span: Span, remark: &str) -> Option<(String, String)> {
        let location = self.sources.borrow().locate(span)?;
        let before = location.column - 1;
        let skipped = if before > QUOTED_WIDTH * 3 / 4 { before - QUOTED_WIDTH / 2 } else { 0 };
        let flat = location.text.chars().map(|c| match c {
            _ if c.is_control() => ' ',
            // A no-break space, as pasted from a document, looks like a space and is part of a name.
            '\u{A0}' => '\u{2423}',
            _ => c,
        });
        let line: String = flat.skip(skipped).take(QUOTED_WIDTH).collect();
        let marks = "^".repeat(location.width.clamp(1, QUOTED_WIDTH - (before - skipped)));
        let number = location.line.to_string();
        let (margin, indent) = (" ".repeat(number.len()), " ".repeat(before - skipped));
        let quotation = format!("{number} | {}\n{margin} | {indent}{marks} {}", line.trim_end(), printable(remark));
        let place = format!("{}:{}:{}", printable(&location.file), location.line, location.column);
        Some((place, quotation.trim_end().to_owned()))
    }

    /// Searched only for a report, since rules may catch this error for every event.
    fn near_global(&self, error: &Error) -> Option<String> {
        let (name, _) = error.focus.as_ref().filter(|_| error.code == codes::UNBOUND)?;
        let globals = self.definitions();
        let forms = monk_ir::SPECIAL_FORMS.iter().map(|form| form.name).filter(|form| form != name);
        nearest(name, globals.iter().map(|global| &*global.name).chain(forms)).map(str::to_owned)
    }
}
