//! Emits the loads that follow a route through an event's nodes.
//!
//! Invariant: every value that stands for a node is the address of one. What is missing, out of
//! range or not yet split becomes the first node of the arena, which is always zero.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;
use monk_event::{Hop, layout};

use super::{Index, Place, leave_if};

pub(super) struct Walk<'a> {
    place: Place<'a>,
    /// The address of the nodes, good until a helper is called.
    base: Value,
}

pub(super) struct Reached {
    /// The last node's parent and that parent's link to its children. The root has neither.
    pub parent: Option<Value>,
    pub children: Option<Value>,
    pub slot: Value,
}

/// A `u32` field of a node, as an `i64`.
pub(super) fn field(builder: &mut FunctionBuilder, node: Value, offset: i32) -> Value {
    builder.ins().uload32(MemFlagsData::trusted(), node, offset)
}

impl<'a> Walk<'a> {
    pub fn new(builder: &mut FunctionBuilder, place: Place<'a>) -> Self {
        let indexed = place.route.hops().iter().filter(|hop| hop.indexed).count();
        assert_eq!(indexed, place.indices.len(), "each indexed step needs an index");
        Self { place, base: builder.ins().load(I64, MemFlagsData::trusted(), place.event, layout::NODES) }
    }

    /// The index of the last node, unless that is plainly its first repetition.
    fn last_index(&self) -> Option<Index> {
        let index = self.place.indices.last().filter(|_| self.place.route.last().indexed);
        index.copied().filter(|index| !matches!(index, Index::Constant(0)))
    }

    /// A bad index before the last leads to no children, and so to the helper. This catches the last.
    pub fn check_last_index(&self, builder: &mut FunctionBuilder, slow: Block) {
        if let Some(index) = self.last_index() {
            let (index, max) = (index.value(builder), self.place.route.last().shape.max());
            let past = builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, index, i64::from(max));
            leave_if(builder, past, slow);
        }
    }

    pub fn to_slot(&self, builder: &mut FunctionBuilder) -> Reached {
        let root = builder.ins().iadd_imm_u(self.base, i64::from(layout::ROOT));
        let mut reached = Reached { parent: None, children: None, slot: root };
        let mut indices = self.place.indices.iter();
        for [parent, hop] in self.place.route.hops().array_windows() {
            let index = if parent.indexed { indices.next().copied() } else { None };
            let parent = self.repetition(builder, reached.slot, index);
            let children = field(builder, parent, layout::CHILDREN);
            reached =
                Reached { parent: Some(parent), children: Some(children), slot: self.slot(builder, children, hop) };
        }
        reached
    }

    fn slot(&self, builder: &mut FunctionBuilder, children: Value, hop: &Hop) -> Value {
        let block = builder.ins().iadd(self.base, children);
        let slot = builder.ins().iadd_imm_u(block, (hop.slot as i64 + 1) * i64::from(layout::NODE_SIZE));
        if always_has_slot(hop) {
            return slot;
        }
        let width = field(builder, block, layout::START);
        let exists = builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, width, hop.slot as i64);
        builder.ins().select(exists, slot, self.base)
    }

    pub fn last_repetition(&self, builder: &mut FunctionBuilder, slot: Value) -> Value {
        self.repetition(builder, slot, self.last_index())
    }

    fn repetition(&self, builder: &mut FunctionBuilder, slot: Value, index: Option<Index>) -> Value {
        let Some(index @ (Index::Constant(1..) | Index::Dynamic(_))) = index else { return slot };
        let index = index.value(builder);
        let (header, count) = self.further_repetitions(builder, slot);
        let offset = builder.ins().ishl_imm_u(index, i64::from(layout::NODE_SIZE.ilog2()));
        let node = builder.ins().iadd(header, offset);
        let counted = builder.ins().icmp(IntCC::UnsignedLessThan, index, count);
        let later = builder.ins().select(counted, node, self.base);
        builder.ins().select(index, later, slot)
    }

    /// The header of a slot's further repetitions, and its count: 0 if there is at most one.
    fn further_repetitions(&self, builder: &mut FunctionBuilder, slot: Value) -> (Value, Value) {
        let more = field(builder, slot, layout::MORE);
        let header = builder.ins().iadd(self.base, more);
        (header, field(builder, header, layout::START))
    }

    pub fn count(&self, builder: &mut FunctionBuilder, slot: Value) -> Value {
        let (_, count) = self.further_repetitions(builder, slot);
        let start = field(builder, slot, layout::START);
        let present = builder.ins().icmp_imm_u(IntCC::NotEqual, start, 0);
        let present = builder.ins().uextend(I64, present);
        builder.ins().select(count, count, present)
    }

    /// Whether `node`, the last node under a built parent, is the zero node. `None` if it cannot be.
    pub fn may_be_missing(&self, builder: &mut FunctionBuilder, node: Value) -> Option<Value> {
        let hop = self.place.route.last();
        (self.last_index().is_some() || !hop.defined).then(|| builder.ins().icmp(IntCC::Equal, node, self.base))
    }
}

fn always_has_slot(hop: &Hop) -> bool {
    hop.defined && hop.slot < layout::ZERO_SLOTS
}
