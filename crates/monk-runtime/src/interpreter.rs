//! The tier that cold code runs in. It counts calls and loops, and notes what
//! leaves its common case, for the compiler.
//!
//! Calls between interpreted procedures take no machine stack.
//!
//! Every `unsafe` block here rests on two facts. Bytecode comes from verified
//! IR, so its slots, constants and jumps are in range. And a frame holds its
//! closure, which keeps its code alive, with room that was checked on entry.
#![allow(unsafe_code)]

mod bytecode;
mod calls;
mod generic;

pub(crate) use bytecode::Bytecode;

use crate::builtin::FirstArgument;
use crate::code::{Code, Procedure};
use crate::heap::header::{Header, Kind, field};
use crate::{Value, Vm};
use bytecode::{CallSite, Instruction, Slot, Source};
use monk_ir::{Arithmetic, BlockId, Feedback, InstId};
use std::cell::Cell;
use std::ops::ControlFlow::{self, Break, Continue};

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
    fn closure_word(self, word: usize) -> Value {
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

/// An interpreted frame, and how far it has come.
#[derive(Clone, Copy)]
pub(crate) struct Activation {
    code: *const Code,
    /// The instruction after the one that is running.
    next: *const Cell<Instruction>,
    constants: *const Value,
    frame: Frame,
}

impl Activation {
    #[inline(always)]
    fn new(code: &Code, frame: Frame, position: u32) -> Activation {
        let next = code.bytecode.instructions.as_ptr().wrapping_add(position as usize);
        Activation { code, next, constants: code.unit().constants.as_ptr().cast(), frame }
    }

    #[inline(always)]
    fn code<'a>(&self) -> &'a Code {
        // SAFETY: the frame keeps it alive.
        unsafe { &*self.code }
    }

    #[inline(always)]
    fn peek(&self) -> Instruction {
        // SAFETY: the code ends with a terminator, so there is a next instruction.
        unsafe { (*self.next).get() }
    }

    #[inline(always)]
    fn jump(&mut self, position: u32) {
        self.next = self.code().bytecode.instructions.as_ptr().wrapping_add(position as usize);
    }

    #[inline(always)]
    fn read(&self, Source(source): Source) -> Value {
        let base = std::hint::select_unpredictable(source & 1 == 0, self.frame.0.cast_const(), self.constants);
        // SAFETY: the slot or constant is in range.
        unsafe { *base.add(source as usize >> 1) }
    }

    #[inline(always)]
    fn write(&self, slot: Slot, value: Value) {
        self.frame.set(slot as usize, value);
    }

    /// Stores the outcome of a test, and takes the branch on it if that comes next.
    #[inline(always)]
    fn decide(&mut self, slot: Slot, truth: bool) {
        self.write(slot, truth.into());
        if let Instruction::JumpIf(wanted, test, target) = self.peek()
            && test == Source::slot(slot)
        {
            if truth == wanted { self.jump(target) } else { self.next = self.next.wrapping_add(1) }
        }
    }

    /// The IR instruction that is running.
    #[inline(always)]
    fn origin(&self) -> InstId {
        let bytecode = &self.code().bytecode;
        bytecode.origins[(self.next as usize - bytecode.instructions.as_ptr() as usize) / size_of::<Instruction>() - 1]
    }

    /// Copies the operands of a call to the slots above the frame.
    #[inline(always)]
    fn pass<'a>(&self, call: u32) -> (&'a CallSite, Frame) {
        let code = self.code();
        let (site, above) = (&code.bytecode.calls[call as usize], self.frame.above(code.frame_size));
        site.operands.iter().enumerate().for_each(|(slot, source)| above.set(slot, self.read(*source)));
        (site, above)
    }

    /// The operands as tagged integers, if both are fixnums.
    #[inline(always)]
    fn fixnums(&self, left: Source, right: Source) -> Option<(i64, i64)> {
        let (left, right) = (self.read(left).bits() as i64, self.read(right).bits() as i64);
        ((left | right) & 1 == 0).then_some((left, right))
    }
}

/// The tagged result, from tagged operands, if it is a fixnum.
#[inline(always)]
fn fixnum_arithmetic(operation: Arithmetic, (left, right): (i64, i64)) -> Option<Value> {
    let tagged = match operation {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right >> 1),
        Arithmetic::Divide if left.checked_rem(right)? != 0 => None,
        Arithmetic::Divide | Arithmetic::Quotient => left.checked_div(right)?.checked_mul(2),
        Arithmetic::Remainder => left.checked_rem(right),
        Arithmetic::Modulo => {
            left.checked_rem(right).map(|rest| if rest != 0 && rest ^ right < 0 { rest + right } else { rest })
        }
    };
    tagged.map(|tagged| Value::from_bits(tagged as u64))
}

impl Vm {
    /// Runs the closure in a frame that is ready, in the tier that it is in. Like
    /// everything that runs a frame, it may give `PENDING` for a tail call.
    pub(crate) fn run(&mut self, frame: Frame) -> Value {
        let procedure = frame.procedure();
        if procedure.is_native.get() { self.run_native(procedure.entry.get(), frame) } else { self.interpret(frame) }
    }

    pub(crate) fn interpret(&mut self, frame: Frame) -> Value {
        match self.begin(frame) {
            Continue(activation) => self.dispatch(activation),
            Break(result) => result,
        }
    }

    /// Goes on with a frame that compiled code has left, at `inst`.
    pub(crate) fn resume(&mut self, code: &Code, inst: InstId, frame: Frame) -> Value {
        self.dispatch(Activation::new(code, frame, code.bytecode.starts[inst.index()]))
    }

    /// Enters a frame that is ready. It breaks with `PENDING` if the procedure is native.
    #[inline(always)]
    fn begin(&mut self, frame: Frame) -> ControlFlow<Value, Activation> {
        let procedure = frame.procedure();
        if procedure.is_native.get() {
            return Break(Value::PENDING);
        }
        // SAFETY: a procedure keeps all its code.
        let code = unsafe { procedure.current.get().as_ref() }.unwrap_or_else(|| procedure.code(self));
        if procedure.fuel.replace(procedure.fuel.get().saturating_sub(1)) <= 0 && self.promote(code) {
            return Break(Value::PENDING);
        }
        if frame.above(code.extent).0 > self.registers.stack_limit.get() && !self.enter_slowly(code, frame) {
            return Break(Value::FAILED);
        }
        code.rounds.set(0);
        Continue(Activation::new(code, frame, 0))
    }

    /// The safepoint on entry, where only the closure and the arguments are live. False if it failed.
    #[cold]
    pub(crate) fn enter_slowly(&mut self, code: &Code, frame: Frame) -> bool {
        let lambda = code.procedure().lambda();
        // SAFETY: callers keep their values in their frames, below this one.
        let entered =
            unsafe { self.safepoint(frame.above(1 + lambda.parameter_count()).0, frame.above(code.extent).0) };
        self.registers.site.set(lambda.span.to_word());
        entered.map_err(|error| self.fail(error.by(lambda.name.as_deref().unwrap_or("lambda")))).is_ok()
    }

    /// The safepoint of a loop, where the live values are in their slots.
    #[cold]
    pub(crate) fn poll(&mut self, code: &Code, frame: Frame) {
        // SAFETY: the frame holds its values. It had room on entry, so this cannot fail.
        _ = unsafe { self.safepoint(frame.above(code.frame_size).0, frame.above(code.extent).0) };
    }

    /// Starts the call that is laid out in `frame`, with `site` for its errors. It breaks with the result,
    /// or with `PENDING` if that is for native code to give.
    #[inline(always)]
    fn start_call(&mut self, frame: Frame, site: &CallSite) -> ControlFlow<Value, Activation> {
        let count = site.operands.len() - 1;
        let wanted = Header::new(Kind::Closure, count.min(usize::from(Header::ANY_ARITY)) as u16, 0);
        let fits = |header: Header| header.0 as u32 == wanted.0 as u32 && header.detail() != Header::ANY_ARITY;
        if !self.header(frame.get(0)).is_some_and(fits) {
            self.registers.site.set(site.site);
            match self.prepare_call(frame, count) {
                Value::PENDING => {}
                result => return Break(result),
            }
        }
        self.begin(frame)
    }

    #[inline(always)]
    fn finish_call(&mut self, frame: Frame, mut result: Value) -> Value {
        while result == Value::PENDING {
            result = self.run(frame);
        }
        result
    }

    fn dispatch(&mut self, mut at: Activation) -> Value {
        if let Err(error) = self.check_machine_stack() {
            return self.fail(error);
        }
        let base = self.callers.len();
        loop {
            let mut result = self.run_frames(&mut at);
            // The frame has ended, with a value, an error or a tail call. Find the one that goes on.
            loop {
                if self.callers.len() == base {
                    return result;
                }
                result = self.finish_call(at.frame, result);
                let (caller, slot) = self.callers.pop().expect("there are callers above the base");
                at = caller;
                if result != Value::FAILED {
                    at.write(slot, result);
                    break;
                }
                if let Some(handler) = handler(at) {
                    at.jump(handler);
                    break;
                }
            }
        }
    }

    /// Runs, into calls too, until a frame ends.
    #[inline(always)]
    fn run_frames(&mut self, at: &mut Activation) -> Value {
        use Instruction as I;
        loop {
            let instruction = at.peek();
            at.next = at.next.wrapping_add(1);
            // Each arm goes on to the next instruction, or gives the slot and the outcome of a call that it made.
            let called = match instruction {
                I::Generic => None,
                I::Builtin(to, call) => {
                    let (CallSite { operands, builtin, site }, above) = at.pass(call);
                    self.registers.site.set(*site);
                    builtin.map(|builtin| (to, (builtin.entry)(self, FirstArgument(above.0), operands.len())))
                }
                I::Call(to, call) => {
                    let (site, above) = at.pass(call);
                    match self.start_call(above, site) {
                        Continue(callee) => {
                            self.callers.push((std::mem::replace(at, callee), to));
                            continue;
                        }
                        Break(result) => Some((to, self.finish_call(above, result))),
                    }
                }
                I::TailCall(call) => {
                    let (site, above) = at.pass(call);
                    (0..site.operands.len()).for_each(|slot| at.frame.set(slot, above.get(slot)));
                    match self.start_call(at.frame, site) {
                        Continue(callee) => *at = callee,
                        Break(result) => return result,
                    }
                    continue;
                }
                I::Return(source) => return at.read(source),
                I::Repeat(target, header) => {
                    at.jump(target);
                    match self.repeat(at.code(), header, at.frame) {
                        Some(result) => return result,
                        None => continue,
                    }
                }
                _ if self.run_in_line(at, instruction).is_some() => continue,
                _ => {
                    self.note_surprise(at.code(), at.origin(), at.frame);
                    None
                }
            };
            match called {
                Some((to, result)) if result != Value::FAILED => at.write(to, result),
                None if self.execute(at.code(), at.origin(), at.frame) != Value::FAILED => {}
                _ => match handler(*at) {
                    Some(handler) => at.jump(handler),
                    None => return Value::FAILED,
                },
            }
        }
    }

    /// Does the common case of an instruction, or nothing.
    #[inline(always)]
    fn run_in_line(&self, at: &mut Activation, instruction: Instruction) -> Option<()> {
        use Instruction as I;
        let bound = |value| Some(value).filter(|value| *value != Value::UNBOUND);
        match instruction {
            I::Move(to, source) => at.write(to, at.read(source)),
            I::Capture(to, index) => at.write(to, at.frame.closure_word(field::CAPTURES + index as usize)),
            // SAFETY: the machine keeps every cell.
            I::Global(to, cell) => at.write(to, bound(unsafe { &*cell }.value.get())?),
            I::SetGlobal(source, cell) => {
                // SAFETY: the machine keeps every cell.
                let cell = unsafe { &*cell };
                bound(cell.value.get())?;
                self.assign(cell, at.read(source));
            }
            I::Unbox(to, location) => at.write(to, self.box_contents(at.read(location)).get()),
            I::SetBox(location, value) => self.heap.store(self.box_contents(at.read(location)), at.read(value)),
            I::Add(to, left, right) => at.write(to, fixnum_arithmetic(Arithmetic::Add, at.fixnums(left, right)?)?),
            I::Subtract(to, left, right) => {
                at.write(to, fixnum_arithmetic(Arithmetic::Subtract, at.fixnums(left, right)?)?);
            }
            I::Arithmetic(operation, to, left, right) => {
                at.write(to, fixnum_arithmetic(operation, at.fixnums(left, right)?)?);
            }
            I::Compare(orderings, to, left, right) => {
                let (left, right) = at.fixnums(left, right)?;
                at.decide(to, orderings >> (left.cmp(&right) as i8 + 1) & 1 == 1);
            }
            I::IsNull(to, source) => at.decide(to, at.read(source) == Value::NULL),
            I::Quotes(to, callee) if !self.quotes(at.read(callee)) => at.decide(to, false),
            I::Cons(to, car, cdr) => at.write(to, self.cons(at.read(car), at.read(cdr))),
            I::Car(to, pair) => at.write(to, self.as_pair(at.read(pair))?.car()),
            I::Cdr(to, pair) => at.write(to, self.as_pair(at.read(pair))?.cdr()),
            I::Jump(target) => at.jump(target),
            I::JumpIf(wanted, test, target) if at.read(test).is_true() == wanted => at.jump(target),
            I::JumpIf(..) => {}
            _ => return None,
        }
        Some(())
    }

    #[inline(never)]
    fn note_surprise(&self, code: &Code, id: InstId, frame: Frame) {
        let feedback = &code.feedback[id.index()];
        if feedback.get() != Feedback::Anything {
            feedback.update(|known| known.max(self.observe(code, code.function.inst(id), frame)));
        }
    }

    /// Counts a round of a loop. If the loop is hot, the frame runs on in native code, to its result.
    #[inline(always)]
    fn repeat(&mut self, code: &Code, header: BlockId, frame: Frame) -> Option<Value> {
        if frame.0 >= self.registers.stack_limit.get() {
            self.poll(code, frame);
        }
        code.procedure().fuel.update(|fuel| fuel.saturating_sub(1));
        code.rounds.update(|rounds| rounds + 1);
        if code.rounds.get() < self.tiers.hot_rounds { None } else { self.promote_loop(code, header, frame) }
    }
}

/// Where the error of the running instruction is handled, within its frame.
#[cold]
fn handler(at: Activation) -> Option<u32> {
    let Code { function, bytecode, .. } = at.code();
    let handler = function.block(function.block_of(at.origin())).handler?;
    Some(bytecode.starts[function.block(handler).insts.start as usize])
}
