//! Moves a running frame from plain code to its inlined version, at the header of a loop.

use crate::code::Code;
use crate::heap::header::field;
use crate::interpreter::Frame;
use crate::{Value, Vm};
use monk_ir::{BlockId, BodyId, Op, ValueId};
use rustc_hash::FxHashMap;

impl Vm {
    /// Lays the frame out for `target`, and gives the header there. `None` leaves the frame as it is.
    pub(super) fn transfer(&mut self, plain: &Code, target: &Code, header: BlockId, frame: Frame) -> Option<BlockId> {
        let inlined = target.inlined.as_ref().filter(|_| std::ptr::eq(target.source(BodyId::ROOT), plain))?;
        let copy_of = |(value, held): (ValueId, Value)| Some((inlined.values[value.index()]?, held));
        let copies: FxHashMap<ValueId, Value> =
            self.held_at(plain, header, frame).into_iter().filter_map(copy_of).collect();
        let header = inlined.blocks[header.index()]?;
        let placed = |value| Some((target.slots.of(value) as usize, *copies.get(&value)?));
        let slots: Vec<(usize, Value)> = target.live_at(header).map(placed).collect::<Option<_>>()?;
        self.stack.reserve(frame.above(target.extent).0).ok()?;
        slots.into_iter().for_each(|(slot, held)| frame.set(slot, held));
        Some(header)
    }

    /// The live values, and what the closures among them have captured, which inlined code uses in their place.
    fn held_at(&self, plain: &Code, header: BlockId, frame: Frame) -> FxHashMap<ValueId, Value> {
        let mut held: FxHashMap<ValueId, Value> =
            plain.live_at(header).map(|value| (value, frame.get(plain.slots.of(value) as usize))).collect();
        for inst in plain.function.insts.iter().rev().filter(|inst| matches!(inst.op, Op::Closure(_))) {
            let Some(&closure) = inst.result.and_then(|result| held.get(&result)) else { continue };
            for (index, operand) in inst.operands.iter().enumerate() {
                held.extend(operand.value().map(|value| (value, self.closure_field(closure, field::CAPTURES + index))));
            }
        }
        held
    }
}
