//! Emits the control flow of a match program.
//!
//! Each label of the interpreter's machine becomes a block for each state, and what the interpreter
//! looks up in a state is decided here. Taking back a choice is one jump table on the entry's code.
//!
//! The cursor and the top of the trail are in registers; counts are in the stack frame.

mod parts;

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC::{Equal, UnsignedGreaterThanOrEqual, UnsignedLessThan};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    Block, InstBuilder, JumpTableData, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Value,
};
use cranelift_frontend::{FunctionBuilder, Variable};
use monk_event::program::{Action, Entry, Program};
use monk_event::{Delimiters, Shape, UNBOUNDED};
use rustc_hash::FxHashMap;

use super::tags;
use super::{Frame, GAVE_UP, MISMATCH};
use crate::memory::call_c;

const ENTRY: i64 = size_of::<Entry>() as i64;
const AT: i32 = offset_of!(Entry, at) as i32;
const COUNT: i32 = offset_of!(Entry, count) as i32;
const LINK: i32 = offset_of!(Entry, link) as i32;
const FLAGS: MemFlagsData = MemFlagsData::trusted();

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Label {
    Begin(usize),
    Try(usize),
    Stop(usize),
    Next(usize),
    Picked(usize),
    Abandon(usize),
    Finish(usize),
    /// Pop an entry, and go to its `Undo`.
    Fail,
    Undo(usize, Action),
    Return(i64),
}

/// What the frame holds for each state.
#[derive(Clone, Copy)]
enum Register {
    Count,
    /// The place on the trail of the `Open` of a group's current round.
    Opened,
}

struct Emitter<'e, 'f> {
    builder: &'e mut FunctionBuilder<'f>,
    program: &'e Program,
    delimiters: &'e Delimiters,
    frame: Value,
    registers: StackSlot,
    at: Variable,
    /// The address just past the last entry.
    top: Variable,
    blocks: FxHashMap<Label, Block>,
    pending: Vec<Label>,
}

pub(super) fn emit(builder: &mut FunctionBuilder, program: &Program, delimiters: &Delimiters, frame: Value) {
    let size = 8 * program.states.len() as u32;
    let registers = builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, size, 2));
    let (at, top) = (builder.declare_var(I64), builder.declare_var(I64));
    let (blocks, pending) = Default::default();
    let mut this = Emitter { builder, program, delimiters, frame, registers, at, top, blocks, pending };

    let (zero, trail) = (this.constant(0), this.argument(offset_of!(Frame, trail)));
    this.builder.def_var(at, zero);
    this.builder.def_var(top, trail);
    this.set(0, Register::Count, zero);
    this.open(0);
    while let Some(label) = this.pending.pop() {
        this.builder.switch_to_block(this.blocks[&label]);
        this.emit_label(label);
    }
}

impl Emitter<'_, '_> {
    fn emit_label(&mut self, label: Label) {
        let states = &self.program.states;
        match label {
            Label::Begin(state) => {
                self.reset(state);
                self.try_once(state, states[state].max == 1);
            }
            Label::Try(state) => self.try_once(state, false),
            Label::Stop(state) if states[state].unordered => {
                self.goto(states[state].next.map_or(Label::Picked(states[state].parent), Label::Try));
            }
            Label::Stop(state) => {
                self.goto_if_short(state, Label::Fail);
                self.goto(Label::Next(state));
            }
            Label::Next(state) => {
                self.goto(states[state].next.map_or(Label::Finish(states[state].parent), Label::Begin))
            }
            Label::Picked(group) => self.picked(group),
            Label::Abandon(group) => {
                let round = self.round(group);
                self.builder.def_var(self.top, round);
                self.goto(Label::Undo(group, Action::Open));
            }
            Label::Finish(group) => self.finish(group),
            Label::Fail => self.fail(),
            Label::Undo(state, action) => self.undo(state, action),
            Label::Return(outcome) => {
                let outcome = self.constant(outcome);
                self.builder.ins().return_(&[outcome]);
            }
        }
    }

    /// `first` says that the count is known to be 0.
    fn try_once(&mut self, index: usize, first: bool) {
        let (state, stop) = (&self.program.states[index], Label::Stop(index));
        if !first && state.max == 1 && !state.unordered {
            return self.goto(stop);
        }
        let at = self.builder.use_var(self.at);
        let count = if first { self.constant(0) } else { self.get(index, Register::Count) };
        if !first && state.max != UNBOUNDED {
            self.goto_if_imm(UnsignedGreaterThanOrEqual, count, state.max, stop);
        }
        let mut available = self.argument(offset_of!(Frame, pieces));
        if state.max > 1 {
            let filled = self.argument(offset_of!(Frame, filled));
            available = self.builder.ins().select(count, filled, available);
        }
        self.goto_if(UnsignedGreaterThanOrEqual, at, available, stop);
        if state.unordered && self.group(state.parent).bounds_variety() {
            let (variety, zero) = (self.variety(state.parent), self.constant(0));
            let variety = self.builder.ins().select(count, zero, variety);
            self.goto_if_imm(UnsignedGreaterThanOrEqual, variety, self.group(state.parent).variety.1, stop);
        }
        if state.takes_gap && !state.unordered {
            let length = self.piece().length;
            let no_gap = self.builder.ins().bor(length, count);
            self.take_gap_unless(no_gap, index, Label::Next(index));
        }
        self.test_piece(index, state.shape.as_deref().expect("state 0 is never tried"));
        if state.group.is_some() {
            return self.open(index);
        }
        self.consume(index, Action::Take);
        self.repeat(index);
    }

    /// Goes on only if the piece at the cursor fits state `index`.
    fn test_piece(&mut self, index: usize, shape: &Shape) {
        let stop = self.block(Label::Stop(index));
        let mut decided = shape.tests_suffice();
        // An array's tags apply to each repetition, not to the piece.
        for test in shape.tests().iter().filter(|_| !shape.is_array()) {
            let Some((literals, ends)) = test.as_prefixes(self.delimiters) else {
                decided = false;
                continue;
            };
            let (piece, passed) = (self.piece(), self.builder.create_block());
            let (matched, unmatched) = if test.is_inverted() { (stop, passed) } else { (passed, stop) };
            tags::emit(self.builder, piece, (literals, &ends), matched, unmatched);
            self.builder.switch_to_block(passed);
        }
        if !decided {
            let arguments = [self.frame, self.constant(index as i64), self.builder.use_var(self.at)];
            let fits = call_c(self.builder, super::fits as _, &arguments, I32);
            self.goto_if_imm(Equal, fits, 0, Label::Stop(index));
        }
    }

    fn take_gap_unless(&mut self, condition: Value, index: usize, then: Label) {
        let (gap, no_gap) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(condition, no_gap, &[], gap, &[]);
        self.builder.switch_to_block(gap);
        self.consume(index, Action::Gap);
        self.goto(then);
        self.builder.switch_to_block(no_gap);
    }

    fn open(&mut self, index: usize) {
        let (length, zero) = (self.trail_length(), self.constant(0));
        self.set(index, Register::Opened, length);
        self.push(index, Action::Open, zero);
        let group = self.group(index);
        if !group.any_order {
            return self.goto(group.first.map_or(Label::Finish(index), Label::Begin));
        }
        self.program.members(group).for_each(|member| self.reset(member));
        self.goto(self.pick(index));
    }

    fn pick(&self, group: usize) -> Label {
        self.group(group).first.map_or(Label::Picked(group), Label::Try)
    }

    fn repeat(&mut self, index: usize) {
        let state = &self.program.states[index];
        let before = self.get(index, Register::Count);
        let count = self.builder.ins().iadd_imm_u(before, 1);
        self.set(index, Register::Count, count);
        if state.unordered {
            self.change_variety(state.parent, before, 1);
            self.goto(self.pick(state.parent));
        } else {
            self.goto(if state.max == 1 { Label::Next(index) } else { Label::Try(index) });
        }
    }

    fn picked(&mut self, index: usize) {
        let group = self.group(index);
        if let Some(member) = self.program.members(group).find(|&member| self.program.states[member].takes_gap) {
            let (inside, after) = (self.builder.create_block(), self.builder.create_block());
            let (at, filled) = (self.builder.use_var(self.at), self.argument(offset_of!(Frame, filled)));
            let has_piece = self.builder.ins().icmp(UnsignedLessThan, at, filled);
            self.builder.ins().brif(has_piece, inside, &[], after, &[]);
            self.builder.switch_to_block(inside);
            let length = self.piece().length;
            self.take_gap_unless(length, member, self.pick(index));
            self.builder.ins().jump(after, &[]);
            self.builder.switch_to_block(after);
        }
        self.program.members(group).for_each(|member| self.goto_if_short(member, Label::Abandon(index)));
        self.finish_if_varied(index);
    }

    fn finish_if_varied(&mut self, group: usize) {
        if let least @ 1.. = self.group(group).variety.0 {
            let variety = self.variety(group);
            self.goto_if_imm(UnsignedLessThan, variety, least, Label::Abandon(group));
        }
        self.goto(Label::Finish(group));
    }

    fn finish(&mut self, index: usize) {
        let at = self.builder.use_var(self.at);
        if index != 0 {
            let round = self.round(index);
            let began = self.builder.ins().uload32(FLAGS, round, AT);
            self.goto_if(Equal, began, at, Label::Fail);
        } else if self.program.exact {
            let filled = self.argument(offset_of!(Frame, filled));
            self.goto_if(UnsignedLessThan, at, filled, Label::Fail);
        }
        let opened = self.get(index, Register::Opened);
        self.push(index, Action::Close, opened);
        if index != 0 {
            return self.repeat(index);
        }
        let length = self.trail_length();
        self.builder.ins().return_(&[length]);
    }

    fn fail(&mut self) {
        let patience = self.argument(offset_of!(Frame, patience));
        self.goto_if_imm(Equal, patience, 0, Label::Return(GAVE_UP));
        let patience = self.builder.ins().iadd_imm_s(patience, -1);
        self.builder.ins().store(FLAGS, patience, self.frame, offset_of!(Frame, patience) as i32);

        let top = self.builder.use_var(self.top);
        let entry = self.builder.ins().iadd_imm_s(top, -ENTRY);
        self.builder.def_var(self.top, entry);
        let code = self.builder.ins().load(I32, FLAGS, entry, offset_of!(Entry, code) as i32);
        let mismatch = self.block(Label::Return(MISMATCH));
        let mut targets = Vec::new();
        for (index, state) in self.program.states.iter().enumerate() {
            for action in Entry::ACTIONS {
                let occurs = match action {
                    Action::Take => state.group.is_none(),
                    Action::Gap => state.takes_gap,
                    Action::Open | Action::Close => state.group.is_some() && index != 0,
                };
                let target = if occurs { self.block(Label::Undo(index, action)) } else { mismatch };
                targets.push(self.builder.func.dfg.block_call(target, &[]));
            }
        }
        let default = self.builder.func.dfg.block_call(mismatch, &[]);
        let table = self.builder.create_jump_table(JumpTableData::new(default, &targets));
        self.builder.ins().br_table(code, table);
    }

    /// Takes back the entry that was just popped.
    fn undo(&mut self, index: usize, action: Action) {
        if index == 0 {
            return self.goto(Label::Return(MISMATCH));
        }
        let state = &self.program.states[index];
        let mut entry = self.builder.use_var(self.top);
        let count = self.builder.ins().uload32(FLAGS, entry, COUNT);
        self.set(index, Register::Count, count);
        if action == Action::Close {
            let opened = self.builder.ins().uload32(FLAGS, entry, LINK);
            self.set(index, Register::Opened, opened);
            if !state.unordered {
                return self.goto(Label::Fail);
            }
            entry = self.round(index);
            self.builder.def_var(self.top, entry);
        }
        let at = self.builder.ins().uload32(FLAGS, entry, AT);
        self.builder.def_var(self.at, at);
        match action {
            _ if action == Action::Open || !state.unordered => self.goto(Label::Stop(index)),
            Action::Gap => self.goto(Label::Finish(state.parent)),
            _ => {
                self.change_variety(state.parent, count, -1);
                self.goto_if_short(index, Label::Abandon(state.parent));
                self.finish_if_varied(state.parent);
            }
        }
    }
}
