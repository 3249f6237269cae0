//! Code as the machine keeps it.
//!
//! A [`Unit`] is one expanded form, with a [`Procedure`] for each lambda. A
//! procedure is lowered to [`Code`] at its first call, and again if a built-in
//! that it uses is redefined. Once hot, it may get a version with its callees inlined.
//!
//! Invariant: a closure keeps its whole unit alive, and a frame keeps its
//! closure. So the parts of a unit refer to each other by plain addresses.
#![allow(unsafe_code)]

use crate::heap::header::{Header, Kind, field};
use crate::inlining::Inlined;
use crate::interpreter::Bytecode;
use crate::path::PathSite;
use crate::tiering::{Heat, NativeCode};
use crate::{Breakpoints, Result, Value, Vm};
use monk_ir::*;
use monk_syntax::Datum;
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

/// How many arguments compiled code passes in registers.
pub const REGISTER_ARGUMENTS: usize = 4;

/// A frame that evaluates data holds a unit of code. Slots that stand for it make
/// endless recursion through `eval` fill the stack before it fills the memory.
const EVAL_SLOTS: usize = 256;

/// Where a unit came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A top-level form of a source.
    Form,
    /// One that is only a [declaration](crate::declarations).
    Declaration,
    Eval,
}

pub struct Unit {
    pub(crate) origin: Origin,
    pub program: Rc<Program>,
    /// The program's constants, then the objects embedded in its source.
    pub constants: Box<[Cell<Value>]>,
    pub procedures: Box<[Procedure]>,
    pub(crate) is_marked: Cell<bool>,
}

#[repr(C)]
pub struct Procedure {
    /// What compiled callers jump to: its native code, or a stub that interprets it.
    pub(crate) entry: Cell<*const u8>,
    pub(crate) is_native: Cell<bool>,
    pub(crate) heat: Heat,
    pub(crate) breakpoints: Cell<Breakpoints>,
    /// Null until it is lowered, and when that is out of date.
    pub(crate) current: Cell<*const Code>,
    /// The header of its closures.
    pub header: Header,
    pub(crate) id: LambdaId,
    pub(crate) unit: Weak<Unit>,
    /// Earlier versions stay, as frames may still run them.
    pub(crate) versions: RefCell<Vec<Rc<Code>>>,
}

pub struct Code {
    pub function: Function,
    pub liveness: Liveness,
    pub slots: Slots,
    /// The slots of its frame.
    pub frame_size: usize,
    /// The slots of its frame, and those of the arguments that it passes.
    pub extent: usize,
    pub(crate) bytecode: Bytecode,
    /// Those of its unit, unless it is inlined.
    pub(crate) constants: *const Value,
    pub(crate) feedback: Box<[Cell<Feedback>]>,
    paths: PathSites,
    /// Rounds of loops since it was last called.
    pub(crate) rounds: Cell<u32>,
    pub(crate) native: RefCell<Vec<Rc<NativeCode>>>,
    pub(crate) inlined: Option<Inlined>,
    /// Whether an inlined version is still to be tried.
    pub(crate) may_inline: Cell<bool>,
    /// Whether a built-in that it uses has been redefined.
    pub(crate) is_outdated: Cell<bool>,
    procedure: *const Procedure,
}

/// For each instruction, its site if it is a path.
type PathSites = Box<[Option<Rc<PathSite>>]>;

impl Unit {
    /// The objects that its source stands in for.
    pub(crate) fn embedded(&self) -> &[Cell<Value>] {
        &self.constants[self.program.constants.len()..]
    }

    /// About how many words it holds once it has run.
    pub(crate) fn weight(&self) -> usize {
        512 + 48 * self.program.size
    }
}

impl Procedure {
    pub const ENTRY_OFFSET: usize = std::mem::offset_of!(Procedure, entry);

    pub fn unit(&self) -> &Unit {
        // SAFETY: the unit holds this procedure.
        unsafe { &*self.unit.as_ptr() }
    }

    pub fn lambda(&self) -> &Lambda {
        &self.unit().program.lambdas[self.id.index()]
    }

    /// Its code, which is lowered now if need be.
    pub(crate) fn code(&self, vm: &Vm) -> &Code {
        // SAFETY: it is in `versions`, from which nothing is removed.
        unsafe { self.current.get().as_ref() }.unwrap_or_else(|| {
            let function = lower(&self.unit().program, self.id, vm);
            let paths = function.insts.iter().map(PathSite::of).collect();
            let code = self.install(Code::new(vm, self, function, paths, None));
            vm.guide_code(code);
            code
        })
    }

    /// Makes `code` what its calls run.
    pub(crate) fn install(&self, code: Code) -> &Code {
        let code = Rc::new(code);
        self.current.set(Rc::as_ptr(&code));
        self.versions.borrow_mut().push(code);
        // SAFETY: it is in `versions`, from which nothing is removed.
        unsafe { &*self.current.get() }
    }
}

impl Code {
    pub(crate) fn new(
        vm: &Vm,
        procedure: &Procedure,
        function: Function,
        paths: PathSites,
        inlined: Option<Inlined>,
    ) -> Code {
        let liveness = Liveness::new(&function);
        let slots = Slots::new(&function, &liveness);
        // One more slot is scratch. The least size bounds the machine stack that compiled frames take.
        let mut frame_size = (slots.count as usize + 1).max(REGISTER_ARGUMENTS);
        if function.insts.iter().any(|inst| matches!(inst.op, Op::Compile(_))) {
            frame_size += EVAL_SLOTS;
        }
        let operands = function.insts.iter().map(|inst| inst.operands.len());
        let widest_call = operands.fold(REGISTER_ARGUMENTS, usize::max) + 1;
        vm.stack.widest_call.update(|widest| widest.max(widest_call));
        let may_inline = inlined.is_none() && vm.has_compiler();
        let constants = inlined.as_ref().map_or(&procedure.unit().constants, |inlined| &inlined.constants);
        Code {
            bytecode: Bytecode::new(vm, &function, &slots, may_inline),
            feedback: vec![Cell::default(); function.insts.len()].into(),
            constants: constants.as_ptr().cast(),
            extent: frame_size + widest_call,
            rounds: Cell::new(0),
            may_inline: Cell::new(may_inline),
            is_outdated: Cell::new(false),
            inlined,
            paths,
            native: RefCell::default(),
            procedure,
            frame_size,
            function,
            liveness,
            slots,
        }
    }

    pub fn procedure(&self) -> &Procedure {
        // SAFETY: the procedure holds this code.
        unsafe { &*self.procedure }
    }

    pub fn unit(&self) -> &Unit {
        self.procedure().unit()
    }

    pub fn constant(&self, id: ConstantId) -> &Cell<Value> {
        &self.inlined.as_ref().map_or(&self.unit().constants, |inlined| &inlined.constants)[id.index()]
    }

    /// The values that exist at the start of `block`.
    pub(crate) fn live_at(&self, block: BlockId) -> impl Iterator<Item = ValueId> {
        self.liveness.live_in(block).iter().chain(self.function.block(block).parameters.iter().copied())
    }

    pub(crate) fn shared_path_site(&self, inst: InstId) -> Option<Rc<PathSite>> {
        self.paths[inst.index()].clone()
    }

    pub fn path_site(&self, inst: InstId) -> Option<&PathSite> {
        self.paths[inst.index()].as_deref()
    }
}

fn closure_header(lambda: &Lambda) -> Header {
    let kind = if lambda.quotes { Kind::QuotingClosure } else { Kind::Closure };
    let arity = u16::try_from(lambda.parameter_count()).ok().filter(|_| !lambda.has_rest);
    Header::new(kind, arity.unwrap_or(Header::ANY_ARITY), field::CAPTURES + lambda.capture_count())
}

impl Vm {
    /// A procedure of no arguments that evaluates `datum`, where `captures` hold the variables of `environment`.
    pub(crate) fn compile(
        &self,
        datum: &Datum,
        embedded: &[Value],
        environment: &Environment,
        captures: &[Value],
        origin: Origin,
    ) -> Result<Value> {
        let expand = if self.is_stepping() && origin != Origin::Eval { expand_after_step } else { expand };
        self.load_program(expand(datum, environment), embedded, captures, origin)
    }

    /// The main procedure of a new unit.
    pub(crate) fn load_program(
        &self,
        program: Program,
        embedded: &[Value],
        captures: &[Value],
        origin: Origin,
    ) -> Result<Value> {
        let program = Rc::new(program);
        let constants = program.constants.iter().map(|constant| match constant {
            Constant::Unspecified => Ok(Value::UNSPECIFIED),
            Constant::Unbound => Ok(Value::UNBOUND),
            Constant::Datum(datum) => self.literal(datum, &|index| embedded[index as usize]),
        });
        let constants = constants.chain(embedded.iter().copied().map(Ok)).map(|value| value.map(Cell::new));
        let constants = constants.collect::<Result<_>>()?;
        let unit = Rc::new_cyclic(|unit: &Weak<Unit>| {
            let procedures = program.lambdas.iter().enumerate().map(|(index, lambda)| Procedure {
                entry: Cell::new(self.tiers.interpreter_entry()),
                is_native: Cell::new(false),
                heat: Heat::new(self.tiers.first_fuel(origin)),
                breakpoints: Cell::default(),
                current: Cell::new(std::ptr::null()),
                header: closure_header(lambda),
                id: LambdaId::new(index),
                unit: unit.clone(),
                versions: RefCell::default(),
            });
            Unit { origin, procedures: procedures.collect(), program, constants, is_marked: Cell::new(false) }
        });
        let main = self.closure(&unit.procedures[LambdaId::MAIN.index()], captures.iter().copied());
        self.guide_unit(&unit, main);
        if self.debugger.is_watching() {
            unit.procedures.iter().for_each(|procedure| self.refuel_for_watch(procedure));
        }
        self.heap.adopt(unit);
        Ok(main)
    }

    /// Stops all code from taking the global of this built-in for the built-in.
    pub(crate) fn withdraw_builtin(&self, id: BuiltinId) {
        self.heap.for_each_procedure(|procedure| {
            for code in procedure.versions.borrow().iter().filter(|code| code.function.builtins.contains(&id)) {
                code.bytecode.generalise(&code.function, |used| used == id);
                code.native.borrow().iter().for_each(|native| self.invalidate(native, self.builtin(id).signature.name));
                code.is_outdated.set(true);
                if std::ptr::eq(procedure.current.get(), &**code) {
                    procedure.current.set(std::ptr::null());
                }
            }
        });
    }
}
