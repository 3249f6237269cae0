//! Converting text between ASCII and EBCDIC.

use super::code_pages::{FULL_TO_ASCII, FULL_TO_EBCDIC, TO_ASCII, TO_EBCDIC, Table};
use crate::checks::{BAD_KEYWORD, must_be, non_negative};
use monk_runtime::builtin::{FromArgument, IntoValue, Parameter, Presence, Type, Usage};
use monk_runtime::{Char, Error, Result, Value, Vm, builtins, codes};

/// A character, or the bytes of a string or path.
enum Input<'a> {
    Char(Char),
    Text(&'a [u8]),
}

impl<'vm> FromArgument<'vm, '_> for Input<'vm> {
    const PARAMETER: Parameter = Parameter { presence: Presence::Required, usage: Usage::Text };

    #[inline(always)]
    fn from_argument(vm: &'vm Vm, arguments: &[Value], position: usize) -> Result<Self> {
        let value = arguments[position];
        let wrong = || vm.bad_argument(codes::NOT_STRING, position, "a string or a character", value);
        vm.to_text(value)?.map(Input::Text).or_else(|| value.as_char().map(Input::Char)).ok_or_else(wrong)
    }
}

/// A character or a string, as the input was.
struct Converted(Value);

impl IntoValue for Converted {
    const TYPE: Type = Type::STRING.or(Type::CHAR);

    #[inline]
    fn into_value(self, _: &Vm) -> Result<Value> {
        Ok(self.0)
    }
}

fn one_byte(position: usize, character: Char) -> Result<u8> {
    u8::try_from(character.0).map_err(|_| must_be(codes::NOT_CHAR, position, "a character of one byte"))
}

/// What may follow the input: `[length fill] [:Full]`.
#[derive(Default)]
struct Options {
    length: usize,
    fill: u8,
    is_full: bool,
}

impl Options {
    fn read(vm: &Vm, options: &[Value]) -> Result<Options> {
        let keyword = options.last().and_then(|last| last.as_keyword());
        if keyword.is_some_and(|name| !vm.name_of(name).eq_ignore_ascii_case(":Full")) {
            return Err(must_be(BAD_KEYWORD, options.len(), ":Full"));
        }
        let is_full = keyword.is_some();
        match options[..options.len() - usize::from(is_full)] {
            [] => Ok(Options { is_full, ..Options::default() }),
            [length, fill] => {
                // The input stands in for itself, so that errors count the arguments rightly.
                let arguments = [Value::UNSPECIFIED, length, fill];
                let length = non_negative(1, i64::from_argument(vm, &arguments, 1)?)?;
                Ok(Options { length, fill: one_byte(2, Char::from_argument(vm, &arguments, 2)?)?, is_full })
            }
            _ => Err(Error::new(codes::COUNT_OUT_OF_RANGE, "takes an input, then a length with a fill, then :Full")),
        }
    }
}

#[inline]
fn look_up(table: &Table, text: &[u8], room: &mut [u8]) {
    room.iter_mut().zip(text).for_each(|(to, from)| *to = table[usize::from(*from)]);
}

#[inline(always)]
fn convert(vm: &Vm, input: Input, options: &[Value], usual: &Table, full: &Table) -> Result<Converted> {
    match (input, options) {
        (Input::Text(text), []) => vm.string_with(text.len(), |room| look_up(usual, text, room)).map(Converted),
        (input, _) => convert_with(vm, input, Options::read(vm, options)?, usual, full),
    }
}

fn convert_with(vm: &Vm, input: Input, options: Options, usual: &Table, full: &Table) -> Result<Converted> {
    let Options { length, fill, is_full } = options;
    let table = if is_full { full } else { usual };
    Ok(Converted(match input {
        Input::Char(character) => Char::from(table[usize::from(one_byte(0, character)?)]).into(),
        Input::Text(text) => vm.string_with(text.len().max(length), |room| {
            look_up(table, text, room);
            room[text.len()..].fill(table[usize::from(fill)]);
        })?,
    }))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The string or character `input` in EBCDIC. The `options` are a length and a character, with which a shorter
    /// string is padded before it is converted, and then `:Full`. The type of `input` is ignored, and not passed on.
    ///
    /// The table goes from Latin-1 to code page 500, except that the bar is 6A and the line feed 15. Controls other
    /// than those from bell to return become nulls. `:Full` goes from code page 850 to 1047, and loses nothing.
    #[builtin(name = "ascii->ebcdic",
        example(r#"(map char->integer (string->list (ascii->ebcdic "A1|\n\x02")))"#, gives = "(193 241 106 21 0)"),
        example(r#"(ascii->ebcdic "." 3 #\space)"#, gives = r#""K@@""#),
        example(r#"(ascii->ebcdic "!\x04" 3 #\| :Full)"#, gives = r#""Z7O""#),
        example(r"(ascii->ebcdic #\/)", gives = r"#\a"),
        example(r#"(ascii->ebcdic "A" 4)"#, raises = codes::COUNT_OUT_OF_RANGE),
        example(r#"(ascii->ebcdic "A" :Half)"#, raises = BAD_KEYWORD))]
    fn to_ebcdic(vm: &Vm, input: Input, options: &[Value]) -> Result<Converted> {
        convert(vm, input, options, &TO_EBCDIC, &FULL_TO_EBCDIC)
    }

    /// The reverse of `ascii->ebcdic`, with the same `options`. The character that pads is in EBCDIC too.
    #[builtin(name = "ebcdic->ascii",
        example(r#"(ebcdic->ascii "\xD7\xC1\xC9\xC4\x4F\x15")"#, gives = r#""PAID!\n""#),
        example(r#"(ebcdic->ascii "\x4F" 2 #\x40 :Full)"#, gives = r#""| ""#),
        example("(ebcdic->ascii 64)", raises = codes::NOT_STRING))]
    fn to_ascii(vm: &Vm, input: Input, options: &[Value]) -> Result<Converted> {
        convert(vm, input, options, &TO_ASCII, &FULL_TO_ASCII)
    }
}
