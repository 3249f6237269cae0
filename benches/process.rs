//! Runs the contenders of a benchmark as whole processes.

use std::ffi::OsStr;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, io};

pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    // Cargo sets this, and then starting takes a search of its folders for each library.
    command.env_remove("LD_LIBRARY_PATH").stdin(Stdio::null());
    command
}

pub fn monk(subcommand: &str, jit: &str) -> Command {
    let mut command = command(env!("CARGO_BIN_EXE_monk"));
    command.args([subcommand, "--jit", jit]);
    command
}

/// The words of the command line that are no options.
pub fn names() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect()
}

pub fn output(command: &mut Command) -> io::Result<Vec<u8>> {
    let output = command.stdout(Stdio::piped()).output()?;
    match output.status.success() {
        true => Ok(output.stdout),
        false => Err(io::Error::other(format!(
            "{command:?}: {}\n{}",
            output.status,
            String::from_utf8_lossy(&output.stderr)
        ))),
    }
}

/// Until the last of `commands` has ended, which run side by side.
pub fn time(commands: &mut [Command]) -> io::Result<Duration> {
    let start = Instant::now();
    let children = commands.iter_mut().map(|command| command.stdout(Stdio::null()).spawn());
    for (mut child, command) in children.collect::<io::Result<Vec<_>>>()?.into_iter().zip(commands) {
        let status = child.wait()?;
        if !status.success() {
            return Err(io::Error::other(format!("{command:?}: {status}")));
        }
    }
    Ok(start.elapsed())
}

/// The most resident memory that `child` has had so far. Linux tells that only of a living process.
pub fn peak_bytes(child: &Child) -> io::Result<u64> {
    let status = fs::read_to_string(format!("/proc/{}/status", child.id()))?;
    let kibibytes = |line: &str| line.strip_prefix("VmHWM:")?.strip_suffix("kB")?.trim().parse::<u64>().ok();
    status.lines().find_map(kibibytes).map(|peak| peak * 1024).ok_or_else(|| io::Error::other("no VmHWM in /proc"))
}
