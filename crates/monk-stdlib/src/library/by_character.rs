//! Calling a procedure on each character of a text.

use crate::checks::{self, procedure};
use crate::scratch::{Str, build_string};
use crate::strings::characters::listed_char;
use monk_runtime::{Result, Root, StringType, Text, Value, Vector, Vm, builtins, codes};

/// A procedure, and a copy of the characters, since the procedure may change the text.
struct Walk {
    procedure: Root,
    characters: Root,
    length: usize,
    string_type: StringType,
}

impl Walk {
    fn new(vm: &mut Vm, callee: Value, text: Value) -> Result<Walk> {
        let callee = procedure(vm, 0, callee)?;
        let text = Text { bytes: checks::text(vm, 1, text)?, string_type: vm.string_type(text) };
        let (length, string_type, mut each) = (text.char_count(), text.string_type, text.characters());
        let characters = vm.vector((0..length).map(move |_| each.next().expect("they were counted")))?;
        Ok(Walk { procedure: vm.root(callee)?, characters: vm.root(characters)?, length, string_type })
    }

    fn characters<'vm>(&self, vm: &'vm Vm) -> Vector<'vm> {
        vm.as_vector(vm.rooted(self.characters)).expect("it was made as one")
    }

    fn call(&self, vm: &mut Vm, index: usize) -> Result<Value> {
        let character = self.characters(vm).get(index).expect("the index is below the length");
        vm.call(vm.rooted(self.procedure), &[character])
    }

    fn find(&self, vm: &mut Vm, indices: impl Iterator<Item = usize>) -> Result<Option<usize>> {
        for index in indices {
            if self.call(vm, index)?.is_true() {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// A string of the characters that are left, with the type of the text.
    fn joined(&self, vm: &Vm) -> Result<Str> {
        let joined = build_string(vm, |out| {
            let left = self.characters(vm).iter().filter_map(Value::as_char);
            out.extend(left.flat_map(|character| character.bytes_in(self.string_type)));
            Ok(())
        });
        Ok(joined?.typed(vm, self.string_type))
    }
}

#[builtins(Stateful)]
pub mod table {
    use super::*;

    /// A string of the characters that `procedure` gives for those of `text`.
    #[builtin(name = "map-string",
        example(r#"(map-string (lambda (c) (if (char-numeric? c) #\* c)) "MRN 4071")"#, gives = r#""MRN ****""#),
        example(r#"(string-type (map-string char-upcase (string-type! :UTF8 "Jos\xC3\xA9")))"#, gives = ":UTF8"),
        example(r#"(map-string char->integer "A")"#, raises = crate::strings::characters::NOT_CHARACTERS))]
    fn map(vm: &mut Vm, procedure: Value, text: Value) -> Result<Str> {
        let walk = Walk::new(vm, procedure, text)?;
        for index in 0..walk.length {
            let result = walk.call(vm, index)?;
            walk.characters(vm).set(vm, index, listed_char(vm, result)?.into());
        }
        walk.joined(vm)
    }

    /// `text` without the characters that pass `test`.
    #[builtin(name = "strip-string", example(r#"(strip-string char-alphabetic? "A1-b2")"#, gives = r#""1-2""#),
        example(r#"(let ((s (string-copy "abc"))) (strip-string (lambda (c) (string-length! s 0) #f) s))"#, gives = r#""abc""#),
        example("(strip-string char-alphabetic? 'word)", raises = codes::NOT_STRING))]
    fn strip(vm: &mut Vm, test: Value, text: Value) -> Result<Str> {
        let walk = Walk::new(vm, test, text)?;
        for index in 0..walk.length {
            if walk.call(vm, index)?.is_true() {
                walk.characters(vm).set(vm, index, Value::FALSE);
            }
        }
        walk.joined(vm)
    }

    /// The index of the first character of `text` that passes `test`, or the length if none does.
    #[builtin(
        name = "string-search-from-left",
        example(r#"(map (lambda (s) (string-search-from-left char-numeric? s)) '("PV1-19" "PID"))"#, gives = "(2 3)"),
        example(r#"(string-search-from-left char-numeric? (string-type! :UTF8 "\xC2\xA35"))"#, gives = "1")
    )]
    fn first_passing(vm: &mut Vm, test: Value, text: Value) -> Result<usize> {
        let walk = Walk::new(vm, test, text)?;
        Ok(walk.find(vm, 0..walk.length)?.unwrap_or(walk.length))
    }

    /// The index, from the left, of the last character of `text` that passes `test`, or -1 if none does.
    #[builtin(
        name = "string-search-from-right",
        example(
            r#"(map (lambda (s) (string-search-from-right char-numeric? s)) '("PV1-19b" "PID"))"#,
            gives = "(5 -1)"
        )
    )]
    fn last_passing(vm: &mut Vm, test: Value, text: Value) -> Result<i64> {
        let walk = Walk::new(vm, test, text)?;
        Ok(walk.find(vm, (0..walk.length).rev())?.map_or(-1, |index| index as i64))
    }
}
