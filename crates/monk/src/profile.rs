//! Adds up the profiler's samples by phase, procedure and line.
//!
//! Invariant: a profile holds names, places and text from source files, and nothing from events.

mod advice;
mod flame_graph;
mod json;
mod text;

use crate::{Engine, Options, Stats};
use monk_runtime::profiler::{Call, Location, Phase, Recording, Sample};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;
use std::time::Duration;

/// With fewer, a share is likely to be out by more than five points.
const ENOUGH_SAMPLES: u64 = 100;

/// Where an engine has spent its time, which guards have failed and where parsers have backtracked.
///
/// It displays as a report for people, whose text changes between versions.
///
/// ```
/// # if cfg!(all(target_os = "linux", target_arch = "x86_64")) {
/// let mut engine = monk::Engine::with_profiler(monk::Options::new())?;
/// engine.eval("(define (twice n) (* 2 n)) (twice 21)")?;
/// assert!(engine.profile().unwrap().to_string().contains("twice"));
/// # }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Profile {
    recording: Recording,
    stats: Stats,
    /// The files that need their folders to be told apart.
    ambiguous_files: BTreeSet<String>,
}

impl Engine {
    /// As [`Engine::new`], but this thread is sampled about 2,000 times a second for as long as the engine lives.
    ///
    /// It takes over the signal `SIGPROF` for the whole process, and may interrupt the thread's system calls. It fails
    /// except on x86-64 Linux, and if the thread already has such an engine.
    pub fn with_profiler(options: Options) -> io::Result<Self> {
        let mut vm = Self::machine(options);
        vm.start_profiler()?;
        Ok(Self::with_compilers(vm))
    }

    /// The profile so far. `None` unless the engine was made by [`Engine::with_profiler`].
    pub fn profile(&self) -> Option<Profile> {
        self.vm.recording().map(|recording| Profile::new(recording, self.stats()))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tier {
    Interpreted,
    Mixed,
    Native,
}

impl Tier {
    fn name(self) -> &'static str {
        match self {
            Tier::Interpreted => "interpreted",
            Tier::Mixed => "mixed",
            Tier::Native => "native",
        }
    }
}

/// The time of a procedure or a line.
#[derive(Default, Clone, Copy)]
struct Cost {
    /// Without the Monk procedures that it calls.
    own: Duration,
    total: Duration,
    /// The part of `total` in which it was native.
    native: Duration,
}

impl Cost {
    fn add(&mut self, time: Duration, is_native: bool) {
        self.total += time;
        self.native += if is_native { time } else { Duration::ZERO };
    }

    /// Hot code starts in the interpreter, so a little time there does not count.
    fn tier(&self, is_compiled: bool) -> Tier {
        if self.native.is_zero() && !is_compiled {
            Tier::Interpreted
        } else if self.native >= self.total * 9 / 10 {
            Tier::Native
        } else {
            Tier::Mixed
        }
    }
}

/// A procedure or a line, in a table of them.
struct Row<'a> {
    /// That of the procedure, or of the one that the line is in.
    name: &'a str,
    place: Option<&'a Location>,
    tier: Tier,
    cost: Cost,
}

fn phase_name(phase: Phase) -> &'static str {
    match phase {
        Phase::Load => "load",
        Phase::Framing => "framing",
        Phase::Parse => "parse",
        Phase::Rules => "rules",
        Phase::Write => "write",
        Phase::Collector => "collector",
        Phase::Compile => "compile",
    }
}

/// The calls that a sample is charged to. Collecting and compiling are not the fault of the line that they interrupt.
fn charged_calls(sample: &Sample) -> &[Call] {
    if matches!(sample.phase, Phase::Collector | Phase::Compile) { &[] } else { &sample.calls }
}

fn without_folder(file: &str) -> &str {
    Path::new(file).file_name().and_then(|name| name.to_str()).unwrap_or(file)
}

/// Names and source must not be able to steer a terminal, forge a line, reorder one, or spoil an XML document.
fn printable(text: &str) -> String {
    let is_special = |c: char| {
        c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
    };
    text.chars().map(|c| if is_special(c) { c.escape_default().to_string() } else { c.into() }).collect()
}

/// The start of a line of source, with single spaces between its words.
fn quotation(line: &Location, width: usize) -> String {
    let text = printable(&line.text.split_ascii_whitespace().collect::<Vec<_>>().join(" "));
    if text.chars().count() <= width { text } else { text.chars().take(width - 3).chain("...".chars()).collect() }
}

impl Profile {
    fn new(mut recording: Recording, stats: Stats) -> Self {
        let position = |place: &Location| (place.file.clone(), place.line, place.column);
        recording.guards.sort_by_key(|it| (Reverse(it.failures + it.detours), position(&it.place), it.guard));
        recording
            .backtracking
            .sort_by_key(|it| (Reverse((it.retries.handed_over, it.retries.taken_back)), it.node.clone()));

        let places = recording.procedures.iter().map(|procedure| &procedure.place);
        let places = places.chain(recording.backtracking.iter().map(|node| &node.place)).flatten();
        let mut namesakes: BTreeMap<&str, BTreeSet<&String>> = BTreeMap::new();
        places.for_each(|place| _ = namesakes.entry(without_folder(&place.file)).or_default().insert(&place.file));
        let ambiguous_files = namesakes.into_values().filter(|files| files.len() > 1).flatten().cloned().collect();
        Self { recording, stats, ambiguous_files }
    }

    /// `file:line`, with the folder only where that is needed.
    fn place(&self, Location { file, line, .. }: &Location) -> String {
        format!("{}:{line}", printable(if self.ambiguous_files.contains(file) { file } else { without_folder(file) }))
    }

    fn sample_count(&self) -> u64 {
        self.recording.samples.iter().map(|sample| sample.count).sum()
    }

    fn sampled_time(&self) -> Duration {
        self.recording.samples.iter().map(|sample| sample.time).sum()
    }

    fn time_of(&self, phase: Phase) -> Duration {
        self.recording.samples.iter().filter(|sample| sample.phase == phase).map(|sample| sample.time).sum()
    }

    /// How often it has happened, for the phases in which that means something to the author.
    fn count_of(&self, phase: Phase) -> Option<u64> {
        match phase {
            Phase::Parse | Phase::Write | Phase::Collector => Some(self.recording.beginnings[phase as usize]),
            Phase::Compile => Some(self.stats.compiled_procedures + self.stats.compiled_parsers),
            Phase::Load | Phase::Framing | Phase::Rules => None,
        }
    }

    /// The cost of each key, with the procedure of one of its calls. A sample counts once, however deep it recurs.
    fn costs(&self, key_of: impl Fn(&Call) -> Option<usize>) -> BTreeMap<usize, (Cost, usize)> {
        let mut costs: BTreeMap<usize, (Cost, usize)> = BTreeMap::new();
        for sample in &self.recording.samples {
            let mut seen = BTreeSet::new();
            for (depth, call) in charged_calls(sample).iter().rev().enumerate() {
                let Some(key) = key_of(call).filter(|key| seen.insert(*key)) else { continue };
                let (cost, _) = costs.entry(key).or_insert((Cost::default(), call.procedure));
                cost.add(sample.time, call.is_native);
                cost.own += if depth == 0 { sample.time } else { Duration::ZERO };
            }
        }
        costs
    }

    /// All that have run, the costliest first.
    fn procedures(&self) -> Vec<Row<'_>> {
        let costs = self.costs(|call| Some(call.procedure));
        let rows = self.recording.procedures.iter().enumerate().map(|(index, procedure)| {
            let cost = costs.get(&index).map_or_else(Cost::default, |(cost, _)| *cost);
            Row { name: &procedure.name, place: procedure.place.as_ref(), tier: cost.tier(procedure.is_compiled), cost }
        });
        costliest_first(rows.filter(|row| row.place.is_some()))
    }

    /// Those that have samples, the costliest first.
    fn lines(&self) -> Vec<Row<'_>> {
        let Recording { procedures, lines, .. } = &self.recording;
        costliest_first(self.costs(|call| call.line).into_iter().map(|(line, (cost, procedure))| Row {
            name: &procedures[procedure].name,
            place: Some(&lines[line]),
            tier: cost.tier(false),
            cost,
        }))
    }
}

fn costliest_first<'a>(rows: impl Iterator<Item = Row<'a>>) -> Vec<Row<'a>> {
    let mut rows: Vec<_> = rows.collect();
    rows.sort_by_key(|row| Reverse((row.cost.own, row.cost.total)));
    rows
}
