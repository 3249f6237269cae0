//! What is compiled and when, and the limits that both tiers share.

use monk::{Engine, Jit, Options, Stats};

const MODES: [Jit; 3] = [Jit::Off, Jit::Auto, Jit::Always];

fn run(jit: Jit, program: &str) -> (String, Stats) {
    let mut engine = Engine::new(Options::new().jit(jit));
    let value = engine.eval(program).unwrap().unwrap_or_default();
    (String::from_utf8(value).unwrap(), engine.stats())
}

#[test]
fn only_hot_code_is_compiled_by_default() {
    let calls = |count| format!("(define (f n) (if (= n 0) 0 (+ 1 (f (- n 1))))) (f {count})");
    assert_eq!(run(Jit::Auto, &calls(10)).1.compiled_procedures, 0);
    assert_eq!(run(Jit::Auto, &calls(2000)).1.compiled_procedures, 1);
    assert_eq!(run(Jit::Off, &calls(2000)).1.compiled_procedures, 0);
    assert_eq!(run(Jit::Always, &calls(10)).1.compiled_procedures, 3);
}

#[test]
fn a_top_level_loop_is_compiled_while_it_runs_and_keeps_its_reals_unboxed() {
    let program = "(do ((n 0 (+ n 1)) (x 0.0 (+ x 0.5))) ((= n 400000) x))";
    let (value, stats) = run(Jit::Auto, program);
    assert_eq!((&*value, stats.compiled_procedures, stats.deoptimisations, stats.collections), ("200000", 1, 0, 0));
    assert!(run(Jit::Off, program).1.collections > 0);
}

#[test]
fn a_guess_that_keeps_failing_is_dropped() {
    let program = "(define (add a b) (+ a b))
                   (do ((n 0 (+ n 1))) ((= n 2000)) (add n 1))
                   (do ((n 0 (+ n 1))) ((= n 5000)) (add n 0.5) (add n 1) (add n \"1\"))";
    for jit in [Jit::Auto, Jit::Always] {
        assert!((1..=4).contains(&run(jit, program).1.deoptimisations), "{jit:?}");
    }
}

#[test]
fn the_interpreter_sees_that_an_operation_meets_both_integers_and_reals() {
    let program = "(define (add a b) (+ a b)) (do ((n 0 (+ n 1))) ((= n 5000) (add n 1)) (add n 0.5) (add n 1))";
    let (value, stats) = run(Jit::Auto, program);
    assert_eq!((&*value, stats.deoptimisations), ("5001", 0));
}

#[test]
fn tail_calls_take_no_space() {
    // Frames this wide would fill the stack within 20,000 rounds.
    let wide = (0..1000).map(|n| format!("(- n {n})")).collect::<Vec<_>>().join(" ");
    let program = format!(
        "(define (a n) (cond ((< n 0) (max {wide})) ((= n 0) 'done) (else (and #t (b n)))))
         (define (b n . rest) (apply c (list n)))
         (define (c n) (case 1 ((1) (let () (d (- n 1))))))
         (define (d n) (if (even? n) (a n) (eval '(a n))))
         (a 50000)"
    );
    for jit in MODES {
        assert_eq!(run(jit, &program).0, "done", "{jit:?}");
    }
}

#[test]
fn recursion_overflows_at_about_the_same_depth_in_every_tier() {
    // Inlined, `wide` would make each frame of `down` four times as large.
    let program = "(define depth 0)
                   (define (wide n) (let ((a (- n)) (b (- n)) (c (- n)) (d (- n)) (e (- n)) (f (- n)) (g (- n)))
                                      (max a b c d e f g (- n) (- n) (- n) (- n) (- n) (- n) (- n))))
                   (define (down) (set! depth (+ depth 1)) (if (< depth 2000) (wide 1)) (cons depth (down)))
                   (try (down) (catch (otherwise (list (exception-string-all) depth))))";
    let [off, auto, always] = MODES.map(|jit| {
        let result = run(jit, program).0;
        let depth = result.strip_prefix("(\"MONKEXCEPT:0027: down: stack overflow: calls are nested too deeply\" ");
        depth.expect(&result).trim_end_matches(')').parse::<u32>().unwrap()
    });
    assert!(off > 1_000_000 && off.abs_diff(auto).max(off.abs_diff(always)) < off / 15, "{off} {auto} {always}");
}

#[test]
fn closures_that_are_only_called_are_never_made() {
    let program = "(define (each count visit) (do ((i 0 (+ i 1))) ((= i count)) (visit i)))
                   (define sum 0)
                   (do ((n 0 (+ n 1))) ((= n 100000) sum)
                     (each 2 (lambda (i) (each 2 (lambda (j) (set! sum (+ sum n i j)))))))";
    let (value, stats) = run(Jit::Auto, program);
    assert_eq!((&*value, stats.collections, stats.deoptimisations), ("20000200000", 0, 0));
    assert!(run(Jit::Off, program).1.collections > 10);
}

#[test]
fn tail_calls_through_inlined_code_take_no_space() {
    let program = "(define (even n) (if (= n 0) 'even (odd (- n 1))))
                   (define (odd n) (if (= n 0) 'odd (even (- n 1))))
                   (define (outer n) (list (even n)))
                   (do ((n 0 (+ n 1))) ((= n 1500) (outer 20000001)) (outer 3))";
    for jit in [Jit::Auto, Jit::Always] {
        assert_eq!(run(jit, program).0, "(odd)", "{jit:?}");
    }
}

#[test]
fn recursion_with_large_machine_frames_overflows_cleanly() {
    // Cranelift keeps each product across the call, although the IR has no slot for it.
    let sums: String = (0..120).map(|n| format!("(set! sum (+ sum (* x {n}.5)))")).collect();
    let program = format!(
        "(define (down n) (let ((x (+ 0.5 n)) (sum 0.0)) {sums} (down n) {sums} sum))
         (try (down 1) (catch (otherwise (exception-string-all))))"
    );
    assert_eq!(run(Jit::Always, &program).0, "\"MONKEXCEPT:0027: down: stack overflow: calls are nested too deeply\"");
}

#[test]
fn recursion_through_eval_overflows_before_memory_is_full() {
    let program = "(define depth 0)
                   (define (down) (set! depth (+ depth 1)) (if (< depth 100000) (list (eval '(down)))))
                   (try (down) (catch (otherwise (list (substring (exception-string-all) 11 15) (> depth 50000)))))";
    assert_eq!(run(Jit::Auto, program).0, "(\"0027\" #t)");
}

#[test]
fn recursion_through_builtins_overflows_cleanly() {
    for jit in MODES {
        let mut engine = Engine::new(Options::new().jit(jit));
        assert_eq!(engine.eval("(define (down x) (map down '(1))) (down 1)").unwrap_err().code(), 27);
        assert_eq!(engine.eval("(+ 1 2)").unwrap().unwrap(), b"3");
    }
}

#[test]
fn the_deepest_source_and_the_longest_forms_run() {
    let nested = format!("{}0{}", "(+ 1 ".repeat(990), ")".repeat(990));
    let clauses: String = (0..1500).map(|n| format!("((= k {n}) {})", n * 2)).collect();
    for jit in MODES {
        assert_eq!(run(jit, &nested).0, "990");
        assert_eq!(run(jit, &format!("((lambda (k) (cond {clauses})) 1499)")).0, "2998");
    }
}

#[test]
fn long_messages_of_caught_errors_count_towards_a_collection() {
    let program = "(define text (make-string 100000))
                   (do ((n 0 (+ n 1))) ((= n 200)) (try (abort text) (catch (otherwise 0))))";
    assert!(run(Jit::Off, program).1.collections >= 5);
}

#[test]
fn hundreds_of_live_numbers_survive_calls_and_a_failed_guess() {
    let numbered = |part: fn(usize) -> String| (0..200).map(part).collect::<String>();
    let bindings = numbered(|n| format!("(a{n} (+ x {n})) (b{n} (* a{n} 0.5)) (c{n} (< a{n} 100))"));
    let sums = numbered(|n| format!("(if c{n} (set! sum (+ sum a{n} b{n})))"));
    let program = format!(
        "(define (f x y) (let* ((sum 0) {bindings}) (map list '(1 2)) (set! sum (+ y 1)) {sums} sum))
         (list (f 0 1) (f 0 0.5) (f 99 1))"
    );
    assert_eq!(monk_fuzz::agreed_transcript(&program).result.as_deref(), Ok("(7427 7426.5 150.5)"));
}

#[test]
fn a_procedure_too_long_to_compile_is_interpreted() {
    let program = format!("((lambda (n) {} n) 0)", "(set! n (+ n 1 1 1 1))".repeat(8000));
    let (value, stats) = run(Jit::Always, &program);
    assert_eq!((&*value, stats.compiled_procedures), ("32000", 1));
}

#[test]
fn a_native_loop_without_calls_collects() {
    let (value, stats) = run(Jit::Auto, "(do ((n 0 (+ n 1)) (last #f (list n n))) ((= n 400000) last))");
    assert_eq!((&*value, stats.compiled_procedures), ("(399999 399999)", 1));
    assert!(stats.collections >= 5, "{} collections", stats.collections);
}

#[test]
fn the_arguments_of_a_wide_call_leave_nothing_stale_on_the_stack() {
    let program = format!(
        "(define (collect) (list 1) ((lambda () 0)))
         (define (down n) (if (= n 0) (collect) (+ 1 (down (- n 1)))))
         (define (f) (collect) (make-vector 500) (let ((s (string #\\a))) (vector {})) (down 900))
         (f)",
        "s ".repeat(3000)
    );
    assert_eq!(monk_fuzz::agreed_transcript(&program).result.as_deref(), Ok("900"));
}
