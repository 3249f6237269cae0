//! Garbage is freed, cycles and code included.

use monk_runtime::{Foreign, Options, Value, Vm, builtins};
use std::rc::Rc;

/// Each live one holds a count on the machine's `Census`.
struct Witness {
    _census: Rc<Census>,
}

#[derive(Default)]
struct Census;

impl Foreign for Witness {
    fn describe(&self) -> String {
        "witness".to_owned()
    }
}

#[builtins]
mod table {
    use super::*;

    #[builtin(name = "witness")]
    fn witness(vm: &Vm) -> Value {
        vm.foreign(Witness { _census: vm.state::<Rc<Census>>().clone() })
    }

    #[builtin(name = "pair")]
    fn pair(vm: &Vm, car: Value, cdr: Value) -> Value {
        vm.cons(car, cdr)
    }
}

/// How many witnesses are alive after `program`, and then after enough allocation to collect everything.
fn survivors(program: &str) -> usize {
    let mut vm = Vm::new(&[table::BUILTINS], Options { gc_stress: true, ..Options::default() });
    vm.eval_source("test", program.as_bytes()).unwrap();
    vm.eval_source("churn", "(pair 1 2)".repeat(20).as_bytes()).unwrap();
    // The machine holds a count too.
    Rc::strong_count(vm.state::<Rc<Census>>()) - 1
}

const CYCLE: &str = "(define cycle (let ((w (witness)) (self #f)) (set! self (lambda () (pair w self)))))";
const CODE: &str = "(define code (eval (pair 'lambda (pair '() (pair (witness) '())))))";

#[test]
fn a_cycle_lives_only_while_it_is_reachable() {
    assert_eq!(survivors(CYCLE), 1);
    assert_eq!(survivors(&format!("{CYCLE} (cycle) (undefine cycle)")), 0);
}

#[test]
fn code_and_its_constants_live_only_while_a_closure_does() {
    assert_eq!(survivors(CODE), 1);
    assert_eq!(survivors(&format!("{CODE} (code) (undefine code)")), 0);
}

#[test]
fn large_code_is_freed_after_few_evaluations() {
    let mut vm = Vm::new(&[table::BUILTINS], Options::default());
    let program = format!("(define code '(lambda () {}))", "(pair 1 2)".repeat(2000));
    vm.eval_source("test", program.as_bytes()).unwrap();
    vm.eval_source("churn", "(eval (pair 'begin (pair (witness) (pair code '()))))".repeat(100).as_bytes()).unwrap();
    let alive = Rc::strong_count(vm.state::<Rc<Census>>()) - 1;
    assert!(alive < 20, "{alive} units are alive");
}
