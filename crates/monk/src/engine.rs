//! Puts the runtime, the built-ins and the JIT together.
//!
//! Invariant: no Monk value leaves this crate, so a host cannot hold one while the collector moves it.

use crate::{Error, Options, SavedProfile};
use monk_runtime::profiler::Phase;
use monk_runtime::{Style, Value, Vm};
use std::path::Path;
use std::time::Duration;

/// One Monk heap and one set of global variables. It stays usable after an error.
///
/// ```
/// let mut engine = monk::Engine::new(monk::Options::new());
/// engine.eval("(define (twice n) (* 2 n))")?;
/// assert_eq!(engine.eval("(twice 21)")?.unwrap(), b"42");
/// assert_eq!(engine.eval("(thrice 1)").unwrap_err().code(), 36);
/// # Ok::<(), monk::Error>(())
/// ```
pub struct Engine {
    pub(crate) vm: Vm,
    warnings_given: usize,
    /// How many events its rules have been given.
    pub(crate) events: u64,
}

/// What an engine has done so far.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Procedures and top-level forms that became native code, whole or from a loop on.
    pub compiled_procedures: u64,
    /// Times that native code handed a call back to the interpreter, because a guess stopped holding.
    pub deoptimisations: u64,
    /// Event parsers that became native code.
    pub compiled_parsers: u64,
    /// Events that native code parsed.
    pub compiled_parses: u64,
    /// Events that the interpreter parsed.
    pub interpreted_parses: u64,
    /// Time spent compiling procedures and parsers.
    pub compile_time: Duration,
    /// Garbage collections.
    pub collections: u64,
    /// Every occurrence of a warning.
    pub warnings: u64,
}

/// What several engines have done together.
impl std::iter::Sum for Stats {
    fn sum<I: Iterator<Item = Self>>(engines: I) -> Self {
        engines.fold(Self::default(), |a, b| Self {
            compiled_procedures: a.compiled_procedures + b.compiled_procedures,
            deoptimisations: a.deoptimisations + b.deoptimisations,
            compiled_parsers: a.compiled_parsers + b.compiled_parsers,
            compiled_parses: a.compiled_parses + b.compiled_parses,
            interpreted_parses: a.interpreted_parses + b.interpreted_parses,
            compile_time: a.compile_time + b.compile_time,
            collections: a.collections + b.collections,
            warnings: a.warnings + b.warnings,
        })
    }
}

impl Engine {
    /// An engine that knows the built-ins and nothing else.
    pub fn new(options: Options) -> Self {
        Self::with_compilers(Self::machine(options))
    }

    pub(crate) fn machine(options: Options) -> Vm {
        Vm::new(monk_stdlib::TABLES, options.0)
    }

    pub(crate) fn with_compilers(mut vm: Vm) -> Self {
        monk_jit::install(&mut vm);
        vm.start_guide();
        Self { vm, warnings_given: 0, events: 0 }
    }

    /// Evaluates `forms` in turn. Gives the last value as `write-exp` writes it, or `None` if it is unspecified.
    pub fn eval(&mut self, forms: impl AsRef<[u8]>) -> Result<Option<Vec<u8>>, Error> {
        self.run(|vm| {
            let (value, mut text) = (vm.eval_source("<eval>", forms.as_ref())?, Vec::new());
            if value == Value::UNSPECIFIED {
                return Ok(None);
            }
            vm.print(value, Style::Write, &mut text)?;
            Ok(Some(text))
        })
    }

    /// Evaluates the forms of a file.
    pub fn run_file(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.run(|vm| vm.load_file(path.as_ref()))
    }

    /// The typed IR of a file, which is not run. The text is for people, and changes between versions.
    pub fn ir_listing(&mut self, path: impl AsRef<Path>) -> Result<String, Error> {
        let path = path.as_ref();
        self.run(|vm| vm.ir_listing(&path.to_string_lossy(), &vm.read_file(path)?))
    }

    /// The next warning not yet given, such as for a dropped write. Each place in the source gives one only.
    #[inline]
    pub fn next_warning(&mut self) -> Option<Error> {
        let warning = Error::new(&self.vm, &self.vm.warnings().get(self.warnings_given)?.error);
        self.warnings_given += 1;
        Some(warning)
    }

    /// The first warning of each place so far, and how often that place has warned.
    pub fn warning_counts(&self) -> Vec<(Error, u64)> {
        self.vm.warnings().iter().map(|warning| (Error::new(&self.vm, &warning.error), warning.count)).collect()
    }

    /// The figures so far.
    pub fn stats(&self) -> Stats {
        let stats = self.vm.stats();
        Stats {
            compiled_procedures: stats.compiled_procedures,
            deoptimisations: stats.deoptimisations,
            compiled_parsers: stats.parsers.compiled_parsers,
            compiled_parses: stats.parsers.compiled_events,
            interpreted_parses: stats.parsers.interpreted_events,
            compile_time: stats.compile_time + stats.parsers.compile_time,
            collections: stats.collections,
            warnings: self.vm.warnings().iter().map(|warning| warning.count).sum(),
        }
    }

    /// Logs the code that has run and stayed interpreted, and warns of each [dump](Options::dump) that found no code
    /// and of a stale [profile](Options::profile). Call it once, at the end of a run.
    pub fn end_jit_output(&self) {
        self.vm.check_profile();
        self.vm.close_journal();
    }

    /// What it has learnt so far, if it was made to [record](Options::record_profile) that.
    pub fn saved_profile(&self) -> Option<SavedProfile> {
        self.vm.record(self.events).map(|record| SavedProfile(record.into()))
    }

    /// Whether its code has loaded a library in C. Such an engine must be dropped, even as the process ends, for the
    /// library to destroy its state.
    pub fn has_extensions(&self) -> bool {
        monk_stdlib::has_opened_library(&self.vm)
    }

    /// Runs `work` and flushes what it printed, also when it fails.
    pub(crate) fn run<T>(&mut self, work: impl FnOnce(&mut Vm) -> monk_runtime::Result<T>) -> Result<T, Error> {
        let _phase = self.vm.enter_phase(Phase::Rules);
        let (result, flushed) = (work(&mut self.vm), self.vm.flush_output());
        result.and_then(|value| flushed.map(|()| value)).map_err(|error| Error::new(&self.vm, &error))
    }
}
