//! What emitted path access calls: for the first use of a node, and when its inline code does not serve.
//!
//! Each takes a live event that nothing else borrows. Those that take a [`Site`], which must be of the event's
//! plan, also take an index for each of its indexed steps.
#![allow(unsafe_code)]

use monk_event::layout::Purpose;
use monk_event::{Event, Route, Shape};
use std::cell::RefCell;

/// What a helper gives for what takes the slow path.
pub(super) const SLOW: i64 = -1;

/// One use of a route in emitted code.
pub(super) struct Site {
    route: Route,
    purpose: Purpose,
    index_count: usize,
    /// The cursor, if any, that holds the children of each hop but the last.
    cursors: Box<[Option<u8>]>,
    /// Text on its way into an event that may be its own.
    scratch: RefCell<Vec<u8>>,
}

impl Site {
    pub fn new(route: Route, purpose: Purpose, cursors: Box<[Option<u8>]>) -> Self {
        let index_count = route.hops().iter().filter(|hop| hop.indexed).count();
        Self { route, purpose, index_count, cursors, scratch: RefCell::default() }
    }

    /// # Safety
    /// `first` must point to an index for each indexed step.
    unsafe fn indices<'a>(&self, first: *const usize) -> &'a [usize] {
        // SAFETY: as the caller has promised.
        unsafe { std::slice::from_raw_parts(first, self.index_count) }
    }

    /// Lets the paths after this one be quick again, if the cursors were lost.
    fn restore(&self, event: &mut Event, indices: &[usize]) {
        event.restore_cursors(&self.route, indices, self.purpose, &self.cursors);
    }
}

pub(super) extern "C" fn enter(event: &mut Event, shape: &Shape, slot: usize, index: usize) -> usize {
    event.enter(shape, slot, index)
}

pub(super) extern "C" fn build(event: &mut Event, shape: &Shape, slot: usize, index: usize) -> usize {
    event.build(shape, slot, index)
}

pub(super) type Question = unsafe extern "C" fn(&mut Event, &Site, *const usize) -> i64;

/// Defines a [`Question`], whose answer is never negative.
macro_rules! question {
    ($name:ident, $answer:expr) => {
        pub(super) unsafe extern "C" fn $name(event: &mut Event, site: &Site, indices: *const usize) -> i64 {
            // SAFETY: the emitted code has just stored the indices there, in its own frame.
            let indices = unsafe { site.indices(indices) };
            let answer: fn(&mut Event, &Route, &[usize]) -> Option<i64> = $answer;
            site.restore(event, indices);
            answer(event, &site.route, indices).unwrap_or(SLOW)
        }
    };
}

// The start is in the lower half and the length in the upper, as in a node.
question!(span, |event, route, indices| {
    event.span_of(route, indices).map(|(start, length)| i64::from(length) << 32 | i64::from(start))
});
question!(count, |event, route, indices| Some(event.count_repetitions(route, indices).ok()? as i64));
question!(has_data, |event, route, indices| Some(event.has_data(route, indices).ok()?.into()));

/// Appends `length` bytes to a node in `slot`, unless that is lost. It gives 0 for the slow path.
pub(super) unsafe extern "C" fn append(
    event: &mut Event,
    site: &Site,
    indices: *const usize,
    slot: usize,
    source: *const u8,
    length: usize,
) -> u32 {
    // SAFETY: the emitted code has just stored the indices there, in its own frame.
    let (indices, last) = (unsafe { site.indices(indices) }, site.route.last());
    let index = indices.last().copied().filter(|_| last.indexed).unwrap_or(0);
    if let Some(target) = event.end_of(&last.shape, slot, index, length) {
        // SAFETY: both have `length` bytes. A source in this event is where it was, as `end_of` moves no text.
        unsafe { std::ptr::copy(source, target.as_mut_ptr(), length) };
        return 1;
    }
    let mut text = site.scratch.borrow_mut();
    text.clear();
    // SAFETY: `source` has `length` bytes, and no text has moved yet.
    text.extend_from_slice(unsafe { std::slice::from_raw_parts(source, length) });
    append_from_the_root(event, site, indices, slot, &text).into()
}

#[inline(never)]
fn append_from_the_root(event: &mut Event, site: &Site, indices: &[usize], slot: usize, text: &[u8]) -> bool {
    if !event.holds(slot) && Event::may_write(&site.route, indices) {
        site.restore(event, indices);
    }
    // The parents may be made by now, so the slow path would read a source that has changed.
    // Text that is cut fills its node, so the slow path then adds nothing but the warning.
    event.append(&site.route, indices, text) == Ok(None)
}
