//! Users' tables for gaiji, the characters that a site or a maker has added to a set.

mod file;

use super::code_table::Code;
use super::japanese::CUSTOMISABLE;
use super::scheme::Scheme;
use super::sets::Charset;
use crate::cache::prepared;
use crate::checks::{WRONG_FORM, must_be};
use crate::files::with_file;
use file::{BAD_TABLE, Entries};
use monk_runtime::{Result, Vm, builtins, codes};
use rustc_hash::FxHashMap;
use std::cell::{Ref, RefCell};
use std::rc::Rc;

/// A conversion that has a twin with `_g`.
pub struct Customisable {
    pub name: &'static str,
    pub from: &'static Charset,
    pub to: &'static Charset,
}

impl Customisable {
    fn named(name: &[u8]) -> Result<&'static Customisable> {
        let name = name.strip_suffix(b"_g").unwrap_or(name);
        let wrong = || must_be(WRONG_FORM, 0, r#"the name of a conversion that has a _g form, such as "sjis2euc""#);
        CUSTOMISABLE.iter().find(|conversion| conversion.name.as_bytes() == name).ok_or_else(wrong)
    }

    fn has_utf8_side(&self) -> bool {
        matches!((self.from.scheme, self.to.scheme), (Scheme::Utf8, _) | (_, Scheme::Utf8))
    }
}

pub struct Table {
    file: Box<[u8]>,
    entries: Rc<Entries>,
}

impl Table {
    #[inline]
    pub fn get(&self, code: Code) -> Option<Code> {
        self.entries.codes.get(&code).copied()
    }

    /// Whether it has an entry for a code below 0x80, so that runs of ASCII cannot just be copied.
    pub fn has_ascii(&self) -> bool {
        self.entries.has_ascii
    }
}

/// The tables of each conversion, in the order in which they were set.
#[derive(Default)]
struct ByConversion(RefCell<FxHashMap<&'static str, Vec<Table>>>);

#[inline]
pub fn tables_of<'vm>(vm: &'vm Vm, conversion: &str) -> Ref<'vm, [Table]> {
    Ref::map(vm.state::<ByConversion>().0.borrow(), |all| all.get(conversion).map_or(&[][..], Vec::as_slice))
}

fn add_table(vm: &Vm, conversion: &Customisable, file: &[u8]) -> Result<()> {
    let contents = vm.read_file(&vm.find_file(file)?)?;
    // Rules may set a table for each event, so the same contents are parsed only once.
    let key = [conversion.name.as_bytes(), b" ", &contents].concat();
    let entries = prepared(vm, &key, || Entries::parse(file, &contents, conversion))?;
    let mut all = vm.state::<ByConversion>().0.borrow_mut();
    let tables = all.entry(conversion.name).or_default();
    match tables.iter_mut().find(|table| *table.file == *file) {
        Some(table) => table.entries = entries,
        None => tables.push(Table { file: file.into(), entries }),
    }
    Ok(())
}

fn clear_tables<'a>(vm: &Vm, conversions: impl IntoIterator<Item = &'a Customisable>) {
    let mut all = vm.state::<ByConversion>().0.borrow_mut();
    conversions.into_iter().for_each(|conversion| drop(all.remove(conversion.name)));
}

#[builtins(Stateful)]
pub mod table {
    use super::*;

    /// Removes the gaiji tables of all conversions but those to and from UTF-8. Tables also work without this call.
    #[builtin(name = "init-gaiji",
        example(with_file!("site", "0x41 0x42",
            r#"(set-gaiji-table "sjis2euc" "site") (init-gaiji) (display (sjis2euc_g "A"))"#),
            prints = "A"))]
    fn init(vm: &Vm) {
        clear_tables(vm, CUSTOMISABLE.iter().filter(|conversion| !conversion.has_utf8_side()));
    }

    /// Removes the gaiji tables of `sjis2utf8` and `utf82sjis`. Tables also work without this call.
    #[builtin(name = "init-utf8gaiji",
        example(with_file!("site", "0x41 0x42",
            r#"(set-utf8gaiji-table "sjis2utf8" "site") (init-utf8gaiji) (display (sjis2utf8_g "A"))"#),
            prints = "A"))]
    fn init_utf8(vm: &Vm) {
        clear_tables(vm, CUSTOMISABLE.iter().filter(|conversion| conversion.has_utf8_side()));
    }

    /// Reads `file`, which is found as by `load`, as a table for the `_g` form of the conversion named `function`.
    /// Each line has a code and what it becomes, such as `0x80A1 0xF040`, and `#` starts a comment.
    ///
    /// An entry wins over the standard table. A table that was set earlier wins until `clear-gaiji-table`.
    #[builtin(name = "set-gaiji-table", purity = External,
        example(with_file!("site", r"0x80A1 0xF040 # our logo\n",
            r#"(set-gaiji-table "jef2sjis" "site") (string->hexdump (jef2sjis_g "\x28\x80\xA1\x29"))"#),
            gives = r#""F040""#),
        example(with_file!("site", "0x80A1", r#"(set-gaiji-table "jef2sjis" "site")"#), raises = BAD_TABLE),
        example(r#"(set-gaiji-table "jef2sjis" "no/such/table")"#, raises = codes::CANNOT_OPEN),
        example(r#"(set-gaiji-table "jef2euc" "site")"#, raises = WRONG_FORM))]
    fn set(vm: &Vm, function: &[u8], file: &[u8]) -> Result<()> {
        add_table(vm, Customisable::named(function)?, file)
    }

    /// The same as `set-gaiji-table`. On the side of UTF-8 a table has code points, not bytes.
    #[builtin(name = "set-utf8gaiji-table", purity = External,
        example(with_file!("names", "0xF040 0x20BB7",
            r#"(set-utf8gaiji-table "sjis2utf8" "names") (display (sjis2utf8_g "\xF0\x40"))"#),
            prints = "𠮷"))]
    fn set_utf8(vm: &Vm, function: &[u8], file: &[u8]) -> Result<()> {
        set(vm, function, file)
    }

    /// Removes the gaiji tables of the conversion named `function`, if it has any.
    #[builtin(name = "clear-gaiji-table",
        example(with_file!("site", "0x41 0x42",
            r#"(set-gaiji-table "sjis2euc" "site") (clear-gaiji-table "sjis2euc") (display (sjis2euc_g "A"))"#),
            prints = "A"))]
    fn clear(vm: &Vm, function: &[u8]) -> Result<()> {
        Customisable::named(function).map(|conversion| clear_tables(vm, [conversion]))
    }
}
