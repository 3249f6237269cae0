//! Libraries in C, built by the compiler that links Rust programs.

use crate::sandbox::Sandbox;
use expect_test::{Expect, expect};
use std::path::Path;
use std::process::Command;

/// Prints what a procedure of no arguments gives, or its error.
const PRELUDE: &str = r#"(load-extension "probe.dll")
(define (show thunk) (try (write-exp (thunk)) (catch (otherwise (display (exception-string-all))))) (newline))"#;

/// Builds `NAME.c` as `NAME.so`.
fn build(sandbox: Sandbox, name: &str, options: &[&str]) -> Sandbox {
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "-fvisibility=hidden", "-I"]);
    compiler.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../include")).args(options);
    compiler.arg(sandbox.path(&format!("{name}.c"))).arg("-o").arg(sandbox.path(&format!("{name}.so")));
    assert!(compiler.status().expect("the tests need cc").success());
    sandbox
}

fn with_probe(options: &[&str]) -> Sandbox {
    build(Sandbox::new().with("probe.c", include_str!("probe.c")), "probe", options)
}

/// Shows the value of each line, which must be the same in every tier and however often the collector runs.
fn check(lines: &str, expected: Expect) {
    let shown: String = lines.lines().map(|line| format!("(show (lambda () {line}))\n")).collect();
    let sandbox = with_probe(&[]).with("test.monk", format!("{PRELUDE}\n{shown}"));
    let output = sandbox.run("run test.monk").quiet_output();
    assert_eq!(sandbox.run("run --gc-stress test.monk").quiet_output(), output);
    expected.assert_eq(&output.replace(sandbox.path("").canonicalize().unwrap().to_str().unwrap(), ""));
}

#[test]
fn the_example_is_an_extension_and_an_interface() {
    let sandbox = build(Sandbox::example("extension"), "ward", &[]);
    for command in ["run ward.monk", "run --gc-stress ward.monk"] {
        expect![[r#"
            check digits: (8 5)
            admitted to: (1 2 3)
            refused: the ward is full
            free: ((2) (1 2 3))
        "#]]
        .assert_eq(&sandbox.run(command).quiet_output());
    }
}

#[test]
fn values_of_every_kind_pass_both_ways() {
    check(
        r#"(rebuild (list #t #f -9223372036854775808 2.5 #\a "a\x00b" "" 'word :key '() '(1 . 2) #(1 (2)) (if #f #f)))
        (rebuild (list car rebuild (interface-handle) (current-input-port)))
        (define m ($make-event-map '(("|")) '(row ON 1 1 und und und -1) "4|5")) (rebuild (list m ~m%row.1))
        (list (gather) (gather 1 2 3 4 5 6 7 8) (sum '(1 "2" 0.5)) (sum #()) (successor "41"))"#,
        expect![[r#"
            (#t #f -9223372036854775808 2.5 #\a "a\x00b" "" word :key () (1 . 2) #(1 (2)) {MONK_UNSPECIFIED})
            (procedure procedure interface other)
            (event "5")
            (() (1 2 3 4 5 6 7 8) 3.5 0 42)
        "#]],
    );
}

#[test]
fn a_procedure_in_c_is_called_like_any_other() {
    check(
        r#"(list (procedure? successor) (map successor '(1 2)) (apply gather 1 '(2)) (cond (3 => successor)))
        (do ((i 0 (successor i)) (all '() (gather i))) ((= i 5000) all))
        (let ((tail (lambda (f n) (f n)))) (do ((i 0 (tail (if (< i 3000) (lambda (n) (+ n 1)) successor) i))) ((= i 6000) i)))
        (let ((before successor)) (load-extension "PROBE.DLL") (eq? before successor))
        (successor)
        (fail 1 2)
        (call)
        (successor 'one)
        (sum '(1 . 2))
        (sum '(#t))"#,
        expect![[r#"
            (#t (2 3) (1 2) 4)
            (4999)
            6000
            #t
            MONKEXCEPT:0012: successor: takes 1 argument, not 0
            MONKEXCEPT:0083: fail: takes 0 to 1 arguments, not 2
            MONKEXCEPT:0042: call: takes 1 or more arguments, not 0
            MONKEXCEPT:0029: successor: argument 1 must be an integer, not a symbol
            MONKEXCEPT:0058: sum: argument 1 must be a proper list or a vector, not a list
            MONKEXCEPT:0044: sum: the library needs a number, not #t
        "#]],
    );
}

#[test]
fn c_calls_monk_and_keeps_its_handles_meanwhile() {
    check(
        r#"(call call call (global "+") 1 2)
        (call (interface-handle) "string-append" "a" "b")
        (let ((text (make-string "old"))) (hold text (lambda () (string-fill! text #\x) (do ((i 0 (+ i 1))) ((= i 99) (recall)) (make-vector 9999)))))
        (global "unheard-of")
        (call 5)"#,
        expect![[r#"
            3
            "ab"
            (("xxx" . 0.5) "old" (("xxx" . 0.5)))
            MONKEXCEPT:0036: global: unheard-of is not defined
            MONKEXCEPT:0073: cannot call an integer
        "#]],
    );
}

#[test]
fn errors_pass_both_ways() {
    check(
        r#"(fail)
        (define-exception late 9) (try (fail late) (catch ((late) (list (exception-category) (exception-string)))))
        (try (fail) (catch ((Exception-Interface) 'caught)))
        (fail 'undeclared)
        (call (lambda () (/ 1 0)))
        (list (attempt (lambda () 1)) (attempt (lambda () (abort "no bed"))) (attempt fail))"#,
        expect![[r#"
            MONKEXCEPT:0185: fail: as asked
            (9 "as asked")
            caught
            MONKEXCEPT:0184: fail: the library has raised undeclared, which is no defined exception
            MONKEXCEPT:0103: /: division by zero
            (1 (Exception-Abort . "no bed") (Exception-Interface . "as asked"))
        "#]],
    );
    let deep = format!("{PRELUDE} (define (f) (call f)) (display (cdr (attempt f)))");
    let sandbox = with_probe(&[]).with("deep.monk", deep);
    assert!(sandbox.run("run deep.monk").quiet_output().starts_with("stack overflow"));
    let fatal = format!("{PRELUDE}\n(attempt (lambda () (fail Exception-Catastrophic)))");
    sandbox.with("fatal.monk", fatal).run("run fatal.monk").check(expect![[r#"
        status 1
        stdout ""
        fatal.monk:3:21: MONKEXCEPT:0185: fail: as asked
        3 | (attempt (lambda () (fail Exception-Catastrophic)))
          |                     ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          name:     Exception-Catastrophic
    "#]]);
}

#[test]
fn misuse_is_an_error() {
    let lines: String = (0..8).map(|number| format!("(misuse {number})\n")).collect();
    check(
        &format!("{lines}(remember (list 1)) (gather 2) (recall)"),
        expect![[r#"
            MONKEXCEPT:0021: misuse: the library has given no result
            MONKEXCEPT:0184: misuse: the library has used a handle that is not one of a running call
            MONKEXCEPT:0182: misuse: the library has passed NULL to monk
            MONKEXCEPT:0182: misuse: the library has passed NULL to monk
            MONKEXCEPT:0184: misuse: the library has passed a length that is negative
            MONKEXCEPT:0182: misuse: the library has passed NULL to monk
            MONKEXCEPT:0184: misuse: the library has set itself up outside its init function
            MONKEXCEPT:0184: misuse: the library has set itself up outside its init function
            MONKEXCEPT:0184: recall: the library has used a handle that is not one of a running call
        "#]],
    );
}

#[test]
fn an_interface_is_invoked_and_destroyed() {
    check(
        r#"(load-interface "probe.dll" "refusing_init")
        (load-interface "probe.dll" "raising_init")
        (count-destroyed)
        (load-interface "probe.dll" "absent_init")
        (let ((it (load-interface "probe.dll"))) (do ((i 0 (it "successor" (invoke it "successor" i)))) ((= i 4000) (list i (procedure? it)))))
        ((load-interface "probe.dll") "successor" #\1)
        ((load-interface "probe.dll") "successor")
        ((load-interface "probe.dll") "gather")
        ((load-interface "probe.dll") "call" (lambda () (do ((i 0 (+ i 1))) ((= i 1000) (> (count-destroyed) 500)) (load-interface "probe.dll"))))"#,
        expect![[r#"
            MONKEXCEPT:0017: load-interface: refusing_init of "/probe.so" has failed with code 7
            MONKEXCEPT:0185: load-interface: no connection
            2
            MONKEXCEPT:0186: load-interface: "/probe.so" does not define absent_init
            (4000 #f)
            MONKEXCEPT:0029: successor: argument 3 must be an integer, not a character
            MONKEXCEPT:0012: successor: takes 1 argument, not 0
            MONKEXCEPT:0184: invoke: the interface has no function "gather"
            #t
        "#]],
    );
}

#[test]
fn what_is_left_is_destroyed_with_its_engine() {
    let sandbox = with_probe(&[]).with("test.monk", r#"(define kept (load-interface "probe.dll" "parting_init"))"#);
    assert_eq!(sandbox.run("run test.monk").quiet_output(), "destroyed\n");
    let rules = r#"(define kept (load-interface "probe.dll" "parting_init")) (define (none line) "")"#;
    let sandbox = sandbox.with("none.tsc", rules).with("in", "a\n");
    assert_eq!(sandbox.run("translate none.tsc in --framing lines").quiet_output(), "destroyed\n");
    assert_eq!(sandbox.run("translate none.tsc in --framing lines --jobs 2").quiet_output(), "destroyed\n".repeat(2));
}

#[test]
fn a_flag_traces_libraries() {
    let program = r#"(monk-flag-set 'debug-dlls) (load-extension "probe.dll") (successor 4711)"#;
    let trace = with_probe(&[]).with("test.monk", program).run("run test.monk").stderr;
    assert!(
        trace.ends_with("probe.so with monk_extension_init\ntrace test.monk:1: call successor(an integer) in C\n"),
        "{trace}"
    );
}

#[test]
fn a_library_that_does_not_fit_is_refused() {
    let error = |sandbox: Sandbox| sandbox.with("test.monk", PRELUDE).run("run test.monk").stderr;
    let newer = error(with_probe(&["-DNEEDED_VERSION=1000"]));
    assert!(newer.contains(":0017:") && newer.contains("needs version 1000"), "{newer}");
    let foreign = error(build(Sandbox::new().with("probe.c", "int unrelated;"), "probe", &[]));
    assert!(foreign.contains(":0186:") && foreign.contains("does not define monk_version"), "{foreign}");
    assert!(error(with_probe(&["-Dfree=undefined_free"])).contains(":0040:"));
    assert!(error(Sandbox::new().with("probe.dll", "MZ")).contains(":0040:"));
}

#[test]
fn each_job_loads_a_library_for_itself() {
    let numbers = |from| (from..from + 3000).map(|number| format!("{number}\n")).collect::<String>();
    let rules = r#"(load-extension "probe.dll") (define (next line) (number->string (successor line)))"#;
    let sandbox = with_probe(&[]).with("next.tsc", rules).with("in", numbers(0));
    assert_eq!(sandbox.run("translate next.tsc in --framing lines --jobs 3").quiet_output(), numbers(1));
}
