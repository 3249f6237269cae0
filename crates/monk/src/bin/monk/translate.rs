//! `monk translate`: sets a run up, and ends it.
//!
//! Between, a [`Feed`] cuts the inputs into batches, a [`Job`] takes them through the rules, and a [`Recorder`]
//! writes what comes of them. With `--jobs`, a [`Crew`] runs several jobs on the one feed and the one recorder.

mod crew;
mod feed;
mod job;
mod recorder;
mod turns;

use crate::arguments::Translate;
use crate::console::{Console, Keyboard, Progress, printable, say};
use crate::failure::Failure;
use crate::inputs::Input;
use crate::output::{self, Output};
use crate::rejects::Rejects;
use crate::stats::{Counts, Summary};
use crew::Crew;
use feed::Feed;
use job::Job;
use monk::{Engine, Rules};
use monk_wire::Settings;
use recorder::Recorder;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

/// Who has loaded the rules.
enum Workers {
    /// This thread. Starting no other keeps a short run short.
    One(Box<Rules>),
    Several(Crew),
}

pub fn run(arguments: Translate) -> Result<(), Failure> {
    let (start, arguments) = (Instant::now(), &Arc::new(arguments));
    let settings = arguments.feed.settings(arguments.rejects.is_some())?;
    let inputs = Input::list(&arguments.inputs, arguments.rejects.as_deref())?;
    let results_path = arguments.output.as_deref().unwrap_or(Path::new("/dev/stdout"));
    for path in [results_path].into_iter().chain(arguments.stats_json.as_deref()) {
        output::check_is_not_read(
            path,
            inputs
                .iter()
                .map(Input::path)
                .chain([&*arguments.rules])
                .chain(arguments.feed.engine.tuning.profile.as_deref()),
        )?;
    }
    let (workers, warnings) = if arguments.jobs == 1 {
        let mut rules = load(arguments, 0, Console)?;
        let warnings = rules.engine().warning_counts();
        (Workers::One(rules.into()), warnings)
    } else {
        Crew::load(arguments).map(|(crew, warnings)| (Workers::Several(crew), warnings))?
    };
    let output = arguments.output.as_deref().map_or_else(|| Ok(Output::standard()), Output::file)?;
    let stats_file = arguments.stats_json.as_deref().map(Output::file).transpose()?;
    let rejects = arguments.rejects.as_deref().map(Rejects::open).transpose()?;

    let mut recorder =
        Recorder::new(arguments, output, rejects, progress(&inputs, arguments.output.is_none()), warnings);
    let feed = Feed::new(inputs, settings);
    let ending;
    (recorder, ending) = match workers {
        Workers::One(mut rules) => {
            let ending = Job::new(arguments, 0, &mut rules, &mut recorder).run(feed);
            let_go(*rules);
            (recorder, ending)
        }
        Workers::Several(crew) => crew.run(feed, recorder),
    };
    let (output, counts, engine) = recorder.finish();
    let ending = match (ending, &arguments.output) {
        (Ok(()), _) if counts.unread_inputs == 0 => output.finish(),
        (Ok(()) | Err(Failure::Reported), Some(path)) => {
            Err(Failure::System(format!("{} was not written, as not all input was read", printable(path))))
        }
        (ending, _) => ending,
    };

    let has_failures = counts.has_failures();
    let summary = Summary { counts, engine, elapsed: start.elapsed() };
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

/// Takes `inputs` through `rules` and reports as usual, but drops the results.
pub fn run_dry(
    arguments: &Translate,
    rules: &mut Rules,
    inputs: Vec<Input>,
    settings: Settings,
) -> (Counts, Result<(), Failure>) {
    let (progress, warnings) = (progress(&inputs, false), rules.engine().warning_counts());
    let mut recorder = Recorder::new(arguments, Output::nowhere(), None, progress, warnings);
    let ending = Job::new(arguments, 0, rules, &mut recorder).run(Feed::new(inputs, settings));
    let (_, counts, _) = recorder.finish();
    let ending = if counts.has_failures() { ending.and(Err(Failure::Reported)) } else { ending };
    (counts, ending)
}

/// The process is about to end, which frees an engine sooner than taking it apart does.
fn let_go(mut rules: Rules) {
    if !rules.engine().has_extensions() {
        std::mem::forget(rules);
    }
}

/// Whether a prompt can have standard input to itself.
fn is_keyboard_free(Translate { jobs, inputs, .. }: &Translate) -> bool {
    let may_be_standard =
        |path: &Path| path.as_os_str() == "-" || path.starts_with("/dev") || path.starts_with("/proc");
    *jobs == 1 && !inputs.iter().any(|path| may_be_standard(path))
}

/// What the rules display goes to `console`, and so do the warnings of loading.
fn load(arguments: &Translate, worker: usize, console: impl Write + Clone + 'static) -> Result<Rules, Failure> {
    // What rules display is a message, and must not land among the results.
    // Rules that read standard input would take bytes from the feed.
    let options = arguments.feed.options().input(std::io::empty());
    let options = if is_keyboard_free(arguments) { options.prompt_input(Keyboard) } else { options };
    // All workers compile much the same, so the first speaks for them.
    let options = if worker == 0 { options } else { options.jit_output(io::sink()) };
    load_into(Engine::new(options.output(console.clone()).error_output(console.clone())), arguments, console)
}

pub fn load_into(engine: Engine, arguments: &Translate, mut console: impl Write) -> Result<Rules, Failure> {
    let loaded = match &arguments.feed.entry {
        Some(entry) => Rules::load_with_entry(engine, &arguments.rules, entry),
        None => Rules::load(engine, &arguments.rules),
    };
    let mut rules = loaded?;
    while let Some(warning) = rules.engine().next_warning() {
        _ = console.write_all(format!("warning: {warning}\n").as_bytes());
    }
    if let Some(terminator) = &arguments.terminator {
        rules.set_terminator(terminator);
    }
    Ok(rules)
}

/// No bar where results or typing share the terminal: it would be drawn among them.
fn progress(inputs: &[Input], prints_results: bool) -> Option<Progress> {
    let is_shared = (prints_results && io::stdout().is_terminal()) || inputs.iter().any(Input::is_terminal);
    if is_shared { None } else { Progress::start(|| inputs.iter().map(Input::size).sum()) }
}
