//! How an engine is set up.

use monk_runtime::JitMode;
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

/// The settings of an [`Engine`](crate::Engine).
#[derive(Default)]
#[must_use]
pub struct Options(pub(crate) monk_runtime::Options);

impl Options {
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
