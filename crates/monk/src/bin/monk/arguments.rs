//! The command line. The doc comments here are the text of `--help`.

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::ffi::OsString;
use std::path::PathBuf;

/// Runs e*Gate Monk rules and event definitions, with a JIT.
#[derive(Parser)]
#[command(name = "monk", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Translate each event of the inputs with a rules file
    #[command(after_help = "Example:\n  monk translate adt.tsc admissions.hl7 -o registry.txt")]
    Translate(Translate),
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
    /// The procedure to call with each event [default: the one named like the file, else the last of one argument]
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Where events end
    #[arg(long, value_enum, default_value_t)]
    pub framing: Framing,
    /// What follows each result; \n, \r, \t, \\ and \xHH are understood [default: \n, unless the result ends a line]
    #[arg(long, value_name = "BYTES", allow_hyphen_values = true, value_parser = OsStringValueParser::new().try_map(unescape))]
    pub terminator: Option<Box<[u8]>>,
    /// Stop at the first failure
    #[arg(long)]
    pub fail_fast: bool,
    /// Refuse longer events: a number of bytes, or of KiB, MiB or GiB
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = size)]
    pub max_event_size: usize,
    /// End with counts, rates and what ran in which tier
    #[arg(long)]
    pub stats: bool,
    /// Write the same figures to this file as JSON
    #[arg(long, value_name = "FILE")]
    pub stats_json: Option<PathBuf>,
    #[command(flatten)]
    pub engine: EngineArguments,
}

#[derive(Args)]
pub struct EngineArguments {
    /// When to compile to native code
    #[arg(long, value_enum, default_value_t)]
    jit: Jit,
    /// More folders in which to look for loaded files; repeat the flag or separate them as in PATH
    #[arg(long, value_name = "FOLDERS")]
    load_path: Vec<OsString>,
    /// Collect garbage at every allocation, to test the runtime
    #[arg(long, hide = true)]
    gc_stress: bool,
}

impl EngineArguments {
    pub fn options(&self) -> monk::Options {
        let jit = match self.jit {
            Jit::Off => monk::Jit::Off,
            Jit::Auto => monk::Jit::Auto,
            Jit::Always => monk::Jit::Always,
        };
        let options = monk::Options::new().jit(jit).gc_stress(self.gc_stress);
        self.load_path.iter().flat_map(std::env::split_paths).fold(options, monk::Options::load_path)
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
pub enum Framing {
    /// Choose hl7, mllp or whole from the start of each input
    #[default]
    Auto,
    /// From one MSH line to the next
    Hl7,
    /// HL7 between the bytes 0x0B and 0x1C 0x0D
    Mllp,
    /// Each line that is not blank
    Lines,
    /// Each input is one event
    Whole,
}

impl From<Framing> for monk_wire::Framing {
    fn from(framing: Framing) -> Self {
        match framing {
            Framing::Auto => Self::Auto,
            Framing::Hl7 => Self::Hl7,
            Framing::Mllp => Self::Mllp,
            Framing::Lines => Self::Lines,
            Framing::Whole => Self::Whole,
        }
    }
}

fn size(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let scale = match unit.trim_start().to_ascii_lowercase().as_str() {
        "" | "b" => Some(1),
        "k" | "kib" => Some(1 << 10),
        "m" | "mib" => Some(1 << 20),
        "g" | "gib" => Some(1 << 30),
        _ => None,
    };
    let bytes = number.parse::<usize>().ok().zip(scale).and_then(|(number, scale)| number.checked_mul(scale));
    bytes.filter(|&bytes| bytes > 0).ok_or("expected a size such as 65536, 64KiB, 16MiB or 1GiB")
}

fn unescape(text: OsString) -> Result<Box<[u8]>, &'static str> {
    const UNKNOWN: &str = r"a backslash must start \n, \r, \t, \\ or \xHH";
    let digit = |byte: &u8| char::from(*byte).to_digit(16).map(|value| value as u8).ok_or(UNKNOWN);
    let (mut rest, mut bytes) = (text.as_encoded_bytes(), Vec::new());
    loop {
        let (byte, length) = match rest {
            [] => return Ok(bytes.into()),
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'r', ..] => (b'\r', 2),
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', b'x', high, low, ..] => (digit(high)? << 4 | digit(low)?, 4),
            [b'\\', ..] => return Err(UNKNOWN),
            [byte, ..] => (*byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}
