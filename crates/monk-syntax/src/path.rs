//! Path literals, such as `~input%ORU.order[<i>].OBR.4:0,8` and `%ORU.PID`.

use crate::{Span, SyntaxError, code, name_to_bytes};
use std::fmt;
use std::rc::Rc;

/// A variable named inside a path.
#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    pub name: Rc<str>,
    /// Where the name stands in the text of the path.
    pub offset: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Term {
    Number(u32),
    Variable(Variable),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Key {
    Name(Rc<str>),
    Position(u32),
    /// Holds a position, a name or a partial path.
    Variable(Variable),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Element {
    pub key: Key,
    pub index: Option<Term>,
    /// Where the key stands in the text of the path.
    pub place: std::ops::Range<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum RangeEnd<T> {
    Rest,
    Length(T),
    /// Exclusive.
    Offset(T),
}

#[derive(Debug, Clone, PartialEq)]
pub struct ByteRange {
    pub start: Term,
    pub end: RangeEnd<Term>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct PathLiteral {
    /// The variable that holds the event. A partial path has none.
    pub event: Option<Variable>,
    pub elements: Vec<Element>,
    pub range: Option<ByteRange>,
    text: Rc<str>,
}

impl PathLiteral {
    pub fn parse(text: &str, span: Span) -> Result<Self, SyntaxError> {
        let mut parser = Parser { text, at: 0 };
        parser.path().filter(|_| parser.at == text.len()).ok_or_else(|| {
            let place = span.part(parser.at.min(text.len().saturating_sub(1)), text.len());
            if text.matches('<').count() > text.matches('>').count() {
                SyntaxError::new(code::UNCLOSED_PATH_VARIABLE, "a variable in this path lacks its >", place)
            } else {
                let message = "not a path: expected the form ~event%node.node[index]:start,length";
                SyntaxError::new(code::BAD_PATH, message, place)
            }
        })
    }

    /// The variables, in the order in which they are written.
    pub fn variables(&self) -> Vec<&Variable> {
        fn of_term(term: &Term) -> Option<&Variable> {
            match term {
                Term::Variable(variable) => Some(variable),
                Term::Number(_) => None,
            }
        }
        let mut all: Vec<&Variable> = self.event.iter().collect();
        for element in &self.elements {
            if let Key::Variable(variable) = &element.key {
                all.push(variable);
            }
            all.extend(element.index.as_ref().and_then(of_term));
        }
        if let Some(range) = &self.range {
            all.extend(of_term(&range.start));
            if let RangeEnd::Length(term) | RangeEnd::Offset(term) = &range.end {
                all.extend(of_term(term));
            }
        }
        all
    }

    /// The place of `variable`, if this path was read at `span`. Under `eval` it was not, and all of `span` is given.
    pub fn span_of(&self, variable: &Variable, span: Span) -> Span {
        let in_source = |end: usize| name_to_bytes(&self.text[..end]).len();
        if in_source(self.text.len()) != (span.end - span.start) as usize {
            return span;
        }
        span.part(in_source(variable.offset), in_source(variable.offset + variable.name.len()))
    }

    pub fn text(&self) -> &str {
        &self.text
    }
}

impl fmt::Display for PathLiteral {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, expected: &str) -> bool {
        let found = self.text[self.at..].starts_with(expected);
        self.at += if found { expected.len() } else { 0 };
        found
    }

    /// At least one character, up to one that `ends` it.
    fn word(&mut self, ends: impl Fn(char) -> bool) -> Option<&'a str> {
        let rest = &self.text[self.at..];
        let word = &rest[..rest.find(ends).unwrap_or(rest.len())];
        self.at += word.len();
        (!word.is_empty()).then_some(word)
    }

    fn variable(&mut self, end: char) -> Option<Variable> {
        let offset = self.at;
        let name = self.word(|c| c == end || c.is_whitespace())?.into();
        Some(Variable { name, offset })
    }

    fn bracketed_variable(&mut self) -> Option<Variable> {
        self.variable('>').filter(|_| self.eat(">"))
    }

    fn term(&mut self) -> Option<Term> {
        if self.eat("<") {
            return self.bracketed_variable().map(Term::Variable);
        }
        self.word(|c| !c.is_ascii_digit())?.parse().ok().map(Term::Number)
    }

    fn element(&mut self) -> Option<Element> {
        let start = self.at;
        let key = if self.eat("<") {
            Key::Variable(self.bracketed_variable()?)
        } else {
            match self.word(|c| ".[]:<>%".contains(c) || c.is_whitespace())? {
                digits if digits.bytes().all(|byte| byte.is_ascii_digit()) => Key::Position(digits.parse().ok()?),
                name => Key::Name(name.into()),
            }
        };
        let place = start..self.at;
        let index = match self.eat("[") {
            true => Some(self.term().filter(|_| self.eat("]"))?),
            false => None,
        };
        Some(Element { key, index, place })
    }

    fn range(&mut self) -> Option<ByteRange> {
        let start = self.term()?;
        let bound = match () {
            _ if self.eat(",") => RangeEnd::Length,
            _ if self.eat("-") => RangeEnd::Offset,
            _ => return Some(ByteRange { start, end: RangeEnd::Rest }),
        };
        let open = self.eat("END") || self.at == self.text.len();
        let end = if open { RangeEnd::Rest } else { bound(self.term()?) };
        Some(ByteRange { start, end })
    }

    fn path(&mut self) -> Option<PathLiteral> {
        let event = if self.eat("~") { Some(self.variable('%')?) } else { None };
        let (mut elements, mut range) = (Vec::new(), None);
        if self.eat("%") {
            elements.push(self.element()?);
            while self.eat(".") {
                elements.push(self.element()?);
            }
            if self.eat(":") {
                range = Some(self.range()?);
            }
        } else {
            event.as_ref()?;
        }
        Some(PathLiteral { event, elements, range, text: self.text.into() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<PathLiteral, u16> {
        PathLiteral::parse(text, Span::default()).map_err(|error| error.code)
    }

    #[test]
    fn variables_come_in_written_order() {
        let path = parse("~lab%<order>.OBX[<i>].date/time:<from>-<to>").unwrap();
        let names: Vec<&str> = path.variables().iter().map(|variable| &*variable.name).collect();
        assert_eq!(names, ["lab", "order", "i", "from", "to"]);
        assert_eq!(path.elements[2].key, Key::Name("date/time".into()));
        assert_eq!(path.elements[2].place, 22..31);
    }

    #[test]
    fn open_ranges_run_to_the_end() {
        for text in ["%a.4:3", "%a.4:3,", "%a.4:3-", "%a.4:3,END", "%a.4:3-END"] {
            let range = ByteRange { start: Term::Number(3), end: RangeEnd::Rest };
            assert_eq!(parse(text).unwrap().range, Some(range), "{text}");
        }
    }

    #[test]
    fn malformed_paths_are_refused() {
        for text in ["", "a.b", "~", "~e%", "%a..b", "%a[", "%a[x]", "%a[1]b", "%a:1,2.b", "%a.99999999999"] {
            assert_eq!(parse(text), Err(code::BAD_PATH), "{text}");
        }
        assert_eq!(parse("%a[<i]"), Err(code::UNCLOSED_PATH_VARIABLE));
    }
}
