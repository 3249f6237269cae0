//! Which blocks lie on every path to another, by Cooper, Harvey and Kennedy's method.

use crate::function::reverse_postorder;
use crate::{BlockId, Function};

const UNREACHED: usize = usize::MAX;

pub struct Dominators {
    order: Vec<BlockId>,
    /// For each block, its place in `order`.
    places: Vec<usize>,
    /// For each place, that of the nearest dominator.
    parents: Vec<usize>,
}

impl Dominators {
    /// Considers the paths from `entry` that stay within the blocks that `is_live` accepts.
    pub fn new(function: &Function, entry: BlockId, is_live: impl Fn(BlockId) -> bool) -> Self {
        let successors = |block| function.successors(block).filter(|next| is_live(*next)).collect::<Vec<_>>();
        let order = reverse_postorder(function.blocks.len(), entry, successors);
        let mut places = vec![UNREACHED; function.blocks.len()];
        order.iter().enumerate().for_each(|(place, block)| places[block.index()] = place);
        let mut parents = vec![UNREACHED; order.len()];
        parents[0] = 0;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (place, block) in order.iter().enumerate() {
                for next in successors(*block).into_iter().map(|next| places[next.index()]) {
                    let (mut one, mut other) = (place, if parents[next] == UNREACHED { place } else { parents[next] });
                    while one != other {
                        let later = if one > other { &mut one } else { &mut other };
                        *later = parents[*later];
                    }
                    changed |= std::mem::replace(&mut parents[next], one) != one;
                }
            }
        }
        Self { order, places, parents }
    }

    /// The blocks reached, each after its dominators.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        let (above, mut place) = (self.places[above.index()], self.places[below.index()]);
        while place != UNREACHED && place > above {
            place = self.parents[place];
        }
        place == above
    }
}
