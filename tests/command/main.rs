//! Runs the `monk` binary as a user does.

mod debugging;
mod doc;
mod encodings;
mod examples;
#[cfg(unix)]
mod extensions;
mod feeds;
#[path = "../../benches/libraries/mod.rs"]
mod generated_libraries;
mod guided;
mod inputs;
mod jobs;
mod libraries;
mod losses;
mod profile;
mod programs;
mod rejects;
mod resaved;
mod sandbox;
#[cfg(unix)]
mod system;
mod translate;
mod tuning;
#[path = "../../benches/workloads/mod.rs"]
mod workloads;
