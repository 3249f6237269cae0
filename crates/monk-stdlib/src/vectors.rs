//! Vectors.

use crate::checks::{BAD_INDEX, NEGATIVE, at_index, list_items, mutable, non_negative};
use crate::scratch::{Str, build_string};
use crate::strings::types::ascii_extension;
use monk_runtime::{Result, Style, Value, Vector, Vm, builtins, codes};

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// A new vector of the objects.
    #[builtin(name = "vector", inline = Vector, example("(vector 1 (+ 1 1) '(3))", gives = "#(1 2 (3))"))]
    fn vector(vm: &Vm, objects: &[Value]) -> Result<Value> {
        vm.vector(objects.iter().copied())
    }

    /// A new vector of `length` items, all of which are `fill`, or unspecified without it.
    #[builtin(name = "make-vector", example("(make-vector 3 'x)", gives = "#(x x x)"),
        example("(make-vector -1)", raises = NEGATIVE), example("(make-vector 1e18)", raises = codes::TOO_LARGE))]
    fn make_vector(vm: &Vm, length: i64, fill: Option<Value>) -> Result<Value> {
        vm.vector(std::iter::repeat_n(fill.unwrap_or(Value::UNSPECIFIED), non_negative(0, length)?))
    }

    /// Whether `object` is a vector.
    #[builtin(name = "vector?", inline = Is(Type::VECTOR), example("(map vector? '(#() (1)))", gives = "(#t #f)"))]
    fn is_vector(vm: &Vm, object: Value) -> bool {
        vm.as_vector(object).is_some()
    }

    /// How many items `vector` has.
    #[builtin(name = "vector-length", inline = VectorLength, example("(vector-length #(7 8))", gives = "2"))]
    fn length(vector: Vector) -> usize {
        vector.length()
    }

    /// The item at `index`, counting from 0.
    #[builtin(name = "vector-ref", inline = VectorRef, example("(vector-ref #(7 8) 1)", gives = "8"),
        example("(vector-ref #(7 8) -1)", raises = BAD_INDEX))]
    fn get(vector: Vector, index: i64) -> Result<Value> {
        at_index(index, vector.length(), |index| vector.get(index))
    }

    /// Makes `object` the item at `index`, and gives the vector.
    #[builtin(name = "vector-set!", purity = Stateful, inline = VectorSet, example("(vector-set! (vector 7 8) 0 'x)", gives = "#(x 8)"),
        example("(vector-set! #(7 8) 0 'x)", raises = codes::NOT_MUTABLE))]
    fn set(vm: &Vm, vector: Vector, index: i64, object: Value) -> Result<Value> {
        mutable(vm, vector.value)?;
        at_index(index, vector.length(), |index| vector.set(vm, index, object)).map(|()| vector.value)
    }

    /// Makes `object` every item, and gives the vector.
    #[builtin(name = "vector-fill!", purity = Stateful, example("(vector-fill! (vector 7 8) 0)", gives = "#(0 0)"))]
    fn fill(vm: &Vm, vector: Vector, object: Value) -> Result<Value> {
        mutable(vm, vector.value)?;
        for index in 0..vector.length() {
            vector.set(vm, index, object);
        }
        Ok(vector.value)
    }

    /// A new vector of the items of `list`.
    #[builtin(name = "list->vector", example("(list->vector '(7 8))", gives = "#(7 8)"))]
    fn from_list(vm: &Vm, list: Value) -> Result<Value> {
        vm.vector(list_items(vm, 0, list)?)
    }

    /// A new list of the items of `vector`.
    #[builtin(name = "vector->list", example("(vector->list #(7 8))", gives = "(7 8)"))]
    fn to_list(vm: &Vm, vector: Vector) -> Value {
        vector.iter().rfold(Value::NULL, |rest, item| vm.cons(item, rest))
    }

    /// The items of `vector` as `display` prints them, with nothing between.
    /// The result has a type as that of `format` does.
    #[builtin(name = "vector->string", purity = Stateful, example(r#"(vector->string #("A" #\0 1))"#, gives = r#""A01""#))]
    fn to_string(vm: &Vm, vector: Vector) -> Result<Str> {
        let string = build_string(vm, |out| vector.iter().try_for_each(|item| vm.print(item, Style::Display, out)))?;
        Ok(string.typed(vm, vector.iter().find_map(|item| ascii_extension(vm, item)).unwrap_or_default()))
    }
}
