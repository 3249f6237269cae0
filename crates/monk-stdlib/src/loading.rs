//! Loading source files.

use crate::checks::text;
use crate::files::with_file;
use crate::system::folders::names_in;
use monk_runtime::{Error, Result, Value, Vm, builtins, cannot_open, codes, parts_of_name, path_from_bytes};
use std::cell::Cell;
use std::path::{Path, PathBuf};

/// The folder of e*Gate's own library, whose procedures are built in.
const LIBRARY_FOLDER: &[u8] = b"monk_library";

/// How often `load-directory` has been called.
#[derive(Default)]
struct FolderLoads(Cell<u64>);

fn source_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = names_in(folder).map_err(|cause| cannot_open(folder, cause))?.into_iter().map(|name| folder.join(name));
    Ok(paths
        .filter(|path| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("monk")) && path.is_file())
        .collect())
}

/// The reference has a folder pass over errors, which would hide a broken file.
fn load_or_warn(vm: &mut Vm, path: &Path) -> Result<()> {
    match vm.load_file(path) {
        Err(mut error) if error.can_be_caught() => {
            // A warning has the place of `load-directory`.
            let place = vm.place(error.span).map(|place| format!(" at {place}")).unwrap_or_default();
            error.details.push(("note", format!("loading \"{}\" has stopped{place}", path.display())));
            vm.warn(error)
        }
        outcome => outcome,
    }
}

#[builtins(External)]
pub mod table {
    use super::*;

    /// Evaluates the forms in a file. It is looked for in the working folder, beside the file that is being loaded,
    /// and along the load path.
    #[builtin(name = "load", declarative,
        example(with_file!("limits.monk", "(define beds 12)", r#"(load "limits.monk") beds"#), gives = "12"),
        example(r#"(load "no/such/rules.monk")"#, raises = codes::CANNOT_OPEN))]
    fn load(vm: &mut Vm, file: Value) -> Result<()> {
        let path = vm.find_file(text(vm, 0, file)?)?;
        vm.load_file(&path)
    }

    /// Loads the `.monk` files in `folder`, in the byte order of their names. The folder is looked for as `load` looks
    /// for a file. An error in a file is only a warning, and the next file is loaded. But no more are loaded after a
    /// file that itself calls `load-directory`.
    ///
    /// A folder in or under `monk_library` need not exist, as the procedures of that library are built in.
    #[builtin(name = "load-directory",
        example(r#"(system "mkdir -p shared; echo '(define floors 3)' >shared/site.monk") (load-directory "shared") floors"#, gives = "3"),
        example(r#"(load-directory "/opt/monk_library/conversions") 'ready"#, gives = "ready"),
        example(r#"(load-directory "no/such/folder")"#, raises = codes::CANNOT_OPEN))]
    fn load_folder(vm: &mut Vm, folder: Value) -> Result<()> {
        let name = text(vm, 0, folder)?;
        let files = match vm.find_folder(name) {
            Some(folder) => source_files(&folder)?,
            None if parts_of_name(name).iter().any(|part| part.eq_ignore_ascii_case(LIBRARY_FOLDER)) => Vec::new(),
            None => return Err(cannot_open(&path_from_bytes(name), "there is no such folder")),
        };
        vm.state::<FolderLoads>().0.update(|count| count + 1);
        let loads = vm.state::<FolderLoads>().0.get();
        for path in files {
            if vm.state::<FolderLoads>().0.get() != loads {
                let reason = "as the file before it calls load-directory";
                let message = format!("\"{}\" and the files after it are not loaded, {reason}", path.display());
                return vm.warn(Error::new(codes::GENERIC, message).by("load-directory"));
            }
            load_or_warn(vm, &path)?;
        }
        Ok(())
    }
}
