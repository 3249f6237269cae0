//! Finds out whether the cursors of paths are still right on the way into a block.

use super::*;
use crate::access::Entrances;

/// A longer loop spends little of its time on walking from the root.
const MOST_BLOCKS: usize = 256;

impl Translator<'_, '_> {
    /// What leads to the current block besides the ends of those that have been translated.
    pub(super) fn entrances(&self, is_reentered: bool) -> Entrances {
        // An error leaves a block half way.
        let is_handler = self.function.insts_of(self.block)[0].takes_exception();
        match is_reentered {
            _ if is_handler => Entrances::Unknown,
            false => Entrances::None,
            true if self.access.has_cursors_for(self.block.0) && self.loop_keeps_cursors(self.block) => {
                Entrances::QuietLoop
            }
            true => Entrances::Unknown,
        }
    }

    /// Whether `header` begins a loop that runs no other compiled code, and is unlikely to drop any nodes.
    fn loop_keeps_cursors(&self, header: BlockId) -> bool {
        // Code that starts in the middle of a loop has more ways into a block than its source shows.
        if self.native.entry != BlockId::ENTRY || !self.analysis.is_loop_header(header) {
            return false;
        }
        let (function, dominators) = (self.function, &self.analysis.dominators);
        let below = dominators.order().iter().copied().filter(|block| dominators.dominates(header, *block));
        let mut outside: Vec<BlockId> = below.take(MOST_BLOCKS + 1).collect();
        if outside.len() > MOST_BLOCKS {
            return false;
        }
        let mut inside = Vec::new();
        let leads_back =
            |block, inside: &[BlockId]| function.successors(block).any(|next| next == header || inside.contains(&next));
        while let Some(position) = outside.iter().rposition(|block| leads_back(*block, &inside)) {
            inside.push(outside.remove(position));
        }
        inside.iter().flat_map(|block| function.insts_of(*block)).all(|inst| match inst.op {
            Op::Builtin(id, signature) if signature.reaches_events => {
                !signature.reenters && (signature.intrinsic.is_some() || self.vm.builtin(id).prepare.is_some())
            }
            Op::Builtin(_, signature) => !signature.reenters,
            _ => !matches!(inst.op, Op::Call),
        })
    }
}
