//! The IR of the smallest source that shows each fact. `UPDATE_EXPECT=1` rewrites the snapshots.

mod table;

use expect_test::{Expect, expect};
use monk_ir::*;
use monk_syntax::{SourceId, read_all};
use table::Table;

/// The outermost lambda of `source`.
fn lowered(source: &str) -> (Program, Function) {
    let program = expand(&read_all(source.as_bytes(), SourceId::default()).unwrap()[0], &Environment::default());
    let function = lower(&program, LambdaId::new(program.lambdas.len() - 1), &Table);
    (program, function)
}

fn check_ir(source: &str, expected: Expect) {
    let (program, function) = lowered(source);
    assert_eq!(verify(&program, &function), Ok(()));
    expected.assert_eq(&print(&program, &function));
}

#[test]
fn a_loop_variable_has_the_type_of_its_start_and_step() {
    check_ir(
        "(lambda (n) (do ((x 0.0 (+ x n))) ((< n x) x)))",
        expect![[r#"
        fn lambda1 -> real
        b0(v0: procedure, v1: any):
          jump b1(0.0)
        b1(v2: real):
          v3: bool = builtin < v1, v2
          branch v3, b2, b3
        b2:
          return v2
        b3:
          v4: real = builtin + v2, v1
          jump b1(v4)
    "#]],
    );
}

#[test]
fn an_assigned_variable_becomes_a_parameter_where_paths_meet() {
    check_ir(
        "(lambda (a) (let ((x 1) (y 2)) (if (not a) (set! x \"s\")) (+ y y) x))",
        expect![[r#"
        fn lambda1 -> fixnum|string
        b0(v0: procedure, v1: any):
          branch v1, b1, b2
        b1:
          jump b3(1)
        b2:
          jump b3("s")
        b3(v2: fixnum|string):
          v3: number = builtin + 2, 2
          return v2
    "#]],
    );
}

#[test]
fn a_test_that_types_decide_leaves_its_other_branch_out_of_the_result() {
    check_ir(
        "(lambda () (if (null? 1.5) \"s\" #\\c))",
        expect![[r#"
        fn lambda1 -> char
        b0(v0: procedure):
          v1: false = builtin null? 1.5
          branch v1, b1, b2
        b1:
          return "s"
        b2:
          return #\c
    "#]],
    );
}

#[test]
fn only_a_variable_that_is_captured_and_assigned_is_boxed() {
    check_ir(
        "(lambda (a b) (lambda () (set! a b)))",
        expect![[r#"
        fn lambda2 -> procedure
        b0(v0: procedure, v1: any, v2: any):
          v3: box = new_box v1
          v4: procedure = closure lambda1 v2, v3
          return v4
    "#]],
    );
}

#[test]
fn a_recursive_local_procedure_needs_no_box() {
    check_ir(
        "(lambda () (define (again) (again)) again)",
        expect![[r#"
        fn lambda2 -> procedure
        b0(v0: procedure):
          v1: procedure = closure again
          return v1
    "#]],
    );
}

#[test]
fn a_call_allows_for_lambdaq() {
    check_ir(
        "(lambda (f) (f (+ 1 2)))",
        expect![[r#"
        fn lambda1 -> any
        b0(v0: procedure, v1: any):
          v2: bool = quotes v1
          branch v2, b1, b2
        b1 cold:
          v3: any = quote (+ 1 2)
          tail_call v1, v3
        b2:
          v4: number = builtin + 1, 2
          tail_call v1, v4
    "#]],
    );
}

#[test]
fn paths_are_made_next_to_their_use() {
    check_ir(
        "(lambda (e i) (copy ~e%a[<i>] (+ i 1)))",
        expect![[r#"
        fn lambda1 -> void
        b0(v0: procedure, v1: any, v2: any):
          v3: number = builtin + v2, 1
          v4: path = path ~e%a[<i>] v1, v2
          v5: void = builtin copy v4, v3
          return v5
    "#]],
    );
}

#[test]
fn guesses_narrow_what_cannot_be_proved() {
    struct Quiet;
    impl Guesses for Quiet {
        fn feedback(&self, _: InstId) -> Feedback {
            Feedback::Nothing
        }
        fn global(&self, _: &str) -> Type {
            Type::REAL
        }
    }
    let result = |source, guesses| {
        let (program, function) = lowered(source);
        infer(&program, &function, BlockId::ENTRY, &[], guesses).result
    };
    assert_eq!(result("(lambda (n) (+ n 1))", &NoGuesses), Type::NUMBER);
    assert_eq!(result("(lambda (n) (+ n 1))", &Quiet), Type::FIXNUM);
    assert_eq!(result("(lambda (n) (+ n rate))", &Quiet), Type::REAL);
}

#[test]
fn a_loop_steps_its_variable_in_place() {
    let (_, function) = lowered("(lambda (n) (do ((i 0 (+ i 1))) ((< n i) i)))");
    let slots = Slots::new(&function, &Liveness::new(&function));
    let step = function.insts.last().unwrap().values().next().unwrap();
    assert_eq!(slots.of(step), slots.of(function.blocks[1].parameters[0]));
    assert_eq!(slots.count, 4);
}

#[test]
fn the_verifier_finds_broken_functions() {
    let problem = |damage: fn(&mut Function)| {
        let (program, mut function) = lowered("(lambda (a) (+ (if a (+ a 1) 2) 3))");
        damage(&mut function);
        verify(&program, &function).unwrap_err()
    };
    assert!(problem(|f| f.insts[2].operands.clear()).contains("wrong number of arguments"));
    assert!(problem(|f| f.insts[4].operands[0] = Operand::Value(ValueId(2))).contains("use before definition"));
    assert!(problem(|f| f.insts[4].op = Op::Return).contains("early terminator"));
    assert!(
        problem(|f| (f.insts[4].op, f.insts[4].operands[0]) = (Op::SetBox, f.insts[4].operands[1]))
            .contains("wrong operands")
    );
}
