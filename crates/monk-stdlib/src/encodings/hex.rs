//! Two hexadecimal digits for each byte.

use crate::scratch::{Str, build_string, with_buffer};
use monk_runtime::{Result, Vm, builtins};

#[inline]
pub fn digits_of(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 0xF].map(|nibble| b"0123456789ABCDEF"[usize::from(nibble)])
}

/// The digits may be of either case.
#[inline]
pub fn byte_of([high, low]: [u8; 2]) -> Option<u8> {
    Some((char::from(high).to_digit(16)? << 4 | char::from(low).to_digit(16)?) as u8)
}

/// Appends the bytes that `dump` spells. If it spells none, some may have been appended all the same.
pub fn decode(dump: &[u8], out: &mut Vec<u8>) -> Option<()> {
    let (pairs, []) = dump.as_chunks() else { return None };
    pairs.iter().try_for_each(|pair| byte_of(*pair).map(|byte| out.push(byte)))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Two hexadecimal digits, in capitals, for each byte of `text`.
    #[builtin(name = "string->hexdump", example(r#"(string->hexdump "OK\r\xfe")"#, gives = r#""4F4B0DFE""#))]
    fn to_dump(vm: &Vm, text: &[u8]) -> Result<Str> {
        let fill = |room: &mut [u8]| {
            room.as_chunks_mut().0.iter_mut().zip(text).for_each(|(pair, byte)| *pair = digits_of(*byte));
        };
        vm.string_with(2 * text.len(), fill).map(Str)
    }

    /// The bytes that `dump` spells in pairs of hexadecimal digits of either case, or `""` if it holds anything else.
    #[builtin(
        name = "hexdump->string",
        example(r#"(map hexdump->string '("4f4B" "4F4" "4F 4B " "4F+B"))"#, gives = r#"("OK" "" "" "")"#)
    )]
    fn from_dump(vm: &Vm, dump: &[u8]) -> Result<Str> {
        build_string(vm, |bytes| {
            if decode(dump, bytes).is_none() {
                bytes.clear();
            }
            Ok(())
        })
    }

    /// Prints the bytes of `text` in hexadecimal, then a bar, then `text` itself.
    #[builtin(name = "displayb", purity = Stateful, example(r#"(displayb "Z^1")"#, prints = "5A 5E 31 | Z^1"))]
    fn display_bytes(vm: &Vm, text: &[u8]) -> Result<()> {
        with_buffer(vm, |line| {
            for byte in text {
                line.extend(digits_of(*byte));
                line.push(b' ');
            }
            line.pop();
            line.extend(b" | ");
            line.extend(text);
            vm.write_output(line)
        })
    }
}
