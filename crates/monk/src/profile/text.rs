//! A profile as a report for people.

use super::advice::{self, explain};
use super::{ENOUGH_SAMPLES, Profile, Row, phase_name, printable, quotation};
use monk_runtime::profiler::Phase;
use std::fmt::{self, Display, Formatter};
use std::time::Duration;

const MOST_PROCEDURES: usize = 15;
const MOST_LINES: usize = 20;
const MOST_FINDINGS: usize = 10;
const QUOTED_WIDTH: usize = 72;

pub(super) fn milliseconds(time: Duration) -> String {
    format!("{:.1}", time.as_secs_f64() * 1e3)
}

pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Writes the first `most` of `items`, and says if there are more.
fn list<T>(f: &mut Formatter, items: &[T], most: usize, show: impl Fn(&T) -> String) -> fmt::Result {
    items.iter().take(most).try_for_each(|item| writeln!(f, "{}", show(item).trim_end()))?;
    if items.len() > most { writeln!(f, "  and {} more", items.len() - most) } else { Ok(()) }
}

/// The items that have a count, joined.
fn counts(items: [(u64, &str); 2]) -> String {
    let items = items.iter().filter(|(count, _)| *count > 0);
    items.map(|(count, what)| format!("{what} {}", counted(*count, "time"))).collect::<Vec<_>>().join(", ")
}

impl Profile {
    pub(super) fn headline(&self) -> String {
        format!(
            "{} ms of processor time, {}",
            milliseconds(self.recording.time),
            counted(self.sample_count(), "sample")
        )
    }

    pub(super) fn caution(&self) -> Option<&'static str> {
        (self.sample_count() < ENOUGH_SAMPLES)
            .then_some("Too few samples to rely on the shares: run it for longer. The counts are exact.")
    }

    pub(super) fn share(&self, time: Duration) -> String {
        if time.is_zero() { "-".into() } else { format!("{:.1}%", 100.0 * time.div_duration_f64(self.sampled_time())) }
    }

    fn write_phases(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "\n{:>7} {:>9}  {:<10} {:>9}", "share", "ms", "phase", "count")?;
        list(f, &Phase::ALL, Phase::ALL.len(), |&phase| {
            let (time, count) = (self.time_of(phase), self.count_of(phase).map(|count| count.to_string()));
            let shown = if time.is_zero() { "-".to_owned() } else { milliseconds(time) };
            let mut line = format!(
                "{:>7} {shown:>9}  {:<10} {:>9}",
                self.share(time),
                phase_name(phase),
                count.unwrap_or_default()
            );
            let (native, interpreted) = (self.stats.compiled_parses, self.stats.interpreted_parses);
            if phase == Phase::Parse && native + interpreted > 0 {
                line += &format!("  ({native} native, {interpreted} interpreted)");
            }
            line
        })
    }

    fn write_rows(
        &self,
        f: &mut Formatter,
        rows: &[Row],
        most: usize,
        titles: [&str; 2],
        detail: impl Fn(&Row) -> String,
    ) -> fmt::Result {
        if rows.is_empty() {
            return Ok(());
        }
        let place = |row: &Row| row.place.map(|place| self.place(place)).unwrap_or_default();
        let width = rows.iter().take(most).map(|row| place(row).chars().count()).fold(titles[0].len(), usize::max);
        let line = |[own, total, tier, place, detail]: [&str; 5]| {
            format!("{own:>7} {total:>9}  {tier:<11}  {place:<width$}  {detail}")
        };
        writeln!(f, "\n{}", line(["self", "total", "tier", titles[0], titles[1]]))?;
        list(f, rows, most, |row| {
            line([&self.share(row.cost.own), &self.share(row.cost.total), row.tier.name(), &place(row), &detail(row)])
        })
    }

    fn write_guards(&self, f: &mut Formatter) -> fmt::Result {
        let guards = &self.recording.guards;
        writeln!(f, "\nFailed guards:{}", if guards.is_empty() { " none" } else { "" })?;
        list(f, guards, MOST_FINDINGS, |failed| {
            let (place, explanation) = (&failed.place, explain(failed.guard));
            let counts = counts([(failed.failures, "left native code"), (failed.detours, "took the slow path")]);
            let heading = format!("{}:{}  {}", self.place(place), place.column, quotation(place, QUOTED_WIDTH));
            format!("  {heading}\n    {}: {counts}\n    {}", explanation.cause, explanation.advice)
        })
    }

    fn write_backtracking(&self, f: &mut Formatter) -> fmt::Result {
        let nodes = &self.recording.backtracking;
        writeln!(f, "\nParser backtracking:{}", if nodes.is_empty() { " none" } else { "" })?;
        list(f, nodes, MOST_FINDINGS, |node| {
            let place = node.place.as_ref().map(|place| self.place(place) + "  ").unwrap_or_default();
            let (taken_back, handed_over) = (node.retries.taken_back, node.retries.handed_over);
            let counts = counts([(taken_back, "matched and was taken back"), (handed_over, "left native code")]);
            format!("  {place}{}\n    {counts}\n    {}", printable(&node.node), advice::for_backtracking(node))
        })
    }
}

impl Display for Profile {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "{}", self.headline())?;
        self.caution().iter().try_for_each(|caution| writeln!(f, "{caution}"))?;
        self.write_phases(f)?;
        self.write_rows(f, &self.procedures(), MOST_PROCEDURES, ["defined at", "procedure"], |row| {
            printable(row.name)
        })?;
        let source = |row: &Row| row.place.map(|line| quotation(line, QUOTED_WIDTH)).unwrap_or_default();
        self.write_rows(f, &self.lines(), MOST_LINES, ["line", "source"], source)?;
        self.write_guards(f)?;
        self.write_backtracking(f)
    }
}
