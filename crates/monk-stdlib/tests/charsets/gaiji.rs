//! Users' tables.

use crate::{check, check_error, machine};
use monk_runtime::Vm;
use tempfile::NamedTempFile;

fn set_from(vm: &mut Vm, function: &str, file: &NamedTempFile, contents: &[u8]) -> Result<(), String> {
    std::fs::write(file, contents).unwrap();
    let arguments = [function, file.path().to_str().unwrap()].map(|text| vm.string(text.as_bytes()).unwrap());
    let result = vm.call(vm.global("set-gaiji-table").unwrap(), &arguments);
    result.map(drop).map_err(|error| String::from_utf8(error.headline()).unwrap())
}

fn set(vm: &mut Vm, function: &str, contents: &[u8]) -> Result<(), String> {
    set_from(vm, function, &NamedTempFile::new().unwrap(), contents)
}

#[test]
fn a_table_serves_only_the_twin_of_its_function_in_its_machine() {
    let vm = &mut machine();
    set(vm, "sjis2jef", b"0x8A4B 0x80A1").unwrap();
    check(vm, "sjis2jef_g", b"\x8A\x4B\x88\xEA", b"\x28\x80\xA1\xB0\xEC\x29");
    check(vm, "sjis2jef", b"\x8A\x4B", b"\x28\xB3\xAC\x29");
    check(vm, "sjis2jef_m_g", b"\x8A\x4B", b"\x28\xB3\xAC\x29");
    check_error(vm, "jef2sjis_g", b"\x28\x80\xA1\x29", "0x80A1 at byte 1 is no known character of JEF");
    check(&mut machine(), "sjis2jef_g", b"\x8A\x4B", b"\x28\xB3\xAC\x29");
}

#[test]
fn entries_may_have_any_length_and_get_their_shifts() {
    let vm = &mut machine();
    let entries: [(&str, &str, &[u8], &[u8]); 7] = [
        ("sjis2euc_g", "0xF040 0x8FF5A1\n0x5C 0xA1EF", b"\\\xF0\x40\x95\x5C", b"\xA1\xEF\x8F\xF5\xA1\xC9\xBD"),
        ("euc2sjis_g", "0x8FB0A1 0x3F", b"a\x8F\xB0\xA1", b"a?"),
        ("sjis2jis_g", "0x8740 0x2D21", b"\x87\x40a", b"\x1B$B-!\x1B(Ba"),
        ("jis2sjis_g", "0x2D21 0x8740", b"-!\x1B$B-!\x1B(B", b"-!\x87\x40"),
        ("sjis2ebcdic_g", "0x5C 0xB2\n0x8740 0x6941", b"\x87\x40\\", b"\x0E\x69\x41\x0F\xB2"),
        ("utf82sjis_g", "U+20BB7 0xF040", "a𠮷".as_bytes(), b"a\xF0\x40"),
        ("sjis2utf8_g", "0x8160 0x301C", b"\x81\x60", "\u{301C}".as_bytes()),
    ];
    for (function, table, text, expected) in entries {
        set(vm, function, table.as_bytes()).unwrap();
        check(vm, function, text, expected);
    }
}

#[test]
fn an_earlier_table_wins_and_a_file_is_read_anew() {
    let (vm, file) = (&mut machine(), NamedTempFile::new().unwrap());
    set_from(vm, "sjis2euc", &file, b"0x61 0x31").unwrap();
    set(vm, "sjis2euc", b"0x61 0x32\n0x62 0x32").unwrap();
    check(vm, "sjis2euc_g", b"abc", b"12c");
    set_from(vm, "sjis2euc", &file, b"0x63 0x33").unwrap();
    check(vm, "sjis2euc_g", b"abc", b"223");
}

#[test]
fn each_init_removes_only_its_own_tables() {
    for (init, euc, utf8) in [("(init-gaiji)", b"a", b"b"), ("(init-utf8gaiji)", b"b", b"a")] {
        let vm = &mut machine();
        ["sjis2euc", "sjis2utf8"].iter().for_each(|function| set(vm, function, b"0x61 0x62").unwrap());
        vm.eval_source("init", init.as_bytes()).unwrap();
        check(vm, "sjis2euc_g", b"a", euc);
        check(vm, "sjis2utf8_g", b"a", utf8);
    }
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let utf16: Vec<u8> = "\u{FEFF}0x61\t0x31\r\n0x62\t0x32".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for contents in [
        &b"\xEF\xBB\xBF# \x8A\x4B\r\n\r\n  0x0061 0X31  \r\n0x62 0x32#two\r\n\x1A"[..],
        b"0x61,0x31\r,\r\"0x62\";\"0x32\";\r0x61 0x31",
        &utf16,
    ] {
        let vm = &mut machine();
        set(vm, "sjis2euc", contents).unwrap();
        check(vm, "sjis2euc_g", b"abc", b"12c");
    }
}

#[test]
fn a_fault_in_a_table_is_reported_with_its_line() {
    let vm = &mut machine();
    for (function, line, problem) in [
        ("sjis2euc", "0xF040", "expected two codes"),
        ("sjis2euc", "0xF040 0xF5A1 logo", "expected two codes"),
        ("sjis2euc", "8140 0xF5A1", "expected a code in hex after 0x, not \"8140\""),
        ("sjis2euc", "0x61 0x33", "an earlier line maps 0x61 to 0x31"),
        ("sjis2utf8", "0xF040 0xE69DB1", "0xE69DB1 is no Unicode code point"),
        ("sjis2keis", "0xF040 0x0A4281", "0xA4281 is too long for a code of KEIS"),
    ] {
        let error = set(vm, function, format!("0x61 0x31\r\n\r\n{line}").as_bytes()).unwrap_err();
        assert!(["0199", "line 3 of", problem].iter().all(|part| error.contains(part)), "{error}");
    }
    check(vm, "sjis2euc_g", b"a", b"a");
}
