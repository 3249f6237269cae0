//! Source as data: what the reader gives and the expander takes.

use crate::{PathLiteral, Span, StringType, write_char_literal, write_string_literal};
use std::fmt;
use std::rc::Rc;

/// One piece of source. Cloning is cheap, and equality ignores spans.
#[derive(Debug, Clone)]
pub struct Datum {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    Bool(bool),
    Int(i64),
    Real(f64),
    Char(u32),
    String(Rc<[u8]>),
    /// Such as `#EBCDIC"\xC1"`.
    TypedString(StringType, Rc<[u8]>),
    Symbol(Rc<str>),
    /// A name that starts with a colon, which it includes.
    Keyword(Rc<str>),
    List(Rc<[Datum]>),
    /// At least one item, and then a tail that is not a list.
    Dotted(Rc<[Datum]>, Rc<Datum>),
    Vector(Rc<[Datum]>),
    Path(Rc<PathLiteral>),
    /// Stands for an object with no written form, in data given to `eval`.
    Embedded(u32),
}

impl PartialEq for Datum {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl Datum {
    pub fn new(kind: Kind, span: Span) -> Self {
        Self { kind, span }
    }

    /// `items` followed by `tail`, which is spliced in if it is itself a list.
    pub fn with_tail(mut items: Vec<Datum>, tail: Datum, span: Span) -> Self {
        let kind = match &tail.kind {
            _ if items.is_empty() => return tail,
            Kind::List(more) => {
                items.extend_from_slice(more);
                Kind::List(items.into())
            }
            Kind::Dotted(more, end) => {
                items.extend_from_slice(more);
                Kind::Dotted(items.into(), end.clone())
            }
            _ => Kind::Dotted(items.into(), Rc::new(tail)),
        };
        Self { kind, span }
    }

    pub fn as_symbol(&self) -> Option<&Rc<str>> {
        match &self.kind {
            Kind::Symbol(name) => Some(name),
            _ => None,
        }
    }

    pub fn is_symbol(&self, name: &str) -> bool {
        self.as_symbol().is_some_and(|own| **own == *name)
    }

    /// Whether a quasiquote would have anything to fill in here.
    pub fn mentions_unquote(&self) -> bool {
        match &self.kind {
            Kind::List(items) | Kind::Vector(items) => items.iter().any(Datum::mentions_unquote),
            Kind::Dotted(items, tail) => items.iter().chain([&**tail]).any(Datum::mentions_unquote),
            _ => self.is_symbol("unquote") || self.is_symbol("unquote-splicing"),
        }
    }

    pub fn as_list(&self) -> Option<&[Datum]> {
        match &self.kind {
            Kind::List(items) => Some(items),
            _ => None,
        }
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn spaced(items: &[Datum]) -> String {
            items.iter().map(Datum::to_string).collect::<Vec<_>>().join(" ")
        }
        let mut literal = Vec::new();
        match &self.kind {
            Kind::Bool(true) => return f.write_str("#t"),
            Kind::Bool(false) => return f.write_str("#f"),
            Kind::Int(number) => return write!(f, "{number}"),
            Kind::Real(number) => return write!(f, "{number:?}"),
            Kind::Symbol(name) | Kind::Keyword(name) => return f.write_str(name),
            Kind::List(items) => return write!(f, "({})", spaced(items)),
            Kind::Dotted(items, tail) => return write!(f, "({} . {tail})", spaced(items)),
            Kind::Vector(items) => return write!(f, "#({})", spaced(items)),
            Kind::Path(path) => return write!(f, "{path}"),
            Kind::Embedded(index) => return write!(f, "#<object {index}>"),
            Kind::Char(code) => write_char_literal(*code, &mut literal),
            Kind::String(bytes) => write_string_literal(bytes, &mut literal),
            Kind::TypedString(string_type, bytes) => {
                write!(f, "#{}", &string_type.keyword()[1..])?;
                write_string_literal(bytes, &mut literal);
            }
        }
        f.write_str(&String::from_utf8_lossy(&literal))
    }
}
