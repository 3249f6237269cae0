//! Marks the arguments and the results of calls that have always been fixnums.
//!
//! Such a value is then checked once, where it arrives, and stays in a register across calls.

use super::*;

impl<'a, P: Profiled<'a>> Inliner<P> {
    /// `operand` is what `value` of `source` has become.
    pub(super) fn expect(&mut self, at: Original, source: P, value: ValueId, operand: Operand) -> Operand {
        let is_known = operand.value().is_none()
            || self.fixnums.contains(&operand)
            || self.closures.contains_key(&operand)
            || self.globals.contains_key(&operand);
        let is_used = || source.function().insts.iter().flat_map(Inst::values).any(|used| used == value);
        if is_known || !source.was_fixnum(value) || !is_used() {
            return operand;
        }
        let fixnum = self.emit(at, Op::Primitive(Primitive::ExpectFixnum), [operand]);
        self.fixnums.insert(fixnum);
        fixnum
    }

    /// `operands` start with the closure.
    pub(super) fn expect_arguments(&mut self, at: Original, callee: P, operands: &mut [Operand]) {
        for (operand, parameter) in operands.iter_mut().zip(&callee.function().block(BlockId::ENTRY).parameters) {
            *operand = self.expect(at, callee, *parameter, *operand);
        }
    }
}
