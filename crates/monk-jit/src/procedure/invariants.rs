//! Checks before a loop what each of its rounds would check of a value that does not change.
//!
//! This is a guess of the jump into the loop, which may make no round at all. Once it has failed, the checks stay inside.

use super::*;
use monk_ir::NumberMode;

/// A longer loop spends little of its time on such checks.
const MOST_BLOCKS: u32 = 256;

#[derive(Clone, Copy)]
enum Need {
    Type(Type),
    Real,
    MutableVector,
    PlainString,
}

impl Translator<'_, '_> {
    /// The current instruction is a jump to `target`.
    pub(super) fn check_invariants(&mut self, target: BlockId) {
        if target <= self.block || !self.analysis.is_loop_header(target) || !self.may_guess() {
            return;
        }
        let (function, outside) = (self.function, self.code.liveness.live_in(target));
        let mut miss = None;
        for id in self.blocks_of_each_round(target).into_iter().flat_map(|block| function.block(block).inst_ids()) {
            for (&operand, need) in function.inst(id).operands.iter().zip(self.needs(id)) {
                let is_captured = matches!(self.analysis.origin(operand), Some(Op::Capture(_)));
                let is_invariant = is_captured || operand.value().is_some_and(|value| outside.contains(value));
                if is_invariant && self.is_open_question(operand, need) {
                    let miss = *miss.get_or_insert_with(|| self.deoptimisation(self.inst));
                    match need {
                        Need::Type(wanted) => self.require(operand, wanted, miss),
                        Need::PlainString => self.require_plain_string(operand, miss),
                        Need::Real => self.widen_to_real(operand, miss),
                        Need::MutableVector => self.require_mutable_vector(operand, miss),
                    };
                }
            }
        }
    }

    fn blocks_of_each_round(&self, header: BlockId) -> Vec<BlockId> {
        let dominators = &self.analysis.dominators;
        let near = self.function.block_ids().skip(header.index()).take(MOST_BLOCKS as usize);
        let inside: Vec<BlockId> = near.filter(|block| dominators.dominates(header, *block)).collect();
        let repeats = |block: &BlockId| self.function.successors(*block).any(|next| next == header);
        let ends: Vec<BlockId> = inside.iter().copied().filter(repeats).collect();
        let always_runs =
            |block: &BlockId| !ends.is_empty() && ends.iter().all(|end| dominators.dominates(*block, *end));
        inside.into_iter().filter(always_runs).collect()
    }

    /// What an instruction guesses of its first operands.
    fn needs(&self, id: InstId) -> Vec<Need> {
        let (inst, feedback, index) = (self.function.inst(id), self.native.feedback(id), Need::Type(Type::FIXNUM));
        match inst.intrinsic().filter(|_| feedback != monk_ir::Feedback::Anything) {
            Some(numeric @ (Intrinsic::Arithmetic(_) | Intrinsic::Compare(_))) => {
                let [left, right] = [0, 1].map(|position| self.analysis.types.of(inst.operands[position]));
                match NumberMode::choose(numeric, feedback, left, right) {
                    NumberMode::Fixnum => vec![Need::Type(Type::FIXNUM); 2],
                    NumberMode::Real => vec![Need::Real; 2],
                    NumberMode::Generic => Vec::new(),
                }
            }
            Some(Intrinsic::VectorLength | Intrinsic::VectorRef) => vec![Need::Type(Type::VECTOR), index],
            Some(Intrinsic::VectorSet) => vec![Need::MutableVector, index],
            Some(Intrinsic::StringLength | Intrinsic::StringRef) if self.analysis.keeps_strings_plain => {
                vec![Need::PlainString, index]
            }
            Some(Intrinsic::StringLength | Intrinsic::StringRef | Intrinsic::StringSet) => {
                vec![Need::Type(Type::STRING), index]
            }
            _ => Vec::new(),
        }
    }

    /// Whether `operand` may meet the need, but is not yet known to.
    fn is_open_question(&self, operand: Operand, need: Need) -> bool {
        let known = self.type_of(operand);
        match need {
            Need::Type(wanted) => known.may_be(wanted) && !known.is(wanted),
            Need::PlainString => known.may_be(Type::STRING) && !self.knows(operand, guards::Fact::Plain),
            Need::Real => known.may_be(Type::REAL) && known != Type::REAL,
            Need::MutableVector => known.may_be(Type::VECTOR) && !self.knows(operand, guards::Fact::Mutable),
        }
    }
}
