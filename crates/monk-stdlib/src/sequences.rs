//! What works on more than one kind of sequence.

use crate::checks::{BAD_INDEX, at_index, list_items, non_negative, procedure};
use crate::lists::{collect_onto, item_at};
use crate::strings::basic::char_range;
use monk_runtime::{Error, Result, Value, View, Vm, builtins};

const NOT_SEQUENCE: u16 = 0;
const NOT_LIST_OR_VECTOR: u16 = 148;
const BAD_VERDICT: u16 = 149;

/// The positions below `length` in order. The standard sorts cannot stop at an error, and may panic on a bad order.
fn merge_sort(length: usize, mut precedes: impl FnMut(usize, usize) -> Result<bool>) -> Result<Vec<usize>> {
    let (mut order, mut merged): (Vec<usize>, _) = ((0..length).collect(), Vec::with_capacity(length));
    let mut run = 1;
    while run < length {
        for two_runs in order.chunks(2 * run) {
            let (mut left, mut right) = two_runs.split_at(run.min(two_runs.len()));
            while let (Some(earlier), Some(later)) = (left.first(), right.first()) {
                merged.extend(if precedes(*later, *earlier)? { &mut right } else { &mut left }.split_off_first());
            }
            merged.extend(left.iter().chain(right));
        }
        std::mem::swap(&mut order, &mut merged);
        merged.clear();
        run *= 2;
    }
    Ok(order)
}

fn says_before(vm: &Vm, verdict: Value) -> Result<bool> {
    match (vm.view(verdict), vm.as_number(verdict)) {
        (View::Bool(truth), _) => Ok(truth),
        (_, Some(number)) => Ok(number.to_real() < 0.0),
        _ => Err(Error::new(
            BAD_VERDICT,
            format!("the comparison gave {}, not #t, #f or a number", vm.describe(verdict)),
        )),
    }
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The item of a list, vector or string at `index`, counting from 0.
    #[builtin(name = "nth", example(r#"(list (nth 1 '(7 8)) (nth 1 #(7 8)) (nth 1 "78"))"#, gives = r"(8 8 #\8)"),
        example(r#"(nth 2 "78")"#, raises = BAD_INDEX), example("(nth 0 'word)", raises = NOT_SEQUENCE))]
    fn nth(vm: &Vm, index: i64, sequence: Value) -> Result<Value> {
        match (vm.view(sequence), vm.to_typed_text(sequence)?) {
            (View::Pair(_) | View::Null, _) => item_at(vm, 1, sequence, non_negative(0, index)?),
            (View::Vector(vector), _) => at_index(index, vector.length(), |index| vector.get(index)),
            (_, Some(text)) => Ok(text.character(&text.bytes[char_range(vm, text, index)?]).into()),
            _ => Err(vm.bad_argument(NOT_SEQUENCE, 1, "a list, vector or string", sequence)),
        }
    }

    /// A sorted copy of a list or vector. `compare` gets two items, and gives `#t` or a negative number if the first
    /// belongs before the second. Items of which neither does keep their order.
    #[builtin(name = "qsort", purity = Stateful, example("(qsort #(2 9 4 7 1) >)", gives = "#(9 7 4 2 1)"),
        example("(qsort '((2 a) (1 b) (2 c)) (lambda (x y) (- (car x) (car y))))", gives = "((1 b) (2 a) (2 c))"),
        example("(qsort '(1 2) list)", raises = BAD_VERDICT))]
    fn qsort(vm: &mut Vm, sequence: Value, compare: Value) -> Result<Value> {
        let (items, is_vector) = match vm.view(sequence) {
            View::Vector(vector) => (vm.vector(vector.iter())?, true),
            View::Pair(_) | View::Null => (vm.vector(list_items(vm, 0, sequence)?)?, false),
            _ => return Err(vm.bad_argument(NOT_LIST_OR_VECTOR, 0, "a list or vector", sequence)),
        };
        let length = vm.as_vector(items).map_or(0, |items| items.length());
        let (items, compare) = (vm.root(items)?, vm.root(procedure(vm, 1, compare)?)?);
        let item = |vm: &Vm, index| {
            vm.as_vector(vm.rooted(items)).and_then(|items| items.get(index)).expect("the order holds only positions")
        };
        let order = merge_sort(length, |first, second| {
            let verdict = vm.call(vm.rooted(compare), &[item(vm, first), item(vm, second)])?;
            says_before(vm, verdict)
        })?;
        let sorted = order.into_iter().map(|index| item(vm, index));
        if is_vector { vm.vector(sorted) } else { Ok(collect_onto(vm, sorted, Value::NULL)) }
    }
}
