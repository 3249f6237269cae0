//! Calling procedures and evaluating data.

use crate::checks::{NOT_PROCEDURE, list_length, must_be, procedure as checked_procedure};
use monk_runtime::builtin::Arguments;
use monk_runtime::{Result, Root, Value, Vm, builtins};

const UNEQUAL_LENGTHS: u16 = 121;

/// Calls `procedure` with the first items of the lists, then the second, and so on. `keep` gets each result.
fn call_across(
    vm: &mut Vm,
    procedure: Value,
    list: Value,
    others: &[Value],
    mut keep: impl FnMut(&Vm, Value),
) -> Result<()> {
    let procedure = vm.root(checked_procedure(vm, 0, procedure)?)?;
    let length = list_length(vm, 1, list)?;
    let mut rests = Arguments::<Root>::from_slice(&[vm.root(list)?]);
    for (position, other) in (2..).zip(others) {
        if list_length(vm, position, *other)? != length {
            return Err(must_be(UNEQUAL_LENGTHS, position, format_args!("a list of length {length}")));
        }
        rests.push(vm.root(*other)?);
    }
    let mut arguments = Arguments::<Value>::new();
    for _ in 0..length {
        arguments.clear();
        for rest in &rests {
            // The procedure may have cut a list short.
            let Some(pair) = vm.as_pair(vm.rooted(*rest)) else { return Ok(()) };
            arguments.push(pair.car());
            vm.set_rooted(*rest, pair.cdr());
        }
        let result = vm.call(vm.rooted(procedure), &arguments)?;
        keep(vm, result);
    }
    Ok(())
}

#[builtins]
pub mod table {
    use super::*;

    /// Whether `object` can be called.
    #[builtin(name = "procedure?", purity = Pure, example("(map procedure? (list + (lambda () 0) '+))", gives = "(#t #t #f)"))]
    fn is_procedure(vm: &Vm, object: Value) -> bool {
        vm.is_procedure(object)
    }

    /// Calls `procedure` with the arguments, the last of which is a list that stands for its items.
    #[builtin(name = "apply", inline = Apply, example("(apply max '(4 9 2))", gives = "9"),
        example("(apply list 1 2 '(3))", gives = "(1 2 3)"), example("(apply '+ '())", raises = NOT_PROCEDURE))]
    fn apply(vm: &Vm, procedure: Value, argument: Value, more: &[Value]) -> Result<Value> {
        let procedure = checked_procedure(vm, 0, procedure)?;
        list_length(vm, 1 + more.len(), *more.last().unwrap_or(&argument))?;
        let arguments = more.split_last().map(|(last, middle)| vm.cons(argument, vm.list_onto(middle, *last)));
        Ok(vm.cons(procedure, arguments.unwrap_or(argument)))
    }

    /// The results of calling `procedure` with the first items of the lists, then with the second, and so on.
    /// The lists must be equally long.
    #[builtin(name = "map", inline = Map,
        example("(map (lambda (a b) (cons b a)) '(1 2) '(x y))", gives = "((x . 1) (y . 2))"),
        example("(map cons '(1) '())", raises = UNEQUAL_LENGTHS))]
    fn map(vm: &mut Vm, procedure: Value, list: Value, others: &[Value]) -> Result<Value> {
        let (first, last) = (vm.root(Value::NULL)?, vm.root(Value::NULL)?);
        call_across(vm, procedure, list, others, |vm, result| {
            let next = vm.cons(result, Value::NULL);
            match vm.as_pair(vm.rooted(last)) {
                Some(last) => last.set_cdr(vm, next),
                None => vm.set_rooted(first, next),
            }
            vm.set_rooted(last, next);
        })?;
        Ok(vm.rooted(first))
    }

    /// As `map`, but only for the effects of `procedure`.
    #[builtin(
        name = "for-each", inline = ForEach,
        example("(for-each (lambda (a b) (display (list a b))) '(1 2) '(x y))", prints = "(1 x)(2 y)")
    )]
    fn for_each(vm: &mut Vm, procedure: Value, list: Value, others: &[Value]) -> Result<()> {
        call_across(vm, procedure, list, others, |_, _| ())
    }

    /// Evaluates `object` as code. Called by its name it sees local variables; passed as a value, only globals.
    #[builtin(
        name = "eval",
        example("(let ((dose 5)) (eval (list '* 'dose 2)))", gives = "10"),
        example("(map eval '((* 2 3) 'done))", gives = "(6 done)")
    )]
    fn eval(vm: &mut Vm, object: Value) -> Result<Value> {
        vm.eval(object)
    }
}
