//! The ways out of the common case: an error, a return to the interpreter, and a detour through the runtime.

use super::*;
use monk_ir::Feedback;
use values::Form;

pub struct Exits {
    /// Passes an error to the caller.
    pub failed: Block,
    /// Blocks that hand the frame to the interpreter at an instruction. They are filled last.
    deoptimisations: Vec<(InstId, Block)>,
}

impl Exits {
    pub fn new(builder: &mut FunctionBuilder) -> Self {
        Self { failed: crate::blocks::cold_block(builder), deoptimisations: Vec::new() }
    }
}

impl Translator<'_, '_> {
    /// Where an error of this instruction goes.
    pub(super) fn error_target(&self) -> Block {
        self.function.block(self.block).handler.map_or(self.exits.failed, |handler| self.blocks[handler.index()])
    }

    pub(super) fn check_result(&mut self, result: Value) -> Held {
        let has_failed = self.is(result, native::FAILED);
        self.leave_if(has_failed, self.error_target());
        Held(Form::Tagged, result)
    }

    /// A block that lets the interpreter go on before `inst`. Jump to it only before `inst` has had any effect.
    pub(super) fn deoptimisation(&mut self, inst: InstId) -> Block {
        let block = self.cold_block();
        self.exits.deoptimisations.push((inst, block));
        block
    }

    /// Leaves before `next` if what has just run redefined something that this code relies on.
    pub(super) fn check_validity(&mut self, next: InstId) {
        let flag = self.address(self.native.is_valid.as_ptr());
        let is_valid = self.builder.ins().load(I8, TRUSTED, flag, 0);
        let leave = self.deoptimisation(next);
        self.leave_unless(is_valid, leave);
    }

    pub(super) fn may_guess(&self) -> bool {
        self.native.feedback(self.inst) != Feedback::Anything
    }

    /// Does the common case in line. What `usual` misses leaves the code, unless that has happened before.
    pub(super) fn guess(&mut self, usual: impl FnOnce(&mut Self, Block) -> Held) -> Held {
        if !self.may_guess() {
            return self.with_detour(self.inst, usual);
        }
        let miss = self.deoptimisation(self.inst);
        usual(self, miss)
    }

    /// Does the common case of the instructions up to `last` in line, and any other through the runtime.
    pub(super) fn with_detour(&mut self, last: InstId, usual: impl FnOnce(&mut Self, Block) -> Held) -> Held {
        self.with_other_way(last, usual, |this| {
            this.access.end_in_slow_path(this.builder);
            this.execute(last)
        })
    }

    /// The result of `last`, from `usual` or else from `other`.
    pub(super) fn with_other_way(
        &mut self,
        last: InstId,
        usual: impl FnOnce(&mut Self, Block) -> Held,
        other: impl FnOnce(&mut Self) -> Held,
    ) -> Held {
        let form = self.function.inst(last).result.map_or(Form::Tagged, |result| self.form_of(result));
        let usual = |this: &mut Self, miss| {
            this.facts.are_provisional = true;
            let held = usual(this, miss);
            this.facts.are_provisional = false;
            this.convert(held, form)
        };
        let other = |this: &mut Self| {
            let held = other(this);
            this.convert(held, form)
        };
        let miss = self.cold_block();
        Held(form, self.either(miss, usual, other))
    }

    /// Has the runtime run the instructions from the current one to `last`, none of which can collect.
    pub(super) fn execute(&mut self, last: InstId) -> Held {
        let insts = &self.function.insts[self.inst.index()..=last.index()];
        // A profile counts the detours, and a later step of arithmetic must number its arguments.
        if let [inst @ Inst { op: Op::Builtin(id, _), earlier_steps: 0, .. }] = insts
            && self.vm.profiler().is_none()
        {
            let arguments = self.all_tagged(&inst.operands);
            return self.call_builtin(inst, *id, &arguments);
        }
        self.spill_operands(last);
        let arguments = [self.address(Rc::as_ptr(self.native)), self.int(self.inst.0.into()), self.int(last.0.into())];
        let execute = if self.vm.profiler().is_some() { native::execute_counted } else { native::execute };
        let result = self.call_runtime(execute as _, &[&arguments[..], &[self.frame]].concat());
        self.check_result(result)
    }

    /// Puts in the frame what the instructions from the current one to `last` take from earlier ones.
    pub(super) fn spill_operands(&mut self, last: InstId) {
        let insts = &self.function.insts[self.inst.index()..=last.index()];
        let is_made_here = |value| insts.iter().any(|inst| inst.result == Some(value));
        insts.iter().flat_map(Inst::values).filter(|value| !is_made_here(*value)).for_each(|value| self.spill(value));
    }

    pub(super) fn fill_exits(&mut self) {
        let resume = self.cold_block();
        let at = self.builder.append_block_param(resume, I64);
        for (inst, block) in std::mem::take(&mut self.exits.deoptimisations) {
            self.enter(block);
            // What was known already has needed no guard.
            if self.builder.is_unreachable() {
                self.builder.ins().trap(cranelift_codegen::ir::TrapCode::unwrap_user(1));
                continue;
            }
            self.analysis.live_before(inst).iter().for_each(|value| self.spill(value));
            let inst = self.int(inst.0.into());
            self.builder.ins().jump(resume, &[inst.into()]);
        }
        self.enter(resume);
        let code = self.address(Rc::as_ptr(self.native));
        let stub = self.address(self.stubs.deoptimise);
        stubs::tail_call(self.builder, stub, &[self.frame, code, at]);

        self.enter(self.exits.failed);
        let failed = self.int(native::FAILED);
        self.builder.ins().return_(&[failed]);
    }
}
