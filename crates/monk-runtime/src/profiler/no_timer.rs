//! Stands in for `timer.rs` on the systems that cannot be sampled.

use super::sampler::Sampler;
use std::io;
use std::rc::Rc;
use std::time::Duration;

pub enum Timer {}

impl Timer {
    pub fn start(_: Rc<Sampler>) -> io::Result<Timer> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "the profiler needs Linux on x86-64"))
    }
}

pub fn thread_time() -> Duration {
    Duration::ZERO
}
