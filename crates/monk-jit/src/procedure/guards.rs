//! Tests of what a value is, and what is known once such a test has passed.

use super::*;
use rustc_hash::FxHashMap;
use values::Form;

/// What a fact is about. Every fetch of one capture or constant global is the same value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Value(ValueId),
    Capture(u32),
    /// The address of a global that is constant.
    Global(*const Monk),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fact {
    Is(Type),
    /// A closure that is no `lambdaq`.
    PlainClosure,
    /// A closure of the procedure that this body is a copy of.
    Inlined(monk_ir::BodyId),
    /// A string that has no type and has not grown.
    Plain,
    /// A character, and its code.
    Code(Value),
    /// A vector that is no literal.
    Mutable,
    /// A fixnum or a real, and its value as an unboxed real.
    Widened(Value),
    /// A path of the shape at this address.
    Shape(u64),
    /// A path that has this index in this position.
    PathIndex(usize, Value),
    /// A fixnum from 0, and its untagged value.
    Index(Value),
    /// An event map of the plan at this address, and the address of its event.
    Event(u64, Value),
}

#[derive(Default)]
pub struct Facts {
    /// Each with the block in which it was found.
    found: FxHashMap<Subject, Vec<(BlockId, Fact)>>,
    /// Set where a failed test comes back into the code, so that passing it proves nothing later.
    pub are_provisional: bool,
}

/// Whether all of `earlier`, as far as it has been translated, has run whenever `block` runs.
fn has_run_before(function: &Function, analysis: &Analysis, earlier: BlockId, block: BlockId) -> bool {
    let handler = |block| function.block(block).handler;
    // An error can leave a block half way, so only the rest of its `try` can rely on it. Not even that, if
    // the code is entered inside a `try`: it can fail early there, and come round into that `try` again.
    let entry = analysis.dominators.order()[0];
    let has_finished = handler(earlier).is_none() || handler(earlier) == handler(block) && handler(entry).is_none();
    earlier == block || has_finished && analysis.dominators.dominates(earlier, block)
}

impl Translator<'_, '_> {
    fn subject(&self, operand: Operand) -> Option<Subject> {
        match self.analysis.origin(operand) {
            Some(Op::Capture(index)) => Some(Subject::Capture(*index)),
            Some(Op::Global(name)) if self.constant(operand).is_some() => {
                Some(Subject::Global(self.vm.cell(name).value_address()))
            }
            _ => operand.value().filter(|value| !self.analysis.redefined.contains(*value)).map(Subject::Value),
        }
    }

    pub(super) fn learn(&mut self, operand: Operand, fact: Fact) {
        if let Some(subject) = self.subject(operand).filter(|_| !self.facts.are_provisional) {
            self.facts.found.entry(subject).or_default().push((self.block, fact));
        }
    }

    /// Notes what holds in the block that a branch leads to when `test` is true.
    pub(super) fn learn_from_test(&mut self, test: Operand, then: BlockId) {
        let Some(inst) = self.analysis.definition(test).filter(|_| self.analysis.has_one_predecessor(then)) else {
            return;
        };
        let (operand, known) = match (inst.intrinsic(), &inst.op) {
            (Some(Intrinsic::Is(wanted)), _) => (inst.operands[0], wanted),
            (_, Op::Primitive(monk_ir::Primitive::HasNext)) => (inst.operands[1], Type::PAIR),
            _ => return,
        };
        if let Some(subject) = self.subject(operand) {
            self.facts.found.entry(subject).or_default().push((then, Fact::Is(known)));
        }
    }

    pub(super) fn facts_of(&self, operand: Operand) -> impl Iterator<Item = Fact> {
        let found = self.subject(operand).and_then(|subject| self.facts.found.get(&subject));
        found
            .into_iter()
            .flatten()
            .filter(move |(block, _)| has_run_before(self.function, self.analysis, *block, self.block))
            .map(|(_, fact)| *fact)
    }

    /// The value in a known fact of the form `as_fact`, or else the one that `make` gives, which is then known.
    pub(super) fn remembered(
        &mut self,
        operand: Operand,
        as_fact: impl Fn(Value) -> Fact,
        make: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let known = self.facts_of(operand).find_map(|fact| match fact {
            Fact::PathIndex(_, value)
            | Fact::Code(value)
            | Fact::Index(value)
            | Fact::Widened(value)
            | Fact::Event(_, value)
                if as_fact(value) == fact =>
            {
                Some(value)
            }
            _ => None,
        });
        known.unwrap_or_else(|| {
            let value = make(self);
            self.learn(operand, as_fact(value));
            value
        })
    }

    pub(super) fn knows(&self, operand: Operand, fact: Fact) -> bool {
        self.facts_of(operand).any(|known| known == fact)
    }

    /// The type of `operand` at this point.
    pub(super) fn type_of(&self, operand: Operand) -> Type {
        let narrow = |known, fact| if let Fact::Is(more) = fact { known & more } else { known };
        self.facts_of(operand).fold(self.analysis.types.of(operand), narrow)
    }

    pub(super) fn has_bits(&mut self, value: Value, mask: u64, bits: u64) -> Value {
        let masked = self.builder.ins().band_imm_u(value, mask as i64);
        self.is(masked, bits)
    }

    pub(super) fn is_fixnum(&mut self, value: Value) -> Value {
        self.has_bits(value, 1, 0)
    }

    pub(super) fn is_object(&mut self, value: Value) -> Value {
        self.has_bits(value, tag::MASK, tag::OBJECT)
    }

    pub(super) fn is_pair(&mut self, value: Value) -> Value {
        self.has_bits(value, tag::PAIR_MASK, tag::PAIR)
    }

    pub(super) fn is_mutable_pair(&mut self, value: Value) -> Value {
        self.has_bits(value, tag::MASK, tag::PAIR)
    }

    /// Whether the header of `object` has this kind, and this detail if one is given.
    pub(super) fn has_header(&mut self, object: Value, kind: Kind, detail: Option<u16>) -> Value {
        let (wanted, at) = (Header::new(kind, detail.unwrap_or(0), 0).0, objects::offset(0));
        let (found, wanted) = match detail {
            Some(_) => (self.builder.ins().load(I32, TRUSTED, object, at), wanted),
            None => (self.builder.ins().load(I8, TRUSTED, object, at + 1), wanted >> 8),
        };
        self.builder.ins().icmp_imm_u(IntCC::Equal, found, wanted as i64)
    }

    pub(super) fn require_header(&mut self, value: Value, kind: Kind, detail: Option<u16>, miss: Block) {
        let is_object = self.is_object(value);
        self.leave_unless(is_object, miss);
        let fits = self.has_header(value, kind, detail);
        self.leave_unless(fits, miss);
    }

    pub(super) fn is_of_kind(&mut self, value: Value, kind: Kind) -> Value {
        let other = self.builder.create_block();
        let test = |this: &mut Self, other| {
            let is_object = this.is_object(value);
            this.leave_unless(is_object, other);
            this.has_header(value, kind, None)
        };
        self.either(other, test, |this| this.flag(false).1)
    }

    /// Whether `value` has the type `wanted`, for the types that can be told in line.
    pub(super) fn has_type(&mut self, value: Value, wanted: Type) -> Option<Value> {
        Some(match wanted {
            Type::FIXNUM => self.is_fixnum(value),
            Type::PAIR => self.is_pair(value),
            Type::CHAR => self.has_bits(value, 0xFF, tag::CHAR.into()),
            Type::SYMBOL => self.has_bits(value, 0xFF, tag::SYMBOL.into()),
            Type::BOOL => self.has_bits(value, !(Monk::TRUE.bits() ^ Monk::FALSE.bits()), Monk::FALSE.bits()),
            Type::NULL => self.is(value, Monk::NULL.bits()),
            _ => self.is_of_kind(value, kind_of(wanted)?),
        })
    }

    /// `operand`, tagged, after a jump to `miss` if it does not have the type `wanted`.
    pub(super) fn require(&mut self, operand: Operand, wanted: Type, miss: Block) -> Value {
        let value = self.fetch(operand, Form::Tagged);
        if !self.type_of(operand).is(wanted) {
            match kind_of(wanted) {
                Some(kind) => self.require_header(value, kind, None, miss),
                None => {
                    let fits = self.has_type(value, wanted).expect("only simple types are required");
                    self.leave_unless(fits, miss);
                }
            }
            self.learn(operand, Fact::Is(wanted));
        }
        value
    }
}

fn kind_of(known: Type) -> Option<Kind> {
    match known {
        Type::STRING => Some(Kind::String),
        Type::VECTOR => Some(Kind::Vector),
        Type::PATH => Some(Kind::Path),
        _ => None,
    }
}
