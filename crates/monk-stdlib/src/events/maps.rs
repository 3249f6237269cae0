//! Whole event maps.

use super::definitions::resolve;
use crate::checks::text;
use crate::scratch::{Str, new_string};
use monk_event::{DelimiterList, Event, Plan};
use monk_runtime::{Error, Result, Value, Vm, builtins, codes};
use std::cell::RefCell;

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
        let plan = Plan::new(&*resolve(vm, definition)?, &delimiters)?;
        let event = RefCell::new(Event::new(plan, vm.parser_tiers()));
        if let Some(data) = data.map(|data| vm.rooted(data)) {
            parse(vm, &event, text(vm, 2, data)?)?;
        }
        Ok(vm.event(event.into_inner()))
    }

    /// Replaces the contents of `event` with `data`, which must fit its definition.
    #[builtin(name = "$event-parse", alias = "message-parse",
        example(with_event!(r#"($event-parse m "8|Lind") (get ~m%PID.name.family)"#), gives = r#""Lind""#),
        example(with_event!("($event-parse m ~m%PID.name) (get ~m%PID.ids.0)"), gives = r#""Okafor""#),
        example(r#"($event-parse "8" "8")"#, raises = codes::NOT_EVENT))]
    fn parse(vm: &Vm, event: &RefCell<Event>, data: &[u8]) -> Result<()> {
        let left_over = event.borrow_mut().parse(data).map_err(|cause| Error::from_parse(cause, data))?;
        left_over.map_or(Ok(()), |warning| vm.warn(Error::from_parse(warning, data)))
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
