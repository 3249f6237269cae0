//! Chooses the code for each instruction that gives a value.

use super::*;
use monk_ir::Primitive;
use values::Form;

/// Whether compiled code may have been withdrawn by the time that `inst` is done.
pub(super) fn may_redefine(inst: &Inst) -> bool {
    match inst.op {
        Op::Call | Op::SetGlobal(_) | Op::DefineGlobal(_) | Op::UndefineGlobal(_) => true,
        Op::Primitive(primitive) => primitive == Primitive::DefineException,
        Op::Builtin(_, signature) => signature.reenters,
        _ => false,
    }
}

impl Translator<'_, '_> {
    /// Translates the current instruction, or a run of paths and their user, and moves past it.
    pub(super) fn operation(&mut self) {
        let (last, held) = self.fused_paths().unwrap_or_else(|| (self.inst, self.single_operation()));
        let inst = self.function.inst(last);
        if let (Some(result), Some(held)) = (inst.result, held) {
            self.define(result, held);
        }
        self.inst = InstId(last.0 + 1);
        if may_redefine(inst) && !matches!(&inst.op, Op::SetGlobal(name) if self.vm.cell(name).is_variable()) {
            self.check_validity(self.inst);
        }
    }

    fn single_operation(&mut self) -> Option<Held> {
        let inst = self.function.inst(self.inst);
        let operands = &*inst.operands;
        if let Some(held) = inst.intrinsic().and_then(|intrinsic| self.intrinsic(intrinsic, operands)) {
            return Some(held);
        }
        Some(match &inst.op {
            Op::Capture(_) => return None,
            Op::CaptureOf(index) => {
                let closure = self.tagged(operands[0]);
                Held(Form::Tagged, self.load_field(closure, field::CAPTURES + *index as usize))
            }
            Op::IsBuiltin(id) => self.is_builtin(*id, operands[0]),
            Op::IsInlined(body) => self.is_inlined(*body, operands.first().copied()),
            Op::Global(name) if inst.result.is_some_and(|result| self.analysis.fixed.contains(result)) => {
                self.vm.cell(name).add_dependent(self.native);
                return None;
            }
            Op::Global(name) => self.global(name),
            Op::SetGlobal(name) => self.set_global(name, operands[0]),
            Op::NewBox => {
                let contents = self.all_tagged(operands);
                Held(Form::Tagged, self.new_object(Header::new(Kind::Box, 0, 2), &contents))
            }
            Op::Unbox => {
                let location = self.tagged(operands[0]);
                Held(Form::Tagged, self.load_field(location, field::CONTENTS))
            }
            Op::SetBox => {
                let location = self.tagged(operands[0]);
                self.store_with_barrier(location, objects::offset(field::CONTENTS), operands[1]);
                self.unspecified()
            }
            Op::Closure(lambda) => {
                let procedure = &self.code.source(inst.body()).unit().procedures[lambda.index()];
                let fields = [vec![self.address(procedure)], self.all_tagged(operands)].concat();
                Held(Form::Tagged, self.new_object(procedure.header, &fields))
            }
            Op::Path(_) => self.path(),
            Op::Call => {
                self.access.forget();
                self.call(inst)
            }
            Op::Builtin(id, signature) => {
                if signature.reaches_events || signature.reenters {
                    self.access.forget();
                }
                let arguments = self.all_tagged(operands);
                self.call_builtin(inst, *id, &arguments)
            }
            Op::Primitive(Primitive::Quotes) => self.quotes(operands[0]),
            Op::Primitive(Primitive::IsBound) => {
                let value = self.tagged(operands[0]);
                Held(Form::Flag, self.builder.ins().icmp_imm_s(IntCC::NotEqual, value, Monk::UNBOUND.bits() as i64))
            }
            Op::Primitive(Primitive::StopsAt(monk_ir::Stop::Step)) => {
                let is_stepping = self.load_register(offset_of!(Registers, is_stepping));
                Held(Form::Flag, self.builder.ins().icmp_imm_u(IntCC::NotEqual, is_stepping, 0))
            }
            Op::Primitive(Primitive::ExpectFixnum) => self.expect_fixnum(inst),
            Op::Primitive(Primitive::CountToMap) => self.count_to_map(operands),
            Op::Primitive(Primitive::HasNext) => self.has_next(operands[0], operands[1]),
            Op::Primitive(Primitive::CountDown) => {
                let count = self.tagged(operands[0]);
                Held(Form::Tagged, self.builder.ins().iadd_imm_s(count, -2))
            }
            _ => self.execute(self.inst),
        })
    }

    fn intrinsic(&mut self, intrinsic: Intrinsic, operands: &[Operand]) -> Option<Held> {
        Some(match (intrinsic, operands) {
            (Intrinsic::Arithmetic(_) | Intrinsic::Compare(_), &[left, right]) => self.numeric(intrinsic, left, right),
            (Intrinsic::CompareChars(comparison), &[left, right]) => {
                self.guess(|this, miss| this.compare_chars(comparison, [left, right], miss))
            }
            (Intrinsic::Not, &[value]) => {
                let truth = self.truth(value);
                Held(Form::Flag, self.is(truth, 0))
            }
            (Intrinsic::Eqv, &[left, right]) => self.eqv(left, right),
            (Intrinsic::Equal, &[_, right]) if self.is_case_of_strings(right) => self.equal_to_string(operands),
            (Intrinsic::Is(wanted), &[operand]) => {
                let value = self.tagged(operand);
                Held(Form::Flag, self.has_type(value, wanted)?)
            }
            (Intrinsic::Cons, &[car, cdr]) => self.list_onto(&[car], Some(cdr)),
            (Intrinsic::List, items) => self.list_onto(items, None),
            (Intrinsic::Car, &[pair]) => self.guess(|this, miss| this.pair_field(pair, 0, miss)),
            (Intrinsic::Cdr, &[pair]) => self.guess(|this, miss| this.pair_field(pair, 1, miss)),
            (Intrinsic::Follow(name), &[pair]) => self.guess(|this, miss| this.follow(name, pair, miss)),
            (Intrinsic::SetCar, &[pair, value]) => self.guess(|this, miss| this.set_pair_field(pair, 0, value, miss)),
            (Intrinsic::SetCdr, &[pair, value]) => self.guess(|this, miss| this.set_pair_field(pair, 1, value, miss)),
            (Intrinsic::Vector, [_, ..]) => self.new_vector(operands),
            (Intrinsic::VectorLength, &[vector]) => self.guess(|this, miss| this.vector_length(vector, miss)),
            (Intrinsic::VectorRef, &[vector, index]) => self.guess(|this, miss| this.vector_ref(vector, index, miss)),
            (Intrinsic::VectorSet, &[vector, index, value]) => {
                self.guess(|this, miss| this.vector_set(vector, index, value, miss))
            }
            (Intrinsic::StringLength, &[string]) => self.guess(|this, miss| this.string_length(string, miss)),
            (Intrinsic::IsEmpty(wanted), &[string]) => self.or_in_full(|this, miss| {
                let text = this.string_text(string, miss);
                this.is_empty(text, wanted)
            }),
            (Intrinsic::StringRef, &[string, index]) => self.guess(|this, miss| this.string_ref(string, index, miss)),
            (Intrinsic::StringEqual, &[left, right]) => self.guess(|this, miss| {
                let [left, right] = [left, right].map(|operand| this.string_text(operand, miss));
                this.texts_equal(left, right)
            }),
            (Intrinsic::StringSet, &[string, index, character]) => {
                self.guess(|this, miss| this.string_set(string, index, character, miss))
            }
            (Intrinsic::CharToInteger, &[character]) => self.guess(|this, miss| {
                let code = this.code_of(character, miss);
                this.fixnum(code)
            }),
            (Intrinsic::NumberToString, &[number]) => self.or_in_full(|this, miss| this.digits(number, miss)),
            (Intrinsic::IntegerToChar, &[code]) => self.guess(|this, miss| this.integer_to_char(code, miss)),
            (Intrinsic::CharIn(ranges), &[character]) => self.guess(|this, miss| this.char_in(ranges, character, miss)),
            _ => return self.shortcut(intrinsic, operands),
        })
    }

    /// Whether this is a test of `case-equal` for a string, whose key is all but sure to be one too.
    fn is_case_of_strings(&self, label: Operand) -> bool {
        matches!(self.function.inst(self.inst).op, Op::Primitive(_)) && self.is_string_literal(label)
    }

    fn global(&mut self, name: &str) -> Held {
        let cell = self.vm.cell(name);
        if let Some(value) = cell.constant() {
            cell.add_dependent(self.native);
            return self.fixed(value, cell.value_address(), Form::of(self.vm.type_of(value)));
        }
        self.with_detour(self.inst, |this, miss| Held(Form::Tagged, this.bound_value(&cell, miss)))
    }

    fn bound_value(&mut self, cell: &native::Global, miss: Block) -> Value {
        let address = self.address(cell.value_address());
        let value = self.load(address, 0);
        let is_unbound = self.is(value, Monk::UNBOUND.bits());
        self.leave_if(is_unbound, miss);
        value
    }

    fn set_global(&mut self, name: &str, new: Operand) -> Held {
        let cell = self.vm.cell(name);
        if !cell.is_variable() {
            // This has never run. Once it has, the next compilation finds a variable.
            return self.guess(|this, miss| {
                let always = this.flag(true);
                this.leave_if(always.1, miss);
                this.unspecified()
            });
        }
        self.with_detour(self.inst, |this, miss| {
            this.bound_value(&cell, miss);
            // Globals are roots, so this needs no barrier.
            let (new, address) = (this.tagged(new), this.address(cell.value_address()));
            this.store(new, address, 0);
            this.unspecified()
        })
    }

    fn eqv(&mut self, left: Operand, right: Operand) -> Held {
        // An unsigned integer has no type of its own.
        let boxed_number = Type::REAL | Type::WIDE | Type::OTHER;
        let may_be_copies = (self.type_of(left) & self.type_of(right)).may_be(boxed_number);
        if !may_be_copies {
            return Held(Form::Flag, self.are_same(left, right));
        }
        self.or_in_full(|this, miss| {
            let same = this.are_same(left, right);
            let [left, right] = [left, right].map(|operand| this.tagged(operand));
            let [left, right] = [left, right].map(|value| this.is_object(value));
            let both = this.builder.ins().band(left, right);
            let undecided = this.builder.ins().icmp(IntCC::UnsignedGreaterThan, both, same);
            this.leave_if(undecided, miss);
            Held(Form::Flag, same)
        })
    }
}
