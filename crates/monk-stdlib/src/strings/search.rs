//! Finding, replacing, trimming and splitting by plain text.

use super::basic::each_byte;
use crate::checks::list_items;
use crate::scratch::{Str, fill_start, new_string};
use memchr::{memchr, memmem};
use monk_runtime::{Result, Value, View, Vm, builtins, codes};

/// A bit for each byte.
#[derive(Default)]
struct ByteSet([u64; 4]);

impl ByteSet {
    /// The bytes of a second argument that is a character, a string, or a list or vector of characters.
    #[inline]
    fn new(vm: &Vm, characters: Value) -> Result<ByteSet> {
        let mut set = ByteSet::default();
        match (vm.as_string(characters), characters.as_char()) {
            (Some(text), _) => text.iter().for_each(|byte| set.add(*byte)),
            (_, Some(character)) => character.bytes().for_each(|byte| set.add(byte)),
            _ => set.add_other(vm, characters)?,
        }
        Ok(set)
    }

    fn add_other(&mut self, vm: &Vm, characters: Value) -> Result<()> {
        let add = |byte| self.add(byte);
        match (vm.to_text(characters)?, vm.view(characters)) {
            (Some(text), _) => text.iter().copied().for_each(add),
            (_, View::Vector(vector)) => each_byte(vm, vector.iter(), add)?,
            (_, View::Pair(_) | View::Null) => each_byte(vm, list_items(vm, 1, characters)?, add)?,
            _ => return Err(vm.bad_argument(codes::NOT_CHAR, 1, "a character, string, list or vector", characters)),
        }
        Ok(())
    }

    fn add(&mut self, byte: u8) {
        self.0[usize::from(byte / 64)] |= 1 << (byte % 64);
    }

    fn has(&self, byte: &u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }

    fn trim_start<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        &text[text.iter().take_while(|byte| self.has(byte)).count()..]
    }

    fn trim_end<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        &text[..text.iter().rposition(|byte| !self.has(byte)).map_or(0, |last| last + 1)]
    }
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

#[builtins]
pub mod table {
    use super::*;

    /// Where `part` first stands in `text`, counting from 0, or `#f`.
    #[builtin(
        name = "substring-index",
        example(r#"(map substring-index '("^" "~") '("A^B^C" "A"))"#, gives = "(1 #f)")
    )]
    fn index(part: &[u8], text: &[u8]) -> Option<usize> {
        if let &[byte] = part { memchr(byte, text) } else { memmem::find(text, part) }
    }

    /// Whether `part` stands anywhere in `text`.
    #[builtin(
        name = "string-contains?",
        example(r#"(map string-contains? '("ORU^R01" "ORU") '("^R" "^R"))"#, gives = "(#t #f)")
    )]
    fn contains(text: &[u8], part: &[u8]) -> bool {
        index(part, text).is_some()
    }

    /// Whether `text` starts with `part`.
    #[builtin(
        name = "string-begins-with?",
        example(r#"(map string-begins-with? '("ZPD" "PDZ") '("Z" "Z"))"#, gives = "(#t #f)")
    )]
    fn begins_with(text: &[u8], part: &[u8]) -> bool {
        text.starts_with(part)
    }

    /// Whether `text` ends with `part`.
    #[builtin(
        name = "string-ends-with?",
        example(r#"(map string-ends-with? '("ZPD" "PDZ") '("Z" "Z"))"#, gives = "(#f #t)")
    )]
    fn ends_with(text: &[u8], part: &[u8]) -> bool {
        text.ends_with(part)
    }

    /// `text` with `new` wherever `old` stands. An empty `old` stands nowhere.
    #[builtin(
        name = "string-substitute",
        example(r#"(string-substitute "--" "/" "1--2---3")"#, gives = r#""1/2/-3""#),
        example(r#"(string-substitute "'" "''" "O'Neil's")"#, gives = r#""O''Neil''s""#),
        example(r#"(string-substitute "" "/" "12")"#, gives = r#""12""#)
    )]
    fn substitute(vm: &Vm, old: &[u8], new: &[u8], text: &[u8]) -> Result<Str> {
        match old {
            [] => new_string(vm, text),
            // Preparing a finder takes longer than searching a field.
            &[byte] => replaced(vm, text, 1, new, |text| memchr(byte, text)),
            _ => {
                let finder = memmem::Finder::new(old);
                replaced(vm, text, old.len(), new, |text| finder.find(text))
            }
        }
    }

    /// `text` without any of the `characters` at its start. They are given as one, or in a string, list or vector.
    #[builtin(name = "string-left-trim", example(r#"(string-left-trim "00120" #\0)"#, gives = r#""120""#))]
    fn trim_start(vm: &Vm, text: &[u8], characters: Value) -> Result<Str> {
        new_string(vm, ByteSet::new(vm, characters)?.trim_start(text))
    }

    /// As `string-left-trim`, at the end.
    #[builtin(name = "string-right-trim", example(r#"(string-right-trim "^A^|^" '(#\^ #\|))"#, gives = r#""^A""#))]
    fn trim_end(vm: &Vm, text: &[u8], characters: Value) -> Result<Str> {
        new_string(vm, ByteSet::new(vm, characters)?.trim_end(text))
    }

    /// As `string-left-trim`, at both ends.
    #[builtin(name = "string-trim", example(r#"(string-trim " *a b* " "* ")"#, gives = r#""a b""#),
        example(r#"(string-trim "a" 7)"#, raises = codes::NOT_CHAR))]
    fn trim(vm: &Vm, text: &[u8], characters: Value) -> Result<Str> {
        let set = ByteSet::new(vm, characters)?;
        new_string(vm, set.trim_end(set.trim_start(text)))
    }

    /// The parts of `text` between the `delimiters`, which are given as for `string-left-trim`. None is empty.
    #[builtin(
        name = "string-tokens",
        example(r#"(string-tokens "DOE^^JO&ANN^" #(#\^ #\&))"#, gives = r#"("DOE" "JO" "ANN")"#)
    )]
    fn tokens(vm: &Vm, text: &[u8], delimiters: Value) -> Result<Value> {
        let set = ByteSet::new(vm, delimiters)?;
        let mut tokens = text.split(|byte| set.has(byte)).filter(|token| !token.is_empty());
        tokens.try_rfold(Value::NULL, |rest, token| Ok(vm.cons(vm.string(token)?, rest)))
    }
}
