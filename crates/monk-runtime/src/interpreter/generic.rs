//! Runs one IR instruction in full. Both tiers come here for every case that they do not do in line.

use super::Frame;
use crate::builtin::FirstArgument;
use crate::code::{Code, Origin};
use crate::heap::header::{Kind, field};
use crate::{DebugFlags, Error, Number, Result, Value, Vm, codes};
use monk_ir::{BuiltinId, Feedback, Inst, InstId, Intrinsic, Op, Operand, Primitive};

const NOT_SYMBOL_TO_SET: u16 = 86;
const NOT_LIST_TO_SPLICE: u16 = 107;
const NOT_RECEIVER: u16 = 174;

impl Frame {
    pub(crate) fn operand(self, code: &Code, operand: Operand) -> Value {
        match operand {
            Operand::Value(value) => self.get(code.slots.of(value) as usize),
            Operand::Constant(constant) => code.constant(constant).get(),
        }
    }
}

impl Vm {
    /// Runs an instruction that is no call or terminator. The result is stored in its slot, and given.
    pub(crate) fn execute(&mut self, code: &Code, id: InstId, frame: Frame) -> Value {
        let inst = code.function.inst(id);
        self.registers.site.set(inst.span.to_word());
        let result = match inst.op {
            Op::Builtin(builtin, _) => self.execute_builtin(code, inst, builtin, frame),
            _ => self.operate(code, id, frame).unwrap_or_else(|error| self.fail(error)),
        };
        if let Some(value) = inst.result.filter(|_| result != Value::FAILED) {
            frame.set(code.slots.of(value) as usize, result);
        }
        result
    }

    /// What to expect of an instruction that has just left its common case.
    pub(crate) fn observe(&self, code: &Code, inst: &Inst, frame: Frame) -> Feedback {
        let is_real =
            |operand: &Operand| matches!(self.as_number(frame.operand(code, *operand)), Some(Number::Real(_)));
        let is_fixnum = |operand: &Operand| frame.operand(code, *operand).as_fixnum().is_some();
        let has_reals = matches!(inst.intrinsic(), Some(Intrinsic::Arithmetic(_) | Intrinsic::Compare(_)))
            && inst.operands.iter().any(is_real)
            && inst.operands.iter().all(|operand| is_real(operand) || is_fixnum(operand));
        if has_reals { Feedback::Reals } else { Feedback::Anything }
    }

    fn execute_builtin(&mut self, code: &Code, inst: &Inst, id: BuiltinId, frame: Frame) -> Value {
        let above = frame.above(code.frame_size);
        let arguments = inst.operands.iter().map(|operand| frame.operand(code, *operand));
        let (builtin, global) = &self.globals.builtins[id.index()];
        if global.holds_builtin() {
            if self.debug_flags().has_any(DebugFlags::BUILTINS) {
                let origin = code.source(inst.body()).unit().origin;
                self.trace_builtin(&builtin.signature, &arguments.clone().collect::<Vec<_>>(), origin);
            }
            arguments.enumerate().for_each(|(position, argument)| above.set(position, argument));
            self.earlier_steps = inst.earlier_steps;
            let result = (builtin.entry)(self, FirstArgument(above.0), inst.operands.len());
            self.earlier_steps = 0;
            return result;
        }
        self.stack.top = above.0;
        let result = match global.value.get() {
            Value::UNBOUND => Err(global.unbound()),
            replacement => self.call(replacement, &arguments.collect::<Vec<_>>()),
        };
        result.unwrap_or_else(|error| self.fail(error))
    }

    fn operate(&self, code: &Code, id: InstId, frame: Frame) -> Result<Value> {
        let inst = code.function.inst(id);
        let unit = || code.source(inst.body()).unit();
        let operand = |position: usize| frame.operand(code, inst.operands[position]);
        let operands = || (0..inst.operands.len()).map(operand);
        match &inst.op {
            Op::Global(name) => return self.global(name).ok_or_else(|| self.cell(name).unbound()),
            Op::SetGlobal(name) if self.global(name).is_none() => return Err(self.cell(name).unbound().by("set!")),
            Op::SetGlobal(name) => self.assign(&self.cell(name), operand(0)),
            Op::DefineGlobal(name) => {
                let shown = || if unit().origin == Origin::Eval { "a name, by eval" } else { name };
                self.trace(DebugFlags::DEFINITIONS, || format!("define {}", shown()));
                self.define(name, operand(0));
            }
            Op::IsGlobalDefined(name) => return Ok(self.global(name).is_some().into()),
            Op::UndefineGlobal(name) => {
                let cell = self.cell(name);
                let old = cell.value.get();
                self.assign(&cell, Value::UNBOUND);
                return Ok(old);
            }
            Op::CaptureOf(index) => return Ok(self.closure_field(operand(0), field::CAPTURES + *index as usize)),
            Op::IsInlined(body) => {
                let is_expected = |found: &_| std::ptr::eq(found, code.source(*body).procedure());
                let fits = operands().all(|callee| self.procedure_of(callee).is_some_and(is_expected));
                return Ok((fits && !code.is_outdated.get() && !self.debugger.is_watching()).into());
            }
            Op::IsBuiltin(id) => return Ok((operand(0) == Value::builtin(*id) && !code.is_outdated.get()).into()),
            Op::NewBox => return Ok(self.new_box(operand(0))),
            Op::Closure(lambda) => return Ok(self.closure(&unit().procedures[lambda.index()], operands())),
            Op::Path(_) => return code.path_site(id).expect("each path has a site").make(self, operand),
            Op::Quote(datum) => return self.literal(datum, &|index| unit().embedded()[index as usize].get()),
            Op::Compile(environment) => {
                let mut embedded = Vec::new();
                let datum = self.to_code(operand(0), &mut embedded).map_err(|error| error.by("eval"))?;
                return self.compile(
                    &datum,
                    &embedded,
                    environment,
                    &operands().skip(1).collect::<Vec<_>>(),
                    Origin::Eval,
                );
            }
            Op::Primitive(primitive) => return self.primitive(*primitive, inst.operands.len(), operand),
            Op::Fail(error) => {
                let error = (**error).clone().into();
                self.trace_failure(&error);
                return Err(error);
            }
            op => unreachable!("the tiers always do {op:?} in line"),
        }
        Ok(Value::UNSPECIFIED)
    }

    fn spliced_items(&self, list: Value) -> Result<Vec<Value>> {
        let code = if self.as_pair(list).is_some() { codes::NOT_PROPER_LIST } else { NOT_LIST_TO_SPLICE };
        let improper = || Error::new(code, "only a proper list can be spliced").by("quasiquote");
        self.proper_items(list).ok_or_else(improper)
    }

    fn primitive(&self, primitive: Primitive, count: usize, operand: impl Fn(usize) -> Value) -> Result<Value> {
        Ok(match primitive {
            Primitive::Eqv => self.is_eqv(operand(0), operand(1)).into(),
            Primitive::Equal => self.is_equal(operand(0), operand(1)).into(),
            Primitive::ListToVector => self.vector(self.spliced_items(operand(0))?.into_iter())?,
            Primitive::Quotes => self.quotes(operand(0)).into(),
            Primitive::IsBound => (operand(0) != Value::UNBOUND).into(),
            Primitive::ExtraBox => self.extra_box(operand(0), operand(1)),
            Primitive::SpellAssignment if operand(0).as_symbol().is_none() => {
                return Err(self.bad_argument(NOT_SYMBOL_TO_SET, 0, "a symbol", operand(0)).by("set"));
            }
            Primitive::SpellAssignment => {
                let quoted = self.list(&[self.symbol("quote").into(), operand(1)]);
                self.list(&[self.symbol("set!").into(), operand(0), quoted])
            }
            Primitive::CheckReceiver if self.is_procedure(operand(0)) => operand(0),
            Primitive::CheckReceiver => return Err(Error::new(NOT_RECEIVER, "a procedure must follow =>").by("cond")),
            Primitive::DefineException => self.define_exception(operand(0), operand(1))?,
            Primitive::CheckException => self.check_exception(operand(0))?,
            Primitive::IsException => self.is_exception(operand(0), operand(1)).into(),
            Primitive::TakeException => self.take_exception(false)?,
            Primitive::BeginCatch => self.take_exception(true)?,
            Primitive::EndCatch => self.end_catch(operand(0), operand(1))?,
            Primitive::StopsAt(stop) => self.stops_at(stop, || operand(0)).into(),
            Primitive::Prompt(stop) => self.prompt_opener(stop),
            Primitive::ExpectFixnum => operand(0),
            Primitive::CountToMap => self.count_to_map(operand(0), (count > 1).then(|| operand(1))),
            Primitive::HasNext => (operand(0).bits() != 0 && self.as_pair(operand(1)).is_some()).into(),
            Primitive::CountDown => self.int(operand(0).as_fixnum().expect("it is a count") - 1),
            Primitive::SetCdr => {
                self.as_pair(operand(0)).expect("the loop has made the pair").set_cdr(self, operand(1));
                operand(1)
            }
            Primitive::Car | Primitive::Cdr => unreachable!("the operand is a pair, so the tiers do this in line"),
            Primitive::List => (0..count).rfold(Value::NULL, |rest, position| self.cons(operand(position), rest)),
            Primitive::Append => (0..count - 1).try_rfold(operand(count - 1), |rest, position| {
                self.spliced_items(operand(position)).map(|items| self.list_onto(&items, rest))
            })?,
        })
    }

    #[inline]
    pub(super) fn quotes(&self, callee: Value) -> bool {
        self.header(callee).is_some_and(|header| header.is(Kind::QuotingClosure))
    }

    /// A table of extras is a box that holds a list of pairs of a name and a box.
    fn extra_box(&self, table: Value, name: Value) -> Value {
        let entries = self.box_contents(table);
        let known = self.items(entries.get()).filter_map(|entry| self.as_pair(entry)).find(|entry| entry.car() == name);
        known.map(|entry| entry.cdr()).unwrap_or_else(|| {
            let location = self.new_box(Value::UNBOUND);
            self.heap.store(entries, self.cons(self.cons(name, location), entries.get()));
            location
        })
    }
}
