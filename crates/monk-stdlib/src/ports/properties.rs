//! What kind a port is, and what it holds.

use super::{AnyPort, Kind, NOT_STRING_PORT, Port, StringPort};
use crate::checks::{NOT_PROCEDURE, procedure};
use crate::scratch::{Str, new_string};
use monk_runtime::{Result, Value, Vm, builtins};

fn kind_of(vm: &Vm, object: Value) -> Option<Kind> {
    vm.as_foreign(object).map(|port: &Port| port.kind)
}

#[builtins]
pub mod table {
    use super::*;

    /// Whether `object` is a port that can be read.
    #[builtin(
        name = "input-port?", purity = Pure,
        example("(map input-port? (list (current-input-port) (current-output-port) 0))", gives = "(#t #f #f)")
    )]
    fn is_input(vm: &Vm, object: Value) -> bool {
        kind_of(vm, object).is_some_and(Kind::reads)
    }

    /// Whether `object` is a port that can be written.
    #[builtin(
        name = "output-port?", purity = Pure,
        example("(map output-port? (list (current-input-port) (current-output-port) 1))", gives = "(#f #t #f)")
    )]
    fn is_output(vm: &Vm, object: Value) -> bool {
        kind_of(vm, object).is_some_and(Kind::writes)
    }

    /// Whether `object` is a port that reads a string.
    #[builtin(
        name = "input-string-port?", purity = Pure,
        example(r#"(map input-string-port? (list (open-input-string "") (current-input-port)))"#, gives = "(#t #f)")
    )]
    fn is_input_string(vm: &Vm, object: Value) -> bool {
        kind_of(vm, object) == Some(Kind::InputString)
    }

    /// Whether `object` is a port that writes a string.
    #[builtin(
        name = "output-string-port?", purity = Pure,
        example("(map output-string-port? (list (open-output-string) (current-output-port)))", gives = "(#t #f)")
    )]
    fn is_output_string(vm: &Vm, object: Value) -> bool {
        kind_of(vm, object) == Some(Kind::OutputString)
    }

    /// All of the string that `port` reads or has written.
    #[builtin(name = "string-port->string",
        example(r#"(define port (open-output-string)) (write-exp "a" port) (newline port) (string-port->string port)"#, gives = r#""\"a\"\n""#),
        example("(string-port->string (current-output-port))", raises = NOT_STRING_PORT))]
    fn contents(vm: &Vm, port: StringPort) -> Result<Str> {
        Ok(new_string(vm, &port.0.stream()?.whole()?)?.typed(vm, port.0.string_type))
    }

    /// Stores `callback` in `port`. It is never called.
    #[builtin(name = "set-port-callback",
        example("(define port (open-output-string)) (set-port-callback port (lambda () 7)) ((get-port-callback port))", gives = "7"),
        example("(set-port-callback (open-output-string) 'log)", raises = NOT_PROCEDURE))]
    fn set_callback(vm: &Vm, port: AnyPort, callback: Value) -> Result<()> {
        let callback = procedure(vm, 1, callback)?;
        vm.replace_kept(*port.0.callback.get_or_init(|| vm.keep(callback)), callback);
        Ok(())
    }

    /// The procedure that is stored in `port`, or `#f`.
    #[builtin(name = "get-port-callback", example("(get-port-callback (open-output-string))", gives = "#f"))]
    fn callback(vm: &Vm, port: AnyPort) -> Option<Value> {
        port.0.callback.get().map(|handle| vm.kept(*handle))
    }

    /// Removes the procedure that is stored in `port`.
    #[builtin(
        name = "clear-port-callback",
        example(
            "(define port (current-output-port)) (set-port-callback port car) (clear-port-callback port) (get-port-callback port)",
            gives = "#f"
        )
    )]
    fn clear_callback(vm: &Vm, port: AnyPort) {
        if let Some(handle) = port.0.callback.get() {
            vm.replace_kept(*handle, Value::FALSE);
        }
    }
}
