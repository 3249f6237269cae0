//! `monk translate`: sets a run up, and ends it. [`Job`] does the work between.

mod job;

use crate::arguments::Translate;
use crate::console::{Console, Progress, printable, say, say_warning_counts, say_warnings};
use crate::failure::Failure;
use crate::inputs::Input;
use crate::output::{self, Output};
use crate::rejects::Rejects;
use crate::stats::Summary;
use job::Job;
use monk::{Engine, Rules};
use std::io::{self, IsTerminal};
use std::path::Path;
use std::time::Instant;

pub fn run(arguments: &Translate) -> Result<(), Failure> {
    let start = Instant::now();
    let settings = arguments.settings()?;
    let inputs = Input::list(&arguments.inputs, arguments.rejects.as_deref())?;
    let results_path = arguments.output.as_deref().unwrap_or(Path::new("/dev/stdout"));
    for path in [results_path].into_iter().chain(arguments.stats_json.as_deref()) {
        output::check_is_not_read(path, inputs.iter().map(Input::path).chain([&*arguments.rules]))?;
    }
    let mut rules = load(arguments)?;
    let mut output = arguments.output.as_deref().map_or_else(|| Ok(Output::standard()), Output::file)?;
    let stats_file = arguments.stats_json.as_deref().map(Output::file).transpose()?;
    let rejects = arguments.rejects.as_deref().map(Rejects::open).transpose()?;

    let mut job = Job::new(arguments, &mut rules, &mut output, rejects, progress(arguments, &inputs));
    let ending = inputs.iter().try_for_each(|input| job.read(input, &settings));
    let counts = job.finish();
    say_warning_counts(rules.engine());
    let ending = match (ending, &arguments.output) {
        (Ok(()), _) if counts.unread_inputs == 0 => output.finish(),
        (Ok(()) | Err(Failure::Reported), Some(path)) => {
            Err(Failure::System(format!("{} was not written, as not all input was read", printable(path))))
        }
        (ending, _) => ending,
    };

    let has_failures = counts.failed + counts.stray_bytes + counts.unread_inputs > 0;
    let summary = Summary { counts, engine: rules.engine().stats(), elapsed: start.elapsed() };
    if arguments.stats {
        say(summary.text());
    }
    if let Some(mut file) = stats_file {
        file.write(summary.json().as_bytes())?;
        file.finish()?;
    }
    match ending {
        Ok(()) | Err(Failure::ClosedPipe) if has_failures => Err(Failure::Reported),
        ending => ending,
    }
}

fn load(arguments: &Translate) -> Result<Rules, Failure> {
    // What rules display is a message, and must not land among the results.
    // Rules that read standard input would take bytes from the feed.
    let options = arguments.engine.options().strict(arguments.strict).input(std::io::empty());
    let engine = Engine::new(options.output(Console));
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

/// No bar where results or typing share the terminal: it would be drawn among them.
fn progress(arguments: &Translate, inputs: &[Input]) -> Option<Progress> {
    let is_shared = (arguments.output.is_none() && io::stdout().is_terminal()) || inputs.iter().any(Input::is_terminal);
    if is_shared { None } else { Progress::start(|| inputs.iter().map(Input::size).sum()) }
}
