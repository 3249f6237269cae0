//! Turns source text into data.

use crate::text::{read_char, read_string};
use crate::{
    Datum, Kind, Number, PathLiteral, SourceId, Span, StringType, SyntaxError, code, name_from_bytes, parse_number,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// How deep data may nest. Later stages recurse over data and rely on this bound.
pub const MAX_NESTING: usize = 1000;

/// Reads every datum of `text`.
pub fn read_all(text: &[u8], source: SourceId) -> Result<Vec<Datum>, SyntaxError> {
    let mut reader = Reader { text, source, at: 0, symbols: FxHashMap::default() };
    if u32::try_from(text.len()).is_err() {
        return Err(reader.error(0, "source is larger than 4 GiB"));
    }
    let (mut forms, mut open) = (Vec::new(), Vec::new());
    while let Some((token, start)) = reader.token()? {
        let Some(mut datum) = reader.accept(token, start, &mut open)? else { continue };
        while let Some(Open { opener: Opener::Prefix(name), span, .. }) =
            open.pop_if(|last| matches!(last.opener, Opener::Prefix(_)))
        {
            let whole = Span { end: datum.span.end, ..span };
            datum = Datum::new(Kind::List([Datum::new(Kind::Symbol(name.into()), span), datum].into()), whole);
        }
        open.last_mut().map_or(&mut forms, |list| &mut list.items).push(datum);
    }
    match open.pop() {
        None => Ok(forms),
        Some(last) => Err(last.unfinished()),
    }
}

#[derive(Clone, Copy)]
enum Opener {
    List,
    Vector,
    /// An abbreviation such as `'`, by the name that it stands for.
    Prefix(&'static str),
}

enum Token {
    Open(Opener),
    Close,
    Dot,
    Atom(Kind),
}

/// A datum that has begun and not ended.
struct Open {
    opener: Opener,
    span: Span,
    items: Vec<Datum>,
    /// How many items stood before the dot.
    dot: Option<usize>,
}

fn never_closed(what: &str, span: Span) -> SyntaxError {
    SyntaxError {
        is_unfinished: true,
        ..SyntaxError::new(code::UNREADABLE, format!("this {what} is never closed"), span)
    }
}

impl Open {
    fn unfinished(self) -> SyntaxError {
        match self.opener {
            Opener::Prefix(name) => {
                SyntaxError::new(code::UNREADABLE, format!("nothing follows this {name} mark"), self.span)
            }
            _ => never_closed("parenthesis", self.span),
        }
    }

    fn close(mut self, end: usize) -> Result<Datum, SyntaxError> {
        let span = Span { end: end as u32, ..self.span };
        match (self.opener, self.dot) {
            (Opener::Prefix(_), _) => Err(self.unfinished()),
            (Opener::Vector, _) => Ok(Datum::new(Kind::Vector(self.items.into()), span)),
            (Opener::List, None) => Ok(Datum::new(Kind::List(self.items.into()), span)),
            (Opener::List, Some(before)) => match self.items.pop() {
                Some(tail) if self.items.len() == before => Ok(Datum::with_tail(self.items, tail, span)),
                _ => Err(SyntaxError::new(code::UNREADABLE, "exactly one datum must follow a dot", span)),
            },
        }
    }
}

struct Reader<'a> {
    text: &'a [u8],
    source: SourceId,
    at: usize,
    /// A definition repeats a few words, such as `und`, many thousands of times.
    symbols: FxHashMap<&'a [u8], Rc<str>>,
}

/// 0x1A is the end-of-file mark that DOS editors leave, and nulls pad files that were saved in blocks.
fn is_space(byte: u8) -> bool {
    byte.is_ascii_whitespace() || matches!(byte, 0 | 0x0B | 0x1A)
}

fn ends_word(byte: u8) -> bool {
    is_space(byte) || matches!(byte, b'(' | b')' | b'"' | b';' | b'\'')
}

impl<'a> Reader<'a> {
    fn span(&self, start: usize) -> Span {
        Span { source: self.source, start: start as u32, end: self.at as u32 }
    }

    fn error(&self, start: usize, message: impl Into<String>) -> SyntaxError {
        SyntaxError::new(code::UNREADABLE, message, self.span(start))
    }

    /// Applies a token to the open data. Gives the datum that it completes.
    fn accept(&self, token: Token, start: usize, open: &mut Vec<Open>) -> Result<Option<Datum>, SyntaxError> {
        match token {
            Token::Atom(kind) => return Ok(Some(Datum::new(kind, self.span(start)))),
            Token::Close => {
                let list = open.pop().ok_or_else(|| self.error(start, "this parenthesis closes nothing"))?;
                return list.close(self.at).map(Some);
            }
            Token::Open(_) if open.len() == MAX_NESTING => {
                return Err(self.error(start, format!("source nests deeper than {MAX_NESTING} levels")));
            }
            Token::Open(opener) => open.push(Open { opener, span: self.span(start), items: Vec::new(), dot: None }),
            Token::Dot => match open.last_mut() {
                Some(Open { opener: Opener::List, items, dot: dot @ None, .. }) if !items.is_empty() => {
                    *dot = Some(items.len());
                }
                _ => return Err(self.error(start, "a dot belongs before the last datum of a list")),
            },
        }
        Ok(None)
    }

    fn skip_until(&mut self, stop: impl Fn(u8) -> bool) {
        let rest = &self.text[self.at..];
        self.at += rest.iter().position(|&byte| stop(byte)).unwrap_or(rest.len());
    }

    fn skip_to_token(&mut self) {
        loop {
            self.skip_until(|byte| !is_space(byte));
            match self.text[self.at..] {
                [b';', ..] => self.skip_until(|byte| matches!(byte, b'\n' | b'\r')),
                // Files that were joined into one keep their byte order marks.
                [0xEF, 0xBB, 0xBF, ..] => self.at += 3,
                _ => return,
            }
        }
    }

    /// The next token and where it starts.
    fn token(&mut self) -> Result<Option<(Token, usize)>, SyntaxError> {
        self.skip_to_token();
        let start = self.at;
        let (token, length) = match &self.text[start..] {
            [] => return Ok(None),
            [b'(', ..] => (Token::Open(Opener::List), 1),
            [b'#', b'(', ..] => (Token::Open(Opener::Vector), 2),
            [b')', ..] => (Token::Close, 1),
            [b'\'', ..] => (Token::Open(Opener::Prefix("quote")), 1),
            [b'`', ..] => (Token::Open(Opener::Prefix("quasiquote")), 1),
            [b',', b'@', ..] => (Token::Open(Opener::Prefix("unquote-splicing")), 2),
            [b',', ..] => (Token::Open(Opener::Prefix("unquote")), 1),
            [b'"', ..] => (Token::Atom(self.string(start, StringType::Ascii)?), 0),
            [b'#', b'\\', first, ..] => (Token::Atom(self.character(*first)?), 0),
            _ => (self.word()?, 0),
        };
        self.at += length;
        Ok(Some((token, start)))
    }

    /// Reads from the opening quote of a literal that begins at `start`.
    fn string(&mut self, start: usize, string_type: StringType) -> Result<Kind, SyntaxError> {
        self.at += 1;
        let read = read_string(&self.text[self.at..], string_type);
        let (bytes, length) = read.ok_or_else(|| never_closed("string", self.span(start)))?;
        self.at += length;
        Ok(match string_type {
            StringType::Ascii => Kind::String(bytes.into()),
            _ => Kind::TypedString(string_type, bytes.into()),
        })
    }

    fn character(&mut self, first: u8) -> Result<Kind, SyntaxError> {
        let start = self.at;
        self.at += 3;
        if !ends_word(first) {
            self.skip_until(ends_word);
        }
        read_char(&self.text[start + 2..self.at])
            .map(Kind::Char)
            .ok_or_else(|| SyntaxError::new(code::BAD_CHARACTER, "no character has this name", self.span(start)))
    }

    fn word(&mut self) -> Result<Token, SyntaxError> {
        let start = self.at;
        self.skip_until(ends_word);
        let word: &'a [u8] = &self.text[start..self.at];
        let name = || Rc::from(name_from_bytes(word));
        Ok(Token::Atom(match (word, parse_number(word, 10)) {
            (_, Some(Number::Int(int))) => Kind::Int(int),
            (_, Some(Number::Real(real))) => Kind::Real(real),
            (b".", _) => return Ok(Token::Dot),
            (b"#t" | b"#T", _) => Kind::Bool(true),
            (b"#f" | b"#F", _) => Kind::Bool(false),
            ([b'#', b'b' | b'o' | b'd' | b'x', ..], _) => {
                return Err(SyntaxError::new(code::BAD_NUMBER, "not a number in this radix", self.span(start)));
            }
            ([b'#', name @ ..], _) => match (StringType::named(name), self.text.get(self.at)) {
                (Some(string_type), Some(b'"')) => self.string(start, string_type)?,
                _ => return Err(SyntaxError::new(code::BAD_TOKEN, "unknown syntax after #", self.span(start))),
            },
            ([b':', _, ..], _) => Kind::Keyword(name()),
            // `%` also starts identifiers, and no partial path holds a second one.
            ([b'%', rest @ ..], _) if rest.contains(&b'%') => Kind::Symbol(name()),
            ([b'~' | b'%', _, ..], _) => Kind::Path(Rc::new(PathLiteral::parse(&name(), self.span(start))?)),
            _ => Kind::Symbol(self.symbols.entry(word).or_insert_with(name).clone()),
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> String {
        match read_all(text.as_bytes(), SourceId::default()) {
            Ok(forms) => forms.iter().map(Datum::to_string).collect::<Vec<_>>().join(" "),
            Err(error) => format!("{} at {}: {}", error.code, error.span.start, error.message),
        }
    }

    #[test]
    fn data_of_every_kind() {
        let text = r#"(x -4 2.5 "a\tb" #\( #\tab #t :UTF8 #(1 ()) ~e%a.b[<i>]:0,2 %p.1 q[1],r)"#;
        assert_eq!(read(text), text);
    }

    #[test]
    fn a_string_may_name_its_type() {
        assert_eq!(read(r#"(#UTF8"é\n" #ASCII"a" #2Byte"")"#), r#"(#UTF8"é\n" "a" #2Byte"")"#);
        assert_eq!(read(r#"#UTF8 "a""#), "84 at 0: unknown syntax after #");
    }

    #[test]
    fn abbreviations_and_dots() {
        assert_eq!(read("'`(a ,b ,@c)"), "(quote (quasiquote (a (unquote b) (unquote-splicing c))))");
        assert_eq!(read("(p . (q . (r . s))) (p . ())"), "(p q r . s) (p)");
    }

    #[test]
    fn comments_end_at_any_line_end() {
        assert_eq!(read("1 ; x\r2 ; y\r\n3 ; z\n4\x1A\0"), "1 2 3 4");
    }

    #[test]
    fn a_byte_order_mark_between_data_is_white_space() {
        assert_eq!(read("(a)\u{FEFF}; second file\n\u{FEFF}b"), "(a) b");
    }

    #[test]
    fn errors_point_at_the_cause() {
        assert_eq!(read("(a (b c)"), "114 at 0: this parenthesis is never closed");
        assert_eq!(read("a)"), "114 at 1: this parenthesis closes nothing");
        assert_eq!(read("(a \"b)"), "114 at 3: this string is never closed");
        assert_eq!(read("(a . b c)"), "114 at 0: exactly one datum must follow a dot");
        assert_eq!(read("(a ')"), "114 at 3: nothing follows this quote mark");
        assert_eq!(read("#\\blank"), "56 at 0: no character has this name");
        assert_eq!(read("#o9"), "49 at 0: not a number in this radix");
    }

    #[test]
    fn endless_nesting_is_refused() {
        assert_eq!(read(&"(".repeat(100_000)), "114 at 1000: source nests deeper than 1000 levels");
    }
}
