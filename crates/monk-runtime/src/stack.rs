//! The stack of values, which both tiers share and which holds the collector's roots.
//!
//! A frame is the closure, the arguments, and the other slots of its code. A
//! call puts the next frame right above. Frames have the same size in both
//! tiers, and deep recursion is not inlined, so it overflows at about the same depth.
//!
//! Invariant: every slot below `touched` holds a value that the collector may
//! follow, even a dead one. A collection keeps that true by zeroing the slots
//! above the top, so no frame needs clearing.
#![allow(unsafe_code)]

use crate::heap::space::Memory;
use crate::profiler::Phase;
use crate::{Error, Result, Value, Vm, codes};
use corosensei::stack::DefaultStack;
use std::cell::Cell;

const STACK_WORDS: usize = 1 << 24;
const LEAST_STACK_WORDS: usize = 1 << 20;
/// How far the limit moves at once.
const STEP: usize = 1024;
/// Only the pages in use take memory.
const MACHINE_STACK_BYTES: usize = 1 << 30;
/// Compiled frames up to this size need no check: the slots run out before they fill half the machine stack.
pub const MACHINE_BYTES_PER_SLOT: usize = MACHINE_STACK_BYTES / 2 / STACK_WORDS;

/// A value on the stack, which stays there until the built-in that put it there returns.
#[derive(Debug, Clone, Copy)]
pub struct Root(usize);

pub(crate) struct Stack {
    memory: Memory,
    /// How much of `memory` may be used.
    words: usize,
    /// Where the next frame goes. It is kept up only while Rust code that can call is running.
    pub top: *mut Value,
    touched: *mut Value,
    /// The most slots that any code writes above its frame.
    pub widest_call: Cell<usize>,
    machine: Option<DefaultStack>,
}

impl Stack {
    pub fn new() -> Stack {
        let memory = Memory::new(STACK_WORDS, true);
        let (top, touched) = (memory.start, memory.start);
        Stack { memory, words: STACK_WORDS, top, touched, widest_call: Cell::new(0), machine: None }
    }

    fn end(&self) -> *mut Value {
        self.memory.start.wrapping_add(self.words)
    }

    /// Where address space is limited, both stacks shrink in step.
    fn new_machine_stack(&mut self) -> Result<DefaultStack> {
        loop {
            match DefaultStack::new(self.words * MACHINE_BYTES_PER_SLOT * 2) {
                Ok(machine) => return Ok(machine),
                Err(_) if self.words > LEAST_STACK_WORDS => self.words /= 4,
                Err(error) => {
                    return Err(Error::new(codes::STACK_OVERFLOW, format!("cannot reserve a stack: {error}")));
                }
            }
        }
    }

    fn depth(&self, slot: *mut Value) -> usize {
        (slot as usize - self.memory.start as usize) / size_of::<Value>()
    }

    /// Whether recursion has come so far that it may overflow.
    pub fn is_deep(&self, slot: *mut Value) -> bool {
        self.depth(slot) > self.words / 16
    }

    fn slots_below(&self, top: *mut Value) -> &[Cell<Value>] {
        // SAFETY: a top lies within the stack, whose slots are all initialised.
        unsafe { std::slice::from_raw_parts(self.memory.start.cast(), self.depth(top)) }
    }

    /// Makes the slots below `end` usable.
    #[inline]
    pub fn reserve(&mut self, end: *mut Value) -> Result<()> {
        if end > self.end() {
            return Err(overflow());
        }
        if end > self.touched {
            self.touched = end.wrapping_add(STEP).min(self.end());
        }
        Ok(())
    }
}

#[cold]
pub(crate) fn overflow() -> Error {
    Error::new(codes::STACK_OVERFLOW, "stack overflow: calls are nested too deeply")
}

#[inline(always)]
fn machine_stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker) as usize
}

impl Vm {
    /// Called when a frame that reaches `end` passes the stack limit, which a due collection lowers to 0.
    ///
    /// # Safety
    /// Every value that is used again must be below `top`, in a global or behind a handle.
    #[cold]
    pub(crate) unsafe fn safepoint(&mut self, top: *mut Value, end: *mut Value) -> Result<()> {
        if self.heap.is_collection_due.get() {
            let _phase = self.enter_phase(Phase::Collector);
            let (stack, globals, handles) = (&self.stack, self.globals.roots.borrow(), self.handles.get_mut());
            let dirty_end = stack.touched.wrapping_add(stack.widest_call.get()).min(stack.memory.end());
            // SAFETY: the caller vouches for the roots. The slots that are zeroed lie within the stack, and are dead.
            unsafe {
                self.heap.collect(stack.depth(top), |collector| {
                    collector.visit_all(stack.slots_below(top));
                    collector.visit_all(handles);
                    globals.iter().for_each(|global| collector.visit(&global.value));
                });
                top.write_bytes(0, stack.depth(dirty_end).saturating_sub(stack.depth(top)));
            }
            self.stack.touched = top;
        }
        let reserved = self.stack.reserve(end);
        self.registers.stack_limit.set(self.stack.touched);
        reserved
    }

    /// Keeps `value` across calls. For built-ins that take `&mut Vm`.
    pub fn root(&mut self, value: Value) -> Result<Root> {
        let (root, above) = (Root(self.stack.depth(self.stack.top)), self.stack.top.wrapping_add(1));
        self.stack.reserve(above)?;
        self.stack.top = above;
        self.set_rooted(root, value);
        Ok(root)
    }

    pub fn rooted(&self, root: Root) -> Value {
        self.stack.slots_below(self.stack.top)[root.0].get()
    }

    pub fn set_rooted(&self, root: Root, value: Value) {
        self.stack.slots_below(self.stack.top)[root.0].set(value);
    }

    /// Runs `work` on a machine stack that is large enough for deep recursion, whatever the host's thread has.
    #[inline]
    pub(crate) fn on_machine_stack<T>(&mut self, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        if self.registers.machine_floor.get() == 0 {
            return self.enter_from_host(work);
        }
        self.check_machine_stack()?;
        work(self)
    }

    /// Fails if the interpreter and compiled code have called each other too deeply.
    #[inline]
    pub(crate) fn check_machine_stack(&self) -> Result<()> {
        if machine_stack_position() < self.registers.machine_floor.get() { Err(overflow()) } else { Ok(()) }
    }

    fn enter_from_host<T>(&mut self, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        let mut machine = self.stack.machine.take().map_or_else(|| self.stack.new_machine_stack(), Ok)?;
        // Rust code may call Monk code while three eighths of the machine stack at most are in use.
        let share = self.stack.words * MACHINE_BYTES_PER_SLOT / 4 * 3;
        let result = corosensei::on_stack(&mut machine, || {
            self.registers.machine_floor.set(machine_stack_position() - share);
            work(self)
        });
        self.stack.machine = Some(machine);
        self.registers.machine_floor.set(0);
        self.registers.site.set(0);
        if result.is_err() {
            self.forget_handled_error();
        }
        result
    }
}
