//! Writing the time into a node.

use super::nodes::is_blank;
use crate::scratch::with_buffer;
use crate::time::{Time, local_zone};
use jiff::Timestamp;
use monk_runtime::{Error, Path, Result, Vm, builtins};
use std::io::Write;
use std::sync::atomic::{AtomicI64, Ordering};

const BAD_CLOCK: u16 = 100;
const TICKS_IN_SECOND: i64 = 10_000;

/// The tick of the last identifier, which all engines of the process share.
static LAST_TICK: AtomicI64 = AtomicI64::new(0);

/// Ticks count on the local clock, so that the hour that it repeats in autumn repeats no identifier.
fn unused_tick(vm: &Vm) -> i64 {
    let now = Timestamp::now();
    let offset = i64::from(local_zone(vm).to_offset(now).seconds());
    let tick = now.as_microsecond() / (1_000_000 / TICKS_IN_SECOND) + offset * TICKS_IN_SECOND;
    LAST_TICK.fetch_max(tick - 1, Ordering::Relaxed);
    LAST_TICK.fetch_add(1, Ordering::Relaxed) + 1
}

#[builtins]
pub mod table {
    use super::*;

    /// Writes the local time to `destination` as `copy` does, in a `format` of `strftime`. A blank one writes `""`.
    #[builtin(name = "timestamp",
        example(with_event!(r#"(timestamp ~m%PID.note "at %H%M") (verify ~m%PID.note "at \[0-2\]\[0-9\]\{3\}")"#), gives = "#t"),
        example(with_event!(r#"(timestamp ~m%PID.note " ") (get ~m%PID.note)"#), gives = r#""""#))]
    fn timestamp(vm: &Vm, destination: Path, format: &[u8]) -> Result<()> {
        with_buffer(vm, |text| {
            if !is_blank(format) {
                Time::now(vm).write(format, text);
            }
            destination.write(text)
        })
    }

    /// Writes 18 digits to `destination` as `copy` does: the local time from the year down to ten-thousandths of a
    /// second. No two in one process are the same, so when they are asked for faster they run ahead of the clock.
    #[builtin(name = "uniqueid",
        example(with_event!("(uniqueid ~m%PID.note) (uniqueid ~m%PID.3)
(list (string-length ~m%PID.note) (string<? ~m%PID.note ~m%PID.3))"), gives = "(18 #t)"))]
    fn unique_id(vm: &Vm, destination: Path) -> Result<()> {
        let tick = unused_tick(vm);
        let second = Timestamp::from_second(tick / TICKS_IN_SECOND);
        let second = second.map_err(|_| Error::new(BAD_CLOCK, "the clock is out of range"))?;
        with_buffer(vm, |text| {
            write!(text, "{}{:04}", second.strftime("%Y%m%d%H%M%S"), tick % TICKS_IN_SECOND)
                .expect("a vector takes every write");
            destination.write(text)
        })
    }
}
