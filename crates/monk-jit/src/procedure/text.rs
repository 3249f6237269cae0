//! Text, whether it lies in a string or in an event.
//!
//! Both have [`SHORT`] readable bytes after their end, so short text is
//! compared and copied in whole words, without a loop.
#![allow(unsafe_code)]

use super::*;
use crate::memory::call_c;
use cranelift_codegen::ir::types::I8X16;
use guards::Fact;
use monk_event::layout::SHORT;
use monk_syntax::strip_end;
use values::Form;

const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

/// Bytes that stay where they are until the next safepoint, or the next change to their event.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub start: Value,
    pub length: Value,
    pub literal: Option<&'a [u8]>,
}

impl<'a> Translator<'a, '_> {
    /// The bytes of a string in the source. One that `eval` was given may yet change.
    pub(super) fn string_literal(&self, operand: Operand) -> Option<&'a [u8]> {
        self.vm.as_string(self.literal(operand).filter(|value| !self.vm.is_mutable(*value))?)
    }

    pub(super) fn is_string_literal(&self, operand: Operand) -> bool {
        self.string_literal(operand).is_some()
    }

    /// The bytes of a string of any type.
    pub(super) fn string_text(&mut self, operand: Operand, miss: Block) -> Text<'a> {
        let string = self.require_string(operand, Header::GROWN, miss);
        self.text_in(string, operand)
    }

    /// The bytes of a string whose characters they are.
    fn plain_text(&mut self, operand: Operand, miss: Block) -> Text<'a> {
        let string = self.require_plain_string(operand, miss);
        self.text_in(string, operand)
    }

    pub(super) fn require_plain_string(&mut self, operand: Operand, miss: Block) -> Value {
        let string = self.require_string(operand, Header::GROWN | Header::STRING_TYPE, miss);
        if self.analysis.keeps_strings_plain {
            self.learn(operand, Fact::Plain);
        }
        string
    }

    /// `operand`, tagged, after a jump to `miss` unless it is a string with none of these `details`.
    fn require_string(&mut self, operand: Operand, details: u16, miss: Block) -> Value {
        let string = self.fetch(operand, Form::Tagged);
        let is_untyped = |literal| self.vm.string_type(literal) == Default::default();
        if self.is_string_literal(operand) && self.literal(operand).is_some_and(is_untyped) {
            return string;
        }
        if self.knows(operand, Fact::Plain) {
            self.native.trusts_plain_strings.set(true);
            return string;
        }
        if !self.type_of(operand).is(Type::STRING) {
            let is_object = self.is_object(string);
            self.leave_unless(is_object, miss);
        }
        let header = self.builder.ins().load(I32, TRUSTED, string, objects::offset(0));
        let mask = u64::from(u16::MAX) | u64::from(details) << Header::DETAIL_SHIFT;
        let fits = self.has_bits(header, mask, Header::new(Kind::String, 0, 0).0);
        self.leave_unless(fits, miss);
        self.learn(operand, Fact::Is(Type::STRING));
        string
    }

    fn text_in(&mut self, string: Value, operand: Operand) -> Text<'a> {
        let literal = self.string_literal(operand);
        let length = match literal {
            Some(bytes) => self.int(bytes.len() as u64),
            None => self.load_field(string, field::LENGTH),
        };
        Text { start: self.builder.ins().iadd_imm_s(string, i64::from(objects::offset(field::BYTES))), length, literal }
    }

    pub(super) fn string_length(&mut self, string: Operand, miss: Block) -> Held {
        let text = self.plain_text(string, miss);
        self.fixnum(text.length)
    }

    /// Whether it is `wanted` that `text` is empty.
    pub(super) fn is_empty(&mut self, text: Text, wanted: bool) -> Held {
        let condition = if wanted { IntCC::Equal } else { IntCC::NotEqual };
        Held(Form::Flag, self.builder.ins().icmp_imm_u(condition, text.length, 0))
    }

    pub(super) fn string_ref(&mut self, string: Operand, index: Operand, miss: Block) -> Held {
        let text = self.plain_text(string, miss);
        let index = self.require_index(index, text.length, miss);
        let byte = self.byte_at(text, index);
        if let Some(character) = self.function.inst(self.inst).result {
            self.learn(Operand::Value(character), Fact::Code(byte));
        }
        let shifted = self.builder.ins().ishl_imm_u(byte, i64::from(tag::CODE_SHIFT));
        Held(Form::Tagged, self.builder.ins().bor_imm_u(shifted, i64::from(tag::CHAR)))
    }

    pub(super) fn byte_at(&mut self, text: Text, index: Value) -> Value {
        let address = self.builder.ins().iadd(text.start, index);
        self.builder.ins().uload8(I64, TRUSTED, address, 0)
    }

    /// `equal?` with a literal string, as `case-equal` asks.
    pub(super) fn equal_to_string(&mut self, operands: &[Operand]) -> Held {
        self.guess(|this, miss| {
            let [left, right] = [operands[0], operands[1]].map(|operand| this.string_text(operand, miss));
            this.texts_equal(left, right)
        })
    }

    pub(super) fn texts_equal(&mut self, left: Text, right: Text) -> Held {
        let mut difference = self.builder.ins().bxor(left.length, right.length);
        let short_literal = |text: Text<'_>| text.literal.filter(|bytes| bytes.len() <= SHORT).map(<[u8]>::to_vec);
        let Some((bytes, other)) = short_literal(right).map(|b| (b, left)).or(short_literal(left).map(|b| (b, right)))
        else {
            let compare = |this: &mut Self, unequal| {
                this.leave_if(difference, unequal);
                call_c(this.builder, same_bytes as _, &[left.start, right.start, left.length], I8)
            };
            let unequal = self.builder.create_block();
            return Held(Form::Flag, self.either(unequal, compare, |this| this.flag(false).1));
        };
        for (chunk, offset) in bytes.chunks(WORD as usize).zip((0..).step_by(WORD as usize)) {
            let wanted = chunk.iter().rfold(0, |word, byte| word << 8 | i64::from(*byte));
            let found = self.builder.ins().load(I64, UNALIGNED, other.start, offset);
            let changed = self.builder.ins().bxor_imm_s(found, wanted);
            let within = self.builder.ins().ishl_imm_u(changed, 64 - 8 * chunk.len() as i64);
            difference = self.builder.ins().bor(difference, within);
        }
        Held(Form::Flag, self.is(difference, 0))
    }

    /// `text` without trailing white space.
    pub(super) fn trim_end(&mut self, text: Text<'a>) -> Text<'a> {
        if let Some(bytes) = text.literal.map(strip_end) {
            return Text { length: self.int(bytes.len() as u64), literal: Some(bytes), ..text };
        }
        let untrimmed = |this: &mut Self, padded| {
            let is_filled = this.builder.ins().icmp_imm_s(IntCC::NotEqual, text.length, 0);
            let step = this.builder.ins().uextend(I64, is_filled);
            let index = this.builder.ins().isub(text.length, step);
            let last = this.byte_at(text, index);
            let may_be_space = this.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, last, i64::from(b' '));
            let needs_a_look = this.builder.ins().band(may_be_space, is_filled);
            this.leave_if(needs_a_look, padded);
            text.length
        };
        let trimmed = |this: &mut Self| call_c(this.builder, trimmed_length as _, &[text.start, text.length], I64);
        let padded = self.cold_block();
        Text { length: self.either(padded, untrimmed, trimmed), ..text }
    }

    /// A new string with the digits of a fixnum that has up to eight, which are worked out side by side in one word.
    pub(super) fn digits(&mut self, number: Operand, miss: Block) -> Held {
        let tagged = self.require(number, Type::FIXNUM, miss);
        let mut lanes = self.untag(tagged);
        let is_long = self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, lanes, 100_000_000);
        self.leave_if(is_long, miss);
        // Each step divides every lane, by a product and a shift, and puts the remainder after the quotient.
        for (divisor, factor, shift, quotients, half) in [
            (10_000, 109_951_163, 40, 0x3FFF, 32),
            (100, 5243, 19, 0x7F_0000_007F, 16),
            (10, 103, 10, 0x000F_000F_000F_000F, 8),
        ] {
            let product = self.builder.ins().imul_imm_u(lanes, factor);
            let shifted = self.builder.ins().ushr_imm_u(product, shift);
            let quotient = self.builder.ins().band_imm_u(shifted, quotients);
            let whole = self.builder.ins().imul_imm_u(quotient, divisor);
            let remainder = self.builder.ins().isub(lanes, whole);
            let after = self.builder.ins().ishl_imm_u(remainder, half);
            lanes = self.builder.ins().bor(quotient, after);
        }
        let with_last = self.builder.ins().bor_imm_u(lanes, 1 << 56);
        let zero_bits = self.builder.ins().ctz(with_last);
        let (zeros, skipped) =
            (self.builder.ins().ushr_imm_u(zero_bits, 3), self.builder.ins().band_imm_u(zero_bits, 56));
        let (all, characters) = (self.int(8), self.builder.ins().bor_imm_u(lanes, i64::from_le_bytes([b'0'; 8])));
        let fields = [self.builder.ins().isub(all, zeros), self.builder.ins().ushr(characters, skipped)];
        Held(Form::Tagged, self.new_object(Header::new(Kind::String, 0, field::BYTES + 1), &fields))
    }

    /// A new string with the text of an event.
    pub(super) fn new_string(&mut self, text: Text) -> Value {
        let short = |this: &mut Self, other| {
            let is_long = this.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, text.length, SHORT as i64);
            this.leave_if(is_long, other);
            let rounded = this.builder.ins().iadd_imm_s(text.length, (field::BYTES as i64 + 1) * i64::from(WORD) - 1);
            let bytes = this.builder.ins().band_imm_s(rounded, -i64::from(WORD));
            let start = this.bump(bytes, other);
            let size = this.builder.ins().ishl_imm_u(bytes, i64::from(Header::SIZE_SHIFT - WORD.ilog2()));
            let header = this.builder.ins().bor_imm_u(size, Header::new(Kind::String, 0, 0).0 as i64);
            this.store(header, start, 0);
            this.store(text.length, start, field::LENGTH as i32 * WORD);
            // What this writes past the string is free space, or the nursery's slack.
            for offset in (0..SHORT as i32).step_by(I8X16.bytes() as usize) {
                let lane = this.builder.ins().load(I8X16, UNALIGNED, text.start, offset);
                this.builder.ins().store(UNALIGNED, lane, start, field::BYTES as i32 * WORD + offset);
            }
            this.builder.ins().iadd_imm_s(start, tag::OBJECT as i64)
        };
        let other = self.cold_block();
        self.either(other, short, |this| this.call_runtime(copy_to_string as _, &[text.start, text.length]))
    }
}

unsafe extern "C" fn same_bytes(left: *const u8, right: *const u8, length: usize) -> bool {
    // SAFETY: the code above passes two texts of this length.
    unsafe { std::slice::from_raw_parts(left, length) == std::slice::from_raw_parts(right, length) }
}

unsafe extern "C" fn trimmed_length(start: *const u8, length: usize) -> usize {
    // SAFETY: the code above passes a text.
    strip_end(unsafe { std::slice::from_raw_parts(start, length) }).len()
}

unsafe extern "C" fn copy_to_string(vm: &mut Vm, start: *const u8, length: usize) -> Monk {
    // SAFETY: the code above passes a text.
    let bytes = unsafe { std::slice::from_raw_parts(start, length) };
    vm.string(bytes).expect("an event is smaller than the largest string")
}
