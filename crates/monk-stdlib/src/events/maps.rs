//! Whole event maps.

use super::definitions::resolve;
use crate::ports::InputPort;
use crate::scratch::{Str, new_string};
use monk_event::{DelimiterList, Event, Listing, Plan, code};
use monk_runtime::builtin::{FromArgument, Parameter};
use monk_runtime::profiler::Phase;
use monk_runtime::{DebugFlags, Error, Result, Value, Vm, builtins, codes};
use std::cell::RefCell;

enum Data<'a> {
    Text(&'a [u8]),
    Port(InputPort<'a>),
}

impl<'vm> Data<'vm> {
    #[inline(always)]
    fn new(vm: &'vm Vm, position: usize, value: Value) -> Result<Self> {
        let wrong = || vm.bad_argument(codes::NOT_STRING, position, "a string or an input port", value);
        vm.to_text(value)?.map(Data::Text).or_else(|| InputPort::of(vm, value).map(Data::Port)).ok_or_else(wrong)
    }
}

impl<'vm> FromArgument<'vm, '_> for Data<'vm> {
    const PARAMETER: Parameter = <&[u8]>::PARAMETER;

    #[inline]
    fn from_argument(vm: &'vm Vm, arguments: &[Value], position: usize) -> Result<Self> {
        Data::new(vm, position, arguments[position])
    }
}

#[inline]
fn parse_text(vm: &Vm, event: &RefCell<Event>, text: &[u8]) -> Result<()> {
    let left_over = event.borrow_mut().parse(text).map_err(|cause| Error::from_parse(cause, text))?;
    left_over.map_or(Ok(()), |warning| vm.warn(Error::from_parse(warning, text)))
}

fn parse_from_port(vm: &Vm, event: &RefCell<Event>, port: InputPort) -> Result<()> {
    port.take_from_rest(vm, |rest| match event.borrow_mut().parse_prefix(rest) {
        // Rules that parse until the port is empty would never end.
        Ok(0) if !rest.is_empty() => Err(Error::new(code::MISMATCH, "the definition takes none of the port's data")),
        outcome => outcome.map_err(|cause| Error::from_parse(cause, rest)),
    })
}

#[cold]
fn trace_parse(vm: &Vm, event: &RefCell<Event>, outcome: &Result<()>) {
    let trace = |line: String| vm.trace(DebugFlags::MAP_EVENT, || line);
    match outcome {
        Err(error) => {
            vm.note_map_failure(error);
            let details = error.details.iter().filter(|(label, _)| *label != "found");
            let details = details.map(|(label, detail)| format!(", {label} {detail}")).collect::<String>();
            trace(format!("no map at byte {}{details}", error.offset_in_text.unwrap_or(0)));
        }
        Ok(()) if vm.debug_flags().has_any(DebugFlags::MAP_EVENT) => {
            // A trace must not make the parse fail.
            _ = event.borrow_mut().list::<Error>(Listing::Sizes, &mut |line| {
                trace(format!("map {}", String::from_utf8_lossy(line.trim_ascii_end())));
                Ok(())
            });
        }
        Ok(()) => {}
    }
}

#[builtins]
pub mod table {
    use super::*;

    /// A new event map for `definition`, which may also be a node list. If there is `data`, it is parsed.
    #[builtin(
        name = "$make-event-map",
        alias = "make-message-structure",
        example(
            r#"(define m ($make-event-map '((",")) '(row ON 1 1 und und und -1) "a,b")) (get ~m%row.1)"#,
            gives = r#""b""#
        )
    )]
    fn make(vm: &mut Vm, delimiters: Value, definition: Value, data: Option<Value>) -> Result<Value> {
        let delimiters = DelimiterList::new(&vm.to_datum(delimiters, &mut Vec::new())?)?;
        let data = data.map(|data| vm.root(data)).transpose()?;
        let rooted_definition = vm.root(definition)?;
        let plan = Plan::new(&*resolve(vm, definition)?, &delimiters)?;
        vm.trace(DebugFlags::MAKE_EVENT, || format!("make an event map for {}", plan.root().name()));
        vm.note_plan(&plan, vm.rooted(rooted_definition));
        let event = RefCell::new(Event::new(plan, vm.parser_tiers()));
        if let Some(data) = data.map(|data| vm.rooted(data)) {
            parse(vm, &event, Data::new(vm, 2, data)?)?;
        }
        Ok(vm.event(event.into_inner()))
    }

    /// Replaces the contents of `event` with `data`, which must fit its definition. From an input port it reads one
    /// event, and the next read starts where that event ended.
    #[builtin(name = "$event-parse", alias = "message-parse",
        example(with_event!(r#"($event-parse m "8|Lind") (get ~m%PID.name.family)"#), gives = r#""Lind""#),
        example(with_event!("($event-parse m ~m%PID.name) (get ~m%PID.ids.0)"), gives = r#""Okafor""#),
        example(r#"(define port (open-input-string "7,a;8,b;9"))
(define m ($make-event-map '((";" endofrec) (",")) '(file ON 1 1 und und und -1 (row ON 1 1 und und und -1)) port))
($event-parse m port)
(list (get ~m%file.row.1) (read port 9))"#, gives = r#"("b" "9")"#),
        example(r#"($make-event-map '((";" endofrec)) '(file ON 1 1 und und und -1 (row ON 0 9 "R" und und -1))
(open-input-string "X;"))"#, raises = code::MISMATCH),
        example(r#"($event-parse "8" "8")"#, raises = codes::NOT_EVENT))]
    fn parse(vm: &Vm, event: &RefCell<Event>, data: Data) -> Result<()> {
        let _phase = vm.enter_phase(Phase::Parse);
        let outcome = match data {
            Data::Text(text) => parse_text(vm, event, text),
            Data::Port(port) => parse_from_port(vm, event, port),
        };
        if vm.debug_flags() != DebugFlags::default() {
            trace_parse(vm, event, &outcome);
        }
        outcome
    }

    /// Empties `event`. Delimiters that were read from its data stay.
    #[builtin(name = "$event-clear", alias = "message-clear",
        example(with_event!("($event-clear m) (get ~m%PID.name)"), gives = r#""""#))]
    fn clear(event: &RefCell<Event>) {
        event.borrow_mut().clear();
    }

    /// The contents of `event` as a new string.
    #[builtin(name = "$event->string", alias = "message->string",
        example(with_event!(r#"(copy "VIP" ~m%PID.note) ($event->string m)"#), gives = r#""17~42|Okafor^Ada  |VIP""#))]
    fn to_string(vm: &Vm, event: &RefCell<Event>) -> Result<Str> {
        vm.write_out(event, |bytes| new_string(vm, bytes))?
    }
}
