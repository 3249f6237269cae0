//! Reads a Monk pattern into the tree that `regex-automata` compiles.
//!
//! Building the tree directly avoids quoting bytes into another pattern syntax.
//!
//! Invariant: groups and repetitions nest at most `MAX_NESTING` deep, because
//! both this parser and the compiler recurse.

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, Hir, Look, Repetition};

use super::RegexError;

const MAX_NESTING: usize = 64;
/// The largest count in braces: `RE_DUP_MAX` of the GNU C library.
const MAX_COUNT: u32 = 32_767;
const TOO_DEEP: RegexError = RegexError("groups and repetitions nest too deeply");

pub(super) fn pattern(pattern: &[u8]) -> Result<Hir, RegexError> {
    let mut parser = Parser { rest: pattern };
    let tree = parser.choice(0)?;
    match parser.rest {
        [] => Ok(tree.hir),
        _ => Err(RegexError(r"\) closes no group")),
    }
}

pub(super) fn literals(pattern: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut parser = Parser { rest: pattern };
    let mut in_group = parser.eat(br"\(");
    let mut choices = vec![Vec::new()];
    while let Some(token) = parser.token() {
        match token {
            Token::Byte(byte) => choices.last_mut()?.push(byte),
            Token::Operator(b'|') => choices.push(Vec::new()),
            Token::Operator(b')') if in_group && parser.rest.is_empty() => in_group = false,
            Token::Operator(_) => return None,
        }
    }
    (!in_group).then_some(choices)
}

enum Token {
    Byte(u8),
    Operator(u8),
}

struct Tree {
    hir: Hir,
    /// How many groups and repetitions lie on the longest path to a leaf.
    height: usize,
}

impl Tree {
    fn leaf(hir: Hir) -> Self {
        Self { hir, height: 0 }
    }

    fn join(trees: Vec<Tree>, join: fn(Vec<Hir>) -> Hir) -> Self {
        let height = trees.iter().map(|tree| tree.height).max().unwrap_or(0);
        Self { hir: join(trees.into_iter().map(|tree| tree.hir).collect()), height }
    }

    fn nest(self, wrap: impl FnOnce(Hir) -> Hir) -> Result<Self, RegexError> {
        if self.height >= MAX_NESTING {
            return Err(TOO_DEEP);
        }
        Ok(Self { hir: wrap(self.hir), height: self.height + 1 })
    }
}

struct Parser<'a> {
    rest: &'a [u8],
}

impl Parser<'_> {
    fn eat(&mut self, prefix: &[u8]) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    /// A backslash before anything but an operator or the code of a byte stands for itself, as in a string.
    fn byte(&mut self) -> Option<u8> {
        if let Some((byte, length)) = self.rest.strip_prefix(br"\").and_then(monk_syntax::numeric_escape) {
            self.rest = &self.rest[1 + length..];
            return Some(byte);
        }
        if self.eat(br"\\") { Some(b'\\') } else { self.rest.split_off_first().copied() }
    }

    fn token(&mut self) -> Option<Token> {
        match self.rest {
            [b'\\', operator, rest @ ..] if b".*+?{}|[]()^$".contains(operator) => {
                self.rest = rest;
                Some(Token::Operator(*operator))
            }
            _ => self.byte().map(Token::Byte),
        }
    }

    /// Alternatives, up to the end of the pattern or of the group.
    fn choice(&mut self, depth: usize) -> Result<Tree, RegexError> {
        let mut choices = vec![self.sequence(depth)?];
        while self.eat(br"\|") {
            choices.push(self.sequence(depth)?);
        }
        Ok(Tree::join(choices, Hir::alternation))
    }

    fn sequence(&mut self, depth: usize) -> Result<Tree, RegexError> {
        let mut items = Vec::new();
        while !matches!(self.rest, [b'\\', b'|' | b')', ..])
            && let Some(token) = self.token()
        {
            let item = match token {
                Token::Byte(byte) => Tree::leaf(Hir::literal([byte])),
                Token::Operator(b'.') => Tree::leaf(Hir::class(Class::Bytes(ranges(b"\x01\xff")))),
                Token::Operator(b'^') => Tree::leaf(Hir::look(Look::Start)),
                Token::Operator(b'$') => Tree::leaf(Hir::look(Look::End)),
                Token::Operator(b'[') => Tree::leaf(Hir::class(Class::Bytes(self.list()?))),
                Token::Operator(b'(') => self.group(depth + 1)?,
                Token::Operator(b'*') => repeat(items.pop(), (0, None))?,
                Token::Operator(b'+') => repeat(items.pop(), (1, None))?,
                Token::Operator(b'?') => repeat(items.pop(), (0, Some(1)))?,
                Token::Operator(b'{') => repeat(items.pop(), self.counts()?)?,
                Token::Operator(_) => return Err(RegexError(r"\] or \} closes nothing")),
            };
            items.push(item);
        }
        Ok(Tree::join(items, Hir::concat))
    }

    fn group(&mut self, depth: usize) -> Result<Tree, RegexError> {
        if depth > MAX_NESTING {
            return Err(TOO_DEEP);
        }
        let inner = self.choice(depth)?;
        if !self.eat(br"\)") {
            return Err(RegexError(r"\( is not closed by \)"));
        }
        inner.nest(|hir| hir)
    }

    fn counts(&mut self) -> Result<(u32, Option<u32>), RegexError> {
        let min = self.count()?;
        let max = if self.eat(b",") { self.count()? } else { min };
        match min {
            Some(min) if self.eat(br"\}") && max.is_none_or(|max| min <= max) => Ok((min, max)),
            _ => Err(RegexError(r"a count is written \{n\}, \{least,\} or \{least,most\}")),
        }
    }

    fn count(&mut self) -> Result<Option<u32>, RegexError> {
        let mut count = None;
        while let [digit @ b'0'..=b'9', rest @ ..] = self.rest {
            self.rest = rest;
            count = Some(count.unwrap_or(0) * 10 + u32::from(digit - b'0'));
            if count > Some(MAX_COUNT) {
                return Err(RegexError::TOO_BIG);
            }
        }
        Ok(count)
    }

    fn list(&mut self) -> Result<ClassBytes, RegexError> {
        const UNCLOSED: RegexError = RegexError(r"\[ is not closed by \]");
        let negated = self.eat(b"^");
        let mut members = Vec::new();
        while !self.eat(br"\]") {
            if let Some(class) = self.named_class()? {
                members.extend(class.iter());
                continue;
            }
            let first = self.byte().ok_or(UNCLOSED)?;
            let is_range = !self.rest.starts_with(br"-\]") && self.eat(b"-");
            let last = if is_range { self.byte().ok_or(UNCLOSED)? } else { first };
            if last < first {
                return Err(RegexError("a range in a list runs backwards"));
            }
            members.push(ClassBytesRange::new(first, last));
        }
        if members.is_empty() {
            return Err(RegexError("a list is empty"));
        }
        let mut list = ClassBytes::new(members);
        if negated {
            list.negate();
        }
        Ok(list)
    }

    /// A class such as `[:digit:]`, with the members that C gives it in ASCII.
    fn named_class(&mut self) -> Result<Option<ClassBytes>, RegexError> {
        let Some(inner) = self.rest.strip_prefix(b"[:") else {
            return Ok(None);
        };
        let (name, rest) = inner.split_at(inner.iter().take_while(|b| b.is_ascii_alphabetic()).count());
        let Some(rest) = rest.strip_prefix(b":]") else {
            return Ok(None);
        };
        self.rest = rest;
        Ok(Some(ranges(match name {
            b"alnum" => b"09AZaz",
            b"alpha" => b"AZaz",
            b"blank" => b"\t\t  ",
            b"cntrl" => b"\0\x1f\x7f\x7f",
            b"digit" => b"09",
            b"graph" => b"!~",
            b"lower" => b"az",
            b"print" => b" ~",
            b"punct" => b"!/:@[`{~",
            b"space" => b"\t\r  ",
            b"upper" => b"AZ",
            b"xdigit" => b"09AFaf",
            _ => return Err(RegexError("a list names a class that does not exist")),
        })))
    }
}

/// The class whose ranges have these first and last bytes, pair by pair.
fn ranges(bounds: &[u8]) -> ClassBytes {
    ClassBytes::new(bounds.chunks_exact(2).map(|pair| ClassBytesRange::new(pair[0], pair[1])))
}

fn repeat(item: Option<Tree>, (min, max): (u32, Option<u32>)) -> Result<Tree, RegexError> {
    let item = item.ok_or(RegexError("a repetition has nothing before it to repeat"))?;
    item.nest(|hir| Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(hir) }))
}
