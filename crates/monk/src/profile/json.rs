//! A profile as JSON. Keys are only ever added.

use super::advice::{self, explain};
use super::{ENOUGH_SAMPLES, Profile, Row, phase_name, quotation};
use monk_runtime::profiler::{Location, Phase};
use serde_json::{Map, Value, json};

/// A generated file may be all one line.
const QUOTED_WIDTH: usize = 500;

impl Profile {
    /// One object with all that the report shows, and without its limits on the length of lists.
    pub fn json(&self) -> String {
        let phase = |phase| {
            let figures = json!({ "seconds": self.time_of(phase).as_secs_f64(), "count": self.count_of(phase) });
            (phase_name(phase).to_owned(), figures)
        };
        let guards = self.recording.guards.iter().map(|failed| {
            let explanation = explain(failed.guard);
            let figures = json!({
                "column": failed.place.column,
                "kind": explanation.kind,
                "cause": explanation.cause,
                "advice": explanation.advice,
                "failures": failed.failures,
                "slow_paths": failed.detours,
            });
            self.placed(figures, Some(&failed.place))
        });
        let backtracking = self.recording.backtracking.iter().map(|node| {
            let figures = json!({
                "node": node.node,
                "advice": advice::for_backtracking(node),
                "taken_back": node.retries.taken_back,
                "handed_over": node.retries.handed_over,
            });
            self.placed(figures, node.place.as_ref())
        });
        let object = json!({
            "seconds": self.recording.time.as_secs_f64(),
            "samples": self.sample_count(),
            "enough_samples": self.sample_count() >= ENOUGH_SAMPLES,
            "phases": Phase::ALL.map(phase).into_iter().collect::<Map<_, _>>(),
            "compiled_parses": self.stats.compiled_parses,
            "interpreted_parses": self.stats.interpreted_parses,
            "procedures": self.rows(self.procedures()),
            "lines": self.rows(self.lines()),
            "guards": guards.collect::<Value>(),
            "backtracking": backtracking.collect::<Value>(),
        });
        format!("{object:#}\n")
    }

    fn rows(&self, rows: Vec<Row>) -> Value {
        let object = |Row { name, place, tier, cost }| {
            let figures = json!({
                "procedure": name,
                "tier": tier.name(),
                "self_seconds": cost.own.as_secs_f64(),
                "total_seconds": cost.total.as_secs_f64(),
                "native_seconds": cost.native.as_secs_f64(),
            });
            self.placed(figures, place)
        };
        rows.into_iter().map(object).collect()
    }

    fn placed(&self, mut object: Value, place: Option<&Location>) -> Value {
        object["place"] = json!(place.map(|place| self.place(place)));
        object["file"] = json!(place.map(|place| &place.file));
        object["line"] = json!(place.map(|place| place.line));
        object["source"] = json!(place.map(|place| quotation(place, QUOTED_WIDTH)));
        object
    }
}
