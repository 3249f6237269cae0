//! `monk run`, `eval` and `ir`.

use crate::sandbox::{Run, Sandbox};
use expect_test::expect;
use std::process::Stdio;

fn eval(forms: &str) -> Run {
    Run::of(Sandbox::new().command("eval").arg(forms))
}

#[test]
fn eval_writes_the_last_value_after_what_was_printed() {
    assert_eq!(eval(r#"(display "x") (list 1 "a" #\b)"#).quiet_output(), "x(1 \"a\" #\\b)\n");
    assert_eq!(eval("-5").quiet_output(), "-5\n");
    assert_eq!(eval("(if #f #f)").quiet_output(), "");
    assert_eq!(eval("").quiet_output(), "");
}

#[test]
fn run_prints_only_what_the_program_prints() {
    assert_eq!(Sandbox::new().with("p.monk", "(display 1) 2").run("run p.monk").quiet_output(), "1");
}

#[test]
fn words_after_the_file_are_the_programs_unless_they_are_options_of_run() {
    let sandbox = Sandbox::new().with("p.monk", "(load \"one.monk\")").with("lib/one.monk", "(display 1)");
    for words in ["p.monk -x --load-path lib", "--load-path lib p.monk a --y=1 -5", "p.monk a --load-path=lib -- --jit"]
    {
        assert_eq!(sandbox.run_once(&format!("run {words}")).quiet_output(), "1");
    }
    for words in ["-x p.monk", "p.monk -x --jit never", "p.monk --jit", ""] {
        assert_eq!(sandbox.run_once(format!("run {words}").trim_end()).status, 2, "{words}");
    }
}

#[test]
fn an_error_shows_its_place_and_keeps_earlier_output() {
    let program = "(define total 1)\n(display total)\n(display (+ totl 1))\n";
    Sandbox::new().with("p.monk", program).run("run p.monk").check(expect![[r#"
        status 1
        stdout "1"
        p.monk:3:13: MONKEXCEPT:0036: totl is not defined
        3 | (display (+ totl 1))
          |             ^^^^
          did you mean total?
    "#]]);
}

#[test]
fn source_that_cannot_be_read_is_an_error() {
    let sandbox = Sandbox::new().with("p.monk", "(display\n  (+ 1 2)");
    sandbox.run("run p.monk").check(expect![[r#"
        status 1
        stdout ""
        p.monk:1:1: MONKEXCEPT:0114: this parenthesis is never closed
        1 | (display
          | ^
    "#]]);
    for command in ["run", "ir", "translate"] {
        let run = sandbox.run_once(&format!("{command} missing.monk"));
        assert!(run.status == 1 && run.stderr.contains("missing.monk"), "{}", run.stderr);
    }
}

#[test]
fn a_program_ends_quietly_when_its_reader_does() {
    let sandbox = Sandbox::new().with("p.monk", "(do () (#f) (display \"again\") (newline))");
    let mut child = sandbox.command("run p.monk").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let ending = child.wait_with_output().unwrap();
    assert_eq!((ending.status.code(), &ending.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn ir_lists_procedures_without_running_the_file() {
    let listing =
        Sandbox::new().with("p.monk", "(define (twice n) (* n 2)) (car 5)").run_once("ir p.monk").quiet_output();
    assert!(listing.contains("twice"), "{listing}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_address_space_only_makes_the_stack_smaller() {
    let program = "(define (down) (cons 1 (down))) (try (down) (catch (otherwise (exception-symbol))))";
    let mut command = std::process::Command::new("sh");
    command.args(["-c", r#"ulimit -v 900000 && exec "$0" eval "$1""#, env!("CARGO_BIN_EXE_monk"), program]);
    assert_eq!(crate::sandbox::Run::of(&mut command).quiet_output(), "Exception-Monk-Usage\n");
}

#[test]
fn a_hot_lookup_sees_its_table_rewritten() {
    let program = r#"(define m ($make-event-map '(("|")) '(row ON 1 1 und und und -1)))
(define (recode) ($event-clear m) (data-map "K" ~m%row.0 "codes" "" "") (get ~m%row.0))
(do ((n 0 (+ n 1))) ((= n 2000)) (recode))
(display (recode))
(define port (open-output-file "codes"))
(display "K,new\n" port)
(close-port port)
(display (recode))"#;
    for jit in crate::sandbox::TIERS {
        let sandbox = Sandbox::new().with("codes", "K,old\n").with("p.monk", program);
        assert_eq!(sandbox.run_once(&format!("run p.monk --jit {jit}")).quiet_output(), "oldnew", "--jit {jit}");
    }
}
