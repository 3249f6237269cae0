//! The HL7 rules in `examples/`, on generated feeds.

use crate::sandbox::{Sandbox, TIERS};
use crate::workloads::{by_hand, generate};

type Peer = fn(&[u8], &mut Vec<u8>);

/// Runs enough events for `auto` to change tier on the way.
fn check_feed(name: &str, feed: &[u8], expected: Option<Peer>) {
    let sandbox = Sandbox::example(name).with("feed.hl7", feed);
    let outputs = TIERS.map(|jit| {
        let run = sandbox.run_once(&format!("translate {name}.tsc feed.hl7 --jit {jit} --stats-json stats.json"));
        let stats = sandbox.json("stats.json");
        for key in ["compiled_procedures", "compiled_parsers"] {
            assert_eq!(stats[key].as_u64().unwrap() > 0, jit != "off", "{key} under --jit {jit}");
        }
        run.quiet_output()
    });
    assert!(outputs.iter().all(|output| *output == outputs[0]), "the tiers differ");
    if let Some(translate) = expected {
        let mut expected = Vec::new();
        by_hand::each_message(feed, &mut expected, translate).unwrap();
        assert!(outputs[0].as_bytes() == expected, "the rules and the Rust differ");
    }
}

#[test]
fn adt_agrees_with_rust_and_is_compiled() {
    check_feed("adt", &generate::admissions(5000), Some(by_hand::adt));
}

#[test]
fn oru_agrees_with_rust_and_is_compiled() {
    check_feed("oru", &generate::lab_results(5000), Some(by_hand::oru));
}

#[test]
fn relay_is_alike_in_every_tier_and_is_compiled() {
    check_feed("relay", &generate::admissions(5000), None);
}

#[test]
fn collecting_at_every_allocation_changes_nothing() {
    for (name, feed) in
        [("adt", generate::admissions(5)), ("oru", generate::lab_results(5)), ("relay", generate::admissions(5))]
    {
        let (sandbox, words) =
            (Sandbox::example(name).with("feed.hl7", feed), format!("translate {name}.tsc feed.hl7"));
        assert_eq!(
            sandbox.run(&format!("{words} --gc-stress")).quiet_output(),
            sandbox.run_once(&words).quiet_output()
        );
    }
}
