//! Putting characters into strings.

use crate::scratch::{Str, build_string};
use monk_runtime::{Char, Error, Result, StringType, Value, Vm};

pub const NOT_CHARACTERS: u16 = 38;

/// The character that an item of a list or vector must be.
#[inline]
pub fn listed_char(vm: &Vm, value: Value) -> Result<Char> {
    value
        .as_char()
        .ok_or_else(|| Error::new(NOT_CHARACTERS, format!("found {} among the characters", vm.describe(value))))
}

/// A new string of `characters`. The first that is not `:ASCII` decides its type.
pub fn string_of(vm: &Vm, characters: impl Iterator<Item = Value> + Clone) -> Result<Str> {
    let typed = characters.clone().filter_map(Value::as_typed_char).find(|found| found.char_type != Default::default());
    let string_type = typed.map_or(StringType::Ascii, |character| character.char_type.string_type());
    let write = |out: &mut Vec<u8>| {
        characters
            .into_iter()
            .try_for_each(|value| listed_char(vm, value).map(|code| out.extend(code.bytes_in(string_type))))
    };
    Ok(build_string(vm, write)?.typed(vm, string_type))
}
