//! Gives a hot procedure a second version, with its callees inlined, before it is compiled.
//!
//! That version is [`Code`] like any other, with its own frame and feedback. It starts with
//! what its parts have met, except for a path that has had several shapes: each copy may have just one.
//!
//! Invariant: a unit keeps alive the units that its code has inlined.
#![allow(unsafe_code)]

mod feedback;
mod transfer;

pub(crate) use feedback::{CallProfile, Seen};

use crate::code::{Code, Origin};
use crate::interpreter::Frame;
use crate::path::PathSite;
use crate::profiler::Phase;
use crate::{Value, Vm};
use feedback::Source;
use monk_ir::{BlockId, BodyId, Feedback, Inst, InstId, LambdaId, Op, Primitive, ValueId};
use std::cell::Cell;
use std::rc::Rc;

/// What code with inlined callees has besides.
pub(crate) struct Inlined {
    /// The plain code that each body is a copy of.
    sources: Box<[*const Code]>,
    /// Copies of the constants of their units.
    pub constants: Box<[Cell<Value>]>,
    /// What each block and value of the root has become.
    blocks: Vec<Option<BlockId>>,
    values: Vec<Option<ValueId>>,
    /// Whether some paths have yet to show the interpreter their shapes.
    needs_warming: bool,
}

impl Code {
    /// The plain code that `body` is a copy of. That of plain code is itself.
    pub fn source(&self, body: BodyId) -> &Code {
        // SAFETY: this code's unit keeps those of its sources, and a procedure keeps all its code.
        self.inlined.as_ref().map_or(self, |inlined| unsafe { &*inlined.sources[body.index()] })
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = &Code> {
        (0..self.inlined.as_ref().map_or(0, |inlined| inlined.sources.len())).map(|body| self.source(BodyId::new(body)))
    }

    /// A guess has failed at `failed`. Gives up those that are likely to follow, or each might cost a compilation.
    pub(crate) fn share_feedback(&self, failed: InstId) {
        let original = |inst: &Inst| inst.original.map(|from| (std::ptr::from_ref(self.source(from.body)), from.inst));
        let (feedback, failed) = (self.feedback[failed.index()].get(), self.function.inst(failed));
        let is_alike = |inst: &Inst| match (&failed.op, &inst.op) {
            (Op::Primitive(Primitive::ExpectFixnum), Op::Primitive(Primitive::ExpectFixnum)) => true,
            (Op::Builtin(..), Op::Builtin(..)) => original(inst).is_some() && original(inst) == original(failed),
            _ => false,
        };
        if feedback == Feedback::Anything {
            let alike = self.function.insts.iter().zip(&self.feedback).filter(|(inst, _)| is_alike(inst));
            alike.for_each(|(_, feedback)| feedback.set(Feedback::Anything));
        }
    }

    fn needs_warming(&self) -> bool {
        self.inlined.as_ref().is_some_and(|inlined| inlined.needs_warming)
    }
}

impl Vm {
    /// Takes a hot procedure its next step towards native code. True if it is native now.
    #[cold]
    pub(crate) fn optimise(&self, code: &Code) -> bool {
        if !self.debugger.allows_compiling() {
            code.procedure().heat.refuel(u32::MAX);
            return false;
        }
        match self.inline_into(code) {
            Some(inlined) if inlined.needs_warming() => false,
            inlined => self.promote(inlined.unwrap_or(code)),
        }
    }

    /// Runs the rest of a frame in better code, from the header of a hot loop, if that can be had.
    #[cold]
    pub(crate) fn optimise_loop(&mut self, code: &Code, header: BlockId, frame: Frame) -> Option<Value> {
        if !self.debugger.allows_compiling() {
            code.rounds.set(0);
            return None;
        }
        self.inline_into(code);
        let current = code.procedure().code(self);
        let Some(header) = self.transfer(code, current, header, frame) else {
            return self.promote_loop(code, header, frame);
        };
        code.rounds.set(0);
        // Once the frame has run, its code may be gone.
        if !current.needs_warming()
            && let Some(result) = self.promote_loop(current, header, frame)
        {
            return Some(result);
        }
        current.rounds.set(self.tiers.hot_rounds - self.tiers.hot_rounds / 4);
        Some(self.resume(current, InstId(current.function.block(header).insts.start), frame))
    }

    /// Makes the inlined version of `plain`, for all later calls to run. It tries only once.
    fn inline_into<'a>(&'a self, plain: &'a Code) -> Option<&'a Code> {
        let procedure = plain.procedure();
        let is_guided = procedure.heat.is_preheated.get();
        let has_run = procedure.heat.runs() > 1 || is_guided;
        // A form runs once, so only a loop that has shown itself hot makes it worth while.
        if !plain.may_inline.replace(false) || plain.is_outdated.get() || procedure.id == LambdaId::MAIN && !has_run {
            return None;
        }
        let _phase = self.enter_phase(Phase::Compile);
        let made = monk_ir::inline(Source { vm: self, procedure, is_unprofiled: !has_run })?;
        let sources: Vec<&Code> = made.sources.iter().map(|source| source.code()).collect();
        let original = |inst: &Inst| inst.original.map(|from| (sources[from.body.index()], from.inst));
        let shared_site = |inst: &Inst| {
            let (source, id) = original(inst)?;
            source.shared_path_site(id).filter(|site| inst.body() == BodyId::ROOT || site.profile().is_some())
        };
        let is_new_site = |inst: &Inst| matches!(inst.op, Op::Path(_)) && shared_site(inst).is_none();
        let inlined = Inlined {
            sources: sources.iter().map(|source| std::ptr::from_ref(*source)).collect(),
            constants: vec![Cell::new(Value::FALSE); made.constants.len()].into(),
            blocks: made.blocks,
            values: made.values,
            needs_warming: has_run && !is_guided && made.function.insts.iter().any(is_new_site),
        };
        for (copy, (body, id)) in inlined.constants.iter().zip(made.constants) {
            self.heap.store(copy, sources[body.index()].constant(id).get());
        }
        let paths = made.function.insts.iter().map(|inst| shared_site(inst).or_else(|| PathSite::of(inst))).collect();
        let code = Code::new(self, procedure, made.function, paths, Some(inlined));
        for (inst, feedback) in code.function.insts.iter().zip(&code.feedback) {
            if let Some((source, id)) = original(inst).filter(|_| !is_new_site(inst))
                && !matches!(inst.op, Op::Primitive(Primitive::ExpectFixnum))
                && std::mem::discriminant(&source.function.inst(id).op) == std::mem::discriminant(&inst.op)
            {
                feedback.set(source.feedback[id.index()].get());
            }
        }
        self.guide_code(&code);
        if code.needs_warming() {
            procedure.heat.refuel(self.tiers.first_fuel(Origin::Form) / 4);
        }
        if sources.len() > 1 {
            self.journal().log("inlined", || self.inlined_callees(&code));
        }
        Some(procedure.install(code))
    }

    /// Sends later calls back to the plain code. With its frames, recursion gets as deep as in the interpreter.
    #[cold]
    pub(crate) fn stop_inlining(&self, code: &Code) {
        let procedure = code.procedure();
        if code.inlined.is_some() && std::ptr::eq(procedure.current.get(), code) {
            procedure.current.set(code.source(BodyId::ROOT));
            code.native
                .borrow()
                .iter()
                .for_each(|native| self.retire(native, || "recursion is too deep for inlining".into()));
        }
    }
}

impl PathSite {
    pub(crate) fn of(inst: &Inst) -> Option<Rc<PathSite>> {
        if let Op::Path(path) = &inst.op { Some(Rc::new(PathSite::new(path.clone()))) } else { None }
    }
}
