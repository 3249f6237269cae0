//! Times `monk translate` beside Rust written for one feed. `cargo bench -- NAME` runs one workload.
//!
//! Every figure is the time of a whole process, so start-up and compiling count.
//! The contenders take turns. The ratio to the Rust is taken round by round, since
//! load comes in bursts and a short run finds a quiet gap more often than a long one.
//! The stages are differences, which only the best times keep steady.
//!
//! Invariant: nothing is timed until it has given the right bytes.

mod process;
mod workloads;

use process::output;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use workloads::{by_hand, generate};

const PEER_ROUNDS: usize = 41;
const STAGE_ROUNDS: usize = 9;
/// Makes this program act as the peer, so that it too is timed as a process.
const PEER_FLAG: &str = "--by-hand";

struct Workload {
    name: &'static str,
    events: usize,
    generate: fn(usize) -> Vec<u8>,
    peer: fn(File) -> io::Result<()>,
}

const WORKLOADS: [Workload; 2] = [
    Workload {
        name: "adt",
        events: 100_000,
        generate: generate::admissions,
        peer: |input| by_hand::each_message(input, io::stdout().lock(), by_hand::adt),
    },
    Workload {
        name: "oru",
        events: 40_000,
        generate: generate::lab_results,
        peer: |input| by_hand::each_message(input, io::stdout().lock(), by_hand::oru),
    },
];

fn main() -> io::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, name, input] = &arguments[..]
        && flag == PEER_FLAG
        && let Some(workload) = WORKLOADS.iter().find(|workload| workload.name == name)
    {
        return (workload.peer)(File::open(input)?);
    }
    WORKLOADS.iter().filter(|workload| process::is_wanted(workload.name)).try_for_each(measure)
}

fn measure(&Workload { name, events, generate, .. }: &Workload) -> io::Result<()> {
    let folder = tempfile::tempdir()?;
    let (input, feed) = (folder.path().join("input.hl7"), generate(events));
    fs::write(&input, &feed)?;

    let example = root().join("examples").join(name);
    let monk = |jit: &str, rules: &Path| {
        let mut command = process::translate(jit);
        command.arg("--load-path").args([&example, rules, &input]);
        command
    };
    let rules = example.join(format!("{name}.tsc"));
    let parse_only = root().join(format!("benches/stages/parse-{name}.tsc"));
    let read_only = root().join("benches/stages/read.tsc");
    let mut peer = Command::new(std::env::current_exe()?);
    peer.args([PEER_FLAG, name]).arg(&input);

    let expected = output(&mut peer)?;
    for jit in ["off", "auto", "always"] {
        if output(&mut monk(jit, &rules))? != expected {
            return Err(io::Error::other(format!("{name}: --jit {jit} and the Rust give different bytes")));
        }
    }
    println!("\n{name}: {events} events of {} bytes, the same output from all", feed.len() / events);

    let [peer, ours] = time_per_event([peer, monk("auto", &rules)], PEER_ROUNDS, events)?;
    println!("\n  {:<24}{:>12}{:>12}", format!("median of {PEER_ROUNDS}"), "ns/event", "events/s");
    for (label, times) in [("Rust for this one feed", &peer), ("monk", &ours)] {
        let [_, median, _] = quartiles(times.clone());
        println!("  {label:<24}{median:>12.0}{:>12.0}", 1e9 / median);
    }
    let [low, ratio, high] = quartiles(ours.iter().zip(&peer).map(|(ours, peer)| ours / peer).collect());
    println!("  monk takes {ratio:.2} times the Rust's time (quartiles {low:.2} and {high:.2})");

    let stages = [
        monk("auto", &rules),
        monk("off", &rules),
        monk("auto", &parse_only),
        monk("off", &parse_only),
        monk("auto", &read_only),
    ];
    let [all_jit, all_off, parse_jit, parse_off, read] =
        time_per_event(stages, STAGE_ROUNDS, events)?.map(|times| times.into_iter().fold(f64::INFINITY, f64::min));
    let heading = format!("ns/event, best of {STAGE_ROUNDS}");
    println!("\n  {:<24}{:>12}{:>12}{:>14}", heading, "--jit off", "--jit auto", "JIT gain");
    println!("  {:<24}{read:>12.0}{read:>12.0}", "reading and framing");
    // Fields that are split on first use count as the rules' time.
    for (label, off, jit) in [
        ("parsing", parse_off - read, parse_jit - read),
        ("rules and writing", all_off - parse_off, all_jit - parse_jit),
        ("all", all_off, all_jit),
    ] {
        println!("  {label:<24}{off:>12.0}{jit:>12.0}{:>14.2}", off / jit);
    }
    Ok(())
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// For each command, its nanoseconds in each round.
fn time_per_event<const N: usize>(
    mut commands: [Command; N],
    rounds: usize,
    events: usize,
) -> io::Result<[Vec<f64>; N]> {
    let mut times = [const { Vec::new() }; N];
    for _ in 0..rounds {
        for (command, times) in commands.iter_mut().zip(&mut times) {
            times.push(process::time(command)?.as_nanos() as f64 / events as f64);
        }
    }
    Ok(times)
}

fn quartiles(mut samples: Vec<f64>) -> [f64; 3] {
    samples.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| samples[(samples.len() - 1) * quarter / 4])
}
