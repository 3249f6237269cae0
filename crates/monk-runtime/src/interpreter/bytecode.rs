//! The IR in a form that is quick to dispatch on.
//!
//! Only the common case of the common operations has an instruction. All else
//! is `Generic`, which runs the IR instruction that it came from, and which any
//! other instruction falls back on. So each operation is defined once.

use crate::Vm;
use crate::builtin::Builtin;
use crate::globals::Global;
use crate::inlining::{CallProfile, Seen};
use crate::profiler::PlaceId;
use monk_ir::*;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

/// A slot of the frame.
pub(super) type Slot = u32;

/// A slot, or a constant of the unit. The low bit says which.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Source(pub u32);

impl Source {
    pub fn slot(slot: Slot) -> Source {
        Source(slot << 1)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Instruction {
    Generic,
    Move(Slot, Source),
    Capture(Slot, u32),
    Global(Slot, *const Global),
    SetGlobal(Source, *const Global),
    Unbox(Slot, Source),
    SetBox(Source, Source),
    Add(Slot, Source, Source),
    Subtract(Slot, Source, Source),
    Arithmetic(Arithmetic, Slot, Source, Source),
    /// The first field has a bit for each of less, equal and greater that makes it true.
    Compare(u8, Slot, Source, Source),
    /// What those become once they have met reals. Two fixnums are a common case only once the flag has noted them.
    RealArithmetic(Arithmetic, bool, Slot, Source, Source),
    RealCompare(u8, bool, Slot, Source, Source),
    IsNull(Slot, Source),
    Quotes(Slot, Source),
    Cons(Slot, Source, Source),
    Car(Slot, Source),
    Cdr(Slot, Source),
    /// Comes before each call of code that may be compiled. The last field is an index into `call_profiles`.
    NoteCallee(Source, u32),
    /// Likewise after each call, and for each argument.
    NoteValue(Slot, ValueId),
    /// The last field of these three is an index into `calls`.
    Builtin(Slot, u32),
    Call(Slot, u32),
    TailCall(u32),
    Jump(u32),
    /// A jump back to the header of a loop.
    Repeat(u32, BlockId),
    /// Jumps if the truth of the source is as given.
    JumpIf(bool, Source, u32),
    Return(Source),
}

pub(super) struct CallSite {
    pub operands: Box<[Source]>,
    pub builtin: Option<&'static Builtin>,
    pub site: u64,
}

#[derive(Default)]
pub(crate) struct Bytecode {
    pub(super) instructions: Vec<Cell<Instruction>>,
    /// For each instruction, the one of the IR that it came from.
    pub(super) origins: Vec<InstId>,
    /// For each instruction of the IR, where its code starts.
    pub(super) starts: Vec<u32>,
    pub(super) calls: Vec<CallSite>,
    pub(super) call_profiles: Vec<CallProfile>,
    /// For each value, if any are noted.
    pub seen: Vec<Cell<Seen>>,
    /// For each instruction, once it has run under the profiler.
    pub(super) places: OnceCell<Box<[PlaceId]>>,
    /// The instructions as they were before the debugger watched them.
    unwatched: Cell<Vec<Instruction>>,
}

impl Bytecode {
    pub fn new(vm: &Vm, function: &Function, slots: &Slots, takes_notes: bool) -> Bytecode {
        let bytecode = Bytecode { starts: vec![0; function.insts.len()], ..Bytecode::default() };
        let mut encoder = Encoder { vm, function, slots, bytecode, origin: InstId(0), takes_notes };
        if takes_notes {
            encoder.bytecode.seen = vec![Cell::default(); function.value_count];
            for &argument in &function.block(BlockId::ENTRY).parameters[1..] {
                encoder.push(Instruction::NoteValue(slots.of(argument), argument));
            }
        }
        let mut order: Vec<BlockId> = function.block_ids().collect();
        order.sort_by_key(|block| function.block(*block).is_cold);
        for (position, &block) in order.iter().enumerate() {
            for id in function.block(block).inst_ids() {
                encoder.origin = id;
                encoder.bytecode.starts[id.index()] = encoder.bytecode.instructions.len() as u32;
                encoder.encode(function.inst(id), block, order.get(position + 1).copied());
            }
        }
        encoder.bytecode.link(function);
        if vm.debugger.is_watching() {
            encoder.bytecode.watch(function);
        }
        encoder.bytecode
    }

    /// Turns the block in each jump into a position.
    fn link(&self, function: &Function) {
        let start = |block: u32| self.starts[function.block(BlockId(block)).insts.start as usize];
        for instruction in &self.instructions {
            instruction.update(|instruction| match instruction {
                Instruction::Jump(block) => Instruction::Jump(start(block)),
                Instruction::Repeat(_, header) => Instruction::Repeat(start(header.0), header),
                Instruction::JumpIf(truth, test, block) => Instruction::JumpIf(truth, test, start(block)),
                other => other,
            });
        }
    }

    pub fn has_common_case(&self, inst: InstId) -> bool {
        !matches!(self.instructions[self.starts[inst.index()] as usize].get(), Instruction::Generic)
    }

    pub fn call_profile(&self, call: InstId) -> Option<&CallProfile> {
        let Instruction::NoteCallee(_, profile) = self.instructions[self.starts[call.index()] as usize].get() else {
            return None;
        };
        Some(&self.call_profiles[profile as usize])
    }

    /// Makes what `inst` has met a common case of it.
    pub fn adapt(&self, inst: InstId, feedback: Feedback) {
        use Instruction as I;
        let (has_reals, is_mixed) = (feedback == Feedback::Reals, feedback == Feedback::Anything);
        self.instructions[self.starts[inst.index()] as usize].update(|instruction| match instruction {
            I::RealArithmetic(operation, _, to, left, right) => I::RealArithmetic(operation, is_mixed, to, left, right),
            I::RealCompare(orderings, _, to, left, right) => I::RealCompare(orderings, is_mixed, to, left, right),
            other if !has_reals => other,
            I::Add(to, left, right) => I::RealArithmetic(Arithmetic::Add, false, to, left, right),
            I::Subtract(to, left, right) => I::RealArithmetic(Arithmetic::Subtract, false, to, left, right),
            I::Arithmetic(operation, to, left, right) => I::RealArithmetic(operation, false, to, left, right),
            I::Compare(orderings, to, left, right) => I::RealCompare(orderings, false, to, left, right),
            other => other,
        });
    }

    /// Where an error of `inst` is handled, within its frame.
    #[cold]
    pub fn handler(&self, function: &Function, inst: InstId) -> Option<u32> {
        let handler = function.block(function.block_of(inst)).handler?;
        Some(self.starts[function.block(handler).insts.start as usize])
    }

    /// Sends the uses of some built-ins along the slow path, also in frames that are running. That looks at their
    /// globals, in case they have been redefined, and traces them.
    pub fn generalise(&self, function: &Function, is_meant: impl Fn(BuiltinId) -> bool) {
        for (instruction, origin) in self.instructions.iter().zip(&self.origins) {
            let is_note = matches!(instruction.get(), Instruction::NoteCallee(..) | Instruction::NoteValue(..));
            if !is_note && matches!(function.inst(*origin).op, Op::Builtin(id, _) if is_meant(id)) {
                instruction.set(Instruction::Generic);
            }
        }
    }

    /// Generalises every built-in, for the debugger.
    pub fn watch(&self, function: &Function) {
        self.unwatched.set(self.instructions.iter().map(Cell::get).collect());
        self.generalise(function, |_| true);
    }

    pub fn stop_watching(&self) {
        self.instructions.iter().zip(self.unwatched.take()).for_each(|(instruction, before)| instruction.set(before));
    }
}

struct Encoder<'a> {
    vm: &'a Vm,
    function: &'a Function,
    slots: &'a Slots,
    bytecode: Bytecode,
    origin: InstId,
    takes_notes: bool,
}

impl Encoder<'_> {
    fn push(&mut self, instruction: Instruction) {
        self.bytecode.instructions.push(Cell::new(instruction));
        self.bytecode.origins.push(self.origin);
    }

    fn source(&self, operand: Operand) -> Source {
        match operand {
            Operand::Value(value) => Source::slot(self.slots.of(value)),
            Operand::Constant(constant) => Source(constant.0 << 1 | 1),
        }
    }

    fn call_site(&mut self, inst: &Inst, builtin: Option<&'static Builtin>) -> u32 {
        let operands = inst.operands.iter().map(|operand| self.source(*operand)).collect();
        self.bytecode.calls.push(CallSite { operands, builtin, site: inst.span.to_word() });
        self.bytecode.calls.len() as u32 - 1
    }

    fn encode(&mut self, inst: &Inst, block: BlockId, next: Option<BlockId>) {
        use Instruction as I;
        let to = inst.result.map_or(0, |result| self.slots.of(result));
        let [first, second] = [0, 1].map(|index| inst.operands.get(index).map_or(Source(0), |o| self.source(*o)));
        if self.takes_notes && inst.calls() {
            self.push(I::NoteCallee(first, self.bytecode.call_profiles.len() as u32));
            self.bytecode.call_profiles.push(CallProfile::default());
        }
        let instruction = match (inst.intrinsic(), &inst.op) {
            (Some(Intrinsic::Arithmetic(Arithmetic::Add)), _) => I::Add(to, first, second),
            (Some(Intrinsic::Arithmetic(Arithmetic::Subtract)), _) => I::Subtract(to, first, second),
            (Some(Intrinsic::Arithmetic(operation)), _) => I::Arithmetic(operation, to, first, second),
            (Some(Intrinsic::Compare(comparison)), _) => I::Compare(orderings(comparison), to, first, second),
            (Some(Intrinsic::Is(Type::NULL)), _) => I::IsNull(to, first),
            (Some(Intrinsic::Cons), _) => I::Cons(to, first, second),
            (Some(Intrinsic::Car), _) => I::Car(to, first),
            (Some(Intrinsic::Cdr), _) => I::Cdr(to, first),
            (_, Op::Builtin(id, _)) => I::Builtin(to, self.call_site(inst, Some(self.vm.builtin(*id)))),
            (_, Op::Primitive(Primitive::Quotes)) => I::Quotes(to, first),
            (_, Op::Primitive(Primitive::ExpectFixnum)) => I::Move(to, first),
            (_, Op::Capture(index)) => I::Capture(to, *index),
            (_, Op::Global(name)) => I::Global(to, Rc::as_ptr(&self.vm.cell(name))),
            (_, Op::SetGlobal(name)) => I::SetGlobal(first, Rc::as_ptr(&self.vm.cell(name))),
            (_, Op::Unbox) => I::Unbox(to, first),
            (_, Op::SetBox) => I::SetBox(first, second),
            (_, Op::Call) => I::Call(to, self.call_site(inst, None)),
            (_, Op::TailCall) => I::TailCall(self.call_site(inst, None)),
            (_, Op::Return) => I::Return(first),
            (_, &Op::Branch(then, otherwise)) => {
                let (truth, taken, other) =
                    if next == Some(then) { (false, otherwise, then) } else { (true, then, otherwise) };
                self.push(I::JumpIf(truth, first, taken.0));
                return self.jump(block, other, next);
            }
            (_, &Op::Jump(target)) => {
                self.pass_arguments(inst, target);
                return self.jump(block, target, next);
            }
            _ => I::Generic,
        };
        self.push(instruction);
        if let (true, Op::Call, Some(result)) = (self.takes_notes, &inst.op, inst.result) {
            self.push(I::NoteValue(to, result));
        }
    }

    fn jump(&mut self, from: BlockId, target: BlockId, next: Option<BlockId>) {
        if target <= from {
            self.push(Instruction::Repeat(0, target));
        } else if next != Some(target) {
            self.push(Instruction::Jump(target.0));
        }
    }

    /// Orders the moves so that none overwrites what another still has to read.
    fn pass_arguments(&mut self, jump: &Inst, target: BlockId) {
        let parameters = self.function.block(target).parameters.iter().map(|parameter| self.slots.of(*parameter));
        let mut moves: Vec<(Slot, Source)> = parameters.zip(jump.operands.iter().map(|o| self.source(*o))).collect();
        moves.retain(|(to, from)| Source::slot(*to) != *from);
        while let Some(&(_, blocked)) = moves.first() {
            let is_read = |slot: Slot| moves.iter().any(|(_, from)| *from == Source::slot(slot));
            if let Some(free) = moves.iter().position(|(to, _)| !is_read(*to)) {
                let (to, from) = moves.swap_remove(free);
                self.push(Instruction::Move(to, from));
            } else {
                // Only cycles are left. The slot after the last is scratch.
                self.push(Instruction::Move(self.slots.count, blocked));
                moves[0].1 = Source::slot(self.slots.count);
            }
        }
    }
}

fn orderings(comparison: Comparison) -> u8 {
    match comparison {
        Comparison::Less => 0b001,
        Comparison::Equal => 0b010,
        Comparison::LessOrEqual => 0b011,
        Comparison::Greater => 0b100,
        Comparison::GreaterOrEqual => 0b110,
    }
}
