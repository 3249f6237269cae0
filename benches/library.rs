//! Measures what a large template library costs `monk translate`. `cargo bench -- NAME` runs one shape.
//!
//! A time is that of a whole process: one that loads the library and makes an event map of it, and one that also
//! translates a small feed.
//!
//! Invariant: nothing is timed until it has given the right bytes.

mod libraries;
mod process;

use libraries::{FEED, LEAST_NODES, RULES, SHAPES, Shape};
use std::fs;
use std::io::{self, Read};
use std::process::{Command, Stdio};

/// Enough for `auto` to find a parser hot.
const EVENTS: usize = 1500;
const ROUNDS: usize = 9;

fn main() -> io::Result<()> {
    let names = process::names();
    SHAPES.iter().filter(|shape| names.is_empty() || names.iter().any(|name| name == shape.name)).try_for_each(measure)
}

fn measure(&Shape { name, framing, generate }: &Shape) -> io::Result<()> {
    let (folder, job) = (tempfile::tempdir()?, generate(EVENTS));
    if job.nodes < LEAST_NODES {
        return Err(io::Error::other(format!("{name}: the library expands to only {} nodes", job.nodes)));
    }
    job.files.iter().try_for_each(|(file, text)| fs::write(folder.path().join(file), text))?;
    let sources = || job.files.iter().filter(|(file, _)| file.ends_with(".ssc"));
    let bytes: usize = sources().map(|(_, text)| text.len()).sum();
    println!("\n{name}: {} nodes from {bytes} bytes in {} files, {EVENTS} events", job.nodes, sources().count());
    let heading = format!("best of {ROUNDS}");
    println!("  {heading:<14}{:>12}{:>16}{:>10}{:>19}", "load, ms", "with feed, ms", "peak MB", "compiled parsers");

    for jit in ["auto", "always"] {
        let load = || {
            let mut command = process::monk("translate", jit);
            command.args([RULES, "--framing", framing]).current_dir(&folder);
            command
        };
        let monk = || {
            let mut command = load();
            command.arg(FEED);
            command
        };
        if process::output(monk().args(["--stats-json", "stats.json"]))? != job.expected.as_bytes() {
            return Err(io::Error::other(format!("{name}: --jit {jit} gives the wrong bytes")));
        }
        let stats: serde_json::Value = serde_json::from_slice(&fs::read(folder.path().join("stats.json"))?)?;
        let parsers = stats["compiled_parsers"].to_string();
        let (loading, all) = (best_milliseconds(load())?, best_milliseconds(monk())?);
        let megabytes = peak_bytes(monk(), job.expected.len())? as f64 / 1e6;
        println!("  --jit {jit:<8}{loading:>12}{all:>16}{megabytes:>10.1}{parsers:>19}");
    }
    Ok(())
}

fn best_milliseconds(mut command: Command) -> io::Result<u128> {
    (0..ROUNDS)
        .try_fold(u128::MAX, |best, _| Ok(best.min(process::time(std::slice::from_mut(&mut command))?.as_millis())))
}

/// The most resident memory that `command` has had when it has written `output_length` bytes. To keep it alive, it
/// is left waiting for standard input.
fn peak_bytes(mut command: Command, output_length: usize) -> io::Result<u64> {
    let mut child = command.arg("-").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    child.stdout.as_mut().expect("it is piped").read_exact(&mut vec![0; output_length])?;
    let peak = process::peak_bytes(&child);
    child.wait().and(peak)
}
