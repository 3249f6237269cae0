//! Comparing strings.

use monk_runtime::builtins;
use std::cmp::Ordering;

fn compare_ignoring_case(first: &[u8], second: &[u8]) -> Ordering {
    first.iter().map(u8::to_ascii_lowercase).cmp(second.iter().map(u8::to_ascii_lowercase))
}

#[builtins]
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
    fn equal_ignoring_case(first: &[u8], second: &[u8]) -> bool {
        first.eq_ignore_ascii_case(second)
    }

    /// Whether `first` comes before `second`, ignoring case.
    #[builtin(
        name = "string-ci<?",
        example(r#"(map (lambda (s) (string-ci<? "obr" s)) '("OB" "OBR" "OBX"))"#, gives = "(#f #f #t)")
    )]
    fn less_ignoring_case(first: &[u8], second: &[u8]) -> bool {
        compare_ignoring_case(first, second).is_lt()
    }

    /// Whether `first` does not come after `second`, ignoring case.
    #[builtin(
        name = "string-ci<=?",
        example(r#"(map (lambda (s) (string-ci<=? "obr" s)) '("OB" "OBR" "OBX"))"#, gives = "(#f #t #t)")
    )]
    fn at_most_ignoring_case(first: &[u8], second: &[u8]) -> bool {
        compare_ignoring_case(first, second).is_le()
    }

    /// Whether `first` comes after `second`, ignoring case.
    #[builtin(
        name = "string-ci>?",
        example(r#"(map (lambda (s) (string-ci>? "obr" s)) '("OB" "OBR" "OBX"))"#, gives = "(#t #f #f)")
    )]
    fn greater_ignoring_case(first: &[u8], second: &[u8]) -> bool {
        compare_ignoring_case(first, second).is_gt()
    }

    /// Whether `first` does not come before `second`, ignoring case.
    #[builtin(
        name = "string-ci>=?",
        example(r#"(map (lambda (s) (string-ci>=? "obr" s)) '("OB" "OBR" "OBX"))"#, gives = "(#t #t #f)")
    )]
    fn at_least_ignoring_case(first: &[u8], second: &[u8]) -> bool {
        compare_ignoring_case(first, second).is_ge()
    }
}
