//! What emitted path access calls when its inline walk does not reach the node.
//!
//! Each takes a live event that nothing else borrows. Those that walk a whole route then take what
//! `PathAccess::helper_arguments` gives: a route of its plan, and `count` indices.
#![allow(unsafe_code)]

use monk_event::layout::SHORT;
use monk_event::{Event, Route, Shape};

/// The offset of the children of a repetition in the slot at that address, or 0 if it has none.
pub(super) extern "C" fn split(event: &mut Event, shape: &Shape, slot: usize, index: usize) -> u64 {
    event.split_node(shape, slot, index).map_or(0, u64::from)
}

/// As [`split`], but the node is made and built if need be.
pub(super) extern "C" fn build(event: &mut Event, shape: &Shape, slot: usize, index: usize) -> u64 {
    event.build_node(shape, slot, index).map_or(0, u64::from)
}

/// The address of the route's last slot, or null for the slow path.
pub(super) unsafe extern "C" fn locate(
    event: &mut Event,
    route: &Route,
    indices: *const usize,
    count: usize,
) -> *const u8 {
    // SAFETY: the emitted code has just stored `count` indices there, in its own frame.
    let indices = unsafe { std::slice::from_raw_parts(indices, count) };
    if has_negative(indices) {
        return std::ptr::null();
    }
    event.locate(route, indices).unwrap_or(std::ptr::null())
}

/// 1 if the bytes were appended, or 0 for the slow path.
pub(super) unsafe extern "C" fn append(
    event: &mut Event,
    route: &Route,
    indices: *const usize,
    count: usize,
    source: *const u8,
    length: usize,
) -> u32 {
    // SAFETY: the emitted code has just stored `count` indices there, in its own frame.
    let indices = unsafe { std::slice::from_raw_parts(indices, count) };
    if has_negative(indices) {
        return 0;
    }
    let Some(target) = event.locate_end(route, indices, length) else {
        // The parents may be made by now, so the slow path would read a source that has changed.
        // Text that is cut fills its node, so the slow path then adds nothing but the warning.
        // SAFETY: `source` has `length` bytes, and no text has moved yet.
        let text = unsafe { std::slice::from_raw_parts(source, length) }.to_vec();
        return u32::from(event.append(route, indices, &text) == Ok(None));
    };
    // SAFETY: `target` has `length` bytes or `SHORT`, and `source` has `length` and `SHORT` more.
    // A source in this event is still where it was, because `locate_end` moves no text.
    unsafe {
        match target.len() {
            SHORT => std::ptr::copy(source, target.as_mut_ptr(), SHORT),
            _ => std::ptr::copy(source, target.as_mut_ptr(), length),
        }
    }
    1
}

fn has_negative(indices: &[usize]) -> bool {
    indices.iter().any(|index| index.cast_signed() < 0)
}
