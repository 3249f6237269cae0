//! Entry, blocks, jumps and safepoints.

use super::*;
use cranelift_codegen::ir::TrapCode;
use native::REGISTER_ARGUMENTS;
use values::{Form, can_move};

impl Translator<'_, '_> {
    /// `registers` are the closure and the first arguments.
    pub(super) fn translate(&mut self, registers: &[Value]) {
        self.begin_place(None);
        if self.native.entry == BlockId::ENTRY {
            let parameters = &self.function.block(BlockId::ENTRY).parameters;
            parameters.iter().zip(registers).for_each(|(value, held)| self.define(*value, Held(Form::Tagged, *held)));
            parameters.iter().skip(1 + REGISTER_ARGUMENTS).for_each(|value| self.reload(*value));
        } else {
            self.native.known.iter().for_each(|(value, _)| self.reload(*value));
        }
        self.builder.ins().jump(self.blocks[self.native.entry.index()], &[]);

        // A block can be sealed early, which makes compiling quicker, unless a later one leads to it.
        let order = self.analysis.dominators.order();
        let (mut is_done, mut is_reentered) = (vec![false; self.blocks.len()], vec![false; self.blocks.len()]);
        for block in order {
            is_done[block.index()] = true;
            self.function.successors(*block).for_each(|next| is_reentered[next.index()] |= is_done[next.index()]);
        }
        for &block in order {
            self.block = block;
            self.builder.switch_to_block(self.blocks[block.index()]);
            if !is_reentered[block.index()] && block != BlockId::ENTRY {
                self.builder.seal_block(self.blocks[block.index()]);
            }
            self.access.enter_region(block.0, self.entrances(is_reentered[block.index()]));
            self.begin_block();
            self.instructions();
            self.function.successors(block).for_each(|next| self.access.lead_to(next.0));
        }
        self.end_places();
        self.fill_exits();
    }

    fn begin_block(&mut self) {
        let block = self.function.block(self.block);
        self.inst = InstId(block.insts.start);
        self.begin_place((self.block != BlockId::ENTRY).then_some(self.inst));
        for &parameter in &block.parameters {
            if let Home::Local(_) = self.homes[parameter.index()] {
                let form = self.form_of(parameter);
                let value = self.builder.append_block_param(self.blocks[self.block.index()], form.machine_type());
                self.define(parameter, Held(form, value));
            }
        }
        let is_handler = self.function.inst(self.inst).takes_exception();
        if block.is_cold || is_handler {
            self.builder.set_cold_block(self.blocks[self.block.index()]);
        }
        if self.block == BlockId::ENTRY {
            self.entry_safepoint();
        } else if is_handler {
            self.check_validity(self.inst);
        }
    }

    fn entry_safepoint(&mut self) {
        let end = self.builder.ins().iadd_imm_s(self.frame, self.code.extent as i64 * i64::from(WORD));
        let limit = self.load_register(offset_of!(Registers, stack_limit));
        let is_past = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, end, limit);
        self.safepoint(is_past, &self.function.block(BlockId::ENTRY).parameters, native::enter as _);
    }

    /// It ends each round, so that a loop that makes none pays nothing. The parameters have their next values.
    fn loop_safepoint(&mut self, header: BlockId) {
        let limit = self.load_register(offset_of!(Registers, stack_limit));
        let is_due = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, self.frame, limit);
        let live = self.analysis.live_before(InstId(self.function.block(header).insts.start));
        let in_register = |value: &ValueId| matches!(self.homes[value.index()], Home::Variable(_));
        let moving = live.iter().filter(in_register).filter(|v| can_move(self.analysis.types.of(Operand::Value(*v))));
        self.safepoint(is_due, &moving.collect::<Vec<_>>(), native::poll as _);
    }

    fn safepoint(&mut self, is_due: Value, values: &[ValueId], function: *const ()) {
        self.rarely(is_due, |this| {
            values.iter().for_each(|value| this.spill(*value));
            let code = this.address(this.code);
            let outcome = this.call_rarely(function, &[code, this.frame]);
            if this.block == BlockId::ENTRY {
                let has_failed = this.is(outcome, native::FAILED);
                this.leave_if(has_failed, this.exits.failed);
            }
            values.iter().for_each(|value| this.reload(*value));
        });
    }

    fn instructions(&mut self) {
        loop {
            self.begin_place(Some(self.inst));
            let inst = self.function.inst(self.inst);
            match inst.op {
                Op::Jump(target) => {
                    self.check_invariants(target);
                    return self.jump(target, &inst.operands);
                }
                Op::Branch(then, otherwise) => return self.branch(inst.operands[0], then, otherwise),
                Op::TailCall => return self.tail_call(inst),
                Op::Return => {
                    let result = self.tagged(inst.operands[0]);
                    self.builder.ins().return_(&[result]);
                    return;
                }
                Op::Fail(_) => {
                    self.execute(self.inst);
                    self.builder.ins().trap(TrapCode::unwrap_user(1));
                    return;
                }
                _ => self.operation(),
            }
        }
    }

    pub(super) fn jump(&mut self, target: BlockId, arguments: &[Operand]) {
        let parameters = self.function.block(target).parameters.iter().copied();
        let in_slot = |value: ValueId| matches!(self.homes[value.index()], Home::Slot).then(|| self.slot_offset(value));
        let stays = |(parameter, argument): &(ValueId, Operand)| {
            in_slot(*parameter).is_some() && in_slot(*parameter) == argument.value().and_then(in_slot)
        };
        let moves: Vec<_> = parameters.zip(arguments.iter().copied()).filter(|pair| !stays(pair)).collect();
        // All are read before any is written.
        let values: Vec<_> = moves.iter().map(|(to, from)| self.fetch(*from, self.form_of(*to))).collect();
        let mut passed = Vec::new();
        for ((to, _), value) in moves.into_iter().zip(values) {
            match self.homes[to.index()] {
                Home::Local(_) => passed.push(value.into()),
                _ => self.define(to, Held(self.form_of(to), value)),
            }
        }
        if target <= self.block && target != BlockId::ENTRY {
            self.loop_safepoint(target);
        }
        self.builder.ins().jump(self.blocks[target.index()], &passed);
    }

    fn branch(&mut self, test: Operand, then: BlockId, otherwise: BlockId) {
        match [then, otherwise].map(|block| self.analysis.types.is_reached(block)) {
            [true, true] => {
                self.learn_from_test(test, then);
                let truth = self.truth(test);
                self.builder.ins().brif(truth, self.blocks[then.index()], &[], self.blocks[otherwise.index()], &[]);
            }
            [true, false] => self.jump(then, &[]),
            [false, true] => self.jump(otherwise, &[]),
            [false, false] => _ = self.builder.ins().trap(TrapCode::unwrap_user(1)),
        }
    }
}
