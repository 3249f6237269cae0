//! Buffers that are used again, so that a steady run does not call the allocator.

use monk_runtime::builtin::{IntoValue, Type};
use monk_runtime::{Result, Value, Vm};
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

#[inline]
pub fn new_string(vm: &Vm, bytes: &[u8]) -> Result<Str> {
    vm.string(bytes).map(Str)
}

impl IntoValue for Str {
    const TYPE: Type = Type::STRING;

    #[inline]
    fn into_value(self, _: &Vm) -> Result<Value> {
        Ok(self.0)
    }
}
