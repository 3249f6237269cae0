//! Checks of arguments that a Rust type cannot express. A `position` counts arguments from 0.

use monk_runtime::{Error, ListEnd, ListItems, Result, Value, Vm, codes};

pub const NOT_ABOVE_ZERO: u16 = 7;
pub const TOO_SHORT: u16 = 35;
pub const NEGATIVE: u16 = 37;
pub const NOT_LIST: u16 = 58;
pub const NOT_KEYWORD: u16 = 80;
pub const BAD_KEYWORD: u16 = 81;
pub const DIVISION_BY_ZERO: u16 = 103;
pub const NOT_PROCEDURE: u16 = 106;
pub const OUT_OF_BOUNDS: u16 = 118;
pub const KEYWORD_WITHOUT_VALUE: u16 = 133;
/// For an argument that has the right type, but not the form that is needed.
pub const WRONG_FORM: u16 = 134;
pub const NOT_NUMERIC: u16 = 137;
pub const BAD_SIZE: u16 = 140;
pub const WRONG_LENGTH: u16 = 141;
pub const BAD_INDEX: u16 = 160;

#[cold]
pub fn must_be(code: u16, position: usize, wanted: impl std::fmt::Display) -> Error {
    Error::new(code, format!("argument {} must be {wanted}", position + 1))
}

#[cold]
pub fn bad_index(index: i64, length: usize) -> Error {
    Error::new(BAD_INDEX, format!("index {index} is out of range: the length is {length}"))
}

/// What `fetch` finds at `index` of something that has `length` items.
#[inline]
pub fn at_index<T>(index: i64, length: usize, fetch: impl FnOnce(usize) -> Option<T>) -> Result<T> {
    usize::try_from(index).ok().and_then(fetch).ok_or_else(|| bad_index(index, length))
}

#[inline]
pub fn non_negative(position: usize, count: i64) -> Result<usize> {
    usize::try_from(count).map_err(|_| must_be(NEGATIVE, position, "0 or more"))
}

/// The first argument, which is about to be changed.
#[inline]
pub fn mutable(vm: &Vm, target: Value) -> Result<Value> {
    let literal = || Error::new(codes::NOT_MUTABLE, "argument 1 is a literal, which cannot be changed");
    vm.is_mutable(target).then_some(target).ok_or_else(literal)
}

/// For built-ins that take `&mut Vm`, whose parameters cannot borrow.
pub fn text(vm: &Vm, position: usize, value: Value) -> Result<&[u8]> {
    vm.to_text(value)?.ok_or_else(|| vm.bad_argument(codes::NOT_STRING, position, "a string", value))
}

/// The global that `value` names, if it is such a symbol, and otherwise `value`.
pub fn named_or_given(vm: &Vm, value: Value) -> Value {
    value.as_symbol().and_then(|name| vm.global(&vm.name_of(name))).unwrap_or(value)
}

pub fn procedure(vm: &Vm, position: usize, value: Value) -> Result<Value> {
    let wrong = || vm.bad_argument(NOT_PROCEDURE, position, "a procedure", value);
    vm.is_procedure(value).then_some(value).ok_or_else(wrong)
}

/// Checks that `items`, which have run out, were those of a proper `list`.
#[inline]
pub fn ended_properly(vm: &Vm, position: usize, list: Value, items: &ListItems) -> Result<()> {
    match items.end() {
        ListEnd::Proper => Ok(()),
        ListEnd::Dotted(tail) if tail == list => Err(vm.bad_argument(NOT_LIST, position, "a list", list)),
        ListEnd::Dotted(_) => Err(must_be(codes::NOT_PROPER_LIST, position, "a proper list, not a dotted one")),
        ListEnd::Circular => Err(must_be(codes::NOT_PROPER_LIST, position, "a proper list, not a circular one")),
    }
}

#[inline]
pub fn list_length(vm: &Vm, position: usize, list: Value) -> Result<usize> {
    let mut items = vm.items(list);
    let length = items.by_ref().count();
    ended_properly(vm, position, list, &items).map(|()| length)
}

/// The items of a proper list.
pub fn list_items(vm: &Vm, position: usize, list: Value) -> Result<impl ExactSizeIterator<Item = Value> + Clone> {
    let mut items = vm.items(list);
    Ok((0..list_length(vm, position, list)?).map(move |_| items.next().unwrap_or(Value::UNSPECIFIED)))
}
