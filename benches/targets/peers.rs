//! Beside Rust that was written for one feed, and beside general HL7 libraries.

use crate::race::{Contender, race, show_ratio};
use crate::table::{self, Bound, row};
use crate::workloads::{by_hand, in_project, messages};
use crate::{Bench, process};
use std::fs::File;
use std::io;
use std::process::{Command, Stdio};

const RUST_ROUNDS: usize = 21;
const LIBRARY_ROUNDS: usize = 3;
/// Makes this program act as the Rust, so that it too is timed as a process.
const PEER_FLAG: &str = "--by-hand";

/// `None` unless the command line asks for that.
pub fn act_as_peer() -> Option<io::Result<()>> {
    let [flag, name, input] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else { return None };
    (flag == PEER_FLAG).then(|| match &**name {
        "adt" => messages::each_message(File::open(input)?, io::stdout().lock(), by_hand::adt),
        _ => messages::each_message(File::open(input)?, io::stdout().lock(), by_hand::oru),
    })
}

pub fn beside_rust(bench: &mut Bench) -> io::Result<()> {
    let (rounds, mut rows) = (bench.rounds(RUST_ROUNDS), Vec::new());
    for name in ["adt", "oru"] {
        if !bench.wants(name) {
            continue;
        }
        let case = bench.cases.usual(name)?;
        let mut peer = process::command(std::env::current_exe()?);
        peer.args([PEER_FLAG, name]).arg(&case.input);
        let [rust, monk] = race(rounds, [Contender::checked(peer, &case.expected)?, case.monk("auto")?])?;
        let (ratio, size) = (monk.over(&rust), case.input.metadata()?.len() / case.events as u64);
        let [rust, monk] = [rust, monk].map(|times| case.nanoseconds_each(times.median()));
        rows.push(row![name, format!("{} of {size} bytes", case.events), rust, monk, show_ratio(ratio)]);
        bench.table.add(name, "time / hand-written Rust's", ratio[1], Bound::AtMost(2.0), Some(Bound::AtMost(1.0)));
    }
    let header = ["Workload", "Events", "Rust, ns each", "monk, ns each", "Ratio (quartiles)"];
    table::print(format_args!("Beside Rust written for the one feed: medians of {rounds}"), &header, &rows);
    Ok(())
}

struct Library {
    name: &'static str,
    /// Translates the file that is added to it.
    command: Command,
    is_installed: bool,
    how_to_install: &'static str,
    /// It gets so many times fewer events than `monk`, or it would take minutes.
    divisor: usize,
}

fn libraries() -> [Library; 3] {
    let folder = in_project("benches/peers");
    let in_folder = |program: &str, arguments: &[&str]| {
        let mut command = process::command(program);
        command.args(arguments).current_dir(&folder);
        command
    };
    let succeeds = |mut command: Command| command.stderr(Stdio::null()).status().is_ok_and(|status| status.success());
    let binary = folder.join("hl7-parser/target/release/with-hl7-parser");
    [
        Library {
            name: "hl7-parser (Rust)",
            is_installed: binary.exists(),
            command: process::command(binary),
            how_to_install: "(cd benches/peers/hl7-parser && cargo build --release --target-dir target)",
            divisor: 5,
        },
        Library {
            name: "simple-hl7 (Node.js)",
            is_installed: succeeds(in_folder("node", &["-e", "require('simple-hl7')"])),
            command: in_folder("node", &["adt.js"]),
            how_to_install: "npm install --no-save --prefix benches/peers simple-hl7",
            divisor: 5,
        },
        Library {
            name: "python-hl7",
            is_installed: succeeds(in_folder("python3", &["-c", "import hl7; hl7.parse"])),
            command: in_folder("python3", &["adt.py"]),
            how_to_install: "pip install hl7",
            divisor: 50,
        },
    ]
}

pub fn beside_libraries(bench: &mut Bench) -> io::Result<()> {
    if !bench.wants("adt") {
        return Ok(());
    }
    let (rounds, mut rows) = (bench.rounds(LIBRARY_ROUNDS), Vec::new());
    for Library { name, mut command, is_installed, how_to_install, divisor } in libraries() {
        if !is_installed {
            bench.table.skip(name, how_to_install);
            continue;
        }
        let (ours, theirs) = (bench.cases.usual("adt")?, bench.cases.divided("adt", divisor)?);
        command.arg(&theirs.input);
        let [peer, monk] = race(rounds, [Contender::checked(command, &theirs.expected)?, ours.monk("auto")?])?;
        let ratio = peer.over(&monk)[1] * ours.events as f64 / theirs.events as f64;
        let times = [theirs.nanoseconds_each(peer.median()), ours.nanoseconds_each(monk.median())];
        rows.push(row![name, theirs.events, times[0], times[1], format!("{ratio:.0}")]);
    }
    let header = ["Library", "Its events", "ns each", "monk, ns each", "Its time / monk's"];
    table::print(format_args!("Beside general HL7 libraries, on adt: medians of {rounds}"), &header, &rows);
    Ok(())
}
