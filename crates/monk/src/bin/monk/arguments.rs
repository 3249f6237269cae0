//! The command line. The doc comments here are the text of `--help`.

use crate::failure::Failure;
use crate::profile::Profile;
use crate::tuning::Tuning;
use crate::values;
use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use monk_wire::{Charset, Framing, Settings};
use std::ffi::OsString;
use std::path::PathBuf;

/// Runs e*Gate Monk rules and event definitions, with a JIT.
#[derive(Parser)]
#[command(name = "monk", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

impl Arguments {
    /// Exits on wrong usage.
    pub fn from_command_line() -> Self {
        let words: Vec<_> = std::env::args_os().collect();
        Self::parse_from(if words.get(1).is_some_and(|word| word == "run") {
            with_program_arguments_last(words)
        } else {
            words
        })
    }
}

/// Moves the words after FILE that are no options of `monk run` behind a `--`.
/// Left to itself, clap either refuses those with a hyphen or takes the options after them too.
fn with_program_arguments_last(words: Vec<OsString>) -> Vec<OsString> {
    let mut command = Arguments::command();
    let run = command.find_subcommand_mut("run").expect("run is a command");
    run.build();
    let mut words = words.into_iter();
    let (mut ours, mut theirs): (Vec<_>, Vec<_>) = (words.by_ref().take(2).collect(), Vec::new());
    while let Some(word) = words.next().filter(|word| word != "--") {
        let text = word.to_string_lossy();
        let (name, has_value) = text.split_once('=').map_or((&*text, false), |(name, _)| (name, true));
        let option = run.get_arguments().find(|option| {
            option.get_long().is_some_and(|long| name == format!("--{long}"))
                || option.get_short().is_some_and(|short| name == format!("-{short}"))
        });
        match option {
            Some(option) if option.get_action().takes_values() && !has_value => {
                ours.push(word);
                ours.extend(words.next());
            }
            None if !theirs.is_empty() || !text.starts_with('-') || text == "-" => theirs.push(word),
            _ => ours.push(word),
        }
    }
    ours.into_iter().chain(["--".into()]).chain(theirs).chain(words).collect()
}

// Only the options of the command in use are set up, which shortens a cold start. The doc comment of a structure of
// options would then replace that of its command.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Translate each event of the inputs with a rules file
    #[command(after_help = "Example:\n  monk translate adt.tsc admissions.hl7 -o registry.txt")]
    Translate(Translate),
    /// Show where rules or a program spend their time, in place of their results
    #[command(
        after_help = "Examples:\n  monk profile adt.tsc admissions.hl7 --flamegraph adt.svg\n  monk profile report.monk"
    )]
    Profile(Profile),
    /// Run a program
    #[command(after_help = "Example:\n  monk run report.monk")]
    Run {
        file: PathBuf,
        /// Accepted for scripts that pass them; Monk has no procedure that reads them
        #[arg(value_name = "ARG")]
        arguments: Vec<OsString>,
        #[command(flatten)]
        engine: EngineArguments,
    },
    /// Evaluate forms and print the last value
    #[command(after_help = "Example:\n  monk eval '(string-upcase \"adt\")'")]
    Eval {
        #[arg(allow_hyphen_values = true)]
        forms: OsString,
        #[command(flatten)]
        engine: EngineArguments,
    },
    /// Describe a built-in, special form or exception, or search for one
    #[command(after_help = "Examples:\n  monk doc string-tokens\n  monk doc --search packed decimal")]
    Doc(crate::doc::Doc),
    /// Print the typed IR of a file
    #[command(after_help = "Example:\n  monk ir adt.tsc")]
    Ir {
        file: PathBuf,
        #[command(flatten)]
        engine: EngineArguments,
    },
}

#[derive(Args)]
pub struct Translate {
    /// The rules file, which is loaded once
    pub rules: PathBuf,
    /// Files, folders, or - for standard input
    #[arg(value_name = "INPUT", default_value = "-")]
    pub inputs: Vec<PathBuf>,
    /// Write the results to this file, which appears whole or not at all
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// What follows each result; \n, \r, \t, \\ and \xHH are understood [default: \n, unless the result ends a line]
    #[arg(long, value_name = "BYTES", allow_hyphen_values = true, value_parser = OsStringValueParser::new().try_map(values::bytes))]
    pub terminator: Option<Box<[u8]>>,
    /// Keep the bytes and the error of each failure in this folder
    #[arg(long, value_name = "DIR")]
    pub rejects: Option<PathBuf>,
    /// Run this many workers, each with its own copy of the rules' state; results keep the order of the input
    #[arg(short, long, value_name = "N", default_value = "1", value_parser = values::jobs, allow_negative_numbers = true)]
    pub jobs: usize,
    /// End with counts, rates and what ran in which tier
    #[arg(long)]
    pub stats: bool,
    /// Write the same figures to this file as JSON
    #[arg(long, value_name = "FILE")]
    pub stats_json: Option<PathBuf>,
    #[command(flatten)]
    pub feed: FeedArguments,
}

impl Translate {
    /// A run with one worker, and none of the options that only `translate` has. Its inputs are given apart.
    pub fn plain(rules: PathBuf, feed: FeedArguments) -> Self {
        let (inputs, output, terminator, rejects, stats, stats_json) = Default::default();
        Self { rules, inputs, output, terminator, rejects, jobs: 1, stats, stats_json, feed }
    }
}

// How events are read and given to the rules.
#[derive(Args)]
pub struct FeedArguments {
    /// The procedure to call with each event [default: the one named like the file, else the last of one argument]
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Where events end: auto, hl7, mllp, x12, edifact, lines, csv, whole, fixed:N, rdw or delimiter:BYTES
    #[arg(long, default_value = "auto", value_parser = OsStringValueParser::new().try_map(values::framing))]
    framing: Framing,
    /// The character set of the input, such as Shift_JIS, GBK or Big5 [default: that of MSH-18, else bytes as they are]
    #[arg(long, value_name = "NAME", value_parser = values::charset)]
    encoding: Option<Charset>,
    /// The character set of the results [default: that of the input, or UTF-8 for UTF-16]
    #[arg(long, value_name = "NAME", value_parser = values::charset)]
    pub output_encoding: Option<Charset>,
    /// Fail an event that loses data in a write or a parse, or writes a delimiter into a node
    #[arg(long)]
    strict: bool,
    /// Stop at the first failure
    #[arg(long)]
    pub fail_fast: bool,
    /// Refuse longer events: a number of bytes, or of KiB, MiB or GiB
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = values::size)]
    max_event_size: usize,
    #[command(flatten)]
    pub engine: EngineArguments,
}

impl FeedArguments {
    pub fn options(&self) -> monk::Options {
        self.engine.options().strict(self.strict)
    }

    /// Whether an option was given that makes no sense without events.
    pub fn describes_events(&self) -> bool {
        self.entry.is_some() || self.encoding.is_some() || !matches!(self.framing, Framing::Auto)
    }

    /// How to read each input. `gives_pieces` is for keeping rejects.
    pub fn settings(&self, gives_pieces: bool) -> Result<Settings, Failure> {
        let conflict = match (self.encoding, &self.framing) {
            (Some(charset), framing) if charset.is_utf16() && framing.is_binary() => {
                "--framing fixed and rdw read bytes, and cannot be used with an --encoding of UTF-16"
            }
            (Some(charset), Framing::Delimiter(bytes)) if charset.hides_delimiters() && !bytes.is_ascii() => {
                "with this --encoding, the bytes of --framing delimiter: must be ASCII"
            }
            (encoding, framing) => {
                let max_event_size = self.max_event_size;
                return Ok(Settings { framing: framing.clone(), encoding, max_event_size, gives_pieces });
            }
        };
        Err(Failure::Usage(conflict.to_owned()))
    }
}

#[derive(Args)]
pub struct EngineArguments {
    /// When to compile to native code
    #[arg(long, value_enum, default_value_t)]
    jit: Jit,
    /// The language of the code
    #[arg(long, value_enum, default_value_t)]
    dialect: Dialect,
    /// More folders in which to look for loaded files; repeat the flag or separate them as in PATH
    #[arg(long, value_name = "FOLDERS")]
    load_path: Vec<OsString>,
    /// Collect garbage at every allocation, to test the runtime
    #[arg(long, hide = true)]
    gc_stress: bool,
    #[command(flatten)]
    pub tuning: Tuning,
}

impl EngineArguments {
    pub fn options(&self) -> monk::Options {
        let jit = match self.jit {
            Jit::Off => monk::Jit::Off,
            Jit::Auto => monk::Jit::Auto,
            Jit::Always => monk::Jit::Always,
        };
        let options = match self.dialect {
            Dialect::Monk => monk::Options::new().jit(jit).gc_stress(self.gc_stress),
        };
        self.load_path.iter().flat_map(std::env::split_paths).fold(self.tuning.apply(options), monk::Options::load_path)
    }
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Jit {
    /// Interpret everything
    Off,
    /// Interpret cold code and compile hot code
    #[default]
    Auto,
    /// Compile code when it first runs
    Always,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Dialect {
    /// The language of e*Gate
    #[default]
    Monk,
}
