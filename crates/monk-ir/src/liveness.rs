//! Which values are still needed at each point of a function.

use crate::{BlockId, Function, Inst, InstId, ValueId};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ValueSet(Vec<u64>);

impl ValueSet {
    pub fn new(function: &Function) -> Self {
        Self(vec![0; function.value_count.div_ceil(64)])
    }

    pub fn contains(&self, value: ValueId) -> bool {
        self.0[value.index() / 64] >> (value.index() % 64) & 1 == 1
    }

    pub fn insert(&mut self, value: ValueId) {
        self.0[value.index() / 64] |= 1 << (value.index() % 64);
    }

    pub fn remove(&mut self, value: ValueId) {
        self.0[value.index() / 64] &= !(1 << (value.index() % 64));
    }

    pub fn add_all(&mut self, other: &ValueSet) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, more)| *own |= more);
    }

    pub fn iter(&self) -> impl Iterator<Item = ValueId> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let shrinking = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            shrinking.take_while(|rest| *rest != 0).map(move |rest| ValueId(index as u32 * 64 + rest.trailing_zeros()))
        })
    }
}

impl Inst {
    /// Turns the values that are needed after this into those needed before it.
    pub fn step_back(&self, live: &mut ValueSet) {
        self.result.into_iter().for_each(|result| live.remove(result));
        self.values().for_each(|value| live.insert(value));
    }
}

pub struct Liveness {
    /// For each block, what it needs from outside. That excludes its parameters.
    live_in: Vec<ValueSet>,
}

impl Liveness {
    pub fn new(function: &Function) -> Self {
        let mut liveness = Self { live_in: vec![ValueSet::new(function); function.blocks.len()] };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for block in function.block_ids().rev() {
                let mut live = liveness.walk_back(function, block, |_, _| {});
                function.block(block).parameters.iter().for_each(|parameter| live.remove(*parameter));
                changed |= live != liveness.live_in[block.index()];
                liveness.live_in[block.index()] = live;
            }
        }
        liveness
    }

    pub fn live_in(&self, block: BlockId) -> &ValueSet {
        &self.live_in[block.index()]
    }

    /// Shows `visit` each instruction of `block`, last first, with the values needed after it.
    /// Gives those needed before the first.
    pub fn walk_back(&self, function: &Function, block: BlockId, mut visit: impl FnMut(InstId, &ValueSet)) -> ValueSet {
        let mut live = ValueSet::new(function);
        function.successors(block).for_each(|next| live.add_all(self.live_in(next)));
        for id in function.block(block).inst_ids().rev() {
            visit(id, &live);
            function.inst(id).step_back(&mut live);
        }
        live
    }
}
