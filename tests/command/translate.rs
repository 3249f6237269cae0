//! The options of `monk translate`: entry, results, output, failures and figures.

use crate::sandbox::{Run, Sandbox};
use expect_test::expect;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

const LINES: &str = "translate r.tsc in --framing lines";
const PICKY: &str =
    r#"(define (r event) (cond ((string=? event "bad") (car event)) ((string=? event "skip") "") (else event)))"#;

fn sandbox(rules: &str, input: &str) -> Sandbox {
    Sandbox::new().with("r.tsc", rules).with("in", input)
}

/// Rules that give each of `results` in turn, and an input of as many events.
fn giving(results: &[&str]) -> Sandbox {
    let rules = "(define (r event) (let ((result (car rest))) (set! rest (cdr rest)) result))";
    sandbox(&format!("(define rest '({})) {rules}", results.join(" ")), &"event\n".repeat(results.len()))
}

#[test]
fn the_entry_is_the_named_one_then_the_stem_then_the_last_of_one_argument() {
    let rules = r#"(define (r e) "stem") (define (last e) "last") (define (two a b) "two") (define n 1)"#;
    let sandbox = sandbox(rules, "x")
        .with("other.tsc", format!(r#"{rules} (load "lib.monk")"#))
        .with("lib.monk", "(define (helper e) e)");
    assert_eq!(sandbox.run("translate r.tsc in").quiet_output(), "stem\n");
    assert_eq!(sandbox.run("translate other.tsc in").quiet_output(), "last\n");
    assert_eq!(sandbox.run("translate r.tsc in --entry helper").status, 1);
    assert_eq!(sandbox.run("translate other.tsc in --entry helper").quiet_output(), "x\n");
}

#[test]
fn a_missing_entry_is_explained() {
    let sandbox = sandbox("(define (two a b) a) (define n 1)", "x");
    sandbox.run(LINES).check(expect![[r#"
        status 1
        stdout ""
        MONKEXCEPT:0036: r.tsc defines no procedure of one argument to call with each event
    "#]]);
    sandbox.run("translate r.tsc in --entry two").check(expect![[r#"
        status 1
        stdout ""
        MONKEXCEPT:0015: the entry two of r.tsc does not take one argument
    "#]]);
    sandbox.run("translate r.tsc in --entry three").check(expect![[r#"
        status 1
        stdout ""
        MONKEXCEPT:0036: the entry three of r.tsc is not defined
    "#]]);
}

#[test]
fn each_kind_of_result_is_written() {
    let sandbox = giving(&[r#""a""#, r#""b\r""#, r#""""#, r#"("c" "" "d\n")"#, "()", "#t", "#f"]);
    assert_eq!(sandbox.run(&format!("{LINES} --stats-json s")).quiet_output(), "a\nb\rc\nd\nevent\n");
    assert_eq!(sandbox.json("s")["filtered"], 3);
    assert_eq!(sandbox.run(&format!(r"{LINES} --terminator \x3B\t")).quiet_output(), "a;\tb\r;\tc;\td\n;\tevent;\t");
    assert_eq!(sandbox.run(&format!("{LINES} --terminator=")).quiet_output(), "ab\rcd\nevent");
}

#[test]
fn an_event_map_is_a_result() {
    let rules = r#"
        (define out ($make-event-map '(("|")) ($resolve-event-definition
          '(row ON 1 1 und und und -1 (a ON 1 1 und "A" und -1) (b ON 1 1 und und und -1)))))
        (define (r event) ($event-clear out) (copy event ~out%row.b "") (if (string=? event "1") out (list out "z")))"#;
    assert_eq!(sandbox(rules, "1\n2").run(LINES).quiet_output(), "A|1\nA|2\nz\n");
}

#[test]
fn a_result_of_another_type_fails_its_event_whole() {
    giving(&[r#"("half" 5)"#, r#"("half" . "dotted")"#, r#""next""#]).run(LINES).check(expect![[r#"
        status 1
        stdout "next\n"
        MONKEXCEPT:0039: the rules gave an integer as a result; expected a string, an event map, a list of those, #t or #f
          input:    in, event 1, byte 0
        MONKEXCEPT:0039: the rules gave an improper list as a result; expected a string, an event map, a list of those, #t or #f
          input:    in, event 2, byte 6
    "#]]);
}

#[test]
fn an_event_that_the_rules_keep_outlives_the_read() {
    let rules =
        r#"(define kept '()) (define (r e) (set! kept (cons e kept)) (if (string=? e "end") (reverse kept) ""))"#;
    let input: String = (0..40_000).map(|n| format!("line {n}\n")).chain(["end\n".to_owned()]).collect();
    assert!(sandbox(rules, &input).run(LINES).quiet_output() == input);
}

#[test]
fn what_rules_display_stays_out_of_the_results() {
    sandbox(r#"(define (r e) (display "seen") (newline) e)"#, "a").run(LINES).check(expect![[r#"
        status 0
        stdout "a\n"
        seen
    "#]]);
}

#[test]
fn a_failing_event_is_reported_and_stops_the_run_only_on_request() {
    let sandbox = sandbox(PICKY, "a\nbad\nb\n");
    sandbox.run(LINES).check(expect![[r#"
        status 1
        stdout "a\nb\n"
        r.tsc:1:49: MONKEXCEPT:0048: car: argument 1 must be a pair, not a string
        1 | (define (r event) (cond ((string=? event "bad") (car event)) ((string=? event "skip") "") (else event)))
          |                                                 ^^^^^^^^^^^
          input:    in, event 2, byte 2
    "#]]);
    let stopped = sandbox.run(&format!("{LINES} --fail-fast"));
    assert_eq!((stopped.status, &stopped.stdout[..]), (1, &b"a\n"[..]));
}

#[test]
fn a_warning_is_printed_once_and_counted_each_time() {
    let rules = r#"
        (define out ($make-event-map '(("|")) ($resolve-event-definition
          '(row ON 1 1 und und und -1 (a ON 1 2 und und und -1)))))
        (define (r event) ($event-clear out) (copy event ~out%row.a[5] "") event)"#;
    let sandbox = sandbox(rules, "1\n2\n3");
    sandbox.run(&format!("{LINES} --stats-json s")).check(expect![[r#"
        status 0
        stdout "1\n2\n3\n"
        warning: r.tsc:4:46: MONKEXCEPT:0123: a[5] is past the node's maximum of 2
        4 |         (define (r event) ($event-clear out) (copy event ~out%row.a[5] "") event)
          |                                              ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          input:    in, event 1, byte 0
        note: r.tsc:4:46 warned 3 times in all
    "#]]);
    assert_eq!(sandbox.json("s")["warnings"], 3);

    let strict = sandbox.run(&format!("{LINES} --strict --dialect monk"));
    assert_eq!((strict.status, &strict.stdout[..]), (1, &b""[..]));
    assert_eq!(strict.stderr.matches("MONKEXCEPT:0123").count(), 3, "{}", strict.stderr);
}

#[test]
fn figures_count_what_happened() {
    let sandbox = sandbox(PICKY, "a\nbad\nskip\nskip\nb\n");
    let run = sandbox.run_once(&format!("{LINES} --stats --stats-json s"));
    assert!(run.stderr.contains("events:      5 (1 failed, 2 filtered)\n"), "{}", run.stderr);
    let stats = sandbox.json("s");
    assert_eq!(
        ["events", "failed", "filtered", "bytes_in", "bytes_out"].map(|key| stats[key].as_u64().unwrap()),
        [5, 1, 2, 13, 4]
    );
}

#[test]
fn an_output_file_appears_whole_or_not_at_all() {
    let sandbox = sandbox(PICKY, "a\nbad\nb\n").with("out", "old");
    for unfinished in ["--fail-fast", "missing"] {
        let run = sandbox.run(&format!("{LINES} -o out {unfinished}"));
        assert!(run.status == 1 && run.stderr.contains("out was not written"), "{}", run.stderr);
        assert_eq!(sandbox.read("out"), "old");
    }
    assert_eq!(sandbox.run(&format!("{LINES} -o out")).stdout, b"");
    assert_eq!(sandbox.read("out"), "a\nb\n");
    assert_eq!(std::fs::read_dir(sandbox.path(".")).unwrap().count(), 3, "a draft was left behind");
}

#[test]
fn no_output_replaces_what_is_read() {
    let sandbox = sandbox(PICKY, "a").with("folder/x", "b");
    for words in ["in -o ./in", "in -o r.tsc", "folder -o folder/x", "in --stats-json in"] {
        let run = sandbox.run_once(&format!("translate r.tsc {words}"));
        assert!(run.status == 2 && run.stderr.contains("both read and written"), "{words}: {}", run.stderr);
    }
    assert_eq!(["in", "folder/x", "r.tsc"].map(|name| sandbox.read(name)), ["a", "b", PICKY]);
}

#[test]
fn a_pipe_gets_each_result_at_once_and_may_close() {
    let sandbox = sandbox(PICKY, "");
    let mut command = sandbox.command("translate r.tsc --framing lines");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut stdin, mut stdout) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let mut answer = String::new();
    stdin.write_all(b"first\n").unwrap();
    stdout.read_line(&mut answer).unwrap();
    assert_eq!(answer, "first\n");

    drop(stdout);
    while stdin.write_all(b"more\n").is_ok() {}
    let ending = child.wait_with_output().unwrap();
    assert_eq!((ending.status.code(), &ending.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn loaded_files_are_found_beside_the_rules_and_along_the_load_path() {
    let rules = r#"(load "Near.MONK") (load "far.monk") (define (r e) (string-append near far))"#;
    let sandbox = Sandbox::new().with("site/r.tsc", rules).with("site/near.monk", r#"(define near "n")"#);
    let sandbox = sandbox.with("lib/far.monk", r#"(define far "f")"#).with("in", "x");
    assert_eq!(sandbox.run("translate site/r.tsc in --load-path lib").quiet_output(), "nf\n");
    sandbox.run("translate site/r.tsc in").check(expect![[r#"
        status 1
        stdout ""
        site/r.tsc:1:20: MONKEXCEPT:0040: load: cannot open "far.monk": there is no such file
        1 | (load "Near.MONK") (load "far.monk") (define (r e) (string-append near far))
          |                    ^^^^^^^^^^^^^^^^^
    "#]]);
}

#[test]
fn the_current_folder_comes_first_and_an_exact_name_before_a_loose_one() {
    let rules = r#"(load "a.monk") (load "b.monk") (load "sub/c.monk") (define (r e) (string-append a b d))"#;
    let mut sandbox =
        Sandbox::new().with("site/r.tsc", rules).with("in", "x").with("lib/sub/c.monk", r#"(load "d.monk")"#);
    for file in ["a", "site/a", "B", "lib/b", "site/d", "lib/sub/d"] {
        let name = file[file.len() - 1..].to_lowercase();
        sandbox = sandbox.with(&format!("{file}.monk"), format!(r#"(define {name} "{file};")"#));
    }
    let output = sandbox.run_once("translate site/r.tsc in --load-path lib").quiet_output();
    let b = if sandbox.path("b.monk").exists() { "B" } else { "lib/b" };
    assert_eq!(output, format!("a;{b};lib/sub/d;\n"));
}

#[test]
fn a_name_that_was_written_on_windows_is_found() {
    for name in [
        r"Templates\\Results.ssc",
        r"templates\results.ssc",
        r"C:\eGate\client\templates\results.ssc",
        r"d:/egate/TEMPLATES/results.ssc",
        r"\\\\host\\share\\templates\\results.ssc",
    ] {
        let sandbox = sandbox(&format!(r#"(load "{name}") (define (r e) found)"#), "x");
        let sandbox = sandbox.with("lib/templates/results.ssc", r#"(define found "right")"#);
        let run =
            sandbox.with("results.ssc", r#"(define found "wrong")"#).run_once("translate r.tsc in --load-path lib");
        assert_eq!(run.quiet_output(), "right\n", "{name}");
    }
}

#[test]
fn wrong_usage_has_status_2() {
    for words in [
        "--framing x",
        "--framing fixed:0",
        "--framing delimiter:",
        "--framing lines:1",
        "--encoding x",
        "--output-encoding x",
        "--encoding UTF-16 --framing rdw",
        r"--encoding GBK --framing delimiter:\xA7",
        "--dialect x",
        "--jit x",
        "--jobs 0",
        "--jobs -1",
        "--jobs x",
        "--jobs 100000",
        "--max-event-size 0",
        "--max-event-size 1PB",
        r"--terminator \q",
        "--unknown",
    ] {
        let Run { status, stdout, stderr } = sandbox(PICKY, "a").run_once(&format!("translate r.tsc in {words}"));
        assert!(
            status == 2 && stdout.is_empty() && stderr.contains(words.split(' ').next().unwrap()),
            "{words}: {stderr}"
        );
    }
}

#[test]
fn an_offset_in_text_that_the_rules_made_is_not_taken_for_one_in_the_input() {
    let rules = r#"(define m ($make-event-map '((",")) '(e ON 1 1 und und und -1 (a ON 1 1 und und und -1) (b ON 1 1 "B" und und -1))))
(define (r event) ($event-parse m (if (string=? event "x,y") event (string-append "added" event))) event)"#;
    let run = sandbox(rules, "x,y\nx,z\n").run(LINES);
    assert!(run.stderr.contains("in, event 1, byte 2 (2 in the event)"), "{}", run.stderr);
    assert!(run.stderr.contains("in, event 2, byte 4 (at 7 in the text that the rules parsed)"), "{}", run.stderr);
}
