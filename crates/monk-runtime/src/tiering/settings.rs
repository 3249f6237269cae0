//! What a host decides about compilation.

use std::io::Write;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum JitMode {
    Off,
    #[default]
    Auto,
    Always,
}

/// How much is interpreted before it is compiled, in [`JitMode::Auto`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Thresholds {
    /// Calls of a procedure, and rounds of its loops.
    pub procedure: u32,
    /// Rounds of loops within one call.
    pub loops: u32,
    /// Runs of a match program.
    pub parser: u32,
}

impl Thresholds {
    /// Where interpreting has cost about as much as compiling will. `docs/tuning.md` has the figures.
    pub const DEFAULT: Self = Self { procedure: 1000, loops: 1000, parser: 1000 };
}

impl Default for Thresholds {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// A form of code that can be dumped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Our own IR, or a match program.
    Ir,
    Cranelift,
    Machine,
}

/// What to show of compilation.
#[derive(Default)]
pub struct Views {
    pub log: bool,
    /// Each with the name or the `file:line` of the code to dump.
    pub dumps: Vec<(Stage, String)>,
    pub perf_map: bool,
    /// Where the log and the dumps go, if not to standard error.
    pub output: Option<Box<dyn Write>>,
}
