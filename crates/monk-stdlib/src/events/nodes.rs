//! Reading and writing the node at a path.

use super::prepared;
use crate::format::write_formatted_text;
use crate::scratch::{Str, new_string, with_buffer};
use monk_event::Event;
use monk_runtime::{Path, Result, Value, Vm, builtins};
use monk_syntax::strip_end;

const NOT_TEXT: u16 = 117;

#[inline]
pub fn is_blank(format: &[u8]) -> bool {
    format.iter().all(|byte| *byte == b' ')
}

/// `format`, unless it leaves text as it is.
#[inline]
pub fn effective(format: Option<&[u8]>) -> Option<&[u8]> {
    format.filter(|format| *format != b"%s" && !is_blank(format))
}

/// Writes `text` to `destination`, through `format` unless that is blank.
#[inline]
pub fn put(vm: &Vm, text: &[u8], destination: Path, format: Option<&[u8]>) -> Result<()> {
    match effective(format) {
        None => destination.write(text),
        Some(format) => with_buffer(vm, |formatted| {
            write_formatted_text(vm, format, text, formatted)?;
            destination.write(formatted)
        }),
    }
}

#[builtins]
pub mod table {
    use super::*;

    /// The text at `path` as a new string, which is empty if the node is absent.
    #[builtin(name = "get", purity = Pure, inline = Get,
        example(with_event!("(list (get ~m%PID.ids[1]) (get ~m%PID.name:0,3) (get ~m%PID.note))"), gives = r#"("42" "Oka" "")"#),
        example(with_event!("(get ~m%PID.nmae)"), raises = 122))]
    fn get(vm: &Vm, path: Path) -> Result<Str> {
        path.read(|text| new_string(vm, text))?
    }

    /// Appends `source` to the node at `destination`, or overwrites the bytes that it names. Delimiters in the text
    /// are not changed. A `format` that is not blank is applied first.
    #[builtin(name = "copy", alias = "insert", inline = Copy, prepare = prepared::copy,
        example(with_event!(r##"(copy "#" ~m%PID.note "") (copy ~m%PID.ids[0] ~m%PID.note "%04d") (get ~m%PID.note)"##), gives = r##""#0017""##),
        example(with_event!(r#"(copy "x" ~m%PID.name.family:1,3) (get ~m%PID.name.family)"#), gives = r#""Ox  or""#))]
    fn copy(vm: &Vm, source: &[u8], destination: Path, format: Option<&[u8]>) -> Result<()> {
        put(vm, source, destination, format)
    }

    /// As `copy`, without the white space at the end of `source`.
    #[builtin(name = "copy-strip", inline = CopyStrip, prepare = prepared::copy_strip,
        example(with_event!(r#"(copy-strip ~m%PID.name.given ~m%PID.note "<%s>") (get ~m%PID.note)"#), gives = r#""<Ada>""#),
        example(with_event!(r#"(copy-strip " a\x0B\t " ~m%PID.note "") (get ~m%PID.note)"#), gives = r#"" a""#))]
    fn copy_strip(vm: &Vm, source: &[u8], destination: Path, format: Option<&[u8]>) -> Result<()> {
        put(vm, strip_end(source), destination, format)
    }

    /// As `copy`. The `Put` modifier, which would let it take other objects than text, has no effect.
    #[builtin(name = "path-put", example(with_event!(r#"(path-put "VIP" ~m%PID.note) (get ~m%PID.note)"#), gives = r#""VIP""#),
        example(with_event!("(path-put 7 ~m%PID.note)"), raises = NOT_TEXT))]
    fn path_put(vm: &Vm, source: Value, destination: Path, format: Option<&[u8]>) -> Result<()> {
        let text = vm.to_text(source)?.ok_or_else(|| vm.bad_argument(NOT_TEXT, 0, "a string or path", source))?;
        put(vm, text, destination, format)
    }

    /// Makes the node at `path` absent: one repetition if the path ends in an index, and otherwise all.
    #[builtin(name = "path-nodeclear",
        example(with_event!("(path-nodeclear ~m%PID.ids) ($event->string m)"), gives = r#""|Okafor^Ada  ""#))]
    fn clear(path: Path) -> Result<()> {
        path.access(Event::clear_node)
    }

    /// Whether the node at `path` is present, which an empty one can be.
    #[builtin(name = "path-node-has-data?", purity = Pure, alias = "node-has-data?", inline = HasData,
        example(with_event!("(list (path-node-has-data? ~m%PID.name) (path-node-has-data? ~m%PID.note))"), gives = "(#t #f)"))]
    fn has_data(path: Path) -> Result<bool> {
        path.access(Event::has_data)
    }

    /// How many repetitions of the node at `path` the data has.
    #[builtin(name = "count-rep", purity = Pure, alias = "count", inline = CountRepetitions,
        example(with_event!("(list (count-rep ~m%PID.ids) (count-rep ~m%PID.note))"), gives = "(2 0)"))]
    fn count_repetitions(path: Path) -> Result<usize> {
        path.access(Event::count_repetitions)
    }

    /// How many children the node at `path` has in the data. Each repetition counts, and so do children that are
    /// empty or beyond the definition.
    #[builtin(name = "count-data-children", purity = Pure, example(with_event!("(count-data-children ~m%PID)"), gives = "3"))]
    fn count_data_children(path: Path) -> Result<usize> {
        Ok(path.access(Event::child_counts)?.iter().sum())
    }

    /// As `count-data-children`, but a child counts once however often it repeats.
    #[builtin(name = "count-used-children", purity = Pure, example(with_event!("(count-used-children ~m%PID)"), gives = "2"))]
    fn count_used_children(path: Path) -> Result<usize> {
        Ok(path.access(Event::child_counts)?.iter().filter(|count| **count > 0).count())
    }
}
