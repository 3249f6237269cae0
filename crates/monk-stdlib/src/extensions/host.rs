//! The functions that a library calls. `include/monk.h` says what each does, and what it asks of its pointers.
//!
//! Invariant: [`Host`] is that header's `monk_host`, field for field. Libraries are built against it, so a field is
//! only ever added at its end, with a new [`VERSION`].
#![allow(unsafe_code)]

use super::call::{Call, Handle, null_argument, serve, with_running};
use super::interfaces::Interface;
use super::library::{Destroy, Entry, Function, Setup};
use crate::checks::{NOT_LIST, must_be};
use monk_runtime::{Char, Error, Number, Pair, Result, Value, View, Vm, codes};
use monk_syntax::{name_from_bytes, name_to_bytes};
use std::borrow::Cow;
use std::ffi::{CStr, c_char, c_int, c_void};

pub const VERSION: u32 = 1;

const MISUSE: u16 = 184;
const CALL_FAILED: u16 = 185;

/// Declares [`Host`] and its one value from the functions, in their order.
macro_rules! host {
    ($(fn $name:ident($($parameter:ident: $type:ty),*) $(-> $result:ty)? $body:block)*) => {
        #[repr(C)]
        pub struct Host {
            version: u32,
            $($name: unsafe extern "C" fn($($type),*) $(-> $result)?,)*
        }

        pub static HOST: Host = Host { version: VERSION, $($name),* };

        $(unsafe extern "C" fn $name($($parameter: $type),*) $(-> $result)? $body)*

        #[cfg(test)]
        const NAMES: &[&str] = &[$(stringify!($name)),*];
    };
}

/// A string from a library. Only C makes one, as an argument.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct CText(*const c_char);

impl CText {
    fn bytes(&self) -> Result<&[u8]> {
        // SAFETY: the header asks for a string that ends in a null byte.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) }.to_bytes()).ok_or_else(null_argument)
    }

    fn name(&self) -> Result<Cow<'_, str>> {
        self.bytes().map(name_from_bytes)
    }
}

/// The start of an array from a library, which comes with its length. Only C makes one, as an argument.
#[repr(transparent)]
struct CArray<T>(*const T);

impl<T> CArray<T> {
    fn first(&self, count: usize) -> Result<&[T]> {
        match count {
            0 => Ok(&[]),
            _ if self.0.is_null() => Err(null_argument()),
            _ if count > isize::MAX as usize / size_of::<T>() => Err(misuse("passed a length that is negative")),
            // SAFETY: the header asks for that many items, and each caller passes on the count that came with them.
            _ => Ok(unsafe { std::slice::from_raw_parts(self.0, count) }),
        }
    }
}

/// Where a library wants a length. It need not have been initialised.
type Length<'a> = Option<&'a mut std::mem::MaybeUninit<usize>>;

fn misuse(what: &str) -> Error {
    Error::new(MISUSE, format!("the library has {what}"))
}

impl Call<'_> {
    fn values(&self, handles: &[Handle]) -> Result<Vec<Value>> {
        handles.iter().map(|handle| self.value(*handle)).collect()
    }

    fn setup(&mut self) -> Result<&mut Setup> {
        self.setup.as_deref_mut().ok_or_else(|| misuse("set itself up outside its init function"))
    }

    /// What `convert` makes of a value, which is an error with that `code` unless it is what is `wanted`.
    fn read<'s, T>(
        &'s self,
        handle: Handle,
        (code, wanted): (u16, &str),
        convert: impl FnOnce(&'s Vm, Value) -> Result<Option<T>>,
    ) -> Result<T> {
        let value = self.value(handle)?;
        convert(self.vm, value)?.ok_or_else(|| {
            let contrast = format!("{wanted}, not {}", self.vm.describe(value));
            match self.position(handle) {
                Some(position) => must_be(code, position, contrast),
                None => Error::new(code, format!("the library needs {contrast}")),
            }
        })
    }

    fn pair(&self, handle: Handle) -> Result<Pair<'_>> {
        self.read(handle, (codes::NOT_PAIR, "a pair"), |vm, value| Ok(vm.as_pair(value)))
    }

    fn lend_text(&mut self, mut text: Vec<u8>) -> *const c_char {
        text.push(0);
        self.lent_texts.push_mut(text).as_ptr().cast()
    }
}

fn make(value: impl FnOnce(&Call) -> Result<Value>) -> Handle {
    serve(|call| call.handle(value(call)?))
}

/// Gives the pointer, and the length through its `place`. Both are 0 after a failure.
fn with_length<T>(place: Length, work: impl FnOnce(&mut Call) -> Result<(*const T, usize)>) -> *const T {
    let (start, length) = serve(work);
    place.map(|place| place.write(length));
    start
}

fn raise(vm: &Vm, exception: CText, message: &[u8]) -> Result<Value> {
    let Ok(name) = exception.name() else { return Err(Error::new(CALL_FAILED, message)) };
    let unknown = || misuse(&format!("raised {name}, which is no defined exception"));
    let exception = vm.as_exception(vm.symbol(&name).into()).ok_or_else(unknown)?;
    Err(Error::new(CALL_FAILED, message).thrown_as(exception))
}

/// The numbers are those of the header's `enum`.
fn type_number(vm: &Vm, value: Value) -> c_int {
    match vm.view(value) {
        View::Unspecified => 1,
        View::Bool(_) => 2,
        View::Int(_) => 3,
        View::Real(_) => 4,
        View::Char(_) => 5,
        View::String(_) => 6,
        View::Symbol(_) => 7,
        View::Keyword(_) => 8,
        View::Null => 9,
        View::Pair(_) => 10,
        View::Vector(_) => 11,
        View::Procedure => 12,
        View::Path(_) => 13,
        View::Event(_) => 14,
        View::Foreign(_) if vm.as_foreign::<Interface>(value).is_some() => 15,
        View::Foreign(_) | View::Unbound => 0,
    }
}

host! {
    fn define(name: CText, least: usize, most: usize, entry: Option<Entry>) {
        serve(|call| {
            if least > most {
                return Err(misuse("defined a function that no number of arguments fits"));
            }
            let function = Function { name: name.name()?.into(), least, most, entry: entry.ok_or_else(null_argument)? };
            call.setup().map(|setup| setup.define(function))
        })
    }

    fn set_state(state: *mut c_void, destroy: Option<Destroy>) {
        // Not by `serve`, which would leak the state of an init function that has failed.
        with_running(|call| match call.setup().map(|setup| setup.set_state(state, destroy)) {
            Ok(true) => {}
            outcome => _ = call.error.get_or_insert(outcome.err().unwrap_or_else(|| misuse("set its state twice"))),
        });
    }

    fn fail(exception: CText, message: CText) -> Handle {
        make(|call| raise(call.vm, exception, message.bytes()?))
    }

    fn failed() -> c_int {
        with_running(|call| call.error.is_some()).unwrap_or(true).into()
    }

    fn recover() -> Handle {
        let error = with_running(|call| call.error.take_if(|error| error.can_be_caught())).flatten();
        error.map_or_else(Handle::default, |error| {
            make(|call| Ok(call.vm.cons(call.vm.symbol(&error.exception().name).into(), call.vm.string(&error.message)?)))
        })
    }

    fn make_unspecified() -> Handle {
        make(|_| Ok(Value::UNSPECIFIED))
    }

    fn make_boolean(truth: c_int) -> Handle {
        make(|_| Ok((truth != 0).into()))
    }

    fn make_integer(integer: i64) -> Handle {
        make(|call| Ok(call.vm.int(integer)))
    }

    fn make_real(real: f64) -> Handle {
        make(|call| Ok(call.vm.real(real)))
    }

    fn make_character(code: u32) -> Handle {
        make(|_| Ok(Char(code).into()))
    }

    fn make_string(bytes: CArray<u8>, length: usize) -> Handle {
        make(|call| call.vm.string(bytes.first(length)?))
    }

    fn make_symbol(name: CText) -> Handle {
        make(|call| {
            let (name, vm) = (name.name()?, &call.vm);
            Ok(if name.starts_with(':') { Value::keyword(vm.symbol(&name)) } else { vm.symbol(&name).into() })
        })
    }

    fn make_pair(car: Handle, cdr: Handle) -> Handle {
        make(|call| Ok(call.vm.cons(call.value(car)?, call.value(cdr)?)))
    }

    fn make_list(count: usize, items: CArray<Handle>) -> Handle {
        make(|call| Ok(call.vm.list(&call.values(items.first(count)?)?)))
    }

    fn make_vector(count: usize, items: CArray<Handle>) -> Handle {
        make(|call| call.vm.vector(call.values(items.first(count)?)?.into_iter()))
    }

    fn type_of(value: Handle) -> c_int {
        serve(|call| Ok(type_number(call.vm, call.value(value)?)))
    }

    fn to_boolean(value: Handle) -> c_int {
        serve(|call| Ok(call.value(value)?.is_true().into()))
    }

    fn to_integer(value: Handle) -> i64 {
        serve(|call| call.read(value, (codes::NOT_INTEGER, "an integer"), Vm::to_integer))
    }

    fn to_real(value: Handle) -> f64 {
        serve(|call| call.read(value, (codes::NOT_NUMBER, "a number"), Vm::to_number).map(Number::to_real))
    }

    fn to_character(value: Handle) -> u32 {
        serve(|call| Ok(call.read(value, (codes::NOT_CHAR, "a character"), |_, value| Ok(value.as_char()))?.0))
    }

    fn to_string(value: Handle, length: Length) -> *const c_char {
        with_length(length, |call| {
            let text = call.read(value, (codes::NOT_STRING, "a string"), Vm::to_text)?.to_vec();
            let length = text.len();
            Ok((call.lend_text(text), length))
        })
    }

    fn to_symbol(value: Handle) -> *const c_char {
        serve(|call| {
            let either = |_, value: Value| Ok(value.as_symbol().or(value.as_keyword()));
            let name = call.vm.name_of(call.read(value, (codes::NOT_SYMBOL, "a symbol"), either)?);
            Ok(call.lend_text(name_to_bytes(&name).into()))
        })
    }

    fn car(pair: Handle) -> Handle {
        make(|call| call.pair(pair).map(Pair::car))
    }

    fn cdr(pair: Handle) -> Handle {
        make(|call| call.pair(pair).map(Pair::cdr))
    }

    fn to_items(value: Handle, count: Length) -> *const Handle {
        with_length(count, |call| {
            let items: Vec<Value> = call.read(value, (NOT_LIST, "a proper list or a vector"), |vm, value| {
                Ok(vm.as_vector(value).map(|vector| vector.iter().collect()).or_else(|| vm.proper_items(value)))
            })?;
            let handles = items.into_iter().map(|item| call.handle(item)).collect::<Result<_>>()?;
            let handles = call.lent_items.push_mut(handles);
            Ok((handles.as_ptr(), handles.len()))
        })
    }

    fn global(name: CText) -> Handle {
        make(|call| {
            let name = name.name()?;
            call.vm.global(&name).ok_or_else(|| Error::new(codes::UNBOUND, format!("{name} is not defined")))
        })
    }

    fn call(callee: Handle, count: usize, arguments: CArray<Handle>) -> Handle {
        serve(|call| {
            let (callee, arguments) = (call.value(callee)?, call.values(arguments.first(count)?)?);
            let result = call.vm.call(callee, &arguments)?;
            call.handle(result)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_has_the_same_version_and_functions() {
        let header = include_str!("../../../../include/monk.h");
        let table = header.split_once("struct monk_host {").unwrap().1.split_once("};").unwrap().0;
        let names = table.lines().filter_map(|line| Some(line.split_once("(*")?.1.split_once(')')?.0));
        assert_eq!(names.collect::<Vec<_>>(), NAMES);
        assert!(header.contains(&format!("#define MONK_VERSION {VERSION}\n")));
    }
}
