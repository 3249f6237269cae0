//! Raising exceptions, and asking about the one that is being handled.

use crate::scratch::{Str, new_string};
use monk_runtime::{Error, Result, Symbol, Value, Vm, builtins, codes};

const NOT_EXCEPTION: u16 = 171;
const ABORTED: u16 = 194;

#[builtins]
pub mod table {
    use super::*;

    /// Raises `exception`, which is the system's or was made by `define-exception`.
    #[builtin(name = "throw", example("(define-exception late 7) (try (throw late) (catch ((late) 'seen)))", gives = "seen"),
        example(r#"(throw Exception-Range "too high")"#, raises = codes::GENERIC),
        example("(throw 'undeclared)", raises = NOT_EXCEPTION))]
    fn throw(vm: &Vm, exception: Value, message: Option<&[u8]>) -> Result<Value> {
        let unknown = || vm.bad_argument(NOT_EXCEPTION, 0, "a defined exception", exception);
        let exception = vm.as_exception(exception).ok_or_else(unknown)?;
        Err(Error::new(codes::GENERIC, message.unwrap_or_default()).thrown_as(exception))
    }

    /// Raises `Exception-Abort`.
    #[builtin(name = "abort", example(r#"(abort "no patient")"#, raises = ABORTED))]
    fn abort(message: Option<&[u8]>) -> Result<Value> {
        Err(Error::new(ABORTED, message.unwrap_or_default()))
    }

    /// Raises `Exception-Abort`, to refuse an event.
    #[builtin(name = "fail_translation", alias = "fail_id", example("(fail_translation)", raises = ABORTED))]
    fn fail() -> Result<()> {
        Err(Error::new(ABORTED, "the rules refuse this event"))
    }

    /// As `fail_translation`, unless `condition` is `#f`.
    #[builtin(name = "fail_translation_if", alias = "fail_id_if", example("(fail_translation_if 0)", raises = ABORTED),
        example("(fail_translation_if #f) 'passed", gives = "passed"))]
    fn fail_if(condition: Value) -> Result<()> {
        if condition.is_true() { fail() } else { Ok(()) }
    }

    /// The name of the exception that is being handled, or `Exception-None`.
    #[builtin(
        name = "exception-symbol",
        example("(try (sqrt 'x) (catch (otherwise (exception-symbol))))", gives = "Exception-InvalidArg"),
        example("(exception-symbol)", gives = "Exception-None")
    )]
    fn symbol(vm: &Vm) -> Symbol {
        vm.symbol(vm.handled_error().map(|error| error.exception().name).as_deref().unwrap_or("Exception-None"))
    }

    /// The category of the exception that is being handled: negative for the system's, and 0 if there is none.
    #[builtin(
        name = "exception-category",
        example("(try (log 0) (catch (otherwise (exception-category))))", gives = "-11")
    )]
    fn category(vm: &Vm) -> i64 {
        vm.handled_error().map_or(0, |error| error.exception().category)
    }

    /// The message of the exception that is being handled, or `""`.
    #[builtin(
        name = "exception-string",
        example(r#"(try (abort "no bed") (catch (otherwise (exception-string))))"#, gives = r#""no bed""#)
    )]
    fn message(vm: &Vm) -> Result<Str> {
        new_string(vm, vm.handled_error().as_ref().map_or(&[], |error| &error.message))
    }

    /// As `exception-string`, after the code and the name of the procedure that raised it.
    #[builtin(
        name = "exception-string-all",
        example(
            "(try (/ 7 0) (catch (otherwise (exception-string-all))))",
            gives = r#""MONKEXCEPT:0103: /: division by zero""#
        )
    )]
    fn headline(vm: &Vm) -> Vec<u8> {
        vm.handled_error().map(|error| error.headline()).unwrap_or_default()
    }
}
