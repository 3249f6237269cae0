//! Parity bits, and binary integers that are read and written as decimal text.

use crate::checks::{BAD_SIZE, NOT_NUMERIC, WRONG_LENGTH, must_be, non_negative};
use crate::numbers::binary::{big_endian_string, checked_size};
use crate::numbers::conversion::decimal_string;
use crate::numbers::decimal::Decimal;
use crate::scratch::Str;
use monk_runtime::{Result, Vm, builtins};

const DATA_BITS: u8 = 0x7F;

/// `text` with its first `length` bytes changed, or all of them.
#[inline]
fn with_changed_start(vm: &Vm, text: &[u8], length: Option<i64>, change: impl Fn(u8) -> u8) -> Result<Str> {
    let length = length.map_or(Ok(text.len()), |length| non_negative(1, length))?;
    let fill = |room: &mut [u8]| {
        room.copy_from_slice(text);
        room.iter_mut().take(length).for_each(|byte| *byte = change(*byte));
    };
    vm.string_with(text.len(), fill).map(Str)
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// `text` with the high bit of each byte set or cleared so that the byte has an even number of ones. With a
    /// `length`, only that many bytes are changed.
    #[builtin(
        name = "string->7even",
        example(r#"(string->hexdump (string->7even "13\xB3"))"#, gives = r#""B13333""#),
        example(r#"(string->hexdump (string->7even "111" 2))"#, gives = r#""B1B131""#)
    )]
    fn with_even_parity(vm: &Vm, text: &[u8], length: Option<i64>) -> Result<Str> {
        with_changed_start(vm, text, length, |byte| byte & DATA_BITS | ((byte & DATA_BITS).count_ones() as u8 & 1) << 7)
    }

    /// `text` with the high bit of each byte cleared. With a `length`, only that many bytes are changed.
    #[builtin(name = "string->8none", example(r#"(string->8none "\xB1\xB23" 9)"#, gives = r#""123""#))]
    fn without_parity(vm: &Vm, text: &[u8], length: Option<i64>) -> Result<Str> {
        with_changed_start(vm, text, length, |byte| byte & DATA_BITS)
    }

    /// The integer that `text` spells, in `size` bytes, 1 to 4, with the highest first. A negative one is in two's
    /// complement, and one that is too large keeps its low bytes.
    #[builtin(name = "string->binary",
        example(r#"(map string->hexdump (map string->binary '("258" "-2" "258") '(3 2 1)))"#, gives = r#"("000102" "FFFE" "02")"#),
        example(r#"(string->binary "2.5" 2)"#, raises = NOT_NUMERIC),
        example(r#"(string->binary "7" 0)"#, raises = BAD_SIZE))]
    fn to_binary(vm: &Vm, text: &[u8], size: i64) -> Result<Str> {
        let size = checked_size(size)?;
        let number = str::from_utf8(text.trim_ascii()).ok().and_then(|digits| digits.parse::<i64>().ok());
        let number = number.ok_or_else(|| must_be(NOT_NUMERIC, 0, "an integer in decimal"))?;
        big_endian_string(vm, number, size)
    }

    /// The decimal digits of the unsigned integer in `bytes`, which are 1 to 8, with the highest first.
    #[builtin(name = "binary->string", example(r#"(binary->string "\xFF\x01")"#, gives = r#""65281""#),
        example(r#"(binary->string "")"#, raises = WRONG_LENGTH))]
    fn from_binary(vm: &Vm, bytes: &[u8]) -> Result<Str> {
        if !(1..=size_of::<u64>()).contains(&bytes.len()) {
            return Err(must_be(WRONG_LENGTH, 0, "1 to 8 bytes long"));
        }
        let number = bytes.iter().fold(0, |high, byte| high << 8 | u64::from(*byte));
        decimal_string(vm, Decimal::new(None, number, 1, 0))
    }
}
