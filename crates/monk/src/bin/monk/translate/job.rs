//! Streams each input through the framer, the rules and the encoder.
//!
//! Results are gathered and written once for each read. That costs few system
//! calls on a file, and holds nothing back while a pipe is idle.
//!
//! Invariant: whatever yields no result and was not filtered has a message and is counted.

use crate::arguments::Translate;
use crate::console::{Progress, say, say_warnings};
use crate::failure::Failure;
use crate::inputs::Input;
use crate::output::Output;
use crate::rejects::{Reject, Rejects};
use crate::stats::Counts;
use monk::{Outcome, Rules};
use monk_wire::{Charset, Encoder, Event, Fault, Framer, Item, Place, Settings};
use std::fmt::Display;

/// Bounds memory where small events give large results.
const MOST_PENDING: usize = 1 << 20;

pub struct Job<'a> {
    rules: &'a mut Rules,
    encoder: Encoder,
    output: &'a mut Output,
    pending: Vec<u8>,
    rejects: Option<Rejects>,
    fails_fast: bool,
    progress: Option<Progress>,
    /// Of the inputs before the current one.
    bytes_read: u64,
    counts: Counts,
}

impl<'a> Job<'a> {
    pub fn new(
        arguments: &Translate,
        rules: &'a mut Rules,
        output: &'a mut Output,
        rejects: Option<Rejects>,
        progress: Option<Progress>,
    ) -> Self {
        Self {
            rules,
            encoder: Encoder::new(arguments.output_encoding),
            output,
            pending: arguments.output_encoding.map(Charset::byte_order_mark).unwrap_or_default().to_vec(),
            rejects,
            fails_fast: arguments.fail_fast,
            progress,
            bytes_read: 0,
            counts: Counts::default(),
        }
    }

    /// Takes the progress bar away.
    pub fn finish(self) -> Counts {
        self.counts
    }

    pub fn read(&mut self, input: &Input, settings: &Settings) -> Result<(), Failure> {
        let mut framer = Framer::new(settings);
        let mut stream = match input.open() {
            Ok(stream) => stream,
            Err(error) => return self.give_up(input, error),
        };
        loop {
            match framer.fill(&mut stream) {
                Ok(true) => self.take_items(input, &mut framer)?,
                Ok(false) => break,
                Err(error) => return self.give_up(input, error),
            }
            self.flush()?;
            if let Some(progress) = &self.progress {
                progress.show(self.bytes_read + framer.offset(), self.counts.events, self.counts.failed);
            }
        }
        self.bytes_read += framer.offset();
        if framer.may_be_utf16() {
            self.counts.warnings += 1;
            say(format_args!("warning: {input}: read as bytes, but it may be UTF-16; say which it is with --encoding"));
        }
        Ok(())
    }

    fn take_items(&mut self, input: &Input, framer: &mut Framer) -> Result<(), Failure> {
        while let Some(item) = framer.next_item() {
            let (Place { number, .. }, message) = match item {
                Item::Event(event) => match self.translate(input, &event) {
                    Ok(()) if self.pending.len() <= MOST_PENDING => continue,
                    Ok(()) => {
                        self.flush()?;
                        continue;
                    }
                    Err(message) => (event.place, message),
                },
                Item::Refused(place, fault) => {
                    self.counts.events += 1;
                    (place, refusal(input, place, fault))
                }
                Item::Piece => {
                    self.add_to_reject(framer)?;
                    continue;
                }
                Item::Title { length } => {
                    self.skip_title(input, length);
                    continue;
                }
                Item::Stray { offset, length, cause } => {
                    self.report_stray_bytes(input, offset, length, cause)?;
                    continue;
                }
                Item::Utf32 => return self.give_up(input, "it is UTF-32; save it as UTF-8 or UTF-16"),
            };
            self.counts.failed += 1;
            self.add_to_reject(framer)?;
            self.fail(input, Some(Reject::Event { number }), &message)?;
        }
        Ok(())
    }

    /// The error is the message for an event that failed.
    #[inline]
    fn translate(&mut self, input: &Input, event: &Event) -> Result<(), String> {
        self.counts.events += 1;
        self.counts.bytes_in += event.bytes.len() as u64;
        let start = self.pending.len();
        let result = self.rules.translate(event.bytes, &mut self.pending);
        say_warnings(self.rules.engine(), |warning| placed(warning, input, event));
        let outcome = result.map_err(|error| placed(error, input, event).to_string())?;
        self.counts.filtered += u64::from(outcome == Outcome::Filtered);
        self.encoder.encode(event, &mut self.pending, start).map_err(|fault| refusal(input, event.place, fault))
    }

    fn add_to_reject(&mut self, framer: &Framer) -> Result<(), Failure> {
        self.rejects.as_mut().map_or(Ok(()), |rejects| rejects.add(framer))
    }

    fn skip_title(&mut self, input: &Input, length: u64) {
        self.counts.warnings += 1;
        self.rejects.iter_mut().for_each(Rejects::forget);
        say(format_args!("warning: {input}: skipped a title of {length} bytes above the first header"));
    }

    fn report_stray_bytes(
        &mut self,
        input: &Input,
        offset: u64,
        length: u64,
        cause: Option<Fault>,
    ) -> Result<(), Failure> {
        self.counts.stray_bytes += length;
        let cause = cause.map_or_else(String::new, |cause| format!(": {cause}"));
        let bytes_belong = if length == 1 { "byte belongs" } else { "bytes belong" };
        let message = format!("error: {input}, byte {offset}: {length} {bytes_belong} to no event{cause}");
        self.fail(input, Some(Reject::Stray { offset }), &message)
    }

    fn give_up(&mut self, input: &Input, cause: impl Display) -> Result<(), Failure> {
        self.counts.unread_inputs += 1;
        self.rejects.iter_mut().for_each(Rejects::forget);
        self.fail(input, None, &format!("error: cannot read {input}: {cause}"))
    }

    fn fail(&mut self, input: &Input, reject: Option<Reject>, message: &str) -> Result<(), Failure> {
        // Earlier results first, so that a terminal shows both in order.
        let flushed = self.flush();
        say(message);
        if let Some((rejects, reject)) = self.rejects.as_mut().zip(reject) {
            rejects.keep(input, reject, message)?;
        }
        if self.fails_fast { flushed.and(Err(Failure::Reported)) } else { flushed }
    }

    fn flush(&mut self) -> Result<(), Failure> {
        self.output.write(&self.pending)?;
        self.counts.bytes_out += self.pending.len() as u64;
        self.pending.clear();
        Ok(())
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
