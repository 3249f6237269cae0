//! What rules do for each event must not call the allocator, once caches and buffers are warm.

use monk_runtime::{Options, Vm};
use monk_stdlib::TABLES;
use tempfile::TempDir;

const EVENT: &str = r#"(define m ($make-event-map '(("|") ("^")) '(row ON 1 1 und und und -1)))"#;

const STEPS: &[&str] = &[
    r#"(copy ~m%row.0 ~m%row.4 "%05d")"#,
    r#"(copy-strip (string-upcase ~m%row.1.0) ~m%row.4 "")"#,
    r#"(list-lookup ~m%row.1.1 ~m%row.4 '(("x" "1") (else "0")) "" " ")"#,
    r#"(data-map ~m%row.1.1 ~m%row.4 "codes" "" " ")"#,
    r#"(change-pattern ~m%row.2 ~m%row.4 '(("\[^0-9\]" "") ("\^5\+" "5")) "")"#,
    r#"(format "%.2f %e %s" (/ (string->number ~m%row.0) 7) 0.5 'word)"#,
    r#"(string-append (number->string 12) (number->string 0.25) ~m%row.0)"#,
    r#"(regex "\^\[a-z\]\+" (string-substitute "a" "e" (string-trim ~m%row.1 " ")))"#,
    r#"(assoc (get ~m%row.1.1) '(("a" . 1) ("b" . 2)))"#,
    r#"(IBMzoned->string (ebcdic->ascii (ascii->ebcdic (string->zoned ~m%row.0))))"#,
    r#"(pacdec->string (string->IBMpacdec (IBMpacdec->string (string->pacdec ~m%row.0 5 2))) 2)"#,
    r#"(file-lookup "b,bee" "codes")"#,
    r#"(timestamp ~m%row.4 "%Y%m%d%H%M%S") (uniqueid ~m%row.5)"#,
    r#"(duplicate ~m%row.1 ~m%row.4 "") (duplicate-strip ~m%row.1 ~m%row.5 "%3s")"#,
    "(path-nodeclear ~m%row.1)",
];

#[test]
fn warm_rules_do_not_allocate() {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("codes"), "b,bee\n").unwrap();
    let mut vm = Vm::new(TABLES, Options { load_path: vec![folder.path().into()], ..Options::default() });
    vm.eval_source("event", EVENT.as_bytes()).unwrap();
    for step in STEPS {
        let source = format!(r#"(lambda () ($event-parse m "42|ward ^b|555-0100") {step} ($event->string m))"#);
        let rules = vm.eval_source("rules", source.as_bytes()).map(|rules| vm.keep(rules)).unwrap();
        let mut run = || (0..10).for_each(|_| assert!(vm.call(vm.kept(rules), &[]).is_ok(), "{step}"));
        run();
        assert_eq!(allocation_counter::measure(run).count_total, 0, "{step}");
    }
}

#[test]
fn events_that_were_in_hand_at_a_collection_do_not_pile_up() {
    let mut vm = Vm::new(TABLES, Options::default());
    let rules = vm.eval_source("rules", b"(lambda (event) event)").map(|rules| vm.keep(rules)).unwrap();
    let mut call = || vm.call(vm.kept(rules), &[vm.string(&[b'x'; 2000]).unwrap()]).map(drop).unwrap();
    call();
    let peak = allocation_counter::measure(|| (0..400_000).for_each(|_| call())).bytes_max;
    assert!(peak < 6 << 20, "{peak} bytes");
}
