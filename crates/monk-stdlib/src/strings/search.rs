//! Finding and replacing plain text.

use super::typed_search;
use crate::scratch::{Str, fill_start, new_text};
use memchr::{memchr, memmem};
use monk_runtime::{Result, Text, Vm, builtins};

/// The index and the offset of the character of `text` at which `part` first stands.
#[inline]
pub fn find(text: Text, part: &[u8]) -> Option<(usize, usize)> {
    let offset = match part {
        _ if !text.is_plain() => return typed_search::find(text, part),
        &[byte] => memchr(byte, text.bytes),
        _ => memmem::find(text.bytes, part),
    }?;
    Some((offset, offset))
}

/// `text` with `new` for the `old_length` bytes at each place that `find` gives.
#[inline]
fn replaced(vm: &Vm, text: &[u8], old_length: usize, new: &[u8], find: impl Fn(&[u8]) -> Option<usize>) -> Result<Str> {
    let after = |text: &[u8]| find(text).map(|found| found + old_length);
    let count = std::iter::successors(after(text), |&end| Some(end + after(&text[end..])?)).count();
    let length = (text.len() - count * old_length).saturating_add(count.saturating_mul(new.len()));
    let fill = |mut room: &mut [u8]| {
        let mut rest = text;
        for _ in 0..count {
            let found = find(rest).expect("it was counted");
            fill_start(&mut room, &rest[..found]);
            fill_start(&mut room, new);
            rest = &rest[found + old_length..];
        }
        fill_start(&mut room, rest);
    };
    vm.string_with(length, fill).map(Str)
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Where `part` first stands in `text`, counting characters from 0, or `#f`.
    #[builtin(
        name = "substring-index",
        example(r#"(map substring-index '("^" "~") '("A^B^C" "A"))"#, gives = "(1 #f)")
    )]
    fn index(part: &[u8], text: Text) -> Option<usize> {
        find(text, part).map(|(index, _)| index)
    }

    /// Whether `part` stands anywhere in `text`.
    #[builtin(
        name = "string-contains?",
        example(r#"(map string-contains? '("ORU^R01" "ORU") '("^R" "^R"))"#, gives = "(#t #f)")
    )]
    fn contains(text: Text, part: &[u8]) -> bool {
        index(part, text).is_some()
    }

    /// Whether `text` starts with `part`.
    #[builtin(
        name = "string-begins-with?",
        example(r#"(map string-begins-with? '("ZPD" "PDZ") '("Z" "Z"))"#, gives = "(#t #f)")
    )]
    pub fn begins_with(text: Text, part: &[u8]) -> bool {
        if text.is_plain() { text.bytes.starts_with(part) } else { typed_search::starts_with(text, part) }
    }

    /// Whether `text` ends with `part`.
    #[builtin(
        name = "string-ends-with?",
        example(r#"(map string-ends-with? '("ZPD" "PDZ") '("Z" "Z"))"#, gives = "(#f #t)")
    )]
    fn ends_with(text: Text, part: &[u8]) -> bool {
        if text.is_plain() { text.bytes.ends_with(part) } else { typed_search::ends_with(text, part) }
    }

    /// `text` with `new` wherever `old` stands. An empty `old` stands nowhere.
    #[builtin(
        name = "string-substitute",
        example(r#"(string-substitute "--" "/" "1--2---3")"#, gives = r#""1/2/-3""#),
        example(r#"(string-substitute "'" "''" "O'Neil's")"#, gives = r#""O''Neil''s""#),
        example(r#"(string-substitute "" "/" "12")"#, gives = r#""12""#)
    )]
    fn substitute(vm: &Vm, old: &[u8], new: Text, text: Text) -> Result<Str> {
        let changed = match old {
            [] => return new_text(vm, text),
            _ if !text.is_plain() => {
                let find = |rest: &[u8]| Some(typed_search::find(text.with_bytes(rest), old)?.1);
                replaced(vm, text.bytes, old.len(), new.bytes, find)
            }
            // Preparing a finder takes longer than searching a field.
            &[byte] => replaced(vm, text.bytes, 1, new.bytes, |text| memchr(byte, text)),
            _ => {
                let finder = memmem::Finder::new(old);
                replaced(vm, text.bytes, old.len(), new.bytes, |text| finder.find(text))
            }
        };
        Ok(changed?.typed(vm, text.string_type.or(new.string_type)))
    }
}
