//! Finds out where time goes, by sampling.
//!
//! A timer interrupts the thread, and the [`Sampler`] notes the phase and the stack of Monk calls. Compiled procedures
//! are the usual code, found by their addresses and frame pointers; they only leave an [`Exit`] before they call Rust,
//! which keeps no frame pointers. The interpreter runs a copy of its loop that says where it is.
//!
//! Invariant: what is recorded names only places in source files. Code that `eval` makes may spell event data, so it
//! has no names, and its place is the call of `eval`.
#![cfg_attr(not(all(target_os = "linux", target_arch = "x86_64")), allow(dead_code))]

mod backtracking;
mod call_tree;
mod code_map;
mod guards;
mod places;
mod recording;
mod sampler;
mod stack;
#[cfg_attr(not(all(target_os = "linux", target_arch = "x86_64")), path = "profiler/no_timer.rs")]
mod timer;

pub use backtracking::Backtracking;
pub use code_map::MachineCode;
pub use guards::{FailedGuard, Guard};
pub use monk_syntax::Location;
pub use places::PlaceId;
pub use recording::{Call, RecordedProcedure, Recording, Sample};
pub use stack::Exit;

use crate::code::Code;
use crate::interpreter::Frame;
use crate::{Value, Vm};
use backtracking::Plans;
use guards::Guards;
use monk_ir::InstId;
use places::Places;
use sampler::Sampler;
use stack::CallStack;
use std::cell::{Cell, RefCell};
use std::io;
use std::rc::Rc;
use timer::Timer;

/// What the thread is doing. Where phases nest, the innermost counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Load,
    /// All that the host does between calls of the machine.
    Framing,
    Parse,
    Rules,
    Write,
    Collector,
    Compile,
}

impl Phase {
    /// In the order of their numbers.
    pub const ALL: [Phase; 7] =
        [Self::Load, Self::Framing, Self::Parse, Self::Rules, Self::Write, Self::Collector, Self::Compile];
}

pub struct Profiler {
    _timer: Timer,
    sampler: Rc<Sampler>,
    /// How often each phase has begun.
    beginnings: [Cell<u64>; Phase::ALL.len()],
    places: RefCell<Places>,
    guards: RefCell<Guards>,
    plans: RefCell<Plans>,
}

/// Lasts as long as a phase.
#[must_use]
pub struct InPhase {
    profiler: Rc<Profiler>,
    outer: Phase,
}

impl Drop for InPhase {
    fn drop(&mut self) {
        self.profiler.sampler.swap_phase(self.outer);
    }
}

impl Profiler {
    #[cold]
    pub fn enter(self: &Rc<Self>, phase: Phase) -> InPhase {
        self.beginnings[phase as usize].update(|count| count + 1);
        InPhase { profiler: self.clone(), outer: self.sampler.swap_phase(phase) }
    }

    /// The place of an instruction of compiled code, or without one, that of the procedure's entry.
    pub fn native_place(&self, code: &Code, inst: Option<InstId>) -> PlaceId {
        self.places.borrow_mut().of(code, inst, true)
    }

    pub(crate) fn interpreted_place(&self, code: &Code, inst: InstId) -> PlaceId {
        self.places.borrow_mut().of(code, Some(inst), false)
    }

    /// What compiled code must fill in before each call of Rust. It never moves.
    pub fn exit(&self) -> &Exit {
        &self.sampler.stack.exit
    }

    /// Makes known a function that has the calling convention of compiled procedures.
    pub fn map(&self, code: MachineCode) {
        self.sampler.map(code);
    }

    pub(crate) fn stack(&self) -> &CallStack {
        &self.sampler.stack
    }
}

impl Vm {
    /// Samples this thread for as long as the machine lives. It must not have its compilers yet, nor have run anything.
    pub fn start_profiler(&mut self) -> io::Result<()> {
        let sampler = Rc::new(Sampler::new());
        let (beginnings, places, guards, plans) = Default::default();
        let _timer = Timer::start(sampler.clone())?;
        self.profiler = Some(Rc::new(Profiler { _timer, sampler, beginnings, places, guards, plans }));
        Ok(())
    }

    #[inline]
    pub fn profiler(&self) -> Option<&Rc<Profiler>> {
        self.profiler.as_ref()
    }

    /// A profile counts the time as `phase` until the result is dropped.
    #[inline]
    pub fn enter_phase(&self, phase: Phase) -> Option<InPhase> {
        self.profiler().map(|profiler| profiler.enter(phase))
    }

    #[cold]
    pub(crate) fn run_native_profiled(&mut self, address: *const u8, frame: Frame) -> Value {
        let profiler = self.profiler.clone().expect("the caller has checked");
        profiler.stack().with_native_frames(|| self.enter_native(address, frame))
    }
}
