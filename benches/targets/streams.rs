//! The shortest run, a run with two workers, and long runs.

use crate::cases::{self, Case};
use crate::race::{Contender, race, show_ratio};
use crate::table::{self, Bound, row};
use crate::{Bench, process};
use std::io::{self, Write};
use std::path::Path;
use std::process::Stdio;
use std::{env, fs};

const COLD_ROUNDS: usize = 301;
const JOBS_ROUNDS: usize = 21;
/// How often the feed is given to warm a run up, and how often in a long run.
const REPEATS: [usize; 2] = [2, 6];

pub fn cold_start(bench: &mut Bench) -> io::Result<()> {
    if !bench.wants("adt") {
        return Ok(());
    }
    let (case, rounds) = (bench.cases.divided("adt", usize::MAX)?, bench.rounds(COLD_ROUNDS));
    // Searching for it at each start would count as its time.
    let mut places: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    places.retain(|folder| folder.join("true").is_file());
    let nothing = process::command(places.first().ok_or_else(|| io::Error::other("true is not in PATH"))?.join("true"));
    let [nothing, monk] = race(rounds, [Contender::checked(nothing, b"")?, case.monk("auto")?])?;
    let ratio = monk.over(&nothing);
    let [nothing, monk] = [nothing, monk].map(|times| format!("{:.2}", times.median() * 1e3));
    let title = format!("One adt message from a cold start: medians of {rounds}");
    table::print(title, &["true, ms", "monk, ms", "Ratio (quartiles)"], &[row![nothing, monk, show_ratio(ratio)]]);
    bench.table.add("one adt message", "time / that of true", ratio[1], Bound::AtMost(8.0), Some(Bound::AtMost(3.0)));
    Ok(())
}

pub fn two_jobs(bench: &mut Bench) -> io::Result<()> {
    if !bench.wants("oru") {
        return Ok(());
    }
    let (case, rounds) = (bench.cases.usual("oru")?, bench.rounds(JOBS_ROUNDS));
    let feed = fs::read(&case.input)?;
    let middle = memchr::memmem::rfind(&feed[..feed.len() / 2], b"\rMSH|").map_or(0, |end| end + 1);
    let mut halves = Vec::new();
    for (name, half) in [("first", &feed[..middle]), ("second", &feed[middle..])] {
        let path = case.input.with_extension(name);
        fs::write(&path, half)?;
        halves.push(case.command("auto", &case.rules, &path));
    }
    let mut workers = case.command("auto", &case.rules, &case.input);
    workers.args(["--jobs", "2"]);
    let contenders = [
        case.monk("auto")?,
        Contender::side_by_side(halves, &case.expected)?,
        Contender::checked(workers, &case.expected)?,
    ];
    let [one, processes, workers] = race(rounds, contenders)?;
    let ratio = workers.over(&processes);
    let [one, processes, workers] = [one, processes, workers].map(|times| format!("{:.0}", times.median() * 1e3));
    let header = ["One job, ms", "Two processes, ms", "--jobs 2, ms", "Ratio of the last two (quartiles)"];
    let title = format!("Two cores on {} events of oru: medians of {rounds}", case.events);
    table::print(title, &header, &[row![one, processes, workers, show_ratio(ratio)]]);
    let (must, aim) = (Bound::AtMost(1.25), Bound::AtMost(1.0));
    bench.table.add("oru, --jobs 2", "time / that of two processes", ratio[1], must, Some(aim));
    Ok(())
}

pub fn long_streams(bench: &mut Bench) -> io::Result<()> {
    let (mut rows, mut worst) = (Vec::new(), [0f64; 2]);
    for name in cases::names() {
        if !bench.wants(name) {
            continue;
        }
        let case = bench.cases.usual(name)?;
        case.monk("auto")?;
        let (feed, mut cells) = (fs::read(&case.input)?, row![name, case.events * REPEATS[1]]);
        for jobs in ["1", "2"] {
            let [warm, long] = REPEATS.map(|repeats| stream(&case, &feed, repeats, jobs));
            let ((_, at_first), (peak, at_last)) = (warm?, long?);
            let each = at_last.saturating_sub(at_first) as f64 / (case.events * (REPEATS[1] - REPEATS[0])) as f64;
            let mebibytes = peak as f64 / f64::from(1 << 20);
            cells.extend([format!("{mebibytes:.1}"), format!("{each:.4}")]);
            // Most of the editor's memory is its library, of which each worker has a copy.
            if name != cases::EDITOR {
                worst = [worst[0].max(mebibytes), worst[1].max(each)];
            }
        }
        rows.push(cells);
    }
    let header = ["Workload", "Events", "Peak, MiB", "Allocations each", "With --jobs 2: peak", "Allocations each"];
    table::print("Long streams through a pipe, with allocations counted once they are warm", &header, &rows);
    if worst[0] > 0.0 {
        bench.table.add("a long stream", "peak MiB, the most of any", worst[0], Bound::Below(64.0), None);
        // Code that runs rarely is compiled late, and that allocates.
        bench.table.add("a long stream", "allocations for each event", worst[1], Bound::Below(0.05), None);
    }
    Ok(())
}

/// The peak memory in bytes and the count of allocations, of a run that is given `feed` so many times.
fn stream(case: &Case, feed: &[u8], repeats: usize, jobs: &str) -> io::Result<(u64, u64)> {
    let (mut command, stats) = (case.command("auto", &case.rules, Path::new("-")), case.input.with_extension("json"));
    command.args(["--jobs", jobs, "--stats-json"]).arg(&stats);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn()?;
    (0..repeats).try_for_each(|_| child.stdin.as_ref().expect("it is piped").write_all(feed))?;
    let (peak, status) = (process::peak_bytes(&child)?, child.wait()?);
    let stats: serde_json::Value = serde_json::from_slice(&fs::read(stats)?)?;
    let is_whole = status.success() && stats["bytes_out"] == case.expected.len() * repeats;
    let allocations = stats["allocations"].as_u64().filter(|_| is_whole);
    Ok((peak, allocations.ok_or_else(|| io::Error::other(format!("{command:?} did not translate the whole stream")))?))
}
