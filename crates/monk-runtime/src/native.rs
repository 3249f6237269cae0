//! The contract between the runtime and a code generator.
//!
//! A compiled procedure takes its frame, its closure and its first
//! [`REGISTER_ARGUMENTS`] arguments; any others are already in the frame. Registers
//! for which there is no argument hold rubbish. It
//! returns a value or [`FAILED`], and never unwinds. Across a call or a
//! safepoint it keeps each value that may be on the heap in that value's slot. If it takes
//! more than [`MACHINE_BYTES_PER_SLOT`], it checks [`Registers::machine_floor`] on entry.
//!
//! The functions here are what such code calls. Each takes the machine from [`Registers::vm`].
#![allow(unsafe_code)]

pub use crate::code::{Code, Procedure, REGISTER_ARGUMENTS};
pub use crate::globals::Global;
pub use crate::heap::NURSERY_WORDS;
pub use crate::heap::header::{Header, Kind, field};
pub use crate::interpreter::Frame;
pub use crate::path::{PathPart, PathProfile, PathSite, PathTerm, SharedShape, TO_THE_END};
pub use crate::stack::MACHINE_BYTES_PER_SLOT;
pub use crate::tiering::{Cost, Journal, NativeCode, Subject};
pub use crate::value::tag;

use crate::{Error, Value, Vm};
use monk_event::Warning;
use monk_ir::{Inst, InstId, Op};
use std::cell::Cell;
use std::rc::Rc;

/// Returned in place of a value when the machine holds an error.
pub const FAILED: u64 = Value::FAILED.bits();
/// Returned by the runtime when the frame holds a closure and its arguments, to be called in tail position.
pub const PENDING: u64 = Value::PENDING.bits();

/// The state that compiled code reads and writes. It never moves.
#[derive(Default)]
#[repr(C)]
pub struct Registers {
    /// An object is allocated by moving `heap_next` up, as far as `heap_limit`.
    pub heap_next: Cell<*mut Value>,
    pub heap_limit: Cell<*mut Value>,
    /// A frame that passes this must visit a safepoint.
    pub stack_limit: Cell<*mut Value>,
    /// The lowest machine address from which Monk code may be called, or 0 while none runs.
    pub machine_floor: Cell<usize>,
    /// The span of the running operation, as a word. It is set before anything that can fail or warn.
    pub site: Cell<u64>,
    pub vm: Cell<*mut Vm>,
    /// A function and its arguments after the machine, for [`Stubs::call_rarely`]. Its result takes the first place.
    pub rare_call: [Cell<usize>; 3],
    /// Not 0 while the debugger is to stop at the next statement.
    pub is_stepping: Cell<u64>,
}

/// Code that passes between the two calling conventions.
#[derive(Clone, Copy)]
pub struct Stubs {
    /// Calls compiled code with the closure and arguments in a frame.
    pub enter: unsafe extern "C" fn(*const u8, Frame) -> Value,
    /// A compiled procedure in all but that it interprets.
    pub interpret: *const u8,
    /// Calls the value in slot 0 of the frame. In place of a closure it takes the number of arguments.
    pub call_any: *const u8,
    /// Is tail-called with a frame and the other arguments of [`deoptimise`].
    pub deoptimise: *const u8,
    /// Makes the call in [`Registers::rare_call`] and keeps all registers, so that the code around it need not.
    pub call_rarely: *const u8,
}

/// # Safety
/// The code that it gives must keep this module's contract, and live as long as the compiler.
pub unsafe trait Compiler {
    fn stubs(&mut self, vm: &Vm) -> Result<Stubs, String>;

    /// The address of the code and its size. An error, such as a lack of memory, ends all compiling.
    fn compile(&mut self, vm: &Vm, native: &Rc<NativeCode>, stubs: &Stubs) -> Result<(*const u8, usize), String>;
}

impl Vm {
    pub fn registers(&self) -> &Registers {
        &self.registers
    }

    /// The nursery is the [`NURSERY_WORDS`] from this address.
    pub fn nursery_start(&self) -> usize {
        self.heap.nursery_start()
    }
}

/// Room for an object, when it does not fit below the heap limit. Nothing moves.
pub extern "C" fn allocate(vm: &mut Vm, words: usize) -> usize {
    vm.heap.allocate(words) as usize
}

/// Notes that a slot of an old object now holds a young one.
pub extern "C" fn remember(vm: &mut Vm, slot: &Cell<Value>) {
    vm.heap.remember(slot.as_ptr());
}

/// The safepoint on entry. It gives [`FAILED`] if the stack is full.
pub extern "C" fn enter(vm: &mut Vm, code: &Code, frame: Frame) -> Value {
    if vm.enter_slowly(code, frame) { Value::UNSPECIFIED } else { Value::FAILED }
}

/// Raises the error for a procedure that is called below the floor of the machine stack.
pub extern "C" fn overflow(vm: &mut Vm, code: &Code) -> Value {
    vm.fail_to_enter(code, crate::stack::overflow())
}

/// The safepoint of a loop.
pub extern "C" fn poll(vm: &mut Vm, code: &Code, frame: Frame) {
    vm.poll(code, frame);
}

/// Runs the instructions from `first` to `last` on the values in the frame, where it stores their results too.
pub extern "C" fn execute(vm: &mut Vm, native: &NativeCode, first: usize, last: usize, frame: Frame) -> Value {
    let mut result = Value::UNSPECIFIED;
    for inst in (first..=last).map(InstId::new) {
        result = vm.execute(native.code(), inst, frame);
        if result == Value::FAILED {
            break;
        }
    }
    if first == last {
        vm.note_unprofiled(native, InstId::new(first));
    }
    result
}

/// Ends the built-in at `inst`, whose write had this `outcome`. It gives `result`, or [`FAILED`].
pub fn end_write(vm: &Vm, inst: &Inst, outcome: monk_event::Result<Option<Warning>>, result: Value) -> Value {
    vm.registers.site.set(inst.span.to_word());
    let warned = outcome.map_err(Error::from).and_then(|loss| loss.map_or(Ok(()), |loss| vm.warn(loss)));
    match (warned, &inst.op) {
        (Ok(()), _) => result,
        (Err(error), Op::Builtin(_, signature)) => vm.fail(error.by(signature.name)),
        (Err(error), _) => vm.fail(error),
    }
}

/// As [`execute`], for a machine that is profiled.
pub extern "C" fn execute_counted(vm: &mut Vm, native: &NativeCode, first: usize, last: usize, frame: Frame) -> Value {
    if let Some(profiler) = vm.profiler().filter(|_| first == last) {
        profiler.note_detour(vm, native, InstId::new(first), frame);
    }
    execute(vm, native, first, last, frame)
}

/// Interprets the rest of the frame, from an instruction on. It may give [`PENDING`].
pub extern "C" fn deoptimise(vm: &mut Vm, native: &NativeCode, inst: usize, frame: Frame) -> Value {
    vm.deoptimise(native, InstId::new(inst), frame)
}

/// Interprets a frame that is ready. It may give [`PENDING`].
pub extern "C" fn interpret(vm: &mut Vm, frame: Frame) -> Value {
    clear_unused_registers(frame, frame.procedure().lambda().parameter_count());
    vm.interpret(frame)
}

/// Starts a call of any value. It may give [`PENDING`].
pub extern "C" fn prepare_call(vm: &mut Vm, frame: Frame, count: usize) -> Value {
    clear_unused_registers(frame, count);
    vm.prepare_call(frame, count)
}

/// The stubs store all registers, and the collector must find only values.
fn clear_unused_registers(frame: Frame, count: usize) {
    (count..REGISTER_ARGUMENTS).for_each(|position| frame.set(position + 1, Value::FALSE));
}

/// It looks at `procedure` only if `count` is 2.
pub extern "C" fn count_to_map(vm: &mut Vm, list: Value, procedure: Value, count: usize) -> Value {
    vm.count_to_map(list, (count == 2).then_some(procedure))
}
