//! The parts that the machine's labels are made of: jumps, registers and the trail.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC::{self, Equal, UnsignedLessThan};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use monk_event::program::{Action, Entry, Group};

use super::{AT, COUNT, ENTRY, Emitter, FLAGS, LINK, Label, Register};
use crate::parser::{Frame, TRAIL_FULL};

impl Emitter<'_, '_> {
    pub(super) fn is_rare(&self, label: Label) -> bool {
        match label {
            Label::Fail | Label::Undo(..) | Label::Abandon(_) | Label::Return(_) => true,
            // In order, it follows a repetition of the state.
            Label::Try(state) => self.layout.is_rare[state] && !self.program.states[state].unordered,
            _ => false,
        }
    }

    /// Moves the rest of the current label out of line.
    pub(super) fn go_cold(&mut self) {
        let rest = crate::blocks::cold_block(self.builder);
        self.builder.ins().jump(rest, &[]);
        self.builder.switch_to_block(rest);
        self.is_cold = true;
    }

    /// The block of `label`. Only labels that something jumps to are emitted.
    pub(super) fn block(&mut self, label: Label) -> Block {
        let is_rare = self.is_rare(label);
        *self.blocks.entry(label).or_insert_with(|| {
            let block = self.builder.create_block();
            if is_rare {
                self.builder.set_cold_block(block);
            }
            self.pending.push(label);
            block
        })
    }

    pub(super) fn goto(&mut self, label: Label) {
        let block = self.block(label);
        self.builder.ins().jump(block, &[]);
    }

    pub(super) fn goto_if(&mut self, comparison: IntCC, left: Value, right: Value, label: Label) {
        let (target, condition) = (self.block(label), self.builder.ins().icmp(comparison, left, right));
        self.jump_if(condition, target);
    }

    pub(super) fn jump_if(&mut self, condition: Value, target: Block) {
        let next = self.builder.create_block();
        if self.is_cold {
            self.builder.set_cold_block(next);
        }
        self.builder.ins().brif(condition, target, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    pub(super) fn goto_if_imm(&mut self, comparison: IntCC, left: Value, right: u32, label: Label) {
        let kind = self.builder.func.dfg.value_type(left);
        let right = self.builder.ins().iconst(kind, i64::from(right));
        self.goto_if(comparison, left, right, label);
    }

    /// Jumps if `state` is below its minimum.
    pub(super) fn goto_if_short(&mut self, state: usize, label: Label) {
        if let min @ 1.. = self.program.states[state].min {
            let count = self.get(state, Register::Count);
            self.goto_if_imm(UnsignedLessThan, count, min, label);
        }
    }

    pub(super) fn constant(&mut self, value: i64) -> Value {
        self.builder.ins().iconst(I64, value)
    }

    /// The field of the [`Frame`] at `offset`.
    pub(super) fn argument(&mut self, offset: usize) -> Value {
        self.builder.ins().load(I64, FLAGS, self.frame, offset as i32)
    }

    pub(super) fn group(&self, state: usize) -> Group {
        self.program.states[state].group.expect("only groups have members")
    }

    fn register(&mut self, state: usize, register: Register) -> Value {
        let place = self.layout.places[state].expect("no code is emitted inside a set that is left out");
        self.builder.ins().stack_addr(I64, self.registers, 8 * place as i32 + 4 * register as i32)
    }

    pub(super) fn get(&mut self, state: usize, register: Register) -> Value {
        let address = self.register(state, register);
        self.builder.ins().uload32(FLAGS, address, 0)
    }

    pub(super) fn set(&mut self, state: usize, register: Register, value: Value) {
        let address = self.register(state, register);
        self.builder.ins().istore32(FLAGS, value, address, 0);
    }

    pub(super) fn reset(&mut self, state: usize) {
        let zero = self.constant(0);
        self.set(state, Register::Count, zero);
    }

    pub(super) fn trail_length(&mut self) -> Value {
        let (top, trail) = (self.builder.use_var(self.top), self.argument(offset_of!(Frame, trail)));
        let bytes = self.builder.ins().isub(top, trail);
        self.builder.ins().ushr_imm_u(bytes, i64::from(ENTRY.ilog2()))
    }

    /// The address of the `Open` of the current round of `group`.
    pub(super) fn round(&mut self, group: usize) -> Value {
        let (opened, trail) = (self.get(group, Register::Opened), self.argument(offset_of!(Frame, trail)));
        let offset = self.builder.ins().ishl_imm_u(opened, i64::from(ENTRY.ilog2()));
        self.builder.ins().iadd(trail, offset)
    }

    pub(super) fn push(&mut self, state: usize, action: Action, link: Value) {
        let (top, end) = (self.builder.use_var(self.top), self.argument(offset_of!(Frame, trail_end)));
        self.goto_if(Equal, top, end, Label::Return(TRAIL_FULL));
        let code = self.constant(Entry::code(state, action).into());
        let (at, count) = (self.builder.use_var(self.at), self.get(state, Register::Count));
        for (value, offset) in [(code, offset_of!(Entry, code) as i32), (at, AT), (count, COUNT), (link, LINK)] {
            self.builder.ins().istore32(FLAGS, value, top, offset);
        }
        let top = self.builder.ins().iadd_imm_u(top, ENTRY);
        self.builder.def_var(self.top, top);
    }

    pub(super) fn count_taken_back(&mut self, index: usize, more: impl FnOnce(&mut Self) -> Value) {
        if self.is_profiled {
            let counter = self.constant(self.program.taken_back[index].as_ptr() as i64);
            let (count, more) = (self.builder.ins().load(I64, FLAGS, counter, 0), more(self));
            let count = self.builder.ins().iadd(count, more);
            self.builder.ins().store(FLAGS, count, counter, 0);
        }
    }

    /// Records `action` on the data at the cursor, and moves on to `next`.
    pub(super) fn consume(&mut self, state: usize, action: Action, next: Value) {
        let zero = self.constant(0);
        self.push(state, action, zero);
        self.builder.def_var(self.at, next);
    }

    /// The different members in the current round of `group`. It is kept only if it is bounded.
    pub(super) fn variety(&mut self, group: usize) -> Value {
        let round = self.round(group);
        self.builder.ins().uload32(FLAGS, round, LINK)
    }

    /// Adds `change` to the variety of `group` if `others`, a member's other repetitions, is 0.
    pub(super) fn change_variety(&mut self, group: usize, others: Value, change: i64) {
        if self.group(group).bounds_variety() {
            let (round, variety) = (self.round(group), self.variety(group));
            let changed = self.builder.ins().iadd_imm_s(variety, change);
            let variety = self.builder.ins().select(others, variety, changed);
            self.builder.ins().istore32(FLAGS, variety, round, LINK);
        }
    }
}
