//! A table of values by name, one for each machine.
//!
//! The values lie in one vector on the heap. With a handle for each, every collection would visit them all.

use monk_runtime::{Handle, Result, Value, Vector, Vm, builtins};
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;

const NOT_STRING_OR_SYMBOL: u16 = 92;
const FIRST_CAPACITY: usize = 16;

#[derive(Default)]
struct SymbolTable {
    /// Where each name's value lies. Names may come from events, so the hash is one that they cannot be made to flood.
    places: RefCell<HashMap<Box<[u8]>, usize>>,
    values: OnceCell<Handle>,
}

impl SymbolTable {
    fn values<'vm>(&self, vm: &'vm Vm) -> Option<Vector<'vm>> {
        vm.as_vector(vm.kept(*self.values.get()?))
    }

    fn get(&self, vm: &Vm, name: &[u8]) -> Option<Value> {
        self.values(vm)?.get(*self.places.borrow().get(name)?)
    }

    fn put(&self, vm: &Vm, name: &[u8], value: Value) -> Result<()> {
        let mut places = self.places.borrow_mut();
        let known = places.get(name).copied();
        let (place, values) = (known.unwrap_or(places.len()), self.values(vm));
        if values.and_then(|values| values.set(vm, place, value)).is_none() {
            let item = |index| values.and_then(|values| values.get(index));
            let item = |index| if index == place { value } else { item(index).unwrap_or(Value::FALSE) };
            let larger = vm.vector((0..FIRST_CAPACITY.max(2 * place)).map(item))?;
            vm.replace_kept(*self.values.get_or_init(|| vm.keep(larger)), larger);
        }
        if known.is_none() {
            places.insert(name.into(), place);
        }
        Ok(())
    }
}

fn with_name<T>(vm: &Vm, key: Value, work: impl FnOnce(&[u8]) -> T) -> Result<T> {
    match (key.as_symbol(), vm.to_text(key)?) {
        (Some(symbol), _) => Ok(work(vm.name_of(symbol).as_bytes())),
        (_, Some(text)) => Ok(work(text)),
        _ => Err(vm.bad_argument(NOT_STRING_OR_SYMBOL, 0, "a symbol or a string", key)),
    }
}

#[builtins(Stateful)]
pub mod table {
    use super::*;

    /// Keeps `value` under `key`, in place of any earlier one, and gives `key`. That is a symbol, or a string that
    /// stands for the symbol of that name. The table lasts from one event to the next.
    #[builtin(name = "symbol-table-put", example("(symbol-table-put 'ward \"ICU\")", gives = "ward"),
        example("(symbol-table-put 4 \"ICU\")", raises = NOT_STRING_OR_SYMBOL))]
    fn put(vm: &Vm, key: Value, value: Value) -> Result<Value> {
        with_name(vm, key, |name| vm.state::<SymbolTable>().put(vm, name, value))?.map(|()| key)
    }

    /// The value that `symbol-table-put` keeps under `key`, or `#f`.
    #[builtin(
        name = "symbol-table-get",
        example(
            r#"(symbol-table-put 'ward "ICU") (map symbol-table-get '(ward "ward" bed))"#,
            gives = r#"("ICU" "ICU" #f)"#
        )
    )]
    fn get(vm: &Vm, key: Value) -> Result<Option<Value>> {
        with_name(vm, key, |name| vm.state::<SymbolTable>().get(vm, name))
    }
}
