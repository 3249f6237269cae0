//! Debug flags and the prompt. `Sandbox::run` and `converse` check that every tier shows the same.

use crate::sandbox::{Run, Sandbox, TIERS};
use expect_test::expect;
use std::fs::File;

/// Runs `words` in every tier, with `typed` as standard input.
fn converse(sandbox: Sandbox, words: &str, typed: &str) -> Run {
    let sandbox = sandbox.with("typed", typed);
    let run =
        |flags: &[&str]| Run::of(sandbox.command(words).args(flags).stdin(File::open(sandbox.path("typed")).unwrap()));
    let first = run(&["--gc-stress"]);
    TIERS.iter().for_each(|jit| assert_eq!(first, run(&["--jit", jit]), "--jit {jit}"));
    first
}

fn debug(program: &str, typed: &str) -> Run {
    converse(Sandbox::new().with("a.monk", program), "run a.monk", typed)
}

const RULES: &str = r#"(define nodes '(PID ON 1 1 und und und -1 (id ONA 1 3 und und und -1) (name ON 1 1 "D\.\*" und und -1)))
(define (rules text)
  (let ((in ($make-event-map '(("|") ("~" array)) nodes text)))
    (copy "X" ~in%PID.name "")
    (break)
    ($event->string in)))"#;

#[test]
fn break_shows_and_changes_its_scope_in_a_hot_loop() {
    let program = "(define (total n)
  (let ((rate 2))
    (do ((i 0 (+ i 1)) (sum 0 (+ sum rate))) ((= i n) sum)
      (if (= i 2500) (break)))))
(display (total 3000))";
    let typed = ":vars\n(define half\n  (/ i 2))\n(list half \"\\x1B\") (car i) halt\n)\n:help\n(set! rate 0)\n:cont\n";
    debug(program, typed).check(expect![[r#"
        status 0
        stdout "5000"
        Break at a.monk:4:22
        4 |       (if (= i 2500) (break)))))
          |                      ^^^^^^^
          variables: n rate i sum
        1> n = 3000
        rate = 2
        i = 2500
        sum = 5000
        1> 1. 1> (1250 "\x1B")
        MONKEXCEPT:0048: car: argument 1 must be a pair, not an integer
        MONKEXCEPT:0036: halt is not defined
        1> this parenthesis closes nothing
        1> there is no such command: try :?
        1> 0
        1> "#]]);
}

#[test]
fn next_steps_through_statements_and_on_to_later_forms() {
    let program = "(define (f x)\n  (break)\n  (set! x (* x 2))\n  x)\n(define y (f 4))\n(display y)\n(display 0)";
    debug(program, ":next\nx\n:next\nx\n:next\n(set! y 1)\n:pop\n").check(expect![[r#"
        status 0
        stdout "10"
        Break at a.monk:2:3
        2 |   (break)
          |   ^^^^^^^
          variables: x
        1> Break :next at a.monk:3:3
        3 |   (set! x (* x 2))
          |   ^^^^^^^^^^^^^^^^
          variables: x
        1> 4
        1> Break :next at a.monk:4:3
        4 |   x)
          |   ^
          variables: x
        1> 8
        1> Break :next at a.monk:6:1
        6 | (display y)
          | ^^^^^^^^^^^
        1> 1
        1> "#]]);
}

#[test]
fn a_breakpoint_reaches_code_that_was_compiled_and_inlined() {
    let program =
        "(define scale (let ((factor 3) (calls 0)) (lambda (n . rest) (set! calls (+ calls 1)) (* n factor))))
(define (add-up n)
  (do ((i 0 (+ i 1)) (sum 0 (+ sum (scale i)))) ((= i n) sum)
    (if (= i 2900) (set-break :all scale))))
(display (add-up 3000))";
    debug(program, ":vars\n(set! n 0)\n:pop\n$result\n(set! $result 1)\n:pop\ncalls\n:cont\n").check(expect![[r#"
        status 0
        stdout "13486801"
        Break :on-entry -- scale -- at a.monk:1:43
        1 | (define scale (let ((factor 3) (calls 0)) (lambda (n . rest) (set! calls (+ calls 1)) (* n factor))))
          |                                           ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          variables: factor calls n rest
        1> factor = 3
        calls = 2900
        n = 2900
        rest = ()
        1> 0
        1> Break :on-exit -- scale -- at a.monk:1:43
        1 | (define scale (let ((factor 3) (calls 0)) (lambda (n . rest) (set! calls (+ calls 1)) (* n factor))))
          |                                           ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          variables: factor calls n rest $result
        1> 0
        1> 1
        1> Break :on-entry -- scale -- at a.monk:1:43
        1 | (define scale (let ((factor 3) (calls 0)) (lambda (n . rest) (set! calls (+ calls 1)) (* n factor))))
          |                                           ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          variables: factor calls n rest
        1> 2901
        1> "#]]);
}

#[test]
fn prompts_nest() {
    let program = "(define (f x) (let again ((x x)) (if (> x 9) x (+ 0 (again (* x 4))))))
(set-break :on-entry 'f)
(display (f 1))
(display (f 2))";
    debug(program, "(f 3)\nx\n:pop\nx\n(f 5)\n:cont\n").check(expect![[r#"
        status 0
        stdout "1632"
        Break :on-entry -- f -- at a.monk:1:1
        1 | (define (f x) (let again ((x x)) (if (> x 9) x (+ 0 (again (* x 4))))))
          | ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          variables: x
        1> Break :on-entry -- f -- at a.monk:1:1
        1 | (define (f x) (let again ((x x)) (if (> x 9) x (+ 0 (again (* x 4))))))
          | ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          variables: x
        2> 3
        2> 12
        1> 1
        1> Break :on-entry -- f -- at a.monk:1:1
        1 | (define (f x) (let again ((x x)) (if (> x 9) x (+ 0 (again (* x 4))))))
          | ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          variables: x
        2> 20
    "#]]);
}

#[test]
fn without_input_the_rules_go_on() {
    debug("(define (f) (break) 1)\n(set-break :all f)\n(display (+ (f) (f)))", "").check(expect![[r#"
        status 0
        stdout "2"
        Break :on-entry -- f -- at a.monk:1:1
        1 | (define (f) (break) 1)
          | ^^^^^^^^^^^^^^^^^^^^^^
        1> 
        the prompt has no input, so the rules go on without stopping
    "#]]);
}

#[test]
fn rules_may_have_their_own_break() {
    let program = "(define (f) (break)) (define (break) \"\\n\") (display (list (f) (let ((break +)) (break))))";
    assert_eq!(debug(program, "").quiet_output(), "(\n 0)");
}

#[test]
fn translate_gives_the_prompt_standard_input_unless_events_come_from_it() {
    let sandbox = || Sandbox::new().with("rules.tsc", RULES).with("in.txt", "7~8|Doe\n");
    converse(
        sandbox(),
        "translate rules.tsc in.txt --framing lines",
        "~in%PID.name\n(copy \"!\" ~in%PID.name \"\")\n:cont\n",
    )
    .check(expect![[r#"
            status 0
            stdout "7~8|DoeX!\n"
            Break at rules.tsc:5:5
            5 |     (break)
              |     ^^^^^^^
              variables: text in
            1> "DoeX"
            1> 1> "#]]);
    assert_eq!(
        converse(sandbox(), "translate rules.tsc --framing lines", "7|Doe\n8|Day\n").stdout,
        b"7|DoeX\n8|DayX\n"
    );
}

#[test]
fn the_last_failure_to_parse_is_kept_for_the_prompt() {
    let program = format!("{RULES}\n(monk-flag-set 2048)\n(try (rules \"7|Roe\") (catch (otherwise (break))))");
    debug(&program, ":failure\n:cont\n").check(expect![[r#"
        status 0
        stdout ""
        Break at a.monk:8:40
        8 | (try (rules "7|Roe") (catch (otherwise (break))))
          |                                        ^^^^^^^
        1> a.monk:3:13: MONKEXCEPT:0192: data does not fit the definition
        3 |   (let ((in ($make-event-map '(("|") ("~" array)) nodes text)))
          |             ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          node:     PID.name
          expected: the tag "D\.\*"
          found:    "Roe"
        1> "#]]);
}

#[test]
fn each_flag_traces_and_shows_no_data() {
    let program = r#"(monk-flag-set 'all)
(load "rules.tsc")
(define (try-it text) (try (rules text) (catch (otherwise 0))))
(for-each try-it '("4711~42|Doe" "4711|Roe"))"#;
    let sandbox = Sandbox::new().with("rules.tsc", RULES.replace("(break)", "")).with("a.monk", program);
    let run = sandbox.run("run a.monk");
    assert!(["4711", "Doe", "Roe"].iter().all(|data| !run.stderr.contains(data)));
    run.check(expect![[r#"
        status 0
        stdout ""
        trace a.monk:2: apply load(a string of 9 bytes)
        trace a.monk:2: load rules.tsc: 251 bytes
        trace rules.tsc:1: define nodes
        trace rules.tsc:2: define rules
        trace a.monk:3: define try-it
        trace a.monk:4: apply for-each(a procedure, a list)
        trace a.monk:3: call try-it(a string of 11 bytes)
        trace rules.tsc:2: call rules(a string of 11 bytes) from try-it
        trace rules.tsc:3: apply $make-event-map(a list, a list, a string of 11 bytes)
        trace rules.tsc:3: make an event map for PID
        trace rules.tsc:3: map PID: 11 bytes
        trace rules.tsc:3: map   id: 4 bytes
        trace rules.tsc:3: map   id: 2 bytes
        trace rules.tsc:3: map   name: 3 bytes
        trace rules.tsc:4: rule (copy "X" ~in%PID.name "")
        trace rules.tsc:4: path ~in%PID.name has 3 bytes
        trace rules.tsc:4: apply copy(a string of 1 bytes, a path, a string of 0 bytes)
        trace rules.tsc:6: rule ($event->string in)
        trace rules.tsc:6: apply $event->string(an event map)
        trace rules.tsc:2: leave rules with a string of 12 bytes
        trace a.monk:3: leave try-it with a string of 12 bytes
        trace a.monk:3: call try-it(a string of 8 bytes)
        trace rules.tsc:2: call rules(a string of 8 bytes) from try-it
        trace rules.tsc:3: apply $make-event-map(a list, a list, a string of 8 bytes)
        trace rules.tsc:3: make an event map for PID
        trace rules.tsc:3: no map at byte 5, node PID.name, expected the tag "D\.\*"
        trace rules.tsc:3: raised 0192 Exception-Mapping in $make-event-map
        trace rules.tsc:2: leave rules with an error
        trace a.monk:3: leave try-it with an integer
    "#]]);
}

#[test]
fn tracing_starts_and_ends_in_the_middle_of_compiled_code() {
    let program = "(define (double n) (+ n n))
(define (work) (do ((i 0 (+ i 1)) (sum 0 (+ sum (double i)))) ((= i 9000) sum)
  (case i ((3000) (monk-flag-set 'operators-debug 'single-stack-debug)) ((3001) (monk-flag-clear 'all)))))
(display (work))";
    let sandbox = Sandbox::new().with("a.monk", program);
    sandbox.run("run a.monk").check(expect![[r#"
        status 0
        stdout "80991000"
        trace a.monk:2: apply +(an integer, an integer)
        trace a.monk:1: call double(an integer)
        trace a.monk:1: apply +(an integer, an integer)
        trace a.monk:1: leave double with an integer
        trace a.monk:2: apply +(an integer, an integer)
        trace a.monk:2: apply =(an integer, an integer)
        trace a.monk:3: apply monk-flag-clear(a symbol)
    "#]]);
    let log = sandbox.run_once("run a.monk --jit-log").stderr;
    assert!(log.rsplit_once("being debugged").unwrap().1.contains("compiled"), "{log}");
}

#[test]
fn a_traced_tail_call_takes_no_stack() {
    let program = "(define (down n) (if (= n 0) 'done (down (- n 1))))\n(monk-flag-set 'full-stack-debug)\n(down 2)";
    Sandbox::new().with("a.monk", program).run("run a.monk").check(expect![[r#"
        status 0
        stdout ""
        trace a.monk:1: call down(an integer)
        trace a.monk:1: call down(an integer)
        trace a.monk:1: call down(an integer)
        trace a.monk:1: leave down with a symbol
    "#]]);
}
