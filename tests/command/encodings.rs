//! `--encoding`, MSH-18 and `--output-encoding`.

use crate::sandbox::Sandbox;
use expect_test::expect;

/// Gives the last field, its length as the rules see it, and a character of their own.
const LAST_FIELD: &str = r#"
(define in ($make-event-map '(("|")) '(e ON 1 1 und und und -1 (a ON 1 1 und und und -1) (b ON 1 1 und und und -1))))
(define (r event) ($event-parse in event) (string-append (get ~in%e.b) (number->string (string-length (get ~in%e.b))) "円"))"#;

#[test]
fn the_rules_see_utf8_and_the_result_is_encoded_back() {
    let sandbox = Sandbox::new().with("r.tsc", LAST_FIELD).with("in", b"\x83|x|\x95\\\r\n");
    let output = |more: &str| {
        let run = sandbox.run(&format!("translate r.tsc in --framing lines --encoding {more}"));
        assert_eq!((run.status, &*run.stderr), (0, ""));
        run.stdout
    };
    assert_eq!(output("Shift_JIS"), b"\x95\\3\x89~\n");
    assert_eq!(output("sjis --output-encoding UTF-8"), "表3円\n".as_bytes());
    assert_eq!(output("sjis --output-encoding ISO-2022-JP"), b"\x1B$BI=\x1B(B3\x1B$B1_\x1B(B\n");
    assert_eq!(output("sjis --output-encoding UTF-16"), b"\xFF\xFE\x68\x883\0\x86\x51\n\0");
}

#[test]
fn each_message_goes_back_into_its_own_character_set() {
    let message =
        |name: &str, text: &[u8]| [format!("MSH|^~\\&{}{name}\rPID|", "|".repeat(16)).as_bytes(), text, b"\r"].concat();
    let input = [message("BIG-5", b"\xA5\\"), message("8859/1", b"\xC5"), message("GB 18030-2000", b"\x96|")].concat();
    let sandbox = Sandbox::new().with("r.tsc", "(define (r e) #t)").with("in", &input);
    assert_eq!(sandbox.run("translate r.tsc in").stdout, input);
    let converted = sandbox.run("translate r.tsc in --output-encoding UTF-8").quiet_output();
    assert_eq!(converted.split('\r').filter_map(|line| line.strip_prefix("PID|")).collect::<String>(), "功Å東");
}

#[test]
fn what_cannot_be_decoded_or_encoded_fails_its_event_and_names_the_byte() {
    let sandbox = Sandbox::new().with("r.tsc", "(define (r e) e)").with("in", b"caf\xC3\xA9\ncaf\xE9\n5\xE2\x82\xAC\n");
    sandbox.run("translate r.tsc in --framing lines --output-encoding latin1").check(expect![[r#"
        status 1
        stdout "caf\xe9\n"
        error: in, event 2, byte 6: byte 3 of the result (0xE9) starts no character of UTF-8; check --encoding, and that the rules cut no character in two
        error: in, event 3, byte 11: byte 1 of the result starts U+20AC, which ISO-8859-1 lacks; choose another --output-encoding
    "#]]);
    sandbox.run("translate r.tsc in --framing lines --encoding Big5").check(expect![[r#"
        status 1
        stdout "caf\xc3\xa9\n"
        error: in, event 2, byte 6: byte 9 (0xE9) starts no character of Big5
        error: in, event 3, byte 11: byte 12 (0xE2) starts no character of Big5
    "#]]);
}

#[test]
fn what_may_be_utf16_or_bytes_gets_a_warning_until_the_encoding_is_named() {
    let sandbox = Sandbox::new().with("r.tsc", "(define (r e) e)").with("in", b"q\\0u\n\0");
    let run = sandbox.run("translate r.tsc in");
    assert_eq!((run.status, &*run.stdout), (0, &b"q\\0u\n\0\n"[..]));
    assert_eq!(run.stderr, "warning: in: read as bytes, but it may be UTF-16; say which it is with --encoding\n");
    assert_eq!(sandbox.run("translate r.tsc in --encoding UTF-16LE").quiet_output(), "山田\n");
    assert_eq!(sandbox.run("translate r.tsc in --encoding UTF-8").quiet_output(), "q\\0u\n\0\n");
}
