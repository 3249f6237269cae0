//! `load-extension`, and the procedures that it defines.

use super::library::{self, NOT_A_LIBRARY, Setup};
use crate::checks::text;
use monk_runtime::builtin::Builtin;
use monk_runtime::{Error, Foreign, Result, Value, Vm, builtins, codes, parts_of_name};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::rc::Rc;

const NAME_TOO_LONG: u16 = 113;
const LONGEST_FOLDER: usize = 256;
const LONGEST_FILE: usize = 64;
const BUILT_IN_PREFIX: &[u8] = b"stc_monk";

/// By the identity of its file. `None` while its init function runs, which may load other files.
#[derive(Default)]
struct Loaded(RefCell<FxHashMap<PathBuf, Option<Rc<Setup>>>>);

#[derive(Clone)]
struct Procedure {
    setup: Rc<Setup>,
    index: usize,
}

impl Foreign for Procedure {
    fn describe(&self) -> String {
        self.setup.functions()[self.index].name.to_string()
    }

    fn called_through(&self) -> Option<&'static Builtin> {
        unnamed::BUILTINS.first()
    }

    fn arity(&self) -> Option<RangeInclusive<usize>> {
        let function = &self.setup.functions()[self.index];
        Some(function.least..=function.most)
    }
}

#[builtins(External)]
mod unnamed {
    use super::*;

    #[builtin(name = "extension")]
    fn call(vm: &mut Vm, procedure: Value, arguments: &[Value]) -> Result<Value> {
        let Procedure { setup, index } = vm.as_foreign::<Procedure>(procedure).expect("only they lead here").clone();
        setup.call(vm, index, arguments, 0)
    }
}

fn load_once(vm: &mut Vm, path: PathBuf) -> Result<()> {
    if vm.state::<Loaded>().0.borrow().contains_key(&path) {
        return Ok(());
    }
    vm.end_declarations();
    vm.state::<Loaded>().0.borrow_mut().insert(path.clone(), None);
    let setup = Setup::load(vm, &path, b"monk_extension_init");
    let mut loaded = vm.state::<Loaded>().0.borrow_mut();
    let setup = setup.inspect_err(|_| _ = loaded.remove(&path))?;
    for (index, function) in setup.functions().iter().enumerate() {
        vm.define(&function.name, vm.foreign(Procedure { setup: setup.clone(), index }));
    }
    loaded.insert(path, Some(setup));
    Ok(())
}

#[builtins(External)]
pub mod table {
    use super::*;

    /// Defines the procedures of a `library` in C, unless it is loaded already. It is looked for as `load` looks for a
    /// file, and `NAME.dll` also finds `NAME.so`. The name may have 64 bytes, after 256 of folders.
    ///
    /// The libraries named `stc_monk*.dll` are built in, so they load from any folder and need not exist.
    #[builtin(name = "load-extension", declarative,
        example(r#"(load-extension "C:/bin/STC_MONKEXT.DLL") 'ready"#, gives = "ready"),
        example(r#"(load-extension "no/such/billing.dll")"#, raises = codes::CANNOT_OPEN),
        example(r#"(load-extension "stc_monkext")"#, raises = NOT_A_LIBRARY),
        example(r#"(load-extension (string-append (make-string 61 #\x) ".dll"))"#, raises = NAME_TOO_LONG))]
    fn load_extension(vm: &mut Vm, library: Value) -> Result<()> {
        let name = text(vm, 0, library)?;
        let file = parts_of_name(name).pop().unwrap_or_default();
        if file.len() > LONGEST_FILE || name.len() - file.len() > LONGEST_FOLDER {
            let message = format!("a library's name may have {LONGEST_FILE} bytes, after {LONGEST_FOLDER} of folders");
            return Err(Error::new(NAME_TOO_LONG, message));
        }
        if library::stem(&file)?.to_ascii_lowercase().starts_with(BUILT_IN_PREFIX) {
            return Ok(());
        }
        load_once(vm, library::find(vm, name)?)
    }
}
