//! How an engine is set up.

use crate::SavedProfile;
use monk_runtime::{JitMode, Stage, Thresholds};
use std::io::{Read, Write};
use std::path::PathBuf;

/// When Monk code and event parsers become native code. Results and errors are the same in every mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Jit {
    /// Interpret everything.
    Off,
    /// Interpret cold code and compile hot code.
    #[default]
    Auto,
    /// Compile code when it first runs.
    Always,
}

/// A form in which compiled code can be shown. The text is for people, and changes between versions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dump {
    /// The typed IR of a procedure, or the match program of a parser.
    Ir,
    /// Cranelift's IR, after its optimisations.
    Cranelift,
    /// The disassembled machine code.
    Machine,
}

/// The settings of an [`Engine`](crate::Engine).
#[derive(Default)]
#[must_use]
pub struct Options(pub(crate) monk_runtime::Options);

impl Options {
    /// The default of [`Self::procedure_threshold`]. Like the other two, it may change between versions.
    pub const PROCEDURE_THRESHOLD: u32 = Thresholds::DEFAULT.procedure;
    /// The default of [`Self::loop_threshold`].
    pub const LOOP_THRESHOLD: u32 = Thresholds::DEFAULT.loops;
    /// The default of [`Self::parser_threshold`].
    pub const PARSER_THRESHOLD: u32 = Thresholds::DEFAULT.parser;

    /// [`Jit::Auto`], no load path, and output to standard output.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says when to compile.
    pub fn jit(mut self, jit: Jit) -> Self {
        self.0.jit = match jit {
            Jit::Off => JitMode::Off,
            Jit::Auto => JitMode::Auto,
            Jit::Always => JitMode::Always,
        };
        self
    }

    /// With [`Jit::Auto`], compiles a procedure at the call that follows this many calls and rounds of its loops.
    pub fn procedure_threshold(mut self, count: u32) -> Self {
        self.0.thresholds.procedure = count;
        self
    }

    /// With [`Jit::Auto`], compiles the rest of a call once its loops have made this many rounds.
    pub fn loop_threshold(mut self, rounds: u32) -> Self {
        self.0.thresholds.loops = rounds;
        self
    }

    /// With [`Jit::Auto`], compiles the parser of a node once it has run this many times.
    pub fn parser_threshold(mut self, runs: u32) -> Self {
        self.0.thresholds.parser = runs;
        self
    }

    /// Compiles what `profile` found hot at its first use, with the guesses that held then.
    /// If it is stale, [`Rules`](crate::Rules) warn once they are loaded, to the [`Self::jit_output`].
    pub fn profile(mut self, profile: SavedProfile) -> Self {
        self.0.guidance.profile = Some(profile.0);
        self
    }

    /// Keeps what [`Engine::saved_profile`](crate::Engine::saved_profile) needs. It slows compiled parsers a little.
    pub fn record_profile(mut self, on: bool) -> Self {
        self.0.guidance.records = on;
        self
    }

    /// Logs what is compiled, refused or withdrawn, and why. See also [`Engine::end_jit_output`](crate::Engine::end_jit_output).
    pub fn jit_log(mut self, on: bool) -> Self {
        self.0.views.log = on;
        self
    }

    /// Shows code each time that it is compiled. `name` is that of a procedure, an event definition or one of its
    /// nodes, or `file:line` as in the log.
    pub fn dump(mut self, form: Dump, name: impl Into<String>) -> Self {
        let stage = match form {
            Dump::Ir => Stage::Ir,
            Dump::Cranelift => Stage::Cranelift,
            Dump::Machine => Stage::Machine,
        };
        self.0.views.dumps.push((stage, name.into()));
        self
    }

    /// Sends the log, the dumps and the warnings about them to `output`, in place of standard error.
    pub fn jit_output(mut self, output: impl Write + 'static) -> Self {
        self.0.views.output = Some(Box::new(output));
        self
    }

    /// Names compiled code in `/tmp/perf-PID.map`, for Linux's `perf`. The engines of a process share that file.
    pub fn perf_map(mut self, on: bool) -> Self {
        self.0.views.perf_map = on;
        self
    }

    /// Adds a folder in which `load` and its kin look, after the current folder and that of the loading file.
    pub fn load_path(mut self, folder: impl Into<PathBuf>) -> Self {
        self.0.load_path.push(folder.into());
        self
    }

    /// Sends what programs display to `output`. It is flushed after each file or text that is evaluated.
    pub fn output(mut self, output: impl Write + 'static) -> Self {
        self.0.output = Box::new(output);
        self
    }

    /// Sends what programs write to their error, warning and debug ports to `output`, in place of standard error.
    pub fn error_output(mut self, output: impl Write + 'static) -> Self {
        self.0.error_output = Box::new(output);
        self
    }

    /// Gives programs `input` as their standard input port, in place of the process's.
    pub fn input(mut self, input: impl Read + 'static) -> Self {
        self.0.input = Box::new(input);
        self
    }

    /// Has the prompt of `break` and `set-break` read `input`, and not what the standard input port reads.
    pub fn prompt_input(mut self, input: impl Read + 'static) -> Self {
        self.0.prompt_input = Some(Box::new(input));
        self
    }

    /// Makes each warning an error, such as that for a write that is cut or dropped. A write whose text holds a
    /// delimiter that would end its node is then an error too.
    pub fn strict(mut self, on: bool) -> Self {
        self.0.strict = on;
        self
    }

    /// Collects garbage as often as possible. This is very slow, and is for testing the runtime.
    pub fn gc_stress(mut self, on: bool) -> Self {
        self.0.gc_stress = on;
        self
    }
}
