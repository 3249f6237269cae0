//! Makes a direct operation of a call to a built-in that was passed as a value, as in `(fold + 0 items)`.

use super::*;

pub(super) type Builtin = (BuiltinId, &'static Signature);

impl<'a, P: Profiled<'a>> Inliner<P> {
    /// The built-in that a call with `count` arguments is expected to reach, if that can run in the caller's frame.
    pub(super) fn expected_builtin(&self, call: Original, callee: Operand, count: usize) -> Option<Builtin> {
        let (caller, global) = (self.sources[call.body.index()], self.globals.get(&callee).map(|name| &**name));
        if self.draft.block(self.current).is_cold || self.closures.contains_key(&callee) || !caller.is_hot(call.inst) {
            return None;
        }
        let is_leaf = |signature: &Signature| !signature.reenters && signature.intrinsic != Some(Intrinsic::Apply);
        caller.builtin(global, call.inst).filter(|(_, signature)| is_leaf(signature) && signature.accepts(count))
    }

    pub(super) fn call_builtin(&mut self, at: Original, (id, signature): Builtin, operands: &[Operand], exit: Exit) {
        self.builtins.push(id);
        let fits = self.emit(at, Op::IsBuiltin(id), &operands[..1]);
        self.call_unless(at, fits, operands, exit);
        let result = self.emit(at, Op::Builtin(id, signature), &operands[1..]);
        self.deliver(at, result, exit);
    }

    /// The test for a `lambdaq` at `id`, if its callee is expected to be a built-in. The usual guess is a closure.
    pub(super) fn quotes_unless_builtin(&mut self, body: &Copying<P>, id: InstId, callee: Operand) -> Option<Operand> {
        let (function, at) = (body.source.function(), body.original(id));
        let is_its_call = |later: &InstId| {
            let inst = function.inst(*later);
            inst.calls()
                && inst.operands[0] == function.inst(id).operands[0]
                && !function.block(function.block_of(*later)).is_cold
        };
        let call = (id.index()..function.insts.len()).map(InstId::new).find(is_its_call)?;
        let (builtin, _) =
            self.expected_builtin(body.original(call), callee, function.inst(call).operands.len() - 1)?;
        let (other, after) = (self.new_block(true), self.new_block(false));
        let fits = self.emit(at, Op::IsBuiltin(builtin), [callee]);
        self.go_on_if(at, fits, other);
        self.deliver(at, Operand::Constant(ConstantId::FALSE), Exit::Value(after));
        self.current = other;
        let quotes = self.emit(at, Op::Primitive(Primitive::Quotes), [callee]);
        self.deliver(at, quotes, Exit::Value(after));
        self.current = after;
        Some(self.draft.add_parameter(after))
    }
}
