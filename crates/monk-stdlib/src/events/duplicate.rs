//! Copying a node leaf by leaf.

use super::nodes::effective;
use crate::format::write_formatted_text;
use crate::scratch::with_buffer;
use monk_event::{Duplicate, LeafChange};
use monk_runtime::builtin::{FromArgument, Parameter};
use monk_runtime::{Error, Path, Result, Value, Vm, builtins, codes};
use std::cell::RefCell;

enum Source<'a> {
    Node(Path<'a>),
    /// A string, or a path with a byte range.
    Leaf(&'a [u8]),
}

impl<'vm> FromArgument<'vm, '_> for Source<'vm> {
    const PARAMETER: Parameter = Path::PARAMETER;

    #[inline]
    fn from_argument(vm: &'vm Vm, arguments: &[Value], position: usize) -> Result<Self> {
        let value = arguments[position];
        match vm.to_path(value)? {
            Some(path) if !path.shape().has_range => Ok(Source::Node(path)),
            _ => vm
                .to_text(value)?
                .map(Source::Leaf)
                .ok_or_else(|| vm.bad_argument(codes::NOT_PATH, position, "a path", value)),
        }
    }
}

fn without_end_spaces(leaf: &[u8]) -> &[u8] {
    &leaf[..leaf.iter().rposition(|byte| *byte != b' ').map_or(0, |last| last + 1)]
}

fn duplicate_with(vm: &Vm, source: Source, destination: Path, format: Option<&[u8]>, strips: bool) -> Result<()> {
    let format = effective(format);
    let mut change = |leaf: &[u8], out: &mut Vec<u8>| {
        let leaf = if strips { without_end_spaces(leaf) } else { leaf };
        match format {
            Some(format) => return write_formatted_text(vm, format, leaf, out),
            None => out.extend_from_slice(leaf),
        }
        Ok(())
    };
    let mut copy = vm.state::<RefCell<Duplicate>>().borrow_mut();
    match source {
        Source::Node(source) if !destination.shape().has_range => {
            let place = destination.access(|event, route, _| event.destination(route))?;
            let change = (strips || format.is_some()).then_some(&mut change as LeafChange<Error>);
            source.access(|event, route, indices| Ok(copy.gather((event, route, indices), &place, change)))??;
        }
        _ if destination.shape().has_range => {
            return with_buffer(vm, |text| source.change(&mut change, text).and_then(|()| destination.write(text)));
        }
        _ => with_buffer(vm, |text| source.change(&mut change, text).map(|()| copy.hold(text)))?,
    }
    let loss = destination.access(|event, route, indices| copy.put(event, route, indices))?;
    loss.map_or(Ok(()), |warning| vm.warn(warning))
}

impl Source<'_> {
    /// Appends to `out` what `change` makes of all its text, as one leaf.
    fn change(&self, change: LeafChange<Error>, out: &mut Vec<u8>) -> Result<()> {
        match *self {
            Source::Node(path) => path.read(|text| change(text, out))?,
            Source::Leaf(text) => change(text, out),
        }
    }
}

#[builtins]
pub mod table {
    use super::*;

    /// Replaces the node at `destination` with the one at `source`, leaf by leaf, so that it gets the delimiters of
    /// its new place. A `format` that is not blank is applied to each leaf. Data that has no place there is dropped
    /// with a warning.
    #[builtin(name = "duplicate",
        example(with_event!(r#"(define row ($make-event-map '((",") (";" array) ("/")) '(row ON 1 1 und und und -1) "old"))
(duplicate ~m%PID ~row%row "") ($event->string row)"#), gives = r#""17;42,Okafor/Ada  ""#),
        example(with_event!(r#"(duplicate ~m%PID.ids ~m%PID.ids "%03d") (get ~m%PID.ids)"#), gives = r#""017~042""#),
        example(with_event!(r#"(duplicate ~m%PID.name:0,3 ~m%PID.name) (get ~m%PID.name)"#), gives = r#""Oka""#),
        example(with_event!("(duplicate 7 ~m%PID.note)"), raises = codes::NOT_PATH))]
    fn duplicate(vm: &Vm, source: Source, destination: Path, format: Option<&[u8]>) -> Result<()> {
        duplicate_with(vm, source, destination, format, false)
    }

    /// As `duplicate`, without the spaces at the end of each leaf.
    #[builtin(name = "duplicate-strip",
        example(with_event!(r#"(duplicate-strip ~m%PID.name ~m%PID.note "<%s>") (get ~m%PID.note)"#), gives = r#""<Okafor>^<Ada>""#))]
    fn duplicate_strip(vm: &Vm, source: Source, destination: Path, format: Option<&[u8]>) -> Result<()> {
        duplicate_with(vm, source, destination, format, true)
    }
}
