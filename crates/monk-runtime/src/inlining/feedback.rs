//! What calls have met, and how the inliner gets to see it.

use crate::code::{Code, Origin, Procedure, Unit};
use crate::{Value, Vm};
use monk_ir::{BuiltinId, Builtins, Function, InstId, LambdaId, Profiled, Program, Signature, ValueId};
use std::cell::{Cell, OnceCell};
use std::rc::{Rc, Weak};

/// A call is hot if it has run this often by the time that its procedure is.
const HOT_RUNS: u32 = 8;

#[derive(Default)]
pub(crate) struct CallProfile {
    pub runs: Cell<u32>,
    /// The first closure's procedure. It does not keep code that `eval` made alive.
    callee: OnceCell<(Weak<Unit>, LambdaId)>,
    /// The first callee, if that was a built-in and all others have been the same.
    builtin: Cell<Option<BuiltinId>>,
    has_varied: Cell<bool>,
}

impl CallProfile {
    pub fn only_callee(&self) -> Option<(Rc<Unit>, LambdaId)> {
        let (unit, lambda) = self.callee.get().filter(|_| !self.has_varied.get())?;
        Some((unit.upgrade()?, *lambda))
    }

    #[inline(never)]
    pub fn note_value(&self, vm: &Vm, callee: Value) {
        self.builtin.update(|known| callee.as_builtin().filter(|id| self.runs.get() == 0 || known == Some(*id)));
        self.note(vm.procedure_of(callee));
    }

    /// `None` is a callee that is no closure.
    pub fn note(&self, callee: Option<&Procedure>) {
        self.runs.update(|runs| runs.saturating_add(1));
        let is_first = |callee: &Procedure| {
            let (unit, lambda) = self.callee.get_or_init(|| (callee.unit.clone(), callee.id));
            unit.ptr_eq(&callee.unit) && *lambda == callee.id
        };
        if !callee.is_some_and(is_first) {
            self.has_varied.set(true);
        }
    }
}

/// What a parameter or the result of a call has been.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Seen {
    #[default]
    Nothing,
    Fixnums,
    Others,
}

impl Seen {
    pub fn and(self, value: Value) -> Seen {
        self.max(if value.as_fixnum().is_some() { Seen::Fixnums } else { Seen::Others })
    }
}

/// A procedure, which is lowered only if the inliner looks into it.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub vm: &'a Vm,
    pub procedure: &'a Procedure,
    /// Whether the root is compiled before it has run, so that any call may be a hot one.
    pub is_unprofiled: bool,
}

impl<'a> Source<'a> {
    pub fn code(self) -> &'a Code {
        self.procedure.code(self.vm).source(monk_ir::BodyId::ROOT)
    }

    /// Code from `eval` may hold the data of an event, so it stays out of code that can be dumped.
    fn reaching(self, procedure: &'a Procedure) -> Option<Self> {
        let is_evaluated = |procedure: &Procedure| procedure.unit().origin == Origin::Eval;
        (is_evaluated(self.procedure) || !is_evaluated(procedure)).then_some(Source { procedure, ..self })
    }
}

impl PartialEq for Source<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.procedure, other.procedure)
    }
}

impl<'a> Profiled<'a> for Source<'a> {
    fn program(self) -> &'a Rc<Program> {
        &self.procedure.unit().program
    }

    fn function(self) -> &'a Function {
        &self.code().function
    }

    fn sibling(self, lambda: LambdaId) -> Self {
        Source { procedure: &self.procedure.unit().procedures[lambda.index()], ..self }
    }

    fn global(self, name: &str) -> Option<Self> {
        self.reaching(self.vm.procedure_of(self.vm.cell(name).constant()?)?)
    }

    fn callee(self, call: InstId) -> Option<Self> {
        let (unit, lambda) = self.code().bytecode.call_profile(call)?.only_callee()?;
        // SAFETY: the heap holds the unit, and frees none while the machine is borrowed.
        self.reaching(&unsafe { &*Rc::as_ptr(&unit) }.procedures[lambda.index()])
    }

    fn was_fixnum(self, value: ValueId) -> bool {
        self.code().bytecode.seen.get(value.index()).is_some_and(|seen| seen.get() == Seen::Fixnums)
    }

    fn builtin(self, global: Option<&str>, call: InstId) -> Option<(BuiltinId, &'static Signature)> {
        global.and_then(|name| self.vm.find(name)).or_else(|| {
            let id = self.code().bytecode.call_profile(call)?.builtin.get()?;
            let (builtin, global) = &self.vm.globals.builtins[id.index()];
            global.holds_builtin().then_some((id, &builtin.signature))
        })
    }

    fn is_hot(self, call: InstId) -> bool {
        self.is_unprofiled || self.code().bytecode.call_profile(call).is_some_and(|call| call.runs.get() >= HOT_RUNS)
    }
}
