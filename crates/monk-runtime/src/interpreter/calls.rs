//! Calls that need more than counting the arguments, and calls from Rust.

use super::Frame;
use crate::builtin::{Builtin, FirstArgument, count_of_arguments};
use crate::{Error, Foreign, Result, Value, Vm, codes};
use monk_ir::Intrinsic;

impl Vm {
    /// Calls a procedure. Values that are not rooted are stale afterwards.
    pub fn call(&mut self, procedure: Value, arguments: &[Value]) -> Result<Value> {
        self.on_machine_stack(|vm| {
            let (frame, site) = (Frame(vm.stack.top), vm.registers.site.get());
            vm.lay_out(frame, procedure, arguments)?;
            let mut result = vm.prepare_call(frame, arguments.len());
            while result == Value::PENDING {
                result = vm.run(frame);
            }
            vm.stack.top = frame.0;
            vm.registers.site.set(site);
            if result == Value::FAILED { Err(vm.take_error()) } else { Ok(result) }
        })
    }

    fn reserve_call(&mut self, frame: Frame, count: usize) -> Result<()> {
        // One more slot, for an empty list of remaining arguments.
        self.stack.reserve(frame.above(count + 2).0)
    }

    fn lay_out(&mut self, frame: Frame, procedure: Value, arguments: &[Value]) -> Result<()> {
        self.reserve_call(frame, arguments.len())?;
        frame.set(0, procedure);
        arguments.iter().enumerate().for_each(|(position, argument)| frame.set(position + 1, *argument));
        Ok(())
    }

    /// Takes a frame that holds any value and `count` arguments. A built-in is
    /// run at once. For a closure the frame is made ready, and the result is `PENDING`.
    pub(crate) fn prepare_call(&mut self, frame: Frame, mut count: usize) -> Value {
        while let Some(builtin) = frame.get(0).as_builtin().map(|id| self.builtin(id)) {
            if !builtin.signature.accepts(count) {
                return self.fail(builtin.wrong_count(count));
            }
            let result = (builtin.entry)(self, FirstArgument(frame.above(1).0), count);
            let Some(call) = self.as_pair(result).filter(|_| builtin.signature.intrinsic == Some(Intrinsic::Apply))
            else {
                return result;
            };
            count = self.items(call.cdr()).count();
            if let Err(error) = self.spread(frame, call.value, count) {
                return self.fail(error);
            }
        }
        if let Some(builtin) = self.as_any_foreign(frame.get(0)).and_then(Foreign::called_through) {
            return self.call_foreign(builtin, frame, count);
        }
        self.gather_arguments(frame, count).map_or_else(|error| self.fail(error), |()| Value::PENDING)
    }

    fn call_foreign(&mut self, builtin: &Builtin, frame: Frame, count: usize) -> Value {
        if !builtin.signature.accepts(count + 1) {
            return self.fail(builtin.wrong_count(count + 1));
        }
        (builtin.entry)(self, FirstArgument(frame.0), count + 1)
    }

    /// Lays out a call from a list of a procedure and `count` arguments.
    fn spread(&mut self, frame: Frame, call: Value, count: usize) -> Result<()> {
        self.reserve_call(frame, count)?;
        self.items(call).enumerate().for_each(|(slot, value)| frame.set(slot, value));
        Ok(())
    }

    fn gather_arguments(&self, frame: Frame, count: usize) -> Result<()> {
        let callee = frame.get(0);
        let not_callable = || Error::new(codes::NOT_CALLABLE, format!("cannot call {}", self.describe(callee)));
        let lambda = self.procedure_of(callee).ok_or_else(not_callable)?.lambda();
        let required = lambda.parameter_count() - usize::from(lambda.has_rest);
        if count < required || count > required && !lambda.has_rest {
            let least = if lambda.has_rest { "at least " } else { "" };
            let message = format!("takes {least}{}, not {count}", count_of_arguments(required));
            return Err(Error::new(codes::WRONG_ARITY, message).by(lambda.name.as_deref().unwrap_or("lambda")));
        }
        if lambda.has_rest {
            let rest = (required..count).rfold(Value::NULL, |rest, position| self.cons(frame.get(position + 1), rest));
            frame.set(required + 1, rest);
        }
        Ok(())
    }

    /// Whether `procedure` can be called with `count` arguments.
    pub fn accepts(&self, procedure: Value, count: usize) -> bool {
        match (procedure.as_builtin(), self.procedure_of(procedure).map(|procedure| procedure.lambda())) {
            (Some(id), _) => self.builtin(id).signature.accepts(count),
            (_, Some(lambda)) => lambda.accepts(count),
            _ => self.foreign_arity(procedure).is_some_and(|arity| arity.contains(&count)),
        }
    }
}
