//! Emits path access as inline code.
//!
//! Rules copy runs of neighbouring fields, so a path starts from the deepest node that it shares with an
//! earlier one (see [`cursors`]). Where that has been lost, a helper walks the whole route and finds it again.
//! In compact code, helpers do all the walking.
//!
//! Every emitter takes a [`Place`] and a `slow` block without parameters. It jumps there for what is an error, a
//! warning or rare: there the caller sees to the cursors that were not set, as [`PathAccess::end_in_slow_path`] does,
//! and uses the `Event` method. Otherwise it leaves the builder in a sealed block.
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
use monk_event::layout::{self, Purpose, Walk};
use std::rc::Rc;

use crate::blocks::{any, cold_block, enter, leave_coldly_if, leave_if, leave_if_any};
use crate::memory::call_c;
use cursors::Cursors;
pub use cursors::Entrances;
use helpers::Question;
pub use walk::Trip;
use walk::{abandon, field, lost_slot};

/// The bytes of a vector.
const LANE: u32 = 16;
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
    is_compact: bool,
    walks: Vec<Rc<Walk>>,
    cursors: Cursors,
    /// Where words are passed to helpers, and how many fit.
    words: Option<(StackSlot, usize)>,
}

impl PathAccess {
    /// Compact code is smaller, and slower for each path.
    pub fn new(is_compact: bool) -> Self {
        Self { is_compact, ..Self::default() }
    }

    pub fn is_compact(&self) -> bool {
        self.is_compact
    }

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

    /// Makes later paths start from the root. That must follow anything that may run other compiled code.
    /// Otherwise it is only for speed.
    pub fn forget(&mut self) {
        self.cursors.forget();
    }

    /// Call this in the `slow` block of the emitters used since the last call, if that block rejoins their code.
    pub fn end_in_slow_path(&mut self, builder: &mut FunctionBuilder) {
        abandon(builder, &std::mem::take(&mut self.cursors.fresh));
    }

    /// The address and the `i64` length of a node's text. [`monk_event::PADDING`] readable bytes follow it.
    pub fn read(&mut self, builder: &mut FunctionBuilder, place: Place, slow: Block) -> (Value, Value) {
        let span = self.ask(builder, place, helpers::span, slow, |builder, slot, unusual| {
            let (node, doubt) = node_and_doubt(builder, place, slot);
            doubt.into_iter().for_each(|doubt| leave_if(builder, doubt, unusual));
            let span = builder.ins().load(I64, UNALIGNED, node, layout::START);
            let is_built_or_lost = builder.ins().icmp_imm_s(IntCC::SignedLessThan, span, 0);
            leave_if(builder, is_built_or_lost, unusual);
            span
        });
        let start = builder.ins().ireduce(I32, span);
        let start = builder.ins().uextend(I64, start);
        (place.text_at(builder, start), builder.ins().ushr_imm_u(span, 32))
    }

    /// As [`Self::read`], but with no test. The text is right if its length is below 2 GiB, and any `i32` that comes
    /// with it is 0. Its address is in the event's text even if not.
    pub fn peek(
        &mut self,
        builder: &mut FunctionBuilder,
        place: Place,
        trip: &Trip,
        slow: Block,
    ) -> (Value, Value, Option<Value>) {
        let slot = self.cursors.walk(builder, place, trip, slow);
        let (node, doubt) = node_and_doubt(builder, place, slot);
        let start = field(builder, node, layout::START);
        (place.text_at(builder, start), field(builder, node, layout::LENGTH), doubt)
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
        let trip = self.cursors.trip(place, Purpose::Read);
        let done = (!self.is_compact).then(|| builder.create_block());
        if let Some(done) = done {
            let (unusual, slot) = (cold_block(builder), self.cursors.walk(builder, place, &trip, slow));
            let answer = usual(builder, slot, unusual);
            builder.ins().jump(done, &[answer.into()]);
            enter(builder, unusual);
        } else {
            self.skip(place, &trip);
        }
        let (walk, words) = (Rc::new(self.walk_for_helper(place, &trip)), place.words(builder));
        let (address, indices) =
            (builder.ins().iconst(I64, Rc::as_ptr(&walk) as i64), self.store_words(builder, &words[1..]));
        self.walks.push(walk);
        let answer = call_c(builder, question as _, &[place.event, address, indices], I64);
        let is_slow = builder.ins().icmp_imm_s(IntCC::Equal, answer, helpers::SLOW);
        let Some(done) = done else {
            leave_if(builder, is_slow, slow);
            return answer;
        };
        leave_coldly_if(builder, is_slow, slow);
        builder.ins().jump(done, &[answer.into()]);
        let answer = builder.append_block_param(done, I64);
        enter(builder, done);
        answer
    }

    /// Makes the text at `source` that of an absent node, if it is short or a record, and `doubt` is 0. It may lie in any
    /// event, this one included, and [`layout::SHORT`] readable bytes must follow it. The nodes above may be built
    /// even on the way to `slow`.
    pub fn append(
        &mut self,
        builder: &mut FunctionBuilder,
        place: Place,
        trip: &Trip,
        (source, length): (Value, Value),
        doubt: Option<Value>,
        slow: Block,
    ) {
        let shape = &place.route.last().shape;
        let is_long = match shape.capacity().filter(|most| (*most as usize) < layout::SHORT) {
            Some(most) => {
                let is_long = builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, length, i64::from(most));
                builder.ins().uextend(I32, is_long)
            }
            None => {
                let excess =
                    builder.ins().ushr_imm_u(length, if shape.is_record() { 31 } else { layout::SHORT.ilog2().into() });
                builder.ins().ireduce(I32, excess)
            }
        };
        // One test for all where no node is built before it, since each block costs time to compile.
        let mut doubts: Vec<Value> = doubt.into_iter().chain([is_long]).collect();
        if !trip.is_direct(place) {
            leave_if_any(builder, std::mem::take(&mut doubts), slow);
        }
        let slot = self.cursors.walk(builder, place, trip, slow);
        let node = place.repetition(builder, slot, place.last_index(), lost_slot);
        let [used, room] =
            [layout::TEXT_USED, layout::TEXT_ROOM].map(|at| builder.ins().load(I64, TRUSTED, place.event, at));
        let end = builder.ins().iadd(used, length);
        let spare = builder.ins().isub(room, end);
        let is_full = builder.ins().ushr_imm_u(spare, 63);
        doubts.push(builder.ins().ireduce(I32, is_full));
        // The node is present or lost, or a cursor takes it for absent.
        doubts.push(builder.ins().load(I32, TRUSTED, node, layout::START));
        doubts.push(builder.ins().load(I32, TRUSTED, place.event, layout::HAS_ABSENT_CURSOR));
        leave_if_any(builder, doubts, slow);

        let target = place.text_at(builder, used);
        if shape.is_record() {
            copy_blocks(builder, source, target, length)
        } else {
            copy_short(builder, source, target, length)
        }
        builder.ins().store(TRUSTED, end, place.event, layout::TEXT_USED);
        builder.ins().istore32(TRUSTED, used, node, layout::START);
        // The length's upper half is zero, and clears any marker in the link to the children.
        builder.ins().store(UNALIGNED, length, node, layout::LENGTH);
    }

    /// The way to `place` from the deepest cursor that serves.
    pub fn trip(&mut self, place: Place, purpose: Purpose) -> Trip {
        self.cursors.trip(place, purpose)
    }

    /// Leaves it to a helper to make `trip`.
    pub fn skip(&mut self, place: Place, trip: &Trip) {
        self.cursors.add_along(place, trip);
    }

    /// What a helper needs to make `trip`, and to set the cursors on its way. Ask when all trips of the operation are made.
    pub fn walk_for_helper(&self, place: Place, trip: &Trip) -> Walk {
        self.cursors.for_helper(place, trip)
    }

    /// Ends an operation whose helper sees to the cursors.
    pub fn end_operation(&mut self) {
        self.cursors.fresh.clear();
    }

    /// Puts `words` in the machine's frame for a helper, and gives their address.
    pub fn store_words(&mut self, builder: &mut FunctionBuilder, words: &[Value]) -> Value {
        let (slot, _) = *match &mut self.words {
            Some(known) if known.1 >= words.len() => known,
            unfit => {
                let capacity = words.len().max(8);
                let data = StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * capacity as u32, 3);
                unfit.insert((builder.create_sized_stack_slot(data), capacity))
            }
        };
        let address = builder.ins().stack_addr(I64, slot, 0);
        for (word, offset) in words.iter().zip((0..).step_by(8)) {
            builder.ins().store(TRUSTED, *word, address, offset);
        }
        address
    }
}

fn copy_lane(builder: &mut FunctionBuilder, source: Value, target: Value, offset: u32) {
    let lane = builder.ins().load(I8X16, UNALIGNED, source, offset as i32);
    builder.ins().store(UNALIGNED, lane, target, offset as i32);
}

/// Copies `length` bytes or more, up to [`layout::SHORT`]. Stores limit a run of copies, and most need only one.
fn copy_short(builder: &mut FunctionBuilder, source: Value, target: Value, length: Value) {
    const _: () = assert!(layout::SHORT == 2 * LANE as usize);
    let (longer, done) = (cold_block(builder), builder.create_block());
    copy_lane(builder, source, target, 0);
    let is_longer = builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, length, i64::from(LANE));
    builder.ins().brif(is_longer, longer, &[], done, &[]);
    enter(builder, longer);
    copy_lane(builder, source, target, LANE);
    builder.ins().jump(done, &[]);
    enter(builder, done);
}

/// Copies `length` bytes, and up to a block more.
fn copy_blocks(builder: &mut FunctionBuilder, source: Value, target: Value, length: Value) {
    let (round, done, zero) = (builder.create_block(), builder.create_block(), builder.ins().iconst(I64, 0));
    let offset = builder.append_block_param(round, I64);
    builder.ins().jump(round, &[zero.into()]);
    builder.switch_to_block(round);
    let [from, to] = [source, target].map(|start| builder.ins().iadd(start, offset));
    [0, LANE].into_iter().for_each(|offset| copy_lane(builder, from, to, offset));
    let next = builder.ins().iadd_imm_u(offset, layout::SHORT as i64);
    let goes_on = builder.ins().icmp(IntCC::UnsignedLessThan, next, length);
    builder.ins().brif(goes_on, round, &[next.into()], done, &[]);
    builder.seal_block(round);
    enter(builder, done);
}

/// The repetition that `place` names, and an `i32` that is not 0 if it does not read as its text.
fn node_and_doubt(builder: &mut FunctionBuilder, place: Place, slot: Value) -> (Value, Option<Value>) {
    let node = place.repetition(builder, slot, place.last_index(), |builder| place.base(builder));
    let mut doubts = Vec::new();
    if place.last_index() != Index::Constant(0) {
        let is_lost = is_lost(builder, slot);
        doubts.push(builder.ins().uextend(I32, is_lost));
    }
    // Several repetitions, or one with its terminator, must first be written out.
    if place.route.reads_all_repetitions() {
        let offsets = [layout::MORE].into_iter().chain(place.route.last().terminated.then_some(layout::START));
        doubts.extend(offsets.map(|offset| builder.ins().load(I32, TRUSTED, node, offset)));
    }
    (node, any(builder, doubts))
}

fn is_lost(builder: &mut FunctionBuilder, slot: Value) -> Value {
    let length = builder.ins().load(I32, TRUSTED, slot, layout::LENGTH);
    builder.ins().icmp_imm_u(IntCC::Equal, length, i64::from(layout::LOST_LENGTH))
}

fn leave_if_lost(builder: &mut FunctionBuilder, slot: Value, target: Block) {
    let is_lost = is_lost(builder, slot);
    leave_if(builder, is_lost, target);
}

impl Place<'_> {
    fn text_at(&self, builder: &mut FunctionBuilder, offset: Value) -> Value {
        let text = builder.ins().load(I64, TRUSTED, self.event, layout::TEXT);
        builder.ins().iadd(text, offset)
    }

    /// Its event, and then its indices.
    pub fn words(&self, builder: &mut FunctionBuilder) -> Vec<Value> {
        [self.event].into_iter().chain(self.indices.iter().map(|index| index.value(builder))).collect()
    }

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
