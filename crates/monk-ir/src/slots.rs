//! Gives each value a slot in the frame, which both tiers then use.
//!
//! Values that are never live together share a slot, so frames stay small. A
//! value takes the slot of the parameter that it is passed to when that is
//! free, so most jumps move nothing.
//!
//! Invariant: slot 0 holds the closure throughout, which keeps its code alive,
//! and the arguments arrive in the slots after it.

use crate::{BlockId, Function, Liveness, Op, ValueId};

const UNASSIGNED: u32 = u32::MAX;

pub struct Slots {
    of_value: Vec<u32>,
    pub count: u32,
}

impl Slots {
    pub fn new(function: &Function, liveness: &Liveness) -> Self {
        let mut slots = Self { of_value: vec![UNASSIGNED; function.value_count], count: 1 };
        let related = related_values(function);
        for block in function.block_ids() {
            let mut taken = vec![false; slots.count as usize];
            liveness.live_in(block).iter().for_each(|value| taken[slots.of(value) as usize] = true);
            taken[0] = block != BlockId::ENTRY;
            for &parameter in &function.block(block).parameters {
                let hints = if block == BlockId::ENTRY { &[][..] } else { &related[parameter.index()] };
                slots.assign(parameter, hints, &mut taken);
            }
            let mut ends = Vec::new();
            liveness.walk_back(function, block, |id, live| {
                let inst = function.inst(id);
                let dying: Vec<ValueId> = inst.values().filter(|value| !live.contains(*value)).collect();
                ends.push((dying, inst.result.map(|result| (result, live.contains(result)))));
            });
            for (dying, result) in ends.into_iter().rev() {
                dying.into_iter().for_each(|value| taken[slots.of(value) as usize] = value == ValueId::CLOSURE);
                if let Some((result, is_used)) = result {
                    slots.assign(result, &related[result.index()], &mut taken);
                    taken[slots.of(result) as usize] = is_used;
                }
            }
        }
        slots
    }

    pub fn of(&self, value: ValueId) -> u32 {
        self.of_value[value.index()]
    }

    fn assign(&mut self, value: ValueId, hints: &[ValueId], taken: &mut Vec<bool>) {
        let hinted = hints.iter().map(|hint| self.of(*hint) as usize);
        let slot = hinted.chain(0..taken.len()).find(|slot| taken.get(*slot) == Some(&false)).unwrap_or_else(|| {
            taken.push(false);
            taken.len() - 1
        });
        taken[slot] = true;
        self.of_value[value.index()] = slot as u32;
        self.count = self.count.max(taken.len() as u32);
    }
}

/// For each value, the parameters that it is passed to, their other arguments, and its own arguments.
fn related_values(function: &Function) -> Vec<Vec<ValueId>> {
    let mut related = vec![Vec::new(); function.value_count];
    for inst in &function.insts {
        let Op::Jump(target) = inst.op else { continue };
        for (parameter, argument) in function.block(target).parameters.iter().zip(&inst.operands) {
            let Some(argument) = argument.value() else { continue };
            let sibling = related[parameter.index()].first().copied();
            related[argument.index()].extend([*parameter].into_iter().chain(sibling));
            related[parameter.index()].push(argument);
        }
    }
    related
}
