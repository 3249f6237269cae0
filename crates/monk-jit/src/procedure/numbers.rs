//! Arithmetic and comparison. Fixnums stay tagged, and reals are unboxed.

use super::*;
use cranelift_codegen::ir::condcodes::FloatCC;
use guards::Fact;
use monk_ir::{Arithmetic, Comparison, Feedback, NumberMode};
use values::Form;

pub fn conditions(comparison: Comparison) -> (IntCC, FloatCC) {
    match comparison {
        Comparison::Equal => (IntCC::Equal, FloatCC::Equal),
        Comparison::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Comparison::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Comparison::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Comparison::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
    }
}

impl Translator<'_, '_> {
    /// Tags an integer that is known to fit.
    pub(super) fn fixnum(&mut self, int: Value) -> Held {
        Held(Form::Tagged, self.builder.ins().ishl_imm_u(int, 1))
    }

    pub(super) fn untag(&mut self, fixnum: Value) -> Value {
        self.builder.ins().sshr_imm_u(fixnum, 1)
    }

    pub(super) fn expect_fixnum(&mut self, inst: &Inst) -> Held {
        let operand = inst.operands[0];
        if self.may_guess() && self.analysis.types.of(operand).may_be(Type::FIXNUM) {
            return self.guess(|this, miss| Held(Form::Tagged, this.require(operand, Type::FIXNUM, miss)));
        }
        let form = Form::of(self.analysis.types.of(operand));
        Held(form, self.fetch(operand, form))
    }

    /// The mode must be the one that inference chose, as the type of the result rests on it.
    pub(super) fn numeric(&mut self, intrinsic: Intrinsic, left: Operand, right: Operand) -> Held {
        let types = &self.analysis.types;
        let (operands, known) = ([left, right], [types.of(left), types.of(right)]);
        let both_may_be = |wanted| known.iter().all(|known| known.may_be(wanted));
        let may_have_reals = NumberMode::choose(intrinsic, Feedback::Reals, known[0], known[1]) == NumberMode::Real;
        match NumberMode::choose(intrinsic, self.native.feedback(self.inst), known[0], known[1]) {
            NumberMode::Fixnum => self.guess(|this, miss| this.on_fixnums(intrinsic, operands, miss)),
            NumberMode::Real => self.guess(|this, miss| this.on_reals(intrinsic, operands, miss)),
            NumberMode::Generic => match (both_may_be(Type::FIXNUM), may_have_reals) {
                (true, true) => self.with_detour(self.inst, |this, miss| this.on_either(intrinsic, operands, miss)),
                (true, false) => self.with_detour(self.inst, |this, miss| this.on_fixnums(intrinsic, operands, miss)),
                (false, true) => self.with_detour(self.inst, |this, miss| this.on_reals(intrinsic, operands, miss)),
                (false, false) => self.execute(self.inst),
            },
        }
    }

    fn on_fixnums(&mut self, intrinsic: Intrinsic, operands: [Operand; 2], miss: Block) -> Held {
        match intrinsic {
            Intrinsic::Arithmetic(operation) => self.fixnum_arithmetic(operation, operands, miss),
            Intrinsic::Compare(comparison) => self.compare_fixnums(comparison, operands, miss),
            _ => unreachable!("{intrinsic:?} is not numeric"),
        }
    }

    fn on_either(&mut self, intrinsic: Intrinsic, operands: [Operand; 2], miss: Block) -> Held {
        let form = if let Intrinsic::Compare(_) = intrinsic { Form::Flag } else { Form::Tagged };
        let on_fixnums = |this: &mut Self, other| this.on_fixnums(intrinsic, operands, other).1;
        let on_reals = |this: &mut Self| {
            let held = this.on_reals(intrinsic, operands, miss);
            this.convert(held, form)
        };
        let other = self.builder.create_block();
        Held(form, self.either(other, on_fixnums, on_reals))
    }

    /// Fixnums keep their order when tagged.
    fn compare_fixnums(&mut self, comparison: Comparison, operands: [Operand; 2], miss: Block) -> Held {
        let [left, right] = operands.map(|operand| self.require(operand, Type::FIXNUM, miss));
        Held(Form::Flag, self.builder.ins().icmp(conditions(comparison).0, left, right))
    }

    fn fixnum_arithmetic(&mut self, operation: Arithmetic, operands: [Operand; 2], miss: Block) -> Held {
        let [left, right] = operands.map(|operand| self.require(operand, Type::FIXNUM, miss));
        let constant = self.constant(operands[1]).and_then(Monk::as_fixnum);
        if let Some(result) = constant.and_then(|constant| self.by_constant(operation, left, constant, miss)) {
            return Held(Form::Tagged, result);
        }
        if !matches!(operation, Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply) {
            // A tagged divisor is even, so it is never the -1 that would trap.
            self.leave_unless(right, miss);
        }
        let (result, has_overflowed) = match operation {
            Arithmetic::Add => self.builder.ins().sadd_overflow(left, right),
            Arithmetic::Subtract => self.builder.ins().ssub_overflow(left, right),
            Arithmetic::Multiply => {
                let factor = self.untag(right);
                self.builder.ins().smul_overflow(left, factor)
            }
            Arithmetic::Divide | Arithmetic::Quotient => {
                if operation == Arithmetic::Divide {
                    let rest = self.builder.ins().srem(left, right);
                    self.leave_if(rest, miss);
                }
                let quotient = self.builder.ins().sdiv(left, right);
                self.builder.ins().sadd_overflow(quotient, quotient)
            }
            Arithmetic::Remainder => return Held(Form::Tagged, self.builder.ins().srem(left, right)),
            Arithmetic::Modulo => return Held(Form::Tagged, self.modulo(left, right)),
        };
        self.leave_if(has_overflowed, miss);
        Held(Form::Tagged, result)
    }

    /// The cases in which a constant operand makes the check for overflow cheaper, or needless.
    fn by_constant(&mut self, operation: Arithmetic, left: Value, constant: i64, miss: Block) -> Option<Value> {
        match operation {
            Arithmetic::Add | Arithmetic::Subtract => {
                // Cranelift cannot branch on the overflow flag, but it fuses a comparison with its branch.
                let step = if operation == Arithmetic::Add { constant } else { -constant }.checked_mul(2)?;
                let sum = self.builder.ins().iadd_imm_s(left, step);
                let backwards = if step < 0 { IntCC::SignedGreaterThan } else { IntCC::SignedLessThan };
                let has_wrapped = self.builder.ins().icmp(backwards, sum, left);
                self.leave_if(has_wrapped, miss);
                Some(sum)
            }
            Arithmetic::Quotient if constant > 0 => {
                let divisor = self.int(constant as u64 * 2);
                let quotient = self.builder.ins().sdiv(left, divisor);
                Some(self.fixnum(quotient).1)
            }
            Arithmetic::Modulo if constant > 0 && constant.count_ones() == 1 => {
                Some(self.builder.ins().band_imm_s(left, constant * 2 - 1))
            }
            _ => None,
        }
    }

    /// The remainder with the sign of the divisor.
    fn modulo(&mut self, left: Value, right: Value) -> Value {
        let rest = self.builder.ins().srem(left, right);
        let signs = self.builder.ins().bxor(rest, right);
        let differ = self.builder.ins().sshr_imm_u(signs, 63);
        let correction = self.builder.ins().band(right, differ);
        let corrected = self.builder.ins().iadd(rest, correction);
        self.builder.ins().select(rest, corrected, rest)
    }

    fn on_reals(&mut self, intrinsic: Intrinsic, operands: [Operand; 2], miss: Block) -> Held {
        if operands.iter().all(|operand| self.type_of(*operand).may_be(Type::FIXNUM)) {
            let [left, right] = operands.map(|operand| self.tagged(operand));
            let bits = self.builder.ins().bor(left, right);
            let are_fixnums = self.is_fixnum(bits);
            self.leave_if(are_fixnums, miss);
        }
        let [left, right] = operands.map(|operand| self.widen_to_real(operand, miss));
        let result = match intrinsic {
            Intrinsic::Compare(comparison) => {
                return Held(Form::Flag, self.builder.ins().fcmp(conditions(comparison).1, left, right));
            }
            Intrinsic::Arithmetic(Arithmetic::Add) => self.builder.ins().fadd(left, right),
            Intrinsic::Arithmetic(Arithmetic::Subtract) => self.builder.ins().fsub(left, right),
            Intrinsic::Arithmetic(Arithmetic::Multiply) => self.builder.ins().fmul(left, right),
            _ => {
                let zero = self.builder.ins().f64const(0.0);
                let is_zero = self.builder.ins().fcmp(FloatCC::Equal, right, zero);
                self.leave_if(is_zero, miss);
                self.builder.ins().fdiv(left, right)
            }
        };
        Held(Form::Real, result)
    }

    pub(super) fn widen_to_real(&mut self, operand: Operand, miss: Block) -> Value {
        let known = self.type_of(operand);
        if known == Type::REAL {
            return self.fetch(operand, Form::Real);
        }
        self.remembered(operand, Fact::Widened, |this| this.widen_tagged(operand, miss))
    }

    fn widen_tagged(&mut self, operand: Operand, miss: Block) -> Value {
        let (known, value) = (self.type_of(operand), self.tagged(operand));
        let from_fixnum = |this: &mut Self| {
            let int = this.untag(value);
            this.builder.ins().fcvt_from_sint(F64, int)
        };
        if known == Type::FIXNUM {
            return from_fixnum(self);
        }
        let from_real = |this: &mut Self, other| {
            let is_fixnum = this.is_fixnum(value);
            this.leave_if(is_fixnum, other);
            this.require_header(value, Kind::Real, None, miss);
            this.convert(Held(Form::Tagged, value), Form::Real)
        };
        let other = self.builder.create_block();
        self.either(other, from_real, from_fixnum)
    }
}
