//! Writes the log of compilations and the dumps.
//!
//! Invariant: it is given labels and code, never a value, so nothing of an event reaches it.

use super::settings::{Stage, Views};
use crate::label::{Label, one_line};
use monk_event::Plan;
use monk_event::program::Program;
use std::cell::{Cell, RefCell};
use std::fmt::{self, Display};
use std::io::Write;
use std::rc::{Rc, Weak};
use std::time::{Duration, Instant};

pub struct Journal {
    is_logging: bool,
    pub wants_perf_map: Cell<bool>,
    pub(super) requests: Vec<Request>,
    output: RefCell<Box<dyn Write>>,
    began: Instant,
    pub(super) plans: RefCell<Vec<KnownPlan>>,
}

pub(super) struct Request {
    stage: Stage,
    pub name: String,
    pub is_met: Cell<bool>,
}

pub(super) struct KnownPlan {
    pub plan: Weak<Plan>,
    /// The global that holds its definition, and where that is defined.
    pub definition: Option<Label>,
    /// Where the first event map was made.
    pub place: Option<String>,
}

/// Code that is compiled, as the views know it.
pub struct Subject {
    pub label: Label,
    /// Any of these asks for its dump.
    pub(super) names: Vec<String>,
    /// For a dump of machine code, the `file:line` of each instruction of the IR.
    pub lines: Vec<Option<String>>,
}

impl Subject {
    pub(super) fn new(label: Label, names: Vec<String>) -> Self {
        Self { label, names, lines: Vec::new() }
    }

    /// Code that joins the tiers, and is never dumped.
    pub fn stub(name: &str) -> Self {
        Self::new(Label { name: format!("stub {name}"), place: None }, Vec::new())
    }
}

/// What a compilation took. It prints as `9312 bytes in 8.10 ms`.
pub struct Cost {
    pub bytes: usize,
    pub time: Duration,
}

impl Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes in {:.2} ms", self.bytes, self.time.as_secs_f64() * 1e3)
    }
}

impl KnownPlan {
    /// `path` is that of the node, from the root. A definition that no global holds may have been made from an event.
    pub fn subject(&self, path: &[Rc<str>]) -> Subject {
        let Some(definition) = &self.definition else {
            let label = Label { name: "parser".to_owned(), place: self.place.clone() };
            return Subject::new(label, self.place.iter().cloned().collect());
        };
        let whole = one_line(&path.join("."));
        let ends = path.first().into_iter().chain(path.last()).map(|name| one_line(name));
        let names = ends.chain([whole.clone(), definition.name.clone()]).chain(definition.place.clone()).collect();
        Subject::new(Label { name: format!("parser {whole}"), place: definition.place.clone() }, names)
    }
}

impl Default for Journal {
    fn default() -> Self {
        Self::new(Views::default())
    }
}

impl Journal {
    pub(super) fn new(views: Views) -> Self {
        let request = |(stage, name): (_, String)| Request { stage, name: one_line(&name), is_met: Cell::new(false) };
        Self {
            is_logging: views.log,
            wants_perf_map: views.perf_map.into(),
            requests: views.dumps.into_iter().map(request).collect(),
            output: RefCell::new(views.output.unwrap_or_else(|| Box::new(std::io::stderr()))),
            began: Instant::now(),
            plans: RefCell::default(),
        }
    }

    /// Whether anything is shown, so that code needs its names.
    pub fn is_open(&self) -> bool {
        self.is_logging || self.wants_perf_map.get() || !self.requests.is_empty()
    }

    /// In one write, so that the lines of several engines do not mix. A view that cannot be written stops nothing.
    fn write(&self, text: fmt::Arguments) {
        let mut output = self.output.borrow_mut();
        _ = output.write_all(text.to_string().as_bytes()).and_then(|()| output.flush());
    }

    /// Logs what has become of some code. `entry` gives the code and the reason, and runs only if there is a log.
    pub fn log(&self, outcome: &str, entry: impl FnOnce() -> String) {
        if self.is_logging {
            self.write(format_args!(
                "jit {:9.1} ms  {outcome:<9} {}\n",
                self.began.elapsed().as_secs_f64() * 1e3,
                entry()
            ));
        }
    }

    pub fn warn(&self, message: impl Display) {
        self.write(format_args!("warning: {message}\n"));
    }

    pub(super) fn requests_for(&self, stage: Stage, subject: &Subject) -> impl Iterator<Item = &Request> {
        self.requests.iter().filter(move |request| request.stage == stage && subject.names.contains(&request.name))
    }

    /// Writes `text`, if that stage of `subject` was asked for.
    pub fn dump(&self, stage: Stage, subject: &Subject, text: impl FnOnce() -> String) {
        if self.requests_for(stage, subject).inspect(|request| request.is_met.set(true)).count() == 0 {
            return;
        }
        let title = match stage {
            Stage::Ir => "IR",
            Stage::Cranelift => "Cranelift IR",
            Stage::Machine => "machine code",
        };
        let lines: String = text().lines().map(|line| one_line(line) + "\n").collect();
        self.write(format_args!(";; {title} of {}\n{lines}\n", subject.label));
    }

    /// It searches every plan, so ask only if the journal [is open](Self::is_open).
    pub fn parser(&self, program: &Program) -> Subject {
        let found = self.plans.borrow().iter().find_map(|known| {
            let plan = known.plan.upgrade()?;
            let parser = plan.parsers().into_iter().find(|parser| std::ptr::eq(parser.program, program))?;
            Some(known.subject(&parser.path))
        });
        found.unwrap_or_else(|| Subject::new(Label { name: "parser".to_owned(), place: None }, Vec::new()))
    }
}
