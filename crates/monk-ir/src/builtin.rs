//! What the compiler may know of a built-in.

use crate::Type;

crate::id!(pub BuiltinId);

/// The table of built-ins, as it stands at this moment.
pub trait Builtins {
    /// The built-in that the global `name` holds, unless it has been redefined.
    fn find(&self, name: &str) -> Option<(BuiltinId, &'static Signature)>;
}

#[derive(Debug)]
pub struct Signature {
    pub name: &'static str,
    pub required: usize,
    /// `None` if it takes any number of arguments.
    pub most: Option<usize>,
    pub result: Type,
    /// Bit `n` is set if argument `n` is only read as text, so that the text of a path can stand for the path.
    pub text_arguments: u32,
    /// Whether it takes an event map or a path as such, and so is likely to change an event.
    pub reaches_events: bool,
    /// Whether it can run Monk code, and so collect garbage and redefine globals.
    pub reenters: bool,
    pub purity: Purity,
    pub intrinsic: Option<Intrinsic>,
}

/// What a call depends on and changes, besides its result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purity {
    /// It only reads its arguments, and gives an equal result or error for equal ones.
    Pure,
    /// It changes an argument, or uses the state of its machine, the clock or an open port.
    Stateful,
    /// It reaches a file by its name, another program, or the environment.
    External,
}

impl Signature {
    pub fn accepts(&self, count: usize) -> bool {
        count >= self.required && self.most.is_none_or(|most| count <= most)
    }

    pub fn reads_as_text(&self, argument: usize) -> bool {
        argument < 32 && self.text_arguments >> argument & 1 == 1
    }
}

/// An operation whose common case the tiers do in line. The built-in that
/// declares it stays the definition: every other case calls that.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Intrinsic {
    Arithmetic(Arithmetic),
    Compare(Comparison),
    CompareChars(Comparison),
    /// Subtraction with one operand.
    Negate,
    Abs,
    /// The first of the numbers that no other stands to in this way.
    Extreme(Comparison),
    SquareRoot,
    CompareWithZero(Comparison),
    /// Whether the lowest bit of an integer is this one.
    HasParity(u8),
    IsNumber,
    Not,
    /// Identity, and equality of numbers of one type.
    Eqv,
    Equal,
    /// Whether the argument has this type, with no coercion.
    Is(Type),
    Cons,
    List,
    Car,
    Cdr,
    /// A nest of `car` and `cdr`, by its name, such as `cadr`.
    Follow(&'static str),
    SetCar,
    SetCdr,
    Vector,
    VectorLength,
    VectorRef,
    VectorSet,
    StringLength,
    /// Whether a text is empty, or with `false` whether it is not.
    IsEmpty(bool),
    StringRef,
    StringSet,
    StringEqual,
    CharToInteger,
    /// The digits of a small integer from 0.
    NumberToString,
    IntegerToChar,
    /// Whether a character lies in one of these ranges, ends included.
    CharIn(&'static [(u8, u8)]),
    /// With one list, the inliner makes a loop of these two.
    Map,
    ForEach,
    /// The built-in returns a list of a procedure and its arguments, which is then called in its place.
    Apply,
    /// The text at a path, as a new string.
    Get,
    /// Appends its first argument to a path, if the format is blank or `%s`.
    Copy,
    /// As `Copy`, without the white space at the end, as C's `isspace` has it.
    CopyStrip,
    CountRepetitions,
    HasData,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Quotient,
    Remainder,
    Modulo,
}

impl Arithmetic {
    /// Whether it is defined on reals, and on more than two operands from the left.
    pub fn is_field_operation(self) -> bool {
        matches!(self, Self::Add | Self::Subtract | Self::Multiply | Self::Divide)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}
