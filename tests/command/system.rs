//! Rules that run commands, and that change their folder, environment and permissions.

use crate::sandbox::{Run, Sandbox};
use expect_test::expect;
use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;

fn run(source: &str) -> Run {
    Sandbox::new().with("test.monk", source).run("run test.monk")
}

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    fs::metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o777
}

#[test]
fn a_command_prints_in_its_turn() {
    let source = r#"(display 1) (system "printf 2; printf a >&2") (display 3) (display-error "b")
        (display (read (open-pipe "printf c >&2; printf 4") 9))"#;
    assert_eq!(run(source), Run { status: 0, stdout: "1234".into(), stderr: "abc".into() });
}

#[test]
fn a_command_may_print_more_than_its_pipes_hold() {
    let source = r#"(define much "yes | head -c 300000 >&2; yes | head -c 300000")
        (system much) (display (string-length (read (open-pipe much) 999999)))"#;
    let lines = "y\n".repeat(150_000);
    assert!(run(source) == Run { status: 0, stdout: format!("{lines}300000").into(), stderr: lines.repeat(2) });
}

#[test]
fn the_status_tells_a_signal_from_an_exit() {
    let source = r#"(display (list (system "kill -TERM $$" #t) (system "exit 255" #t) (system "-x 2>/dev/null" #t)))"#;
    assert_eq!(run(source).quiet_output(), "(15 65280 32512)");
}

#[test]
fn an_error_does_not_show_the_command() {
    let failure = run("(system\n(string-append \"echo \" (string-upcase \"private\") \"\\x00\"))").stderr;
    assert!(failure.contains(":0040:") && !failure.contains("PRIVATE"), "{failure}");
}

#[test]
fn a_job_in_the_background_is_not_waited_for_and_may_still_print() {
    let source =
        r#"(system "mkfifo go; (read word <go; rm go; echo $word) &") (system "echo late >go") (display "on")"#;
    assert_eq!(run(source), Run { status: 0, stdout: "on".into(), stderr: "late\n".into() });
}

#[test]
#[cfg(target_os = "linux")]
fn commands_leave_no_zombies() {
    let source = r#"(define (pid pipe) (read-line pipe 20))
        (define (exists? pid) (file-exists? (string-append "/proc/" pid)))
        (define closed (let* ((pipe (open-pipe "echo $$; exec yes")) (pid (pid pipe))) (close-port pipe) pid))
        (define drained (open-pipe "echo $$"))
        (define ended (let ((pid (pid drained))) (read drained 1) pid))
        (display (map exists? (list closed ended)))
        (define (start) (pid (open-pipe "echo $$; exec yes")))
        (define forgotten (start))
        (do ((round 0 (+ round 1))) ((or (= round 20000) (not (exists? forgotten)))) (make-vector 9999) (sleep 1))
        (display (exists? forgotten))"#;
    assert_eq!(run(source).quiet_output(), "(#f #f)#f");
}

#[test]
fn a_command_takes_no_events_and_adds_no_results() {
    let sandbox = Sandbox::new()
        .with("echo.tsc", r#"(system "cat; echo loaded") (define (echo line) line)"#)
        .with("in", "a\nb\n");
    let run =
        Run::of(sandbox.command("translate echo.tsc --framing lines").stdin(File::open(sandbox.path("in")).unwrap()));
    assert_eq!(run, Run { status: 0, stdout: "a\nb\n".into(), stderr: "loaded\n".into() });
}

#[test]
fn what_rules_change_does_not_reach_the_command_or_other_jobs() {
    let rules = r#"(define before (list (getenv "SITE") (change-directory "sub") (change-directory "sub")))
        (putenv "SITE=north") (file-set-creation-mask 604) (load "shared.monk")
        (define (rules line)
          (display line (open-append-file "log"))
          (if (string=? line "bad") (abort))
          (format "%s %s %s" before shared (read (open-pipe "printf '%s %s ' $SITE $(umask); cat mark") 99)))"#;
    for jobs in [1, 3] {
        let sandbox = Sandbox::new().with("rules.tsc", rules).with("in", "a\nbad\n").with("sub/mark", "inner");
        let sandbox = sandbox.with("lib/shared.monk", "(define shared 7)");
        let words =
            format!("translate rules.tsc in --framing lines --load-path lib -o out --rejects bad --jobs {jobs}");
        assert_eq!(Run::of(sandbox.command(&words).env("SITE", "none")).status, 1);
        assert_eq!(sandbox.read("out"), "(none #t #f) 7 north 0173 inner\n");
        assert!(sandbox.path("bad").is_dir());
        assert_eq!((mode(&sandbox, "sub/log"), mode(&sandbox, "out")), (0o604, mode(&sandbox, "in")));
    }
}

#[test]
fn only_a_new_file_gets_the_permissions() {
    let source = r#"(file-set-creation-mask 00777) (open-output-file "old") (open-output-file "new")"#;
    let sandbox = Sandbox::new().with("old", "").with("test.monk", source);
    sandbox.run("run test.monk").quiet_output();
    assert_eq!((mode(&sandbox, "old"), mode(&sandbox, "new")), (mode(&sandbox, "test.monk"), 0o777));
}

#[test]
fn a_table_follows_its_file() {
    let source = r#"(define m ($make-event-map '(("|")) '(row ON 1 1 und und und -1)))
        (define (show)
          ($event-clear m)
          (try (data-map "k" ~m%row.0 "codes" "" "") (catch (otherwise (copy "-" ~m%row.0 ""))))
          (display ($event->string m)))
        (system "mkdir -p sub; echo k,1 >codes; echo k,3 >next; echo k,5 >sub/codes") (show)
        (system "echo k,2 >codes") (show)
        (file-rename "next" "codes") (show)
        (close-pipe (open-pipe "echo k,4 >codes")) (show)
        (change-directory "sub") (show)
        (file-rename "codes" "gone") (show)
        (file-delete "../codes") (show)"#;
    assert_eq!(run(source).quiet_output(), "123454-");
}

#[test]
fn a_folder_is_loaded_in_order_and_past_errors() {
    let files = [
        ("lib/site/B.MONK", "(display 1) (car 0) (display 0)"),
        ("lib/site/a.monk", "(display 0"),
        ("lib/site/b.monk", "(display 2)"),
        ("lib/site/b.txt", "(display 0)"),
        ("lib/site/c.monk/inner.monk", "(display 3)"),
        ("lib/site/d.monk", r#"(load-directory "c.monk") (display 4)"#),
        ("lib/site/e.monk", "(display 0)"),
        ("test.monk", r#"(load-directory "c:\egate\monk_library\advanced") (load-directory "site") (display 5)"#),
    ];
    let sandbox = files.into_iter().fold(Sandbox::new(), |sandbox, (name, text)| sandbox.with(name, text));
    sandbox.run("run --load-path lib test.monk").check(expect![[r#"
        status 0
        stdout "12345"
        warning: test.monk:1:51: MONKEXCEPT:0048: car: argument 1 must be a pair, not an integer
        1 | (load-directory "c:\egate\monk_library\advanced") (load-directory "site") (display 5)
          |                                                   ^^^^^^^^^^^^^^^^^^^^^^^
          note:     loading "lib/site/B.MONK" has stopped at B.MONK:1
        warning: test.monk:1:51: MONKEXCEPT:0114: this parenthesis is never closed
        1 | (load-directory "c:\egate\monk_library\advanced") (load-directory "site") (display 5)
          |                                                   ^^^^^^^^^^^^^^^^^^^^^^^
          note:     loading "lib/site/a.monk" has stopped at a.monk:1
        warning: test.monk:1:51: MONKEXCEPT:0033: load-directory: "lib/site/e.monk" and the files after it are not loaded, as the file before it calls load-directory
        1 | (load-directory "c:\egate\monk_library\advanced") (load-directory "site") (display 5)
          |                                                   ^^^^^^^^^^^^^^^^^^^^^^^
    "#]]);
    let strict = sandbox.run("translate --strict --load-path lib test.monk").stderr;
    assert!(strict.starts_with("1lib/site/B.MONK:1:13: MONKEXCEPT:0048"), "{strict}");
    let fatal = sandbox.with("lib/site/A.monk", "(throw Exception-Catastrophic)").run("run --load-path lib test.monk");
    assert_eq!((fatal.status, &*fatal.stdout), (1, &b""[..]));
}
