//! Emits the steps of a route, from the deepest cursor that an earlier path has left.
//!
//! A cursor is the address of the block of children of one node, with the event's epoch at the time.
//! The event moves its epoch on whenever such an address could stop being right, so one comparison
//! covers all that ran in between: calls, built-ins, and writes through another name for the event.
//!
//! Invariant: a cursor whose epoch is current points to a real block, which has a slot for each defined
//! child. If it is for writing, its node and all above are built.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use monk_event::{Hop, layout};
use std::rc::Rc;

use super::{Index, Place, helpers};
use crate::blocks::{cold_block, enter, leave_if};
use crate::memory::call_c;

const TRUSTED: MemFlagsData = MemFlagsData::trusted();

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Read,
    Write,
}

struct Cursor {
    event: Value,
    purpose: Purpose,
    /// The slot and repetition of each node from the root down to its own.
    steps: Vec<(usize, Index)>,
    region: u32,
    is_available: bool,
    variables: Variables,
}

#[derive(Clone, Copy)]
pub(super) struct Variables {
    block: Variable,
    epoch: Variable,
}

#[derive(Default)]
pub(super) struct Cursors {
    all: Vec<Cursor>,
    region: u32,
    /// Those that the operation being emitted has added.
    pub fresh: Vec<Variables>,
}

/// A `u32` field of a node, as an `i64`.
pub(super) fn field(builder: &mut FunctionBuilder, node: Value, offset: i32) -> Value {
    builder.ins().uload32(TRUSTED, node, offset)
}

/// Marks cursors as not set, on a path that has gone round the code that sets them.
pub(super) fn abandon(builder: &mut FunctionBuilder, cursors: &[Variables]) {
    for Variables { block, epoch } in cursors {
        let never = builder.ins().iconst(I64, layout::NO_EPOCH);
        [block, epoch].into_iter().for_each(|variable| builder.def_var(*variable, never));
    }
}

impl Place<'_> {
    /// Each hop with its repetition.
    pub(super) fn steps(&self) -> Vec<(&Hop, Index)> {
        let mut indices = self.indices.iter().copied();
        let index = |hop: &Hop| if hop.indexed { indices.next() } else { Some(Index::Constant(0)) };
        let hops = self.route.hops();
        hops.iter().zip(hops.iter().map(index).map(|index| index.expect("each indexed step has an index"))).collect()
    }

    /// The address of the nodes, good until a helper is called.
    fn base(&self, builder: &mut FunctionBuilder) -> Value {
        builder.ins().load(I64, TRUSTED, self.event, layout::NODES)
    }

    /// One repetition in `slot`, or a node that is always absent if that is not counted.
    pub(super) fn repetition(&self, builder: &mut FunctionBuilder, slot: Value, index: Index) -> Value {
        if index == Index::Constant(0) {
            return slot;
        }
        let (index, base) = (index.value(builder), self.base(builder));
        let (header, count) = further_repetitions(builder, base, slot);
        let offset = builder.ins().ishl_imm_u(index, i64::from(layout::NODE_SIZE.ilog2()));
        let node = builder.ins().iadd(header, offset);
        let counted = builder.ins().icmp(IntCC::UnsignedLessThan, index, count);
        let later = builder.ins().select(counted, node, base);
        builder.ins().select(index, later, slot)
    }

    /// Jumps to `uncounted` if [`Self::repetition`] gave the node that is always absent.
    pub(super) fn require_counted(&self, builder: &mut FunctionBuilder, node: Value, index: Index, uncounted: Block) {
        if index != Index::Constant(0) {
            let base = self.base(builder);
            let is_missing = builder.ins().icmp(IntCC::Equal, node, base);
            leave_if(builder, is_missing, uncounted);
        }
    }

    pub(super) fn count(&self, builder: &mut FunctionBuilder, slot: Value) -> Value {
        let base = self.base(builder);
        let (_, count) = further_repetitions(builder, base, slot);
        let start = field(builder, slot, layout::START);
        let present = builder.ins().icmp_imm_u(IntCC::NotEqual, start, 0);
        let present = builder.ins().uextend(I64, present);
        builder.ins().select(count, count, present)
    }
}

/// The header of a slot's further repetitions, and its count: 0 if there is at most one.
fn further_repetitions(builder: &mut FunctionBuilder, base: Value, slot: Value) -> (Value, Value) {
    let more = field(builder, slot, layout::MORE);
    let header = builder.ins().iadd(base, more);
    (header, field(builder, header, layout::START))
}

fn check_index(builder: &mut FunctionBuilder, (hop, index): (&Hop, Index), slow: Block) {
    if index != Index::Constant(0) {
        let index = index.value(builder);
        let past = builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, index, i64::from(hop.shape.max()));
        leave_if(builder, past, slow);
    }
}

fn slot_in(builder: &mut FunctionBuilder, block: Value, hop: &Hop, missed: Block) -> Value {
    if !hop.defined {
        let width = builder.ins().load(I32, TRUSTED, block, layout::START);
        let is_beyond = builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, width, hop.slot as i64);
        leave_if(builder, is_beyond, missed);
    }
    builder.ins().iadd_imm_u(block, (hop.slot as i64 + 1) * i64::from(layout::NODE_SIZE))
}

/// The children of one repetition in `slot`, which a helper splits or builds on first use.
fn descend(
    builder: &mut FunctionBuilder,
    place: Place,
    purpose: Purpose,
    slot: Value,
    (hop, index): (&Hop, Index),
    missed: Block,
) -> Value {
    let node = place.repetition(builder, slot, index);
    let children = field(builder, node, layout::CHILDREN);
    let (is_ready, helper) = match purpose {
        Purpose::Read => {
            let is_block = builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, children, i64::from(layout::ROOT));
            (is_block, helpers::split as *const ())
        }
        Purpose::Write => {
            let length = builder.ins().load(I32, TRUSTED, node, layout::LENGTH);
            (builder.ins().icmp_imm_u(IntCC::Equal, length, i64::from(layout::BUILT)), helpers::build as _)
        }
    };
    let (first_use, ready) = (cold_block(builder), builder.create_block());
    let offset = builder.append_block_param(ready, I64);
    builder.ins().brif(is_ready, ready, &[children.into()], first_use, &[]);

    enter(builder, first_use);
    let (shape, index) = (builder.ins().iconst(I64, Rc::as_ptr(&hop.shape) as i64), index.value(builder));
    let made = call_c(builder, helper, &[place.event, shape, slot, index], I64);
    builder.ins().brif(made, ready, &[made.into()], missed, &[]);

    enter(builder, ready);
    let base = place.base(builder);
    builder.ins().iadd(base, offset)
}

impl Cursors {
    pub fn enter_region(&mut self, region: u32, is_available: impl Fn(u32) -> bool) {
        self.region = region;
        self.all.iter_mut().for_each(|cursor| cursor.is_available = is_available(cursor.region));
    }

    pub fn forget(&mut self, event: Option<Value>) {
        self.all.retain(|cursor| event.is_some_and(|event| cursor.event != event));
    }

    /// The address of the slot of the last node. A bad index goes to `slow` before any effect. Where the
    /// walk cannot go on it jumps to `missed`, which must [`abandon`] the cursors that this has added.
    pub fn walk(
        &mut self,
        builder: &mut FunctionBuilder,
        place: Place,
        purpose: Purpose,
        [missed, slow]: [Block; 2],
    ) -> Value {
        let steps = place.steps();
        let keys: Vec<(usize, Index)> = steps.iter().map(|(hop, index)| (hop.slot, *index)).collect();
        let above = &keys[..keys.len() - 1];
        let leads_there = |cursor: &&Cursor| {
            cursor.is_available
                && (cursor.event, cursor.purpose) == (place.event, purpose)
                && above.starts_with(&cursor.steps)
        };
        let start = self.all.iter().filter(leads_there).max_by_key(|cursor| cursor.steps.len());
        let done = start.map_or(0, |cursor| cursor.steps.len());
        // A read that meets a bad index on the way finds no children, but a write would make them.
        let unchecked = if purpose == Purpose::Write { done } else { above.len() };
        steps[unchecked..].iter().for_each(|step| check_index(builder, *step, slow));

        let epoch = |builder: &mut FunctionBuilder| builder.ins().load(I64, TRUSTED, place.event, layout::EPOCH);
        let mut slot = match start {
            Some(Cursor { variables, .. }) => {
                let (then, now) = (builder.use_var(variables.epoch), epoch(builder));
                let is_stale = builder.ins().icmp(IntCC::NotEqual, then, now);
                leave_if(builder, is_stale, missed);
                let block = builder.use_var(variables.block);
                slot_in(builder, block, steps[done].0, missed)
            }
            None => {
                let base = place.base(builder);
                builder.ins().iadd_imm_u(base, i64::from(layout::ROOT))
            }
        };
        for depth in done..above.len() {
            let (block, now) = (descend(builder, place, purpose, slot, steps[depth], missed), epoch(builder));
            let variables = Variables { block: builder.declare_var(I64), epoch: builder.declare_var(I64) };
            builder.def_var(variables.block, block);
            builder.def_var(variables.epoch, now);
            let (event, steps_so_far, region) = (place.event, keys[..=depth].to_vec(), self.region);
            self.all.push(Cursor { event, purpose, steps: steps_so_far, region, is_available: true, variables });
            self.fresh.push(variables);
            slot = slot_in(builder, block, steps[depth + 1].0, missed);
        }
        slot
    }
}
