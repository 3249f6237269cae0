//! Making strings and taking them apart. Lengths and indices count characters.

use super::characters::{NOT_CHARACTERS, string_of};
use crate::checks::{BAD_INDEX, OUT_OF_BOUNDS, at_index, bad_index, list_items, non_negative};
use crate::scratch::{Str, fill_start, new_text};
use monk_runtime::builtin::Texts;
use monk_runtime::{Char, Error, Result, StringType, Text, TypedChar, Value, Vm, builtins, codes};
use std::ops::Range;

/// The bytes of character number `index` in `text`, which is a whole string.
#[inline]
pub fn char_range(vm: &Vm, text: Text, index: i64) -> Result<Range<usize>> {
    if text.is_plain() {
        return at_index(index, text.bytes.len(), |index| (index < text.bytes.len()).then(|| index..index + 1));
    }
    let start = usize::try_from(index).ok().and_then(|index| vm.char_offset(text, index));
    let range = start.and_then(|start| Some(start..start + text.string_type.split(&text.bytes[start..]).next()?.len()));
    range.ok_or_else(|| bad_index(index, vm.char_count(text)))
}

fn repeated(vm: &Vm, part: &[u8], times: usize) -> Result<Str> {
    let fill = |room: &mut [u8]| match part {
        [] => {}
        [byte] => room.fill(*byte),
        _ => room.chunks_exact_mut(part.len()).for_each(|place| place.copy_from_slice(part)),
    };
    vm.string_with(part.len().saturating_mul(times), fill).map(Str)
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Whether `object` is a string. A path is not.
    #[builtin(name = "string?", inline = Is(Type::STRING),
        example(r#"(map string? '("" word #\w))"#, gives = "(#t #f #f)"))]
    fn is_string(vm: &Vm, object: Value) -> bool {
        vm.as_string(object).is_some()
    }

    /// A new string of the characters. The first that is not `:ASCII` decides its type.
    #[builtin(name = "string", example(r"(string #\O #\K)", gives = r#""OK""#), example("(string 1)", raises = NOT_CHARACTERS))]
    fn string(vm: &Vm, characters: &[Value]) -> Result<Str> {
        string_of(vm, characters.iter().copied())
    }

    /// A new string of `fill`, a character or string that is a space by default, repeated `count` times.
    /// Given only a string, it makes a copy that can be changed.
    #[builtin(name = "make-string", example(r#"(list (make-string 3 "-=") (make-string 2))"#, gives = r#"("-=-=-=" "  ")"#),
        example(r#"(string-set! (make-string "cat") 0 #\b)"#, gives = r#""bat""#),
        example(r#"(make-string 9000000000000000000 "abc")"#, raises = codes::TOO_LARGE))]
    fn make_string(vm: &Vm, count: Value, fill: Option<Value>) -> Result<Str> {
        if fill.is_none()
            && let Some(text) = vm.to_typed_text(count)?
        {
            return new_text(vm, text);
        }
        let times = vm.to_integer(count)?.ok_or_else(|| vm.bad_argument(codes::NOT_INTEGER, 0, "an integer", count))?;
        let fill = fill.unwrap_or(Char::from(b' ').into());
        let part = if fill.as_char().is_some() { string(vm, &[fill])?.0 } else { fill };
        let wrong = || vm.bad_argument(codes::NOT_CHAR, 1, "a character or string", fill);
        let part = vm.to_typed_text(part)?.ok_or_else(wrong)?;
        Ok(repeated(vm, part.bytes, non_negative(0, times)?)?.typed(vm, part.string_type))
    }

    /// A new string of the characters in `list`.
    #[builtin(name = "list->string", example(r"(list->string '(#\O #\K))", gives = r#""OK""#))]
    fn from_list(vm: &Vm, list: Value) -> Result<Str> {
        string_of(vm, list_items(vm, 0, list)?)
    }

    /// The characters of `text`.
    #[builtin(name = "string->list", example(r#"(string->list "OK")"#, gives = r"(#\O #\K)"))]
    fn to_list(vm: &Vm, text: Text) -> Value {
        let prepend = |rest, character| vm.cons(character, rest);
        if text.is_plain() {
            return text.bytes.iter().map(|byte| Char::from(*byte).into()).rfold(Value::NULL, prepend);
        }
        text.characters().collect::<Vec<_>>().into_iter().rfold(Value::NULL, prepend)
    }

    /// How many characters `text` has. Unless it has a type, each byte is one.
    #[builtin(name = "string-length", inline = StringLength, example(r#"(string-length "MSH|")"#, gives = "4"),
        example(r#"(list (string-length "Zoë") (string-length #UTF8"Zoë"))"#, gives = "(4 3)"))]
    fn length(vm: &Vm, text: Text) -> usize {
        if text.is_plain() { text.bytes.len() } else { vm.char_count(text) }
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
        example(r#"(char->integer (string-ref #UTF8"Zoë" 2))"#, gives = "50091"),
        example(r#"(string-ref "" 0)"#, raises = BAD_INDEX))]
    fn get(vm: &Vm, text: Text, index: i64) -> Result<TypedChar> {
        let bytes = &text.bytes[char_range(vm, text, index)?];
        Ok(text.character(bytes))
    }

    /// A copy of `text` that can be changed.
    #[builtin(
        name = "string-copy",
        example(r#"(let ((s "x")) (list (string-copy s) (eq? s (string-copy s))))"#, gives = r#"("x" #f)"#)
    )]
    fn copy(vm: &Vm, text: Text) -> Result<Str> {
        new_text(vm, text)
    }

    /// The texts joined into a new string, which has the type of the first that is not `:ASCII`.
    #[builtin(name = "string-append", example(r#"(string-append "ADT" "^" "" "A04")"#, gives = r#""ADT^A04""#),
        example(r#"(apply string-append (map number->string '(1 2 3 4 5 6 7 8 9 10)))"#, gives = r#""12345678910""#),
        example(r#"(string-append "bed " 4)"#, raises = codes::NOT_STRING))]
    fn append(vm: &Vm, mut texts: Texts) -> Result<Str> {
        /// Nearly every call has no more, and then each argument is looked at once.
        const FEW: usize = 8;
        let (mut first, mut count, mut string_type) = ([&[][..]; FEW], 0, StringType::Ascii);
        while count < FEW
            && let Some(text) = texts.next()
        {
            let text = text?;
            (first[count], count, string_type) = (text.bytes, count + 1, string_type.or(text.string_type));
        }
        let mut length = first[..count].iter().map(|text| text.len()).sum::<usize>();
        if count == FEW {
            for text in texts.clone() {
                let text = text?;
                (length, string_type) = (length.saturating_add(text.bytes.len()), string_type.or(text.string_type));
            }
        }
        let join = |mut room: &mut [u8]| {
            first[..count].iter().for_each(|text| fill_start(&mut room, text));
            if count == FEW {
                texts.flatten().for_each(|text| fill_start(&mut room, text.bytes));
            }
        };
        Ok(Str(vm.string_with(length, join)?).typed(vm, string_type))
    }

    /// The characters of `text` from `start` up to, but without, `end`.
    #[builtin(name = "subseq", alias = "substring", example(r#"(subseq "20240229" 4 6)"#, gives = r#""02""#),
        example(r#"(subseq #UTF8"Müller" 1 3)"#, gives = r#""ül""#),
        example(r#"(subseq "2024" 4 6)"#, raises = OUT_OF_BOUNDS))]
    fn subseq(vm: &Vm, text: Text, start: i64, end: i64) -> Result<Str> {
        let offset = |index: i64| {
            let index = usize::try_from(index).ok()?;
            if text.is_plain() { Some(index) } else { vm.char_offset(text, index) }
        };
        let part = offset(start).and_then(|start| text.bytes.get(start..offset(end)?));
        let outside = || format!("cannot take {start} to {end}: the length is {}", vm.char_count(text));
        new_text(vm, text.with_bytes(part.ok_or_else(|| Error::new(OUT_OF_BOUNDS, outside()))?))
    }
}
