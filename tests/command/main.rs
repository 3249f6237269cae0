//! Runs the `monk` binary as a user does.

mod examples;
mod inputs;
mod programs;
mod sandbox;
mod translate;
#[path = "../../benches/workloads/mod.rs"]
mod workloads;
