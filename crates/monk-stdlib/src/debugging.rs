//! Debug flags and breakpoints.

use crate::checks::{BAD_KEYWORD, KEYWORD_WITHOUT_VALUE, NOT_KEYWORD, NOT_PROCEDURE, must_be, named_or_given};
use monk_runtime::{Breakpoints, Command, DebugFlags, Error, Result, Value, Vm, builtins, codes};

/// What a name or a mask stands for, unless it is unknown.
fn flags_of(vm: &Vm, position: usize, flag: Value) -> Result<Option<DebugFlags>> {
    match (flag.as_symbol(), vm.to_integer(flag)?) {
        (Some(name), _) => Ok(DebugFlags::named(&vm.name_of(name))),
        (_, Some(mask)) => Ok(DebugFlags::from_mask(mask)),
        _ => Err(vm.bad_argument(codes::NOT_SYMBOL, position, "the name of a flag or an integer", flag)),
    }
}

/// Gives whether the last flag is known.
fn change(vm: &mut Vm, first: Value, more: &[Value], apply: fn(DebugFlags, DebugFlags) -> DebugFlags) -> Result<bool> {
    let (mut flags, mut is_known) = (vm.debug_flags(), true);
    for (position, flag) in [first].iter().chain(more).enumerate() {
        let found = flags_of(vm, position, *flag)?;
        (flags, is_known) = (apply(flags, found.unwrap_or_default()), found.is_some());
    }
    vm.set_debug_flags(flags);
    Ok(is_known)
}

/// The procedure written in Monk that an argument is or names.
fn closure(vm: &Vm, position: usize, value: Value) -> Result<Value> {
    let named = named_or_given(vm, value);
    vm.procedure_of(named).map(|_| named).ok_or_else(|| must_be(NOT_PROCEDURE, position, "a procedure written in Monk"))
}

enum Request {
    Stop(Value, Breakpoints),
    Command(Command),
}

fn requests(vm: &Vm, arguments: &[Value]) -> Result<Vec<Request>> {
    let (mut requests, mut rest) = (Vec::new(), arguments.iter().copied().enumerate().peekable());
    while let Some((position, keyword)) = rest.next() {
        let name = keyword.as_keyword().ok_or_else(|| vm.bad_argument(NOT_KEYWORD, position, "a keyword", keyword))?;
        let procedure = rest.next_if(|(_, next)| next.as_keyword().is_none());
        let procedure = procedure.map(|(position, value)| closure(vm, position, value)).transpose()?;
        let (on_entry, on_exit) = match &*vm.name_of(name) {
            ":on-entry" => (true, false),
            ":on-exit" => (false, true),
            ":all" => (true, true),
            other => {
                let unknown = || must_be(BAD_KEYWORD, position, ":on-entry, :on-exit, :all, :cont, :next, :pop or :?");
                requests.push(Request::Command(Command::named(other).ok_or_else(unknown)?));
                continue;
            }
        };
        let missing =
            || Error::new(KEYWORD_WITHOUT_VALUE, format!("a procedure must follow argument {}", position + 1));
        requests.push(Request::Stop(procedure.ok_or_else(missing)?, Breakpoints { on_entry, on_exit }));
    }
    Ok(requests)
}

#[builtins(Stateful)]
pub mod table {
    use super::*;

    /// Stops, and opens a prompt that evaluates expressions in the scope of the call. `:?` lists its commands, and
    /// `:cont` goes on. So does the end of the input.
    #[builtin(name = "break", example("(let ((beds 12)) (if (< beds 0) (break)) beds)", gives = "12"))]
    fn stop(vm: &mut Vm) -> Result<()> {
        vm.prompt_globally()
    }

    /// Takes keywords, each followed by a procedure or its name. `:on-entry` stops as `break` does when the procedure
    /// is called, `:on-exit` when it is about to give `$result`, and `:all` at both. `:cont`, `:next`, `:pop` and `:?`
    /// need no procedure, and act as they do at the prompt, so `:cont` clears all breakpoints.
    #[builtin(name = "set-break",
        example("(define (twice n) (* 2 n)) (set-break :on-exit twice) (set-break :cont) (twice 4)", gives = "8"),
        example("(set-break :on-entry car)", raises = NOT_PROCEDURE))]
    fn set_break(vm: &mut Vm, keyword: Value, more: &[Value]) -> Result<()> {
        for request in requests(vm, &[&[keyword], more].concat())? {
            match request {
                Request::Stop(procedure, breakpoints) => vm.add_breakpoints(procedure, breakpoints),
                Request::Command(command) => vm.obey(command)?,
            }
        }
        Ok(())
    }

    /// Sets debug flags, each given by its name or in a mask, and gives whether the last is known. They write a trace
    /// to standard error: `rule-trace-debug`, `operators-debug`, `path-access-debug`, `single-stack-debug`,
    /// `full-stack-debug`, `make-event-debug`, `map-event-debug`, `file-load-debug`, `debug-dlls` and `other-debug`,
    /// which together are `debug-all`, and `print-all-failures`. With `store-last-map-failure` those are `all`.
    #[builtin(name = "monk-flag-set", example("(map monk-flag-set '(file-load-debug louder))", gives = "(#t #f)"))]
    fn set(vm: &mut Vm, flag: Value, more: &[Value]) -> Result<bool> {
        change(vm, flag, more, DebugFlags::with)
    }

    /// Clears debug flags, which are given as for `monk-flag-set`, and gives whether the last is known.
    #[builtin(name = "monk-flag-clear", example("(monk-flag-set 7) (monk-flag-clear 2) (monk-flag-get)", gives = "5"))]
    fn clear(vm: &mut Vm, flag: Value, more: &[Value]) -> Result<bool> {
        change(vm, flag, more, DebugFlags::without)
    }

    /// The debug flags that are set, as a mask that `monk-flag-set` takes.
    #[builtin(name = "monk-flag-get", example("(monk-flag-set 'file-load-debug) (monk-flag-get)", gives = "32"))]
    fn get(vm: &Vm) -> i64 {
        vm.debug_flags().mask().into()
    }

    /// Whether the debug `flag` is set, or every flag of a group or mask.
    #[builtin(
        name = "monk-flag-check?",
        example("(monk-flag-set 'debug-dlls) (map monk-flag-check? '(debug-dlls all))", gives = "(#t #f)")
    )]
    fn check(vm: &Vm, flag: Value) -> Result<bool> {
        Ok(flags_of(vm, 0, flag)?.is_some_and(|flags| flags.without(vm.debug_flags()).mask() == 0))
    }
}
