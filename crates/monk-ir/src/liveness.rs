//! Which values are still needed at each point of a function.

use crate::{BlockId, Function, Inst, InstId, ValueId};

/// The words of a bit set that are not 0, with their positions, in order. A long procedure
/// has many values and many sets, but few values in each.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct ValueSet(Vec<(u32, u64)>);

fn word_and_bit(value: ValueId) -> (u32, u64) {
    (value.0 / 64, 1 << (value.0 % 64))
}

impl ValueSet {
    fn find(&self, word: u32) -> Result<usize, usize> {
        self.0.binary_search_by_key(&word, |(word, _)| *word)
    }

    fn add_bits(&mut self, (word, bits): (u32, u64)) {
        match self.find(word) {
            Ok(at) => self.0[at].1 |= bits,
            Err(at) => self.0.insert(at, (word, bits)),
        }
    }

    pub fn contains(&self, value: ValueId) -> bool {
        let (word, bit) = word_and_bit(value);
        self.find(word).is_ok_and(|at| self.0[at].1 & bit != 0)
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|(_, bits)| bits.count_ones() as usize).sum()
    }

    pub fn insert(&mut self, value: ValueId) {
        self.add_bits(word_and_bit(value));
    }

    pub fn remove(&mut self, value: ValueId) {
        let (word, bit) = word_and_bit(value);
        match self.find(word) {
            Ok(at) if self.0[at].1 == bit => _ = self.0.remove(at),
            Ok(at) => self.0[at].1 &= !bit,
            Err(_) => {}
        }
    }

    pub fn add_all(&mut self, other: &ValueSet) {
        other.0.iter().for_each(|word| self.add_bits(*word));
    }

    pub fn iter(&self) -> impl Iterator<Item = ValueId> {
        self.0.iter().flat_map(|&(word, bits)| {
            let shrinking = std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)));
            shrinking.take_while(|rest| *rest != 0).map(move |rest| ValueId(word * 64 + rest.trailing_zeros()))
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
        let mut liveness = Self { live_in: vec![ValueSet::default(); function.blocks.len()] };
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
        let mut live = ValueSet::default();
        function.successors(block).for_each(|next| live.add_all(self.live_in(next)));
        for id in function.block(block).inst_ids().rev() {
            visit(id, &live);
            function.inst(id).step_back(&mut live);
        }
        live
    }
}
