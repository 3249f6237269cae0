//! The types of the IR: sets of the kinds of value that something may be.

use std::fmt;
use std::ops::{BitAnd, BitOr};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type(u16);

impl Type {
    /// Of code that is never reached, or that always fails.
    pub const NEVER: Type = Type(0);
    /// An integer that fits in a tagged word.
    pub const FIXNUM: Type = Type(1);
    /// An integer that needs all 64 bits.
    pub const WIDE: Type = Type(1 << 1);
    pub const REAL: Type = Type(1 << 2);
    pub const FALSE: Type = Type(1 << 3);
    pub const TRUE: Type = Type(1 << 4);
    pub const CHAR: Type = Type(1 << 5);
    pub const NULL: Type = Type(1 << 6);
    pub const SYMBOL: Type = Type(1 << 7);
    pub const PAIR: Type = Type(1 << 8);
    pub const STRING: Type = Type(1 << 9);
    pub const VECTOR: Type = Type(1 << 10);
    pub const PROCEDURE: Type = Type(1 << 11);
    pub const PATH: Type = Type(1 << 12);
    /// The location of a variable, which programs never see.
    pub const BOX: Type = Type(1 << 13);
    /// The unspecified value, and the mark of a variable without a value.
    pub const VOID: Type = Type(1 << 14);
    pub const OTHER: Type = Type(1 << 15);

    pub const INT: Type = Type::FIXNUM.or(Type::WIDE);
    pub const NUMBER: Type = Type::INT.or(Type::REAL);
    pub const BOOL: Type = Type::FALSE.or(Type::TRUE);
    pub const ANY: Type = Type(u16::MAX);
    /// What is never on the heap.
    pub const IMMEDIATE: Type =
        Type::FIXNUM.or(Type::BOOL).or(Type::CHAR).or(Type::NULL).or(Type::SYMBOL).or(Type::VOID);

    pub const fn or(self, other: Type) -> Type {
        Type(self.0 | other.0)
    }

    pub fn is(self, other: Type) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn may_be(self, other: Type) -> bool {
        self.0 & other.0 != 0
    }

    pub fn of_int(int: i64) -> Type {
        if int.checked_mul(2).is_some() { Type::FIXNUM } else { Type::WIDE }
    }

    /// The type of a test for `wanted`, made on a value of this type.
    pub(crate) fn test_for(self, wanted: Type) -> Type {
        let possible = |is_possible, answer| if is_possible { answer } else { Type::NEVER };
        possible(self.may_be(wanted), Type::TRUE) | possible(!self.is(wanted), Type::FALSE)
    }
}

impl BitOr for Type {
    type Output = Type;

    fn bitor(self, other: Type) -> Type {
        self.or(other)
    }
}

impl BitAnd for Type {
    type Output = Type;

    fn bitand(self, other: Type) -> Type {
        Type(self.0 & other.0)
    }
}

/// Wider types come first, so that a type prints with the fewest names.
const NAMES: [(Type, &str); 20] = [
    (Type::ANY, "any"),
    (Type::NUMBER, "number"),
    (Type::INT, "int"),
    (Type::BOOL, "bool"),
    (Type::FIXNUM, "fixnum"),
    (Type::WIDE, "wide"),
    (Type::REAL, "real"),
    (Type::FALSE, "false"),
    (Type::TRUE, "true"),
    (Type::CHAR, "char"),
    (Type::NULL, "null"),
    (Type::SYMBOL, "symbol"),
    (Type::PAIR, "pair"),
    (Type::STRING, "string"),
    (Type::VECTOR, "vector"),
    (Type::PROCEDURE, "procedure"),
    (Type::PATH, "path"),
    (Type::BOX, "box"),
    (Type::VOID, "void"),
    (Type::OTHER, "other"),
];

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rest = *self;
        let mut names = Vec::new();
        for (part, name) in NAMES {
            if part.is(rest) {
                names.push(name);
                rest.0 &= !part.0;
            }
        }
        f.write_str(&if names.is_empty() { "never".to_owned() } else { names.join("|") })
    }
}
