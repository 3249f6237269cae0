//! What emitted path access calls: for the first use of a node, and when its inline code does not serve.
//!
//! Each takes a live event that nothing else borrows. Those that take a [`Walk`], which must be of the event's
//! plan, also take an index for each of its indexed steps.
#![allow(unsafe_code)]

use monk_event::layout::Walk;
use monk_event::{Event, Shape};

/// What a helper gives for what takes the slow path.
pub(super) const SLOW: i64 = -1;

pub(super) extern "C" fn enter(event: &mut Event, shape: &Shape, slot: usize, index: usize) -> usize {
    event.enter(shape, slot, index)
}

pub(super) extern "C" fn build(event: &mut Event, shape: &Shape, slot: usize, index: usize) -> usize {
    event.build(shape, slot, index)
}

pub(super) type Question = unsafe extern "C" fn(&mut Event, &Walk, *const usize) -> i64;

/// Defines a [`Question`], whose answer is never negative.
macro_rules! question {
    ($name:ident, $method:ident, $answer:expr) => {
        pub(super) unsafe extern "C" fn $name(event: &mut Event, walk: &Walk, indices: *const usize) -> i64 {
            // SAFETY: the emitted code has just stored the indices there, in its own frame.
            let indices = unsafe { std::slice::from_raw_parts(indices, walk.index_count()) };
            event.$method(walk, indices).map_or(SLOW, $answer)
        }
    };
}

// The start is in the lower half and the length in the upper, as in a node.
question!(span, span_at, |span| ((span.end - span.start) << 32 | span.start) as i64);
question!(count, count_at, |count| count as i64);
question!(has_data, has_data_at, i64::from);
