//! Makes a record of what this run has learnt.

use super::record::*;
use crate::Vm;
use crate::code::{Code, Origin, Procedure, Unit};
use crate::inlining::Seen;
use crate::path::PathSite;
use monk_event::Plan;
use monk_ir::{BodyId, Constant, Feedback, InstId, Op, ValueId};
use monk_syntax::{Key, Kind};
use rustc_hash::FxHashSet;
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// What the rules spell. The variables of a path can hold text and numbers from an event, so only these are saved.
#[derive(Default)]
struct Vocabulary {
    keys: FxHashSet<StepKey>,
    globals: BTreeSet<Rc<str>>,
}

impl Vocabulary {
    fn add(&mut self, unit: &Unit) {
        self.keys.extend(unit.program.constants.iter().filter_map(|constant| match constant {
            Constant::Datum(datum) => match &datum.kind {
                Kind::Symbol(name) => Some(StepKey::Name(name.to_string())),
                Kind::Int(int) => u16::try_from(*int).ok().map(StepKey::Position),
                _ => None,
            },
            _ => None,
        }));
        for procedure in &unit.procedures {
            procedure
                .versions
                .borrow()
                .iter()
                .flat_map(|code| &code.function.insts)
                .for_each(|inst| self.add_op(&inst.op));
        }
    }

    fn add_op(&mut self, op: &Op) {
        match op {
            Op::Global(name) | Op::SetGlobal(name) => _ = self.globals.insert(name.clone()),
            Op::Path(literal) => {
                self.keys.extend(literal.event.iter().map(|event| StepKey::Name(event.name.to_string())));
                self.keys.extend(literal.elements.iter().filter_map(|element| match &element.key {
                    Key::Name(name) => Some(StepKey::Name(name.to_string())),
                    Key::Position(position) => u16::try_from(*position).ok().map(StepKey::Position),
                    Key::Variable(_) => None,
                }));
            }
            _ => {}
        }
    }

    fn has(&self, key: &KeyRecord) -> bool {
        match key {
            KeyRecord::Step(key) => self.keys.contains(key),
            KeyRecord::Path { event, steps, .. } => {
                event.iter().all(|name| self.keys.contains(&StepKey::Name(name.clone())))
                    && steps.iter().all(|(key, _)| self.keys.contains(key))
            }
        }
    }
}

impl Vm {
    /// `None` unless the machine [records](super::Guidance::records). `events` is how many it has been given.
    pub fn record(&self, events: u64) -> Option<Record> {
        if !self.guide.guidance.records {
            return None;
        }
        let units = self.heap.units.borrow();
        let units = || units.iter().filter(|unit| unit.origin == Origin::Form);
        let mut vocabulary = Vocabulary::default();
        units().for_each(|unit| vocabulary.add(unit));

        // A file that is loaded twice has two of each procedure.
        let mut hottest = BTreeMap::new();
        let heat = |procedure: &Procedure| (procedure.was_compiled(), procedure.heat.runs());
        for procedure in units().flat_map(|unit| &unit.procedures) {
            // A form without a loop is never worth compiling.
            let is_plain_form = procedure.offset().is_none() && procedure.heat.runs() <= 1;
            if !is_plain_form && !procedure.versions.borrow().is_empty() || procedure.heat.is_preheated.get() {
                let known = hottest.entry(self.procedure_key(procedure)?).or_insert(procedure);
                *known = std::cmp::max_by_key(*known, procedure, |procedure| heat(procedure));
            }
        }
        let variables = vocabulary.globals.iter().filter(|name| self.cell(name).is_variable());
        Some(Record {
            events,
            files: self.files(),
            variables: variables.map(|name| name.to_string()).collect(),
            procedures: hottest.into_iter().map(|(key, it)| self.record_procedure(key, it, &vocabulary)).collect(),
            plans: self.guide.plans.borrow().iter().filter_map(|known| record_plan(known.key, &known.plan)).collect(),
        })
    }

    fn record_procedure(&self, key: ProcedureKey, procedure: &Procedure, vocabulary: &Vocabulary) -> ProcedureRecord {
        let mut sites = BTreeMap::<SiteKey, SiteRecord>::new();
        for code in procedure.versions.borrow().iter() {
            for id in (0..code.function.insts.len()).map(InstId::new) {
                let new = self.record_site(code, id, vocabulary);
                if let Some(key) = (new != SiteRecord::default()).then(|| self.site_key(code, id)).flatten() {
                    let known = sites.entry(key).or_default();
                    known.met = known.met.max(new.met);
                    known.call = known.call.take().or(new.call);
                    known.path = known.path.take().or(new.path);
                }
            }
        }
        let (runs, compiled) = (procedure.heat.runs(), procedure.was_compiled());
        let is_integer =
            |&at: &usize| procedure.versions.borrow().iter().any(|code| was_integer(code, code.argument(at)));
        let integers = (0..procedure.lambda().parameter_count()).filter(is_integer).collect();
        ProcedureRecord { name: procedure.name(), key, runs, compiled, integers, sites: sites.into_iter().collect() }
    }

    fn record_site(&self, code: &Code, id: InstId, vocabulary: &Vocabulary) -> SiteRecord {
        let met = match code.feedback[id.index()].get() {
            Feedback::Nothing => Met::Usual,
            Feedback::Reals => Met::Reals,
            Feedback::Anything => Met::Anything,
        };
        let call = code.bytecode.call_profile(id).filter(|call| call.runs.get() > 0).map(|call| {
            let callee =
                call.only_callee().and_then(|(unit, lambda)| self.procedure_key(&unit.procedures[lambda.index()]));
            CallRecord { runs: call.runs.get(), callee, integer: was_integer(code, code.function.inst(id).result) }
        });
        // A copy that shares its site with the callee has it saved there.
        let is_own = |site: &&PathSite| {
            let original = code.function.inst(id).original.filter(|original| original.body != BodyId::ROOT);
            let shared = original.and_then(|original| code.source(original.body).path_site(original.inst));
            shared.is_none_or(|shared| !std::ptr::eq(shared, *site))
        };
        SiteRecord {
            met,
            call,
            path: code.path_site(id).filter(is_own).and_then(|site| self.record_path(site, vocabulary)),
        }
    }

    fn record_path(&self, site: &PathSite, vocabulary: &Vocabulary) -> Option<PathRecord> {
        let mut path = site.record(self, &self.guide.plans.borrow())?;
        if !path.shapes.iter().flatten().all(|key| vocabulary.has(key)) {
            path = PathRecord { varied: path.varied || path.shapes.len() > 1, ..PathRecord::default() };
        }
        Some(path).filter(|path| *path != PathRecord::default())
    }
}

fn was_integer(code: &Code, value: Option<ValueId>) -> bool {
    code.seen(value).is_some_and(|seen| seen.get() == Seen::Fixnums)
}

fn record_plan(key: PlanKey, plan: &Plan) -> Option<PlanRecord> {
    let record = |parser: monk_event::Parser| {
        let tally = parser.program.tally();
        let (runs, matches) = (tally.runs.get(), tally.matches.iter().map(Cell::get).collect());
        (runs > 0).then_some(ParserRecord { node: parser.slots, purpose: parser.purpose, runs, matches })
    };
    let parsers: Vec<_> = plan.parsers().into_iter().filter_map(record).collect();
    (!parsers.is_empty()).then_some(PlanRecord { key, parsers })
}
