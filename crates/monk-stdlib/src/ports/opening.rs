//! Making ports, and closing them.

use super::stream::{Device, Producer, Stream};
use super::{AnyPort, CLOSED, Kind, Port};
use crate::checks::{BAD_KEYWORD, NOT_KEYWORD, must_be};
use crate::files::with_file;
use crate::strings::types::type_named;
use monk_runtime::{Error, Handle, Result, StringType, Text, Value, Vm, builtins, codes};
use std::cell::{Cell, OnceCell};
use std::fs::File;
use std::io::SeekFrom;

const CLOSING_STANDARD_PORT: u16 = 135;

/// The type of the file ports that are opened next.
#[derive(Default)]
struct FileEncoding(Cell<StringType>);

/// Each is made when it is first asked for, and is the same object from then on.
#[derive(Default)]
struct StandardPorts {
    input: OnceCell<Handle>,
    output: OnceCell<Handle>,
    error: OnceCell<Handle>,
    debug: OnceCell<Handle>,
}

fn standard(vm: &Vm, place: fn(&StandardPorts) -> &OnceCell<Handle>, kind: Kind, device: Device) -> Value {
    vm.kept(*place(vm.state()).get_or_init(|| vm.keep(plain_port(vm, kind, device))))
}

fn plain_port(vm: &Vm, kind: Kind, device: Device) -> Value {
    Port::make(vm, kind, StringType::Ascii, Stream::new(device, Vec::new()))
}

pub fn open_producer(vm: &Vm, producer: impl Producer + 'static) -> Value {
    plain_port(vm, Kind::Input, Device::Pipe(Box::new(producer)))
}

fn open_file(vm: &Vm, kind: Kind, name: &[u8], option: Option<Value>) -> Result<Value> {
    if option.is_some_and(|option| option != Value::keyword(vm.symbol(":file64"))) {
        return Err(must_be(BAD_KEYWORD, 1, ":file64"));
    }
    let mut options = File::options();
    options.read(kind.reads()).write(kind.writes()).create(kind.writes());
    let mut stream = Stream::open(vm, name, options.truncate(kind == Kind::Output).append(kind == Kind::Append))?;
    match kind {
        Kind::Output => stream.note_change(vm),
        // Only so that `ftell` is right before the first write. A pipe has no end to go to.
        Kind::Append => _ = stream.seek(SeekFrom::End(0)),
        _ => {}
    }
    Ok(Port::make(vm, kind, vm.state::<FileEncoding>().0.get(), stream))
}

#[builtins]
pub mod table {
    use super::*;

    /// A port that reads the file `name`, which is not looked for along the load path. The `option` may be `:file64`,
    /// which changes nothing.
    #[builtin(name = "open-input-file", purity = External,
        example(with_file!("site", "north", r#"(read (open-input-file "site" :file64) 80)"#), gives = r#""north""#),
        example(r#"(open-input-file "no/such/site")"#, raises = codes::CANNOT_OPEN),
        example(r#"(open-input-file ".")"#, raises = codes::CANNOT_OPEN),
        example(r#"(open-input-file "site" :text)"#, raises = BAD_KEYWORD))]
    fn input_file(vm: &Vm, name: &[u8], option: Option<Value>) -> Result<Value> {
        open_file(vm, Kind::Input, name, option)
    }

    /// A port that writes the file `name`, which it makes or empties. Each write goes to the file at once.
    #[builtin(name = "open-output-file", purity = External,
        example(with_file!("site", "north", r#"(display 1 (open-output-file "site")) (file-check "1" "site")"#), gives = "#t"))]
    fn output_file(vm: &Vm, name: &[u8], option: Option<Value>) -> Result<Value> {
        open_file(vm, Kind::Output, name, option)
    }

    /// A port that writes at the end of the file `name`, which it makes if need be.
    #[builtin(name = "open-append-file", purity = External,
        example(with_file!("log", "1,", r#"(display 2 (open-append-file "log")) (file-check "1,2" "log")"#), gives = "#t"),
        example(with_file!("log", "1,", r#"(ftell (open-append-file "log"))"#), gives = "2"))]
    fn append_file(vm: &Vm, name: &[u8], option: Option<Value>) -> Result<Value> {
        open_file(vm, Kind::Append, name, option)
    }

    /// A port that reads and overwrites the file `name`, which it makes if need be. It starts at the beginning.
    #[builtin(name = "open-random-access-file", purity = External,
        example(with_file!("serial", "n=07;", r#"(define port (open-random-access-file "serial"))
(read port 2) (display "08" port) (list (read port 9) (file-check "n=08;" "serial"))"#), gives = r#"(";" #t)"#))]
    fn random_access_file(vm: &Vm, name: &[u8], option: Option<Value>) -> Result<Value> {
        open_file(vm, Kind::RandomAccess, name, option)
    }

    /// A port that reads a copy of `text`, and gives strings of its type.
    #[builtin(name = "open-input-string", example(r#"(read-char (open-input-string "PID"))"#, gives = r"#\P"))]
    fn input_string(vm: &Vm, text: Text) -> Value {
        Port::make(vm, Kind::InputString, text.string_type, Stream::new(Device::Memory, text.bytes.to_vec()))
    }

    /// A port that gathers what is written, for `string-port->string`.
    #[builtin(name = "open-output-string", example("(open-output-string)", gives = "#{OutputString-port}"))]
    fn output_string(vm: &Vm) -> Value {
        plain_port(vm, Kind::OutputString, Device::Memory)
    }

    /// Closes `port`, unless it is closed. The collector closes a port that nothing refers to.
    #[builtin(name = "close-port",
        example(r#"(define port (open-input-string "a")) (close-port port) (close-port port) (read port 1)"#, raises = CLOSED),
        example("(close-port (current-error-port))", raises = CLOSING_STANDARD_PORT))]
    fn close(vm: &Vm, port: AnyPort) -> Result<()> {
        let mut stream = port.0.stream.borrow_mut();
        if stream.as_ref().is_some_and(Stream::is_standard) {
            return Err(Error::new(CLOSING_STANDARD_PORT, "a standard port cannot be closed"));
        }
        stream.take().map_or(Ok(()), |stream| stream.close(vm))
    }

    /// The port of standard input.
    #[builtin(name = "current-input-port", example("(eq? (current-input-port) (current-input-port))", gives = "#t"))]
    pub fn standard_input(vm: &Vm) -> Value {
        standard(vm, |ports| &ports.input, Kind::Input, Device::StandardInput)
    }

    /// The port that `display` writes to by default.
    #[builtin(name = "current-output-port", example("(display 1) (display 2 (current-output-port))", prints = "12"))]
    fn standard_output(vm: &Vm) -> Value {
        standard(vm, |ports| &ports.output, Kind::Output, Device::StandardOutput)
    }

    /// The port of standard error.
    #[builtin(
        name = "current-error-port",
        alias = "current-warning-port",
        example("(display 1) (display 2 (current-error-port))", prints = "1")
    )]
    fn standard_error(vm: &Vm) -> Value {
        standard(vm, |ports| &ports.error, Kind::Output, Device::StandardError)
    }

    /// Another port of standard error.
    #[builtin(name = "current-debug-port", example("(output-port? (current-debug-port))", gives = "#t"))]
    fn debug(vm: &Vm) -> Value {
        standard(vm, |ports| &ports.debug, Kind::Debug, Device::StandardError)
    }

    /// Makes `encoding` the string type of what is read from the files that are opened from now on. No bytes are
    /// converted. Gives `#f`, and changes nothing, if the keyword names no type.
    #[builtin(name = "set-file-encoding-method", example("(map set-file-encoding-method '(:SJIS :Morse))", gives = "(#t #f)"),
        example(with_file!("name", r"Zo\xC3\xAB!", r#"(set-file-encoding-method :UTF8)
(define port (open-input-file "name")) (list (string-type (read port 3)) (read-char port))"#), gives = r"(:UTF8 #\!)"),
        example(r#"(set-file-encoding-method "SJIS")"#, raises = NOT_KEYWORD))]
    fn set_encoding(vm: &Vm, encoding: Value) -> Result<bool> {
        encoding.as_keyword().ok_or_else(|| vm.bad_argument(NOT_KEYWORD, 0, "a keyword", encoding))?;
        Ok(type_named(vm, encoding).map(|string_type| vm.state::<FileEncoding>().0.set(string_type)).is_some())
    }
}
