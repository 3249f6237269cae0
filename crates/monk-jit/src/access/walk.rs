//! Emits the steps of a route, from the deepest cursor that an earlier path has left.
//!
//! A step from a lost block leads to that block again, so a walk has no exits: the test at its end finds out.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;
use monk_event::layout::{self, Purpose, Start, Walk};
use monk_event::{Hop, UNBOUNDED};
use std::rc::Rc;

use super::cursors::{Cursor, Cursors, Key};
use super::{Index, Place, helpers};
use crate::blocks::{cold_block, enter, leave_if};
use crate::memory::call_c;

const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// A `u32` field of a node, as an `i64`.
pub(super) fn field(builder: &mut FunctionBuilder, node: Value, offset: i32) -> Value {
    builder.ins().uload32(TRUSTED, node, offset)
}

fn cursor_offset(number: u8) -> i32 {
    layout::FIRST_CURSOR + i32::from(number) * size_of::<usize>() as i32
}

/// A slot of the lost block.
pub(super) fn lost_slot(builder: &mut FunctionBuilder) -> Value {
    builder.ins().iconst(I64, (layout::lost() + layout::NODE_SIZE as usize) as i64)
}

/// Marks cursors as lost, on a path that has gone round the code that sets them.
pub(super) fn abandon(builder: &mut FunctionBuilder, cursors: &[Rc<Cursor>]) {
    for cursor in cursors {
        let lost = builder.ins().iconst(I64, layout::lost() as i64);
        builder.ins().store(TRUSTED, lost, cursor.event, cursor_offset(cursor.number));
    }
}

impl Place<'_> {
    /// Each hop with its repetition.
    fn steps(&self) -> Vec<(&Hop, Index)> {
        let mut indices = self.indices.iter().copied();
        let index = |hop: &Hop| if hop.indexed { indices.next() } else { Some(Index::Constant(0)) };
        let hops = self.route.hops();
        hops.iter().zip(hops.iter().map(index).map(|index| index.expect("each indexed step has an index"))).collect()
    }

    /// The slot and repetition of each node above the last.
    fn keys(&self) -> Vec<Key> {
        let steps = self.steps();
        steps[..steps.len() - 1].iter().map(|(hop, index)| (hop.slot, *index)).collect()
    }

    /// The address of the nodes, good until a helper is called. It is that of an absent node, too.
    pub(super) fn base(&self, builder: &mut FunctionBuilder) -> Value {
        builder.ins().load(I64, TRUSTED, self.event, layout::NODES)
    }

    /// One repetition in `slot`, or the node that `otherwise` gives if that is not counted.
    pub(super) fn repetition(
        &self,
        builder: &mut FunctionBuilder,
        slot: Value,
        index: Index,
        otherwise: impl FnOnce(&mut FunctionBuilder) -> Value,
    ) -> Value {
        if index == Index::Constant(0) {
            return slot;
        }
        let (index, otherwise) = (index.value(builder), otherwise(builder));
        let (header, count) = self.further_repetitions(builder, slot);
        let offset = builder.ins().ishl_imm_u(index, i64::from(layout::NODE_SIZE.ilog2()));
        let node = builder.ins().iadd(header, offset);
        let counted = builder.ins().icmp(IntCC::UnsignedLessThan, index, count);
        let later = builder.ins().select(counted, node, otherwise);
        builder.ins().select(index, later, slot)
    }

    pub(super) fn count(&self, builder: &mut FunctionBuilder, slot: Value) -> Value {
        let (_, count) = self.further_repetitions(builder, slot);
        let start = field(builder, slot, layout::START);
        let present = builder.ins().icmp_imm_u(IntCC::NotEqual, start, 0);
        let present = builder.ins().uextend(I64, present);
        builder.ins().select(count, count, present)
    }

    /// The header of a slot's further repetitions, and its count: 0 if there is at most one.
    fn further_repetitions(&self, builder: &mut FunctionBuilder, slot: Value) -> (Value, Value) {
        let (base, more) = (self.base(builder), field(builder, slot, layout::MORE));
        let header = builder.ins().iadd(base, more);
        (header, field(builder, header, layout::START))
    }
}

fn check_index(builder: &mut FunctionBuilder, (hop, index): (&Hop, Index), slow: Block) {
    let is_sure = !hop.indexed || matches!(index, Index::Constant(index) if index < hop.shape.max());
    if !is_sure && hop.shape.max() != UNBOUNDED {
        let index = index.value(builder);
        let past = builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, index, i64::from(hop.shape.max()));
        leave_if(builder, past, slow);
    }
}

/// The address of a slot of `block`, which is sure to have `width`.
fn slot_in(builder: &mut FunctionBuilder, block: Value, width: usize, slot: usize) -> Value {
    let address = builder.ins().iadd_imm_u(block, (slot as i64 + 1) * i64::from(layout::NODE_SIZE));
    if slot < width {
        return address;
    }
    let (width, lost) = (field(builder, block, layout::START), lost_slot(builder));
    let is_there = builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, width, slot as i64);
    builder.ins().select(is_there, address, lost)
}

/// The children of one repetition in `slot`, from a helper that splits or builds the node if need be.
fn call_to_descend(builder: &mut FunctionBuilder, place: Place, purpose: Purpose, slot: Value, step: Step) -> Value {
    let (hop, index) = step;
    let shape = builder.ins().iconst(I64, Rc::as_ptr(&hop.shape) as i64);
    if purpose == Purpose::Read && hop.shape.goes_by_position() && !hop.shape.is_set() {
        let node = place.repetition(builder, slot, index, lost_slot);
        return call_c(builder, layout::quick_enter() as _, &[place.event, shape, node], I64);
    }
    let helper = if purpose == Purpose::Read { helpers::enter as *const () } else { helpers::build as _ };
    let index = index.value(builder);
    call_c(builder, helper, &[place.event, shape, slot, index], I64)
}

type Step<'a> = (&'a Hop, Index);

/// As [`call_to_descend`], for a node that is expected to have its children already.
fn descend(builder: &mut FunctionBuilder, place: Place, purpose: Purpose, slot: Value, step: Step) -> Value {
    let (hop, index) = step;
    let (first_use, done) = (cold_block(builder), builder.create_block());
    let base = place.base(builder);
    let node = place.repetition(builder, slot, index, |_| base);
    let children = field(builder, node, layout::CHILDREN);
    let block = builder.ins().iadd(base, children);
    let mut is_unready = match purpose {
        Purpose::Read => builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, children, i64::from(layout::ROOT)),
        Purpose::Write => {
            let length = builder.ins().load(I32, TRUSTED, node, layout::LENGTH);
            builder.ins().icmp_imm_u(IntCC::NotEqual, length, i64::from(layout::BUILT))
        }
    };
    if hop.shape.usual_width() > hop.shape.children().len() {
        leave_if(builder, is_unready, first_use);
        let width = field(builder, block, layout::START);
        is_unready = builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, width, hop.shape.usual_width() as i64);
    }
    builder.ins().brif(is_unready, first_use, &[], done, &[block.into()]);
    descend_otherwise(builder, place, purpose, slot, step, [first_use, done])
}

/// Repetition `index` of `slot`, if it is the first or the next and there is room for it, which is then counted.
fn next_repetition(builder: &mut FunctionBuilder, place: Place, slot: Value, index: Index, other: Block) -> Value {
    if index == Index::Constant(0) {
        return slot;
    }
    let (later, done, index) = (builder.create_block(), builder.create_block(), index.value(builder));
    builder.ins().brif(index, later, &[], done, &[slot.into()]);
    enter(builder, later);
    let (header, count) = place.further_repetitions(builder, slot);
    let [stored, capacity] = [layout::STORED, layout::CAPACITY].map(|offset| field(builder, header, offset));
    for (condition, bound) in [(IntCC::NotEqual, count), (IntCC::NotEqual, stored), (IntCC::Equal, capacity)] {
        let is_unfit = builder.ins().icmp(condition, index, bound);
        leave_if(builder, is_unfit, other);
    }
    let count = builder.ins().iadd_imm_u(index, 1);
    for offset in [layout::START, layout::STORED] {
        builder.ins().istore32(TRUSTED, count, header, offset);
    }
    let offset = builder.ins().ishl_imm_u(index, i64::from(layout::NODE_SIZE.ilog2()));
    let node = builder.ins().iadd(header, offset);
    builder.ins().jump(done, &[node.into()]);
    let node = builder.append_block_param(done, I64);
    enter(builder, done);
    node
}

/// As [`call_to_descend`], for a write below a node that is expected to be absent.
fn build(builder: &mut FunctionBuilder, place: Place, slot: Value, step: Step) -> Value {
    let (other, done, width) = (cold_block(builder), builder.create_block(), step.0.shape.usual_width() as i64);
    let node = next_repetition(builder, place, slot, step.1, other);
    let is_present_or_lost = builder.ins().load(I32, TRUSTED, node, layout::START);
    leave_if(builder, is_present_or_lost, other);
    let used = builder.ins().load(I64, TRUSTED, place.event, layout::NODES_USED);
    let end = builder.ins().iadd_imm_u(used, 1 + width);
    let room = builder.ins().load(I64, TRUSTED, place.event, layout::NODES_ROOM);
    let is_full = builder.ins().icmp(IntCC::UnsignedGreaterThan, end, room);
    leave_if(builder, is_full, other);

    builder.ins().store(TRUSTED, end, place.event, layout::NODES_USED);
    let (link, base) = (builder.ins().ishl_imm_u(used, i64::from(layout::NODE_SIZE.ilog2())), place.base(builder));
    let block = builder.ins().iadd(base, link);
    for (node, offset, value) in [
        (block, layout::START, width as u32),
        (node, layout::START, layout::BUILT_START),
        (node, layout::LENGTH, layout::BUILT),
    ] {
        let value = builder.ins().iconst(I32, i64::from(value));
        builder.ins().store(TRUSTED, value, node, offset);
    }
    builder.ins().istore32(TRUSTED, link, node, layout::CHILDREN);
    builder.ins().jump(done, &[block.into()]);
    descend_otherwise(builder, place, Purpose::Write, slot, step, [other, done])
}

/// Fills the block `other` with a call, and goes on in `done` with the children from either way.
fn descend_otherwise(
    builder: &mut FunctionBuilder,
    place: Place,
    purpose: Purpose,
    slot: Value,
    step: Step,
    [other, done]: [Block; 2],
) -> Value {
    enter(builder, other);
    let made = call_to_descend(builder, place, purpose, slot, step);
    builder.ins().jump(done, &[made.into()]);
    let block = builder.append_block_param(done, I64);
    enter(builder, done);
    block
}

/// Whether the first of `steps` has most likely been entered before, so that a test for that beats a call.
fn is_likely_ready(purpose: Purpose, depth: usize, steps: &[Step]) -> bool {
    let is_above_a_loop = steps[1..].iter().any(|(_, index)| matches!(index, Index::Dynamic(_)));
    depth == 0 || is_above_a_loop || purpose == Purpose::Read && steps[0].0.shape.is_set()
}

/// Where the way to a node begins.
pub struct Trip {
    pub(super) purpose: Purpose,
    start: Option<Rc<Cursor>>,
}

impl Trip {
    /// The nodes from the root down whose children it has from the start.
    fn done(&self) -> usize {
        self.start.as_ref().map_or(0, |cursor| cursor.keys.len())
    }

    /// Whether it leads to the last node of `place` without entering any.
    pub(super) fn is_direct(&self, place: Place) -> bool {
        self.done() + 1 == place.route.hops().len()
    }
}

impl Cursors {
    /// The way to `place` from the deepest cursor that serves.
    pub fn trip(&mut self, place: Place, purpose: Purpose) -> Trip {
        let keys = place.keys();
        self.touch(place.event, &keys);
        let serves = |cursor: &&Rc<Cursor>| purpose == Purpose::Read || cursor.purpose == Purpose::Write;
        let start = self.along(place.event, &keys).filter(serves).max_by_key(|cursor| cursor.keys.len());
        Trip { purpose, start: start.cloned() }
    }

    /// The address of the slot of the last node, which may be lost. A bad index goes to `slow` before any effect.
    pub fn walk(&mut self, builder: &mut FunctionBuilder, place: Place, trip: &Trip, slow: Block) -> Value {
        let (steps, purpose, done) = (place.steps(), trip.purpose, trip.done());
        // A read that meets a bad index on the way gets lost, but a write would have made the nodes above.
        let unchecked = if purpose == Purpose::Write { done } else { steps.len() - 1 };
        steps[unchecked..].iter().for_each(|step| check_index(builder, *step, slow));

        let mut slot = match &trip.start {
            Some(cursor) => {
                let block = builder.ins().load(I64, TRUSTED, place.event, cursor_offset(cursor.number));
                slot_in(builder, block, cursor.width, steps[done].0.slot)
            }
            None => {
                let base = place.base(builder);
                builder.ins().iadd_imm_u(base, i64::from(layout::ROOT))
            }
        };
        for (depth, cursor) in (done..).zip(self.add_along(place, trip)) {
            let block = match is_likely_ready(purpose, depth, &steps[depth..]) {
                true => descend(builder, place, purpose, slot, steps[depth]),
                false if purpose == Purpose::Write => build(builder, place, slot, steps[depth]),
                false => call_to_descend(builder, place, purpose, slot, steps[depth]),
            };
            builder.ins().store(TRUSTED, block, place.event, cursor_offset(cursor.number));
            slot = slot_in(builder, block, cursor.width, steps[depth + 1].0.slot);
        }
        slot
    }

    /// A new cursor for each node that `trip` enters.
    pub fn add_along(&mut self, place: Place, trip: &Trip) -> Vec<Rc<Cursor>> {
        let (keys, hops) = (place.keys(), place.route.hops());
        let add = |depth: usize| self.add(place.event, trip.purpose, &keys[..=depth], hops[depth].shape.cursor_width());
        (trip.done()..keys.len()).map(add).collect()
    }

    /// What a helper needs to make `trip`, and to set the cursors that are now live on its way.
    pub fn for_helper(&self, place: Place, trip: &Trip) -> Walk {
        let keys = place.keys();
        let mut numbers = vec![None; keys.len()];
        for cursor in self.along(place.event, &keys).filter(|cursor| cursor.purpose == trip.purpose) {
            numbers[cursor.keys.len() - 1] = Some(cursor.number);
        }
        // It may have made way for a newer one.
        let is_live = |start: &&Rc<Cursor>| self.along(place.event, &keys).any(|cursor| Rc::ptr_eq(cursor, start));
        let start = trip.start.as_ref().filter(is_live);
        let start = start.map(|start| Start { cursor: start.number, depth: start.keys.len(), width: start.width });
        Walk::new(place.route.clone(), &numbers, start)
    }
}
