//! Breakpoints on procedures. A call of one runs a copy that is made from its source, with stops in it.

use super::*;
use crate::Result;
use crate::heap::header::field;
use monk_ir::Outer;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Breakpoints {
    pub on_entry: bool,
    pub on_exit: bool,
}

impl Vm {
    /// Adds breakpoints to the lambda that made `closure`. It does nothing to any other value.
    pub fn add_breakpoints(&mut self, closure: Value, Breakpoints { on_entry, on_exit }: Breakpoints) {
        let Some(procedure) = self.procedure_of(closure) else { return };
        procedure
            .breakpoints
            .update(|old| Breakpoints { on_entry: old.on_entry || on_entry, on_exit: old.on_exit || on_exit });
        self.debugger.has_breakpoints.set(true);
        self.update_watch();
    }

    pub(super) fn clear_breakpoints(&mut self) {
        self.heap.for_each_procedure(|procedure| procedure.breakpoints.set(Breakpoints::default()));
        self.debugger.has_breakpoints.set(false);
        self.update_watch();
    }

    /// Makes the call that is ready in `frame`.
    pub(super) fn call_with_breakpoints(&mut self, procedure: &Procedure, frame: Frame) -> Result<Value> {
        let (unit, Breakpoints { on_entry, on_exit }) = (procedure.unit(), procedure.breakpoints.get());
        let (program, outers) = monk_ir::expand_with_breakpoints(&unit.program, procedure.id, on_entry, on_exit);
        let outer = |&Outer { capture, needs_box }| {
            let held = capture.map_or(frame.get(0), |index| frame.closure_word(field::CAPTURES + index));
            if needs_box { self.new_box(held) } else { held }
        };
        let embedded: Vec<Value> = unit.embedded().iter().map(Cell::get).collect();
        let maker =
            self.load_program(program, &embedded, &outers.iter().map(outer).collect::<Vec<_>>(), unit.origin)?;
        let slots = 1..=procedure.lambda().parameter_count();
        // The frame keeps the arguments while the copy is made.
        let top = std::mem::replace(&mut self.stack.top, frame.above(slots.end() + 1).0);
        let result = self.call(maker, &[]).and_then(|copy| {
            let arguments: Vec<Value> = slots.map(|slot| frame.get(slot)).collect();
            self.call(copy, &arguments)
        });
        self.stack.top = top;
        result
    }
}
