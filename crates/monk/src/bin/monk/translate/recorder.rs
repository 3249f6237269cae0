//! All that a run writes, says, keeps and counts.
//!
//! A job does none of that itself: it makes entries. So a worker that is ahead of its turn can hold them back, and
//! any number of workers behave as one.

use crate::arguments::Translate;
use crate::console::{Console, Progress, say, say_repeats};
use crate::failure::Failure;
use crate::inputs::Input;
use crate::output::Output;
use crate::rejects::{Reject, Rejects};
use crate::stats::Counts;
use monk_wire::Charset;
use std::io::Write;
use std::sync::Arc;

/// The first warning of each place, and a count.
pub type Warnings = Vec<(monk::Error, u64)>;

/// Something that has happened. It may come with bytes.
pub enum Entry {
    /// With the results.
    Results,
    /// With what the rules displayed.
    Displayed,
    /// The first that one engine has given at its place.
    Warning(monk::Error),
    /// With a warning about an input.
    Notice,
    /// With more bytes of the next reject.
    RejectPart,
    /// Those parts turned out to be no reject.
    NoReject,
    /// With the message for bytes that gave no result. Without a reject, they are the rest of the input.
    Failure(Arc<Input>, Option<Reject>),
    Tally(Tally),
}

/// What a job has done since its last tally.
#[derive(Default)]
pub struct Tally {
    pub events: u64,
    pub filtered: u64,
    pub bytes_in: u64,
    pub allocations: u64,
    pub warnings: Warnings,
    /// How far the feed has come.
    pub bytes_read: Option<u64>,
    /// The number of the job, and the figures of its engine from the start.
    pub engine: (usize, monk::Stats),
}

/// Where a job puts its entries. An error ends the run.
pub trait Outlet {
    fn put(&mut self, entry: Entry, bytes: &[u8]) -> Result<(), Failure>;
}

pub struct Recorder {
    output: Output,
    /// What is still to be written before the first result.
    byte_order_mark: &'static [u8],
    rejects: Option<Rejects>,
    fails_fast: bool,
    progress: Option<Progress>,
    counts: Counts,
    warnings: Warnings,
    engines: Vec<monk::Stats>,
}

impl Recorder {
    /// `warnings` are those of loading, which have been printed.
    pub fn new(
        arguments: &Translate,
        output: Output,
        rejects: Option<Rejects>,
        progress: Option<Progress>,
        warnings: Warnings,
    ) -> Self {
        Self {
            output,
            byte_order_mark: arguments.feed.output_encoding.map(Charset::byte_order_mark).unwrap_or_default(),
            rejects,
            fails_fast: arguments.feed.fail_fast,
            progress,
            counts: Counts::default(),
            warnings,
            engines: Vec::new(),
        }
    }

    /// Takes the progress bar away and says which warnings were repeated. The figures are those of all engines.
    pub fn finish(self) -> (Output, Counts, monk::Stats) {
        drop(self.progress);
        say_repeats(&self.warnings);
        let mut engines: monk::Stats = self.engines.into_iter().sum();
        // Each engine has also counted the warnings of loading, and of events after a stop.
        engines.warnings = self.warnings.iter().map(|(_, count)| count).sum();
        (self.output, self.counts, engines)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        self.output.write(bytes)?;
        self.counts.bytes_out += bytes.len() as u64;
        Ok(())
    }

    /// The count for the place of `warning`, unless it is new.
    fn count_of(&mut self, warning: &monk::Error) -> Option<&mut u64> {
        let is_same = |known: &monk::Error| known.code() == warning.code() && known.place() == warning.place();
        self.warnings.iter_mut().find(|(known, _)| is_same(known)).map(|(_, count)| count)
    }

    fn fail(&mut self, input: &Input, reject: Option<Reject>, message: &str) -> Result<(), Failure> {
        match reject {
            Some(Reject::Event { .. }) => self.counts.failed += 1,
            Some(Reject::Stray { length, .. }) => self.counts.stray_bytes += length,
            None => self.counts.unread_inputs += 1,
        }
        say(message);
        if let Some((rejects, reject)) = self.rejects.as_mut().zip(reject) {
            rejects.keep(input, reject, message)?;
        }
        if self.fails_fast { Err(Failure::Reported) } else { Ok(()) }
    }

    fn add(&mut self, tally: Tally) {
        let Tally { events, filtered, bytes_in, allocations, warnings, bytes_read, engine: (job, stats) } = tally;
        self.counts.events += events;
        self.counts.filtered += filtered;
        self.counts.bytes_in += bytes_in;
        self.counts.allocations += allocations;
        for (warning, more) in warnings {
            self.count_of(&warning).into_iter().for_each(|count| *count += more);
        }
        self.engines.resize_with(self.engines.len().max(job + 1), monk::Stats::default);
        self.engines[job] = stats;
        if let Some((progress, bytes_read)) = self.progress.as_ref().zip(bytes_read) {
            progress.show(bytes_read, self.counts.events, self.counts.failed);
        }
    }
}

impl Outlet for Recorder {
    fn put(&mut self, entry: Entry, bytes: &[u8]) -> Result<(), Failure> {
        match entry {
            Entry::Results => {
                let mark = std::mem::take(&mut self.byte_order_mark);
                self.write(mark)?;
                self.write(bytes)?;
            }
            Entry::Displayed => _ = Console.write_all(bytes),
            Entry::Warning(warning) if self.count_of(&warning).is_some() => {}
            Entry::Warning(warning) => {
                say(format_args!("warning: {warning}"));
                self.warnings.push((warning, 0));
            }
            Entry::Notice => {
                self.counts.warnings += 1;
                say(format_args!("warning: {}", String::from_utf8_lossy(bytes)));
            }
            Entry::RejectPart => self.rejects.iter_mut().try_for_each(|rejects| rejects.add(bytes))?,
            Entry::NoReject => self.rejects.iter_mut().for_each(Rejects::forget),
            Entry::Failure(input, reject) => self.fail(&input, reject, &String::from_utf8_lossy(bytes))?,
            Entry::Tally(tally) => self.add(tally),
        }
        Ok(())
    }
}
