//! Reading and setting the type of a string.

use crate::checks::{must_be, text};
use crate::scratch::{Str, new_string};
use monk_runtime::{Result, StringType, Text, Value, Vm, builtins};

const BAD_STRING_TYPE: u16 = 78;

/// The type that a keyword names.
pub fn type_named(vm: &Vm, keyword: Value) -> Option<StringType> {
    StringType::named(&vm.name_of(keyword.as_keyword()?).as_bytes()[1..])
}

/// The type of a string or character, if it [extends ASCII](StringType::extends_ascii). Printed text can take such a type.
#[inline]
pub fn ascii_extension(vm: &Vm, value: Value) -> Option<StringType> {
    let of_character = value.as_typed_char().map(|character| character.char_type.string_type());
    Some(of_character.unwrap_or_else(|| vm.string_type(value))).filter(|found| found.extends_ascii())
}

fn type_argument(vm: &Vm, keyword: Value) -> Result<StringType> {
    type_named(vm, keyword).ok_or_else(|| {
        must_be(BAD_STRING_TYPE, 0, format_args!("one of {}", StringType::ALL.map(StringType::keyword).join(" ")))
    })
}

/// The argument at `position` with that type. What cannot be changed is copied.
pub fn with_type(vm: &Vm, position: usize, string: Value, string_type: StringType) -> Result<Str> {
    if vm.as_string(string).is_none() || !vm.is_mutable(string) {
        return Ok(new_string(vm, text(vm, position, string)?)?.typed(vm, string_type));
    }
    vm.set_string_type(string, string_type);
    Ok(Str(string))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The type of `text`, which says how its bytes fall into characters: `:ASCII`, `:EBCDIC`, `:1Byte`, `:2Byte`,
    /// `:3Byte`, `:4Byte`, `:UCS2`, `:EUC`, `:SJIS`, `:UHC` or `:UTF8`. A plain literal and a path are `:ASCII`.
    #[builtin(name = "string-type", example(r#"(string-type "PID")"#, gives = ":ASCII"))]
    fn get(vm: &Vm, text: Text) -> Value {
        Value::keyword(vm.symbol(text.string_type.keyword()))
    }

    /// Gives `string` that `type`, and gives the string. The bytes stay as they are. A literal is copied first.
    #[builtin(name = "string-type!", purity = Stateful,
        example(r#"(string-type (string-type! :UTF8 "Jos\xC3\xA9"))"#, gives = ":UTF8"),
        example(r#"(string-type! :Latin "a")"#, raises = BAD_STRING_TYPE))]
    fn set(vm: &Vm, type_: Value, string: Value) -> Result<Str> {
        with_type(vm, 1, string, type_argument(vm, type_)?)
    }

    /// Whether `text` has that `type`.
    #[builtin(name = "string-type?", example(r#"(string-type? :SJIS "PID")"#, gives = "#f"))]
    fn has(vm: &Vm, type_: Value, text: Text) -> Result<bool> {
        Ok(type_argument(vm, type_)? == text.string_type)
    }
}
