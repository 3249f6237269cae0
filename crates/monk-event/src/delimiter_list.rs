//! Reads a delimiter list: the levels of an event, and where each one's delimiter comes from.

use std::rc::Rc;

use monk_syntax::{Datum, Kind};

use crate::error::{EventError, Result, code};

/// Each level has two bits in a 64-bit set of delimiters.
const MAX_LEVELS: usize = 30;

/// A delimiter list as written. Some of its delimiters may be places in the data.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DelimiterList {
    pub(crate) levels: Vec<Level<Source>>,
    pub(crate) escape: Option<u8>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Level<D> {
    pub end: D,
    pub array: Option<D>,
    pub ending: Ending,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ending {
    Separator,
    Terminator,
    RequiredTerminator,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Source {
    Literal(Rc<[u8]>),
    InData { offset: usize, length: usize },
}

impl Source {
    pub fn bytes<'a>(&'a self, data: &'a [u8]) -> Option<&'a [u8]> {
        match *self {
            Source::Literal(ref bytes) => Some(bytes),
            Source::InData { offset, length } => data.get(offset..)?.get(..length),
        }
    }
}

impl DelimiterList {
    pub fn new(list: &Datum) -> Result<DelimiterList> {
        let mut this = DelimiterList { levels: Vec::new(), escape: None };
        for entry in list.as_list().ok_or_else(|| ill_formed(list))? {
            this.add(entry)?;
        }
        if this.levels.len() > MAX_LEVELS {
            return Err(EventError::unsupported(format_args!("a list of more than {MAX_LEVELS} delimiter levels")));
        }
        Ok(this)
    }

    fn add(&mut self, entry: &Datum) -> Result<()> {
        let Some([delimiter, options @ ..]) = entry.as_list() else { return Err(ill_formed(entry)) };
        let (source, options) = match (&delimiter.kind, options) {
            (Kind::Int(_), [length, rest @ ..]) if matches!(length.kind, Kind::Int(_)) => {
                (in_data(delimiter, length), rest)
            }
            _ => (source_of(delimiter)?, options),
        };
        let source = source.ok_or_else(|| ill_formed(entry))?;
        let (mut is_array, mut ending) = (false, Ending::Separator);
        for option in options {
            match (option.as_symbol().map(|name| &**name), option.as_list()) {
                (Some("array"), _) => is_array = true,
                (Some("endofrec"), _) => ending = ending.max(Ending::Terminator),
                (Some("required"), _) => ending = Ending::RequiredTerminator,
                (Some("separator"), _) => {}
                (Some(name @ ("anchored" | "beginanchored" | "endanchored")), _) => {
                    return Err(EventError::unsupported(format_args!("the delimiter type {name}")));
                }
                (_, Some([name, escape])) if name.is_symbol("EscD") => match literal(escape).as_deref() {
                    Some([]) => {}
                    Some(&[byte]) => self.escape = Some(byte),
                    _ => return Err(ill_formed(entry)),
                },
                _ => return Err(ill_formed(entry)),
            }
        }
        match self.levels.last_mut() {
            _ if !is_array => self.levels.push(Level { end: source, array: None, ending }),
            _ if ending != Ending::Separator => return Err(EventError::unsupported("an array terminator")),
            Some(Level { array: array @ None, .. }) => *array = Some(source),
            _ => return Err(ill_formed(entry)),
        }
        Ok(())
    }

    pub(crate) fn reads_data(&self) -> bool {
        let mut sources = self.levels.iter().flat_map(|level| level.array.iter().chain([&level.end]));
        sources.any(|source| matches!(source, Source::InData { .. }))
    }
}

fn source_of(delimiter: &Datum) -> Result<Option<Source>> {
    Ok(match (&delimiter.kind, delimiter.as_list()) {
        (&Kind::Int(offset), _) => usize::try_from(offset).ok().map(|offset| Source::InData { offset, length: 1 }),
        (_, Some([begin, end])) if literal(begin).is_some() && literal(end).is_some() => {
            return Err(EventError::unsupported("a begin delimiter"));
        }
        (_, Some([offset, length])) => in_data(offset, length),
        _ => literal(delimiter).filter(|bytes| !bytes.is_empty()).map(Source::Literal),
    })
}

fn in_data(offset: &Datum, length: &Datum) -> Option<Source> {
    let (&Kind::Int(offset), &Kind::Int(length @ 1..)) = (&offset.kind, &length.kind) else { return None };
    Some(Source::InData { offset: offset.try_into().ok()?, length: length.try_into().ok()? })
}

fn literal(text: &Datum) -> Option<Rc<[u8]>> {
    match text.kind {
        Kind::String(ref bytes) => Some(bytes.clone()),
        Kind::Char(code) => Some(Rc::from([u8::try_from(code).ok()?])),
        _ => None,
    }
}

fn ill_formed(entry: &Datum) -> EventError {
    let shown: String = entry.to_string().chars().take(60).collect();
    EventError::other(code::BAD_DELIMITER, format!("ill-formed delimiter specification {shown}"))
}
