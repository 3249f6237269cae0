//! Counts the guesses of compiled code that fail, exactly.

use super::{Location, Profiler};
use crate::code::Code;
use crate::interpreter::Frame;
use crate::tiering::NativeCode;
use crate::{Number, Span, Value, Vm};
use monk_ir::{Arithmetic, Feedback, InstId, Intrinsic, Op, Operand, Primitive};
use rustc_hash::FxHashMap;

/// What compiled code met in place of what it expected.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Guard {
    /// An integer that is no fixnum.
    Overflow,
    /// A real where there were integers, or the other way round.
    MixedNumbers,
    /// An argument of another type, or out of range.
    Argument,
    /// Another shape or definition.
    Path,
    /// A callee that is not the usual one.
    Callee,
    /// An assignment to a global that had had one value.
    Global,
}

pub struct FailedGuard {
    pub guard: Guard,
    pub place: Location,
    /// How often compiled code was given up.
    pub failures: u64,
    /// How often compiled code then had the runtime do the operation.
    pub detours: u64,
}

#[derive(Default, Clone, Copy)]
struct Counts {
    failures: u64,
    detours: u64,
}

#[derive(Default)]
pub(super) struct Guards(FxHashMap<(Span, Guard), Counts>);

impl Guards {
    fn at(&mut self, span: Span, guard: Guard) -> &mut Counts {
        self.0.entry((span, guard)).or_default()
    }

    pub fn list(&self, vm: &Vm) -> Vec<FailedGuard> {
        let describe = |(&(span, guard), &Counts { failures, detours })| {
            Some(FailedGuard { guard, place: vm.sources.borrow().locate(span)?, failures, detours })
        };
        self.0.iter().filter_map(describe).collect()
    }
}

impl Profiler {
    /// Compiled code is leaving `frame` to the interpreter at `inst`.
    pub(crate) fn note_deoptimisation(&self, vm: &Vm, native: &NativeCode, inst: InstId, frame: Frame) {
        let code = native.code();
        // Code that was withdrawn is counted where that was caused, and so is a first assignment.
        if native.is_valid.get() && !matches!(code.function.inst(inst).op, Op::SetGlobal(_)) {
            self.guards.borrow_mut().at(code.function.inst(inst).span, guard_of(vm, code, inst, frame)).failures += 1;
        }
    }

    /// The running code has changed a global that `native` relies on.
    pub(crate) fn note_withdrawal(&self, native: &NativeCode) {
        if let Some(place) = self.places.borrow().get(self.stack().innermost()).filter(|_| native.is_valid.get()) {
            self.guards.borrow_mut().at(place.span, Guard::Global).failures += 1;
        }
    }

    /// Compiled code has the runtime do `inst`, which for many operations is the only way.
    pub(crate) fn note_detour(&self, vm: &Vm, native: &NativeCode, inst: InstId, frame: Frame) {
        let code = native.code();
        let has_missed = native.feedback(inst) == Feedback::Anything;
        let is_avoidable = match code.path_site(inst) {
            Some(site) => has_missed || site.is_polymorphic(),
            None => has_missed && code.function.inst(inst).intrinsic().is_some(),
        };
        if is_avoidable {
            self.guards.borrow_mut().at(code.function.inst(inst).span, guard_of(vm, code, inst, frame)).detours += 1;
        }
    }
}

fn guard_of(vm: &Vm, code: &Code, inst: InstId, frame: Frame) -> Guard {
    let inst = code.function.inst(inst);
    let values = || inst.operands.iter().map(|operand: &Operand| frame.operand(code, *operand));
    let is_integer = |value: Value| matches!(vm.as_number(value), Some(Number::Int(_)));
    match (&inst.op, inst.intrinsic()) {
        (Op::Path(_), _) => Guard::Path,
        (Op::IsInlined(_) | Op::IsBuiltin(_) | Op::Primitive(Primitive::Quotes), _) => Guard::Callee,
        (_, Some(intrinsic @ (Intrinsic::Arithmetic(_) | Intrinsic::Compare(_)))) => {
            let divides = !matches!(
                intrinsic,
                Intrinsic::Arithmetic(Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply)
            );
            if !values().all(|value| vm.as_number(value).is_some()) {
                Guard::Argument
            } else if !values().all(is_integer) {
                Guard::MixedNumbers
            } else if !divides || values().any(|value| value.as_fixnum().is_none()) {
                Guard::Overflow
            } else if values().nth(1).and_then(Value::as_fixnum) == Some(0) {
                Guard::Argument
            } else {
                // A quotient that is not whole is a real.
                Guard::MixedNumbers
            }
        }
        (Op::Primitive(Primitive::ExpectFixnum), _) => match values().find_map(|value| vm.as_number(value)) {
            Some(Number::Int(_)) => Guard::Overflow,
            Some(Number::Real(_)) => Guard::MixedNumbers,
            None => Guard::Argument,
        },
        _ => Guard::Argument,
    }
}
