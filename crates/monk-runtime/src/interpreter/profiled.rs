//! The interpreter while it is profiled: the same loop, which says before each instruction where it is.

use super::{Activation, Frame, Instruction};
use crate::code::Code;
use crate::{Value, Vm};

impl Vm {
    #[inline(never)]
    pub(super) fn dispatch_profiled(&mut self, code: &Code, frame: Frame, start: u32) -> Value {
        let profiler = self.profiler.clone().expect("the caller has checked");
        let stack = profiler.stack();
        let (depth, callers) = (stack.depth(), self.callers.len());
        let result = self.dispatch_watched(code, frame, start, |vm, at: &Activation| {
            let (code, bytecode) = (at.code(), &at.code().bytecode);
            let list = || bytecode.origins.iter().map(|inst| profiler.interpreted_place(code, *inst)).collect();
            let position = (at.next as usize - bytecode.instructions.as_ptr() as usize) / size_of::<Instruction>();
            stack.interpret_at(depth + vm.callers.len() - callers, bytecode.places.get_or_init(list)[position]);
        });
        stack.return_to(depth);
        result
    }
}
