//! Files that rules consult by name.

mod code_file;

use crate::cache::{forget, prepared};
use code_file::CodeFile;
use monk_runtime::{Error, Result, Vm, builtins, codes, file_identity};
use monk_syntax::decode;
use rustc_hash::FxHashSet;
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

const NOT_IN_FILE: u16 = 63;
const EMPTY_NOT_IN_FILE: u16 = 104;
const DOS_END_OF_FILE: &[u8] = b"\x1A";

/// A file of lines, which is kept because rules consult it for each event.
pub struct TableFile {
    /// What the rules call it.
    name: Box<[u8]>,
    identity: PathBuf,
    text: Vec<u8>,
    codes: OnceCell<CodeFile>,
    lines: OnceCell<FxHashSet<Box<[u8]>>>,
}

impl TableFile {
    fn new(name: &[u8], identity: PathBuf, bytes: &[u8]) -> TableFile {
        let decoded = decode(bytes);
        let mut text = decoded.strip_suffix(DOS_END_OF_FILE).unwrap_or(&decoded).to_vec();
        // Where lines end in LF a CR may be data, as in an HL7 segment.
        if !text.contains(&b'\n') {
            text.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        TableFile { name: name.into(), identity, text, codes: OnceCell::new(), lines: OnceCell::new() }
    }

    fn read(vm: &Vm, name: &[u8]) -> Result<TableFile> {
        let path = vm.find_file(name)?;
        vm.read_file(&path).map(|bytes| TableFile::new(name, file_identity(&path), &bytes))
    }

    #[inline]
    pub fn codes(&self) -> &CodeFile {
        self.codes.get_or_init(|| CodeFile::read(&self.text))
    }

    fn has_line(&self, wanted: &[u8]) -> bool {
        let content = |line: &[u8]| line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line).into();
        let lines = || self.text.split_inclusive(|byte| *byte == b'\n').map(content).collect();
        self.lines.get_or_init(lines).contains(wanted)
    }
}

#[inline]
pub fn table_file(vm: &Vm, name: &[u8]) -> Result<Rc<TableFile>> {
    prepared(vm, name, || TableFile::read(vm, name))
}

fn forget_tables(vm: &Vm, is_stale: impl Fn(&TableFile) -> bool) {
    // A log that rules write for each event must not cost them all that they have looked up.
    if forget(vm, is_stale) {
        vm.forget_translations();
    }
}

/// Has the file of that [`file_identity`] read again, if it is kept as a table.
pub fn note_change(vm: &Vm, identity: &Path) {
    forget_tables(vm, |table| table.identity.as_os_str() == identity.as_os_str());
}

/// Has each table read again whose name now leads to another file, or to none.
pub fn note_moves(vm: &Vm) {
    forget_tables(vm, |table| !vm.find_file(&table.name).is_ok_and(|path| file_identity(&path) == table.identity));
}

/// Has each table read again that differs from its file, after another program has run.
pub fn note_any_change(vm: &Vm) {
    // Comparing is much quicker than indexing again, and surer than the time of a change.
    let is_same = |old: &TableFile, new: TableFile| old.identity == new.identity && old.text == new.text;
    forget_tables(vm, |table| !TableFile::read(vm, &table.name).is_ok_and(|now| is_same(table, now)));
}

/// An example that starts with a file of that name and text.
macro_rules! with_file {
    ($name:literal, $text:literal, $source:literal) => {
        concat!("(display \"", $text, "\" (open-output-file \"", $name, "\"))\n", $source)
    };
}
pub(crate) use with_file;

#[builtins(External)]
pub mod table {
    use super::*;

    /// Whether `file`, which is found as by `load`, now holds exactly the bytes of `source`.
    #[builtin(name = "file-check",
        example(with_file!("seal", r"v7\n", r#"(list (file-check "v7\n" "seal") (file-check "v7" "seal"))"#), gives = "(#t #f)"),
        example(r#"(file-check "" "no/such/seal")"#, raises = codes::CANNOT_OPEN))]
    fn check(vm: &Vm, source: &[u8], file: &[u8]) -> Result<bool> {
        Ok(vm.read_file(&vm.find_file(file)?)? == source)
    }

    /// Gives `#t` if `source` is a whole line of `file`, and otherwise raises `Exception-FileLookup`. So does an empty
    /// `source`, whatever blank lines there are. The file is found and kept as by `data-map`.
    #[builtin(name = "file-lookup",
        example(with_file!("wards", r"ICU\r\n\r\nER", r#"(list (file-lookup "ICU" "wards") (file-lookup "ER" "wards"))"#), gives = "(#t #t)"),
        example(with_file!("wards", r"ICU\n", r#"(file-lookup "IC" "wards")"#), raises = NOT_IN_FILE),
        example(with_file!("wards", r"ICU\n\n", r#"(file-lookup "" "wards")"#), raises = EMPTY_NOT_IN_FILE))]
    fn lookup(vm: &Vm, source: &[u8], file: &[u8]) -> Result<bool> {
        let (code, what) = match table_file(vm, file)? {
            _ if source.is_empty() => (EMPTY_NOT_IN_FILE, "the data is empty, and so"),
            table if table.has_line(source) => return Ok(true),
            _ => (NOT_IN_FILE, "the data"),
        };
        Err(Error::new(code, format!("{what} is not a line of \"{}\"", file.escape_ascii())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_reads_the_same_however_it_was_saved() {
        for file in
            [&b"\xEF\xBB\xBFa,1\r\nb,2"[..], b"a,1\rb,2\r", b"a,1\nb,2\x1A", b"\xFF\xFEa\0,\x001\0\n\0b\0,\x002\0"]
        {
            let table = TableFile::new(b"", PathBuf::new(), file);
            assert_eq!((table.codes().find(b"a"), table.codes().find(b"b")), (Some(&b"1"[..]), Some(&b"2"[..])));
            assert!(table.has_line(b"a,1") && table.has_line(b"b,2"));
        }
    }
}
