//! Standard error: messages, and under them a progress bar.
//!
//! Invariant: while there is a bar, only whole lines are written, and only with the bar taken away.

use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::fmt::Display;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A shorter run shows no bar.
const QUIET_TIME: Duration = Duration::from_millis(300);
const LONGEST_LINE: usize = 64 << 10;

static BAR: Mutex<Option<Bar>> = Mutex::new(None);

fn current_bar() -> MutexGuard<'static, Option<Bar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Bar {
    bar: ProgressBar,
    /// The bar would be drawn over it.
    open_line: Vec<u8>,
}

/// Standard error, shared with the bar. Unlike `eprintln!`, it does not panic when that is closed.
#[derive(Clone, Copy)]
pub struct Console;

impl Write for Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(Bar { bar, open_line }) = &mut *current_bar() else { return io::stderr().write(bytes) };
        open_line.extend_from_slice(bytes);
        if open_line.len() > LONGEST_LINE && !bytes.contains(&b'\n') {
            open_line.push(b'\n');
        }
        if let Some(last) = open_line.iter().rposition(|&byte| byte == b'\n') {
            bar.suspend(|| io::stderr().write_all(open_line.drain(..=last).as_slice()))?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Shows a bar for as long as it lives.
pub struct Progress(ProgressBar);

impl Progress {
    /// `None` unless standard error is a terminal. `total` gives the bytes to read, if they are known.
    pub fn start(total: impl FnOnce() -> Option<u64>) -> Option<Self> {
        let total = io::stderr().is_terminal().then(total)?;
        let template = match total {
            Some(_) => "{wide_bar} {percent:>3}% {msg}, {bytes_per_sec}, {eta} left",
            None => "{spinner} {msg}, {bytes}, {bytes_per_sec}",
        };
        let style = ProgressStyle::with_template(template).ok()?;
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden()).with_style(style);
        *current_bar() = Some(Bar { bar: bar.clone(), open_line: Vec::new() });
        Some(Self(bar))
    }

    pub fn show(&self, bytes: u64, events: u64, failed: u64) {
        if self.0.is_hidden() && self.0.elapsed() > QUIET_TIME {
            self.0.set_draw_target(ProgressDrawTarget::stderr_with_hz(10));
        }
        self.0.set_position(bytes);
        self.0.set_message(format!("{} events, {} failed", HumanCount(events), HumanCount(failed)));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        end_bar();
    }
}

fn end_bar() {
    if let Some(Bar { bar, open_line }) = current_bar().take() {
        bar.finish_and_clear();
        _ = io::stderr().write_all(&open_line);
    }
}

/// Standard input, for a prompt. The bar goes once that is read, as it would be drawn over what is typed.
pub struct Keyboard;

impl Read for Keyboard {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        end_bar();
        io::stdin().read(room)
    }
}

/// Prints a message in one write.
pub fn say(message: impl Display) {
    _ = Console.write_all(format!("{message}\n").as_bytes());
}

/// Prints the warnings that are new, after `place` has added to each what it knows.
#[inline]
pub fn say_warnings(engine: &mut monk::Engine, place: impl Fn(monk::Error) -> monk::Error) {
    while let Some(warning) = engine.next_warning() {
        say(format_args!("warning: {}", place(warning)));
    }
}

/// Says how often each warning applied that was printed only the first time.
pub fn say_warning_counts(engine: &monk::Engine) {
    say_repeats(&engine.warning_counts());
}

pub fn say_repeats(warnings: &[(monk::Error, u64)]) {
    for (warning, count) in warnings.iter().filter(|(_, count)| *count > 1) {
        say(format_args!("note: {} warned {count} times in all", warning.place().unwrap_or("the rules")));
    }
}

/// The name of a file that someone has sent must not be able to steer a terminal or forge a line.
pub fn printable(path: &Path) -> String {
    let show = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    path.to_string_lossy().chars().map(show).collect()
}
