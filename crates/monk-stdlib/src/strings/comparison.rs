//! Comparing strings.

use super::case::Case;
use monk_runtime::{Text, builtins};
use std::cmp::Ordering;

#[inline]
fn compare_ignoring_case<'a>(first: Text<'a>, second: Text<'a>) -> Ordering {
    if first.is_plain() && second.is_plain() {
        return first.bytes.iter().map(u8::to_ascii_lowercase).cmp(second.bytes.iter().map(u8::to_ascii_lowercase));
    }
    let lowered = |text: Text<'a>, other: Text| {
        Case::Lower.of_text(Text { string_type: text.string_type.or(other.string_type), ..text })
    };
    lowered(first, second).cmp(lowered(second, first))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Whether `first` is the same as `second`, byte by byte.
    #[builtin(name = "string=?", inline = StringEqual,
        example(r#"(map (lambda (s) (string=? "obr" s)) '("OBR" "obr" "obx"))"#, gives = "(#f #t #f)"))]
    fn equal(first: &[u8], second: &[u8]) -> bool {
        first == second
    }

    /// Whether `first` comes before `second`, byte by byte.
    #[builtin(
        name = "string<?",
        example(r#"(map (lambda (s) (string<? "obr" s)) '("OBR" "obr" "obx"))"#, gives = "(#f #f #t)")
    )]
    fn less(first: &[u8], second: &[u8]) -> bool {
        first < second
    }

    /// Whether `first` does not come after `second`, byte by byte.
    #[builtin(
        name = "string<=?",
        example(r#"(map (lambda (s) (string<=? "obr" s)) '("OBR" "obr" "obx"))"#, gives = "(#f #t #t)")
    )]
    fn at_most(first: &[u8], second: &[u8]) -> bool {
        first <= second
    }

    /// Whether `first` comes after `second`, byte by byte.
    #[builtin(
        name = "string>?",
        example(r#"(map (lambda (s) (string>? "obr" s)) '("OBR" "obr" "obx"))"#, gives = "(#t #f #f)")
    )]
    fn greater(first: &[u8], second: &[u8]) -> bool {
        first > second
    }

    /// Whether `first` does not come before `second`, byte by byte.
    #[builtin(
        name = "string>=?",
        example(r#"(map (lambda (s) (string>=? "obr" s)) '("OBR" "obr" "obx"))"#, gives = "(#t #t #f)")
    )]
    fn at_least(first: &[u8], second: &[u8]) -> bool {
        first >= second
    }

    /// Whether `first` is the same as `second`, ignoring case.
    #[builtin(
        name = "string-ci=?",
        example(r#"(map (lambda (s) (string-ci=? "obr" s)) '("OB" "OBR" "OBX"))"#, gives = "(#f #t #f)")
    )]
    fn equal_ignoring_case(first: Text, second: Text) -> bool {
        first.bytes.len() == second.bytes.len() && compare_ignoring_case(first, second).is_eq()
    }

    /// Whether `first` comes before `second`, ignoring case.
    #[builtin(
        name = "string-ci<?",
        example(r#"(map (lambda (s) (string-ci<? "obr" s)) '("OB" "OBR" "OBX"))"#, gives = "(#f #f #t)")
    )]
    fn less_ignoring_case(first: Text, second: Text) -> bool {
        compare_ignoring_case(first, second).is_lt()
    }

    /// Whether `first` does not come after `second`, ignoring case.
    #[builtin(
        name = "string-ci<=?",
        example(r#"(map (lambda (s) (string-ci<=? "obr" s)) '("OB" "OBR" "OBX"))"#, gives = "(#f #t #t)")
    )]
    fn at_most_ignoring_case(first: Text, second: Text) -> bool {
        compare_ignoring_case(first, second).is_le()
    }

    /// Whether `first` comes after `second`, ignoring case.
    #[builtin(
        name = "string-ci>?",
        example(r#"(map (lambda (s) (string-ci>? "obr" s)) '("OB" "OBR" "OBX"))"#, gives = "(#t #f #f)")
    )]
    fn greater_ignoring_case(first: Text, second: Text) -> bool {
        compare_ignoring_case(first, second).is_gt()
    }

    /// Whether `first` does not come before `second`, ignoring case.
    #[builtin(
        name = "string-ci>=?",
        example(r#"(map (lambda (s) (string-ci>=? "obr" s)) '("OB" "OBR" "OBX"))"#, gives = "(#t #t #f)")
    )]
    fn at_least_ignoring_case(first: Text, second: Text) -> bool {
        compare_ignoring_case(first, second).is_ge()
    }
}
