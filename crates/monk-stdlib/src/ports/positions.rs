//! Places in a port, counted in bytes from 0.

use super::{AnyPort, CLOSED, NOT_STRING_PORT};
use crate::files::with_file;
use crate::patterns::compiled;
use monk_runtime::{Error, Result, Value, Vm, builtins};
use std::io::SeekFrom;

fn seek(port: AnyPort, to: SeekFrom) -> bool {
    port.0.stream().is_ok_and(|mut stream| stream.seek(to))
}

#[builtins]
pub mod table {
    use super::*;

    /// Where `port` reads or writes next.
    #[builtin(name = "ftell",
        example(with_file!("beds", r"4\n12\n", r#"(define port (open-input-file "beds")) (read-line port 80) (ftell port)"#), gives = "2"),
        example("(ftell (current-output-port))", raises = CLOSED))]
    fn position(port: AnyPort) -> Result<i64> {
        let position = port.0.stream()?.position();
        position.map(|place| place as i64).map_err(|_| Error::new(CLOSED, "the port has no position"))
    }

    /// Moves `port` to `place`, and tells whether it could. Only a file has places beyond its end.
    #[builtin(
        name = "seek-set",
        example(
            r#"(define port (open-input-string "abc")) (list (seek-set port 2) (seek-set port 4) (read port 9))"#,
            gives = r#"(#t #f "c")"#
        ),
        example(
            "(define port (open-output-string)) (display 123 port) (seek-set port 2) (display 45 port) (string-port->string port)",
            gives = r#""1245""#
        )
    )]
    fn seek_set(port: AnyPort, place: i64) -> bool {
        u64::try_from(place).is_ok_and(|place| seek(port, SeekFrom::Start(place)))
    }

    /// Moves `port` by `offset`, and tells whether it could.
    #[builtin(name = "seek-cur", example(with_file!("beds", "abcd", r#"(define port (open-input-file "beds"))
(read port 3) (list (seek-cur port -2) (seek-cur port -2) (read port 9))"#), gives = r#"(#t #f "bcd")"#))]
    fn seek_current(port: AnyPort, offset: i64) -> bool {
        seek(port, SeekFrom::Current(offset))
    }

    /// Moves `port` to its end, and tells whether it could.
    #[builtin(name = "seek-to-end",
        example(with_file!("beds", "abcd", r#"(define port (open-input-file "beds")) (seek-to-end port) (ftell port)"#), gives = "4"))]
    fn seek_end(port: AnyPort) -> bool {
        seek(port, SeekFrom::End(0))
    }

    /// Moves `port` to its beginning, and tells whether it could.
    #[builtin(
        name = "rewind",
        example("(map rewind (list (open-output-string) (current-output-port)))", gives = "(#t #f)")
    )]
    fn rewind(port: AnyPort) -> bool {
        seek(port, SeekFrom::Start(0))
    }

    /// The place of the next match of `pattern` in `port`, or of its first if `from-start` is true, or `#f`. The port
    /// is that of a string, or reads a file. It does not move.
    #[builtin(
        name = "regex-string-port",
        example(
            r#"(define port (open-input-string "a1b2")) (read port 2)
(list (regex-string-port "\[0-9\]" port) (regex-string-port "\[0-9\]" port #t) (regex-string-port "a" port))"#,
            gives = "(3 1 #f)"
        ),
        example(with_file!("beds", "4,12,4", r#"(define port (open-input-file "beds")) (read port 2)
(list (regex-string-port "4" port) (regex-string-port "4" port #t) (read port 2))"#), gives = r#"(5 0 "12")"#),
        example(r#"(regex-string-port "4" (current-input-port))"#, raises = NOT_STRING_PORT)
    )]
    fn find(vm: &Vm, pattern: &[u8], port: Value, from_start: Option<Value>) -> Result<Option<usize>> {
        let wrong = || vm.bad_argument(NOT_STRING_PORT, 1, "a string port, or one that reads a file", port);
        let port =
            AnyPort::of(vm, port).filter(|port| port.0.kind.is_string() || port.0.kind.reads()).ok_or_else(wrong)?;
        let (pattern, stream) = (compiled(vm, pattern)?, port.0.stream()?);
        let place = stream.position().map_err(|_| wrong())?;
        let start = if from_start.is_some_and(Value::is_true) { 0 } else { place as usize };
        let text = stream.whole()?;
        Ok((start <= text.len()).then(|| pattern.find_at(&text, start)).flatten().map(|found| found.start))
    }
}
