//! Checking the form of a value: numbers, telephone numbers and Social Security numbers.

use crate::checks::{self, WRONG_FORM, must_be};
use crate::precise::numeral::Numeral;
use crate::scratch::{Str, new_string};
use monk_runtime::{Result, Value, Vm, builtins};

/// In a `picture`, 9 stands for any digit.
fn fits(text: &[u8], picture: &[u8]) -> bool {
    let is_fit = |(byte, wanted): (&u8, &u8)| if *wanted == b'9' { byte.is_ascii_digit() } else { byte == wanted };
    text.len() == picture.len() && text.iter().zip(picture).all(is_fit)
}

/// `text` without a first group that fits `picture` and the spaces after it, if it has one.
fn skip_group<'a>(text: &'a [u8], picture: &[u8]) -> &'a [u8] {
    match text.split_at_checked(picture.len()) {
        Some((group, rest)) if fits(group, picture) => &rest[rest.iter().take_while(|byte| **byte == b' ').count()..],
        _ => text,
    }
}

fn ssn_group(vm: &Vm, ssn: &[u8], index: usize) -> Result<Option<Str>> {
    let mut groups = ssn.split(|byte| *byte == b'-');
    let has_three = groups.clone().count() == 3;
    groups.nth(index).filter(|_| has_three).map(|group| new_string(vm, group)).transpose()
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Whether `text` is digits, with or without a sign before them.
    #[builtin(
        name = "valid-integer?",
        example(r#"(map valid-integer? '("-007" "+4" "4." " 4" "-" ""))"#, gives = "(#t #t #f #f #f #f)")
    )]
    fn is_integer(text: &[u8]) -> bool {
        Numeral::read(text).is_some_and(|number| !number.has_point)
    }

    /// Whether `text` is one point and at least one digit, with or without a sign before them.
    #[builtin(
        name = "valid-decimal?",
        example(r#"(map valid-decimal? '("-.5" "+5." "5" "." "1.2.3" "1.5e3"))"#, gives = "(#t #t #f #f #f #f)")
    )]
    fn is_decimal(text: &[u8]) -> bool {
        Numeral::read(text).is_some_and(|number| number.has_point)
    }

    /// Whether `text` has the form `99 (999) 999-9999`, where 9 is any digit. Each of the first two groups may be left
    /// out, and may be followed by any number of spaces.
    #[builtin(
        name = "valid-phone?",
        example(
            r#"(map valid-phone? '("555-0100" "01  (202)555-0100" "01 555-0100" "202 555-0100" " 555-0100"))"#,
            gives = "(#t #t #t #f #f)"
        )
    )]
    fn is_phone(text: &[u8]) -> bool {
        [text, skip_group(text, b"99")].into_iter().any(|national| fits(skip_group(national, b"(999)"), b"999-9999"))
    }

    /// Whether `text` has the form of a Social Security number, `999-99-9999`, where 9 is any digit.
    #[builtin(
        name = "valid-ssn?",
        example(r#"(map valid-ssn? '("900-12-0034" "900120034" "900-12-003x"))"#, gives = "(#t #f #f)")
    )]
    fn is_ssn(text: &[u8]) -> bool {
        fits(text, b"999-99-9999")
    }

    /// The nine `digits` with the hyphens of a Social Security number, or `#f` if they are anything else.
    #[builtin(
        name = "string->ssn",
        example(r#"(map string->ssn '("900120034" "90012003x"))"#, gives = r#"("900-12-0034" #f)"#)
    )]
    fn to_ssn(vm: &Vm, digits: &[u8]) -> Result<Option<Str>> {
        match *digits {
            [a, b, c, d, e, f, g, h, i] if digits.iter().all(u8::is_ascii_digit) => {
                new_string(vm, &[a, b, c, b'-', d, e, b'-', f, g, h, i]).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// The first group of the Social Security number `ssn`, or `#f` unless hyphens divide it into three.
    #[builtin(name = "get-3-ssn", example(r#"(map get-3-ssn '("900-12-0034" "900120034"))"#, gives = r#"("900" #f)"#))]
    fn ssn_area(vm: &Vm, ssn: &[u8]) -> Result<Option<Str>> {
        ssn_group(vm, ssn, 0)
    }

    /// As `get-3-ssn`, for the second group.
    #[builtin(name = "get-2-ssn", example(r#"(get-2-ssn "900-12-0034")"#, gives = r#""12""#))]
    fn ssn_middle(vm: &Vm, ssn: &[u8]) -> Result<Option<Str>> {
        ssn_group(vm, ssn, 1)
    }

    /// As `get-3-ssn`, for the last group.
    #[builtin(name = "get-4-ssn", example(r#"(get-4-ssn "XXX-XX-0034")"#, gives = r#""0034""#))]
    fn ssn_serial(vm: &Vm, ssn: &[u8]) -> Result<Option<Str>> {
        ssn_group(vm, ssn, 2)
    }

    /// Raises an error unless `object` passes `test`.
    #[builtin(name = "verify-type", purity = Stateful, example(r#"(verify-type string? "") 'passed"#, gives = "passed"),
        example("(verify-type string? 4)", raises = WRONG_FORM))]
    fn verify_type(vm: &mut Vm, test: Value, object: Value) -> Result<()> {
        let verdict = vm.call(checks::procedure(vm, 0, test)?, &[object])?;
        if verdict.is_true() { Ok(()) } else { Err(must_be(WRONG_FORM, 1, "a value that passes the test")) }
    }
}
