//! Built-ins that are done in line for fixnums and unboxed reals, and simply called for anything else.
//!
//! These make no guess. The interpreter gathers no feedback for them, and a miss costs no more than the call did.

use super::*;
use cranelift_codegen::ir::condcodes::FloatCC;
use monk_ir::Comparison;
use numbers::conditions;
use values::Form;

impl Translator<'_, '_> {
    /// It emits nothing when it gives `None`.
    pub(super) fn shortcut(&mut self, intrinsic: Intrinsic, operands: &[Operand]) -> Option<Held> {
        match (intrinsic, operands) {
            (Intrinsic::Equal, &[left, right]) => self.equal(left, right),
            (Intrinsic::IsNumber, &[operand]) => Some(self.is_number(operand)),
            (Intrinsic::SquareRoot, &[number]) => Some(self.or_in_full(|this, miss| this.square_root(number, miss))),
            _ if self.analysis.types.of_any(operands) == Type::REAL => self.real_shortcut(intrinsic, operands),
            (
                Intrinsic::Negate
                | Intrinsic::Abs
                | Intrinsic::Extreme(_)
                | Intrinsic::CompareWithZero(_)
                | Intrinsic::HasParity(_),
                _,
            ) if operands.iter().all(|operand| self.type_of(*operand).may_be(Type::FIXNUM)) => {
                Some(self.or_in_full(|this, miss| this.fixnum_shortcut(intrinsic, operands, miss)))
            }
            _ => None,
        }
    }

    /// Does the common case in line, and runs the instruction in full for what `usual` misses.
    pub(super) fn or_in_full(&mut self, usual: impl FnOnce(&mut Self, Block) -> Held) -> Held {
        let inst = self.function.inst(self.inst);
        self.with_other_way(self.inst, usual, |this| match inst.op {
            Op::Builtin(id, _) => {
                let arguments = this.all_tagged(&inst.operands);
                this.call_builtin(inst, id, &arguments)
            }
            _ => this.execute(this.inst),
        })
    }

    fn fixnum_shortcut(&mut self, intrinsic: Intrinsic, operands: &[Operand], miss: Block) -> Held {
        let values: Vec<Value> = operands.iter().map(|operand| self.require(*operand, Type::FIXNUM, miss)).collect();
        let (first, zero) = (values[0], self.int(0));
        match intrinsic {
            Intrinsic::CompareWithZero(comparison) => {
                Held(Form::Flag, self.builder.ins().icmp(conditions(comparison).0, first, zero))
            }
            Intrinsic::HasParity(bit) => Held(Form::Flag, self.has_bits(first, 2, u64::from(bit) << 1)),
            Intrinsic::Extreme(comparison) => {
                let better = |best, next| match comparison {
                    Comparison::Less => self.builder.ins().smin(best, next),
                    _ => self.builder.ins().smax(best, next),
                };
                Held(Form::Tagged, values[1..].iter().copied().fold(first, better))
            }
            _ => {
                let (negated, has_overflowed) = self.builder.ins().ssub_overflow(zero, first);
                self.leave_if(has_overflowed, miss);
                let is_abs = intrinsic == Intrinsic::Abs;
                Held(Form::Tagged, if is_abs { self.builder.ins().smax(first, negated) } else { negated })
            }
        }
    }

    fn real_shortcut(&mut self, intrinsic: Intrinsic, operands: &[Operand]) -> Option<Held> {
        let real = |this: &mut Self, position: usize| this.fetch(operands[position], Form::Real);
        Some(match intrinsic {
            Intrinsic::CompareWithZero(comparison) => {
                let (number, zero) = (real(self, 0), self.builder.ins().f64const(0.0));
                Held(Form::Flag, self.builder.ins().fcmp(conditions(comparison).1, number, zero))
            }
            Intrinsic::Negate => {
                let (number, zero) = (real(self, 0), self.builder.ins().f64const(0.0));
                Held(Form::Real, self.builder.ins().fsub(zero, number))
            }
            Intrinsic::Abs => {
                let number = real(self, 0);
                Held(Form::Real, self.builder.ins().fabs(number))
            }
            Intrinsic::Extreme(comparison) => {
                let mut best = real(self, 0);
                for position in 1..operands.len() {
                    let next = real(self, position);
                    let is_better = self.builder.ins().fcmp(conditions(comparison).1, next, best);
                    best = self.builder.ins().select(is_better, next, best);
                }
                Held(Form::Real, best)
            }
            _ => return None,
        })
    }

    fn square_root(&mut self, number: Operand, miss: Block) -> Held {
        let (number, zero) = (self.widen_to_real(number, miss), self.builder.ins().f64const(0.0));
        let is_negative = self.builder.ins().fcmp(FloatCC::LessThan, number, zero);
        self.leave_if(is_negative, miss);
        Held(Form::Real, self.builder.ins().sqrt(number))
    }

    /// Of all that is no fixnum, only objects can be or spell numbers.
    fn is_number(&mut self, operand: Operand) -> Held {
        if self.type_of(operand).is(Type::NUMBER) {
            return self.flag(true);
        }
        self.or_in_full(|this, miss| {
            let value = this.tagged(operand);
            let is_object = this.is_object(value);
            this.leave_if(is_object, miss);
            Held(Form::Flag, this.is_fixnum(value))
        })
    }

    /// Data that is not on the heap equals only itself.
    fn equal(&mut self, left: Operand, right: Operand) -> Option<Held> {
        let types = [left, right].map(|operand| self.type_of(operand));
        let identical = |this: &mut Self| Held(Form::Flag, this.are_same(left, right));
        if types.iter().any(|known| known.is(Type::IMMEDIATE)) {
            return Some(identical(self));
        }
        types.iter().all(|known| known.may_be(Type::IMMEDIATE)).then(|| {
            self.or_in_full(|this, miss| {
                let value = this.tagged(left);
                let kinds = [Type::FIXNUM, Type::SYMBOL, Type::CHAR].map(|kind| this.has_type(value, kind));
                let is_plain = kinds.into_iter().flatten().reduce(|one, other| this.builder.ins().bor(one, other));
                this.leave_unless(is_plain.expect("those types can be told in line"), miss);
                identical(this)
            })
        })
    }
}
