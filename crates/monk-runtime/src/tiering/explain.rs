//! Puts the decisions of tiering into words, for the journal.

use super::journal::{Journal, KnownPlan, Subject};
use super::{NativeCode, Stage};
use crate::code::{Code, Origin, Procedure};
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
    pub(super) fn procedure_subject(&self, procedure: &Procedure) -> Subject {
        let label = self.label(procedure);
        let names = [label.name.clone()].into_iter().chain(label.place.clone());
        Subject::new(label, names.filter(|_| procedure.unit().origin != Origin::Eval).collect())
    }

    pub fn subject(&self, native: &NativeCode) -> Subject {
        let mut subject = self.entry_subject(native.code(), native.entry);
        // A profiler has its own use for the locations of instructions.
        if self.tiers.journal.requests_for(Stage::Machine, &subject).next().is_some() && self.profiler.is_none() {
            subject.lines = native.code().function.insts.iter().map(|inst| self.place(inst.span)).collect();
        }
        subject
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
            Op::Call | Op::TailCall | Op::IsInlined(_) | Op::IsBuiltin(_) => "a call met another procedure".to_owned(),
            Op::Primitive(monk_ir::Primitive::ExpectFixnum) => {
                "a call met something other than a small integer".to_owned()
            }
            Op::Jump(_) => "a loop met an unexpected type".to_owned(),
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
}
