//! The conversions between character sets.

mod gaiji;
mod ibm_tables;
mod shifts;
mod tables;

use monk_runtime::{Options, Vm};
use monk_stdlib::TABLES;

fn machine() -> Vm {
    Vm::new(TABLES, Options::default())
}

/// The result of a `call`, which is a function's name and perhaps a mode, or the headline of its error.
fn convert(vm: &mut Vm, call: &str, text: &[u8]) -> Result<Vec<u8>, String> {
    let (function, mode) = call.split_once(' ').map_or((call, None), |(function, mode)| (function, Some(mode)));
    let mode = mode.map(|mode| vm.int(mode.parse().unwrap()));
    let arguments: Vec<_> = [vm.string(text).unwrap()].into_iter().chain(mode).collect();
    match vm.call(vm.global(function).unwrap(), &arguments) {
        Ok(result) => Ok(vm.as_string(result).unwrap().to_vec()),
        Err(error) => Err(String::from_utf8(error.headline()).unwrap()),
    }
}

#[track_caller]
fn check(vm: &mut Vm, call: &str, text: &[u8], expected: &[u8]) {
    assert_eq!(convert(vm, call, text), Ok(expected.to_vec()), "{call} of {text:02X?}");
}

#[track_caller]
fn check_error(vm: &mut Vm, call: &str, text: &[u8], expected: &str) {
    let found = convert(vm, call, text);
    assert!(found.as_ref().is_err_and(|error| error.contains(expected)), "{call} of {text:02X?}: {found:02X?}");
}

#[test]
fn an_error_shows_one_character_and_its_place() {
    let vm = &mut machine();
    let message = "0033: utf82latin1: 0xE282AC at byte 4 is U+20AC, which has no known code in ISO 8859-1";
    check_error(vm, "utf82latin1", "é: € 12".as_bytes(), message);
    check_error(vm, "utf82sjis", b"ab\xE6\x9D", "0xE6 at byte 2 is no known character of UTF-8");
    check_error(vm, "sjis2euc", b"\x8A\x4B\x8A", "0x8A at byte 2 is no known character of Shift-JIS");
    check_error(vm, "sjis2utf8", b"\x8A\r", "0x8A0D at byte 0");
    check_error(vm, "euc2sjis", b"\x8F\xB0\xA1", "0x8FB0A1 at byte 0 is U+4E02");
}

#[test]
fn results_have_the_type_of_their_set() {
    let mut vm = machine();
    for (call, string_type) in [
        (r#"(utf82big5 "")"#, ":1Byte"),
        (r#"(uhc2ksc_m "a")"#, ":1Byte"),
        (r#"(sjis2jis_g "a" 'any)"#, ":1Byte"),
        (r#"(sjis2keis "a" 1)"#, ":1Byte"),
        (r#"(jef2sjis_m_g "\xF1")"#, ":SJIS"),
        (r#"(sjis2euc_g "\xB1")"#, ":EUC"),
        (r#"(ebcdic2uhc "")"#, ":UHC"),
        (r#"(uhc2utf8 "\xB0\xA1")"#, ":UTF8"),
        (r#"(let ((text (string-copy "a"))) (uhc2uhc text) text)"#, ":UHC"),
        (r#"(let ((literal "a")) (uhc2uhc literal) literal)"#, ":ASCII"),
    ] {
        let result = vm.eval_source("call", call.as_bytes()).unwrap();
        assert_eq!(vm.string_type(result).keyword(), string_type, "{call}");
    }
}

#[test]
fn warm_conversions_do_not_allocate() {
    let mut vm = machine();
    let source = r#"(lambda () (jef2sjis_g (sjis2jef (jis2sjis (sjis2jis (utf82sjis "3階")))))
                               (uhc2ebcdic (utf82uhc "서울")) (latin12utf8 "plain"))"#;
    let rules = vm.eval_source("rules", source.as_bytes()).map(|rules| vm.keep(rules)).unwrap();
    let mut run = || (0..10).for_each(|_| assert!(vm.call(vm.kept(rules), &[]).is_ok()));
    run();
    assert_eq!(allocation_counter::measure(run).count_total, 0);
}
