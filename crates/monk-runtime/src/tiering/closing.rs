//! What the journal says at the end of a run: which code stayed cold, and why a dump is missing.

use super::JitMode;
use crate::Vm;
use crate::code::Origin;
use crate::error::nearest;
use crate::label::Label;
use monk_ir::LambdaId;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// The names by which a dump could have been asked for.
#[derive(Default)]
struct Names {
    known: BTreeSet<String>,
    inlined: BTreeSet<String>,
}

impl Vm {
    pub fn close_journal(&self) {
        let (journal, mut names) = (&self.tiers.journal, Names::default());
        if !journal.is_open() {
            return;
        }
        self.review_procedures(&mut names);
        self.review_parsers(&mut names);
        let missed = journal.requests.iter().filter(|request| !request.is_met.get()).map(|request| &*request.name);
        for name in missed.collect::<BTreeSet<_>>() {
            journal.warn(format_args!("no dump of {name}: {}", self.why_not_dumped(name, &names)));
        }
    }

    fn log_cold(&self, label: &Label, runs: u64, threshold: u32, unit: &str) {
        if runs > 0 && self.tiers.mode == JitMode::Auto {
            self.tiers.journal.log("left cold", || format!("{label}: {runs} of {threshold} {unit}"));
        }
    }

    fn review_procedures(&self, names: &mut Names) {
        let (units, mut inlined) = (self.heap.units.borrow(), FxHashSet::default());
        let procedures = || units.iter().filter(|unit| unit.origin == Origin::Form).flat_map(|unit| &unit.procedures);
        for procedure in procedures() {
            for code in procedure.versions.borrow().iter() {
                inlined.extend(code.sources().skip(1).map(|source| std::ptr::from_ref(source.procedure())));
            }
        }
        for procedure in procedures() {
            let (subject, runs) = (self.procedure_subject(procedure), procedure.heat.runs());
            // A form runs only once, so it is of interest only if it has a loop.
            let is_plain_form = procedure.id == LambdaId::MAIN && runs <= 1;
            if inlined.contains(&std::ptr::from_ref(procedure)) {
                names.inlined.extend(subject.names.iter().cloned());
            } else if !(is_plain_form || procedure.was_compiled() || procedure.heat.is_refused.get()) {
                self.log_cold(&subject.label, runs, self.tiers.thresholds.procedure, "calls and rounds");
            }
            names.known.extend(subject.names);
        }
    }

    fn review_parsers(&self, names: &mut Names) {
        for known in self.tiers.journal.plans.borrow().iter() {
            let Some(plan) = known.plan.upgrade() else { continue };
            names.known.extend(known.subject(&[plan.root().name().clone()]).names);
            for parser in plan.parsers() {
                let (subject, heat) = (known.subject(&parser.path), &parser.program.heat);
                if !heat.was_compiled() {
                    self.log_cold(&subject.label, heat.runs(), self.tiers.thresholds.parser, "runs");
                }
                names.known.extend(subject.names);
            }
        }
    }

    fn why_not_dumped(&self, name: &str, Names { known, inlined }: &Names) -> String {
        let cause = match (self.tiers.mode, known.contains(name)) {
            (JitMode::Off, _) => "the JIT is off",
            _ if inlined.contains(name) => "it was only inlined; --jit-log says where",
            (JitMode::Auto, true) => "it was never compiled; --jit always compiles all that runs",
            (JitMode::Always, true) => "it was never compiled; it did not run, or --jit-log says why",
            _ if self.global(name).is_some_and(|value| value.as_builtin().is_some()) => "it is a built-in",
            _ => {
                let near = nearest(name, known.iter().map(|known| &**known));
                let hint = near.map(|near| format!("; did you mean {near}?")).unwrap_or_default();
                return format!("no procedure or parser has that name{hint}");
            }
        };
        cause.to_owned()
    }
}
