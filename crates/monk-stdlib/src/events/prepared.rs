//! Prepares the constant formats, tables and patterns of the built-ins that write to a node.
//!
//! Each function takes the arguments after the destination, and must agree with its built-in.

use super::lookup::{is_else, parts, replace_in_turn, trimmed};
use super::nodes::effective;
use crate::files::{TableFile, table_file};
use crate::format::write_formatted_text;
use crate::patterns::compiled;
use monk_runtime::builtin::Translate;
use monk_runtime::{ListEnd, Value, Vm};
use monk_syntax::strip_end;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::{Rc, Weak};

type Bytes = Box<[u8]>;

fn constant_text(vm: &Vm, value: Value) -> Option<Bytes> {
    vm.as_string(value).filter(|_| !vm.is_mutable(value)).map(Bytes::from)
}

/// An optional argument, which is empty if it is left out.
fn optional_text(vm: &Vm, arguments: &[Value], position: usize) -> Option<Bytes> {
    arguments.get(position).map_or(Some(Bytes::default()), |value| constant_text(vm, *value))
}

/// The first two parts of each entry of a constant list.
fn constant_entries(vm: &Vm, list: Value) -> Option<Vec<(Value, Value)>> {
    let (mut items, mut rest) = (vm.items(list), list);
    let entries = items.by_ref().map(|entry| {
        let pairs = [rest, entry, vm.as_pair(entry)?.cdr()];
        rest = vm.as_pair(rest)?.cdr();
        parts(vm, entry).ok().filter(|_| !pairs.iter().any(|pair| vm.is_mutable(*pair)))
    });
    entries.collect::<Option<_>>().filter(|_| items.end() == ListEnd::Proper)
}

/// A format, or `None` for one that leaves text as it is.
struct Format(Option<Bytes>);

impl Format {
    fn new(vm: &Vm, arguments: &[Value], position: usize) -> Option<Self> {
        Some(Self(effective(Some(&optional_text(vm, arguments, position)?)).map(Bytes::from)))
    }

    #[inline]
    fn apply(&self, vm: &Vm, text: &[u8], out: &mut Vec<u8>) -> Option<Value> {
        match &self.0 {
            None => out.extend_from_slice(text),
            Some(format) => write_formatted_text(vm, format, text, out).ok()?,
        }
        Some(Value::UNSPECIFIED)
    }
}

pub fn copy(vm: &Vm, arguments: &[Value]) -> Option<Translate> {
    let format = Format::new(vm, arguments, 0)?;
    Some(Box::new(move |vm, source, out| format.apply(vm, source, out)))
}

pub fn copy_strip(vm: &Vm, arguments: &[Value]) -> Option<Translate> {
    let format = Format::new(vm, arguments, 0)?;
    Some(Box::new(move |vm, source, out| format.apply(vm, strip_end(source), out)))
}

pub fn list_lookup(vm: &Vm, arguments: &[Value]) -> Option<Translate> {
    let (format, trim) = (Format::new(vm, arguments, 1)?, optional_text(vm, arguments, 2)?);
    let (mut table, mut default) = (FxHashMap::<Bytes, Bytes>::default(), None);
    for (from, to) in constant_entries(vm, arguments[0])? {
        let to = constant_text(vm, to)?;
        match is_else(vm, from) {
            true => default = default.or(Some(to)),
            false => _ = table.entry(constant_text(vm, from)?).or_insert(to),
        }
    }
    Some(Box::new(move |vm, source, out| {
        format.apply(vm, table.get(trimmed(source, Some(&trim))).or(default.as_ref())?, out)
    }))
}

pub fn data_map(vm: &Vm, arguments: &[Value]) -> Option<Translate> {
    let (name, format) = (constant_text(vm, arguments[0])?, Format::new(vm, arguments, 1)?);
    let trim = optional_text(vm, arguments, 2)?;
    // The machine lets go of a file that must be read again.
    let known = RefCell::new(Weak::<TableFile>::new());
    Some(Box::new(move |vm, source, out| {
        let kept = known.borrow().upgrade();
        let file =
            kept.or_else(|| table_file(vm, &name).ok().inspect(|file| _ = known.replace(Rc::downgrade(file))))?;
        format.apply(vm, file.codes().find(trimmed(source, Some(&trim)))?, out)
    }))
}

pub fn change_pattern(vm: &Vm, arguments: &[Value]) -> Option<Translate> {
    let change = |(pattern, replacement)| {
        Some((compiled(vm, &constant_text(vm, pattern)?).ok()?, constant_text(vm, replacement)?))
    };
    let changes = constant_entries(vm, arguments[0])?.into_iter().map(change).collect::<Option<Vec<_>>>()?;
    let (format, changed) = (Format::new(vm, arguments, 1)?, RefCell::new(Vec::new()));
    Some(Box::new(move |vm, source, out| {
        let (mut text, mut has_matched) = (changed.borrow_mut(), false);
        for (pattern, replacement) in &changes {
            replace_in_turn(vm, (pattern, replacement), source, &mut text, &mut has_matched);
        }
        if has_matched { format.apply(vm, &text, out).map(|_| Value::TRUE) } else { Some(Value::FALSE) }
    }))
}
