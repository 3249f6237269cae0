//! Where each IR value lives, and in what form.

use super::*;
use cranelift_frontend::Variable;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Tagged,
    /// An unboxed real.
    Real,
    /// A Boolean as 0 or 1.
    Flag,
}

#[derive(Clone, Copy)]
pub struct Held(pub Form, pub Value);

#[derive(Clone, Copy)]
pub enum Home {
    /// In its slot of the frame, where the collector finds it.
    Slot,
    /// Fetched from the closure at each use, which costs no more than a slot and needs no store.
    Captured(u32),
    /// The value of a constant global and the address of its cell, likewise.
    Fixed(Monk, *const Monk),
    Variable(Variable),
    /// Defined once, so it needs no variable. Cranelift keeps a table of all blocks for each of those.
    Local(Option<Value>),
}

impl Form {
    pub fn of(known: Type) -> Form {
        match known {
            Type::REAL => Form::Real,
            Type::BOOL | Type::TRUE | Type::FALSE => Form::Flag,
            _ => Form::Tagged,
        }
    }

    pub fn machine_type(self) -> cranelift_codegen::ir::Type {
        match self {
            Form::Tagged => I64,
            Form::Real => F64,
            Form::Flag => I8,
        }
    }
}

/// Whether a value of this type, as compiled code holds it, can point into the heap.
pub fn can_move(known: Type) -> bool {
    Form::of(known) == Form::Tagged && !known.is(Type::IMMEDIATE)
}

pub fn homes(builder: &mut FunctionBuilder, vm: &Vm, function: &Function, analysis: &Analysis) -> Vec<Home> {
    let home = |value: ValueId| {
        let known = analysis.types.of(Operand::Value(value));
        match analysis.origin(Operand::Value(value)) {
            Some(Op::Capture(index)) => Home::Captured(*index),
            Some(Op::Global(name)) if analysis.fixed.contains(value) => {
                let cell = vm.cell(name);
                Home::Fixed(cell.constant().expect("only constants are fixed"), cell.value_address())
            }
            _ if value == ValueId::CLOSURE || can_move(known) && analysis.crosses_calls.contains(value) => Home::Slot,
            _ if analysis.crowded.contains(value) => Home::Slot,
            _ if analysis.reloaded.contains(value) => {
                Home::Variable(builder.declare_var(Form::of(known).machine_type()))
            }
            _ => Home::Local(None),
        }
    };
    (0..function.value_count).map(ValueId::new).map(home).collect()
}

impl Translator<'_, '_> {
    pub(super) fn form_of(&self, value: ValueId) -> Form {
        Form::of(self.analysis.types.of(Operand::Value(value)))
    }

    pub(super) fn slot_offset(&self, value: ValueId) -> i32 {
        self.code.slots.of(value) as i32 * WORD
    }

    /// The value of a literal.
    pub(super) fn literal(&self, operand: Operand) -> Option<Monk> {
        let Operand::Constant(id) = operand else { return None };
        Some(self.code.constant(id).get())
    }

    /// The value that `operand` has for as long as this code is valid. Its address must not be compiled in.
    pub(super) fn constant(&self, operand: Operand) -> Option<Monk> {
        match self.analysis.origin(operand) {
            // A value that a loop is entered with may have been read before the global was defined anew.
            Some(Op::Global(name)) if !self.was_read_before_entry(operand) => self.vm.cell(name).constant(),
            _ => self.literal(operand),
        }
    }

    fn was_read_before_entry(&self, operand: Operand) -> bool {
        self.native.known.iter().any(|(value, _)| Operand::Value(*value) == operand)
    }

    /// A value that is always `value`, which is kept at `address`.
    pub(super) fn fixed(&mut self, value: Monk, address: *const Monk, wanted: Form) -> Held {
        match self.vm.as_number(value) {
            Some(monk_runtime::Number::Real(real)) if wanted == Form::Real => {
                Held(Form::Real, self.builder.ins().f64const(real))
            }
            _ if value.is_on_heap() => {
                let address = self.address(address);
                Held(Form::Tagged, self.load(address, 0))
            }
            _ => Held(Form::Tagged, self.int(value.bits())),
        }
    }

    /// `operand` in the form that is wanted, which its type must allow.
    pub(super) fn fetch(&mut self, operand: Operand, wanted: Form) -> Value {
        let held = match operand {
            Operand::Constant(id) => {
                let cell = self.code.constant(id);
                self.fixed(cell.get(), cell.as_ptr(), wanted)
            }
            Operand::Value(value) => match self.homes[value.index()] {
                Home::Slot => Held(Form::Tagged, self.load(self.frame, self.slot_offset(value))),
                Home::Captured(index) => {
                    let closure = self.load(self.frame, 0);
                    Held(Form::Tagged, self.load_field(closure, field::CAPTURES + index as usize))
                }
                Home::Fixed(value, address) => self.fixed(value, address, wanted),
                Home::Variable(variable) => Held(self.form_of(value), self.builder.use_var(variable)),
                Home::Local(local) => Held(self.form_of(value), local.expect("a definition comes before its uses")),
            },
        };
        self.convert(held, wanted)
    }

    pub(super) fn tagged(&mut self, operand: Operand) -> Value {
        self.fetch(operand, Form::Tagged)
    }

    pub(super) fn all_tagged(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|operand| self.tagged(*operand)).collect()
    }

    /// Whether `operand` is anything but `#f`.
    pub(super) fn truth(&mut self, operand: Operand) -> Value {
        if self.type_of(operand).may_be(Type::FALSE) { self.fetch(operand, Form::Flag) } else { self.flag(true).1 }
    }

    pub(super) fn flag(&mut self, truth: bool) -> Held {
        Held(Form::Flag, self.builder.ins().iconst(I8, i64::from(truth)))
    }

    pub(super) fn unspecified(&mut self) -> Held {
        Held(Form::Tagged, self.int(Monk::UNSPECIFIED.bits()))
    }

    pub(super) fn convert(&mut self, Held(form, value): Held, wanted: Form) -> Value {
        match (form, wanted) {
            _ if form == wanted => value,
            (Form::Tagged, Form::Real) => {
                self.builder.ins().load(F64, TRUSTED, value, objects::offset(field::CONTENTS))
            }
            (Form::Tagged, _) => self.builder.ins().icmp_imm_s(IntCC::NotEqual, value, Monk::FALSE.bits() as i64),
            (Form::Real, _) => self.new_object(Header::new(Kind::Real, 0, 2), &[value]),
            (Form::Flag, _) => {
                let [yes, no] = [Monk::TRUE, Monk::FALSE].map(|truth| self.int(truth.bits()));
                self.builder.ins().select(value, yes, no)
            }
        }
    }

    pub(super) fn define(&mut self, value: ValueId, held: Held) {
        let form = if let Home::Slot = self.homes[value.index()] { Form::Tagged } else { self.form_of(value) };
        let converted = self.convert(held, form);
        match &mut self.homes[value.index()] {
            Home::Slot => self.store(converted, self.frame, self.slot_offset(value)),
            Home::Captured(_) | Home::Fixed(..) => {}
            Home::Variable(variable) => self.builder.def_var(*variable, converted),
            Home::Local(local) => *local = Some(converted),
        }
    }

    /// Puts `value` in its slot, for the runtime.
    pub(super) fn spill(&mut self, value: ValueId) {
        if !matches!(self.homes[value.index()], Home::Slot) {
            let tagged = self.tagged(Operand::Value(value));
            self.store(tagged, self.frame, self.slot_offset(value));
        }
    }

    /// Takes `value` from its slot.
    pub(super) fn reload(&mut self, value: ValueId) {
        if let Home::Variable(_) = self.homes[value.index()] {
            let tagged = self.load(self.frame, self.slot_offset(value));
            self.define(value, Held(Form::Tagged, tagged));
        }
    }
}
