//! Printing to a port, which by default is the machine's output.

use super::{NOT_OUTPUT_PORT, OutputPort, write_to};
use crate::checks::non_negative;
use crate::scratch::with_buffer;
use monk_runtime::{Result, Style, TypedChar, Value, Vm, builtins};

fn printed(vm: &Vm, object: Value, style: Style, write: impl FnOnce(&[u8]) -> Result<()>) -> Result<()> {
    with_buffer(vm, |text| vm.print(object, style, text).and_then(|()| write(text)))
}

#[builtins]
pub mod table {
    use super::*;

    /// Prints `object` for people: strings and characters are not quoted, and a path shows its text.
    #[builtin(name = "display", example(r#"(display '("ward" #\B 4.50))"#, prints = "(ward B 4.5)"),
        example("(display 1 (current-input-port))", raises = NOT_OUTPUT_PORT))]
    fn display(vm: &Vm, object: Value, port: Option<OutputPort>) -> Result<()> {
        printed(vm, object, Style::Display, |text| write_to(vm, port, text))
    }

    /// As `display`, to standard error.
    #[builtin(name = "display-error", example("(display-error 1) (display 2)", prints = "2"))]
    fn display_error(vm: &Vm, object: Value) -> Result<()> {
        printed(vm, object, Style::Display, |text| vm.write_error_output(text))
    }

    /// As `display`, but no more than `count` bytes.
    #[builtin(name = "write", example(r#"(write 20240229 4) (write "-" 4)"#, prints = "2024-"))]
    fn write(vm: &Vm, object: Value, count: i64, port: Option<OutputPort>) -> Result<()> {
        let count = non_negative(1, count)?;
        printed(vm, object, Style::Display, |text| write_to(vm, port, &text[..count.min(text.len())]))
    }

    /// Prints `character`, with as many bytes as it has in a string of its type.
    #[builtin(name = "write-char", example(r"(write-char #\|)", prints = "|"))]
    fn write_char(vm: &Vm, character: TypedChar, port: Option<OutputPort>) -> Result<()> {
        with_buffer(vm, |bytes| {
            bytes.extend(character.code.bytes_in(character.char_type.string_type()));
            write_to(vm, port, bytes)
        })
    }

    /// Prints `object` as source that reads back.
    #[builtin(name = "write-exp", example(r#"(write-exp '("ward" #\B))"#, prints = r#"("ward" #\B)"#))]
    fn write_exp(vm: &Vm, object: Value, port: Option<OutputPort>) -> Result<()> {
        printed(vm, object, Style::Write, |text| write_to(vm, port, text))
    }

    /// Prints a line feed.
    #[builtin(name = "newline", example("(display 1) (newline) (display 2)", prints = "1\n2"))]
    fn newline(vm: &Vm, port: Option<OutputPort>) -> Result<()> {
        write_to(vm, port, b"\n")
    }
}
