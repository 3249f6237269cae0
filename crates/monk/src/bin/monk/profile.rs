//! `monk profile`: runs rules or a program as usual, and prints where the time went in place of what they give.

use crate::arguments::{FeedArguments, Translate};
use crate::console::{printable, say, say_warning_counts, say_warnings};
use crate::failure::Failure;
use crate::inputs::Input;
use crate::output::{self, Output};
use crate::stats::Counts;
use crate::translate;
use clap::{Args, ValueEnum};
use monk::Engine;
use std::io;
use std::path::{Path, PathBuf};

/// Those of e*Gate's collaboration and identification rules.
const RULES_EXTENSIONS: [&str; 2] = ["tsc", "isc"];

#[derive(Args)]
pub struct Profile {
    /// A rules file, or a program
    file: PathBuf,
    /// Files, folders, or - for standard input. Without any, FILE is a program, unless it is a .tsc or .isc file and
    /// standard input is redirected
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Also draw the call stacks, as an SVG file
    #[arg(long, value_name = "FILE")]
    flamegraph: Option<PathBuf>,
    /// Also keep what the JIT has learnt, for --profile
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    #[command(flatten)]
    feed: FeedArguments,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    /// For people
    #[default]
    Text,
    /// For scripts
    Json,
}

impl Profile {
    /// `None` if the file is a program.
    fn inputs(&self) -> Option<Vec<PathBuf>> {
        let extension = self.file.extension().unwrap_or_default();
        let is_named_as_rules = RULES_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
        let is_rules = self.feed.describes_events() || is_named_as_rules && !Input::Standard.is_device();
        if self.inputs.is_empty() { is_rules.then(|| vec!["-".into()]) } else { Some(self.inputs.clone()) }
    }
}

pub fn run(arguments: Profile) -> Result<(), Failure> {
    let paths = arguments.inputs();
    let Profile { file, format, flamegraph, save, feed, .. } = arguments;
    let inputs = paths.as_ref().map_or_else(|| Ok(vec![Input::Standard]), |paths| Input::list(paths, None))?;
    for path in [Path::new("/dev/stdout")].into_iter().chain(flamegraph.as_deref()) {
        output::check_is_not_read(
            path,
            inputs.iter().map(Input::path).chain([&*file]).chain(feed.engine.tuning.profile.as_deref()),
        )?;
    }
    if let Some(path) = &save {
        output::check_is_not_read(path, inputs.iter().map(Input::path).chain([&*file]))?;
        if flamegraph.as_ref() == Some(path) {
            return Err(Failure::Usage("--save and --flamegraph name the same file".to_owned()));
        }
    }
    let saved = save.as_deref().map(Output::file).transpose()?;
    let picture = flamegraph.as_deref().map(Output::file).transpose()?;
    let options = feed.options().output(io::sink()).record_profile(save.is_some());
    let start = |options| {
        Engine::with_profiler(options).map_err(|error| Failure::System(format!("cannot start the profiler: {error}")))
    };

    let (mut rules, mut program);
    let (engine, counts, ending) = if paths.is_some() {
        let (settings, arguments) = (feed.settings(false)?, Translate::plain(file, feed));
        rules = translate::load_into(start(options.input(io::empty()))?, &arguments, io::stderr())?;
        let (counts, ending) = translate::run_dry(&arguments, &mut rules, inputs, settings);
        (rules.engine(), Some(counts), ending)
    } else {
        program = start(options)?;
        let ending = program.run_file(&file);
        say_warnings(&mut program, |warning| warning);
        say_warning_counts(&program);
        program.end_jit_output();
        (&mut program, None, ending.inspect_err(|error| say(error)).map_err(|_| Failure::Reported))
    };

    let profile = engine.profile().expect("the engine has a profiler");
    let drawn = picture.map_or(Ok(()), |mut picture| {
        picture.write(profile.flame_graph().as_bytes())?;
        picture.finish()
    });
    let is_whole = counts.as_ref().map_or(ending.is_ok(), |counts| counts.unread_inputs == 0);
    let saved = saved.zip(save).map_or(Ok(()), |(mut file, path)| match engine.saved_profile().filter(|_| is_whole) {
        Some(profile) => file.write(&profile.to_bytes()).and_then(|()| file.finish()),
        None => Err(Failure::System(format!("{} was not written, as the run was not complete", printable(&path)))),
    });
    let report = match format {
        Format::Text => text(&profile, counts.as_ref()),
        Format::Json => json(&profile, counts.as_ref()),
    };
    let printed = Output::standard().write(report.as_bytes());
    drawn.and(saved).and(ending).and(printed)
}

fn text(profile: &monk::Profile, counts: Option<&Counts>) -> String {
    match counts {
        Some(Counts { events, failed, filtered, .. }) => {
            format!(
                "{events} event{} ({failed} failed, {filtered} filtered)\n{profile}",
                if *events == 1 { "" } else { "s" }
            )
        }
        None => profile.to_string(),
    }
}

fn json(profile: &monk::Profile, counts: Option<&Counts>) -> String {
    let mut object: serde_json::Value = serde_json::from_str(&profile.json()).expect("it is JSON");
    let Counts { events, failed, filtered, .. } = *counts.unwrap_or(&Counts::default());
    for (key, count) in [("events", events), ("failed", failed), ("filtered", filtered)] {
        object[key] = count.into();
    }
    format!("{object:#}\n")
}
