//! Puts the decisions of tiering into words, for the journal.

use super::journal::{Journal, KnownPlan, Subject};
use super::{JitMode, NativeCode};
use crate::code::{Code, Origin, Procedure};
use crate::error::nearest;
use crate::label::{Label, one_line};
use crate::{Value, Vm};
use monk_event::Plan;
use monk_ir::{BlockId, Feedback, InstId, Op};
use std::rc::Rc;

impl Vm {
    pub fn journal(&self) -> &Rc<Journal> {
        &self.tiers.journal
    }

    /// Code from `eval` is never dumped: its constants may come from an event.
    fn procedure_subject(&self, procedure: &Procedure) -> Subject {
        let label = self.label(procedure);
        let names = [label.name.clone()].into_iter().chain(label.place.clone());
        Subject { names: names.filter(|_| procedure.unit().origin != Origin::Eval).collect(), label }
    }

    pub fn subject(&self, native: &NativeCode) -> Subject {
        self.entry_subject(native.code(), native.entry)
    }

    pub(super) fn entry_subject(&self, code: &Code, entry: BlockId) -> Subject {
        let mut subject = self.procedure_subject(code.procedure());
        if entry != BlockId::ENTRY {
            let spans = code.function.insts_of(entry).iter().map(|inst| inst.span);
            subject.label.name += "/loop";
            subject.label.place = spans.filter_map(|span| self.place(span)).next().or(subject.label.place);
            if !subject.names.is_empty() {
                subject.names.extend([subject.label.name.clone()].into_iter().chain(subject.label.place.clone()));
            }
        }
        subject
    }

    /// Why `native` is compiled now.
    pub(super) fn occasion(&self, native: &NativeCode) -> String {
        let code = native.code();
        let earlier = code.native.borrow().iter().filter(|earlier| earlier.entry == native.entry).count();
        let cause = match (native.entry, code.procedure().heat.runs()) {
            _ if earlier > 0 => format!("version {}", earlier + 1),
            (BlockId::ENTRY, _) if code.procedure().heat.is_preheated.get() => "by the profile".to_owned(),
            (BlockId::ENTRY, 0 | 1) => "at its first call".to_owned(),
            (BlockId::ENTRY, runs) => format!("after {} calls and rounds", runs - 1),
            _ => format!("after {} rounds", self.tiers.hot_rounds),
        };
        if native.may_guess { cause } else { format!("{cause}, without guesses") }
    }

    /// Each procedure that has been inlined into `code`, once.
    pub(crate) fn inlined_callees(&self, code: &Code) -> String {
        let mut names = Vec::new();
        for name in code.sources().skip(1).map(|source| self.label(source.procedure()).name) {
            names.extend((!names.contains(&name)).then_some(name));
        }
        format!("{}: {}", self.label(code.procedure()), names.join(", "))
    }

    /// Which guess has failed at `inst`, whose feedback has been updated.
    pub(super) fn failed_guess(&self, code: &Code, inst: InstId) -> String {
        let (feedback, inst) = (code.feedback[inst.index()].get(), code.function.inst(inst));
        let what = match &inst.op {
            Op::Builtin(_, signature) if feedback == Feedback::Reals => format!("{} met a real", signature.name),
            Op::Builtin(_, signature) => format!("{} met an unexpected type or value", signature.name),
            Op::Path(_) => "a path met another shape, index or definition".to_owned(),
            Op::Call | Op::TailCall | Op::IsInlined(_) => "a call met another procedure".to_owned(),
            _ => "a guess failed".to_owned(),
        };
        self.place(inst.span).map_or(what.clone(), |place| format!("{what} at {place}"))
    }

    /// Tells the journal, the guide and the profiler of the plan of a new event map, and of the value that it came from.
    pub fn note_plan(&self, plan: &Rc<Plan>, definition: Value) {
        self.guide_plan(plan);
        self.profiler.iter().for_each(|profiler| profiler.note_plan(plan));
        let journal = &self.tiers.journal;
        if !journal.is_open() {
            return;
        }
        let mut plans = journal.plans.borrow_mut();
        plans.retain(|known| known.plan.strong_count() > 0);
        if plans.iter().all(|known| known.plan.as_ptr() != Rc::as_ptr(plan)) {
            let global = self.definitions().into_iter().find(|global| global.value == definition);
            let definition =
                global.map(|global| Label { name: one_line(&global.name), place: self.place(global.span) });
            plans.push(KnownPlan { plan: Rc::downgrade(plan), definition, place: self.place(self.site()) });
        }
    }

    /// Ends the views: logs what has run and stayed cold, and warns of each dump that was not written.
    pub fn close_journal(&self) {
        let journal = &self.tiers.journal;
        if !journal.is_open() {
            return;
        }
        let (units, plans) = (self.heap.units.borrow(), journal.plans.borrow());
        let mut inlined: Vec<Subject> = Vec::new();
        for procedure in units.iter().flat_map(|unit| &unit.procedures) {
            for code in procedure.versions.borrow().iter() {
                inlined.extend(code.sources().skip(1).map(|source| self.procedure_subject(source.procedure())));
            }
        }
        let mut names = Vec::new();
        for unit in units.iter().filter(|unit| unit.origin == Origin::Form) {
            for (index, procedure) in unit.procedures.iter().enumerate() {
                let (subject, runs) = (self.procedure_subject(procedure), procedure.heat.runs());
                // A form runs only once, so it is of interest only if it has a loop.
                let has_run = runs > u64::from(index == 0);
                if has_run
                    && self.tiers.mode == JitMode::Auto
                    && !procedure.was_compiled()
                    && !inlined.iter().any(|inlined| inlined.names == subject.names)
                    && !procedure.heat.is_refused.get()
                {
                    let threshold = self.tiers.thresholds.procedure;
                    journal.log("left cold", || format!("{}: {runs} of {threshold} calls and rounds", subject.label));
                }
                names.extend(subject.names);
            }
        }
        for (known, plan) in plans.iter().filter_map(|known| Some((known, known.plan.upgrade()?))) {
            names.extend(known.subject(&[plan.root().name().clone()]).names);
            for parser in plan.parsers() {
                let (subject, runs) = (known.subject(&parser.path), parser.program.heat.runs());
                if runs > 0 && self.tiers.mode == JitMode::Auto && !parser.program.heat.was_compiled() {
                    let threshold = self.tiers.thresholds.parser;
                    journal.log("left cold", || format!("{}: {runs} of {threshold} runs", subject.label));
                }
                names.extend(subject.names);
            }
        }
        let mut missed: Vec<&str> =
            journal.requests.iter().filter(|request| !request.is_met.get()).map(|request| &*request.name).collect();
        missed.sort_unstable();
        missed.dedup();
        for name in missed {
            journal.warn(format_args!("no dump of {name}: {}", self.why_not_dumped(name, &names, &inlined)));
        }
    }

    fn why_not_dumped(&self, name: &str, known: &[String], inlined: &[Subject]) -> String {
        let is_known = known.iter().any(|known| known == name);
        match self.tiers.mode {
            JitMode::Off => "the JIT is off".to_owned(),
            _ if inlined.iter().flat_map(|subject| &subject.names).any(|known| known == name) => {
                "it was only inlined; --jit-log says where".to_owned()
            }
            JitMode::Auto if is_known => "it was never compiled; --jit always compiles all that runs".to_owned(),
            JitMode::Always if is_known => "it was never compiled; it did not run, or --jit-log says why".to_owned(),
            _ if self.global(name).is_some_and(|value| value.as_builtin().is_some()) => "it is a built-in".to_owned(),
            _ => {
                let near = nearest(name, known.iter().map(|known| &**known));
                let hint = near.map(|near| format!("; did you mean {near}?")).unwrap_or_default();
                format!("no procedure or parser has that name{hint}")
            }
        }
    }
}
