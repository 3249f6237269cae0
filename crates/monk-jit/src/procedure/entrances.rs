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
            true if self.access.has_cursors_for(self.block.0) => self
                .end_of_quiet_loop(self.block)
                .map_or(Entrances::Unknown, |last| Entrances::QuietLoop { last: last.0 }),
            true => Entrances::Unknown,
        }
    }

    /// The last block to be translated of the loop at `header`, if it runs no other compiled code, and is unlikely to drop any nodes.
    fn end_of_quiet_loop(&self, header: BlockId) -> Option<BlockId> {
        // Code that starts in the middle of a loop has more ways into a block than its source shows.
        if self.native.entry != BlockId::ENTRY || !self.analysis.is_loop_header(header) {
            return None;
        }
        let (function, dominators) = (self.function, &self.analysis.dominators);
        let below = dominators.order().iter().copied().filter(|block| dominators.dominates(header, *block));
        let mut outside: Vec<BlockId> = below.take(MOST_BLOCKS + 1).collect();
        if outside.len() > MOST_BLOCKS {
            return None;
        }
        let mut inside = Vec::new();
        let leads_back =
            |block, inside: &[BlockId]| function.successors(block).any(|next| next == header || inside.contains(&next));
        while let Some(position) = outside.iter().rposition(|block| leads_back(*block, &inside)) {
            inside.push(outside.remove(position));
        }
        let is_quiet = inside.iter().flat_map(|block| function.insts_of(*block)).all(|inst| match inst.op {
            _ if analysis::may_collect(inst) => false,
            Op::Builtin(id, signature) if signature.reaches_events => {
                signature.intrinsic.is_some() || self.vm.builtin(id).prepare.is_some()
            }
            _ => true,
        });
        dominators.order().iter().copied().rfind(|block| inside.contains(block)).filter(|_| is_quiet)
    }
}
