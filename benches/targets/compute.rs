//! The programs of `benches/compute`, beside Chez Scheme and Guile.
//!
//! The time that a Scheme takes to start and end is taken off its times. That of `monk` is not.

use crate::race::{Contender, race};
use crate::table::{self, Bound, row};
use crate::workloads::in_project;
use crate::{Bench, process};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{fs, io};

const ROUNDS: usize = 5;
/// It is slower, and no target names it.
const GUILE_ROUNDS: usize = 1;
const START_UP_ROUNDS: usize = 11;
/// The target was set on these. The others show whether gains are general.
const FIRST_EIGHT: [&str; 8] = ["check-digits", "closures", "fib", "mandelbrot", "queens", "sieve", "tak", "trees"];

pub fn names() -> io::Result<Vec<String>> {
    let name = |entry: fs::DirEntry| entry.file_name().to_str()?.strip_suffix(".monk").map(str::to_owned);
    let mut names: Vec<_> = fs::read_dir(in_project("benches/compute"))?.flatten().filter_map(name).collect();
    names.sort();
    Ok(names)
}

struct Scheme<'a> {
    program: &'static str,
    arguments: &'static [&'static str],
    prelude: &'static str,
    folder: &'a Path,
    start_up: f64,
}

impl<'a> Scheme<'a> {
    /// `None` if none of the `programs` runs.
    fn find(
        programs: &[&'static str],
        arguments: &'static [&'static str],
        prelude: &'static str,
        folder: &'a Path,
    ) -> io::Result<Option<Self>> {
        for program in programs {
            let scheme = Scheme { program, arguments, prelude, folder, start_up: 0.0 };
            let mut empty = scheme.command("empty", "")?;
            if empty.stderr(Stdio::null()).output().is_ok_and(|output| output.status.success()) {
                let [times] = race(START_UP_ROUNDS, [Contender::checked(empty, b"")?])?;
                return Ok(Some(Scheme { start_up: times.best(), ..scheme }));
            }
        }
        Ok(None)
    }

    fn command(&self, name: &str, source: &str) -> io::Result<Command> {
        let file = self.folder.join(format!("{name}-{}.scm", self.program));
        fs::write(&file, [self.prelude, source].concat())?;
        let mut command = process::command(self.program);
        // Guile compiles a file at its first run, which is the one that is checked, and says so.
        command.args(self.arguments).arg(file).env("XDG_CACHE_HOME", self.folder).stderr(Stdio::null());
        Ok(command)
    }
}

pub fn beside_schemes(bench: &mut Bench) -> io::Result<()> {
    let names: Vec<String> = names()?.into_iter().filter(|name| bench.wants(name)).collect();
    if names.is_empty() {
        return Ok(());
    }
    let (rounds, folder) = (bench.rounds(ROUNDS), bench.cases.folder());
    let optimised = &["--optimize-level", "2", "--program"];
    let chez = Scheme::find(&["chezscheme", "chez", "scheme"], optimised, "(import (chezscheme))\n", folder)?;
    let guile = Scheme::find(&["guile-3.0", "guile"], &["-s"], "", folder)?;
    let (mut rows, mut ratios) = (Vec::new(), Vec::new());
    for name in &names {
        let file = in_project("benches/compute").join(format!("{name}.monk"));
        let (source, expected) = (fs::read_to_string(&file)?, fs::read(file.with_extension("out"))?);
        let checked = |scheme: &Scheme| Contender::checked(scheme.command(name, &source)?, &expected);
        let mut monk = process::monk("run", "auto");
        monk.arg(&file);
        let monk = Contender::checked(monk, &expected)?;
        let (ours, of_chez) = match &chez {
            Some(chez) => {
                let [ours, theirs] = race(rounds, [monk, checked(chez)?])?;
                (ours.best(), Some(theirs.best() - chez.start_up))
            }
            None => (race(rounds, [monk])?[0].best(), None),
        };
        let of_guile = match &guile {
            Some(guile) => Some(race(GUILE_ROUNDS, [checked(guile)?])?[0].best() - guile.start_up),
            None => None,
        };
        let mut cells = row![name, format!("{:.0}", ours * 1e3)];
        for theirs in [of_chez, of_guile] {
            let figures = theirs.map(|theirs| [format!("{:.0}", theirs * 1e3), format!("{:.2}", ours / theirs)]);
            cells.extend(figures.unwrap_or_default());
        }
        rows.push(cells);
        ratios.extend(of_chez.map(|theirs| (&**name, ours / theirs)));
    }
    let title = format!("Programs, in milliseconds: best of {rounds}, and of {GUILE_ROUNDS} for Guile");
    table::print(title, &["Program", "monk", "Chez Scheme", "Ratio", "Guile", "Ratio"], &rows);

    for (scheme, name, package) in [(chez, "Chez Scheme", "chezscheme"), (guile, "Guile", "guile-3.0")] {
        if scheme.is_none() {
            bench.table.skip(name, &format!("apt-get install {package}"));
        }
    }
    let (first, others): (Vec<_>, Vec<_>) = ratios.iter().partition(|(name, _)| FIRST_EIGHT.contains(name));
    let mut add_mean = |which: &str, ratios: &[(&str, f64)]| {
        let mean = (ratios.iter().map(|(_, ratio)| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        let (work, measure) = (format!("compute, {which} {}", ratios.len()), "time / Chez Scheme's, geometric mean");
        bench.table.add(work, measure, mean, Bound::AtMost(1.25), Some(Bound::Below(1.0)));
    };
    if first.len() == FIRST_EIGHT.len() && !others.is_empty() {
        add_mean("the first", &first);
    }
    if !ratios.is_empty() {
        add_mean("all", &ratios);
    }
    Ok(())
}
