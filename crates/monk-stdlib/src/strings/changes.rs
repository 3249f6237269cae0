//! Changing a string in place.

use super::basic::char_range;
use crate::checks::{bad_index, must_be, mutable, non_negative};
use crate::scratch::{Str, with_buffer};
use monk_runtime::{Char, Result, StringType, Text, Value, Vm, builtins, codes};
use std::ops::Range;

const BAD_BYTE_COUNT: u16 = 94;

/// The first argument, which is about to be changed.
#[inline]
fn changeable(vm: &Vm, string: Value) -> Result<Text<'_>> {
    let bytes = vm.as_string(string).ok_or_else(|| vm.bad_argument(codes::NOT_STRING, 0, "a string", string))?;
    mutable(vm, string).map(|_| Text { bytes, string_type: vm.string_type(string) })
}

/// Appends the bytes of `character`, the argument at `position`, which must make one character of `text`.
fn spell(character: Char, position: usize, text: Text, out: &mut Vec<u8>) -> Result<()> {
    out.extend(character.bytes_in(text.string_type));
    let misfit =
        || must_be(BAD_BYTE_COUNT, position, format_args!("one character of type {}", text.string_type.keyword()));
    (text.with_bytes(out).char_count() == 1).then_some(()).ok_or_else(misfit)
}

/// Whether one character can take the place of another, and leave all others as they are, even damaged ones beside it.
fn are_interchangeable(string_type: StringType, old: &[u8], new: &[u8]) -> bool {
    let outline = |bytes: &[u8]| (bytes.len(), string_type.width_after(bytes[0]), string_type.is_trail(bytes[0]));
    outline(old) == outline(new) && old.len() == string_type.width_after(old[0])
}

/// Makes the `range` of bytes in `string` `length` long, and fills it with repeats of `pattern`.
fn fill_range(vm: &Vm, string: Value, range: Range<usize>, length: usize, pattern: &[u8]) -> Result<Str> {
    let cells = vm.splice_string(string, range, length)?;
    cells.iter().zip(pattern.iter().cycle()).for_each(|(cell, byte)| cell.set(*byte));
    Ok(Str(string))
}

/// Puts `new` in place of a `range` of bytes. An untyped string takes its type.
fn replace(vm: &Vm, string: Value, range: Range<usize>, new: Text) -> Result<Str> {
    // `new` may be the string itself.
    let changed = with_buffer(vm, |copy| {
        copy.extend_from_slice(new.bytes);
        fill_range(vm, string, range, copy.len(), copy)
    })?;
    vm.set_string_type(string, vm.string_type(string).or(new.string_type));
    Ok(changed)
}

/// Where character number `index` starts, or the text ends.
fn place(vm: &Vm, text: Text, index: i64) -> Result<usize> {
    let offset = usize::try_from(index).ok().and_then(|index| vm.char_offset(text, index));
    offset.ok_or_else(|| bad_index(index, vm.char_count(text)))
}

#[builtins(Stateful)]
pub mod table {
    use super::*;

    /// Makes `character` the one at `index`, and gives the string.
    #[builtin(name = "string-set!", inline = StringSet,
        example(r#"(string-set! (string-copy "PV1") 2 #\2)"#, gives = r#""PV2""#),
        example(r#"(string-set! (string-copy #UTF8"Renée") 3 #\e)"#, gives = r#""Renee""#),
        example(r#"(string-set! "PV1" 2 #\2)"#, raises = codes::NOT_MUTABLE))]
    fn set(vm: &Vm, string: Value, index: i64, character: Char) -> Result<Str> {
        let text = changeable(vm, string)?;
        let range = char_range(vm, text, index)?;
        let cells = &vm.string_cells(string).unwrap_or_default()[range.clone()];
        if let (Ok(byte), true) = (u8::try_from(character.0), text.is_plain()) {
            cells[0].set(byte);
            return Ok(Str(string));
        }
        with_buffer(vm, |bytes| {
            spell(character, 2, text, bytes)?;
            if !are_interchangeable(text.string_type, &text.bytes[range.clone()], bytes) {
                return fill_range(vm, string, range, bytes.len(), bytes);
            }
            // A splice would have the characters of a long string counted again.
            cells.iter().zip(&*bytes).for_each(|(cell, byte)| cell.set(*byte));
            Ok(Str(string))
        })
    }

    /// Makes `character` every character of `string`, and gives the string.
    #[builtin(name = "string-fill!", example(r#"(string-fill! (string-copy "1234") #\*)"#, gives = r#""****""#))]
    fn fill(vm: &Vm, string: Value, character: Char) -> Result<Str> {
        let text = changeable(vm, string)?;
        with_buffer(vm, |bytes| {
            spell(character, 1, text, bytes)?;
            fill_range(vm, string, 0..text.bytes.len(), vm.char_count(text) * bytes.len(), bytes)
        })
    }

    /// Adds `more` to the end of `string`, and gives the string.
    #[builtin(
        name = "string-append!",
        example(r#"(define line (string-copy "NTE")) (string-append! line "|1") line"#, gives = r#""NTE|1""#)
    )]
    fn append(vm: &Vm, string: Value, more: Text) -> Result<Str> {
        let end = changeable(vm, string)?.bytes.len();
        replace(vm, string, end..end, more)
    }

    /// Puts `new` before the character of `string` at `index`, or at its end, and gives the string.
    #[builtin(name = "string-insert!", example(r#"(string-insert! (string-copy "0930") 2 ":")"#, gives = r#""09:30""#))]
    fn insert(vm: &Vm, string: Value, index: i64, new: Text) -> Result<Str> {
        let start = place(vm, changeable(vm, string)?, index)?;
        replace(vm, string, start..start, new)
    }

    /// Writes `new` over as many characters of `string`, from `index` on, and gives the string.
    /// It grows if `new` reaches past its end.
    #[builtin(
        name = "string-copy!",
        example(r#"(string-copy! (string-copy "ADT^A01") 6 "8^X")"#, gives = r#""ADT^A08^X""#)
    )]
    fn overwrite(vm: &Vm, string: Value, index: i64, new: Text) -> Result<Str> {
        let text = changeable(vm, string)?;
        let start = place(vm, text, index)?;
        let string_type = text.string_type.or(new.string_type);
        let [rest, written] = [&text.bytes[start..], new.bytes].map(|bytes| Text { bytes, string_type });
        let covered = rest.offset_of(written.char_count()).unwrap_or(rest.bytes.len());
        replace(vm, string, start..start + covered, new)
    }

    /// Cuts `string` to `length` bytes, or pads it to that many with `fill`, a space by default. Gives the string.
    #[builtin(
        name = "string-length!",
        example(r#"(string-length! (string-copy "42") 5 #\.)"#, gives = r#""42...""#),
        example(r#"(string-length! (string-copy "20240229") 4)"#, gives = r#""2024""#)
    )]
    fn resize(vm: &Vm, string: Value, length: i64, fill: Option<Char>) -> Result<Str> {
        let (text, length) = (changeable(vm, string)?, non_negative(1, length)?);
        let (old, kept) = (text.bytes.len(), text.bytes.len().min(length));
        with_buffer(vm, |bytes| {
            spell(fill.unwrap_or(text.string_type.space().into()), 2, text, bytes)?;
            fill_range(vm, string, kept..old, length - kept, bytes)
        })
    }
}
