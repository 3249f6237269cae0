//! The tier that cold code runs in. It counts calls and loops, and notes what
//! leaves its common case, for the compiler.
//!
//! Calls between interpreted procedures take no machine stack.
#![allow(unsafe_code)]

mod activation;
mod bytecode;
mod calls;
mod generic;
mod numbers;
mod profiled;

pub(crate) use activation::Activation;
pub use activation::Frame;
pub(crate) use bytecode::Bytecode;

use crate::builtin::FirstArgument;
use crate::code::Code;
use crate::heap::header::{Header, Kind, field};
use crate::{Error, Value, Vm};
use activation::Step;
use bytecode::{CallSite, Instruction};
use monk_ir::{Arithmetic, BlockId, Feedback, InstId};
use numbers::{allows, fixnum_arithmetic};
use std::ops::ControlFlow::{self, Break, Continue};

impl Vm {
    /// Runs the closure in a frame that is ready, in the tier that it is in. Like
    /// everything that runs a frame, it may give `PENDING` for a tail call.
    pub(crate) fn run(&mut self, frame: Frame) -> Value {
        let procedure = frame.procedure();
        if procedure.is_native.get() { self.run_native(procedure.entry.get(), frame) } else { self.interpret(frame) }
    }

    pub(crate) fn interpret(&mut self, frame: Frame) -> Value {
        match self.begin(frame) {
            Continue(code) => self.dispatch(code, frame, 0),
            Break(result) => result,
        }
    }

    /// Goes on with a frame that compiled code has left, at `inst`.
    pub(crate) fn resume(&mut self, code: &Code, inst: InstId, frame: Frame) -> Value {
        self.dispatch(code, frame, code.bytecode.starts[inst.index()])
    }

    /// Enters a frame that is ready. It breaks with `PENDING` if the procedure is native.
    #[inline(always)]
    fn begin<'a>(&mut self, frame: Frame) -> ControlFlow<Value, &'a Code> {
        let procedure = frame.procedure();
        if procedure.is_native.get() {
            return Break(Value::PENDING);
        }
        // SAFETY: a procedure keeps all its code.
        let mut code = unsafe { procedure.current.get().as_ref() }.unwrap_or_else(|| procedure.code(self));
        if procedure.heat.fuel.replace(procedure.heat.fuel.get().saturating_sub(1)) <= 0 {
            code = self.run_out_of_fuel(code, frame)?;
        }
        self.make_room(code, frame)
    }

    #[cold]
    fn run_out_of_fuel<'a>(&mut self, code: &'a Code, frame: Frame) -> ControlFlow<Value, &'a Code> {
        match self.debugger.is_watching() {
            true => self.enter_watched(code, frame),
            false if self.optimise(code) => Break(Value::PENDING),
            false => Continue(code),
        }
    }

    #[inline(always)]
    fn make_room<'a>(&mut self, code: &'a Code, frame: Frame) -> ControlFlow<Value, &'a Code> {
        if frame.above(code.extent).0 > self.registers.stack_limit.get() && !self.enter_slowly(code, frame) {
            return Break(Value::FAILED);
        }
        code.rounds.set(0);
        Continue(code)
    }

    /// Runs a frame that is ready to its result, starting in the interpreter whatever its fuel.
    pub(crate) fn interpret_now(&mut self, code: &Code, frame: Frame) -> Value {
        let result = match self.make_room(code, frame) {
            Continue(code) => self.dispatch(code, frame, 0),
            Break(result) => result,
        };
        self.finish_call(frame, result)
    }

    /// The safepoint on entry, where only the closure and the arguments are live. False if it failed.
    #[cold]
    pub(crate) fn enter_slowly(&mut self, code: &Code, frame: Frame) -> bool {
        if self.stack.is_deep(frame.0) {
            self.stop_inlining(code);
        }
        let lambda = code.procedure().lambda();
        // SAFETY: callers keep their values in their frames, below this one.
        let entered =
            unsafe { self.safepoint(frame.above(1 + lambda.parameter_count()).0, frame.above(code.extent).0) };
        entered.map_err(|error| self.fail_to_enter(code, error)).is_ok()
    }

    /// Callers need not record their place, so the error is shown at the procedure.
    #[cold]
    pub(crate) fn fail_to_enter(&self, code: &Code, error: Error) -> Value {
        let lambda = code.procedure().lambda();
        self.registers.site.set(lambda.span.to_word());
        self.fail(error.by(lambda.name.as_deref().unwrap_or("lambda")))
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
    fn start_call<'a>(&mut self, frame: Frame, site: &CallSite) -> ControlFlow<Value, &'a Code> {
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

    /// Runs a frame from `position` to its end, and the interpreted procedures that it calls.
    #[inline(never)]
    fn dispatch(&mut self, code: &Code, frame: Frame, position: u32) -> Value {
        match self.profiler {
            None => self.dispatch_watched(code, frame, position, |_, _| {}),
            Some(_) => self.dispatch_profiled(code, frame, position),
        }
    }

    /// Calls `watch` before each instruction.
    #[inline(always)]
    fn dispatch_watched(
        &mut self,
        code: &Code,
        frame: Frame,
        position: u32,
        watch: impl Fn(&Vm, &Activation),
    ) -> Value {
        if let Err(error) = self.check_machine_stack() {
            return self.fail_to_enter(code, error);
        }
        let (mut at, base) = (Activation::new(code, frame, position), self.callers.len());
        loop {
            watch(self, &at);
            let outcome = match self.step(&mut at) {
                Some(Step::Next) => continue,
                Some(Step::Ended(result)) => Some(result),
                Some(Step::Failed) => None,
                None if self.step_slowly(at.code(), at.origin(), at.frame) => continue,
                None => None,
            };
            let mut ended = outcome.or_else(|| at.catch());
            // Return to callers until one takes the value, or has a handler for the error.
            while let Some(result) = ended {
                if self.callers.len() == base {
                    return result;
                }
                let result = self.finish_call(at.frame, result);
                let slot;
                (at, slot) = self.callers.pop().expect("there are callers above the base");
                ended = if at.receive(slot, result) == Step::Failed { at.catch() } else { None };
            }
        }
    }

    /// Does the common case of the next instruction. For any other case it does nothing, and gives `None`.
    #[inline(always)]
    fn step(&mut self, at: &mut Activation) -> Option<Step> {
        use Instruction as I;
        let bound = |value| Some(value).filter(|value| *value != Value::UNBOUND);
        let instruction = at.peek();
        at.next = at.next.wrapping_add(1);
        match *instruction {
            I::Generic => return None,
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
                at.decide(to, allows(orderings, left.cmp(&right)));
            }
            I::RealArithmetic(operation, is_mixed, to, left, right) => {
                match at.fixnums(left, right).filter(|_| is_mixed) {
                    Some(fixnums) => at.write(to, fixnum_arithmetic(operation, fixnums)?),
                    None => at.write(to, self.real_arithmetic(operation, at.read(left), at.read(right))?),
                }
            }
            I::RealCompare(orderings, is_mixed, to, left, right) => {
                match at.fixnums(left, right).filter(|_| is_mixed) {
                    Some((left, right)) => at.decide(to, allows(orderings, left.cmp(&right))),
                    None => at.decide(to, allows(orderings, self.real_ordering(at.read(left), at.read(right))?)),
                }
            }
            I::IsNull(to, source) => at.decide(to, at.read(source) == Value::NULL),
            I::Quotes(_, callee) if self.quotes(at.read(callee)) => return None,
            I::Quotes(to, _) => at.decide(to, false),
            I::Cons(to, car, cdr) => at.write(to, self.cons(at.read(car), at.read(cdr))),
            I::Car(to, pair) => at.write(to, self.as_pair(at.read(pair))?.car()),
            I::Cdr(to, pair) => at.write(to, self.as_pair(at.read(pair))?.cdr()),
            I::Builtin(to, call) => {
                let (CallSite { operands, builtin, site }, above) = at.pass(call);
                self.registers.site.set(*site);
                return Some(at.receive(to, ((*builtin)?.entry)(self, FirstArgument(above.0), operands.len())));
            }
            I::NoteCallee(callee, profile) => {
                at.code().bytecode.call_profiles[profile as usize].note_value(self, at.read(callee));
            }
            I::NoteValue(slot, value) => {
                at.code().bytecode.seen[value.index()].update(|seen| seen.and(at.frame.get(slot as usize)));
            }
            I::Call(to, call) => {
                let (site, above) = at.pass(call);
                match self.start_call(above, site) {
                    Continue(code) => self.callers.push((std::mem::replace(at, Activation::new(code, above, 0)), to)),
                    Break(result) => return Some(at.receive(to, self.finish_call(above, result))),
                }
            }
            I::TailCall(call) => {
                let (site, above) = at.pass(call);
                (0..site.operands.len()).for_each(|slot| at.frame.set(slot, above.get(slot)));
                match self.start_call(at.frame, site) {
                    Continue(code) => *at = Activation::new(code, at.frame, 0),
                    Break(result) => return Some(Step::Ended(result)),
                }
            }
            I::Jump(target) => at.jump(target),
            I::JumpIf(wanted, test, target) if at.read(test).is_true() == wanted => at.jump(target),
            I::JumpIf(..) => {}
            I::Repeat(target, header) => {
                at.jump(target);
                return Some(self.repeat(at.code(), header, at.frame).map_or(Step::Next, Step::Ended));
            }
            I::Return(source) => return Some(Step::Ended(at.read(source))),
        }
        Some(Step::Next)
    }

    /// Notes that an instruction has left its common case, and runs it in full. False if it fails.
    #[inline(never)]
    fn step_slowly(&mut self, code: &Code, id: InstId, frame: Frame) -> bool {
        let (inst, feedback) = (code.function.inst(id), &code.feedback[id.index()]);
        if code.bytecode.has_common_case(id) {
            if feedback.get() != Feedback::Anything {
                feedback.update(|known| known.max(self.observe(code, inst, frame)));
            }
            code.bytecode.adapt(id, feedback.get());
        }
        self.execute(code, id, frame) != Value::FAILED
    }

    /// Counts a round of a loop. If the loop is hot, the frame runs on in native code, to its result.
    #[inline(always)]
    fn repeat(&mut self, code: &Code, header: BlockId, frame: Frame) -> Option<Value> {
        if frame.0 >= self.registers.stack_limit.get() {
            self.poll(code, frame);
        }
        code.procedure().heat.fuel.update(|fuel| fuel.saturating_sub(1));
        code.rounds.update(|rounds| rounds + 1);
        if code.rounds.get() < self.tiers.hot_rounds { None } else { self.optimise_loop(code, header, frame) }
    }
}
