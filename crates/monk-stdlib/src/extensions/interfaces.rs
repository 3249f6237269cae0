//! Interfaces: objects whose functions are called by name.

use super::library::{self, NOT_A_LIBRARY, Setup};
use crate::checks::text;
use monk_runtime::builtin::Builtin;
use monk_runtime::{Error, Foreign, Result, Value, Vm, builtins, codes};
use monk_syntax::name_from_bytes;
use std::rc::Rc;

const NOT_INTERFACE: u16 = 183;
const NO_SUCH_FUNCTION: u16 = 184;

/// The state of a library may hold files or connections, which should not wait long for the collector.
const ASSUMED_STATE_BYTES: usize = 1 << 16;

#[derive(Clone)]
pub enum Interface {
    /// Its functions are the global procedures.
    Monk,
    Library(Rc<Setup>),
}

impl Foreign for Interface {
    fn describe(&self) -> String {
        "{MONK_ATOM_TYPE_INTERFACE}".to_owned()
    }

    fn held_bytes(&self) -> usize {
        if let Interface::Library(_) = self { ASSUMED_STATE_BYTES } else { 0 }
    }

    fn called_through(&self) -> Option<&'static Builtin> {
        table::BUILTINS.first()
    }
}

fn no_such_function(name: &str) -> Error {
    Error::new(NO_SUCH_FUNCTION, format!("the interface has no function \"{name:.40}\""))
}

#[builtins(External)]
pub mod table {
    use super::*;

    // It stands first, where `called_through` looks for it.
    /// Calls the function of that `name` in `interface`, and gives its result. `(interface name argument ...)` does the
    /// same.
    #[builtin(name = "invoke",
        example(r#"(define monk (interface-handle)) (list (invoke monk "max" 2 5) (monk "min" 2 5))"#, gives = "(5 2)"),
        example(r#"(invoke (interface-handle) "no such function")"#, raises = NO_SUCH_FUNCTION),
        example("((interface-handle))", raises = codes::TOO_FEW),
        example(r#"(invoke car "car")"#, raises = NOT_INTERFACE))]
    fn invoke(vm: &mut Vm, interface: Value, name: Value, arguments: &[Value]) -> Result<Value> {
        let wrong = || vm.bad_argument(NOT_INTERFACE, 0, "an interface", interface);
        let interface = vm.as_foreign::<Interface>(interface).ok_or_else(wrong)?.clone();
        let name = name_from_bytes(text(vm, 1, name)?);
        match interface {
            Interface::Monk => {
                let procedure = vm.global(&name).filter(|value| vm.is_procedure(*value));
                vm.call(procedure.ok_or_else(|| no_such_function(&name))?, arguments)
            }
            Interface::Library(setup) => {
                let index = setup.functions().iter().position(|function| *function.name == *name);
                setup.call(vm, index.ok_or_else(|| no_such_function(&name))?, arguments, 2)
            }
        }
    }

    /// A new interface from a `library` in C, which is found as by `load-extension`. The library's function `init`, by
    /// default `monk_interface_init`, gives it its functions and a state of its own.
    #[builtin(name = "load-interface",
        example(r#"(load-interface "no/such/queue.dll")"#, raises = codes::CANNOT_OPEN),
        example(r#"(load-interface "queue.so" "open_queue")"#, raises = NOT_A_LIBRARY))]
    fn load(vm: &mut Vm, library: Value, init: Option<Value>) -> Result<Value> {
        let name = text(vm, 0, library)?;
        let init = init.map_or(Ok(&b"monk_interface_init"[..]), |init| text(vm, 1, init))?.to_vec();
        let setup = Setup::load(vm, &library::find(vm, name)?, &init)?;
        Ok(vm.foreign(Interface::Library(setup)))
    }

    /// An interface to Monk itself, whose functions are the global procedures.
    #[builtin(name = "interface-handle", purity = Stateful,
        example(r#"(define (twice n) (* 2 n)) (invoke (interface-handle) "twice" 4)"#, gives = "8"))]
    fn handle(vm: &Vm) -> Value {
        vm.foreign(Interface::Monk)
    }

    /// Whether `object` is an interface.
    #[builtin(name = "interface?", purity = Pure, example("(map interface? (list (interface-handle) invoke))", gives = "(#t #f)"))]
    fn is_interface(vm: &Vm, object: Value) -> bool {
        vm.as_foreign::<Interface>(object).is_some()
    }
}
