//! Takes batches of events through the rules and the encoder.
//!
//! Results are gathered and passed on once for each batch. That costs few system
//! calls on a file, and holds nothing back while a pipe is idle.
//!
//! Invariant: whatever yields no result and was not filtered has a message and is counted.

use super::feed::{Feed, MOST_ITEMS, Remark, Source};
use super::recorder::{Entry, Outlet, Tally, Warnings};
use crate::allocator;
use crate::arguments::Translate;
use crate::failure::Failure;
use crate::inputs::Input;
use crate::rejects::Reject;
use monk::{Outcome, Rules};
use monk_wire::{Batch, Encoder, Event, Fault, Item, Place};
use std::fmt::Display;

/// Bounds memory where small events give large results.
const MOST_PENDING: usize = 1 << 20;

pub struct Job<'a> {
    /// Tells it from the other jobs of the run.
    number: usize,
    rules: &'a mut Rules,
    outlet: &'a mut dyn Outlet,
    encoder: Encoder,
    pending: Vec<u8>,
    keeps_rejects: bool,
    fails_fast: bool,
    tally: Tally,
    /// How often each of the engine's warnings had been given at the last tally.
    warned: Vec<u64>,
}

impl<'a> Job<'a> {
    pub fn new(arguments: &Translate, number: usize, rules: &'a mut Rules, outlet: &'a mut dyn Outlet) -> Self {
        Self {
            number,
            warned: rules.engine().warning_counts().iter().map(|(_, count)| *count).collect(),
            rules,
            outlet,
            encoder: Encoder::new(arguments.feed.output_encoding),
            pending: Vec::new(),
            keeps_rejects: arguments.rejects.is_some(),
            fails_fast: arguments.feed.fail_fast,
            tally: Tally::default(),
        }
    }

    /// Translates all of a feed that it has to itself.
    pub fn run(mut self, mut feed: Feed) -> Result<(), Failure> {
        let mut batch = Batch::default();
        while let Some(source) = feed.fill(&mut batch, MOST_ITEMS) {
            self.take(&source, &mut batch).inspect_err(|_| self.rules.engine().end_jit_output())?;
        }
        self.finish()
    }

    /// The feed has ended.
    pub fn finish(&mut self) -> Result<(), Failure> {
        self.rules.engine().end_jit_output();
        // Loading has figures too, even if there was nothing to read.
        self.put_tally()
    }

    pub fn take(&mut self, source: &Source, batch: &mut Batch) -> Result<(), Failure> {
        self.tally.bytes_read = Some(source.bytes_read);
        let taken = self.take_items(source, batch).and_then(|()| self.remark(source));
        let counted = self.put_tally();
        taken.and(counted).and_then(|()| self.flush())
    }

    fn take_items(&mut self, source: &Source, batch: &mut Batch) -> Result<(), Failure> {
        let input = &*source.input;
        while let Some(item) = batch.next_item() {
            let (Place { number, .. }, message) = match item {
                Item::Event(event) => match self.translate(input, &event)? {
                    None => continue,
                    Some(message) => (event.place, message),
                },
                Item::Refused(place, fault) => {
                    self.tally.events += 1;
                    (place, refusal(input, place, fault))
                }
                Item::Piece => {
                    self.add_to_reject(batch)?;
                    continue;
                }
                Item::Title { length } => {
                    self.outlet.put(Entry::NoReject, b"")?;
                    self.notice(format!("{input}: skipped a title of {length} bytes above the first header"))?;
                    continue;
                }
                Item::Stray { offset, length, cause } => {
                    self.report_stray_bytes(source, offset, length, cause)?;
                    continue;
                }
                Item::Utf32 => return self.give_up(source, "it is UTF-32; save it as UTF-8 or UTF-16"),
            };
            self.add_to_reject(batch)?;
            self.fail(source, Some(Reject::Event { number }), &message)?;
        }
        Ok(())
    }

    /// Gives the message if the event fails.
    #[inline]
    fn translate(&mut self, input: &Input, event: &Event) -> Result<Option<String>, Failure> {
        self.tally.events += 1;
        self.tally.bytes_in += event.bytes.len() as u64;
        let start = self.pending.len();
        let result = self.rules.translate(event.bytes, &mut self.pending);
        while let Some(warning) = self.rules.engine().next_warning() {
            self.outlet.put(Entry::Warning(placed(warning, input, event)), b"")?;
        }
        match result {
            Ok(outcome) => self.tally.filtered += u64::from(outcome == Outcome::Filtered),
            Err(error) => return Ok(Some(placed(error, input, event).to_string())),
        }
        if let Err(fault) = self.encoder.encode(event, &mut self.pending, start) {
            return Ok(Some(refusal(input, event.place, fault)));
        }
        if self.pending.len() > MOST_PENDING {
            self.flush()?;
        }
        Ok(None)
    }

    fn remark(&mut self, source: &Source) -> Result<(), Failure> {
        match &source.remark {
            None => Ok(()),
            Some(Remark::Unreadable(error)) => self.give_up(source, error),
            Some(Remark::MayBeUtf16) => self.notice(format!(
                "{}: read as bytes, but it may be UTF-16; say which it is with --encoding",
                source.input
            )),
        }
    }

    fn notice(&mut self, text: String) -> Result<(), Failure> {
        self.outlet.put(Entry::Notice, text.as_bytes())
    }

    fn add_to_reject(&mut self, batch: &Batch) -> Result<(), Failure> {
        if !self.keeps_rejects {
            return Ok(());
        }
        batch.original().try_for_each(|part| self.outlet.put(Entry::RejectPart, &part))
    }

    fn report_stray_bytes(
        &mut self,
        source: &Source,
        offset: u64,
        length: u64,
        cause: Option<Fault>,
    ) -> Result<(), Failure> {
        let cause = cause.map_or_else(String::new, |cause| format!(": {cause}"));
        let bytes_belong = if length == 1 { "byte belongs" } else { "bytes belong" };
        let message = format!("error: {}, byte {offset}: {length} {bytes_belong} to no event{cause}", source.input);
        self.fail(source, Some(Reject::Stray { offset, length }), &message)
    }

    fn give_up(&mut self, source: &Source, cause: impl Display) -> Result<(), Failure> {
        self.outlet.put(Entry::NoReject, b"")?;
        self.fail(source, None, &format!("error: cannot read {}: {cause}", source.input))
    }

    fn fail(&mut self, source: &Source, reject: Option<Reject>, message: &str) -> Result<(), Failure> {
        if self.fails_fast {
            self.put_tally()?;
        }
        // Earlier results first, so that a terminal shows both in order.
        let flushed = self.flush();
        let reported = self.outlet.put(Entry::Failure(source.input.clone(), reject), message.as_bytes());
        flushed.and(reported)
    }

    fn flush(&mut self) -> Result<(), Failure> {
        self.outlet.put(Entry::Results, &self.pending)?;
        self.pending.clear();
        Ok(())
    }

    fn put_tally(&mut self) -> Result<(), Failure> {
        let stats = self.rules.engine().stats();
        let warnings = if stats.warnings > self.warned.iter().sum() { self.new_warnings() } else { Vec::new() };
        let (allocations, engine) = (allocator::take_count(), (self.number, stats));
        let tally = Tally { allocations, warnings, engine, ..std::mem::take(&mut self.tally) };
        self.outlet.put(Entry::Tally(tally), b"")
    }

    fn new_warnings(&mut self) -> Warnings {
        let mut warnings = self.rules.engine().warning_counts();
        self.warned.resize(warnings.len(), 0);
        for ((_, count), before) in warnings.iter_mut().zip(&mut self.warned) {
            *count -= std::mem::replace(before, *count);
        }
        warnings
    }
}

fn placed(error: monk::Error, input: &Input, event: &Event) -> monk::Error {
    let byte = match error.offset_in_parsed_text() {
        Some(index) if error.is_from_parsing(event.bytes) => {
            format!("{} ({index} in the event)", event.input_offset(index))
        }
        Some(index) => format!("{} (at {index} in the text that the rules parsed)", event.place.offset),
        None => event.place.offset.to_string(),
    };
    error.with_input(format_args!("{input}, event {}, byte {byte}", event.place.number))
}

fn refusal(input: &Input, Place { number, offset }: Place, fault: Fault) -> String {
    let advice = match fault {
        Fault::TooLarge { .. } => " (--max-event-size)",
        Fault::ShortRecord { found: ..=2, .. } => "; a final line end or 0x1A counts as data here",
        Fault::Mislabelled(_) => "; say which it is with --encoding",
        Fault::BadResult { .. } => "; check --encoding, and that the rules cut no character in two",
        Fault::Unencodable { .. } => "; choose another --output-encoding",
        _ => "",
    };
    format!("error: {input}, event {number}, byte {offset}: {fault}{advice}")
}
