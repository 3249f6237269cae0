//! Puts a guard and a body in the place of a call.

use super::*;

pub(super) enum Callee<P> {
    Procedure(P),
    Builtin(builtins::Builtin),
}

/// The loop that the tail calls of an inlined body to itself become.
pub(super) struct Restart {
    header: BlockId,
    /// The calls, and for each of their operands whether any of them changes it.
    calls: Vec<InstId>,
    varies: Vec<bool>,
}

impl Restart {
    fn varying(&self, operands: &[Operand]) -> Vec<Operand> {
        operands.iter().zip(&self.varies).filter(|(_, varies)| **varies).map(|(operand, _)| *operand).collect()
    }
}

/// The tail calls, or the other calls, that are expected to lead from `source` to itself.
pub(super) fn calls_to_itself<'a, P: Profiled<'a>>(source: P, are_tail_calls: bool) -> Vec<InstId> {
    let function = source.function();
    let parameter_count = function.block(BlockId::ENTRY).parameters.len();
    let reads_own_global = |callee: Operand| {
        let definition = function.insts.iter().find(|inst| inst.result.map(Operand::Value) == Some(callee));
        matches!(definition, Some(Inst { op: Op::Global(name), .. }) if source.global(name) == Some(source))
    };
    let is_wanted = |id: &InstId| match function.inst(*id) {
        Inst { op: op @ (Op::Call | Op::TailCall), operands, .. } => {
            matches!(op, Op::TailCall) == are_tail_calls
                && operands.len() == parameter_count
                && (operands[0] == Operand::Value(ValueId::CLOSURE)
                    || source.callee(*id) == Some(source)
                    || reads_own_global(operands[0]))
        }
        _ => false,
    };
    let warm = function.blocks.iter().filter(|block| !block.is_cold);
    warm.flat_map(Block::inst_ids).filter(is_wanted).collect()
}

impl<'a, P: Profiled<'a>> Inliner<P> {
    /// The value of a call. `None` if it has gone straight to the branch on it, which ends the block.
    pub(super) fn call(&mut self, body: &mut Copying<P>, id: InstId, operands: Vec<Operand>) -> Option<Operand> {
        let (function, original) = (body.source.function(), body.original(id));
        let (result, next) = (function.inst(id).result, function.inst(InstId(id.0 + 1)));
        let uses = || function.insts.iter().flat_map(Inst::values).filter(|value| Some(*value) == result).count();
        if let Op::Branch(then, otherwise) = next.op
            && next.operands[0].value() == result
            && uses() == 1
            && let Some(callee) = self.choose(original, &operands)
        {
            let exit = Exit::Test(self.target(body, then), self.target(body, otherwise));
            self.inline_call(original, callee, operands, exit);
            return None;
        }
        let value = self.call_for_value(original, operands);
        Some(self.expect(original, body.source, result?, value))
    }

    pub(super) fn call_for_value(&mut self, original: Original, operands: Vec<Operand>) -> Operand {
        let Some(callee) = self.choose(original, &operands) else { return self.emit(original, Op::Call, operands) };
        let after = self.new_block(false);
        self.inline_call(original, callee, operands, Exit::Value(after));
        self.current = after;
        self.draft.add_parameter(after)
    }

    pub(super) fn tail_call(&mut self, body: &Copying<P>, id: InstId, mut operands: Vec<Operand>) {
        let original = body.original(id);
        if let Some(restart) = body.restart.as_ref().filter(|restart| restart.calls.contains(&id)) {
            let is_same_closure = Some(operands[0]) == body.values[ValueId::CLOSURE.index()];
            self.guard(original, body.id, is_same_closure, &operands, body.exit);
            self.expect_arguments(original, body.source, &mut operands);
            return self.terminate(original, Op::Jump(restart.header), restart.varying(&operands));
        }
        match self.choose(original, &operands) {
            Some(callee) => self.inline_call(original, callee, operands, body.exit),
            None => self.call_for_real(original, operands, body.exit),
        }
    }

    fn call_for_real(&mut self, original: Original, operands: Vec<Operand>, exit: Exit) {
        if let Exit::Return = exit {
            return self.terminate(original, Op::TailCall, operands);
        }
        let result = self.emit(original, Op::Call, operands);
        self.deliver(original, result, exit);
    }

    /// Goes on where the call is sure to run `body`. Otherwise the call is made.
    fn guard(&mut self, original: Original, body: BodyId, is_known: bool, operands: &[Operand], exit: Exit) {
        let fits = self.emit(original, Op::IsInlined(body), if is_known { &[] } else { &operands[..1] });
        self.call_unless(original, fits, operands, exit);
    }

    pub(super) fn call_unless(&mut self, original: Original, fits: Operand, operands: &[Operand], exit: Exit) {
        let (inlined, other) = (self.new_block(false), self.new_block(true));
        self.terminate(original, Op::Branch(inlined, other), [fits]);
        self.current = other;
        self.call_for_real(original, operands.to_vec(), exit);
        self.current = inlined;
    }

    fn inline_call(&mut self, original: Original, callee: Callee<P>, mut operands: Vec<Operand>, exit: Exit) {
        let callee = match callee {
            Callee::Procedure(procedure) => procedure,
            Callee::Builtin(builtin) => return self.call_builtin(original, builtin, &operands, exit),
        };
        let id = self.add_body(callee, Some(original));
        self.guard(original, id, self.closures.contains_key(&operands[0]), &operands, exit);
        let mut body = Copying::new(id, callee, exit, self.draft.block(self.current).handler);
        let lambda = self.bodies[id.index()].lambda();
        if lambda.has_rest {
            let rest = operands.split_off(lambda.parameter_count());
            operands.push(self.emit(original, Op::Primitive(Primitive::List), rest));
        } else {
            self.expect_arguments(original, callee, &mut operands);
            body.restart = self.open_loop(original, callee, &mut operands);
        }
        self.read_captures(&mut body, operands[0]);
        self.copy_body(&mut body, &operands);
    }

    /// Starts a loop if `callee` is one. An argument that it only passes on stays what it is, and so stays known.
    fn open_loop(&mut self, original: Original, callee: P, operands: &mut [Operand]) -> Option<Restart> {
        let (function, calls) = (callee.function(), calls_to_itself(callee, true));
        if calls.is_empty() {
            return None;
        }
        let is_changed = |(position, parameter): (usize, &ValueId)| {
            calls.iter().any(|call| function.inst(*call).operands[position] != Operand::Value(*parameter))
        };
        let mut varies: Vec<bool> =
            function.block(BlockId::ENTRY).parameters.iter().enumerate().map(is_changed).collect();
        varies[0] &= function.insts.iter().flat_map(Inst::values).any(|value| value == ValueId::CLOSURE);
        let restart = Restart { header: self.new_block(false), calls, varies };
        self.terminate(original, Op::Jump(restart.header), restart.varying(operands));
        self.current = restart.header;
        for (operand, _) in operands.iter_mut().zip(&restart.varies).filter(|(_, varies)| **varies) {
            *operand = self.draft.add_parameter(restart.header);
        }
        Some(restart)
    }

    /// Reads each captured value once, so that what the compiler learns of it holds for the whole body.
    fn read_captures(&mut self, body: &mut Copying<P>, closure: Operand) {
        for (position, inst) in body.source.function().insts.iter().enumerate() {
            let Op::Capture(index) = inst.op else { continue };
            let original = body.original(InstId::new(position));
            body.captures.entry(index).or_insert_with(|| match self.closures.get(&closure) {
                Some(known) => known.captures[index as usize],
                None if closure == Operand::Value(ValueId::CLOSURE) => {
                    self.emit(original, Op::Capture(index), [closure])
                }
                None => self.emit(original, Op::CaptureOf(index), [closure]),
            });
        }
    }
}
