//! Synthetic feeds, and the bytes that the rules must give for them.
//!
//! The benchmarks time the rules on these, and the end-to-end tests check them. Nothing here
//! shares code with the product. The same count always gives the same feed.

pub mod by_hand;
mod claims;
mod dice;
pub mod generate;
mod ledger;
pub mod messages;
mod relay;

use std::path::{Path, PathBuf};

pub struct Workload {
    /// Also that of the folder in `examples/` that has its definitions.
    pub name: &'static str,
    /// From the top of the project.
    rules: &'static str,
    pub framing: &'static str,
    pub generate: fn(events: usize) -> Feed,
}

#[derive(Default)]
pub struct Feed {
    pub input: Vec<u8>,
    pub expected: Vec<u8>,
}

pub const WORKLOADS: [Workload; 5] = [
    Workload {
        name: "adt",
        rules: "examples/adt/adt.tsc",
        framing: "auto",
        generate: |events| Feed::of_messages(generate::admissions(events), by_hand::adt),
    },
    Workload {
        name: "oru",
        rules: "benches/rules/oru.tsc",
        framing: "auto",
        generate: |events| Feed::of_messages(generate::lab_results(events), by_hand::oru),
    },
    Workload {
        name: "relay",
        rules: "examples/relay/relay.tsc",
        framing: "auto",
        generate: |events| Feed::of_messages(generate::admissions(events), relay::relay),
    },
    Workload { name: "claims", rules: "benches/rules/claims.tsc", framing: "auto", generate: claims::feed },
    Workload { name: "ledger", rules: "examples/ledger/ledger.tsc", framing: "fixed:64", generate: ledger::feed },
];

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

impl Workload {
    pub fn rules(&self) -> PathBuf {
        in_project(self.rules)
    }

    pub fn load_path(&self) -> PathBuf {
        in_project("examples").join(self.name)
    }
}

impl Feed {
    fn of_messages(input: Vec<u8>, translate: fn(&[u8], &mut Vec<u8>)) -> Feed {
        let mut expected = Vec::new();
        messages::each_message(&input[..], &mut expected, translate).expect("memory does not fail");
        Feed { input, expected }
    }
}
