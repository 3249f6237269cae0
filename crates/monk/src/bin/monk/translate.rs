//! `monk translate`: streams each input through the framer and the rules.
//!
//! Results are gathered and written once for each read. That costs few system
//! calls on a file, and holds nothing back while a pipe is idle.
//!
//! Invariant: whatever yields no result and was not filtered has a message and fails the run.

use crate::arguments::Translate;
use crate::failure::{Failure, say, say_warnings};
use crate::inputs::Input;
use crate::output::{self, Output};
use crate::stats::{Counts, Summary};
use monk::{Engine, Outcome, Rules};
use monk_wire::{Event, Fault, Framer, Item, Place, Unsupported};
use std::fmt::Display;
use std::io;
use std::path::Path;
use std::time::Instant;

/// Bounds memory where small events give large results.
const MOST_PENDING: usize = 1 << 20;

pub fn run(arguments: &Translate) -> Result<(), Failure> {
    let start = Instant::now();
    let inputs = Input::list(&arguments.inputs)?;
    let results_path = arguments.output.as_deref().unwrap_or(Path::new("/dev/stdout"));
    for path in [results_path].into_iter().chain(arguments.stats_json.as_deref()) {
        output::check_is_not_read(path, inputs.iter().map(Input::path).chain([&*arguments.rules]))?;
    }
    let rules = load(arguments)?;
    let output = arguments.output.as_deref().map_or_else(|| Ok(Output::standard()), Output::file)?;
    let stats_file = arguments.stats_json.as_deref().map(Output::file).transpose()?;

    let mut job = Job { arguments, rules, output, pending: Vec::new(), counts: Counts::default(), failed: false };
    let ending = inputs.iter().try_for_each(|input| job.read(input));
    let Job { mut rules, output, counts, failed, .. } = job;
    let ending = match (ending, &arguments.output) {
        (Ok(()), _) if counts.unread_inputs == 0 => output.finish(),
        (Ok(()) | Err(Failure::Reported), Some(path)) => {
            Err(Failure::System(format!("{} was not written, as not all input was read", path.display())))
        }
        (ending, _) => ending,
    };

    let summary = Summary { counts, engine: rules.engine().stats(), elapsed: start.elapsed() };
    if arguments.stats {
        say(summary.text());
    }
    if let Some(mut file) = stats_file {
        file.write(summary.json().as_bytes())?;
        file.finish()?;
    }
    match ending {
        Ok(()) | Err(Failure::ClosedPipe) if failed => Err(Failure::Reported),
        ending => ending,
    }
}

fn load(arguments: &Translate) -> Result<Rules, Failure> {
    // What rules display is a message, and must not land among the results.
    let engine = Engine::new(arguments.engine.options().output(io::stderr()));
    let loaded = match &arguments.entry {
        Some(entry) => Rules::load_with_entry(engine, &arguments.rules, entry),
        None => Rules::load(engine, &arguments.rules),
    };
    let mut rules = loaded?;
    say_warnings(rules.engine(), |warning| warning);
    if let Some(terminator) = &arguments.terminator {
        rules.set_terminator(terminator);
    }
    Ok(rules)
}

struct Job<'a> {
    arguments: &'a Translate,
    rules: Rules,
    output: Output,
    pending: Vec<u8>,
    counts: Counts,
    failed: bool,
}

impl Job<'_> {
    fn read(&mut self, input: &Input) -> Result<(), Failure> {
        let mut framer = Framer::new(self.arguments.framing.into(), self.arguments.max_event_size);
        let mut stream = match input.open() {
            Ok(stream) => stream,
            Err(error) => return self.give_up(input, error),
        };
        loop {
            match framer.fill(&mut stream) {
                Ok(true) => {}
                Ok(false) => return Ok(()),
                Err(error) => return self.give_up(input, error),
            }
            while let Some(item) = framer.next_item() {
                self.take(input, item)?;
            }
            self.flush()?;
        }
    }

    fn take(&mut self, input: &Input, item: Item) -> Result<(), Failure> {
        match item {
            Item::Event(event) => self.translate(input, event),
            Item::Refused(Place { number, offset }, fault) => {
                self.counts.events += 1;
                self.counts.failed += 1;
                let advice = if matches!(fault, Fault::TooLarge { .. }) { " (--max-event-size)" } else { "" };
                self.fail(format_args!("error: {input}, event {number}, byte {offset}: {fault}{advice}"))
            }
            Item::Title { length } => {
                self.counts.warnings += 1;
                say(format_args!("warning: {input}: skipped a title of {length} bytes above the first header"));
                Ok(())
            }
            Item::Stray { offset, length } => {
                self.counts.stray_bytes += length;
                self.fail(format_args!("error: {input}, byte {offset}: {length} bytes belong to no event"))
            }
            Item::Unsupported(kind) => self.give_up(input, advice_for(kind)),
        }
    }

    fn translate(&mut self, input: &Input, event: Event) -> Result<(), Failure> {
        self.counts.events += 1;
        self.counts.bytes_in += event.bytes.len() as u64;
        let result = self.rules.translate(event.bytes, &mut self.pending);
        say_warnings(self.rules.engine(), |warning| placed(warning, input, &event));
        match result {
            Ok(outcome) => self.counts.filtered += u64::from(outcome == Outcome::Filtered),
            Err(error) => {
                self.counts.failed += 1;
                return self.fail(placed(error, input, &event));
            }
        }
        if self.pending.len() > MOST_PENDING { self.flush() } else { Ok(()) }
    }

    fn give_up(&mut self, input: &Input, cause: impl Display) -> Result<(), Failure> {
        self.counts.unread_inputs += 1;
        self.fail(format_args!("error: cannot read {input}: {cause}"))
    }

    fn fail(&mut self, message: impl Display) -> Result<(), Failure> {
        self.failed = true;
        // Earlier results first, so that a terminal shows both in order.
        let flushed = self.flush();
        say(message);
        if self.arguments.fail_fast { flushed.and(Err(Failure::Reported)) } else { flushed }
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

fn advice_for(kind: Unsupported) -> String {
    let interchanges = |standard| {
        format!("it looks like {standard}, for which there is no framing; --framing whole passes it on as one event")
    };
    match kind {
        Unsupported::X12 => interchanges("X12"),
        Unsupported::Edifact => interchanges("EDIFACT"),
        Unsupported::Utf32 => "it is UTF-32; save it as UTF-8 or UTF-16".to_owned(),
    }
}
