//! What the examples of the library, the times, the encodings and precise arithmetic are too short to show.

use monk_runtime::{Options, Vm};
use monk_stdlib::TABLES;

/// The string that `source` gives.
fn text_of(source: &str) -> String {
    let mut vm = Vm::new(TABLES, Options { gc_stress: true, ..Options::default() });
    let value = vm.eval_source("test", source.as_bytes()).unwrap_or_else(|error| panic!("{}", vm.report(&error)));
    String::from_utf8_lossy(vm.as_string(value).unwrap()).into_owned()
}

#[test]
fn the_symbol_table_keeps_its_values_as_it_grows_and_they_move() {
    let source = r#"
        (do ((i 0 (+ i 1))) ((= i 100)) (symbol-table-put (number->string i) (list (number->string (* i i)))))
        (symbol-table-put "16" '("replaced"))
        (apply string-append (map (lambda (key) (car (symbol-table-get key))) '("0" "15" "16" "17" "99")))"#;
    assert_eq!(text_of(source), "0225replaced2899801");
}

#[test]
fn a_new_zone_holds_for_new_times_only() {
    let source = r#"
        (putenv "TZ=JST-9")
        (define east (mktime 124 6 1 12 0 0))
        (putenv "TZ=EST5EDT,M3.2.0,M11.1.0")
        (define west (mktime 124 6 1 12 0 0))
        (format "%s %s %d" (strftime "%H%z" east) (strftime "%H%z" west) (difftime west east))"#;
    assert_eq!(text_of(source), "12+0900 12-0400 46800");
}

#[test]
fn far_years_keep_the_calendar_and_the_seasons() {
    let at = |year: i64| {
        text_of(&format!(
            r#"(putenv "TZ=CET-1CEST,M3.5.0,M10.5.0/3") (strftime "%a %F %C %y %G %Z %s" (mktime {} 6 1 2 0 0))"#,
            year - 1900
        ))
    };
    let (near, cycle) = (1_719_792_000_i64, 146_097 * 86_400);
    assert_eq!(at(2024), format!("Mon 2024-07-01 20 24 2024 CEST {near}"));
    assert_eq!(at(402_024), format!("Mon 402024-07-01 4020 24 402024 CEST {}", near + 1000 * cycle));
    assert_eq!(at(-37_976), format!("Mon -37976-07-01 -380 24 -37976 CEST {}", near - 100 * cycle));
}

#[test]
fn every_byte_survives_each_encoding() {
    let bytes: String = (0..=255).map(|byte| format!("\\x{byte:02X}")).collect();
    let dump = bytes.replace("\\x", "");
    for (encode, decode) in [
        ("string->hexdump", "hexdump->string"),
        ("raw->base64", "base64->raw"),
        (r#"string-encrypt "k3y""#, r#"string-decrypt "k3y""#),
    ] {
        assert_eq!(text_of(&format!(r#"(string->hexdump ({decode} ({encode} "{bytes}")))"#)), dump, "{encode}");
    }
}

#[test]
fn precise_results_agree_with_integers() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..50 {
        let (first, second) = (i128::from(random.i64(..)), i128::from(random.i64(1..) >> random.u8(..60)) + 1);
        let source = format!(
            r#"(define a "{first}e-7") (define b "{second}e-7")
            (format "%s %s %s %s" (mp-multiply (mp-subtract a b) "1e7") (mp-divide (mp-multiply a b) "1e-14")
                (mp-truncate (mp-divide a b)) (mp-floor a))"#
        );
        let expected = [first - second, first * second, first / second, first.div_euclid(10_000_000)];
        assert_eq!(text_of(&source), expected.map(|number| number.to_string()).join(" "));
    }
}

#[test]
fn names_in_wide_characters_are_cut_between_them() {
    let name = r#"(string-type! :UCS2 "\x4E\x2C\x00,\x00 \x20\x4E\x00 \x00A")"#;
    let parts = ["last", "first", "middle"].map(|part| text_of(&format!("(string->hexdump (get-{part}-name {name}))")));
    assert_eq!(parts, ["4E2C", "204E", "0041"]);
}
