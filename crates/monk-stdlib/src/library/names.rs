//! The parts of names and addresses, which are a head, a comma, and words.

use super::parts::{before, tails};
use crate::scratch::{Str, new_text};
use monk_runtime::{Char, Result, Text, Vm, builtins};

/// Whether `text` starts with one of `marks`, or `None` if it is empty.
fn starts_with_any(text: Text, marks: &[u8]) -> Option<bool> {
    let first = Char::from_bytes(text.split().next()?);
    Some(marks.iter().any(|mark| Char::from(*mark) == first))
}

/// `text` without the `marks` at its start.
fn skip<'a>(text: Text<'a>, marks: &[u8]) -> Text<'a> {
    tails(text).find(|tail| starts_with_any(*tail, marks) != Some(true)).unwrap_or(text)
}

/// What stands before the first of `marks`, and what follows it and any spaces. Without a mark, all stands before.
fn divide<'a>(text: Text<'a>, marks: &[u8]) -> (Text<'a>, Text<'a>) {
    let tail = tails(text).find(|tail| starts_with_any(*tail, marks) != Some(false)).unwrap_or(text);
    (before(text, tail), skip(tails(tail).nth(1).unwrap_or(tail), b" "))
}

fn after_comma(text: Text<'_>) -> Text<'_> {
    divide(text, b",").1
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// What stands before the first comma of `text`, or all of it. That is the last name of `LAST, FIRST MIDDLE`, the
    /// street of `STREET, APARTMENT`, and the city of `CITY, STATE ZIP`.
    #[builtin(
        name = "get-last-name",
        alias = "get-street-address",
        alias = "get-city",
        example(r#"(map get-last-name '("van Dyke, Jo Ann" "Doe"))"#, gives = r#"("van Dyke" "Doe")"#)
    )]
    fn head(vm: &Vm, text: Text) -> Result<Str> {
        new_text(vm, divide(text, b",").0)
    }

    /// The first word after the comma of a `name` written `LAST, FIRST MIDDLE`, or `""`.
    #[builtin(
        name = "get-first-name",
        example(r#"(map get-first-name '("van Dyke, Jo Ann" "Doe,Jo" "Doe"))"#, gives = r#"("Jo" "Jo" "")"#)
    )]
    fn first_name(vm: &Vm, name: Text) -> Result<Str> {
        new_text(vm, divide(after_comma(name), b" ").0)
    }

    /// All that follows the first name in a `name` written `LAST, FIRST MIDDLE`, or `""`.
    #[builtin(
        name = "get-middle-name",
        example(r#"(map get-middle-name '("Doe,  Jo  Ann Lee" "Doe, Jo"))"#, gives = r#"("Ann Lee" "")"#)
    )]
    fn middle_name(vm: &Vm, name: Text) -> Result<Str> {
        new_text(vm, divide(after_comma(name), b" ").1)
    }

    /// All that follows the first comma and its spaces in an `address` written `STREET, APARTMENT`, or `""`.
    #[builtin(
        name = "get-apartment",
        example(r#"(map get-apartment '("9 Oak Rd, Flat 2, rear" "9 Oak Rd"))"#, gives = r#"("Flat 2, rear" "")"#)
    )]
    fn apartment(vm: &Vm, address: Text) -> Result<Str> {
        new_text(vm, after_comma(address))
    }

    /// The first word after the comma of an `address` written `CITY, STATE ZIP`, or `""`. A comma may follow it too.
    #[builtin(
        name = "get-state",
        example(r#"(map get-state '("El Paso, TX 79901" "El Paso,TX,79901" "El Paso"))"#, gives = r#"("TX" "TX" "")"#)
    )]
    fn state(vm: &Vm, address: Text) -> Result<Str> {
        new_text(vm, divide(after_comma(address), b" ,").0)
    }

    /// All that follows the state in an `address` written `CITY, STATE ZIP`, or `""`.
    #[builtin(
        name = "get-zip",
        example(
            r#"(map get-zip '("El Paso, TX 79901-12" "El Paso, TX , 79901" "El Paso, TX"))"#,
            gives = r#"("79901-12" "79901" "")"#
        )
    )]
    fn zip(vm: &Vm, address: Text) -> Result<Str> {
        new_text(vm, skip(divide(after_comma(address), b" ,").1, b" ,"))
    }
}
