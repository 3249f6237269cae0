//! Thresholds, the log, dumps and the perf map.

use crate::sandbox::{Run, Sandbox};
use expect_test::expect;

const PROGRAM: &str = "(define (add a b) (+ a b))
(define step 1)
(define (sum count)
  (do ((n 0 (+ n 1)) (total 0 (apply add (list total step)))) ((= n count) total)))
(define (twice items) (map (lambda (a b) (+ a b)) items items))
(sum 30)
(set! step 0.5)
(display (twice (list (sum 30))))";

/// Standard error without times and sizes, which vary.
pub fn steady_log(run: &Run) -> String {
    let steady = |line: &str| match line.strip_prefix("jit ").and_then(|line| line.split_once(" ms  ")) {
        Some((_, entry)) => entry.split("; ").next().unwrap().to_owned() + "\n",
        None => line.to_owned() + "\n",
    };
    run.stderr.lines().map(steady).collect()
}

#[test]
fn the_log_says_what_is_compiled_withdrawn_and_left_cold() {
    let sandbox = Sandbox::new().with("p.monk", PROGRAM);
    let run = sandbox.run_once("run p.monk --jit-log --procedure-threshold 20 --loop-threshold 10");
    assert_eq!((run.status, &*run.stdout), (0, &b"(30)"[..]));
    expect![[r#"
        compiled  sum/loop (p.monk:4): after 10 rounds
        compiled  add (p.monk:1): after 20 calls and rounds
        withdrew  sum/loop (p.monk:4): the global step was changed
        withdrew  add (p.monk:1): + met a real at p.monk:1
        compiled  add (p.monk:1): version 2
        compiled  sum/loop (p.monk:4): version 2
        withdrew  sum/loop (p.monk:4): a call met something other than a small integer at p.monk:4
        compiled  sum/loop (p.monk:4): version 3
        left cold twice/lambda (p.monk:5): 1 of 20 calls and rounds
        left cold twice (p.monk:5): 1 of 20 calls and rounds
    "#]]
    .assert_eq(&steady_log(&run));
}

#[test]
fn the_log_and_the_dump_show_what_is_inlined_but_never_code_from_eval() {
    let program = "(define (double n) (* n 2))
                   (define hidden (eval (list 'lambda '() \"private\")))
                   (define (work n) (list (double n) (hidden)))
                   (work 1)";
    let sandbox = Sandbox::new().with("p.monk", program);
    let log = steady_log(&sandbox.run_once("run p.monk --jit always --jit-log --dump-ir work --dump-ir double"));
    assert!(log.contains("inlined   work (p.monk:3): double\n") && log.contains(", 2  ; in double\n"), "{log}");
    assert!(log.contains("no dump of double: it was only inlined") && !log.contains("private"), "{log}");
}

#[test]
fn each_threshold_is_exact() {
    let rules = "(define map ($make-event-map '((\",\")) '(row ON 1 1 und und und -1 (id ON 1 1 \"A\" und und -1))))
                 (define (t event) ($event-parse map event) (do ((n 0 (+ n 1))) ((= n 3) event)))";
    let sandbox = Sandbox::new().with("t.tsc", rules).with("in", "A\n".repeat(5));
    for (flag, key, last_to_compile) in [
        ("procedure", "compiled_procedures", 16),
        ("loop", "compiled_procedures", 3),
        ("parser", "compiled_parsers", 4),
    ] {
        for (threshold, compiled) in [(0, 1), (last_to_compile, 1), (last_to_compile + 1, 0), (u32::MAX, 0)] {
            let words = format!("translate t.tsc in --framing lines --stats-json s --{flag}-threshold {threshold}");
            assert_eq!(sandbox.run_once(&words).quiet_output(), "A\n".repeat(5));
            assert_eq!(sandbox.json("s")[key].as_u64().unwrap().min(1), compiled, "{words}");
        }
    }
    assert_eq!(sandbox.run_once("translate t.tsc in --loop-threshold=-1").status, 2);
}

#[test]
fn procedures_and_definitions_are_dumped_by_name_or_place() {
    let sandbox = Sandbox::example("adt");
    let plain = sandbox.run_once("translate adt.tsc admissions.hl7").quiet_output();
    for (flag, title, procedure_has, parser_has) in [
        ("ir", "IR", "builtin $event-parse", "PID 1..1, the tag \"PID\""),
        ("clif", "Cranelift IR", "call_indirect", "br_table"),
        ("asm", "machine code", if cfg!(target_arch = "x86_64") { "\n; adt.tsc:12\n" } else { "ret" }, "ret"),
    ] {
        for (name, heading, body) in [
            ("adt", "adt (adt.tsc:8)", procedure_has),
            ("adt.tsc:8", "adt (adt.tsc:8)", procedure_has),
            ("ADT", "parser ADT (adt.ssc:10)", parser_has),
            ("adt-struct", "parser ADT (adt.ssc:10)", parser_has),
        ] {
            let run = sandbox.run_once(&format!("translate adt.tsc admissions.hl7 --jit always --dump-{flag} {name}"));
            assert_eq!(run.stdout, plain.as_bytes());
            assert!(run.stderr.starts_with(&format!(";; {title} of {heading}\n")), "{}", run.stderr);
            assert!(run.stderr.contains(body) && !run.stderr.contains("(bad)"), "{}", run.stderr);
        }
    }
}

#[test]
fn a_dump_that_finds_no_code_says_why() {
    let sandbox = Sandbox::new().with("p.monk", PROGRAM);
    sandbox.run_once("run p.monk --dump-ir twice --dump-asm twice --dump-clif twine --dump-ir map").check(expect![[
        r#"
            status 0
            stdout "(30)"
            warning: no dump of map: it is a built-in
            warning: no dump of twice: it was never compiled; --jit always compiles all that runs
            warning: no dump of twine: no procedure or parser has that name; did you mean twice?
        "#
    ]]);
    sandbox.run_once("run p.monk --jit off --dump-ir sum").check(expect![[r#"
        status 0
        stdout "(30)"
        warning: no dump of sum: the JIT is off
    "#]]);
}

#[test]
fn the_views_show_no_data_and_no_control_character() {
    let rules = "(define (odd\u{1b}name event) event)
        (define (t event)
          (eval (list 'define (list (string->symbol event) 'x) (list 'string-append event 'x)))
          (eval (list (string->symbol event) \"\"))
          ($make-event-map '((\",\")) (list (string->symbol event) 'ON 1 1 'und 'und 'und -1 '(a ON 1 1 und und und -1)) event)
          (odd\u{1b}name \"\"))";
    let sandbox = Sandbox::new().with("t.tsc", rules).with("in", "SECRET");
    let run = sandbox.run_once("translate t.tsc in --jit always --procedure-threshold 1 --jit-log --dump-ir eval");
    assert_eq!(run.status, 0);
    assert!(run.stderr.contains("compiled  odd\\u{1b}name (t.tsc:1)"), "{}", run.stderr);
    assert!(run.stderr.contains("compiled  parser (t.tsc:5)") && !run.stderr.contains("SECRET"), "{}", run.stderr);
}

#[test]
#[cfg(unix)]
fn the_perf_map_names_each_function_and_is_written_only_on_request() {
    let sandbox = Sandbox::new().with("p.monk", PROGRAM);
    let map_of = |words: &str| {
        let mut command = sandbox.command(words);
        // `perf record` sets this, and Cranelift's own JIT takes it for a request.
        let mut child = command.env("PERF_BUILDID_DIR", ".").stdout(std::process::Stdio::null()).spawn().unwrap();
        assert!(child.wait().unwrap().success());
        let path = format!("/tmp/perf-{}.map", child.id());
        std::fs::read_to_string(&path).ok().inspect(|_| std::fs::remove_file(&path).unwrap())
    };
    assert_eq!(map_of("run p.monk --jit always"), None);
    let (map, mut end) = (map_of("run p.monk --jit always --perf-map").unwrap(), 0);
    for line in map.lines() {
        let [start, size] = [0, 1].map(|field| u64::from_str_radix(line.split(' ').nth(field).unwrap(), 16).unwrap());
        assert!(start >= end && size > 0, "{map}");
        end = start + size;
    }
    assert!(map.contains(" monk:sum (p.monk:3)\n") && map.contains(" monk:twice/lambda (p.monk:5)\n"), "{map}");
}
