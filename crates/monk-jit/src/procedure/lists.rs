//! Access to pairs, and the parts of the loop that stands for `map`.

use super::*;
use values::Form;

impl Translator<'_, '_> {
    pub(super) fn pair_field(&mut self, pair: Operand, field: i32, miss: Block) -> Held {
        let pair = self.require(pair, Type::PAIR, miss);
        Held(Form::Tagged, self.load_from_pair(pair, field))
    }

    fn load_from_pair(&mut self, pair: Value, field: i32) -> Value {
        let start = self.builder.ins().band_imm_s(pair, !tag::MASK as i64);
        self.load(start, field * WORD)
    }

    /// Follows the letters of a `name` such as `cadr`, from the right.
    pub(super) fn follow(&mut self, name: &str, start: Operand, miss: Block) -> Held {
        let mut value = self.require(start, Type::PAIR, miss);
        for (step, letter) in name[1..name.len() - 1].bytes().rev().enumerate() {
            if step > 0 {
                let is_pair = self.is_pair(value);
                self.leave_unless(is_pair, miss);
            }
            value = self.load_from_pair(value, i32::from(letter == b'd'));
        }
        Held(Form::Tagged, value)
    }

    pub(super) fn set_pair_field(&mut self, pair: Operand, field: i32, value: Operand, miss: Block) -> Held {
        let pair = self.tagged(pair);
        let is_mutable = self.is_mutable_pair(pair);
        self.leave_unless(is_mutable, miss);
        Held(Form::Tagged, self.store_with_barrier(pair, field * WORD - tag::PAIR as i32, value))
    }

    /// The guess is that there is a count.
    pub(super) fn count_to_map(&mut self, operands: &[Operand]) -> Held {
        let values = self.all_tagged(operands);
        let given = self.int(values.len() as u64);
        let count = self.call_runtime(native::count_to_map as _, &[values[0], values[values.len() - 1], given]);
        if self.may_guess() {
            let (is_count, miss) = (self.is_fixnum(count), self.deoptimisation(self.inst));
            self.leave_unless(is_count, miss);
        }
        Held(Form::Tagged, count)
    }

    pub(super) fn has_next(&mut self, count: Operand, rest: Operand) -> Held {
        let [count, rest] = [count, rest].map(|operand| self.tagged(operand));
        // Without a count, this is the fixnum 0.
        let rest = self.builder.ins().select(count, rest, count);
        Held(Form::Flag, self.is_pair(rest))
    }
}
