//! Testing and changing a text one character at a time. Classes and letter case are those of ASCII.

use crate::scratch::{Str, build_string};
use monk_runtime::{Char, Result, Text, Vm, builtins};

#[inline]
fn as_byte(character: Char) -> Option<u8> {
    character.0.try_into().ok()
}

/// `text` with what `change` gives for each character, which may be nothing.
#[inline]
fn rewritten(vm: &Vm, text: Text, mut change: impl FnMut(Char) -> Option<Char>) -> Result<Str> {
    let changed = build_string(vm, |out| {
        let mut append = |bytes: &[u8]| {
            let old = Char::from_bytes(bytes);
            match change(old) {
                Some(new) if new == old => out.extend_from_slice(bytes),
                Some(new) => out.extend(new.bytes_in(text.string_type)),
                None => {}
            }
        };
        if text.is_plain() {
            text.bytes.iter().for_each(|byte| append(&[*byte]));
        } else {
            text.split().for_each(append);
        }
        Ok(())
    });
    Ok(changed?.typed(vm, text.string_type))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Whether `text` has no small letter.
    #[builtin(
        name = "allcap?",
        example(r#"(map allcap? '("ICU 4" "McKAY" ""))"#, gives = "(#t #f #t)"),
        example(r#"(allcap? (string-type! :SJIS "\x83\x65"))"#, gives = "#t")
    )]
    fn is_all_capitals(text: Text) -> bool {
        !text.split().filter_map(|bytes| as_byte(Char::from_bytes(bytes))).any(|byte| byte.is_ascii_lowercase())
    }

    /// `text` with a capital for each small letter that does not follow a letter or a digit. The rest stays as it is.
    #[builtin(name = "capitalize", example(r#"(capitalize "o'neil-mcKAY, 3rd")"#, gives = r#""O'Neil-McKAY, 3rd""#))]
    fn capitalize(vm: &Vm, text: Text) -> Result<Str> {
        let mut is_in_word = false;
        rewritten(vm, text, |character| {
            let byte = as_byte(character);
            let was_in_word = std::mem::replace(&mut is_in_word, byte.is_some_and(|byte| byte.is_ascii_alphanumeric()));
            Some(byte.filter(|_| !was_in_word).map_or(character, |first| first.to_ascii_uppercase().into()))
        })
    }

    /// Whether `character` is visible ASCII, and neither a letter nor a digit.
    #[builtin(name = "char-punctuation?", inline = CharIn(&[(b'!', b'/'), (b':', b'@'), (b'[', b'`'), (b'{', b'~')]),
        example(r"(map char-punctuation? '(#\^ #\_ #\7 #\tab))", gives = "(#t #t #f #f)"))]
    fn is_punctuation(character: Char) -> bool {
        as_byte(character).is_some_and(|byte| byte.is_ascii_punctuation())
    }

    /// `text` without the characters of which `char-punctuation?` is true.
    #[builtin(
        name = "strip-punct",
        example(r#"(strip-punct "(555) 01-00!")"#, gives = r#""555 0100""#),
        example(r#"(string->hexdump (strip-punct (string-type! :SJIS "\x95\x5C\x5C")))"#, gives = r#""955C""#)
    )]
    fn without_punctuation(vm: &Vm, text: Text) -> Result<Str> {
        rewritten(vm, text, |character| (!is_punctuation(character)).then_some(character))
    }

    /// `text` with the character `new` for each that is `old`.
    #[builtin(
        name = "char-substitute",
        alias = "char-to-char",
        example(r#"(char-substitute "DOE^JO^A" #\^ #\,)"#, gives = r#""DOE,JO,A""#),
        example(
            r#"(string->hexdump (char-substitute (string-type! :UCS2 "\x00^^^") #\^ #\,))"#,
            gives = r#""002C5E5E""#
        )
    )]
    fn substitute(vm: &Vm, text: Text, old: Char, new: Char) -> Result<Str> {
        rewritten(vm, text, |character| Some(if character == old { new } else { character }))
    }

    /// `text` with a space for each question mark.
    #[builtin(name = "conv", example(r#"(conv "?BED?4")"#, gives = r#"" BED 4""#))]
    fn without_question_marks(vm: &Vm, text: Text) -> Result<Str> {
        substitute(vm, text, b'?'.into(), b' '.into())
    }
}
