//! Buffers that are used again, so that a steady run does not call the allocator.

use monk_runtime::builtin::{IntoValue, Type};
use monk_runtime::{Result, StringType, Text, Value, Vm};
use std::cell::RefCell;

/// A buffer that grew beyond this is freed, so that one huge event does not pin its memory.
const KEPT_BYTES: usize = 1 << 20;

#[derive(Default)]
struct Spare(RefCell<Vec<Vec<u8>>>);

/// Lends `work` an empty buffer. Calls may nest.
#[inline]
pub fn with_buffer<T>(vm: &Vm, work: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    let spare = vm.state::<Spare>();
    let mut buffer = spare.0.borrow_mut().pop().unwrap_or_default();
    let result = work(&mut buffer);
    if buffer.capacity() <= KEPT_BYTES {
        buffer.clear();
        spare.0.borrow_mut().push(buffer);
    }
    result
}

/// A new string of the bytes that `write` appends.
#[inline]
pub fn build_string(vm: &Vm, write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<Str> {
    with_buffer(vm, |buffer| write(buffer).and_then(|()| new_string(vm, buffer)))
}

/// A result that the compiler may take to be a string.
pub struct Str(pub Value);

#[inline(always)]
pub fn new_string(vm: &Vm, bytes: &[u8]) -> Result<Str> {
    vm.string_with(bytes.len(), |mut room| fill_start(&mut room, bytes)).map(Str)
}

/// A new string with the bytes and the type of `text`.
#[inline(always)]
pub fn new_text(vm: &Vm, text: Text) -> Result<Str> {
    Ok(new_string(vm, text.bytes)?.typed(vm, text.string_type))
}

impl Str {
    /// This string, which is new, with that type.
    #[inline]
    pub fn typed(self, vm: &Vm, string_type: StringType) -> Str {
        if string_type != StringType::Ascii {
            vm.type_new_string(self.0, string_type);
        }
        self
    }
}

/// Copies `bytes` to the start of `room`, and leaves it what follows them.
/// Fields are so short that a call of `memcpy` would cost more than the copying.
#[inline(always)]
pub fn fill_start(room: &mut &mut [u8], bytes: &[u8]) {
    #[inline(always)]
    fn both_ends<const N: usize>(place: &mut [u8], bytes: &[u8]) {
        let last = bytes.len() - N;
        place[..N].copy_from_slice(&bytes[..N]);
        place[last..][..N].copy_from_slice(&bytes[last..][..N]);
    }
    let place = room.split_off_mut(..bytes.len()).expect("the room was measured");
    match bytes.len() {
        0 => {}
        length @ 1..4 => [0, length / 2, length - 1].into_iter().for_each(|index| place[index] = bytes[index]),
        4..8 => both_ends::<4>(place, bytes),
        8..=16 => both_ends::<8>(place, bytes),
        _ => monk_event::copy_in_pieces(place, bytes),
    }
}

impl IntoValue for Str {
    const TYPE: Type = Type::STRING;

    #[inline]
    fn into_value(self, _: &Vm) -> Result<Value> {
        Ok(self.0)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_length_is_copied() {
        let bytes: Vec<u8> = (1..40).collect();
        for length in 0..bytes.len() {
            let mut whole = [0; 40];
            let mut room = &mut whole[..];
            super::fill_start(&mut room, &bytes[..length]);
            assert_eq!(room, &[0; 40][length..]);
            assert_eq!(whole[..length], bytes[..length]);
        }
    }
}
