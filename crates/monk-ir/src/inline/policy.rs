//! Decides which calls are inlined.
//!
//! Every copy is compiled again, and a run may last a fraction of a second. So
//! sizes estimate the time to compile, and a large callee is left alone: its call is a small part of its time.

use super::*;
use calls::{Callee, calls_to_itself};

/// The size of a call, which inlining saves.
const CALL: usize = 4;
/// The size of the loop that stands for `map`.
const MAP: usize = 12;
/// Callees up to this size are inlined wherever they are known.
const TINY: usize = 8;
/// Callees up to this size are inlined at hot calls.
const SMALL: usize = 48;
/// The same, where the callee or an argument is a closure that inlining may spare.
const WITH_CLOSURE: usize = 96;
/// The same, for the first copy of a direct callee that has paths. Those of the caller often lead to the same nodes.
const WITH_PATHS: usize = 400;
/// How much a function may grow, besides by half of its own size.
const GROWTH: usize = 240;
const MOST_DEPTH: usize = 16;
/// A longer function costs enough to compile as it is.
const MOST_INSTRUCTIONS: usize = 10_000;

fn size_of_inst(inst: &Inst) -> usize {
    match inst.op {
        Op::Jump(_) | Op::Branch(..) | Op::Return | Op::Capture(_) | Op::Global(_) => 0,
        Op::Primitive(Primitive::Quotes) => 0,
        Op::Call | Op::TailCall => CALL,
        _ if inst.calls() => MAP,
        Op::Path(_) => 8,
        _ if inst.intrinsic().is_some() => 1,
        _ => 2,
    }
}

/// `None` for a function that takes no part in inlining. One that evaluates data needs a frame of its own.
fn size_of(function: &Function) -> Option<usize> {
    if function.insts.len() > MOST_INSTRUCTIONS || function.insts.iter().any(|inst| matches!(inst.op, Op::Compile(_))) {
        return None;
    }
    let warm = function.block_ids().filter(|block| !function.block(*block).is_cold);
    // Instructions of no size take some time too.
    Some(warm.flat_map(|block| function.insts_of(block)).map(size_of_inst).sum::<usize>().max(function.insts.len() / 8))
}

fn has_paths(function: &Function) -> bool {
    function.insts.iter().any(|inst| matches!(inst.op, Op::Path(_)))
}

pub(super) fn budget(root: &Function) -> Option<usize> {
    let calls = root.insts.iter().any(Inst::calls);
    size_of(root).filter(|_| calls).map(|size| GROWTH + size / 2 + if has_paths(root) { WITH_PATHS } else { 0 })
}

impl<'a, P: Profiled<'a>> Inliner<P> {
    fn expected_callee(&self, call: Original, callee: Operand) -> Option<P> {
        let caller = self.sources[call.body.index()];
        match self.closures.get(&callee) {
            Some(known) => Some(self.sources[known.maker.index()].sibling(known.lambda)),
            None if callee == Operand::Value(ValueId::CLOSURE) => Some(self.sources[BodyId::ROOT.index()]),
            None => self.globals.get(&callee).and_then(|name| caller.global(name)).or_else(|| caller.callee(call.inst)),
        }
    }

    /// What to put in the place of a call. Its size is taken from the budget.
    pub(super) fn choose(&mut self, call: Original, operands: &[Operand]) -> Option<Callee<P>> {
        let Some(builtin) = self.expected_builtin(call, operands[0], operands.len() - 1) else {
            return self.choose_procedure(call, operands).map(Callee::Procedure);
        };
        self.budget = self.budget.saturating_sub(1);
        Some(Callee::Builtin(builtin))
    }

    fn choose_procedure(&mut self, call: Original, operands: &[Operand]) -> Option<P> {
        if self.draft.block(self.current).is_cold {
            return None;
        }
        let callee = self.expected_callee(call, operands[0])?;
        let lambda = &callee.program().lambdas[callee.function().lambda.index()];
        if lambda.quotes || !lambda.accepts(operands.len() - 1) {
            return None;
        }
        let size = size_of(callee.function())?;
        let most = match self.sources[call.body.index()].is_hot(call.inst) {
            true if call.body == BodyId::ROOT && has_paths(callee.function()) && !self.sources.contains(&callee) => {
                WITH_PATHS
            }
            true if operands.iter().any(|operand| self.closures.contains_key(operand)) => WITH_CLOSURE,
            true => SMALL,
            false => TINY,
        };
        if size > most || !self.may_nest(call.body, callee, operands) {
            return None;
        }
        self.budget = self.budget.checked_sub(size.saturating_sub(CALL).max(1))?;
        Some(callee)
    }

    /// Whether to make a loop of a `map`, whose size is then taken from the budget.
    pub(super) fn chooses_loop(&mut self, map: Original) -> bool {
        let is_chosen = self.budget >= MAP && self.sources[map.body.index()].is_hot(map.inst);
        self.budget -= if is_chosen { MAP } else { 0 };
        is_chosen
    }

    /// Recursion is unrolled once, in its own procedure. If it is a loop, its first round then checks what the others
    /// rely on, and gives them their types. A callee that is given a new closure, as an iterator is
    /// at each level of a nest, is not recursion.
    fn may_nest(&self, caller: BodyId, callee: P, operands: &[Operand]) -> bool {
        let outer = |body: &BodyId| self.bodies[body.index()].call.map(|call| call.body);
        let around: Vec<P> =
            std::iter::successors(Some(caller), outer).map(|body| self.sources[body.index()]).collect();
        let is_new = |operand| self.closures.get(operand).is_some_and(|closure| closure.maker == caller);
        if around == [callee] {
            return true;
        }
        around.len() < MOST_DEPTH
            && (!around.contains(&callee) || operands[1..].iter().any(is_new))
            && calls_to_itself(callee, false).is_empty()
    }
}
