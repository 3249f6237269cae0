//! Reading from ports.

use super::characters::Line;
use super::opening::table::standard_input;
use super::{InputPort, NOT_INPUT_PORT};
use crate::checks::non_negative;
use crate::scratch::new_string;
use monk_runtime::builtin::FromArgument;
use monk_runtime::{Foreign, Handle, Result, Text, Value, Vm, builtins};
use std::cell::OnceCell;

struct EndOfFile;

impl Foreign for EndOfFile {
    fn describe(&self) -> String {
        "{MONK_EOF}".to_owned()
    }
}

#[derive(Default)]
struct KeptEnd(OnceCell<Handle>);

fn end_of_file(vm: &Vm) -> Value {
    vm.kept(*vm.state::<KeptEnd>().0.get_or_init(|| vm.keep(vm.foreign(EndOfFile))))
}

impl InputPort<'_> {
    fn string(self, vm: &Vm, bytes: &[u8]) -> Result<Value> {
        Ok(new_string(vm, bytes)?.typed(vm, self.0.string_type).0)
    }
}

#[builtins]
pub mod table {
    use super::*;

    /// Whether `object` is what reading gives at the end of a port.
    #[builtin(
        name = "eof-object?", purity = Pure,
        example(r#"(map eof-object? (list (read-char (open-input-string "")) ""))"#, gives = "(#t #f)")
    )]
    fn is_end(vm: &Vm, object: Value) -> bool {
        vm.as_foreign::<EndOfFile>(object).is_some()
    }

    /// The next `count` characters of `port`, or as many as are left, or at its end the end-of-file object.
    #[builtin(name = "read",
        example(r#"(define port (open-input-string "A04")) (list (read port 2) (read port 2) (read port 2))"#,
            gives = r#"("A0" "4" {MONK_EOF})"#),
        example("(read (open-output-string) 1)", raises = NOT_INPUT_PORT))]
    fn read(vm: &Vm, port: InputPort, count: i64) -> Result<Value> {
        let (count, mut stream) = (non_negative(1, count)?, port.0.stream()?);
        if stream.fill(vm, 1)?.is_empty() {
            return Ok(end_of_file(vm));
        }
        let length = stream.measure(vm, count, port.0.string_type)?;
        port.string(vm, stream.take(length))
    }

    /// The next character of `port`, by default standard input, or the end-of-file object.
    #[builtin(
        name = "read-char",
        example(r#"(define port (open-input-string "ok")) (read-char port) (read-char port)"#, gives = r"#\k")
    )]
    fn read_char(vm: &Vm, port: Option<InputPort>) -> Result<Value> {
        let port = port.map_or_else(|| InputPort::from_argument(vm, &[standard_input(vm)], 0), Ok)?;
        let (string_type, mut stream) = (port.0.string_type, port.0.stream()?);
        let length = stream.measure(vm, 1, string_type)?;
        let bytes = stream.take(length);
        Ok(if bytes.is_empty() { end_of_file(vm) } else { Text { bytes, string_type }.character(bytes).into() })
    }

    /// As `read`, but it stops at a line feed, which it takes and does not give. A carriage return is data. The `count`
    /// is of bytes, and no character is split.
    #[builtin(name = "read-line",
        example(r#"(define port (open-input-string "a\r\n\nlong")) (map read-line (list port port port port port) '(9 9 3 9 9))"#,
            gives = r#"("a\r" "" "lon" "g" {MONK_EOF})"#))]
    fn read_line(vm: &Vm, port: InputPort, count: i64) -> Result<Value> {
        let (count, mut stream) = (non_negative(1, count)?, port.0.stream()?);
        if stream.fill(vm, 1)?.is_empty() {
            return Ok(end_of_file(vm));
        }
        let Line { length, ending } = stream.measure_line(vm, count, port.0.string_type)?;
        port.string(vm, &stream.take(length + ending)[..length])
    }
}
