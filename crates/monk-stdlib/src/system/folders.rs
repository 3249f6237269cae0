//! Folders, and the names of the files in them.

use crate::files::{note_change, note_moves, with_file};
use monk_runtime::{Result, Value, Vm, builtins, file_identity};
use std::ffi::OsString;
use std::path::Path;
use std::{fs, io};

/// In byte order, with `.` and `..`.
pub fn names_in(folder: &Path) -> io::Result<Vec<OsString>> {
    let listed = folder.read_dir()?.map(|entry| Ok(entry?.file_name()));
    let mut names = listed.chain([".", ".."].map(|name| Ok(name.into()))).collect::<io::Result<Vec<_>>>()?;
    names.sort_unstable();
    Ok(names)
}

#[builtins(External)]
pub mod table {
    use super::*;

    /// Whether there is a file or folder of that `name`.
    #[builtin(name = "file-exists?", example(with_file!("here", "", r#"(map file-exists? '("here" "gone" ""))"#), gives = "(#t #f #f)"))]
    fn exists(vm: &Vm, name: &[u8]) -> bool {
        vm.path_of(name).exists()
    }

    /// Deletes the file `name`, and tells whether it could. It does not delete a folder.
    #[builtin(name = "file-delete", example(with_file!("draft", "", r#"(map file-delete '("draft" "draft" "."))"#), gives = "(#t #f #f)"))]
    fn delete(vm: &Vm, name: &[u8]) -> bool {
        fs::remove_file(vm.path_of(name)).inspect(|()| note_moves(vm)).is_ok()
    }

    /// Gives a file or folder another name on the same file system, and tells whether it could. A file that has the
    /// `new-name` is replaced.
    #[builtin(name = "file-rename",
        example(with_file!("batch.part", "7", r#"(list (file-rename "batch.part" "batch") (file-check "7" "batch"))"#), gives = "(#t #t)"),
        example(r#"(file-rename "no/such/batch" "batch")"#, gives = "#f"))]
    fn rename(vm: &Vm, name: &[u8], new_name: &[u8]) -> bool {
        let target = vm.path_of(new_name);
        let is_done = fs::rename(vm.path_of(name), &target).is_ok();
        if is_done {
            note_change(vm, &file_identity(&target));
            note_moves(vm);
        }
        is_done
    }

    /// A vector of the names in `folder`, in byte order and with `.` and `..`, or `#f` if it cannot be read. The folder
    /// is looked for as `load` looks for a file.
    #[builtin(name = "directory",
        example(with_file!("census", "", r#"(car (member "census" (vector->list (directory "."))))"#), gives = r#""census""#),
        example(r#"(map directory '("no/such/folder" ""))"#, gives = "(#f #f)"))]
    fn list(vm: &Vm, folder: &[u8]) -> Result<Option<Value>> {
        let Some(names) = vm.find_folder(folder).and_then(|folder| names_in(&folder).ok()) else { return Ok(None) };
        let strings = names.iter().map(|name| vm.string(name.as_encoded_bytes())).collect::<Result<Vec<_>>>()?;
        vm.vector(strings.into_iter()).map(Some)
    }

    /// Makes `folder` the working folder of these rules and of the programs that they run, and tells whether it could.
    /// Paths on the command line, such as the load path, keep their meaning.
    #[builtin(name = "change-directory",
        example(r#"(system "mkdir -p inbox; touch inbox/a04") (change-directory "inbox") (directory ".")"#, gives = r#"#("." ".." "a04")"#),
        example(with_file!("plain", "", r#"(map change-directory '("plain" "no/such/folder" ""))"#), gives = "(#f #f #f)"))]
    fn change(vm: &Vm, folder: &[u8]) -> bool {
        // Looking up `.` in it takes the same permission as entering it.
        let Some(folder) = vm.path_of(folder).canonicalize().ok().filter(|folder| folder.join(".").is_dir()) else {
            return false;
        };
        vm.set_working_folder(folder);
        note_moves(vm);
        true
    }
}
