//! Making strings, taking them apart and changing them.

use crate::checks::{BAD_INDEX, OUT_OF_BOUNDS, at_index, list_items, must_be, mutable, non_negative};
use crate::scratch::{Str, build_string, fill_start, new_string};
use monk_runtime::builtin::Texts;
use monk_runtime::{Char, Error, Result, Value, Vm, builtins, codes};
use std::cell::Cell;

const NOT_CHARACTERS: u16 = 38;
const NOT_ONE_BYTE: u16 = 94;

/// Gives `take` the bytes of `characters`.
pub fn each_byte(vm: &Vm, characters: impl Iterator<Item = Value>, mut take: impl FnMut(u8)) -> Result<()> {
    for value in characters {
        let wrong = || Error::new(NOT_CHARACTERS, format!("found {} among the characters", vm.describe(value)));
        value.as_char().ok_or_else(wrong)?.bytes().for_each(&mut take);
    }
    Ok(())
}

fn repeated(vm: &Vm, part: &[u8], times: usize) -> Result<Str> {
    let fill = |room: &mut [u8]| match part {
        [] => {}
        [byte] => room.fill(*byte),
        _ => room.chunks_exact_mut(part.len()).for_each(|place| place.copy_from_slice(part)),
    };
    vm.string_with(part.len().saturating_mul(times), fill).map(Str)
}

#[inline]
fn mapped(vm: &Vm, text: &[u8], change: impl Fn(&u8) -> u8) -> Result<Str> {
    vm.string_with(text.len(), |room| room.iter_mut().zip(text).for_each(|(to, from)| *to = change(from))).map(Str)
}

fn changeable_bytes(vm: &Vm, string: Value) -> Result<&[Cell<u8>]> {
    let cells = vm.string_cells(string).ok_or_else(|| vm.bad_argument(codes::NOT_STRING, 0, "a string", string))?;
    mutable(vm, string).map(|_| cells)
}

fn single_byte(position: usize, character: Char) -> Result<u8> {
    u8::try_from(character.0).map_err(|_| must_be(NOT_ONE_BYTE, position, "a character of one byte"))
}

#[builtins]
pub mod table {
    use super::*;

    /// Whether `object` is a string. A path is not.
    #[builtin(name = "string?", inline = Is(Type::STRING),
        example(r#"(map string? '("" word #\w))"#, gives = "(#t #f #f)"))]
    fn is_string(vm: &Vm, object: Value) -> bool {
        vm.as_string(object).is_some()
    }

    /// A new string of the characters.
    #[builtin(name = "string", example(r"(string #\O #\K)", gives = r#""OK""#), example("(string 1)", raises = NOT_CHARACTERS))]
    fn string(vm: &Vm, characters: &[Value]) -> Result<Str> {
        build_string(vm, |out| each_byte(vm, characters.iter().copied(), |byte| out.push(byte)))
    }

    /// A new string of `fill`, a character or string that is a space by default, repeated `count` times.
    /// Given only a string, it makes a copy that can be changed.
    #[builtin(name = "make-string", example(r#"(list (make-string 3 "-=") (make-string 2))"#, gives = r#"("-=-=-=" "  ")"#),
        example(r#"(string-set! (make-string "cat") 0 #\b)"#, gives = r#""bat""#),
        example(r#"(make-string 9000000000000000000 "abc")"#, raises = codes::TOO_LARGE))]
    fn make_string(vm: &Vm, count: Value, fill: Option<Value>) -> Result<Str> {
        if fill.is_none()
            && let Some(text) = vm.to_text(count)?
        {
            return new_string(vm, text);
        }
        let times = vm.to_integer(count)?.ok_or_else(|| vm.bad_argument(codes::NOT_INTEGER, 0, "an integer", count))?;
        let fill = fill.unwrap_or(Char::from(b' ').into());
        let part = if fill.as_char().is_some() { string(vm, &[fill])?.0 } else { fill };
        let wrong = || vm.bad_argument(codes::NOT_CHAR, 1, "a character or string", fill);
        repeated(vm, vm.to_text(part)?.ok_or_else(wrong)?, non_negative(0, times)?)
    }

    /// A new string of the characters in `list`.
    #[builtin(name = "list->string", example(r"(list->string '(#\O #\K))", gives = r#""OK""#))]
    fn from_list(vm: &Vm, list: Value) -> Result<Str> {
        build_string(vm, |out| each_byte(vm, list_items(vm, 0, list)?, |byte| out.push(byte)))
    }

    /// The characters of `text`, one for each byte.
    #[builtin(name = "string->list", example(r#"(string->list "OK")"#, gives = r"(#\O #\K)"))]
    fn to_list(vm: &Vm, text: &[u8]) -> Value {
        text.iter().rfold(Value::NULL, |rest, byte| vm.cons(Char::from(*byte).into(), rest))
    }

    /// How many bytes `text` has.
    #[builtin(name = "string-length", inline = StringLength, example(r#"(string-length "MSH|")"#, gives = "4"))]
    fn length(text: &[u8]) -> usize {
        text.len()
    }

    /// Whether `text` has no bytes.
    #[builtin(
        name = "string-empty?",
        alias = "empty-string?",
        inline = IsEmpty(true),
        example(r#"(map string-empty? '("" " "))"#, gives = "(#t #f)")
    )]
    fn is_empty(text: &[u8]) -> bool {
        text.is_empty()
    }

    /// Whether `text` has any bytes.
    #[builtin(name = "not-empty-string?", inline = IsEmpty(false), example(r#"(map not-empty-string? '("" " "))"#, gives = "(#f #t)"))]
    fn is_not_empty(text: &[u8]) -> bool {
        !text.is_empty()
    }

    /// The character at `index`, counting from 0.
    #[builtin(name = "string-ref", inline = StringRef, example(r#"(string-ref "PV1" 1)"#, gives = r"#\V"),
        example(r#"(string-ref "" 0)"#, raises = BAD_INDEX))]
    fn get(text: &[u8], index: i64) -> Result<Char> {
        at_index(index, text.len(), |index| text.get(index)).map(|byte| Char::from(*byte))
    }

    /// Makes `character` the one at `index`, and gives the string.
    #[builtin(name = "string-set!", inline = StringSet,
        example(r#"(string-set! (string-copy "PV1") 2 #\2)"#, gives = r#""PV2""#),
        example(r#"(string-set! "PV1" 2 #\2)"#, raises = codes::NOT_MUTABLE))]
    fn set(vm: &Vm, string: Value, index: i64, character: Char) -> Result<Str> {
        let cells = changeable_bytes(vm, string)?;
        at_index(index, cells.len(), |index| cells.get(index))?.set(single_byte(2, character)?);
        Ok(Str(string))
    }

    /// Makes `character` every character of `string`, and gives the string.
    #[builtin(name = "string-fill!", example(r#"(string-fill! (string-copy "1234") #\*)"#, gives = r#""****""#))]
    fn fill(vm: &Vm, string: Value, character: Char) -> Result<Str> {
        let (cells, byte) = (changeable_bytes(vm, string)?, single_byte(1, character)?);
        cells.iter().for_each(|cell| cell.set(byte));
        Ok(Str(string))
    }

    /// A copy of `text` that can be changed.
    #[builtin(
        name = "string-copy",
        example(r#"(let ((s "x")) (list (string-copy s) (eq? s (string-copy s))))"#, gives = r#"("x" #f)"#)
    )]
    fn copy(vm: &Vm, text: &[u8]) -> Result<Str> {
        new_string(vm, text)
    }

    /// The texts joined into a new string.
    #[builtin(name = "string-append", example(r#"(string-append "ADT" "^" "" "A04")"#, gives = r#""ADT^A04""#),
        example(r#"(apply string-append (map number->string '(1 2 3 4 5 6 7 8 9 10)))"#, gives = r#""12345678910""#),
        example(r#"(string-append "bed " 4)"#, raises = codes::NOT_STRING))]
    fn append(vm: &Vm, mut texts: Texts) -> Result<Str> {
        /// Nearly every call has no more, and then each argument is looked at once.
        const FEW: usize = 8;
        let (mut first, mut count) = ([&[][..]; FEW], 0);
        while count < FEW
            && let Some(text) = texts.next()
        {
            (first[count], count) = (text?, count + 1);
        }
        let mut length = first[..count].iter().map(|text| text.len()).sum::<usize>();
        if count == FEW {
            length = texts.clone().try_fold(length, |sum, text| text.map(|text| sum.saturating_add(text.len())))?;
        }
        let join = |mut room: &mut [u8]| {
            first[..count].iter().for_each(|text| fill_start(&mut room, text));
            if count == FEW {
                texts.flatten().for_each(|text| fill_start(&mut room, text));
            }
        };
        vm.string_with(length, join).map(Str)
    }

    /// The bytes of `text` from `start` up to, but without, `end`.
    #[builtin(name = "subseq", alias = "substring", example(r#"(subseq "20240229" 4 6)"#, gives = r#""02""#),
        example(r#"(subseq "2024" 4 6)"#, raises = OUT_OF_BOUNDS))]
    fn subseq(vm: &Vm, text: &[u8], start: i64, end: i64) -> Result<Str> {
        let part = usize::try_from(start).and_then(|start| Ok(text.get(start..usize::try_from(end)?))).ok().flatten();
        let outside =
            || Error::new(OUT_OF_BOUNDS, format!("cannot take {start} to {end}: the length is {}", text.len()));
        new_string(vm, part.ok_or_else(outside)?)
    }

    /// `text` with capitals for its small ASCII letters.
    #[builtin(name = "string-upcase", example(r#"(string-upcase "O'Neil 3rd")"#, gives = r#""O'NEIL 3RD""#))]
    fn upcase(vm: &Vm, text: &[u8]) -> Result<Str> {
        mapped(vm, text, u8::to_ascii_uppercase)
    }

    /// `text` with small letters for its ASCII capitals.
    #[builtin(name = "string-downcase", example(r#"(string-downcase "O'Neil 3RD")"#, gives = r#""o'neil 3rd""#))]
    fn downcase(vm: &Vm, text: &[u8]) -> Result<Str> {
        mapped(vm, text, u8::to_ascii_lowercase)
    }
}
