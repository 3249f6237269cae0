//! The prompt at which stopped code waits. It writes to the debug port, so the rules' output stays whole.

use super::*;
use crate::builtin::Builtin;
use crate::label::one_line;
use crate::report::escape_controls;
use crate::{Foreign, Result, Root, Span, Style, builtins};
use monk_ir::Stop;
use monk_syntax::{Datum, Kind, SourceId, read_all};

const HELP: &str = "\
EXPRESSION  evaluate it in the stopped scope
:vars       show the local variables
:where      show the place again
:failure    show the parse error that store-last-map-failure has kept
:next       go on to the next statement
:pop        leave this prompt, and keep the breakpoints
:cont       leave every prompt, and clear the breakpoints
";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Command {
    Help,
    Next,
    Pop,
    Continue,
}

impl Command {
    pub fn named(keyword: &str) -> Option<Command> {
        let all = [(":?", Self::Help), (":next", Self::Next), (":pop", Self::Pop), (":cont", Self::Continue)];
        all.into_iter().find(|(name, _)| *name == keyword).map(|(_, command)| command)
    }
}

#[derive(Default)]
pub(super) struct Prompts {
    /// Without it, prompts read the standard input port's source.
    input: Option<Box<dyn Read>>,
    /// Nobody can answer, so nothing stops any more.
    has_input_ended: bool,
    /// How many prompts are open, and how many of those are to stay.
    open: usize,
    staying: usize,
}

impl Prompts {
    pub fn new(input: Option<Box<dyn Read>>) -> Prompts {
        Prompts { input, ..Prompts::default() }
    }
}

/// Where code has stopped.
struct Place {
    heading: String,
    span: Span,
    names: Vec<Value>,
    /// A procedure that evaluates data there. Without one, only the globals are seen.
    evaluator: Option<Root>,
}

/// What a stop in the IR calls.
struct Opener(Stop);

impl Foreign for Opener {
    fn describe(&self) -> String {
        "{MONK_PROCEDURE}".to_owned()
    }

    fn called_through(&self) -> Option<&'static Builtin> {
        table::BUILTINS.first()
    }
}

#[builtins]
mod table {
    use super::*;

    #[builtin(name = "break")]
    fn open(vm: &mut Vm, opener: Value, procedure: crate::Symbol, names: Value, evaluator: Value) -> Result<()> {
        let procedure = one_line(&vm.name_of(procedure));
        let heading = match vm.as_foreign(opener) {
            Some(Opener(Stop::Entry)) => format!("Break :on-entry -- {procedure} --"),
            Some(Opener(Stop::Exit)) => format!("Break :on-exit -- {procedure} --"),
            Some(Opener(Stop::Step)) => "Break :next".to_owned(),
            _ => "Break".to_owned(),
        };
        let mut names: Vec<Value> = vm.items(names).collect();
        names.reverse();
        let innermost = (0..names.len()).rev().filter(|at| !names[..*at].contains(&names[*at])).map(|at| names[at]);
        let place =
            Place { heading, span: vm.site(), names: innermost.collect(), evaluator: Some(vm.root(evaluator)?) };
        vm.prompt(&place)
    }
}

impl Vm {
    pub(crate) fn is_stepping(&self) -> bool {
        self.registers.is_stepping.get() != 0
    }

    /// Whether code stops at `stop`. That of `(break)` passes what the name holds.
    pub(crate) fn stops_at(&self, stop: Stop, callee: impl FnOnce() -> Value) -> bool {
        match stop {
            Stop::Break => callee().as_builtin().is_some_and(|id| self.builtin(id).signature.name == monk_ir::BREAK),
            Stop::Step => self.is_stepping(),
            Stop::Entry | Stop::Exit => self.debugger.has_breakpoints.get(),
        }
    }

    pub(crate) fn prompt_opener(&self, stop: Stop) -> Value {
        self.foreign(Opener(stop))
    }

    /// Opens a prompt that sees only the globals.
    pub fn prompt_globally(&mut self) -> Result<()> {
        self.prompt(&Place { heading: "Break".to_owned(), span: self.site(), names: Vec::new(), evaluator: None })
    }

    pub fn obey(&mut self, command: Command) -> Result<()> {
        let prompts = &mut self.debugger.prompts;
        self.registers.is_stepping.set((command == Command::Next).into());
        match command {
            Command::Help => self.write_error_output(HELP.as_bytes())?,
            Command::Next | Command::Pop => prompts.staying = prompts.open.saturating_sub(1),
            Command::Continue => {
                prompts.staying = 0;
                self.clear_breakpoints();
            }
        }
        Ok(())
    }

    fn prompt(&mut self, place: &Place) -> Result<()> {
        let prompts = &mut self.debugger.prompts;
        if prompts.has_input_ended {
            return self.obey(Command::Continue);
        }
        let level = prompts.open + 1;
        (prompts.open, prompts.staying) = (level, level);
        self.registers.is_stepping.set(0);
        let outcome = self.converse(place, level);
        self.debugger.prompts.open = level - 1;
        outcome
    }

    fn converse(&mut self, place: &Place, level: usize) -> Result<()> {
        self.show_place(place)?;
        while self.debugger.prompts.staying >= level {
            let Some(forms) = self.read_forms(level)? else {
                self.debugger.prompts.has_input_ended = true;
                self.say("\nthe prompt has no input, so the rules go on without stopping")?;
                return self.obey(Command::Continue);
            };
            for form in forms {
                if self.debugger.prompts.staying >= level {
                    self.answer(place, &form)?;
                }
            }
        }
        Ok(())
    }

    fn say(&self, line: &str) -> Result<()> {
        self.write_error_output(format!("{line}\n").as_bytes())
    }

    /// It names the variables. Their values are shown only when asked for, as nobody may be there but a log.
    fn show_place(&self, place: &Place) -> Result<()> {
        let source = self.quote_source(place.span, "").map(|(at, lines)| format!(" at {at}\n{lines}"));
        self.say(&format!("{}{}", place.heading, source.unwrap_or_default()))?;
        let names: Vec<_> = place.names.iter().filter_map(|name| name.as_symbol()).map(|it| self.name_of(it)).collect();
        if names.is_empty() { Ok(()) } else { self.say(&format!("  variables: {}", one_line(&names.join(" ")))) }
    }

    /// The data on the next lines, once all are complete. `None` at the end of the input.
    fn read_forms(&mut self, level: usize) -> Result<Option<Vec<Datum>>> {
        let mut text = Vec::new();
        loop {
            self.write_error_output(format!("{level}{} ", if text.is_empty() { '>' } else { '.' }).as_bytes())?;
            if !self.read_prompt_line(&mut text) {
                return Ok(None);
            }
            match read_all(&text, SourceId::default()) {
                Ok(forms) => return Ok(Some(forms)),
                Err(error) if error.is_unfinished => {}
                Err(error) => return self.say(&one_line(&error.message)).map(|()| Some(Vec::new())),
            }
        }
    }

    /// A byte at a time, so that what follows the line is left for the rules.
    fn read_prompt_line(&mut self, text: &mut Vec<u8>) -> bool {
        let (start, mut byte) = (text.len(), [0]);
        while byte != *b"\n" {
            let read = match &mut self.debugger.prompts.input {
                Some(input) => input.read(&mut byte),
                None => self.read_input(&mut byte),
            };
            match read {
                Ok(1..) => text.extend(byte),
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                _ => break,
            }
        }
        text.len() > start
    }

    fn answer(&mut self, place: &Place, form: &Datum) -> Result<()> {
        let Kind::Keyword(keyword) = &form.kind else {
            let shown = self.literal(form, &|_| Value::FALSE).and_then(|code| self.shown_value(place, code));
            return match shown {
                Ok(text) => text.map_or(Ok(()), |text| self.say(&text)),
                Err(error) if error.is_closed_pipe => Err(error),
                Err(mut error) => {
                    // What was typed has no source, and would be shown as the stopped line.
                    error.span = if error.span == place.span { Span::default() } else { error.span };
                    self.say(&self.report(&error))
                }
            };
        };
        match (&**keyword, Command::named(keyword)) {
            (_, Some(command)) => self.obey(command),
            (":where", _) => self.show_place(place),
            (":vars", _) => place.names.iter().try_for_each(|name| self.show_variable(place, *name)),
            (":failure", _) => {
                let report = self.debugger.last_map_failure.borrow().as_ref().map(|error| self.report(error));
                self.say(report.as_deref().unwrap_or("no failure has been kept"))
            }
            _ => self.say("there is no such command: try :?"),
        }
    }

    fn show_variable(&mut self, place: &Place, name: Value) -> Result<()> {
        let value = self.shown_value(place, name).ok().flatten();
        let name = name.as_symbol().map(|name| one_line(&self.name_of(name))).unwrap_or_default();
        self.say(&format!("{name} = {}", value.as_deref().unwrap_or("no value")))
    }

    /// The value of `code` as text, unless it has none. A path shows its text.
    fn shown_value(&mut self, place: &Place, code: Value) -> Result<Option<String>> {
        let mut value = match place.evaluator {
            Some(evaluator) => self.call(self.rooted(evaluator), &[code])?,
            None => self.eval(code)?,
        };
        if let Some(path) = self.as_path(value).filter(|path| path.is_complete()) {
            value = path.read(|text| self.string(text))??;
        }
        let mut text = Vec::new();
        self.print(value, Style::Write, &mut text)?;
        Ok((value != Value::UNSPECIFIED).then(|| escape_controls(&text, "")))
    }
}
