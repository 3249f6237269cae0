//! A frame, and the interpreter's place in it.
//!
//! Every `unsafe` block here rests on two facts. Bytecode comes from verified
//! IR, so its slots, constants and jumps are in range. And a frame holds its
//! closure, which keeps its code alive, with room that was checked on entry.

use super::bytecode::{CallSite, Instruction, Slot, Source};
use crate::Value;
use crate::code::{Code, Procedure};
use crate::heap::header::field;
use monk_ir::InstId;
use std::cell::Cell;

/// A place on the stack, above which the slots that its user needs are reserved.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Frame(pub(crate) *mut Value);

impl Frame {
    #[inline(always)]
    pub(crate) fn get(self, slot: usize) -> Value {
        // SAFETY: the slot is reserved.
        unsafe { *self.0.add(slot) }
    }

    #[inline(always)]
    pub(crate) fn set(self, slot: usize, value: Value) {
        // SAFETY: the slot is reserved.
        unsafe { *self.0.add(slot) = value }
    }

    #[inline(always)]
    pub(crate) fn above(self, slots: usize) -> Frame {
        Frame(self.0.wrapping_add(slots))
    }

    /// A word of the closure in slot 0.
    #[inline(always)]
    pub(crate) fn closure_word(self, word: usize) -> Value {
        // SAFETY: the closure has the captures that its lambda names.
        unsafe { *self.get(0).address().add(word) }
    }

    /// The procedure of the closure in slot 0, which lives until that is overwritten.
    #[inline(always)]
    pub(crate) fn procedure<'a>(self) -> &'a Procedure {
        // SAFETY: the closure keeps its unit.
        unsafe { &*(self.closure_word(field::PROCEDURE).bits() as *const Procedure) }
    }
}

/// How an instruction came out.
#[derive(PartialEq, Eq)]
pub(super) enum Step {
    Next,
    Failed,
    /// The frame is done, with a value, an error or a tail call.
    Ended(Value),
}

/// An interpreted frame, and how far it has come.
#[derive(Clone, Copy)]
pub(crate) struct Activation {
    code: *const Code,
    /// The instruction after the one that is running.
    pub(super) next: *const Cell<Instruction>,
    constants: *const Value,
    pub(super) frame: Frame,
}

impl Activation {
    #[inline(always)]
    pub(super) fn new(code: &Code, frame: Frame, position: u32) -> Activation {
        let next = code.bytecode.instructions.as_ptr().wrapping_add(position as usize);
        Activation { code, next, constants: code.constants, frame }
    }

    #[inline(always)]
    pub(super) fn code<'a>(&self) -> &'a Code {
        // SAFETY: the frame keeps it alive.
        unsafe { &*self.code }
    }

    #[inline(always)]
    pub(super) fn peek<'a>(&self) -> &'a Instruction {
        // SAFETY: the code ends with a terminator, so there is a next instruction. Only a call or the
        // slow path can patch it, and its fields are read before that.
        unsafe { &*(*self.next).as_ptr() }
    }

    #[inline(always)]
    pub(super) fn jump(&mut self, position: u32) {
        self.next = self.code().bytecode.instructions.as_ptr().wrapping_add(position as usize);
    }

    #[inline(always)]
    pub(super) fn read(&self, Source(source): Source) -> Value {
        // Arithmetic, because a choice between two fields would keep the activation in memory.
        let distance = (self.constants as usize).wrapping_sub(self.frame.0 as usize);
        let base = (self.frame.0 as usize).wrapping_add(distance.wrapping_mul(source as usize & 1)) as *const Value;
        // SAFETY: the slot or constant is in range.
        unsafe { *base.add(source as usize >> 1) }
    }

    #[inline(always)]
    pub(super) fn write(&self, slot: Slot, value: Value) {
        self.frame.set(slot as usize, value);
    }

    /// Stores the outcome of a test, and takes the branch on it if that comes next.
    #[inline(always)]
    pub(super) fn decide(&mut self, slot: Slot, truth: bool) {
        self.write(slot, truth.into());
        if let Instruction::JumpIf(wanted, test, target) = *self.peek()
            && test == Source::slot(slot)
        {
            if truth == wanted { self.jump(target) } else { self.next = self.next.wrapping_add(1) }
        }
    }

    /// The IR instruction that is running.
    #[inline(always)]
    pub(super) fn origin(&self) -> InstId {
        let bytecode = &self.code().bytecode;
        bytecode.origins[(self.next as usize - bytecode.instructions.as_ptr() as usize) / size_of::<Instruction>() - 1]
    }

    #[inline(always)]
    pub(super) fn receive(&self, slot: Slot, result: Value) -> Step {
        if result == Value::FAILED {
            return Step::Failed;
        }
        self.write(slot, result);
        Step::Next
    }

    /// Goes to the handler for an error of the running instruction. Without one, the frame ends with what this gives.
    #[inline(always)]
    pub(super) fn catch(&mut self) -> Option<Value> {
        let Some(handler) = self.code().bytecode.handler(&self.code().function, self.origin()) else {
            return Some(Value::FAILED);
        };
        self.jump(handler);
        None
    }

    /// Copies the operands of a call to the slots above the frame.
    #[inline(always)]
    pub(super) fn pass<'a>(&self, call: u32) -> (&'a CallSite, Frame) {
        let code = self.code();
        let (site, above) = (&code.bytecode.calls[call as usize], self.frame.above(code.frame_size));
        site.operands.iter().enumerate().for_each(|(slot, source)| above.set(slot, self.read(*source)));
        (site, above)
    }

    /// The operands as tagged integers, if both are fixnums.
    #[inline(always)]
    pub(super) fn fixnums(&self, left: Source, right: Source) -> Option<(i64, i64)> {
        let (left, right) = (self.read(left).bits() as i64, self.read(right).bits() as i64);
        ((left | right) & 1 == 0).then_some((left, right))
    }
}
