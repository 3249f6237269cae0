//! Comparing precise numbers by value, however they are written.

use super::operand::{Precise, Whole};
use bigdecimal::Signed;
use monk_runtime::{builtins, codes};

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Whether the number that `first` spells equals that of `second`.
    #[builtin(
        name = "mp-num-eq",
        example(r#"(map mp-num-eq '("9" "2.50" "0") '("10" "2.5" "-1"))"#, gives = "(#f #t #f)")
    )]
    fn is_equal(first: Precise, second: Precise) -> bool {
        first == second
    }

    /// Whether the number that `first` spells differs from that of `second`.
    #[builtin(
        name = "mp-num-ne",
        example(r#"(map mp-num-ne '("9" "2.50" "0") '("10" "2.5" "-1"))"#, gives = "(#t #f #t)")
    )]
    fn is_unequal(first: Precise, second: Precise) -> bool {
        first != second
    }

    /// Whether the number that `first` spells is less than that of `second`.
    #[builtin(
        name = "mp-num-lt",
        example(r#"(map mp-num-lt '("9" "2.50" "0") '("10" "2.5" "-1"))"#, gives = "(#t #f #f)")
    )]
    fn is_less(first: Precise, second: Precise) -> bool {
        first < second
    }

    /// Whether the number that `first` spells is less than or equal to that of `second`.
    #[builtin(
        name = "mp-num-le",
        example(r#"(map mp-num-le '("9" "2.50" "0") '("10" "2.5" "-1"))"#, gives = "(#t #t #f)")
    )]
    fn is_at_most(first: Precise, second: Precise) -> bool {
        first <= second
    }

    /// Whether the number that `first` spells is greater than that of `second`.
    #[builtin(
        name = "mp-num-gt",
        example(r#"(map mp-num-gt '("9" "2.50" "0") '("10" "2.5" "-1"))"#, gives = "(#f #f #t)")
    )]
    fn is_greater(first: Precise, second: Precise) -> bool {
        first > second
    }

    /// Whether the number that `first` spells is greater than or equal to that of `second`.
    #[builtin(
        name = "mp-num-ge",
        example(r#"(map mp-num-ge '("9" "2.50" "0") '("10" "2.5" "-1"))"#, gives = "(#f #t #t)")
    )]
    fn is_at_least(first: Precise, second: Precise) -> bool {
        first >= second
    }

    /// The greater of the numbers that `first` and `second` spell.
    #[builtin(name = "mp-max", example(r#"(mp-max "9.5" "10.0")"#, gives = r#""10""#))]
    fn greater(first: Precise, second: Precise) -> Precise {
        first.max(second)
    }

    /// The lesser of the numbers that `first` and `second` spell.
    #[builtin(name = "mp-min", example(r#"(mp-min "9.5" "10.0")"#, gives = r#""9.5""#))]
    fn lesser(first: Precise, second: Precise) -> Precise {
        first.min(second)
    }

    /// Whether `number` is above zero. Unlike with `positive?`, zero is not.
    #[builtin(name = "mp-positive?", example(r#"(map mp-positive? '("1e-400" "0" "-3"))"#, gives = "(#t #f #f)"))]
    fn is_positive(number: Precise) -> bool {
        number.0.is_positive()
    }

    /// Whether `number` is below zero.
    #[builtin(name = "mp-negative?", example(r#"(map mp-negative? '("-0.01" "-0" "3"))"#, gives = "(#t #f #f)"))]
    fn is_negative(number: Precise) -> bool {
        number.0.is_negative()
    }

    /// Whether the `integer` is even.
    #[builtin(name = "mp-even?", example(r#"(map mp-even? '("-18446744073709551618" "7.0" "7e1"))"#, gives = "(#t #f #t)"),
        example(r#"(mp-even? "0.2")"#, raises = codes::NOT_INTEGER))]
    fn is_even(integer: Whole) -> bool {
        !is_odd(integer)
    }

    /// Whether the `integer` is odd.
    #[builtin(name = "mp-odd?", example(r#"(map mp-odd? '("-18446744073709551617" "0"))"#, gives = "(#t #f)"))]
    fn is_odd(integer: Whole) -> bool {
        integer.0.magnitude().bit(0)
    }
}
