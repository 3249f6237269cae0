//! The IR: a graph of blocks in SSA form, with block parameters in place of phis.
//!
//! Invariants: blocks are in reverse postorder and all reachable, so a jump to
//! a block that is not later closes a loop. A block ends with its one
//! terminator, and only `Jump` passes values.

use crate::{BuiltinId, Constant, ConstantId, Environment, Intrinsic, Lambda, LambdaId, Program, Signature};
use monk_syntax::{Datum, PathLiteral, Span, SyntaxError};
use std::ops::Range;
use std::rc::Rc;

crate::id!(pub ValueId);
crate::id!(pub BlockId);
crate::id!(pub InstId);
crate::id!(pub BodyId);

impl ValueId {
    /// The closure that is running: the first parameter of the entry block.
    pub const CLOSURE: ValueId = ValueId(0);
}

impl BlockId {
    pub const ENTRY: BlockId = BlockId(0);
}

impl BodyId {
    /// The procedure that the others were inlined into.
    pub const ROOT: BodyId = BodyId(0);
}

pub struct Function {
    pub lambda: LambdaId,
    pub blocks: Vec<Block>,
    pub insts: Vec<Inst>,
    pub value_count: usize,
    /// The built-ins that this function takes as not redefined.
    pub builtins: Vec<BuiltinId>,
    /// `None` for a plain function, which is one lambda as it was lowered.
    pub inlining: Option<Inlining>,
}

/// What a function needs once it holds code of several programs.
pub struct Inlining {
    pub bodies: Vec<Body>,
    /// These stand in place of the program's.
    pub constants: Vec<Constant>,
}

/// One copy of a lambda's code.
pub struct Body {
    pub program: Rc<Program>,
    pub lambda: LambdaId,
    /// The call that it stands for, unless it is the root.
    pub call: Option<Original>,
}

/// An instruction of the plain function of a body.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Original {
    pub body: BodyId,
    pub inst: InstId,
}

#[derive(Debug, Clone, Default)]
pub struct Block {
    pub parameters: Vec<ValueId>,
    pub insts: Range<u32>,
    /// Where an error in this block goes. `None` passes it to the caller.
    pub handler: Option<BlockId>,
    /// Whether it runs only in rare programs.
    pub is_cold: bool,
}

#[derive(Debug, Clone)]
pub struct Inst {
    pub op: Op,
    pub operands: Vec<Operand>,
    /// Terminators have none.
    pub result: Option<ValueId>,
    pub span: Span,
    /// For a step of arithmetic on many arguments, how many steps came before it.
    pub earlier_steps: u32,
    /// After inlining, what it is a copy or a part of.
    pub original: Option<Original>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    Value(ValueId),
    Constant(ConstantId),
}

#[derive(Debug, Clone)]
pub enum Op {
    /// A captured value of the running closure, which is the operand.
    Capture(u32),
    /// A captured value of a closure whose code has been inlined.
    CaptureOf(u32),
    /// Whether a call of the operand would run the code that this body is a copy of. Without an operand the
    /// callee is known, and only the redefinition of a built-in makes it false.
    IsInlined(BodyId),
    /// Likewise, whether the operand is this built-in.
    IsBuiltin(BuiltinId),
    Global(Rc<str>),
    SetGlobal(Rc<str>),
    DefineGlobal(Rc<str>),
    IsGlobalDefined(Rc<str>),
    UndefineGlobal(Rc<str>),
    NewBox,
    Unbox,
    SetBox,
    /// A closure that captures the operands.
    Closure(LambdaId),
    /// A path, from the values of its variables.
    Path(Rc<PathLiteral>),
    /// An operand of a `lambdaq`, as data.
    Quote(Datum),
    /// A procedure of no arguments that evaluates the first operand; the others are the environment.
    Compile(Environment),
    Primitive(Primitive),
    Builtin(BuiltinId, &'static Signature),
    /// Calls the first operand with the others.
    Call,
    Fail(Rc<SyntaxError>),

    Jump(BlockId),
    /// To the first block unless the operand is `#f`.
    Branch(BlockId, BlockId),
    Return,
    TailCall,
}

/// What the special forms need from the runtime. Unlike a built-in, it cannot be redefined.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Primitive {
    Eqv,
    Equal,
    List,
    /// Joins lists, sharing the last.
    Append,
    ListToVector,
    /// Whether the operand is a `lambdaq`.
    Quotes,
    IsBound,
    /// The box for a name in a table of extras, which is added unbound if missing.
    ExtraBox,
    /// The form `(set! symbol 'value)`.
    SpellAssignment,
    /// The operand, which follows `=>` and must be a procedure.
    CheckReceiver,
    DefineException,
    CheckException,
    /// Whether a caught exception has this name.
    IsException,
    /// The pending error as a value. One that cannot be caught is raised again.
    TakeException,
    /// As `TakeException`, and makes it the exception that is being handled.
    BeginCatch,
    /// Ends the handling of the first operand. Gives the second, or raises it if it is an exception.
    EndCatch,
    /// Whether code is to stop here for the debugger.
    StopsAt(Stop),
    /// The procedure that opens the debugger's prompt.
    Prompt(Stop),

    /// The operand, which has been a fixnum so far. Compiled code then need not show it to the collector.
    ExpectFixnum,
    /// The length of the first operand if that is a list and any second a procedure, else `#f`. Only the loops
    /// that stand for `map` have this and what follows.
    CountToMap,
    /// Whether a count is above 0 and the rest of a list is a pair.
    HasNext,
    CountDown,
    Car,
    Cdr,
    SetCdr,
}

/// Why code stops for the debugger.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Break,
    Step,
    Entry,
    Exit,
}

impl Operand {
    pub fn value(self) -> Option<ValueId> {
        match self {
            Operand::Value(value) => Some(value),
            Operand::Constant(_) => None,
        }
    }
}

impl Op {
    pub fn is_terminator(&self) -> bool {
        matches!(self, Op::Jump(_) | Op::Branch(..) | Op::Return | Op::TailCall)
    }

    pub fn targets(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        let targets = match *self {
            Op::Jump(target) => [Some(target), None],
            Op::Branch(then, otherwise) => [Some(then), Some(otherwise)],
            _ => [None, None],
        };
        targets.into_iter().flatten()
    }
}

impl Body {
    pub fn lambda(&self) -> &Lambda {
        &self.program.lambdas[self.lambda.index()]
    }
}

impl Inst {
    pub(crate) fn new(op: Op, operands: impl Into<Vec<Operand>>, span: Span) -> Inst {
        Inst { op, operands: operands.into(), result: None, span, earlier_steps: 0, original: None }
    }

    pub fn body(&self) -> BodyId {
        self.original.map_or(BodyId::ROOT, |original| original.body)
    }

    pub fn values(&self) -> impl Iterator<Item = ValueId> {
        self.operands.iter().filter_map(|operand| operand.value())
    }

    /// Whether it takes the pending error, as the first instruction of every handler does.
    pub fn takes_exception(&self) -> bool {
        matches!(self.op, Op::Primitive(Primitive::BeginCatch | Primitive::TakeException))
    }

    /// Whether it calls its first operand, which may be inlined.
    pub fn calls(&self) -> bool {
        matches!(self.op, Op::Call | Op::TailCall)
            || matches!(self.intrinsic(), Some(Intrinsic::Map | Intrinsic::ForEach))
    }

    /// The operation that can be done in line here. Those of any arity are known only with two operands.
    pub fn intrinsic(&self) -> Option<Intrinsic> {
        use Intrinsic::*;
        match self.op {
            Op::Primitive(Primitive::Eqv) => Some(Eqv),
            Op::Primitive(Primitive::List) => Some(List),
            Op::Primitive(Primitive::Equal) => Some(Equal),
            Op::Primitive(Primitive::Car) => Some(Car),
            Op::Primitive(Primitive::Cdr) => Some(Cdr),
            Op::Primitive(Primitive::SetCdr) => Some(SetCdr),
            Op::Builtin(_, Signature { intrinsic: Some(Arithmetic(crate::Arithmetic::Subtract)), .. })
                if self.operands.len() == 1 =>
            {
                Some(Negate)
            }
            Op::Builtin(_, signature) => signature.intrinsic.filter(|intrinsic| {
                self.operands.len() == 2
                    || !matches!(intrinsic, Arithmetic(_) | Compare(_) | CompareChars(_) | StringEqual | Map | ForEach)
            }),
            _ => None,
        }
    }
}

impl Block {
    pub fn inst_ids(&self) -> impl DoubleEndedIterator<Item = InstId> + use<> {
        self.insts.clone().map(InstId)
    }
}

impl Function {
    /// The constants that its operands name, given the program of its lambda.
    pub fn constants<'a>(&'a self, own: &'a Program) -> &'a [Constant] {
        self.inlining.as_ref().map_or(&own.constants, |inlining| &inlining.constants)
    }

    /// The program whose lambdas the instructions of `body` name.
    pub fn program_of<'a>(&'a self, own: &'a Program, body: BodyId) -> &'a Program {
        self.inlining.as_ref().map_or(own, |inlining| &inlining.bodies[body.index()].program)
    }

    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }

    pub fn inst(&self, id: InstId) -> &Inst {
        &self.insts[id.index()]
    }

    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len()).map(BlockId::new)
    }

    pub fn insts_of(&self, id: BlockId) -> &[Inst] {
        let Range { start, end } = self.block(id).insts;
        &self.insts[start as usize..end as usize]
    }

    pub fn block_of(&self, inst: InstId) -> BlockId {
        BlockId::new(self.blocks.partition_point(|block| block.insts.end <= inst.0))
    }

    /// Where control can go from a block, its handler included.
    pub fn successors(&self, id: BlockId) -> impl Iterator<Item = BlockId> {
        self.insts_of(id).last().into_iter().flat_map(|last| last.op.targets()).chain(self.block(id).handler)
    }
}

/// The blocks that `entry` reaches, each before its successors unless a loop prevents it.
pub(crate) fn reverse_postorder(
    count: usize,
    entry: BlockId,
    successors: impl Fn(BlockId) -> Vec<BlockId>,
) -> Vec<BlockId> {
    let mut seen = vec![false; count];
    seen[entry.index()] = true;
    let mut stack = vec![(entry, successors(entry))];
    let mut order = Vec::new();
    while let Some((block, waiting)) = stack.last_mut() {
        match waiting.pop() {
            Some(next) if !std::mem::replace(&mut seen[next.index()], true) => stack.push((next, successors(next))),
            Some(_) => {}
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}
