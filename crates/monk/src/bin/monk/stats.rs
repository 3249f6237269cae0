//! The figures of one `translate` run, for people and as JSON.

use std::time::Duration;

#[derive(Default)]
pub struct Counts {
    /// Failed and filtered ones included.
    pub events: u64,
    pub failed: u64,
    pub filtered: u64,
    /// Of the events as the rules saw them.
    pub bytes_in: u64,
    pub bytes_out: u64,
    pub stray_bytes: u64,
    pub unread_inputs: u64,
    /// Those of framing. The engine counts its own.
    pub warnings: u64,
    /// By the threads that ran the rules.
    pub allocations: u64,
}

impl Counts {
    pub fn has_failures(&self) -> bool {
        self.failed + self.stray_bytes + self.unread_inputs > 0
    }
}

pub struct Summary {
    pub counts: Counts,
    pub engine: monk::Stats,
    pub elapsed: Duration,
}

impl Summary {
    fn per_second(&self, count: u64) -> f64 {
        count as f64 / self.elapsed.as_secs_f64().max(f64::EPSILON)
    }

    fn warnings(&self) -> u64 {
        self.counts.warnings + self.engine.warnings
    }

    pub fn text(&self) -> String {
        let Counts { events, failed, filtered, bytes_in, bytes_out, stray_bytes, allocations, .. } = self.counts;
        let monk::Stats { compiled_procedures, deoptimisations, compiled_parsers, collections, .. } = self.engine;
        let monk::Stats { compiled_parses, interpreted_parses, compile_time, .. } = self.engine;
        let (seconds, compiling) = (self.elapsed.as_secs_f64(), compile_time.as_secs_f64() * 1e3);
        let (rate, megabytes) = (self.per_second(events), self.per_second(bytes_in) / 1e6);
        [
            format!("events:      {events} ({failed} failed, {filtered} filtered)"),
            format!("bytes:       {bytes_in} in, {bytes_out} out, {stray_bytes} in no event"),
            format!("warnings:    {}", self.warnings()),
            format!("time:        {seconds:.3} s ({rate:.0} events/s, {megabytes:.1} MB/s), {compiling:.1} ms compiling"),
            format!("procedures:  {compiled_procedures} compiled, {deoptimisations} deoptimisations"),
            format!("parsers:     {compiled_parsers} compiled; {compiled_parses} parses native, {interpreted_parses} interpreted"),
            format!("collections: {collections}"),
format!("allocations: {allocations}"),
        ]
        .join("\n")
    }

    pub fn json(&self) -> String {
        let Self { counts, engine, elapsed } = self;
        let object = serde_json::json!({
            "events": counts.events,
            "failed": counts.failed,
            "filtered": counts.filtered,
            "bytes_in": counts.bytes_in,
            "bytes_out": counts.bytes_out,
            "stray_bytes": counts.stray_bytes,
            "unread_inputs": counts.unread_inputs,
            "warnings": self.warnings(),
            "seconds": elapsed.as_secs_f64(),
            "events_per_second": self.per_second(counts.events).round(),
            "compiled_procedures": engine.compiled_procedures,
            "compile_seconds": engine.compile_time.as_secs_f64(),
            "deoptimisations": engine.deoptimisations,
            "compiled_parsers": engine.compiled_parsers,
            "compiled_parses": engine.compiled_parses,
            "interpreted_parses": engine.interpreted_parses,
            "collections": engine.collections,
            "allocations": counts.allocations,
        });
        format!("{object:#}\n")
    }
}
