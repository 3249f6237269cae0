//! The workloads as files, each made when it is first needed.

use crate::libraries::{self, FEED, RULES};
use crate::process;
use crate::race::Contender;
use crate::workloads::{Feed, WORKLOADS};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;
use std::{fs, io};
use tempfile::TempDir;

/// The workload on the template library.
pub const EDITOR: &str = "editor";
/// For each: how many events it has, and the file and the name of its input's definition.
const CASES: [(&str, usize, &str, &str); 6] = [
    ("adt", 200_000, "adt.ssc", "adt"),
    ("oru", 100_000, "oru.ssc", "oru"),
    ("relay", 50_000, "hl7.ssc", "hl7"),
    ("claims", 20_000, "x837.ssc", "x837"),
    ("ledger", 400_000, "ledger.ssc", "posting"),
    (EDITOR, 10_000, "library.ssc", "library"),
];
/// How many times fewer events a quick run has.
const QUICK_DIVISOR: usize = 200;

pub struct Cases {
    folder: TempDir,
    is_quick: bool,
    made: Vec<Rc<Case>>,
}

pub struct Case {
    pub name: &'static str,
    pub events: usize,
    pub input: PathBuf,
    pub expected: Vec<u8>,
    pub rules: PathBuf,
    /// Rules that load the definition and filter every event.
    pub reading: PathBuf,
    /// The same, but they parse it first.
    pub parsing: PathBuf,
    load_path: PathBuf,
    framing: &'static str,
}

pub fn names() -> impl Iterator<Item = &'static str> {
    CASES.iter().map(|(name, ..)| *name)
}

impl Cases {
    pub fn new(is_quick: bool) -> io::Result<Cases> {
        Ok(Cases { folder: tempfile::tempdir()?, is_quick, made: Vec::new() })
    }

    /// For files that last as long as the run.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn usual(&mut self, name: &str) -> io::Result<Rc<Case>> {
        self.divided(name, 1)
    }

    /// With `divisor` times fewer events, but at least one.
    pub fn divided(&mut self, name: &str, divisor: usize) -> io::Result<Rc<Case>> {
        let &(name, events, file, definition) = CASES.iter().find(|case| case.0 == name).expect("it is a workload");
        let events = (events / divisor / if self.is_quick { QUICK_DIVISOR } else { 1 }).max(1);
        if let Some(case) = self.made.iter().find(|case| (case.name, case.events) == (name, events)) {
            return Ok(case.clone());
        }
        let folder = self.folder().join(format!("{name}-{events}"));
        fs::create_dir(&folder)?;
        let (rules, load_path, framing, expected) = match WORKLOADS.iter().find(|workload| workload.name == name) {
            Some(workload) => {
                let Feed { input, expected } = (workload.generate)(events);
                fs::write(folder.join(FEED), input)?;
                (workload.rules(), workload.load_path(), workload.framing, expected)
            }
            None => {
                let shape = libraries::SHAPES.iter().find(|shape| shape.name == name).expect("it is a shape");
                let job = (shape.generate)(events);
                assert!(job.nodes >= libraries::LEAST_NODES);
                job.files.iter().try_for_each(|(file, text)| fs::write(folder.join(file), text))?;
                (folder.join(RULES), folder.clone(), shape.framing, job.expected.into_bytes())
            }
        };
        let stage = |name: &str, step: &str| {
            let map = format!("(define input ($make-event-map {definition}-delm {definition}-struct))");
            let path = folder.join(name);
            fs::write(&path, format!("(load \"{file}\") {map} (define (stage event) {step} #f)")).map(|()| path)
        };
        let (reading, parsing) = (stage("reading.tsc", "")?, stage("parsing.tsc", "($event-parse input event)")?);
        let input = folder.join(FEED);
        let case = Rc::new(Case { name, events, input, expected, rules, reading, parsing, load_path, framing });
        self.made.push(case.clone());
        Ok(case)
    }
}

impl Case {
    pub fn command(&self, jit: &str, rules: &Path, input: &Path) -> Command {
        let mut command = process::monk("translate", jit);
        command.args(["--framing", self.framing, "--load-path"]).args([&self.load_path, rules, input]);
        command
    }

    pub fn monk(&self, jit: &str) -> io::Result<Contender> {
        Contender::checked(self.command(jit, &self.rules, &self.input), &self.expected)
    }

    pub fn nanoseconds_each(&self, seconds: f64) -> String {
        format!("{:.0}", seconds * 1e9 / self.events as f64)
    }
}
