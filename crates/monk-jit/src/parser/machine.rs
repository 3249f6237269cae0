//! Emits the control flow of a match program.
//!
//! Each label of the interpreter's machine becomes a block for each state, and what the interpreter
//! looks up in a state is decided here. Taking back a choice is one jump table on the entry's code.
//!
//! The cursor and the top of the trail are in registers; counts are in the stack frame.

mod choices;
mod parts;
mod steps;

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC::{Equal, UnsignedGreaterThanOrEqual, UnsignedLessThan};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use monk_event::program::{Action, Entry, Program};
use monk_event::{Delimiters, UNBOUNDED};
use rustc_hash::FxHashMap;

use super::layout::Layout;
use super::{Frame, UNREACHED};

const ENTRY: i64 = size_of::<Entry>() as i64;
const AT: i32 = offset_of!(Entry, at) as i32;
const COUNT: i32 = offset_of!(Entry, count) as i32;
const LINK: i32 = offset_of!(Entry, link) as i32;
const FLAGS: MemFlagsData = MemFlagsData::trusted();

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Label {
    /// Have a switch pick an alternative, from this one on.
    Choose(usize),
    /// The part of that which all alternatives share. It has the last of them.
    Dispatch(usize),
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
    layout: &'e Layout,
    /// Whether the code that is being emitted rarely runs.
    is_cold: bool,
    frame: Value,
    registers: StackSlot,
    at: Variable,
    /// The address just past the last entry.
    top: Variable,
    /// The argument of `Dispatch`.
    from: Variable,
    blocks: FxHashMap<Label, Block>,
    pending: Vec<Label>,
    /// Whether it counts what is taken back.
    is_profiled: bool,
}

pub(super) fn emit(
    builder: &mut FunctionBuilder,
    program: &Program,
    delimiters: &Delimiters,
    layout: &Layout,
    frame: Value,
    is_profiled: bool,
) {
    let size = 8 * layout.places.iter().flatten().count() as u32;
    let registers = builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, size, 2));
    let [at, top, from] = [I64; 3].map(|kind| builder.declare_var(kind));
    let (blocks, pending) = Default::default();
    let mut this = Emitter {
        builder,
        program,
        delimiters,
        layout,
        is_cold: false,
        frame,
        registers,
        at,
        top,
        from,
        blocks,
        pending,
        is_profiled,
    };

    let (zero, trail) = (this.constant(0), this.argument(offset_of!(Frame, trail)));
    let start = if program.streamed { this.argument(offset_of!(Frame, start)) } else { zero };
    this.builder.def_var(at, start);
    this.builder.def_var(top, trail);
    this.set(0, Register::Count, zero);
    this.open(0);
    while let Some(label) = this.pending.pop() {
        this.builder.switch_to_block(this.blocks[&label]);
        this.is_cold = this.is_rare(label);
        this.emit_label(label);
    }
}

impl Emitter<'_, '_> {
    fn emit_label(&mut self, label: Label) {
        let states = &self.program.states;
        match label {
            Label::Choose(state) => self.choose(state),
            Label::Dispatch(last) => self.dispatch(last),
            Label::Begin(state) => {
                self.reset(state);
                self.try_once(state, states[state].max == 1);
            }
            Label::Try(state) => self.try_once(state, false),
            Label::Stop(state) if states[state].unordered => {
                self.goto(self.come_to(self.layout.next[state]).unwrap_or(Label::Picked(states[state].parent)));
            }
            Label::Stop(state) => {
                self.goto_if_short(state, Label::Fail);
                self.goto(Label::Next(state));
            }
            Label::Next(state) => {
                self.goto(self.come_to(states[state].next).unwrap_or(Label::Finish(states[state].parent)))
            }
            Label::Picked(group) => self.picked(group),
            Label::Abandon(group) => {
                let round = self.round(group);
                self.count_taken_back(group, |this| {
                    let (after_open, top) =
                        (this.builder.ins().iadd_imm_u(round, ENTRY), this.builder.use_var(this.top));
                    let has_members = this.builder.ins().icmp(UnsignedLessThan, after_open, top);
                    this.builder.ins().uextend(I64, has_members)
                });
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
        let count = if first { self.constant(0) } else { self.get(index, Register::Count) };
        if !first && state.max != UNBOUNDED {
            self.goto_if_imm(UnsignedGreaterThanOrEqual, count, state.max, stop);
        }
        self.require_room(index, count);
        if self.group(state.parent).bounds_variety() {
            let (variety, zero) = (self.variety(state.parent), self.constant(0));
            let variety = self.builder.ins().select(count, zero, variety);
            self.goto_if_imm(UnsignedGreaterThanOrEqual, variety, self.group(state.parent).variety.1, stop);
        }
        if state.takes_gap && !state.unordered {
            self.take_gap(index, Some(count), Label::Next(index));
        }
        let next = self.step(index, count);
        if state.group.is_some() {
            return self.open(index);
        }
        if self.layout.is_rare[index] {
            self.go_cold();
        }
        self.consume(index, Action::Take, next);
        self.repeat(index);
    }

    /// Consumes an empty piece, if there is one, and goes to `then`. In order, it takes a `count` of 0.
    fn take_gap(&mut self, index: usize, count: Option<Value>, then: Label) {
        let no_gap = self.builder.create_block();
        count.into_iter().for_each(|count| self.jump_if(count, no_gap));
        let next = self.gap(index, count.is_none(), no_gap);
        self.consume(index, Action::Gap, next);
        self.goto(then);
        self.builder.switch_to_block(no_gap);
    }

    fn open(&mut self, index: usize) {
        if self.layout.is_left_out[index] {
            return self.goto(Label::Return(UNREACHED));
        }
        let (length, zero) = (self.trail_length(), self.constant(0));
        self.set(index, Register::Opened, length);
        self.push(index, Action::Open, zero);
        let group = self.group(index);
        if !group.any_order {
            return self.goto(self.come_to(group.first).unwrap_or(Label::Finish(index)));
        }
        self.program.members(group).for_each(|member| self.reset(member));
        self.goto(self.pick(index));
    }

    fn pick(&self, group: usize) -> Label {
        self.come_to(self.layout.first[group]).unwrap_or(Label::Picked(group))
    }

    fn repeat(&mut self, index: usize) {
        let state = &self.program.states[index];
        let before = self.get(index, Register::Count);
        let count = self.builder.ins().iadd_imm_u(before, 1);
        self.set(index, Register::Count, count);
        self.change_variety(state.parent, before, 1);
        if state.unordered {
            self.goto(self.pick(state.parent));
        } else {
            self.goto(if state.max == 1 { Label::Next(index) } else { Label::Try(index) });
        }
    }

    fn picked(&mut self, index: usize) {
        let group = self.group(index);
        // An empty piece is the same for all members, but streamed ones have their own delimiters.
        let takers = self.program.members(group).filter(|&member| self.program.states[member].takes_gap);
        for member in takers.take(if self.program.streamed { usize::MAX } else { 1 }) {
            self.take_gap(member, None, self.pick(index));
        }
        self.program.members(group).for_each(|member| self.goto_if_short(member, Label::Abandon(index)));
        self.finish_if_varied(index);
    }

    fn finish_if_varied(&mut self, group: usize) {
        self.require_variety(group, Label::Abandon(group));
        self.goto(Label::Finish(group));
    }

    fn require_variety(&mut self, group: usize, otherwise: Label) {
        if let least @ 1.. = self.group(group).variety.0 {
            let variety = self.variety(group);
            self.goto_if_imm(UnsignedLessThan, variety, least, otherwise);
        }
    }

    /// Fails a round that has taken nothing, or that repeats without going on.
    fn require_progress(&mut self, index: usize) {
        let (round, top) = (self.round(index), self.builder.use_var(self.top));
        let after_open = self.builder.ins().iadd_imm_u(round, ENTRY);
        self.goto_if(Equal, after_open, top, Label::Fail);
        if self.program.streamed && self.program.states[index].max > 1 {
            let (began, at) = (self.builder.ins().uload32(FLAGS, round, AT), self.builder.use_var(self.at));
            let (stands_still, count) = (self.stands_still(began, at), self.get(index, Register::Count));
            let (zero, fail) = (self.constant(0), self.block(Label::Fail));
            let is_idle = self.builder.ins().select(stands_still, count, zero);
            self.jump_if(is_idle, fail);
        }
    }

    fn finish(&mut self, index: usize) {
        self.require_variety(index, Label::Fail);
        match index {
            0 => self.require_acceptance(),
            _ => self.require_progress(index),
        }
        let opened = self.get(index, Register::Opened);
        self.push(index, Action::Close, opened);
        if index != 0 {
            return self.repeat(index);
        }
        let length = self.trail_length();
        self.builder.ins().return_(&[length]);
    }
}
