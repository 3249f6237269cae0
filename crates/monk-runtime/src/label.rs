//! What logs, dumps and profiles call a piece of code.
//!
//! Invariant: a label is made of source text alone, never of data, and is safe to print on one line.

use crate::code::{Origin, Procedure};
use crate::report::escape_controls;
use crate::{Span, Vm};
use monk_ir::{Lambda, LambdaId};
use std::fmt;
use std::path::Path;

/// It prints as `adt (adt.tsc:8)`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Label {
    pub name: String,
    /// `file:line`, without the file's folder.
    pub place: Option<String>,
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.place.iter().try_for_each(|place| write!(f, " ({place})"))
    }
}

/// `text` with its control characters escaped, so that it cannot steer a terminal or forge a line.
pub fn one_line(text: &str) -> String {
    escape_controls(text.as_bytes(), "")
}

pub(crate) fn without_folder(file: &str) -> &str {
    Path::new(file).file_name().and_then(|name| name.to_str()).unwrap_or(file)
}

impl Procedure {
    /// The variable that it is defined as. Without one it is `top-level` for a whole form, and `adt/lambda` for a
    /// lambda inside `adt`. All code that `eval` makes is `eval`, since its names may come from an event.
    pub fn name(&self) -> String {
        let (unit, lambda) = (self.unit(), self.lambda());
        let lambdas = &unit.program.lambdas;
        let encloses = |outer: &&Lambda| outer.span.start <= lambda.span.start && lambda.span.end <= outer.span.end;
        let named = lambdas.iter().filter(encloses).filter_map(|outer| Some((outer.span.start, outer.name.as_ref()?)));
        match (&lambda.name, named.max()) {
            _ if unit.origin == Origin::Eval => "eval".to_owned(),
            _ if std::ptr::eq(lambda, &lambdas[LambdaId::MAIN.index()]) => "top-level".to_owned(),
            (Some(name), _) => one_line(name),
            (None, Some((_, outer))) => format!("{}/lambda", one_line(outer)),
            (None, None) => "lambda".to_owned(),
        }
    }
}

impl Vm {
    pub fn label(&self, procedure: &Procedure) -> Label {
        Label { name: procedure.name(), place: self.place(procedure.lambda().span) }
    }

    /// `file:line`, without the file's folder.
    pub fn place(&self, span: Span) -> Option<String> {
        let location = self.sources.borrow().locate(span)?;
        Some(format!("{}:{}", one_line(without_folder(&location.file)), location.line))
    }
}
