//! Characters, and storing one in a string.

use super::*;
use values::Form;

impl Translator<'_, '_> {
    pub(super) fn code_of(&mut self, character: Operand, miss: Block) -> Value {
        self.remembered(character, guards::Fact::Code, |this| {
            let character = this.require(character, Type::CHAR, miss);
            this.builder.ins().ushr_imm_u(character, i64::from(tag::CODE_SHIFT))
        })
    }

    pub(super) fn compare_chars(
        &mut self,
        comparison: monk_ir::Comparison,
        operands: [Operand; 2],
        miss: Block,
    ) -> Held {
        let [left, right] = operands.map(|operand| self.code_of(operand, miss));
        Held(Form::Flag, self.builder.ins().icmp(numbers::conditions(comparison).0, left, right))
    }

    /// Whether both are one value, but for the type of a character.
    pub(super) fn are_same(&mut self, left: Operand, right: Operand) -> Value {
        let types = [left, right].map(|operand| self.type_of(operand));
        let [left, right] = [left, right].map(|operand| self.tagged(operand));
        if !(types[0] & types[1]).may_be(Type::CHAR) {
            return self.builder.ins().icmp(IntCC::Equal, left, right);
        }
        let (difference, mut telling) = (self.builder.ins().bxor(left, right), self.int(!tag::CHAR_TYPE));
        if !types.contains(&Type::CHAR) {
            let (is_char, all) = (self.has_bits(left, 0xFF, tag::CHAR.into()), self.int(u64::MAX));
            telling = self.builder.ins().select(is_char, telling, all);
        }
        let difference = self.builder.ins().band(difference, telling);
        self.is(difference, 0)
    }

    pub(super) fn integer_to_char(&mut self, code: Operand, miss: Block) -> Held {
        let count = self.int(1 << u32::BITS);
        let code = self.require_index(code, count, miss);
        let shifted = self.builder.ins().ishl_imm_u(code, i64::from(tag::CODE_SHIFT));
        Held(Form::Tagged, self.builder.ins().bor_imm_u(shifted, i64::from(tag::CHAR)))
    }

    pub(super) fn char_in(&mut self, ranges: &[(u8, u8)], character: Operand, miss: Block) -> Held {
        let (code, mut is_in_any) = (self.code_of(character, miss), self.flag(false).1);
        for &(first, last) in ranges {
            let distance = self.builder.ins().iadd_imm_s(code, -i64::from(first));
            let is_in =
                self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, distance, i64::from(last - first));
            is_in_any = self.builder.ins().bor(is_in_any, is_in);
        }
        Held(Form::Flag, is_in_any)
    }

    pub(super) fn string_set(&mut self, string: Operand, index: Operand, character: Operand, miss: Block) -> Held {
        let string = self.require(string, Type::STRING, miss);
        let is_mutable = self.has_header(string, Kind::String, Some(0));
        self.leave_unless(is_mutable, miss);
        let length = self.load_field(string, field::LENGTH);
        let (index, code) = (self.require_index(index, length, miss), self.code_of(character, miss));
        let is_byte = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, code, i64::from(u8::MAX));
        self.leave_unless(is_byte, miss);
        let base = self.builder.ins().iadd(string, index);
        self.builder.ins().istore8(TRUSTED, code, base, objects::offset(field::BYTES));
        Held(Form::Tagged, string)
    }
}
