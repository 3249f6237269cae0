//! What emitted path access calls when its inline walk does not reach the node.
//!
//! All take the same first arguments, from `PathAccess::helper_arguments`: a live event that nothing
//! else borrows, a route of its plan, and `count` indices.
#![allow(unsafe_code)]

use monk_event::layout::SHORT;
use monk_event::{Event, Route};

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
    let Some(target) = event.locate_end(route, indices, length) else { return 0 };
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
