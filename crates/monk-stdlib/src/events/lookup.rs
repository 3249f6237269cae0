//! Translating text by a table on its way into a node.

use super::nodes::put;
use super::prepared;
use crate::checks::{ended_properly, must_be};
use crate::files::table_file;
use crate::patterns::compiled;
use crate::scratch::with_buffer;
use monk_event::regex::Regex;
use monk_runtime::{Error, Path, Result, Value, Vm, builtins, codes};

const NOT_STRINGS: u16 = 10;
const NOT_FOUND: u16 = 64;
/// The position of the table among the arguments.
const TABLE: usize = 2;

#[cold]
fn bad_table() -> Error {
    must_be(NOT_STRINGS, TABLE, "a list of lists of two strings")
}

#[inline]
pub(super) fn parts(vm: &Vm, entry: Value) -> Result<(Value, Value)> {
    vm.as_pair(entry).and_then(|entry| Some((entry.car(), vm.as_pair(entry.cdr())?.car()))).ok_or_else(bad_table)
}

#[inline]
fn entry_text(vm: &Vm, part: Value) -> Result<&[u8]> {
    vm.to_text(part)?.ok_or_else(bad_table)
}

#[inline]
pub(super) fn trimmed<'a>(mut text: &'a [u8], unwanted: Option<&[u8]>) -> &'a [u8] {
    let is_unwanted = |byte: &u8| unwanted.unwrap_or_default().iter().any(|other| other == byte);
    while let [first, rest @ ..] = text
        && is_unwanted(first)
    {
        text = rest;
    }
    while let [rest @ .., last] = text
        && is_unwanted(last)
    {
        text = rest;
    }
    text
}

#[inline]
pub(super) fn is_else(vm: &Vm, key: Value) -> bool {
    key.as_symbol().is_some_and(|name| *vm.name_of(name) == *"else")
}

/// The second part of the first entry for `key`, or else of the first for `else`.
#[inline]
fn find_entry(vm: &Vm, entries: Value, key: &[u8]) -> Result<Option<Value>> {
    let (mut items, mut default) = (vm.items(entries), None);
    for entry in items.by_ref() {
        let (from, to) = parts(vm, entry)?;
        if is_else(vm, from) {
            default = default.or(Some(to));
        } else if entry_text(vm, from)? == key {
            return Ok(Some(to));
        }
    }
    ended_properly(vm, TABLE, entries, &items).map(|()| default)
}

/// Applies one more change: to `text` if an earlier one has matched, and else to `source`.
#[inline]
pub(super) fn replace_in_turn(
    vm: &Vm,
    (pattern, replacement): (&Regex, &[u8]),
    source: &[u8],
    text: &mut Vec<u8>,
    has_matched: &mut bool,
) {
    if *has_matched {
        with_buffer(vm, |earlier| {
            std::mem::swap(earlier, text);
            pattern.replace_all(earlier, replacement, text);
        });
    } else {
        text.clear();
        *has_matched = pattern.replace_all(source, replacement, text);
    }
}

/// Puts in the empty buffer `text` what the `changes` make of `source`, and tells whether any matched.
fn apply_changes(vm: &Vm, source: &[u8], changes: Value, text: &mut Vec<u8>) -> Result<bool> {
    let (mut items, mut has_matched) = (vm.items(changes), false);
    for change in items.by_ref() {
        let (pattern, replacement) = parts(vm, change)?;
        let (pattern, replacement) = (compiled(vm, entry_text(vm, pattern)?)?, entry_text(vm, replacement)?);
        replace_in_turn(vm, (&pattern, replacement), source, text, &mut has_matched);
    }
    ended_properly(vm, TABLE, changes, &items).map(|()| has_matched)
}

#[builtins]
pub mod table {
    use super::*;

    /// Finds `source`, without the bytes of `trim` at its ends, among `entries` of the form `("from" "to")`, and
    /// writes what it maps to as `copy` does. An entry `(else "to")` is the default.
    #[builtin(name = "list-lookup", prepare = prepared::list_lookup,
        example(with_event!(r#"(list-lookup ~m%PID.name.given ~m%PID.note '((else "?") ("Ada" "A")) "%s." " ") (get ~m%PID.note)"#), gives = r#""A.""#),
        example(with_event!(r#"(list-lookup "U" ~m%PID.note '(("F" "2") (else "0")) "" "") (get ~m%PID.note)"#), gives = r#""0""#),
        example(with_event!(r#"(list-lookup "U" ~m%PID.note '(("F" "2")) "" "")"#), raises = NOT_FOUND),
        example(with_event!(r#"(list-lookup "U" ~m%PID.note '("F" "2") "" "")"#), raises = NOT_STRINGS))]
    fn list_lookup(
        vm: &Vm,
        source: &[u8],
        destination: Path,
        entries: Value,
        format: Option<&[u8]>,
        trim: Option<&[u8]>,
    ) -> Result<()> {
        let found = find_entry(vm, entries, trimmed(source, trim))?;
        let found = found.ok_or_else(|| Error::new(NOT_FOUND, "the list has no entry for the data, and no else"))?;
        put(vm, entry_text(vm, found)?, destination, format)
    }

    /// As `list-lookup`, with the entries in a `file` of lines `from,to`. The default has `%default%` or nothing
    /// before its comma. A backslash makes a comma, a backslash or a line break part of the text.
    ///
    /// The file is found as by `load`, and is read again only after rules have written it through a port.
    #[builtin(name = "data-map", purity = External, prepare = prepared::data_map,
        example(with_event!(r#"(data-map "U" ~m%PID.note "no/such/codes.map" "" "")"#), raises = codes::CANNOT_OPEN))]
    fn data_map(
        vm: &Vm,
        source: &[u8],
        destination: Path,
        file: &[u8],
        format: Option<&[u8]>,
        trim: Option<&[u8]>,
    ) -> Result<()> {
        let table = table_file(vm, file)?;
        let missing = || match table.codes().is_empty() {
            true => format!("\"{}\" has no lines of the form from,to with a comma", file.escape_ascii()),
            false => format!("\"{}\" has no entry for the data, and no default", file.escape_ascii()),
        };
        let found = table.codes().find(trimmed(source, trim)).ok_or_else(|| Error::new(NOT_FOUND, missing()))?;
        put(vm, found, destination, format)
    }

    /// Applies `changes` of the form `("pattern" "replacement")` to `source` in turn, each to every match, and writes
    /// the result as `copy` does. If no pattern matches, it writes `""` and gives `#f`.
    #[builtin(name = "change-pattern", prepare = prepared::change_pattern,
        example(with_event!(r#"(change-pattern ~m%PID.name ~m%PID.note '(("z" "") ("^" ", ") (" \+\$" ""))) (get ~m%PID.note)"#),
            gives = r#""Okafor, Ada""#),
        example(with_event!(r#"(list (change-pattern "abc" ~m%PID.note '(("z" "")) "%d") (get ~m%PID.note))"#), gives = r#"(#f "")"#))]
    fn change_pattern(
        vm: &Vm,
        source: &[u8],
        destination: Path,
        changes: Value,
        format: Option<&[u8]>,
    ) -> Result<bool> {
        with_buffer(vm, |text| match apply_changes(vm, source, changes, text)? {
            true => put(vm, text, destination, format).map(|()| true),
            false => destination.write(b"").map(|()| false),
        })
    }
}
