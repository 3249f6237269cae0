//! The lines that debug flags write.
//!
//! Invariant: a trace is a log, so it shows source text, kinds and sizes, and never a value.

use super::*;
use crate::code::Origin;
use crate::label::one_line;
use crate::{Span, View};
use monk_ir::{LambdaId, Signature};

/// The most characters of a rule that a line quotes.
const QUOTED_WIDTH: usize = 100;
/// The most callers that a line names.
const MOST_CALLERS: usize = 32;

impl Vm {
    /// Writes a line about the running operation to the debug port, if one of the `flags` is set.
    #[inline]
    pub fn trace(&self, flags: DebugFlags, line: impl FnOnce() -> String) {
        if self.debug_flags().has_any(flags) {
            std::hint::cold_path();
            self.write_trace(self.site(), &line());
        }
    }

    fn write_trace(&self, span: Span, line: &str) {
        let place = self.place(span).map(|place| format!(" {place}")).unwrap_or_default();
        // Rules must do the same with a trace as without, even if it cannot be written.
        _ = self.write_error_output(format!("trace{place}: {}\n", one_line(line)).as_bytes());
    }

    /// Keeps the error of a parse for the prompt, if the flag asks for that.
    #[cold]
    pub fn note_map_failure(&self, error: &Error) {
        if self.debug_flags().has_any(DebugFlags::LAST_MAP_FAILURE) {
            let mut kept = error.clone();
            kept.span = self.site();
            self.debugger.last_map_failure.replace(Some(kept));
        }
    }

    /// Its message is left out, as that may hold data.
    pub(crate) fn trace_failure(&self, error: &Error) {
        self.trace(DebugFlags::FAILURES, || {
            let who = error.who.as_ref().map(|who| format!(" in {who}")).unwrap_or_default();
            format!("raised {:04} {}{who}", error.code, error.exception().name)
        });
    }

    /// Call it before the built-in runs.
    #[cold]
    pub(crate) fn trace_builtin(&self, signature: &Signature, arguments: &[Value], origin: Origin) {
        let paths = || arguments.iter().filter_map(|argument| self.as_path(*argument));
        if signature.reaches_events || paths().next().is_some() {
            let is_written = origin != Origin::Eval;
            let rule = || self.quoted_source(self.site()).filter(|_| is_written);
            self.trace(DebugFlags::RULES, || format!("rule {}", rule().as_deref().unwrap_or(signature.name)));
        }
        for path in paths() {
            self.trace(DebugFlags::PATHS, || match path.is_complete().then(|| path.read(<[u8]>::len)) {
                Some(Ok(length)) => format!("path {path} has {length} bytes"),
                _ => format!("path {path} leads to no node"),
            });
        }
        self.trace(DebugFlags::OPERATORS, || format!("apply {}", self.call_of(signature.name, arguments)));
    }

    fn quoted_source(&self, span: Span) -> Option<String> {
        let text = monk_syntax::readable(self.sources.borrow().bytes(span)?);
        Some(text.split_whitespace().collect::<Vec<_>>().join(" ").chars().take(QUOTED_WIDTH).collect())
    }

    fn outline(&self, value: Value) -> String {
        match self.view(value) {
            View::String(bytes) => format!("a string of {} bytes", bytes.len()),
            _ => self.describe(value).to_owned(),
        }
    }

    /// A call as a trace shows it, with the kinds of its arguments.
    pub fn call_of(&self, name: &str, arguments: &[Value]) -> String {
        let outlines: Vec<String> = arguments.iter().map(|argument| self.outline(*argument)).collect();
        format!("{name}({})", outlines.join(", "))
    }

    /// Runs a frame that is ready to its end, so as to see it return. A tail call takes the place of its caller.
    pub(super) fn trace_call<'a>(&mut self, code: &'a Code, frame: Frame) -> ControlFlow<Value, &'a Code> {
        let procedure = code.procedure();
        if procedure.id == LambdaId::MAIN {
            return Continue(code);
        }
        let (name, lambda) = (procedure.name(), procedure.lambda());
        let is_tail_call = self.debugger.calls.pop_if(|(start, _)| *start == frame.0).is_some();
        let arguments: Vec<Value> = (1..=lambda.parameter_count()).map(|slot| frame.get(slot)).collect();
        let mut line = format!("call {}", self.call_of(&name, &arguments));
        if self.debug_flags().has_any(DebugFlags::FULL_STACK) {
            line.extend(self.debugger.calls.iter().rev().take(MOST_CALLERS).map(|(_, name)| format!(" from {name}")));
        }
        let span = lambda.span;
        self.write_trace(span, &line);
        self.debugger.calls.push((frame.0, name));
        if is_tail_call {
            return Continue(code);
        }
        let result = self.interpret_now(code, frame);
        if let Some((_, name)) = self.debugger.calls.pop().filter(|_| self.debug_flags().has_any(DebugFlags::CALLS)) {
            let outcome = if result == Value::FAILED { "an error".to_owned() } else { self.outline(result) };
            self.write_trace(span, &format!("leave {name} with {outcome}"));
        }
        Break(result)
    }
}
