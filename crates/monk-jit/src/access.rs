//! Emits path access as inline code.
//!
//! Rules copy runs of neighbouring fields, so a path starts from the deepest node that it shares with an
//! earlier one (see [`walk`]). Where the inline walk cannot go on, a helper walks the whole route.
//!
//! Every emitter takes a [`Place`] and a `slow` block without parameters. It jumps there, before any
//! visible effect, for what is an error, a warning or rare: there the caller calls
//! [`PathAccess::end_in_slow_path`] and uses the `Event` method. Otherwise it leaves the builder in a new, sealed block.
//!
//! Invariant: reading never moves an event's text. A pointer from [`PathAccess::read`] is good until
//! that event is next parsed, cleared or written.

mod helpers;
mod walk;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::FunctionBuilder;
use monk_event::{Route, layout};
use std::rc::Rc;

use crate::blocks::{cold_block, enter, leave_if};
use crate::memory::call_c;
use walk::{Cursors, Purpose, abandon, field};

/// A repetition index.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Index {
    Constant(u32),
    /// An `i64`, with any value.
    Dynamic(Value),
}

/// A node of an event.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    /// A `*mut Event` that the caller has checked to have the route's plan.
    pub event: Value,
    pub route: &'a Route,
    /// One for each indexed step of the route.
    pub indices: &'a [Index],
}

/// The emitter for one function. The code points into it: keep it for as long as the code may run.
#[derive(Default)]
pub struct PathAccess {
    routes: Vec<Rc<Route>>,
    cursors: Cursors,
    /// Where indices are passed to helpers, and how many fit.
    indices: Option<(StackSlot, usize)>,
}

impl PathAccess {
    /// Starts a stretch of code. `is_available` tells whether an earlier one has run whole whenever this one runs.
    pub fn enter_region(&mut self, region: u32, is_available: impl Fn(u32) -> bool) {
        self.cursors.enter_region(region, is_available);
    }

    /// Makes later paths into `event`, or into any, start from the root. It is only for speed: call it
    /// after what is likely to have changed the event so much that starting further down would fail.
    pub fn forget(&mut self, event: Option<Value>) {
        self.cursors.forget(event);
    }

    /// Call this in the `slow` block of the emitters used since the last call, if that block rejoins their code.
    pub fn end_in_slow_path(&mut self, builder: &mut FunctionBuilder) {
        abandon(builder, &std::mem::take(&mut self.cursors.fresh));
    }

    /// The address and the `i64` length of a node's text. [`monk_event::PADDING`] readable bytes follow it.
    pub fn read(&mut self, builder: &mut FunctionBuilder, place: Place, slow: Block) -> (Value, Value) {
        let slot = self.find_slot(builder, place, slow);
        let node = place.repetition(builder, slot, place.last_index());
        let (start, length) = (field(builder, node, layout::START), field(builder, node, layout::LENGTH));
        // A built node, or several repetitions, or one with its terminator, must first be written out.
        let mut unusual = builder.ins().ushr_imm_u(length, i64::from(layout::BUILT.ilog2()));
        if place.route.reads_all_repetitions() {
            let more = field(builder, node, layout::MORE);
            unusual = builder.ins().bor(unusual, more);
            if place.route.last().terminated {
                unusual = builder.ins().bor(unusual, start);
            }
        }
        leave_if(builder, unusual, slow);
        let text = builder.ins().load(I64, MemFlagsData::trusted(), place.event, layout::TEXT);
        (builder.ins().iadd(text, start), length)
    }

    /// The repetitions of a node, as an `i64`.
    pub fn count_repetitions(&mut self, builder: &mut FunctionBuilder, place: Place, slow: Block) -> Value {
        let slot = self.find_slot(builder, place, slow);
        place.count(builder, slot)
    }

    /// Whether a node is present, as an `i8` that is 0 or 1.
    pub fn has_data(&mut self, builder: &mut FunctionBuilder, place: Place, slow: Block) -> Value {
        let slot = self.find_slot(builder, place, slow);
        let evidence = if place.route.last().indexed {
            let node = place.repetition(builder, slot, place.last_index());
            field(builder, node, layout::START)
        } else {
            place.count(builder, slot)
        };
        builder.ins().icmp_imm_u(IntCC::NotEqual, evidence, 0)
    }

    /// Appends the `length` (an `i64`) bytes at `source` to a node. They may lie in any event,
    /// this one included, and [`layout::SHORT`] readable bytes must follow them.
    pub fn append(&mut self, builder: &mut FunctionBuilder, place: Place, source: Value, length: Value, slow: Block) {
        let (missed, general, done) = (cold_block(builder), cold_block(builder), builder.create_block());
        let flags = MemFlagsData::trusted();

        // The usual write is the first to its node, and is short.
        let earlier = self.cursors.fresh.len();
        let slot = self.cursors.walk(builder, place, Purpose::Write, [missed, slow]);
        let node = place.repetition(builder, slot, place.last_index());
        place.require_counted(builder, node, place.last_index(), general);
        let used = builder.ins().load(I64, flags, place.event, layout::TEXT_USED);
        let room = builder.ins().load(I64, flags, place.event, layout::TEXT_ROOM);
        let end = builder.ins().iadd(used, length);
        let present = field(builder, node, layout::START);
        leave_if(builder, present, general);
        let most = place.route.last().shape.capacity().map_or(i64::MAX, i64::from).min(layout::SHORT as i64);
        let long = builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, length, most);
        leave_if(builder, long, general);
        let full = builder.ins().icmp(IntCC::UnsignedGreaterThan, end, room);
        leave_if(builder, full, general);

        let text = builder.ins().load(I64, flags, place.event, layout::TEXT);
        let target = builder.ins().iadd(text, used);
        let unaligned = MemFlagsData::new().with_notrap();
        let offsets = (0..layout::SHORT as i32).step_by(I8X16.bytes() as usize);
        let lanes: Vec<_> =
            offsets.map(|offset| (builder.ins().load(I8X16, unaligned, source, offset), offset)).collect();
        for (lane, offset) in lanes {
            builder.ins().store(unaligned, lane, target, offset);
        }
        builder.ins().store(flags, end, place.event, layout::TEXT_USED);
        builder.ins().istore32(flags, used, node, layout::START);
        // The length's upper half is zero, and clears any marker in the link to the children.
        const _: () = assert!(layout::CHILDREN == layout::LENGTH + 4 && cfg!(target_endian = "little"));
        builder.ins().store(unaligned, length, node, layout::LENGTH);
        builder.ins().jump(done, &[]);

        enter(builder, missed);
        abandon(builder, &self.cursors.fresh[earlier..]);
        builder.ins().jump(general, &[]);

        enter(builder, general);
        let [event, route, indices, count] = self.helper_arguments(builder, place);
        let appended = call_c(builder, helpers::append as _, &[event, route, indices, count, source, length], I32);
        builder.ins().brif(appended, done, &[], slow, &[]);
        enter(builder, done);
    }

    /// The address of the slot of the last node, which may be an absent node.
    fn find_slot(&mut self, builder: &mut FunctionBuilder, place: Place, slow: Block) -> Value {
        let (missed, found, earlier) = (cold_block(builder), builder.create_block(), self.cursors.fresh.len());
        let reached = self.cursors.walk(builder, place, Purpose::Read, [missed, slow]);
        let slot = builder.append_block_param(found, I64);
        builder.ins().jump(found, &[reached.into()]);

        enter(builder, missed);
        abandon(builder, &self.cursors.fresh[earlier..]);
        let arguments = self.helper_arguments(builder, place);
        let located = call_c(builder, helpers::locate as _, &arguments, I64);
        builder.ins().brif(located, found, &[located.into()], slow, &[]);
        enter(builder, found);
        slot
    }

    /// The event, the route, the address of the indices and their number.
    fn helper_arguments(&mut self, builder: &mut FunctionBuilder, place: Place) -> [Value; 4] {
        let route = Rc::new(place.route.clone());
        let route_address = builder.ins().iconst(I64, Rc::as_ptr(&route) as i64);
        self.routes.push(route);
        let count = place.indices.len();
        let (slot, _) = *match &mut self.indices {
            Some(known) if known.1 >= count => known,
            unfit => {
                let capacity = count.max(4);
                let data = StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * capacity as u32, 3);
                unfit.insert((builder.create_sized_stack_slot(data), capacity))
            }
        };
        let indices = builder.ins().stack_addr(I64, slot, 0);
        for (index, offset) in place.indices.iter().zip((0..).step_by(8)) {
            let index = index.value(builder);
            builder.ins().store(MemFlagsData::trusted(), index, indices, offset);
        }
        [place.event, route_address, indices, builder.ins().iconst(I64, count as i64)]
    }
}

impl Place<'_> {
    fn last_index(&self) -> Index {
        self.indices.last().copied().filter(|_| self.route.last().indexed).unwrap_or(Index::Constant(0))
    }
}

impl Index {
    pub(crate) fn value(self, builder: &mut FunctionBuilder) -> Value {
        match self {
            Index::Constant(index) => builder.ins().iconst(I64, i64::from(index)),
            Index::Dynamic(index) => index,
        }
    }
}
