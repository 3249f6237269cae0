//! Reads a delimiter list: the levels of an event, and the delimiters of each.

use std::rc::Rc;

use monk_syntax::Datum;

use crate::error::{EventError, Result, code};
use crate::fence::{Ending, Fence, FenceSpec, Pair, Source, read_escape};

/// Each level has two bits in a 64-bit set of delimiters.
pub(crate) const MAX_LEVELS: usize = 30;

/// A delimiter list as written. Some of its delimiters may be places in the data.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DelimiterList {
    pub(crate) levels: Vec<Level>,
    pub(crate) escape: Option<u8>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Level {
    pub fence: Rc<Fence>,
    /// What goes around each repetition of an array.
    pub array: Option<Rc<Fence>>,
}

impl Level {
    /// Whether a search for one delimiter cuts text into its nodes, and a search for another into their repetitions.
    pub fn is_simple(&self) -> bool {
        let separates = |array: &Rc<Fence>| {
            array.is_simple() && array.attributes.ending == Ending::Separator && !self.fence.clashes_with(array)
        };
        self.fence.is_simple() && self.array.as_ref().is_none_or(separates)
    }

    pub fn fences(&self) -> impl Iterator<Item = &Rc<Fence>> {
        [&self.fence].into_iter().chain(&self.array)
    }
}

impl DelimiterList {
    pub fn new(list: &Datum) -> Result<DelimiterList> {
        let mut this = DelimiterList { levels: Vec::new(), escape: None };
        for entry in list.as_list().ok_or_else(|| ill_formed(list))? {
            this.add(entry).ok_or_else(|| ill_formed(entry))?;
        }
        if this.levels.len() > MAX_LEVELS {
            return Err(EventError::unsupported(format_args!("a list of more than {MAX_LEVELS} delimiter levels")));
        }
        Ok(this)
    }

    fn add(&mut self, entry: &Datum) -> Option<()> {
        let (mut items, mut spec, mut is_array) = (entry.as_list()?, FenceSpec::default(), false);
        while let [item, rest @ ..] = items {
            if let Some((end, rest)) = Source::read(items) {
                spec.add(Pair { begins: Vec::new(), ends: vec![end] });
                items = rest;
                continue;
            }
            match item.as_list().unwrap_or_default() {
                _ if item.is_symbol("array") => is_array = true,
                [name, arguments @ ..] if name.is_symbol("EscD") => read_escape(arguments, &mut self.escape)?,
                pair if let Some((begin, rest)) = Source::read(pair) => {
                    let (end, []) = Source::read(rest)? else { return None };
                    spec.add(Pair { begins: vec![begin], ends: vec![end] });
                }
                _ => spec.read(item)?,
            }
            items = rest;
        }
        let fence = spec.resolve(None, true).filter(|fence| fence.pairs.iter().all(|pair| !pair.ends.is_empty()))?;
        match self.levels.last_mut() {
            _ if !is_array => self.levels.push(Level { fence: fence.into(), array: None }),
            Some(Level { array: array @ None, .. }) => *array = Some(fence.into()),
            _ => return None,
        }
        Some(())
    }
}

fn ill_formed(entry: &Datum) -> EventError {
    let shown: String = entry.to_string().chars().take(60).collect();
    EventError::other(code::BAD_DELIMITER, format!("ill-formed delimiter specification {shown}"))
}
