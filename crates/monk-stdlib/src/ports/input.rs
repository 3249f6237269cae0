//! Reading from ports.

use super::opening::table::standard_input;
use super::{InputPort, NOT_INPUT_PORT};
use crate::checks::non_negative;
use monk_runtime::builtin::FromArgument;
use monk_runtime::{Char, Foreign, Handle, Result, Value, Vm, builtins};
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

#[builtins]
pub mod table {
    use super::*;

    /// Whether `object` is what reading gives at the end of a port.
    #[builtin(
        name = "eof-object?",
        example(r#"(map eof-object? (list (read-char (open-input-string "")) ""))"#, gives = "(#t #f)")
    )]
    fn is_end(vm: &Vm, object: Value) -> bool {
        vm.as_foreign::<EndOfFile>(object).is_some()
    }

    /// The next `count` bytes of `port`, or as many as are left, or at its end the end-of-file object.
    #[builtin(name = "read",
        example(r#"(define port (open-input-string "A04")) (list (read port 2) (read port 2) (read port 2))"#,
            gives = r#"("A0" "4" {MONK_EOF})"#),
        example("(read (open-output-string) 1)", raises = NOT_INPUT_PORT))]
    fn read(vm: &Vm, port: InputPort, count: i64) -> Result<Value> {
        let (count, mut stream) = (non_negative(1, count)?, port.0.stream()?);
        match stream.fill(vm, count.max(1))?.len() {
            0 => Ok(end_of_file(vm)),
            ahead => vm.string(stream.take(count.min(ahead))),
        }
    }

    /// The next byte of `port`, by default standard input, as a character, or the end-of-file object.
    #[builtin(
        name = "read-char",
        example(r#"(define port (open-input-string "ok")) (read-char port) (read-char port)"#, gives = r"#\k")
    )]
    fn read_char(vm: &Vm, port: Option<InputPort>) -> Result<Value> {
        let port = port.map_or_else(|| InputPort::from_argument(vm, &[standard_input(vm)], 0), Ok)?;
        let mut stream = port.0.stream()?;
        Ok(if stream.fill(vm, 1)?.is_empty() { end_of_file(vm) } else { Char::from(stream.take(1)[0]).into() })
    }

    /// As `read`, but it stops at a line feed, which it takes and does not give. A carriage return is data.
    #[builtin(name = "read-line",
        example(r#"(define port (open-input-string "a\r\n\nlong")) (map read-line (list port port port port port) '(9 9 3 9 9))"#,
            gives = r#"("a\r" "" "lon" "g" {MONK_EOF})"#))]
    fn read_line(vm: &Vm, port: InputPort, count: i64) -> Result<Value> {
        let (count, mut stream) = (non_negative(1, count)?, port.0.stream()?);
        if stream.fill(vm, 1)?.is_empty() {
            return Ok(end_of_file(vm));
        }
        let mut searched = 0;
        loop {
            let ahead = stream.ahead().len().min(count);
            if let Some(found) = memchr::memchr(b'\n', &stream.ahead()[searched..ahead]) {
                return vm.string(&stream.take(searched + found + 1)[..searched + found]);
            }
            searched = ahead;
            if ahead == count || !stream.read_more(vm)? {
                return vm.string(stream.take(ahead));
            }
        }
    }
}
