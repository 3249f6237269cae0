//! The `monk` command. It reaches the runtime only through the library's public API.
//!
//! Invariant: results go to standard output and messages to standard error. The
//! status is 0 for success, 1 when a program or an event fails, 2 for wrong usage.

mod allocator;
mod arguments;
mod console;
mod doc;
mod failure;
mod inputs;
mod output;
mod profile;
mod rejects;
mod stats;
mod translate;
mod tuning;
mod values;

use arguments::{Arguments, Command, EngineArguments};
use console::{say_warning_counts, say_warnings};
use failure::Failure;
use monk::Engine;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;

fn main() -> ExitCode {
    let result = match Arguments::from_command_line().command {
        Command::Translate(arguments) => translate::run(arguments),
        Command::Profile(arguments) => profile::run(arguments),
        Command::Run { engine, file, .. } => run_program(&engine, |engine| engine.run_file(&file).map(|()| Vec::new())),
        Command::Eval { engine, forms } => run_program(&engine, |engine| {
            let value = engine.eval(forms.as_encoded_bytes())?;
            Ok(value.map_or_else(Vec::new, |text| [&text[..], b"\n"].concat()))
        }),
        Command::Doc(arguments) => doc::run(arguments),
        Command::Ir { engine, file } => run_program(&engine, |engine| engine.ir_listing(&file).map(String::into_bytes)),
    };
    result.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

/// Runs `program` in a new engine, and prints what it gives after what it printed itself.
fn run_program(
    arguments: &EngineArguments,
    program: impl FnOnce(&mut Engine) -> Result<Vec<u8>, monk::Error>,
) -> Result<(), Failure> {
    let (mut stdout, options) = (io::stdout(), arguments.options());
    // A person wants each line at once, and a file or pipe wants few system calls.
    let mut engine =
        Engine::new(if stdout.is_terminal() { options } else { options.output(BufWriter::new(io::stdout())) });
    let text = program(&mut engine);
    say_warnings(&mut engine, |warning| warning);
    say_warning_counts(&engine);
    engine.end_jit_output();
    stdout.write_all(&text?).and_then(|()| stdout.flush()).map_err(|error| Failure::writing("standard output", error))
}
