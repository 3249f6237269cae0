//! Pairs.

use crate::checks::mutable;
use monk_runtime::{Error, Pair, Result, Value, Vm, builtins, codes};

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// A new pair.
    #[builtin(name = "cons", inline = Cons, example("(cons 1 (cons 2 3))", gives = "(1 2 . 3)"))]
    fn cons(vm: &Vm, car: Value, cdr: Value) -> Value {
        vm.cons(car, cdr)
    }

    /// The first part of `pair`, which for a list is its first item.
    #[builtin(name = "car", inline = Car,
        example("(car '(pid pv1))", gives = "pid"), example("(car 'pid)", raises = 48))]
    fn car(pair: Pair) -> Value {
        pair.car()
    }

    /// The second part of `pair`, which for a list is all but its first item.
    #[builtin(name = "cdr", inline = Cdr, example("(cdr '(pid pv1))", gives = "(pv1)"))]
    fn cdr(pair: Pair) -> Value {
        pair.cdr()
    }

    /// Makes `object` the first part of `pair`, and gives `object`.
    #[builtin(name = "set-car!", purity = Stateful, inline = SetCar, example("(let ((p (cons 1 2))) (set-car! p 7) p)", gives = "(7 . 2)"),
        example("(set-car! '(fixed) 7)", raises = codes::NOT_MUTABLE))]
    fn set_car(vm: &Vm, pair: Pair, object: Value) -> Result<Value> {
        mutable(vm, pair.value)?;
        pair.set_car(vm, object);
        Ok(object)
    }

    /// Makes `object` the second part of `pair`, and gives `object`.
    #[builtin(name = "set-cdr!", purity = Stateful, inline = SetCdr,
        example("(let ((p (cons 1 2))) (set-cdr! p '(7)) p)", gives = "(1 7)"))]
    fn set_cdr(vm: &Vm, pair: Pair, object: Value) -> Result<Value> {
        mutable(vm, pair.value)?;
        pair.set_cdr(vm, object);
        Ok(object)
    }

    /// Whether `object` is a pair, as every list but the empty one is.
    #[builtin(name = "pair?", inline = Is(Type::PAIR), example("(map pair? '((1) () 1))", gives = "(#t #f #f)"))]
    fn is_pair(vm: &Vm, object: Value) -> bool {
        vm.as_pair(object).is_some()
    }

    /// Whether `object` is the empty list.
    #[builtin(name = "null?", inline = Is(Type::NULL), example("(map null? '((1) () #f))", gives = "(#f #t #f)"))]
    fn is_null(object: Value) -> bool {
        object == Value::NULL
    }
}

/// Follows the letters of a `name` such as `cadr`, from the right.
#[inline(always)]
fn follow(vm: &Vm, name: &str, start: Value) -> Result<Value> {
    name.as_bytes()[1..name.len() - 1].iter().try_rfold(start, |value, letter| match vm.as_pair(value) {
        Some(pair) => Ok(if *letter == b'a' { pair.car() } else { pair.cdr() }),
        None => Err(Error::new(codes::NOT_PAIR, format!("found {} where a pair must be", vm.describe(value)))),
    })
}

macro_rules! nested_accessors {
    ($($function:ident $name:literal $sample:literal,)*) => {
        #[builtins(Pure)]
        pub mod nested {
            use super::*;
            $(
                /// Takes `car` for each `a` in its name and `cdr` for each `d`, from the right.
                #[builtin(name = $name, inline = Follow($name),
                    example(concat!("(", $name, " '", $sample, ")"), gives = "it"),
                    example(concat!("(", $name, " '(1 . 2))"), raises = codes::NOT_PAIR))]
                fn $function(vm: &Vm, pair: Value) -> Result<Value> {
                    follow(vm, $name, pair)
                }
            )*
        }
    };
}

nested_accessors! {
    caar "caar" "((it))",
    cadr "cadr" "(0 it)",
    cdar "cdar" "((0 . it))",
    cddr "cddr" "(0 0 . it)",
    caaar "caaar" "(((it)))",
    caadr "caadr" "(0 (it))",
    cadar "cadar" "((0 it))",
    caddr "caddr" "(0 0 it)",
    cdaar "cdaar" "(((0 . it)))",
    cdadr "cdadr" "(0 (0 . it))",
    cddar "cddar" "((0 0 . it))",
    cdddr "cdddr" "(0 0 0 . it)",
    caaaar "caaaar" "((((it))))",
    caaadr "caaadr" "(0 ((it)))",
    caadar "caadar" "((0 (it)))",
    caaddr "caaddr" "(0 0 (it))",
    cadaar "cadaar" "(((0 it)))",
    cadadr "cadadr" "(0 (0 it))",
    caddar "caddar" "((0 0 it))",
    cadddr "cadddr" "(0 0 0 it)",
    cdaaar "cdaaar" "((((0 . it))))",
    cdaadr "cdaadr" "(0 ((0 . it)))",
    cdadar "cdadar" "((0 (0 . it)))",
    cdaddr "cdaddr" "(0 0 (0 . it))",
    cddaar "cddaar" "(((0 0 . it)))",
    cddadr "cddadr" "(0 (0 0 . it))",
    cdddar "cdddar" "((0 0 0 . it))",
    cddddr "cddddr" "(0 0 0 0 . it)",
}
