//! Calls of procedures and of built-ins.

use super::*;
use guards::Fact;
use monk_ir::{BodyId, BuiltinId, Feedback};
use native::{Procedure, REGISTER_ARGUMENTS};
use values::Form;

impl<'a> Translator<'a, '_> {
    /// The procedure that `callee` is sure to be a closure of.
    fn known_procedure(&self, callee: Operand) -> Option<&'a Procedure> {
        let guarded =
            |fact| if let Fact::Inlined(body) = fact { Some(self.code.source(body).procedure()) } else { None };
        match self.analysis.definition(callee) {
            Some(inst @ Inst { op: Op::Closure(lambda), .. }) => {
                Some(&self.code.source(inst.body()).unit().procedures[lambda.index()])
            }
            _ if callee == Operand::Value(ValueId::CLOSURE) => Some(self.code.procedure()),
            _ => self.facts_of(callee).find_map(guarded).or_else(|| self.vm.procedure_of(self.constant(callee)?)),
        }
    }

    /// As [`Self::known_procedure`], if it takes just these arguments.
    fn direct_callee(&self, operands: &[Operand]) -> Option<&'a Procedure> {
        let lambda_fits =
            |callee: &&Procedure| !callee.lambda().has_rest && callee.lambda().parameter_count() == operands.len() - 1;
        self.known_procedure(operands[0]).filter(lambda_fits)
    }

    /// Whether `callee` is a `lambdaq`. The guess is that it is an ordinary closure, which the call can then rely on.
    pub(super) fn quotes(&mut self, callee: Operand) -> Held {
        let is_guessed_false = self.native.feedback(self.inst) == Feedback::Nothing;
        match self.known_procedure(callee).map(|procedure| procedure.lambda().quotes) {
            Some(quotes) if !(quotes && is_guessed_false) => return self.flag(quotes),
            None if self.constant(callee).is_some() || self.knows(callee, Fact::PlainClosure) => {
                return self.flag(false);
            }
            _ => {}
        }
        let value = self.tagged(callee);
        if !is_guessed_false {
            return Held(Form::Flag, self.is_of_kind(value, Kind::QuotingClosure));
        }
        let miss = self.deoptimisation(self.inst);
        self.require_header(value, Kind::Closure, None, miss);
        self.learn(callee, Fact::PlainClosure);
        self.flag(false)
    }

    /// Whether `callee` is the procedure that `body` is a copy of. The guess is that it is.
    pub(super) fn is_inlined(&mut self, body: BodyId, callee: Option<Operand>) -> Held {
        let expected = self.code.source(body).procedure();
        let is_expected = |callee: &Operand| self.known_procedure(*callee).is_some_and(|it| std::ptr::eq(it, expected));
        let Some(callee) = callee.filter(|callee| !is_expected(callee)) else { return self.flag(true) };
        let test = |this: &mut Self, miss| {
            let closure = this.tagged(callee);
            if !this.knows(callee, Fact::PlainClosure) {
                this.require_header(closure, Kind::Closure, None, miss);
            }
            let procedure = this.load_field(closure, field::PROCEDURE);
            this.is(procedure, std::ptr::from_ref(expected) as u64)
        };
        if self.native.feedback(self.inst) != Feedback::Nothing {
            let other = self.builder.create_block();
            let test = |this: &mut Self, other| {
                let fits = test(this, other);
                this.leave_unless(fits, other);
                this.flag(true).1
            };
            return Held(Form::Flag, self.either(other, test, |this| this.flag(false).1));
        }
        let miss = self.deoptimisation(self.inst);
        let fits = test(self, miss);
        self.leave_unless(fits, miss);
        self.learn(callee, Fact::Inlined(body));
        self.flag(true)
    }

    /// The guess is that it is.
    pub(super) fn is_builtin(&mut self, id: BuiltinId, callee: Operand) -> Held {
        let callee = self.tagged(callee);
        let fits = self.is(callee, Monk::builtin(id).bits());
        if self.native.feedback(self.inst) == Feedback::Nothing {
            let miss = self.deoptimisation(self.inst);
            self.leave_unless(fits, miss);
            return self.flag(true);
        }
        Held(Form::Flag, fits)
    }

    fn frame_above(&mut self) -> Value {
        self.builder.ins().iadd_imm_s(self.frame, self.code.frame_size as i64 * i64::from(WORD))
    }

    fn record_site(&mut self, inst: &Inst) {
        let site = self.int(inst.span.to_word());
        self.store_register(site, offset_of!(Registers, site));
    }

    /// Lays out a call in `frame`, and gives the address to call and its parameters.
    fn prepare_call(&mut self, inst: &Inst, frame: Value) -> (Value, Vec<Value>) {
        let mut values = self.all_tagged(&inst.operands);
        for (slot, value) in values.iter().enumerate().skip(1 + REGISTER_ARGUMENTS) {
            self.store(*value, frame, slot as i32 * WORD);
        }
        values.truncate(1 + REGISTER_ARGUMENTS);
        let entry = match self.direct_callee(&inst.operands) {
            Some(procedure) => {
                let procedure = self.address(procedure);
                self.load(procedure, Procedure::ENTRY_OFFSET as i32)
            }
            None => self.choose_entry(inst, frame, &mut values[0]),
        };
        values.insert(0, frame);
        (entry, values)
    }

    /// The entry of a closure that takes these arguments. For anything else it is the stub that can call
    /// any value, which finds that in the frame, and takes the number of arguments in its place.
    fn choose_entry(&mut self, inst: &Inst, frame: Value, callee: &mut Value) -> Value {
        let count = inst.operands.len() - 1;
        let (other, chosen) = (self.cold_block(), self.builder.create_block());
        if let Some(arity) = u16::try_from(count).ok().filter(|arity| *arity != Header::ANY_ARITY) {
            if self.knows(inst.operands[0], Fact::PlainClosure) {
                let fits = self.has_header(*callee, Kind::Closure, Some(arity));
                self.leave_unless(fits, other);
            } else {
                self.require_header(*callee, Kind::Closure, Some(arity), other);
            }
            let entry = stubs::entry_of(self.builder, *callee);
            self.builder.ins().jump(chosen, &[entry.into(), (*callee).into()]);
        } else {
            self.builder.ins().jump(other, &[]);
        }

        self.enter(other);
        self.store(*callee, frame, 0);
        self.record_site(inst);
        let (stub, count) = (self.address(self.stubs.call_any), self.int(count as u64));
        self.builder.ins().jump(chosen, &[stub.into(), count.into()]);

        let entry = self.builder.append_block_param(chosen, I64);
        *callee = self.builder.append_block_param(chosen, I64);
        self.enter(chosen);
        entry
    }

    pub(super) fn call(&mut self, inst: &Inst) -> Held {
        let frame = self.frame_above();
        let (entry, parameters) = self.prepare_call(inst, frame);
        let signature = stubs::import_tail_signature(self.builder, &parameters);
        let call = self.builder.ins().call_indirect(signature, entry, &parameters);
        self.check_result(self.builder.inst_results(call)[0])
    }

    pub(super) fn tail_call(&mut self, inst: &Inst) {
        let is_self = |callee: &Procedure| std::ptr::eq(callee, self.code.procedure());
        if self.native.entry == BlockId::ENTRY && self.direct_callee(&inst.operands).is_some_and(is_self) {
            return self.jump(BlockId::ENTRY, &inst.operands);
        }
        let (entry, parameters) = self.prepare_call(inst, self.frame);
        stubs::tail_call(self.builder, entry, &parameters);
    }

    pub(super) fn call_builtin(&mut self, inst: &Inst, id: BuiltinId, arguments: &[Value]) -> Held {
        let first = self.frame_above();
        for (slot, argument) in arguments.iter().enumerate() {
            self.store(*argument, self.frame, (self.code.frame_size + slot) as i32 * WORD);
        }
        self.record_site(inst);
        let count = self.int(arguments.len() as u64);
        let result = self.call_runtime(self.vm.builtin(id).entry as _, &[first, count]);
        self.check_result(result)
    }
}
