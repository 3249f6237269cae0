//! The Rust types that built-ins take and give.

use super::{Parameter, Presence, Type, Usage};
use crate::{
    Char, Error, Number, Pair, Path, Result, StringType, Symbol, Text, TypedChar, Unsigned, Value, Vector, Vm, codes,
};
use monk_event::Event;
use monk_syntax::parse_number;
use std::cell::RefCell;

impl Vm {
    /// The error for argument number `position`, from 0, when it is not what was `wanted`.
    #[cold]
    pub fn bad_argument(&self, code: u16, position: usize, wanted: &str, found: Value) -> Error {
        let number = position + 1 + self.earlier_steps as usize;
        Error::new(code, format!("argument {number} must be {wanted}, not {}", self.describe(found)))
    }

    /// The bytes of a string, or a copy of the text at a path.
    #[inline]
    pub fn to_text(&self, value: Value) -> Result<Option<&[u8]>> {
        self.as_string(value).map_or_else(|| self.text_at_path(value), |text| Ok(Some(text)))
    }

    /// As [`Self::to_text`], with the type.
    #[inline(always)]
    pub fn to_typed_text(&self, value: Value) -> Result<Option<Text<'_>>> {
        let plain = |bytes| Ok(Some(Text { bytes, string_type: StringType::Ascii }));
        self.as_plain_string(value).map_or_else(|| self.to_other_text(value), plain)
    }

    #[inline(never)]
    fn to_other_text(&self, value: Value) -> Result<Option<Text<'_>>> {
        Ok(self.to_text(value)?.map(|bytes| Text { bytes, string_type: self.string_type(value) }))
    }

    fn text_at_path(&self, value: Value) -> Result<Option<&[u8]>> {
        self.to_path(value)?.map_or(Ok(None), |path| Ok(self.as_string(path.read(|text| self.string(text))??)))
    }

    /// The number that `value` is, or that a string or the text at a path spells.
    #[inline]
    pub fn to_number(&self, value: Value) -> Result<Option<Number>> {
        self.as_number(value).map_or_else(|| self.convert_to_number(value), |number| Ok(Some(number)))
    }

    fn convert_to_number(&self, value: Value) -> Result<Option<Number>> {
        Ok(match self.to_text(value)? {
            Some(text) => parse_number(text.trim_ascii(), 10),
            None => self.as_foreign::<Unsigned>(value).map(|unsigned| unsigned.to_number()),
        })
    }

    /// As [`Self::to_number`], for an integer or a whole real.
    #[inline]
    pub fn to_integer(&self, value: Value) -> Result<Option<i64>> {
        Ok(self.to_number(value)?.and_then(|number| match number {
            Number::Int(int) => Some(int),
            Number::Real(real) => Some(real as i64).filter(|int| *int as f64 == real && *int != i64::MAX),
        }))
    }
}

pub trait FromArgument<'vm, 'stack>: Sized {
    const PARAMETER: Parameter = Parameter { presence: Presence::Required, usage: Usage::Other };

    /// The caller has checked the number of arguments against [`Self::PARAMETER`].
    fn from_argument(vm: &'vm Vm, arguments: &'stack [Value], position: usize) -> Result<Self>;
}

macro_rules! checked_argument {
    ($type:ty, $usage:ident, $code:ident, $wanted:literal, |$vm:ident, $value:ident| $convert:expr) => {
        impl<'vm> FromArgument<'vm, '_> for $type {
            const PARAMETER: Parameter = Parameter { presence: Presence::Required, usage: Usage::$usage };

            #[inline(always)]
            fn from_argument($vm: &'vm Vm, arguments: &[Value], position: usize) -> Result<Self> {
                let $value = arguments[position];
                $convert.ok_or_else(|| $vm.bad_argument(codes::$code, position, $wanted, $value))
            }
        }
    };
}

checked_argument!(&'vm [u8], Text, NOT_STRING, "a string", |vm, value| vm.to_text(value)?);
checked_argument!(Text<'vm>, Text, NOT_STRING, "a string", |vm, value| vm.to_typed_text(value)?);
checked_argument!(i64, Other, NOT_INTEGER, "an integer", |vm, value| vm.to_integer(value)?);
checked_argument!(Number, Other, NOT_NUMBER, "a number", |vm, value| vm.to_number(value)?);
checked_argument!(f64, Other, NOT_NUMBER, "a number", |vm, value| vm.to_number(value)?.map(Number::to_real));
checked_argument!(Char, Other, NOT_CHAR, "a character", |vm, value| value.as_char());
checked_argument!(TypedChar, Other, NOT_CHAR, "a character", |vm, value| value.as_typed_char());
checked_argument!(Symbol, Other, NOT_SYMBOL, "a symbol", |vm, value| value.as_symbol());
checked_argument!(Pair<'vm>, Other, NOT_PAIR, "a pair", |vm, value| vm.as_pair(value));
checked_argument!(Vector<'vm>, Other, NOT_VECTOR, "a vector", |vm, value| vm.as_vector(value));
checked_argument!(Path<'vm>, Event, NOT_PATH, "a path", |vm, value| vm.to_path(value)?);
checked_argument!(&'vm RefCell<Event>, Event, NOT_EVENT, "an event map", |vm, value| vm.as_event(value));

impl FromArgument<'_, '_> for Value {
    #[inline(always)]
    fn from_argument(_: &Vm, arguments: &[Value], position: usize) -> Result<Self> {
        Ok(arguments[position])
    }
}

impl<'vm, 'stack, T: FromArgument<'vm, 'stack>> FromArgument<'vm, 'stack> for Option<T> {
    const PARAMETER: Parameter = Parameter { presence: Presence::Optional, ..T::PARAMETER };

    #[inline(always)]
    fn from_argument(vm: &'vm Vm, arguments: &'stack [Value], position: usize) -> Result<Self> {
        (position < arguments.len()).then(|| T::from_argument(vm, arguments, position)).transpose()
    }
}

impl<'stack> FromArgument<'_, 'stack> for &'stack [Value] {
    const PARAMETER: Parameter = Parameter { presence: Presence::Rest, usage: Usage::Other };

    #[inline(always)]
    fn from_argument(_: &Vm, arguments: &'stack [Value], position: usize) -> Result<Self> {
        Ok(arguments.get(position..).unwrap_or_default())
    }
}

/// The remaining arguments, each of which must be a string or a path.
#[derive(Clone)]
pub struct Texts<'a> {
    vm: &'a Vm,
    arguments: &'a [Value],
    position: usize,
}

impl<'a> FromArgument<'a, 'a> for Texts<'a> {
    const PARAMETER: Parameter = Parameter { presence: Presence::Rest, usage: Usage::Text };

    #[inline(always)]
    fn from_argument(vm: &'a Vm, arguments: &'a [Value], position: usize) -> Result<Self> {
        Ok(Texts { vm, arguments, position })
    }
}

impl<'a> Iterator for Texts<'a> {
    type Item = Result<Text<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.position += 1;
        Option::from_argument(self.vm, self.arguments, self.position - 1).transpose()
    }
}

pub trait IntoValue {
    /// The compiler relies on this.
    const TYPE: Type;

    fn into_value(self, vm: &Vm) -> Result<Value>;
}

macro_rules! result {
    ($type:ty, $known:ident, |$vm:pat_param, $result:pat_param| $convert:expr) => {
        impl IntoValue for $type {
            const TYPE: Type = Type::$known;

            #[inline]
            fn into_value(self, $vm: &Vm) -> Result<Value> {
                let $result = self;
                Ok($convert)
            }
        }
    };
}

result!(Value, ANY, |_, value| value);
result!((), VOID, |_, ()| Value::UNSPECIFIED);
result!(bool, BOOL, |_, truth| truth.into());
result!(Char, CHAR, |_, character| character.into());
result!(TypedChar, CHAR, |_, character| character.into());
result!(Symbol, SYMBOL, |_, symbol| symbol.into());
result!(i64, INT, |vm, int| vm.int(int));
result!(usize, INT, |vm, count| vm.int(count as i64));
result!(f64, REAL, |vm, real| vm.real(real));
result!(Vec<u8>, STRING, |vm, bytes| vm.string(&bytes)?);
result!(Number, NUMBER, |vm, number| match number {
    Number::Int(int) => vm.int(int),
    Number::Real(real) => vm.real(real),
});

/// `None` is `#f`.
impl<T: IntoValue> IntoValue for Option<T> {
    const TYPE: Type = T::TYPE.or(Type::FALSE);

    #[inline]
    fn into_value(self, vm: &Vm) -> Result<Value> {
        self.map_or(Ok(Value::FALSE), |result| result.into_value(vm))
    }
}

impl<T: IntoValue> IntoValue for Result<T> {
    const TYPE: Type = T::TYPE;

    #[inline]
    fn into_value(self, vm: &Vm) -> Result<Value> {
        self?.into_value(vm)
    }
}
