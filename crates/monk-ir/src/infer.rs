//! Infers a type for each value, and which blocks can be reached.
//!
//! Types start empty and grow until nothing changes, so a loop variable is as
//! narrow as its first value and its steps allow. With [`Guesses`] the result
//! holds only while compiled code checks each guess where it is made.

use crate::{
    Arithmetic, BlockId, Constant, Function, Inst, InstId, Intrinsic, Op, Operand, Primitive, Program, Type, ValueId,
};

/// What one instruction has met that is not its common case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub enum Feedback {
    #[default]
    Nothing,
    /// Arithmetic on reals.
    Reals,
    Anything,
}

/// How arithmetic or a comparison is compiled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NumberMode {
    /// Operands and result are fixnums.
    Fixnum,
    /// The operands are reals or fixnums, and at least one is a real.
    Real,
    Generic,
}

impl NumberMode {
    pub fn choose(intrinsic: Intrinsic, feedback: Feedback, left: Type, right: Type) -> Self {
        let both_may_be = |wanted| left.may_be(wanted) && right.may_be(wanted);
        let takes_reals = !matches!(intrinsic, Intrinsic::Arithmetic(operation) if !operation.is_field_operation());
        let has_real = left == Type::REAL || right == Type::REAL || feedback == Feedback::Reals;
        if feedback == Feedback::Anything {
            Self::Generic
        } else if has_real && takes_reals && both_may_be(Type::FIXNUM | Type::REAL) && (left | right).may_be(Type::REAL)
        {
            Self::Real
        } else if feedback == Feedback::Nothing && both_may_be(Type::FIXNUM) {
            Self::Fixnum
        } else {
            Self::Generic
        }
    }
}

pub trait Guesses {
    fn feedback(&self, inst: InstId) -> Feedback;

    /// What a global holds for as long as the code is valid.
    fn global(&self, name: &str) -> Type;
}

/// Infers only what can be proved.
pub struct NoGuesses;

impl Guesses for NoGuesses {
    fn feedback(&self, _: InstId) -> Feedback {
        Feedback::Anything
    }

    fn global(&self, _: &str) -> Type {
        Type::ANY
    }
}

pub struct Types<'a> {
    constants: &'a [Constant],
    values: Vec<Type>,
    reached: Vec<bool>,
    pub result: Type,
}

/// Infers from `entry` on. `known` has the types of the values that exist there; the others are any.
pub fn infer<'a>(
    program: &'a Program,
    function: &'a Function,
    entry: BlockId,
    known: &[(ValueId, Type)],
    guesses: &dyn Guesses,
) -> Types<'a> {
    let (values, reached) = (vec![Type::NEVER; function.value_count], vec![false; function.blocks.len()]);
    let mut types = Types { constants: function.constants(program), values, reached, result: Type::NEVER };
    types.reached[entry.index()] = true;
    if entry == BlockId::ENTRY {
        let parameters = &function.block(entry).parameters;
        parameters.iter().for_each(|parameter| types.values[parameter.index()] = Type::ANY);
        if let (true, Some(rest)) = (program.lambdas[function.lambda.index()].has_rest, parameters.last()) {
            types.values[rest.index()] = Type::PAIR | Type::NULL;
        }
    }
    known.iter().for_each(|(value, known)| types.values[value.index()] = *known);
    types.values[ValueId::CLOSURE.index()] = Type::PROCEDURE;
    loop {
        let before = (types.values.clone(), types.reached.clone());
        for block in function.block_ids() {
            if types.is_reached(block) {
                types.visit(function, block, guesses);
            }
        }
        if (&before.0, &before.1) == (&types.values, &types.reached) {
            return types;
        }
    }
}

impl Types<'_> {
    pub fn of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Value(value) => self.values[value.index()],
            Operand::Constant(constant) => self.constants[constant.index()].type_of(),
        }
    }

    pub fn of_any(&self, operands: &[Operand]) -> Type {
        operands.iter().fold(Type::NEVER, |all, operand| all | self.of(*operand))
    }

    pub fn is_reached(&self, block: BlockId) -> bool {
        self.reached[block.index()]
    }

    fn widen(&mut self, value: ValueId, more: Type) {
        self.values[value.index()] = self.values[value.index()] | more;
    }

    fn visit(&mut self, function: &Function, block: BlockId, guesses: &dyn Guesses) {
        function.block(block).handler.into_iter().for_each(|handler| self.reached[handler.index()] = true);
        for id in function.block(block).inst_ids() {
            let inst = function.inst(id);
            match inst.op {
                Op::Jump(target) => {
                    self.reached[target.index()] = true;
                    for (parameter, argument) in function.block(target).parameters.iter().zip(&inst.operands) {
                        self.widen(*parameter, self.of(*argument));
                    }
                }
                Op::Branch(then, otherwise) => {
                    let test = self.of(inst.operands[0]);
                    self.reached[then.index()] |= !test.is(Type::FALSE);
                    self.reached[otherwise.index()] |= test.may_be(Type::FALSE);
                }
                Op::Return => self.result = self.result | self.of(inst.operands[0]),
                Op::TailCall => self.result = Type::ANY,
                Op::Fail(_) => return,
                _ => inst.result.into_iter().for_each(|result| self.widen(result, self.result_of(id, inst, guesses))),
            }
        }
    }

    fn result_of(&self, id: InstId, inst: &Inst, guesses: &dyn Guesses) -> Type {
        let operand = |index: usize| self.of(inst.operands[index]);
        match (inst.intrinsic(), &inst.op) {
            (Some(intrinsic @ Intrinsic::Arithmetic(operation)), _) => {
                match NumberMode::choose(intrinsic, guesses.feedback(id), operand(0), operand(1)) {
                    NumberMode::Fixnum => Type::FIXNUM,
                    NumberMode::Real => Type::REAL,
                    NumberMode::Generic => generic_arithmetic(operation, operand(0), operand(1)),
                }
            }
            (Some(Intrinsic::Negate | Intrinsic::Abs), _) if operand(0) == Type::REAL => Type::REAL,
            (Some(Intrinsic::Extreme(_)), _) => match self.of_any(&inst.operands) {
                same @ (Type::FIXNUM | Type::REAL) => same,
                _ => Type::NUMBER,
            },
            (Some(Intrinsic::Vector), _) => Type::VECTOR,
            (Some(Intrinsic::Is(wanted)), _) => operand(0).test_for(wanted),
            (Some(Intrinsic::Not), _) => operand(0).test_for(Type::FALSE),
            (Some(Intrinsic::List), _) if inst.operands.is_empty() => Type::NULL,
            (Some(Intrinsic::List | Intrinsic::Cons), _) => Type::PAIR,
            (Some(Intrinsic::VectorLength | Intrinsic::StringLength), _) => Type::FIXNUM,
            (Some(Intrinsic::CharToInteger | Intrinsic::CountRepetitions), _) => Type::FIXNUM,
            (_, Op::Builtin(_, signature)) => signature.result,
            (_, Op::Global(name)) => guesses.global(name),
            (_, Op::Primitive(Primitive::Quotes)) if guesses.feedback(id) == Feedback::Nothing => Type::FALSE,
            (_, Op::IsInlined(_) | Op::IsBuiltin(_)) if guesses.feedback(id) == Feedback::Nothing => Type::TRUE,
            (_, Op::Primitive(Primitive::CountToMap)) if guesses.feedback(id) == Feedback::Nothing => Type::FIXNUM,
            (_, Op::Primitive(Primitive::ExpectFixnum)) => match guesses.feedback(id) {
                Feedback::Nothing if operand(0).may_be(Type::FIXNUM) => Type::FIXNUM,
                _ => operand(0),
            },
            (_, Op::Primitive(Primitive::IsBound)) if !operand(0).may_be(Type::VOID) => Type::TRUE,
            (_, Op::Primitive(primitive)) => primitive_result(*primitive),
            (_, Op::NewBox) => Type::BOX,
            (_, Op::Closure(_) | Op::Compile(_)) => Type::PROCEDURE,
            (_, Op::Path(_)) => Type::PATH,
            (_, Op::IsGlobalDefined(_) | Op::IsInlined(_) | Op::IsBuiltin(_)) => Type::BOOL,
            (_, Op::SetBox | Op::SetGlobal(_) | Op::DefineGlobal(_)) => Type::VOID,
            _ => Type::ANY,
        }
    }
}

fn generic_arithmetic(operation: Arithmetic, left: Type, right: Type) -> Type {
    if left == Type::NEVER || right == Type::NEVER {
        Type::NEVER
    } else if operation.is_field_operation() && (left == Type::REAL || right == Type::REAL) {
        Type::REAL
    } else {
        // An integer that overflows becomes a real.
        Type::NUMBER
    }
}

fn primitive_result(primitive: Primitive) -> Type {
    use Primitive::*;
    match primitive {
        Eqv | Equal | Quotes | IsBound | IsException | HasNext | StopsAt(_) => Type::BOOL,
        CountToMap => Type::FIXNUM | Type::FALSE,
        CountDown => Type::FIXNUM,
        ListToVector => Type::VECTOR,
        ExtraBox => Type::BOX,
        SpellAssignment => Type::PAIR,
        CheckReceiver => Type::PROCEDURE,
        DefineException | CheckException => Type::VOID,
        TakeException | BeginCatch => Type::OTHER,
        List | Append | EndCatch | ExpectFixnum | Car | Cdr | SetCdr | Prompt(_) => Type::ANY,
    }
}
