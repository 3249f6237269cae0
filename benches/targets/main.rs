//! Measures `monk` against each of its speed targets, and ends with a table of them.
//!
//! `cargo bench --bench targets -- NAME...` runs only the sections, workloads or programs that it names.
//! `--quick` tries the harness on feeds and rounds that are too few to mean anything.
//!
//! Every figure is the time of a whole process, so start-up and compiling count.
//!
//! Invariant: nothing is timed until it has given the right bytes.

mod cases;
mod compute;
#[path = "../libraries/mod.rs"]
mod libraries;
mod peers;
#[path = "../process.rs"]
mod process;
mod race;
mod streams;
mod table;
mod tiers;
#[path = "../workloads/mod.rs"]
mod workloads;

use cases::Cases;
use std::io;
use std::process::ExitCode;
use table::Table;

type Section = fn(&mut Bench) -> io::Result<()>;

const SECTIONS: [(&str, Section); 7] = [
    ("by-hand", peers::beside_rust),
    ("tiers", tiers::beside_interpreter),
    ("compute", compute::beside_schemes),
    ("cold", streams::cold_start),
    ("jobs", streams::two_jobs),
    ("memory", streams::long_streams),
    ("libraries", peers::beside_libraries),
];

pub struct Bench {
    /// The workloads and programs to run.
    subjects: Vec<String>,
    is_quick: bool,
    cases: Cases,
    table: Table,
}

impl Bench {
    fn wants(&self, subject: &str) -> bool {
        self.subjects.iter().any(|wanted| wanted == subject)
    }

    fn rounds(&self, usual: usize) -> usize {
        if self.is_quick { 1 } else { usual }
    }
}

fn main() -> ExitCode {
    let result = peers::act_as_peer().unwrap_or_else(measure);
    result.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn measure() -> io::Result<()> {
    let (names, sections) = (process::names(), SECTIONS.map(|(name, _)| name.to_owned()));
    let subjects: Vec<String> = cases::names().map(str::to_owned).chain(compute::names()?).collect();
    if let Some(unknown) = names.iter().find(|name| !sections.contains(name) && !subjects.contains(name)) {
        let (sections, subjects) = (sections.join(" "), subjects.join(" "));
        return Err(io::Error::other(format!("{unknown} is no section ({sections}) and no subject ({subjects})")));
    }
    // Naming none of a kind asks for all.
    let chosen = |all: &[String]| {
        let named: Vec<String> = all.iter().filter(|name| names.contains(name)).cloned().collect();
        if named.is_empty() { all.to_vec() } else { named }
    };
    let is_quick = std::env::args().any(|argument| argument == "--quick");
    let mut bench =
        Bench { subjects: chosen(&subjects), is_quick, cases: Cases::new(is_quick)?, table: Table::default() };
    for (_, section) in SECTIONS.iter().filter(|(name, _)| chosen(&sections).iter().any(|wanted| wanted == name)) {
        section(&mut bench)?;
    }
    bench.table.print();
    if is_quick {
        println!("\nWith --quick, these figures mean nothing.");
    }
    Ok(())
}
