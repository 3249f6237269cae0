//! Runs the contenders of a benchmark as whole processes.

use std::io;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub fn translate(jit: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_monk"));
    command.args(["translate", "--jit", jit]);
    command
}

/// Whether the command line asks for the case `name`, as it does by naming none.
pub fn is_wanted(name: &str) -> bool {
    let names: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    names.is_empty() || names.iter().any(|wanted| wanted == name)
}

pub fn output(command: &mut Command) -> io::Result<Vec<u8>> {
    let output = command.stderr(Stdio::inherit()).output()?;
    match output.status.success() {
        true => Ok(output.stdout),
        false => Err(io::Error::other(format!("{command:?}: {}", output.status))),
    }
}

pub fn time(command: &mut Command) -> io::Result<Duration> {
    let start = Instant::now();
    output(command.stdout(Stdio::null()))?;
    Ok(start.elapsed())
}
