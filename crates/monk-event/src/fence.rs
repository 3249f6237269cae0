//! The delimiters around one node, and how an entry of a delimiter list or a node's modifiers spell them.

use std::rc::Rc;

use monk_syntax::{Datum, Kind};

/// What may come before and after a node's content.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Fence {
    /// The choices. The first of each list is the one that is written.
    pub pairs: Vec<Pair>,
    pub attributes: Attributes,
}

/// Any of `begins`, if there are some, goes with any of `ends`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Pair {
    pub begins: Vec<Source>,
    pub ends: Vec<Source>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Attributes {
    pub ending: Ending,
    /// Whether nothing may come before the begin delimiter.
    pub begin_anchored: bool,
    /// Whether nothing may come between the last child and the end delimiter.
    pub end_anchored: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ending {
    #[default]
    Separator,
    Terminator,
    RequiredTerminator,
}

/// One delimiter, which may be a place in the data.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Source {
    Literal(Rc<[u8]>),
    InData { offset: usize, length: usize },
}

impl Source {
    pub fn literal(&self) -> Option<&[u8]> {
        match self {
            Source::Literal(bytes) => Some(bytes),
            Source::InData { .. } => None,
        }
    }

    pub fn bytes<'a>(&'a self, data: &'a [u8]) -> Option<&'a [u8]> {
        match *self {
            Source::Literal(ref bytes) => Some(bytes),
            Source::InData { offset, length } => data.get(offset..)?.get(..length),
        }
    }

    /// Reads a string, a character, an offset, an offset and a length, or a list of those two, and gives what follows.
    pub fn read(items: &[Datum]) -> Option<(Source, &[Datum])> {
        let in_data = |offset: i64, length: i64| {
            let length = length.try_into().ok().filter(|&length| length > 0)?;
            Some(Source::InData { offset: offset.try_into().ok()?, length })
        };
        let (first, rest) = items.split_first()?;
        match (&first.kind, rest.first().map(|second| &second.kind)) {
            (&Kind::Int(offset), Some(&Kind::Int(length))) => Some((in_data(offset, length)?, &rest[1..])),
            (&Kind::Int(offset), _) => Some((in_data(offset, 1)?, rest)),
            (Kind::List(inner), _) => match Source::read(inner)? {
                (source @ Source::InData { .. }, []) => Some((source, rest)),
                _ => None,
            },
            _ => Some((Source::Literal(text(first).filter(|bytes| !bytes.is_empty())?), rest)),
        }
    }
}

pub(crate) fn text(text: &Datum) -> Option<Rc<[u8]>> {
    match text.kind {
        Kind::String(ref bytes) => Some(bytes.clone()),
        Kind::Char(code) => Some(Rc::from([u8::try_from(code).ok()?])),
        _ => None,
    }
}

/// Whether `outer` can begin at one of the bytes of `inner`.
pub(crate) fn overlaps(inner: &[u8], outer: &[u8]) -> bool {
    (0..inner.len()).any(|skip| inner[skip..].starts_with(outer) || outer.starts_with(&inner[skip..]))
}

impl Fence {
    pub fn begins(&self) -> impl Iterator<Item = &Source> {
        self.pairs.iter().flat_map(|pair| &pair.begins)
    }

    pub fn ends(&self) -> impl Iterator<Item = &Source> {
        self.pairs.iter().flat_map(|pair| &pair.ends)
    }

    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.begins().chain(self.ends())
    }

    /// Whether it is one end delimiter and nothing else.
    pub fn is_simple(&self) -> bool {
        self.sources().count() == 1
    }

    /// What the end of `pair` is. One that closes a begin delimiter is always written.
    pub fn ending_of(&self, pair: &Pair) -> Ending {
        self.attributes.ending.max(if pair.begins.is_empty() { Ending::Separator } else { Ending::Terminator })
    }

    /// Whether a node can be an empty piece between two separators.
    pub fn separates(&self) -> bool {
        self.pairs.iter().any(|pair| self.ending_of(pair) == Ending::Separator)
    }

    /// Whether one of its literal ends can begin inside a literal end of `inner`.
    pub fn clashes_with(&self, inner: &Fence) -> bool {
        let mut inner = inner.ends().filter_map(Source::literal);
        inner.any(|inner| self.ends().filter_map(Source::literal).any(|outer| overlaps(inner, outer)))
    }
}

/// A fence as written, before it inherits what it leaves out.
#[derive(Debug, Clone, Default)]
pub(crate) struct FenceSpec {
    pairs: Vec<Pair>,
    /// Which of `pairs` gathers the delimiters that were given without a partner.
    loose: Option<usize>,
    names_begin: bool,
    names_end: bool,
    attributes: Option<Attributes>,
}

impl FenceSpec {
    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty() && self.attributes.is_none()
    }

    pub fn names_delimiters(&self) -> bool {
        !self.pairs.is_empty()
    }

    fn loose(&mut self) -> &mut Pair {
        let index = *self.loose.get_or_insert(self.pairs.len());
        self.pairs.resize_with(self.pairs.len().max(index + 1), Pair::default);
        &mut self.pairs[index]
    }

    pub fn add(&mut self, Pair { begins, ends }: Pair) {
        if begins.is_empty() || ends.is_empty() {
            self.names_begin |= !begins.is_empty();
            self.names_end |= !ends.is_empty();
            self.loose().begins.extend(begins);
            self.loose().ends.extend(ends);
        } else {
            self.pairs.push(Pair { begins, ends });
        }
    }

    /// Takes an attribute, `Bd`, `Ed`, or a list that begins with one of those two. `None` if `item` is not one.
    pub fn read(&mut self, item: &Datum) -> Option<()> {
        let parts = item.as_list().unwrap_or(std::slice::from_ref(item));
        match (&**parts.first()?.as_symbol()?, parts.len()) {
            // Alone, each stands for the delimiter of the node's level.
            ("Bd", 1) => (self.loose().begins, self.names_begin) = (Vec::new(), true),
            ("Ed", 1) => (self.loose().ends, self.names_end) = (Vec::new(), true),
            ("Bd" | "Ed", _) => self.add(read_pair(parts)?),
            (name, 1) => self.attributes = Some(self.attributes.unwrap_or_default().with(name)?),
            _ => return None,
        }
        Some(())
    }

    /// The fence of a node whose level has `usual`. `replaces` says that a modifier for the node's repetitions
    /// has cleared what the level gave. `None` if the node has no delimiters.
    pub fn resolve(&self, usual: Option<&Fence>, replaces: bool) -> Option<Fence> {
        if self.pairs.is_empty() && !replaces {
            let usual = usual?;
            return Some(Fence { pairs: usual.pairs.clone(), attributes: self.attributes.unwrap_or(usual.attributes) });
        }
        let mut attributes = self.attributes.unwrap_or_default();
        let mut spec = self.clone();
        if spec.pairs.is_empty() || spec.loose.is_some() {
            let loose = spec.loose();
            if loose.begins.is_empty() && (self.names_begin || attributes.begin_anchored) {
                loose.begins.extend(usual.iter().flat_map(|usual| usual.begins()).cloned());
            }
            if loose.ends.is_empty() {
                loose.ends.extend(usual.iter().flat_map(|usual| usual.ends()).cloned());
            }
            if self.names_begin && !self.names_end && !loose.begins.is_empty() && !loose.ends.is_empty() {
                attributes.ending = Ending::RequiredTerminator;
            }
        }
        spec.pairs.retain(|pair| *pair != Pair::default());
        (!spec.pairs.is_empty()).then_some(Fence { pairs: spec.pairs, attributes })
    }
}

/// Reads `Bd delimiter... Ed delimiter...`, of which either half may be missing.
fn read_pair(mut parts: &[Datum]) -> Option<Pair> {
    let (mut pair, mut is_begin) = (Pair::default(), true);
    while let [first, rest @ ..] = parts {
        if first.is_symbol("Bd") || first.is_symbol("Ed") {
            (is_begin, parts) = (first.is_symbol("Bd"), rest);
        } else {
            let source;
            (source, parts) = Source::read(parts)?;
            if is_begin { &mut pair.begins } else { &mut pair.ends }.push(source);
        }
    }
    Some(pair)
}

impl Attributes {
    fn with(mut self, name: &str) -> Option<Self> {
        match name {
            "separator" => {}
            "endofrec" => self.ending = self.ending.max(Ending::Terminator),
            "required" => self.ending = Ending::RequiredTerminator,
            "anchored" => (self.begin_anchored, self.end_anchored) = (true, true),
            "beginanchored" => self.begin_anchored = true,
            "endanchored" => self.end_anchored = true,
            _ => return None,
        }
        Some(self)
    }
}

/// Reads the arguments of `EscD` into `escape`. `None` unless they come to one byte at most, with what it had.
pub(crate) fn read_escape(arguments: &[Datum], escape: &mut Option<u8>) -> Option<()> {
    arguments.iter().try_for_each(|argument| match *text(argument)? {
        [] => Some(()),
        [byte] => (*escape.get_or_insert(byte) == byte).then_some(()),
        _ => None,
    })
}
