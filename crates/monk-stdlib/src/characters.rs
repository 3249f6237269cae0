//! Characters. Classes and letter case are those of ASCII. One that is made from another keeps its type.

use crate::checks::{OUT_OF_BOUNDS, must_be, non_negative};
use monk_runtime::{Char, CharType, Result, TypedChar, Value, Vm, builtins};

fn is_in_class(character: Char, class: fn(&u8) -> bool) -> bool {
    u8::try_from(character.0).is_ok_and(|byte| class(&byte))
}

const BAD_CHAR_TYPE: u16 = 79;

fn type_argument(vm: &Vm, keyword: Value) -> Result<CharType> {
    let found = keyword.as_keyword().and_then(|name| CharType::all().find(|it| *it.keyword() == *vm.name_of(name)));
    found.ok_or_else(|| must_be(BAD_CHAR_TYPE, 0, "a type of character, such as :ASCII or :2bSJIS"))
}

fn recased(character: Char, recase: fn(&u8) -> u8) -> Char {
    u8::try_from(character.0).map_or(character, |byte| recase(&byte).into())
}

fn lowered(character: Char) -> Char {
    recased(character, u8::to_ascii_lowercase)
}

fn with_code(character: TypedChar, code: u32) -> TypedChar {
    TypedChar { code: Char(code), ..character }
}

/// Keeps of `bits` as many bytes as `character` has.
fn as_wide_as(character: TypedChar, bits: u64) -> TypedChar {
    with_code(character, (bits & ((1 << (8 * character.code.bytes().len())) - 1)) as u32)
}

fn shift_distance(places: i64) -> Result<u32> {
    Ok(non_negative(1, places)?.min(u32::BITS as usize) as u32)
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Whether `object` is a character.
    #[builtin(name = "char?", inline = Is(Type::CHAR), example(r#"(map char? '(#\q "q" 113))"#, gives = "(#t #f #f)"))]
    fn is_char(object: Value) -> bool {
        object.as_char().is_some()
    }

    /// The code of `character`.
    #[builtin(name = "char->integer", inline = CharToInteger, example(r"(char->integer #\^)", gives = "94"))]
    fn to_integer(character: Char) -> i64 {
        character.0.into()
    }

    /// The character with that `code`. Above 255 it takes several bytes, with the highest first.
    #[builtin(name = "integer->char", inline = IntegerToChar, example("(integer->char 94)", gives = r"#\^"),
        example("(integer->char -1)", raises = OUT_OF_BOUNDS))]
    fn from_integer(code: i64) -> Result<Char> {
        u32::try_from(code).map(Char).map_err(|_| must_be(OUT_OF_BOUNDS, 0, format_args!("from 0 to {}", u32::MAX)))
    }

    /// Whether `first` is the same as `second`, by their codes.
    #[builtin(name = "char=?", inline = CompareChars(Comparison::Equal),
        example(r"(map (lambda (c) (char=? #\m c)) '(#\M #\m #\n))", gives = "(#f #t #f)"))]
    fn equal(first: Char, second: Char) -> bool {
        first == second
    }

    /// Whether `first` comes before `second`, by their codes.
    #[builtin(name = "char<?", inline = CompareChars(Comparison::Less),
        example(r"(map (lambda (c) (char<? #\m c)) '(#\M #\m #\n))", gives = "(#f #f #t)"))]
    fn less(first: Char, second: Char) -> bool {
        first < second
    }

    /// Whether `first` does not come after `second`, by their codes.
    #[builtin(name = "char<=?", inline = CompareChars(Comparison::LessOrEqual),
        example(r"(map (lambda (c) (char<=? #\m c)) '(#\M #\m #\n))", gives = "(#f #t #t)"))]
    fn at_most(first: Char, second: Char) -> bool {
        first <= second
    }

    /// Whether `first` comes after `second`, by their codes.
    #[builtin(name = "char>?", inline = CompareChars(Comparison::Greater),
        example(r"(map (lambda (c) (char>? #\m c)) '(#\M #\m #\n))", gives = "(#t #f #f)"))]
    fn greater(first: Char, second: Char) -> bool {
        first > second
    }

    /// Whether `first` does not come before `second`, by their codes.
    #[builtin(name = "char>=?", inline = CompareChars(Comparison::GreaterOrEqual),
        example(r"(map (lambda (c) (char>=? #\m c)) '(#\M #\m #\n))", gives = "(#t #t #f)"))]
    fn at_least(first: Char, second: Char) -> bool {
        first >= second
    }

    /// Whether `first` is the same as `second`, ignoring case.
    #[builtin(
        name = "char-ci=?",
        example(r"(map (lambda (c) (char-ci=? #\m c)) '(#\L #\M #\N))", gives = "(#f #t #f)")
    )]
    fn equal_ignoring_case(first: Char, second: Char) -> bool {
        lowered(first).cmp(&lowered(second)).is_eq()
    }

    /// Whether `first` comes before `second`, ignoring case.
    #[builtin(
        name = "char-ci<?",
        example(r"(map (lambda (c) (char-ci<? #\m c)) '(#\L #\M #\N))", gives = "(#f #f #t)")
    )]
    fn less_ignoring_case(first: Char, second: Char) -> bool {
        lowered(first).cmp(&lowered(second)).is_lt()
    }

    /// Whether `first` does not come after `second`, ignoring case.
    #[builtin(
        name = "char-ci<=?",
        example(r"(map (lambda (c) (char-ci<=? #\m c)) '(#\L #\M #\N))", gives = "(#f #t #t)")
    )]
    fn at_most_ignoring_case(first: Char, second: Char) -> bool {
        lowered(first).cmp(&lowered(second)).is_le()
    }

    /// Whether `first` comes after `second`, ignoring case.
    #[builtin(
        name = "char-ci>?",
        example(r"(map (lambda (c) (char-ci>? #\m c)) '(#\L #\M #\N))", gives = "(#t #f #f)")
    )]
    fn greater_ignoring_case(first: Char, second: Char) -> bool {
        lowered(first).cmp(&lowered(second)).is_gt()
    }

    /// Whether `first` does not come before `second`, ignoring case.
    #[builtin(
        name = "char-ci>=?",
        example(r"(map (lambda (c) (char-ci>=? #\m c)) '(#\L #\M #\N))", gives = "(#t #t #f)")
    )]
    fn at_least_ignoring_case(first: Char, second: Char) -> bool {
        lowered(first).cmp(&lowered(second)).is_ge()
    }

    /// Whether `character` is a letter.
    #[builtin(name = "char-alphabetic?", inline = CharIn(&[(b'A', b'Z'), (b'a', b'z')]),
        example(r"(map char-alphabetic? '(#\Q #\7 #\xE9))", gives = "(#t #f #f)"))]
    fn is_alphabetic(character: Char) -> bool {
        is_in_class(character, u8::is_ascii_alphabetic)
    }

    /// Whether `character` is a decimal digit.
    #[builtin(name = "char-numeric?", inline = CharIn(&[(b'0', b'9')]),
        example(r"(map char-numeric? '(#\7 #\-))", gives = "(#t #f)"))]
    fn is_numeric(character: Char) -> bool {
        is_in_class(character, u8::is_ascii_digit)
    }

    /// Whether `character` is a space, a tab, or a break of line or page.
    #[builtin(name = "char-whitespace?", inline = CharIn(&[(b'\t', b'\r'), (b' ', b' ')]),
        example(r"(map char-whitespace? '(#\tab #\x0B #\_))", gives = "(#t #t #f)"))]
    fn is_whitespace(character: Char) -> bool {
        is_in_class(character, |byte| monk_syntax::is_space(*byte))
    }

    /// Whether `character` is a capital letter.
    #[builtin(name = "char-upper-case?", inline = CharIn(&[(b'A', b'Z')]),
        example(r"(map char-upper-case? '(#\Q #\q))", gives = "(#t #f)"))]
    fn is_upper_case(character: Char) -> bool {
        is_in_class(character, u8::is_ascii_uppercase)
    }

    /// Whether `character` is a small letter.
    #[builtin(name = "char-lower-case?", inline = CharIn(&[(b'a', b'z')]),
        example(r"(map char-lower-case? '(#\Q #\q))", gives = "(#f #t)"))]
    fn is_lower_case(character: Char) -> bool {
        is_in_class(character, u8::is_ascii_lowercase)
    }

    /// The capital of a small letter. Any other character stays as it is.
    #[builtin(name = "char-upcase", example(r"(map char-upcase '(#\q #\7))", gives = r"(#\Q #\7)"))]
    fn upcase(character: TypedChar) -> TypedChar {
        TypedChar { code: recased(character.code, u8::to_ascii_uppercase), ..character }
    }

    /// The small letter of a capital. Any other character stays as it is.
    #[builtin(name = "char-downcase", example(r"(map char-downcase '(#\Q #\7))", gives = r"(#\q #\7)"))]
    fn downcase(character: TypedChar) -> TypedChar {
        TypedChar { code: lowered(character.code), ..character }
    }

    /// The type of `character`. It is `:ASCII` unless `char-type!` gave it another, or it comes from a string that has
    /// a type. Comparisons and classes look only at the code.
    #[builtin(name = "char-type", example(r#"(map char-type (string->list #UTF8"a€"))"#, gives = "(:1bUTF8 :3bUTF8)"))]
    fn type_of(vm: &Vm, character: TypedChar) -> Value {
        Value::keyword(vm.symbol(character.char_type.keyword()))
    }

    /// The character with the code of `character` and that `type`: `:ASCII`, `:EBCDIC`, `:1Byte` to `:4Byte`, `:UCS2`,
    /// `:1bUTF8` to `:4bUTF8`, `:UTF16`, `:2bUTF16`, `:4bUTF16`, `:BIG5`, or `:1b` or `:2b` and then `BIG5`, `EUC`, `SJIS`
    /// or `UHC`.
    #[builtin(name = "char-type!", example(r"(char-type (char-type! :1bSJIS #\Z))", gives = ":1bSJIS"),
        example(r"(char-type! :Wide #\Z)", raises = BAD_CHAR_TYPE))]
    fn with_type(vm: &Vm, type_: Value, character: Char) -> Result<TypedChar> {
        Ok(TypedChar { code: character, char_type: type_argument(vm, type_)? })
    }

    /// Whether `character` has that `type`.
    #[builtin(name = "char-type?", example(r"(char-type? :ASCII #\Z)", gives = "#t"))]
    fn has_type(vm: &Vm, type_: Value, character: TypedChar) -> Result<bool> {
        Ok(type_argument(vm, type_)? == character.char_type)
    }

    /// The character with the bits that both have.
    #[builtin(name = "char-and", example(r"(char-and #\q #\_)", gives = r"#\Q"))]
    fn and(first: TypedChar, second: Char) -> TypedChar {
        with_code(first, first.code.0 & second.0)
    }

    /// The character with the bits that either has.
    #[builtin(name = "char-or", example(r"(char-or #\Q #\space)", gives = r"#\q"))]
    fn or(first: TypedChar, second: Char) -> TypedChar {
        with_code(first, first.code.0 | second.0)
    }

    /// The character with the bits that only one of them has.
    #[builtin(name = "char-xor", example(r"(char-xor #\q #\space)", gives = r"#\Q"))]
    fn xor(first: TypedChar, second: Char) -> TypedChar {
        with_code(first, first.code.0 ^ second.0)
    }

    /// `character` with each of its bits inverted.
    #[builtin(name = "char-not", example(r"(char-not #\xAE)", gives = r"#\Q"))]
    fn not(character: TypedChar) -> TypedChar {
        as_wide_as(character, (!character.code.0).into())
    }

    /// `character` with its bits moved up by some `places`. Those that leave it are lost.
    #[builtin(
        name = "char-shift-left",
        example(r"(char-shift-left #\xA1 1)", gives = r"#\B"),
        example(r"(char->integer (char-shift-left #\Q 500))", gives = "0")
    )]
    fn shift_left(character: TypedChar, places: i64) -> Result<TypedChar> {
        Ok(as_wide_as(character, u64::from(character.code.0) << shift_distance(places)?))
    }

    /// `character` with its bits moved down by some `places`.
    #[builtin(name = "char-shift-right", example(r"(char-shift-right #\x85 1)", gives = r"#\B"))]
    fn shift_right(character: TypedChar, places: i64) -> Result<TypedChar> {
        Ok(as_wide_as(character, u64::from(character.code.0) >> shift_distance(places)?))
    }
}
