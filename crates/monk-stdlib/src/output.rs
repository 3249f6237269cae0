//! Printing to the machine's output.

use crate::scratch::with_buffer;
use monk_runtime::{Result, Style, Value, Vm, builtins};

fn print(vm: &Vm, object: Value, style: Style) -> Result<()> {
    with_buffer(vm, |text| vm.print(object, style, text).and_then(|()| vm.write_output(text)))
}

#[builtins]
pub mod table {
    use super::*;

    /// Prints `object` for people: strings and characters are not quoted, and a path shows its text.
    #[builtin(name = "display", example(r#"(display '("ward" #\B 4.50))"#, prints = "(ward B 4.5)"))]
    fn display(vm: &Vm, object: Value) -> Result<()> {
        print(vm, object, Style::Display)
    }

    /// Prints `object` as source that reads back.
    #[builtin(name = "write-exp", example(r#"(write-exp '("ward" #\B))"#, prints = r#"("ward" #\B)"#))]
    fn write_exp(vm: &Vm, object: Value) -> Result<()> {
        print(vm, object, Style::Write)
    }

    /// Prints a line feed.
    #[builtin(name = "newline", example("(display 1) (newline) (display 2)", prints = "1\n2"))]
    fn newline(vm: &Vm) -> Result<()> {
        vm.write_output(b"\n")
    }
}
