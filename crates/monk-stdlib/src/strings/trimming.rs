//! Trimming and splitting by a set of characters.

use super::characters::listed_char;
use super::typed_search;
use crate::checks::list_items;
use crate::scratch::{Str, new_string, new_text};
use monk_runtime::{Char, Result, Text, Value, View, Vm, builtins, codes};
use std::ops::Range;

/// Gives `take` each item of a second argument that is a character, or a list or vector of them.
fn each_member(vm: &Vm, characters: Value, mut take: impl FnMut(Char)) -> Result<()> {
    let mut take = |value| listed_char(vm, value).map(&mut take);
    match vm.view(characters) {
        View::Char(_) => take(characters),
        View::Vector(vector) => vector.iter().try_for_each(take),
        View::Pair(_) | View::Null => list_items(vm, 1, characters)?.try_for_each(take),
        _ => Err(vm.bad_argument(codes::NOT_CHAR, 1, "a character, string, list or vector", characters)),
    }
}

/// The runs of `text`, which has a type, between any of the `characters`.
#[cold]
fn typed_gaps(vm: &Vm, text: Text, characters: Value) -> Result<Vec<Range<usize>>> {
    let mut members = Vec::new();
    match vm.to_typed_text(characters)? {
        Some(listed) => members.extend(typed_search::members_of(listed, text)),
        None => each_member(vm, characters, |member| members.push(member))?,
    }
    Ok(typed_search::gaps(text, &members))
}

/// `text` without the `characters` at the ends that are asked for.
#[inline(always)]
fn trimmed(vm: &Vm, text: Text, characters: Value, at_start: bool, at_end: bool) -> Result<Str> {
    if text.is_plain() {
        let set = ByteSet::new(vm, characters)?;
        let rest = if at_start { set.trim_start(text.bytes) } else { text.bytes };
        return new_string(vm, if at_end { set.trim_end(rest) } else { rest });
    }
    let gaps = typed_gaps(vm, text, characters)?;
    let kept = gaps.first().zip(gaps.last()).map_or(0..0, |(first, last)| {
        (if at_start { first.start } else { 0 })..if at_end { last.end } else { text.bytes.len() }
    });
    new_text(vm, text.with_bytes(&text.bytes[kept]))
}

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
        match vm.to_text(characters)? {
            Some(text) => text.iter().for_each(|byte| self.add(*byte)),
            None => each_member(vm, characters, |member| member.bytes().for_each(|byte| self.add(byte)))?,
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

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// `text` without any of the `characters` at its start. They are given as one, or in a string, list or vector.
    #[builtin(name = "string-left-trim", example(r#"(string-left-trim "00120" #\0)"#, gives = r#""120""#))]
    fn trim_start(vm: &Vm, text: Text, characters: Value) -> Result<Str> {
        trimmed(vm, text, characters, true, false)
    }

    /// As `string-left-trim`, at the end.
    #[builtin(name = "string-right-trim", example(r#"(string-right-trim "^A^|^" '(#\^ #\|))"#, gives = r#""^A""#))]
    fn trim_end(vm: &Vm, text: Text, characters: Value) -> Result<Str> {
        trimmed(vm, text, characters, false, true)
    }

    /// As `string-left-trim`, at both ends.
    #[builtin(name = "string-trim", example(r#"(string-trim " *a b* " "* ")"#, gives = r#""a b""#),
        example(r#"(string-trim "a" 7)"#, raises = codes::NOT_CHAR))]
    fn trim(vm: &Vm, text: Text, characters: Value) -> Result<Str> {
        trimmed(vm, text, characters, true, true)
    }

    /// The parts of `text` between the `delimiters`, which are given as for `string-left-trim`. None is empty.
    #[builtin(
        name = "string-tokens",
        example(r#"(string-tokens "DOE^^JO&ANN^" #(#\^ #\&))"#, gives = r#"("DOE" "JO" "ANN")"#)
    )]
    fn tokens(vm: &Vm, text: Text, delimiters: Value) -> Result<Value> {
        if !text.is_plain() {
            let prepend = |rest, gap| Ok(vm.cons(vm.typed_string(&text.bytes[gap], text.string_type)?, rest));
            return typed_gaps(vm, text, delimiters)?.into_iter().try_rfold(Value::NULL, prepend);
        }
        let set = ByteSet::new(vm, delimiters)?;
        let mut tokens = text.bytes.split(|byte| set.has(byte)).filter(|token| !token.is_empty());
        tokens.try_rfold(Value::NULL, |rest, token| Ok(vm.cons(vm.string(token)?, rest)))
    }
}
