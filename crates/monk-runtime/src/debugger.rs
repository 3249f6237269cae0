//! Debug flags, breakpoints and the prompt.
//!
//! No tier tests for them on its way. While something must see each call or operation, the machine is *watched*:
//! compiled code is withdrawn, every procedure is out of fuel, and each built-in takes the interpreter's slow path.
//! The hooks lie on those cold paths.

mod breakpoints;
mod flags;
mod prompt;
mod trace;

pub use breakpoints::Breakpoints;
pub use flags::DebugFlags;
pub use prompt::Command;

use crate::code::{Code, Procedure};
use crate::interpreter::Frame;
use crate::{Error, Value, Vm};
use monk_ir::BodyId;
use std::cell::{Cell, RefCell};
use std::io::Read;
use std::ops::ControlFlow::{self, Break, Continue};

/// Rules may trace a part of each event. Compiling them again each time would only fill the memory.
const MOST_WATCHES: u32 = 16;

#[derive(Default)]
pub(crate) struct Debugger {
    flags: Cell<DebugFlags>,
    has_breakpoints: Cell<bool>,
    is_watching: Cell<bool>,
    /// How often compiled code has been withdrawn to be watched.
    watches: Cell<u32>,
    /// The traced calls that are running: where the frame of each starts, and its name.
    calls: Vec<(*mut Value, String)>,
    last_map_failure: RefCell<Option<Error>>,
    prompts: prompt::Prompts,
}

impl Debugger {
    pub fn new(input: Option<Box<dyn Read>>) -> Debugger {
        Debugger { prompts: prompt::Prompts::new(input), ..Debugger::default() }
    }

    pub fn is_watching(&self) -> bool {
        self.is_watching.get()
    }

    pub fn allows_compiling(&self) -> bool {
        !self.is_watching() && self.watches.get() < MOST_WATCHES
    }
}

impl Vm {
    /// Starts or ends watching, as the flags and breakpoints call for. Compiled callers notice only a change that is
    /// made by a built-in that takes `&mut Vm`.
    fn update_watch(&mut self) {
        let debugger = &self.debugger;
        let is_needed = debugger.has_breakpoints.get() || debugger.flags.get().has_any(DebugFlags::WATCHING);
        if debugger.is_watching.replace(is_needed) == is_needed {
            return;
        }
        let has_withdrawn = self.withdraw_where(|_| is_needed, "the rules are being debugged");
        self.heap.for_each_procedure(|procedure| {
            for code in procedure.versions.borrow().iter() {
                if is_needed {
                    code.bytecode.watch(&code.function);
                } else if !code.is_outdated.get() {
                    code.bytecode.stop_watching();
                }
            }
            self.refuel_for_watch(procedure);
        });
        debugger.watches.update(|watches| watches + u32::from(has_withdrawn));
    }

    pub(crate) fn refuel_for_watch(&self, procedure: &Procedure) {
        let usual = self.tiers.first_fuel(procedure.unit().origin);
        procedure.heat.refuel(if self.debugger.is_watching() { 0 } else { usual });
    }

    /// Enters a frame that is ready while the machine is watched. It breaks with the result if it has made the call.
    pub(crate) fn enter_watched<'a>(&mut self, code: &'a Code, frame: Frame) -> ControlFlow<Value, &'a Code> {
        // What a trace shows must not depend on what has been inlined.
        let code = code.source(BodyId::ROOT);
        if code.procedure().breakpoints.get() != Breakpoints::default() {
            return Break(self.call_with_breakpoints(code.procedure(), frame).unwrap_or_else(|error| self.fail(error)));
        }
        if self.debugger.flags.get().has_any(DebugFlags::CALLS) { self.trace_call(code, frame) } else { Continue(code) }
    }
}
