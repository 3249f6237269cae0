//! A value is one tagged word.
//!
//! | Low bits | Holds |
//! |---|---|
//! | `xx0` | A fixnum of 63 bits, which adds and compares without untagging. |
//! | `001`, `101` | The address of a pair, or of a literal pair that must not change. Pairs have no header. |
//! | `011` | The address of an object that starts with a header. |
//! | `111` | An immediate, whose kind is its low byte. |

use crate::{Char, CharType, TypedChar};
use monk_ir::BuiltinId;
use std::marker::PhantomData;

pub mod tag {
    pub const MASK: u64 = 7;
    /// Selects the bits that both kinds of pair share.
    pub const PAIR_MASK: u64 = 3;
    pub const PAIR: u64 = 1;
    pub const LITERAL_PAIR: u64 = 5;
    pub const OBJECT: u64 = 3;
    pub const IMMEDIATE: u64 = 7;

    /// Where the contents of an immediate start.
    pub const PAYLOAD_SHIFT: u32 = 8;
    pub const UNIQUE: u8 = 0x07;
    pub const CHAR: u8 = 0x0F;
    /// The payload of a character is its type, and then its code.
    pub const CHAR_TYPE: u64 = 0xFF << PAYLOAD_SHIFT;
    pub const CODE_SHIFT: u32 = 16;
    pub const SYMBOL: u8 = 0x17;
    pub const KEYWORD: u8 = 0x1F;
    pub const BUILTIN: u8 = 0x27;
    /// No value has this low byte, so the collector can tell a header from the car of a pair.
    pub const HEADER: u8 = 0xF7;
}

/// `==` compares identity. A value belongs to the machine that made it, and to its thread.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(u64, PhantomData<*const ()>);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(pub(crate) u32);

impl Value {
    pub const FALSE: Value = Value::immediate(tag::UNIQUE, 0);
    pub const TRUE: Value = Value::immediate(tag::UNIQUE, 1);
    pub const NULL: Value = Value::immediate(tag::UNIQUE, 2);
    pub const UNSPECIFIED: Value = Value::immediate(tag::UNIQUE, 3);
    /// What a variable without a value holds.
    pub const UNBOUND: Value = Value::immediate(tag::UNIQUE, 4);
    /// Returned in place of a value: the machine holds an error.
    pub(crate) const FAILED: Value = Value::immediate(tag::UNIQUE, 5);
    /// Returned in place of a value: the frame holds a closure and its arguments, still to be called.
    pub(crate) const PENDING: Value = Value::immediate(tag::UNIQUE, 6);
    /// Overwrites the first word of an object that has moved. The second is its new address.
    pub(crate) const MOVED: Value = Value::immediate(tag::UNIQUE, 7);

    pub(crate) const fn from_bits(bits: u64) -> Value {
        Value(bits, PhantomData)
    }

    pub const fn bits(self) -> u64 {
        self.0
    }

    const fn immediate(kind: u8, payload: u32) -> Value {
        Value::from_bits((payload as u64) << tag::PAYLOAD_SHIFT | kind as u64)
    }

    #[inline]
    fn payload(self, kind: u8) -> Option<u32> {
        (self.0 as u8 == kind).then_some((self.0 >> tag::PAYLOAD_SHIFT) as u32)
    }

    #[inline]
    pub fn fixnum(int: i64) -> Option<Value> {
        int.checked_mul(2).map(|doubled| Value::from_bits(doubled as u64))
    }

    #[inline]
    pub fn as_fixnum(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 as i64 >> 1)
    }

    /// Everything but `#f` is true.
    #[inline]
    pub fn is_true(self) -> bool {
        self != Value::FALSE
    }

    #[inline]
    pub fn as_char(self) -> Option<Char> {
        (self.0 as u8 == tag::CHAR).then_some(Char((self.0 >> tag::CODE_SHIFT) as u32))
    }

    #[inline]
    pub fn as_typed_char(self) -> Option<TypedChar> {
        Some(TypedChar { code: self.as_char()?, char_type: CharType((self.0 >> tag::PAYLOAD_SHIFT) as u8) })
    }

    /// Whether it is `other`, but for the type of a character.
    #[inline]
    pub(crate) fn is_same(self, other: Value) -> bool {
        self == other || (self.0 ^ other.0) & !tag::CHAR_TYPE == 0 && self.0 as u8 == tag::CHAR
    }

    #[inline]
    pub fn as_symbol(self) -> Option<Symbol> {
        self.payload(tag::SYMBOL).map(Symbol)
    }

    /// The keyword spelled as `name`, which includes its colon.
    pub fn keyword(name: Symbol) -> Value {
        Value::immediate(tag::KEYWORD, name.0)
    }

    pub fn as_keyword(self) -> Option<Symbol> {
        self.payload(tag::KEYWORD).map(Symbol)
    }

    pub fn builtin(id: BuiltinId) -> Value {
        Value::immediate(tag::BUILTIN, id.0)
    }

    #[inline]
    pub(crate) fn as_builtin(self) -> Option<BuiltinId> {
        self.payload(tag::BUILTIN).map(BuiltinId)
    }

    #[inline]
    pub fn is_on_heap(self) -> bool {
        self.0 & 1 == 1 && self.0 & tag::MASK != tag::IMMEDIATE
    }

    /// The first word of the object, if the value is on the heap.
    #[inline]
    pub(crate) fn address(self) -> *mut Value {
        (self.0 & !tag::MASK) as *mut Value
    }

    #[inline]
    pub(crate) fn tagged(address: *mut Value, tag: u64) -> Value {
        Value::from_bits(address as u64 | tag)
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Value {
        Value::immediate(tag::UNIQUE, truth.into())
    }
}

impl From<Char> for Value {
    #[inline]
    fn from(character: Char) -> Value {
        TypedChar { code: character, char_type: CharType::default() }.into()
    }
}

impl From<TypedChar> for Value {
    #[inline]
    fn from(TypedChar { code, char_type }: TypedChar) -> Value {
        Value::from_bits(u64::from(code.0) << tag::CODE_SHIFT | Value::immediate(tag::CHAR, char_type.0.into()).0)
    }
}

impl From<Symbol> for Value {
    #[inline]
    fn from(symbol: Symbol) -> Value {
        Value::immediate(tag::SYMBOL, symbol.0)
    }
}
