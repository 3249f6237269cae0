//! Integers as strings of bytes. Writing keeps the low bytes, and reading is unsigned.

use crate::checks::{BAD_SIZE, TOO_SHORT, WRONG_LENGTH, must_be};
use crate::scratch::{Str, new_string};
use monk_runtime::{Error, Result, Vm, builtins};

pub fn checked_size(size: i64) -> Result<usize> {
    if (1..=4).contains(&size) { Ok(size as usize) } else { Err(must_be(BAD_SIZE, 1, "1, 2, 3 or 4")) }
}

/// The low bytes of `number`, with the highest first. `size` is a [`checked_size`].
pub fn big_endian_string(vm: &Vm, number: i64, size: usize) -> Result<Str> {
    new_string(vm, &number.to_be_bytes()[size_of::<i64>() - size..])
}

fn leading(bytes: &[u8], size: i64) -> Result<&[u8]> {
    bytes.get(..checked_size(size)?).ok_or_else(|| wrong_length(size))
}

#[cold]
fn wrong_length(size: i64) -> Error {
    must_be(WRONG_LENGTH, 0, format_args!("{size} bytes long"))
}

fn shift_in(sum: i64, byte: &u8) -> i64 {
    sum << 8 | i64::from(*byte)
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The integer in the first `size` bytes, 1 to 4, with the highest first.
    #[builtin(name = "big-endian->integer", example(r#"(big-endian->integer "\xFF\x01" 2)"#, gives = "65281"),
        example(r#"(big-endian->integer "\xFF" 2)"#, raises = WRONG_LENGTH))]
    fn from_big_endian(bytes: &[u8], size: i64) -> Result<i64> {
        Ok(leading(bytes, size)?.iter().fold(0, shift_in))
    }

    /// The integer in the first `size` bytes, 1 to 4, with the lowest first.
    #[builtin(name = "little-endian->integer", example(r#"(little-endian->integer "\xFF\x01" 2)"#, gives = "511"))]
    fn from_little_endian(bytes: &[u8], size: i64) -> Result<i64> {
        Ok(leading(bytes, size)?.iter().rfold(0, shift_in))
    }

    /// `number` in `size` bytes, 1 to 4, with the highest first.
    #[builtin(name = "integer->big-endian", example("(integer->big-endian #x484C37 3)", gives = r#""HL7""#),
        example("(integer->big-endian 7 8)", raises = BAD_SIZE))]
    fn to_big_endian(vm: &Vm, number: i64, size: i64) -> Result<Str> {
        big_endian_string(vm, number, checked_size(size)?)
    }

    /// `number` in `size` bytes, 1 to 4, with the lowest first.
    #[builtin(name = "integer->little-endian", example("(integer->little-endian #x484C37 2)", gives = r#""7L""#))]
    fn to_little_endian(vm: &Vm, number: i64, size: i64) -> Result<Str> {
        new_string(vm, &number.to_le_bytes()[..checked_size(size)?])
    }

    /// `number` in four bytes of network order.
    #[builtin(name = "htonl->string", example("(htonl->string #x4D53487C)", gives = r#""MSH|""#))]
    fn to_network_long(vm: &Vm, number: i64) -> Result<Str> {
        to_big_endian(vm, number, 4)
    }

    /// `number` in two bytes of network order.
    #[builtin(name = "htons->string", example("(htons->string #x4F4B)", gives = r#""OK""#))]
    fn to_network_short(vm: &Vm, number: i64) -> Result<Str> {
        to_big_endian(vm, number, 2)
    }

    /// The integer in exactly four bytes, in network order.
    #[builtin(name = "string->ntohl", example(r#"(string->ntohl "\x00\x01\x00\x02")"#, gives = "65538"),
        example(r#"(string->ntohl "12345")"#, raises = WRONG_LENGTH))]
    fn from_network_long(bytes: &[u8]) -> Result<i64> {
        if bytes.len() == 4 { from_big_endian(bytes, 4) } else { Err(wrong_length(4)) }
    }

    /// The integer in the first two bytes, in network order.
    #[builtin(name = "string->ntohs", example(r#"(string->ntohs "\x01\x02")"#, gives = "258"),
        example(r#"(string->ntohs "1")"#, raises = TOO_SHORT))]
    fn from_network_short(bytes: &[u8]) -> Result<i64> {
        if bytes.len() > 1 { from_big_endian(bytes, 2) } else { Err(must_be(TOO_SHORT, 0, "longer than 1 byte")) }
    }
}
