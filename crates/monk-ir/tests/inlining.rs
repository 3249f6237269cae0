//! What the inliner makes of the smallest source that shows each fact. `UPDATE_EXPECT=1` rewrites the snapshots.

mod profiled;
mod table;

use expect_test::{Expect, expect};
use monk_ir::*;
use monk_syntax::{SourceId, read_all};
use profiled::inlined;

fn check_ir(source: &str, expected: Expect) {
    let (program, function) = inlined(source).unwrap();
    expected.assert_eq(&print(&program, &function));
}

/// The names of the bodies after the root.
fn bodies(source: &str) -> Vec<String> {
    let inlining = inlined(source).and_then(|(_, function)| function.inlining);
    let name = |body: &Body| body.lambda().name.as_deref().unwrap_or("lambda").to_owned();
    inlining.map_or(Vec::new(), |inlining| inlining.bodies[1..].iter().map(name).collect())
}

#[test]
fn a_body_lies_behind_a_guard_and_brings_its_constants() {
    check_ir(
        "(define (f) \"text\") (define (main) (null? (f)))",
        expect![[r#"
        fn main -> bool
        b0(v0: procedure):
          v1: any = global f
          v2: bool = is_inlined f v1
          branch v2, b1, b2
        b1:
          jump b3("text")
        b2 cold:
          v3: any = call v1
          jump b3(v3)
        b3(v4: any):
          v5: bool = builtin null? v4
          return v5
    "#]],
    );
}

#[test]
fn a_predicate_goes_straight_to_the_branch_on_it() {
    check_ir(
        "(define (f) (if x #t (< y 1))) (define (main) (if (f) 1 2))",
        expect![[r#"
        fn main -> fixnum
        b0(v0: procedure):
          v1: any = global f
          v2: bool = is_inlined f v1
          branch v2, b1, b4
        b1:
          v3: any = global x  ; in f
          branch v3, b2, b3
        b2:
          jump b5
        b3:
          v4: any = global y  ; in f
          v5: bool = builtin < v4, 1  ; in f
          branch v5, b5, b6
        b4 cold:
          v6: any = call v1
          branch v6, b5, b6
        b5:
          return 1
        b6:
          return 2
    "#]],
    );
}

#[test]
fn a_tail_call_stays_one_only_in_tail_position() {
    check_ir(
        "(define (f) (g)) (define (main) (f) (f))",
        expect![[r#"
        fn main -> any
        b0(v0: procedure):
          v1: any = global f
          v2: bool = is_inlined f v1
          branch v2, b1, b2
        b1:
          v3: any = global g  ; in f
          v4: any = call v3  ; in f
          jump b3(v4)
        b2 cold:
          v5: any = call v1
          jump b3(v5)
        b3(v6: any):
          v7: any = global f
          v8: bool = is_inlined f v7
          branch v8, b4, b5
        b4:
          v9: any = global g  ; in f
          tail_call v9  ; in f
        b5 cold:
          tail_call v7
    "#]],
    );
}

#[test]
fn a_guessed_callee_reads_its_own_closure() {
    check_ir(
        "(let ((k 1)) (define (seen) k)) (define (main f) (f))",
        expect![[r#"
        fn main -> any
        b0(v0: procedure, v1: any):
          v2: bool = is_inlined seen v1
          branch v2, b1, b2
        b1:
          v3: any = capture 0 of v1  ; in seen
          return v3  ; in seen
        b2 cold:
          tail_call v1
    "#]],
    );
}

#[test]
fn a_closure_that_is_inlined_is_made_only_for_the_cold_calls() {
    check_ir(
        "(define (call f) (f)) (define (main x) (let ((f (lambda () x))) (call f)))",
        expect![[r#"
        fn main -> any
        b0(v0: procedure, v1: any):
          v2: any = global call
          v3: bool = quotes v2
          branch v3, b1, b2
        b1 cold:
          v4: any = quote f
          tail_call v2, v4
        b2:
          v5: bool = is_inlined call v2
          branch v5, b3, b6
        b3:
          v6: bool = is_inlined f  ; in call
          branch v6, b4, b5
        b4:
          return v1  ; in f
        b5 cold:
          v7: procedure = closure f v1
          tail_call v7  ; in call
        b6 cold:
          v8: procedure = closure f v1
          tail_call v2, v8
    "#]],
    );
}

#[test]
fn tail_calls_of_a_callee_to_itself_are_a_loop_of_what_they_change() {
    check_ir(
        "(define (main n) (define (up i) (if (< i n) (up (+ i 1)) i)) (null? (up 0)))",
        expect![[r#"
        fn main -> bool
        b0(v0: procedure, v1: any):
          jump b1
        b1:
          v2: bool = is_inlined up
          branch v2, b2, b9
        b2:
          jump b3(0)
        b3(v3: number):
          v4: bool = builtin < v3, v1  ; in up
          branch v4, b4, b8
        b4:
          jump b5
        b5:
          v5: number = builtin + v3, 1  ; in up
          v6: bool = is_inlined up  ; in up
          branch v6, b6, b7
        b6:
          jump b3(v5)
        b7 cold:
          v7: procedure = closure up v1
          v8: any = call v7, v5  ; in up
          jump b10(v8)
        b8:
          jump b10(v3)
        b9 cold:
          v9: procedure = closure up v1
          v10: any = call v9, 0
          jump b10(v10)
        b10(v11: any):
          jump b11(v11)
        b11(v12: any):
          v13: bool = builtin null? v12
          return v13
    "#]],
    );
}

#[test]
fn map_is_a_loop_around_its_procedure() {
    check_ir(
        "(define (main items k) (map (lambda (x) (+ x k)) items))",
        expect![[r#"
        fn main -> any
        b0(v0: procedure, v1: any, v2: any):
          v3: bool = is_inlined main
          branch v3, b1, b9
        b1:
          v4: fixnum|false = count_to_map v1
          branch v4, b2, b9
        b2:
          v5: pair = list #f
          jump b3(v4, v1, v5)
        b3(v6: fixnum|false, v7: any, v8: pair):
          v9: bool = has_next v6, v7
          branch v9, b4, b8
        b4:
          v10: any = car v7
          v11: any = cdr v7
          v12: bool = is_inlined lambda1
          branch v12, b5, b6
        b5:
          v13: number = builtin + v10, v2  ; in lambda1
          jump b7(v13)
        b6 cold:
          v14: procedure = closure lambda1 v2
          v15: any = call v14, v10
          jump b7(v15)
        b7(v16: any):
          v17: pair = list v16
          v18: any = set_cdr v8, v17
          v19: fixnum = count_down v6
          jump b3(v19, v11, v17)
        b8:
          v20: any = cdr v5
          jump b10(v20)
        b9 cold:
          v21: procedure = closure lambda1 v2
          v22: any = builtin map v21, v1
          jump b10(v22)
        b10(v23: any):
          return v23
    "#]],
    );
}

#[test]
fn what_has_been_a_fixnum_is_checked_where_it_arrives() {
    check_ir(
        "(define (fixnums) 0) (define (main n unused) (f) (+ n (f)))",
        expect![[r#"
        fn main -> number
        b0(v0: procedure, v1: any, v2: any):
          v3: any = expect_fixnum v1
          v4: any = global f
          v5: any = call v4
          v6: any = global f
          v7: any = call v6
          v8: any = expect_fixnum v7
          v9: number = builtin + v3, v8
          return v9
    "#]],
    );
}

#[test]
fn a_builtin_that_is_passed_as_a_value_becomes_an_operation() {
    check_ir(
        "(define (main x) (define (test f) (f x)) (test null?))",
        expect![[r#"
        fn main -> any
        b0(v0: procedure, v1: any):
          jump b1
        b1:
          v2: any = global null?
          v3: bool = is_inlined test
          branch v3, b2, b10
        b2:
          v4: bool = is_builtin v2  ; in test
          branch v4, b3, b4
        b3:
          jump b5(#f)
        b4 cold:
          v5: bool = quotes v2  ; in test
          jump b5(v5)
        b5(v6: bool):
          branch v6, b6, b7
        b6 cold:
          v7: any = quote x  ; in test
          tail_call v2, v7  ; in test
        b7:
          v8: bool = is_builtin v2  ; in test
          branch v8, b8, b9
        b8:
          v9: bool = builtin null? v1  ; in test
          return v9  ; in test
        b9 cold:
          tail_call v2, v1  ; in test
        b10 cold:
          v10: procedure = closure test v1
          tail_call v10, v2
    "#]],
    );
}

#[test]
fn recursion_is_unrolled_once_and_only_in_its_own_procedure() {
    assert_eq!(bodies("(define (main n) (+ (main n) (main n)))"), ["main", "main"]);
    assert_eq!(bodies("(define (f n) (+ (f n) 1)) (define (main) (f 1))"), [""; 0]);
    assert_eq!(bodies("(define (main n) (main n))"), ["main"]);
}

#[test]
fn an_iterator_is_inlined_at_each_level_of_a_nest() {
    let source = "(define (each f) (f) (f 1)) (define (main) (each (lambda () (each (lambda () 1)))))";
    assert_eq!(bodies(source), ["each", "lambda", "each", "lambda"]);
}

#[test]
fn some_callees_are_left_alone() {
    let large = format!("(define (f x) {})", "(+ x 1)".repeat(100));
    for callee in ["(define (f x) (eval x))", "(define f (lambdaq (x) x))", "(define (f x y) x)", &large] {
        assert_eq!(bodies(&format!("{callee} (define (main) (f 1))")), [""; 0], "{callee}");
    }
}

#[test]
fn an_instruction_keeps_its_place_and_its_procedure() {
    let source = "(define (f x) (+ x 1)) (define (main) (f 1))";
    let (_, function) = inlined(source).unwrap();
    let sum = function.insts.iter().find(|inst| inst.intrinsic().is_some()).unwrap();
    let definition = &read_all(source.as_bytes(), SourceId::default()).unwrap()[0];
    assert_eq!(sum.span, definition.as_list().unwrap()[2].span);
    assert_eq!(function.inlining.as_ref().unwrap().bodies[sum.body().index()].lambda().name.as_deref(), Some("f"));
}
