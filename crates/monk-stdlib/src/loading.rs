//! Loading source files and extensions.

use crate::checks::text;
use monk_runtime::{Error, Result, Value, Vm, builtins, codes};

const NOT_A_LIBRARY: u16 = 85;

#[builtins]
pub mod table {
    use super::*;

    /// Evaluates the forms in a file. It is looked for in the current folder, beside the file that is being loaded,
    /// and along the load path.
    #[builtin(name = "load", declarative, example(r#"(load "no/such/rules.monk")"#, raises = codes::CANNOT_OPEN))]
    fn load(vm: &mut Vm, file: Value) -> Result<()> {
        let path = vm.find_file(text(vm, 0, file)?)?;
        vm.load_file(&path)
    }

    /// Accepts the libraries named `stc_monk*.dll`, in any folder, and has nothing to load for them.
    /// No other library can be loaded.
    #[builtin(name = "load-extension", declarative,
        example(r#"(load-extension "C:/bin/STC_MONKEXT.DLL") 'ready"#, gives = "ready"),
        example(r#"(load-extension "billing.dll")"#, raises = codes::CANNOT_OPEN),
        example(r#"(load-extension "stc_monkext")"#, raises = NOT_A_LIBRARY))]
    fn load_extension(library: &[u8]) -> Result<()> {
        let name = library.rsplit(|byte| b"/\\".contains(byte)).next().unwrap_or_default().to_ascii_lowercase();
        if !name.ends_with(b".dll") {
            return Err(Error::new(NOT_A_LIBRARY, "the name of a library must end in .dll"));
        }
        let refusal = || format!("cannot load \"{}\": only stc_monk*.dll is built in", library.escape_ascii());
        name.starts_with(b"stc_monk").then_some(()).ok_or_else(|| Error::new(codes::CANNOT_OPEN, refusal()))
    }
}
