//! Beside our own interpreter, stage by stage.
//!
//! A stage is the difference between rules that stop before it and after it. Fields that are split on first use
//! count as the rules' time.

use crate::race::{Contender, race};
use crate::table::{self, Bound, row};
use crate::{Bench, cases};
use std::io;

const ROUNDS: usize = 5;
/// A gain that noise does not explain.
const CLEARLY: f64 = 1.2;

pub fn beside_interpreter(bench: &mut Bench) -> io::Result<()> {
    let (rounds, mut rows) = (bench.rounds(ROUNDS), Vec::new());
    for name in cases::names() {
        if !bench.wants(name) {
            continue;
        }
        let case = bench.cases.usual(name)?;
        let stage = |jit, rules| Contender::checked(case.command(jit, rules, &case.input), b"");
        let contenders = [
            case.monk("off")?,
            case.monk("auto")?,
            stage("off", &case.parsing)?,
            stage("auto", &case.parsing)?,
            stage("auto", &case.reading)?,
        ];
        let [all_off, all_jit, parse_off, parse_jit, read] = race(rounds, contenders)?.map(|times| times.best());
        let mut cells = row![name, case.events, case.nanoseconds_each(read)];
        for (off, jit) in
            [(parse_off - read, parse_jit - read), (all_off - parse_off, all_jit - parse_jit), (all_off, all_jit)]
        {
            cells.push(format!("{} / {} = {:.1}", case.nanoseconds_each(off), case.nanoseconds_each(jit), off / jit));
        }
        rows.push(cells);
        let (must, aim) = (Bound::AtLeast(CLEARLY), Bound::AtLeast(3.0));
        bench.table.add(name, "speed / that of --jit off", all_off / all_jit, must, Some(aim));
    }
    let title = format!("Nanoseconds for each event, as --jit off / --jit auto = gain: best of {rounds}");
    table::print(title, &["Workload", "Events", "Loading and reading", "Parsing", "Rules and writing", "All"], &rows);
    Ok(())
}
