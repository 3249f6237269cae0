//! The workloads of the benchmarks, on generated feeds.

use crate::sandbox::{Run, Sandbox, TIERS};
use crate::workloads::{Feed, WORKLOADS, Workload};

/// Gives the figures of a run on `feed`, `repeats` times over, which must give the right bytes.
fn translate(workload: &Workload, feed: &Feed, repeats: usize, options: &str) -> serde_json::Value {
    let sandbox = Sandbox::new().with("feed", feed.input.repeat(repeats));
    let mut command = sandbox.command(&format!("translate --framing {} --stats-json s {options}", workload.framing));
    let output = Run::of(command.arg("--load-path").args([workload.load_path(), workload.rules()]).arg("feed"));
    assert!(output.quiet_output().as_bytes() == feed.expected.repeat(repeats), "{} with {options}", workload.name);
    sandbox.json("s")
}

fn named(name: &str) -> &'static Workload {
    WORKLOADS.iter().find(|workload| workload.name == name).unwrap()
}

/// `events` must be enough for `auto` to change tier on the way.
fn check_in_every_tier(name: &str, events: usize) {
    let feed = (named(name).generate)(events);
    for jit in TIERS {
        let stats = translate(named(name), &feed, 1, &format!("--jit {jit}"));
        let is_compiled = |key: &str| stats[key].as_u64().unwrap() > 0;
        assert_eq!(is_compiled("compiled_procedures"), jit != "off", "--jit {jit}");
        // A record of fixed fields has no parser to speak of.
        assert!(is_compiled("compiled_parsers") == (jit != "off") || name == "ledger", "--jit {jit}");
    }
}

#[test]
fn adt_is_right_in_every_tier_and_is_compiled() {
    check_in_every_tier("adt", 5000);
}

#[test]
fn oru_is_right_in_every_tier_and_is_compiled() {
    check_in_every_tier("oru", 5000);
}

#[test]
fn relay_is_right_in_every_tier_and_is_compiled() {
    check_in_every_tier("relay", 5000);
}

#[test]
fn claims_is_right_in_every_tier_and_is_compiled() {
    check_in_every_tier("claims", 2500);
}

#[test]
fn ledger_is_right_in_every_tier_and_is_compiled() {
    check_in_every_tier("ledger", 5000);
}

#[test]
fn collecting_at_every_allocation_changes_nothing() {
    for workload in &WORKLOADS {
        let feed = (workload.generate)(5);
        TIERS.iter().for_each(|jit| _ = translate(workload, &feed, 1, &format!("--gc-stress --jit {jit}")));
    }
}

/// How many more allocations a run makes when it has `feed` ten times, and not five.
fn further_allocations(workload: &Workload, feed: &Feed, options: &str) -> u64 {
    let [short, long] = [5, 10].map(|repeats| translate(workload, feed, repeats, options)["allocations"].as_u64());
    assert!(short.unwrap() > 0);
    long.unwrap().saturating_sub(short.unwrap())
}

#[test]
fn warm_events_do_not_allocate() {
    for workload in &WORKLOADS {
        let feed = (workload.generate)(60);
        for jit in ["off", "always"] {
            // A buffer may yet grow once more.
            let further = further_allocations(workload, &feed, &format!("--jit {jit}"));
            assert!(further < 30, "{} made {further} allocations for 300 events under --jit {jit}", workload.name);
        }
    }
}

#[test]
fn warm_events_do_not_allocate_in_workers() {
    // Which worker gets which events differs from run to run, and so does how often its buffers grow.
    let further = further_allocations(named("ledger"), &(named("ledger").generate)(2000), "--jit off --jobs 2");
    assert!(further < 1000, "{further} allocations for 10,000 events");
}
