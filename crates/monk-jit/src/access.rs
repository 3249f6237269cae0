//! Emits path access as inline code.
//!
//! Rules copy runs of neighbouring fields, so a path starts from the deepest node that it shares with an
//! earlier one (see [`walk`]). Where that has been lost, a helper walks the whole route and finds it again.
//!
//! Every emitter takes a [`Place`] and a `slow` block without parameters. It jumps there, before any
//! visible effect, for what is an error, a warning or rare: there the caller calls
//! [`PathAccess::end_in_slow_path`] and uses the `Event` method. Otherwise it leaves the builder in a new, sealed block.
//!
//! Invariant: reading never moves an event's text. A pointer from [`PathAccess::read`] is good until
//! that event is next parsed, cleared or written.

mod cursors;
mod helpers;
mod walk;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::FunctionBuilder;
use monk_event::Route;
use monk_event::layout::{self, Purpose};
use std::rc::Rc;

use crate::blocks::{cold_block, enter, leave_coldly_if, leave_if};
use crate::memory::call_c;
use cursors::Cursors;
pub use cursors::Entrances;
use helpers::{Question, Site};
use walk::{abandon, field, lost_slot};

const TRUSTED: MemFlagsData = MemFlagsData::trusted();
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

// A node's start and length are read as one word, and its length and link are written as one.
const _: () = assert!(layout::LENGTH == layout::START + 4 && layout::CHILDREN == layout::LENGTH + 4);
const _: () = assert!(cfg!(target_endian = "little"));

/// A repetition index.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Index {
    Constant(u32),
    /// An `i64` that is not negative.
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
    sites: Vec<Rc<Site>>,
    cursors: Cursors,
    /// Where indices are passed to helpers, and how many fit.
    indices: Option<(StackSlot, usize)>,
}

impl PathAccess {
    /// Starts a stretch of code that is entered only at its start.
    pub fn enter_region(&mut self, region: u32, entrances: Entrances) {
        self.cursors.enter_region(region, entrances);
    }

    /// Whether any path has left something for those in `region` to start from.
    pub fn has_cursors_for(&self, region: u32) -> bool {
        self.cursors.wait_for(region)
    }

    /// Notes that the code may go on in `region` from here.
    pub fn lead_to(&mut self, region: u32) {
        self.cursors.lead_to(region);
    }

    /// Makes later paths into `event`, or into any, start from the root. All must be forgotten after anything
    /// that may run other compiled code. Otherwise it is only for speed.
    pub fn forget(&mut self, event: Option<Value>) {
        self.cursors.forget(event);
    }

    /// Call this in the `slow` block of the emitters used since the last call, if that block rejoins their code.
    pub fn end_in_slow_path(&mut self, builder: &mut FunctionBuilder) {
        abandon(builder, &std::mem::take(&mut self.cursors.fresh));
    }

    /// The address and the `i64` length of a node's text. [`monk_event::PADDING`] readable bytes follow it.
    pub fn read(&mut self, builder: &mut FunctionBuilder, place: Place, slow: Block) -> (Value, Value) {
        let span = self.ask(builder, place, helpers::span, slow, |builder, slot, unusual| {
            if place.last_index() != Index::Constant(0) {
                leave_if_lost(builder, slot, unusual);
            }
            let node = place.repetition(builder, slot, place.last_index(), |builder| place.base(builder));
            // Several repetitions, or one with its terminator, must first be written out.
            if place.route.reads_all_repetitions() {
                let mut more = field(builder, node, layout::MORE);
                if place.route.last().terminated {
                    let start = field(builder, node, layout::START);
                    more = builder.ins().bor(more, start);
                }
                leave_if(builder, more, unusual);
            }
            let span = builder.ins().load(I64, UNALIGNED, node, layout::START);
            let is_built_or_lost = builder.ins().icmp_imm_s(IntCC::SignedLessThan, span, 0);
            leave_if(builder, is_built_or_lost, unusual);
            span
        });
        let (start, text) =
            (builder.ins().ireduce(I32, span), builder.ins().load(I64, TRUSTED, place.event, layout::TEXT));
        let start = builder.ins().uextend(I64, start);
        (builder.ins().iadd(text, start), builder.ins().ushr_imm_u(span, 32))
    }

    /// The repetitions of a node, as an `i64`.
    pub fn count_repetitions(&mut self, builder: &mut FunctionBuilder, place: Place, slow: Block) -> Value {
        self.ask(builder, place, helpers::count, slow, |builder, slot, unusual| {
            leave_if_lost(builder, slot, unusual);
            place.count(builder, slot)
        })
    }

    /// Whether a node is present, as an `i8` that is 0 or 1.
    pub fn has_data(&mut self, builder: &mut FunctionBuilder, place: Place, slow: Block) -> Value {
        let evidence = self.ask(builder, place, helpers::has_data, slow, |builder, slot, unusual| {
            leave_if_lost(builder, slot, unusual);
            if !place.route.last().indexed {
                return place.count(builder, slot);
            }
            let node = place.repetition(builder, slot, place.last_index(), |builder| place.base(builder));
            field(builder, node, layout::START)
        });
        builder.ins().icmp_imm_u(IntCC::NotEqual, evidence, 0)
    }

    /// What `usual` makes of the node's slot, or the answer to `question` if it jumps to the block that it is given.
    fn ask(
        &mut self,
        builder: &mut FunctionBuilder,
        place: Place,
        question: Question,
        slow: Block,
        usual: impl FnOnce(&mut FunctionBuilder, Value, Block) -> Value,
    ) -> Value {
        let (unusual, done) = (cold_block(builder), builder.create_block());
        let slot = self.cursors.walk(builder, place, Purpose::Read, slow);
        let answer = usual(builder, slot, unusual);
        builder.ins().jump(done, &[answer.into()]);

        enter(builder, unusual);
        let arguments = self.helper_arguments(builder, place, Purpose::Read);
        let answer = call_c(builder, question as _, &arguments, I64);
        let is_slow = builder.ins().icmp_imm_s(IntCC::Equal, answer, helpers::SLOW);
        leave_coldly_if(builder, is_slow, slow);
        builder.ins().jump(done, &[answer.into()]);

        let answer = builder.append_block_param(done, I64);
        enter(builder, done);
        answer
    }

    /// Appends the `length` (an `i64`) bytes at `source` to a node. They may lie in any event,
    /// this one included, and [`layout::SHORT`] readable bytes must follow them.
    pub fn append(&mut self, builder: &mut FunctionBuilder, place: Place, source: Value, length: Value, slow: Block) {
        let (general, done) = (cold_block(builder), builder.create_block());

        // The usual write is the first to its node, and is short.
        let slot = self.cursors.walk(builder, place, Purpose::Write, slow);
        let node = place.repetition(builder, slot, place.last_index(), lost_slot);
        let is_present_or_lost = builder.ins().load(I32, TRUSTED, node, layout::START);
        let has_absent_cursor = builder.ins().load(I32, TRUSTED, place.event, layout::HAS_ABSENT_CURSOR);
        let is_unusual = builder.ins().bor(is_present_or_lost, has_absent_cursor);
        leave_if(builder, is_unusual, general);
        let most = place.route.last().shape.capacity().map_or(i64::MAX, i64::from).min(layout::SHORT as i64);
        let is_long = builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, length, most);
        leave_if(builder, is_long, general);
        let used = builder.ins().load(I64, TRUSTED, place.event, layout::TEXT_USED);
        let end = builder.ins().iadd(used, length);
        let room = builder.ins().load(I64, TRUSTED, place.event, layout::TEXT_ROOM);
        let is_full = builder.ins().icmp(IntCC::UnsignedGreaterThan, end, room);
        leave_if(builder, is_full, general);

        let text = builder.ins().load(I64, TRUSTED, place.event, layout::TEXT);
        let target = builder.ins().iadd(text, used);
        let offsets = (0..layout::SHORT as i32).step_by(I8X16.bytes() as usize);
        let lanes: Vec<_> =
            offsets.map(|offset| (builder.ins().load(I8X16, UNALIGNED, source, offset), offset)).collect();
        for (lane, offset) in lanes {
            builder.ins().store(UNALIGNED, lane, target, offset);
        }
        builder.ins().store(TRUSTED, end, place.event, layout::TEXT_USED);
        builder.ins().istore32(TRUSTED, used, node, layout::START);
        // The length's upper half is zero, and clears any marker in the link to the children.
        builder.ins().store(UNALIGNED, length, node, layout::LENGTH);
        builder.ins().jump(done, &[]);

        enter(builder, general);
        let [event, site, indices] = self.helper_arguments(builder, place, Purpose::Write);
        let appended = call_c(builder, helpers::append as _, &[event, site, indices, slot, source, length], I32);
        let is_slow = builder.ins().icmp_imm_u(IntCC::Equal, appended, 0);
        leave_coldly_if(builder, is_slow, slow);
        builder.ins().jump(done, &[]);
        enter(builder, done);
    }

    /// The event, a site, and the address of the indices.
    fn helper_arguments(&mut self, builder: &mut FunctionBuilder, place: Place, purpose: Purpose) -> [Value; 3] {
        let site = Rc::new(Site::new(place.route.clone(), purpose, self.cursors.numbers_along(place, purpose)));
        let site_address = builder.ins().iconst(I64, Rc::as_ptr(&site) as i64);
        self.sites.push(site);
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
            builder.ins().store(TRUSTED, index, indices, offset);
        }
        [place.event, site_address, indices]
    }
}

fn leave_if_lost(builder: &mut FunctionBuilder, slot: Value, target: Block) {
    let length = builder.ins().load(I32, TRUSTED, slot, layout::LENGTH);
    let is_lost = builder.ins().icmp_imm_u(IntCC::Equal, length, i64::from(layout::LOST_LENGTH));
    leave_if(builder, is_lost, target);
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
