//! Lists.

use crate::checks::{NOT_LIST, ended_properly, list_items, list_length, must_be, non_negative};
use monk_runtime::{Error, ListEnd, Pair, Result, Value, Vm, builtins, codes};

const TOO_SHORT: u16 = 102;
const NOT_PAIRS: u16 = 120;

/// A new list of `items`, built from the front, that ends in `tail`.
pub fn collect_onto(vm: &Vm, items: impl Iterator<Item = Value>, tail: Value) -> Value {
    let mut head = tail;
    let mut last: Option<Pair> = None;
    for item in items {
        let next = vm.cons(item, tail);
        match last {
            Some(last) => last.set_cdr(vm, next),
            None => head = next,
        }
        last = vm.as_pair(next);
    }
    head
}

#[cold]
fn too_short(wanted: usize) -> Error {
    Error::new(TOO_SHORT, format!("the list has fewer than {wanted} items"))
}

/// What follows the first `count` items of `list`, which is argument `position`, if it has that many.
fn after(vm: &Vm, position: usize, list: Value, count: usize) -> Result<Option<Value>> {
    if list != Value::NULL && vm.as_pair(list).is_none() {
        return Err(vm.bad_argument(NOT_LIST, position, "a list", list));
    }
    let mut items = vm.items(list);
    let passed = items.by_ref().take(count).count();
    if passed == count || items.end() != ListEnd::Circular {
        return Ok((passed == count).then(|| items.rest()));
    }
    // Whole rounds of a cycle are skipped, or a huge count would never end.
    let round = std::iter::successors(vm.as_pair(items.rest()), |pair| vm.as_pair(pair.cdr()));
    let cycle = 1 + round.clone().take_while(|pair| pair.cdr() != items.rest()).count();
    Ok(round.map(|pair| pair.value).nth((count - passed) % cycle))
}

pub fn item_at(vm: &Vm, position: usize, list: Value, index: usize) -> Result<Value> {
    let pair = after(vm, position, list, index)?.and_then(|rest| vm.as_pair(rest));
    pair.map(Pair::car).ok_or_else(|| too_short(index + 1))
}

/// The first result of `look`, which gets each item of the second argument and the list from there on.
#[inline]
fn search(vm: &Vm, list: Value, look: impl Fn(Value, Value) -> Result<Option<Value>>) -> Result<Option<Value>> {
    let mut items = vm.items(list);
    while let (rest, Some(item)) = (items.rest(), items.next()) {
        if let Some(found) = look(item, rest)? {
            return Ok(Some(found));
        }
    }
    ended_properly(vm, 1, list, &items).map(|()| None)
}

#[inline]
fn search_keys(vm: &Vm, pairs: Value, is_wanted: impl Fn(Value) -> bool) -> Result<Option<Value>> {
    search(vm, pairs, |item, _| match vm.as_pair(item) {
        Some(pair) => Ok(is_wanted(pair.car()).then_some(item)),
        None => Err(must_be(NOT_PAIRS, 1, "a list of pairs")),
    })
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// A new list of the objects.
    #[builtin(name = "list", inline = List, example("(list 1 (list) (+ 1 1))", gives = "(1 () 2)"))]
    fn list(vm: &Vm, objects: &[Value]) -> Value {
        vm.list(objects)
    }

    /// Whether `object` is a chain of pairs that ends in the empty list.
    #[builtin(
        name = "list?",
        example("(map list? '((1 2) () (1 . 2) 1))", gives = "(#t #t #f #f)"),
        example("(let ((ring (list 1))) (set-cdr! ring ring) (list? ring))", gives = "#f")
    )]
    fn is_list(vm: &Vm, object: Value) -> bool {
        let mut items = vm.items(object);
        items.by_ref().for_each(drop);
        items.end() == ListEnd::Proper
    }

    /// How many items `list` has.
    #[builtin(name = "length", example("(length '(1 (2 3)))", gives = "2"), example("(length 7)", raises = NOT_LIST),
        example("(let ((ring (list 1))) (set-cdr! ring ring) (length ring))", raises = codes::NOT_PROPER_LIST))]
    fn length(vm: &Vm, list: Value) -> Result<usize> {
        list_length(vm, 0, list)
    }

    /// The items of all the lists in one. The last argument is not copied, and may be any object.
    #[builtin(name = "append", example("(append '(1) '() '(2 3) 4)", gives = "(1 2 3 . 4)"),
        example("(append)", gives = "()"), example("(append '(1 . 2) '(3))", raises = codes::NOT_PROPER_LIST))]
    fn append(vm: &Vm, lists: &[Value]) -> Result<Value> {
        let Some((last, others)) = lists.split_last() else { return Ok(Value::NULL) };
        let onto = |tail, (position, list): (_, &Value)| Ok(collect_onto(vm, list_items(vm, position, *list)?, tail));
        others.iter().enumerate().try_rfold(*last, onto)
    }

    /// A new list of the same items, last first.
    #[builtin(name = "reverse", example("(reverse '(1 (2 3) 4))", gives = "(4 (2 3) 1)"))]
    fn reverse(vm: &Vm, list: Value) -> Result<Value> {
        let mut items = vm.items(list);
        let reversed = items.by_ref().fold(Value::NULL, |rest, item| vm.cons(item, rest));
        ended_properly(vm, 0, list, &items).map(|()| reversed)
    }

    /// The item at `index`, counting from 0.
    #[builtin(name = "list-ref", example("(list-ref '(msh evn pid) 1)", gives = "evn"),
        example("(list-ref '(msh) 1)", raises = TOO_SHORT),
        example("(let ((ring (list 0 1 2))) (set-cdr! (cddr ring) ring) (list-ref ring 1000000000000))", gives = "1"))]
    fn list_ref(vm: &Vm, list: Value, index: i64) -> Result<Value> {
        item_at(vm, 0, list, non_negative(1, index)?)
    }

    /// What follows the first `count` items.
    #[builtin(name = "list-tail", example("(list-tail '(msh evn pid) 1)", gives = "(evn pid)"),
        example("(list-tail '(msh) 2)", raises = TOO_SHORT))]
    fn list_tail(vm: &Vm, list: Value, count: i64) -> Result<Value> {
        let count = non_negative(1, count)?;
        after(vm, 0, list, count)?.ok_or_else(|| too_short(count))
    }

    /// `list` from its first item that is `equal?` to `object`, or `#f`.
    #[builtin(name = "member", example(r#"(member "I" '("E" "I" "O"))"#, gives = r#"("I" "O")"#))]
    fn member(vm: &Vm, object: Value, list: Value) -> Result<Option<Value>> {
        search(vm, list, |item, rest| Ok(vm.is_equal(object, item).then_some(rest)))
    }

    /// `list` from its first item that is `eqv?` to `object`, or `#f`.
    #[builtin(
        name = "memv",
        alias = "memq",
        example(r#"(list (memv 2.5 '(1 2.5)) (memv "I" '("I")))"#, gives = "((2.5) #f)")
    )]
    fn memv(vm: &Vm, object: Value, list: Value) -> Result<Option<Value>> {
        search(vm, list, |item, rest| Ok(vm.is_eqv(object, item).then_some(rest)))
    }

    /// The first of the pairs whose car is `equal?` to `key`, or `#f`.
    #[builtin(name = "assoc", example(r#"(assoc "F" '(("M" . 1) ("F" . 2)))"#, gives = r#"("F" . 2)"#),
        example("(assoc 1 '((0 . 0) 1))", raises = NOT_PAIRS))]
    fn assoc(vm: &Vm, key: Value, pairs: Value) -> Result<Option<Value>> {
        search_keys(vm, pairs, |found| vm.is_equal(key, found))
    }

    /// The first of the pairs whose car is `eqv?` to `key`, or `#f`.
    #[builtin(
        name = "assv",
        alias = "assq",
        example("(list (assv 'f '((m 1) (f 2))) (assv 'u '()))", gives = "((f 2) #f)")
    )]
    fn assv(vm: &Vm, key: Value, pairs: Value) -> Result<Option<Value>> {
        search_keys(vm, pairs, |found| vm.is_eqv(key, found))
    }
}
