//! Finds and loads the files that rules name.
//!
//! Each machine has a working folder of its own. That of the process never changes, since other machines use it, and
//! so do the host's own paths: its rules, its load path and its output.

use crate::{Error, Result, Vm, codes};
use std::path::{Component, Path, PathBuf};

/// A file that loads itself should fail long before it has filled the stack.
pub(crate) const MOST_NESTED_FILES: usize = 200;

/// One path for a file, whichever way it is named.
pub fn file_identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// `name` under `folder`, taking each part in whatever letter case it has there.
fn find_ignoring_case(folder: &Path, name: &Path) -> Option<PathBuf> {
    name.components().try_fold(folder.to_owned(), |found, part| {
        let exact = found.join(part);
        let Component::Normal(wanted) = part else { return Some(exact) };
        if exact.exists() {
            return Some(exact);
        }
        let listed = if found.as_os_str().is_empty() { Path::new(".") } else { &found };
        let names = listed.read_dir().ok()?.filter_map(|entry| Some(entry.ok()?.file_name()));
        names.filter(|name| name.eq_ignore_ascii_case(wanted)).min().map(|name| found.join(name))
    })
}

fn with_slashes(name: &[u8]) -> Vec<u8> {
    /// In `"maps\results.ssc"` the reader has taken `\r` for the control character. These are the letters of 7 to 13.
    const ESCAPE_LETTERS: &[u8; 7] = b"abtnvfr";
    let mut slashed = Vec::new();
    for &byte in name {
        match byte {
            b'\\' => slashed.push(b'/'),
            7..=13 => slashed.extend([b'/', ESCAPE_LETTERS[usize::from(byte - 7)]]),
            _ => slashed.push(byte),
        }
    }
    slashed
}

/// The folders and the file in a name, which may have been written on Windows.
pub fn parts_of_name(name: &[u8]) -> Vec<Vec<u8>> {
    with_slashes(name).split(|byte| *byte == b'/').map(<[u8]>::to_vec).collect()
}

/// What a name that was written on Windows may be called here, the closest first.
fn windows_spellings(name: &[u8]) -> Vec<PathBuf> {
    let slashed = with_slashes(name);
    // A drive or a share does not exist here, but the site's folders may have been copied from some level down.
    let is_absolute = matches!(name, [b'\\' | 7..=13, ..] | [b'A'..=b'Z' | b'a'..=b'z', b':', ..]);
    let tails = (1..slashed.len()).filter(|&at| is_absolute && slashed[at - 1] == b'/' && slashed[at] != b'/');
    std::iter::once(0).chain(tails).map(|at| path_from_bytes(&slashed[at..])).collect()
}

#[cfg(unix)]
pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

pub fn cannot_open(path: &Path, reason: impl std::fmt::Display) -> Error {
    Error::new(codes::CANNOT_OPEN, format!("cannot open \"{}\": {reason}", path.display()))
}

impl Vm {
    /// Until this is called, names stay as they were written.
    pub fn set_working_folder(&self, folder: PathBuf) {
        self.working_folder.replace(folder);
    }

    /// What `name` means in the working folder, with no search. The empty name is that of nothing.
    pub fn path_of(&self, name: &[u8]) -> PathBuf {
        if name.is_empty() { PathBuf::new() } else { self.working_folder.borrow().join(path_from_bytes(name)) }
    }

    /// As [`Self::find_file`], for a folder.
    pub fn find_folder(&self, name: &[u8]) -> Option<PathBuf> {
        self.search_for(name, |path| !name.is_empty() && path.is_dir())
    }

    /// As [`Self::find_file`], always asking the file system.
    pub(crate) fn search(&self, name: &[u8]) -> Result<PathBuf> {
        self.search_for(name, Path::is_file).ok_or_else(|| cannot_open(&path_from_bytes(name), "there is no such file"))
    }

    fn search_for(&self, name: &[u8], is_wanted: impl Fn(&Path) -> bool) -> Option<PathBuf> {
        let working_folder = self.working_folder.borrow();
        let beside = self.loading.iter().rev().chain(&self.first_loaded).filter_map(|file| file.parent());
        let along = self.load_path.iter().map(PathBuf::as_path);
        let folders: Vec<&Path> = std::iter::once(working_folder.as_path()).chain(beside).chain(along).collect();
        let exact = path_from_bytes(name);
        let spellings = windows_spellings(name);
        let loose =
            spellings.iter().flat_map(|name| folders.iter().filter_map(|folder| find_ignoring_case(folder, name)));
        folders.iter().map(|folder| folder.join(&exact)).chain(loose).find(|path| is_wanted(path))
    }

    pub fn read_file(&self, path: &Path) -> Result<Vec<u8>> {
        std::fs::read(path).map_err(|error| cannot_open(path, error))
    }

    /// Evaluates the forms of a file.
    pub fn load_file(&mut self, path: &Path) -> Result<()> {
        if self.loading.len() >= MOST_NESTED_FILES {
            return Err(Error::new(codes::STACK_OVERFLOW, "files load each other without end"));
        }
        self.load_if_needed(path, |vm| {
            let text = vm.read_file(path)?;
            vm.first_loaded.get_or_insert_with(|| path.to_owned());
            vm.loading.push(path.to_owned());
            let result = vm.eval_source(&path.to_string_lossy(), &text);
            vm.loading.pop();
            result.map(drop)
        })
    }
}
