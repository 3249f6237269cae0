//! Random Monk programs, on which the tiers must agree: in output, errors and warnings.

mod edits;
mod generate;

pub use edits::editing_program;
pub use generate::program;

use monk::{Engine, Jit, Options};
use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;

/// Output that can be read after an engine has been given it.
#[derive(Clone, Default)]
pub struct SharedOutput(Rc<RefCell<Vec<u8>>>);

impl SharedOutput {
    /// What has been written since the last call.
    pub fn take(&self) -> String {
        String::from_utf8_lossy(&self.0.take()).into_owned()
    }
}

impl Write for SharedOutput {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

const STRESSED_THRESHOLD: u32 = 12;

/// Every way of running code, as a mode and whether the collector and the tiers are under stress.
pub const CONFIGURATIONS: [(Jit, bool); 6] = [
    (Jit::Off, false),
    (Jit::Off, true),
    (Jit::Auto, false),
    (Jit::Auto, true),
    (Jit::Always, false),
    (Jit::Always, true),
];

/// All that a run shows.
#[derive(Debug, PartialEq, Eq)]
pub struct Transcript {
    pub printed: String,
    /// The last value as `write-exp` writes it, or the code and the report of the error.
    pub result: Result<String, (u16, String)>,
    pub warnings: Vec<String>,
}

pub fn run(program: &str, (jit, is_stressed): (Jit, bool)) -> Transcript {
    let mut options = Options::new().jit(jit).gc_stress(is_stressed);
    if is_stressed {
        // Short programs then get to code that is compiled and inlined from what they have met.
        options = options.procedure_threshold(STRESSED_THRESHOLD).loop_threshold(STRESSED_THRESHOLD);
    }
    run_with(program, options).0
}

/// Also gives the engine that has run it.
pub fn run_with(program: &str, options: Options) -> (Transcript, Engine) {
    let output = SharedOutput::default();
    let mut engine = Engine::new(options.output(output.clone()));
    let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
    let result = engine.eval(program).map(|value| text(value.unwrap_or_default()));
    let transcript = Transcript {
        result: result.map_err(|error| (error.code(), error.to_string())),
        warnings: std::iter::from_fn(|| engine.next_warning()).map(|warning| warning.to_string()).collect(),
        printed: output.take(),
    };
    (transcript, engine)
}

/// Runs `program` in every configuration, and gives what they all show.
///
/// # Panics
/// If they differ.
pub fn agreed_transcript(program: &str) -> Transcript {
    let expected = run(program, CONFIGURATIONS[0]);
    for configuration in &CONFIGURATIONS[1..] {
        let found = run(program, *configuration);
        let lines = expected.printed.lines().zip(found.printed.lines());
        let first = lines.enumerate().find(|(_, (expected, found))| expected != found);
        assert!(
            found == expected,
            "{configuration:?} differs, first at {first:?}, in\n{program}\n{found:?}\n{expected:?}"
        );
    }
    expected
}
