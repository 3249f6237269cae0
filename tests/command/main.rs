//! Runs the `monk` binary as a user does.

mod encodings;
mod examples;
mod feeds;
mod inputs;
mod programs;
mod rejects;
mod sandbox;
mod translate;
#[path = "../../benches/workloads/mod.rs"]
mod workloads;
