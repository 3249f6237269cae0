//! Truth and sameness.

use monk_runtime::{Value, Vm, builtins};

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Whether `object` is `#f`, the only false value.
    #[builtin(name = "not", inline = Not, example("(map not '(#f () 0))", gives = "(#t #f #f)"))]
    fn not(object: Value) -> bool {
        !object.is_true()
    }

    /// Whether `object` is `#t` or `#f`.
    #[builtin(name = "boolean?", inline = Is(Type::BOOL), example("(map boolean? '(#f #t ()))", gives = "(#t #t #f)"))]
    fn is_boolean(object: Value) -> bool {
        object == Value::TRUE || object == Value::FALSE
    }

    /// Whether the two are one object. Equal characters are, and so are equal numbers of one type.
    #[builtin(name = "eqv?", alias = "eq?", inline = Eqv,
        example("(list (eqv? 1.5 1.5) (eqv? 1 1.0) (eqv? (vector) (vector)))", gives = "(#t #f #f)"))]
    fn is_eqv(vm: &Vm, first: Value, second: Value) -> bool {
        vm.is_eqv(first, second)
    }

    /// Whether the two have the same type and contents, at every depth. A procedure equals nothing.
    #[builtin(
        name = "equal?", inline = Equal,
        example(r#"(equal? '(1 #("x")) (list 1 (vector "x")))"#, gives = "#t"),
        example("(equal? '(1) '(1.0))", gives = "#f")
    )]
    fn is_equal(vm: &Vm, first: Value, second: Value) -> bool {
        vm.is_equal(first, second)
    }
}
