//! Measures what a large template library costs `monk translate`. `cargo bench -- NAME` runs one shape.
//!
//! A time is that of a whole process, which loads the library and translates a small feed.
//!
//! Invariant: nothing is timed until it has given the right bytes.

mod libraries;
mod process;

use libraries::{FEED, LEAST_NODES, RULES, SHAPES, Shape};
use std::fs;
use std::io::{self, Read};
use std::process::{Command, Stdio};
use std::time::Duration;

/// Enough for `auto` to find a parser hot.
const EVENTS: usize = 1500;
const ROUNDS: usize = 9;

fn main() -> io::Result<()> {
    SHAPES.iter().filter(|shape| process::is_wanted(shape.name)).try_for_each(measure)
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
    println!("  {:<14}{:>18}{:>12}{:>20}", "", format!("ms, best of {ROUNDS}"), "peak MB", "compiled parsers");

    for jit in ["auto", "always"] {
        let monk = || {
            let mut command = process::translate(jit);
            command.args([RULES, FEED, "--framing", framing]).current_dir(&folder);
            command
        };
        if process::output(monk().args(["--stats-json", "stats.json"]))? != job.expected.as_bytes() {
            return Err(io::Error::other(format!("{name}: --jit {jit} gives the wrong bytes")));
        }
        let stats: serde_json::Value = serde_json::from_slice(&fs::read(folder.path().join("stats.json"))?)?;
        let parsers = stats["compiled_parsers"].to_string();
        let best = (0..ROUNDS).try_fold(Duration::MAX, |best, _| process::time(&mut monk()).map(|t| t.min(best)))?;
        let megabytes = peak_bytes(monk(), job.expected.len())? as f64 / 1e6;
        println!("  --jit {jit:<8}{:>18}{megabytes:>12.1}{parsers:>20}", best.as_millis());
    }
    Ok(())
}

/// The most resident memory that `command` has had when it has written `output_length` bytes. Linux tells that only
/// of a living process, so it is left waiting for standard input.
fn peak_bytes(mut command: Command, output_length: usize) -> io::Result<u64> {
    let mut child = command.arg("-").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    child.stdout.as_mut().expect("it is piped").read_exact(&mut vec![0; output_length])?;
    let status = fs::read_to_string(format!("/proc/{}/status", child.id()));
    child.wait()?;
    let kibibytes = |line: &str| line.strip_prefix("VmHWM:")?.strip_suffix("kB")?.trim().parse::<u64>().ok();
    status?.lines().find_map(kibibytes).map(|peak| peak * 1024).ok_or_else(|| io::Error::other("no VmHWM in /proc"))
}
