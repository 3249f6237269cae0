//! Ports: files, strings, pipes and the standard streams.
//!
//! Bytes pass unchanged. The type of a port only says how those that are read fall into characters.

mod characters;
pub mod input;
pub mod opening;
pub mod output;
pub mod positions;
pub mod properties;
mod stream;

use monk_runtime::builtin::FromArgument;
use monk_runtime::{Error, Foreign, Handle, Result, StringType, Value, Vm};
use std::cell::{OnceCell, RefCell, RefMut};
use stream::Stream;

pub use opening::open_producer;
pub use stream::Producer;

const NOT_STRING_PORT: u16 = 24;
const NOT_INPUT_PORT: u16 = 61;
const NOT_OUTPUT_PORT: u16 = 62;
const NOT_PORT: u16 = 136;
const CLOSED: u16 = 138;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Input,
    Output,
    Append,
    RandomAccess,
    InputString,
    OutputString,
    Debug,
}

impl Kind {
    fn reads(self) -> bool {
        matches!(self, Kind::Input | Kind::RandomAccess | Kind::InputString)
    }

    fn writes(self) -> bool {
        !matches!(self, Kind::Input | Kind::InputString)
    }

    fn is_string(self) -> bool {
        matches!(self, Kind::InputString | Kind::OutputString)
    }
}

pub struct Port {
    kind: Kind,
    /// That of the strings that it gives.
    string_type: StringType,
    /// `None` once it is closed.
    stream: RefCell<Option<Stream>>,
    callback: OnceCell<Handle>,
}

impl Port {
    fn make(vm: &Vm, kind: Kind, string_type: StringType, stream: Stream) -> Value {
        vm.foreign(Port { kind, string_type, stream: RefCell::new(Some(stream)), callback: OnceCell::new() })
    }

    fn stream(&self) -> Result<RefMut<'_, Stream>> {
        RefMut::filter_map(self.stream.borrow_mut(), Option::as_mut)
            .map_err(|_| Error::new(CLOSED, "the port is closed"))
    }
}

impl Foreign for Port {
    fn describe(&self) -> String {
        let kind = match self.kind {
            Kind::Input => "Input",
            Kind::Output => "Output",
            Kind::Append => "Append",
            Kind::RandomAccess => "RandomAccess",
            Kind::InputString => "InputString",
            Kind::OutputString => "OutputString",
            Kind::Debug => "Debug",
        };
        format!("#{{{kind}-port}}")
    }

    fn held_bytes(&self) -> usize {
        self.stream.borrow().as_ref().map_or(0, Stream::weight)
    }
}

/// Declares the type of an argument that is a port of some kinds.
macro_rules! port_argument {
    ($name:ident, $code:ident, $wanted:literal, $fits:expr) => {
        #[derive(Clone, Copy)]
        pub struct $name<'a>(&'a Port);

        impl<'vm> $name<'vm> {
            pub fn of(vm: &'vm Vm, value: Value) -> Option<Self> {
                vm.as_foreign(value).filter(|port: &&Port| $fits(port.kind)).map($name)
            }
        }

        impl<'vm> FromArgument<'vm, '_> for $name<'vm> {
            fn from_argument(vm: &'vm Vm, arguments: &[Value], position: usize) -> Result<Self> {
                let value = arguments[position];
                Self::of(vm, value).ok_or_else(|| vm.bad_argument($code, position, $wanted, value))
            }
        }
    };
}

port_argument!(AnyPort, NOT_PORT, "a port", |_| true);
port_argument!(InputPort, NOT_INPUT_PORT, "an input port", Kind::reads);
port_argument!(OutputPort, NOT_OUTPUT_PORT, "an output port", Kind::writes);
port_argument!(StringPort, NOT_STRING_PORT, "a string port", Kind::is_string);

impl InputPort<'_> {
    /// Shows `measure` all that is left to read, and moves past as many bytes as it gives.
    pub fn take_from_rest(self, vm: &Vm, measure: impl FnOnce(&[u8]) -> Result<usize>) -> Result<()> {
        let mut stream = self.0.stream()?;
        let length = measure(stream.fill(vm, usize::MAX)?)?;
        stream.take(length);
        Ok(())
    }

    /// Closes it if it reads a [`Producer`], and tells whether it did.
    pub fn close_producer(self, vm: &Vm) -> Result<bool> {
        let stream = self.0.stream.borrow_mut().take_if(|stream| stream.is_produced());
        stream.map_or(Ok(false), |stream| stream.close(vm).map(|()| true))
    }
}

/// Writes to `port`, or without one to the machine's output.
pub fn write_to(vm: &Vm, port: Option<OutputPort>, bytes: &[u8]) -> Result<()> {
    port.map_or_else(|| vm.write_output(bytes), |port| port.0.stream()?.write(vm, bytes))
}
