//! Reads the modifiers of a node.

use std::rc::Rc;

use monk_syntax::{Datum, Kind};

use crate::definition::UNBOUNDED;
use crate::fence::{FenceSpec, read_escape, text};

/// The reference names these, but does not say what they do.
const WITHOUT_EFFECT: [&str; 5] = ["BdB", "Co", "ExF", "Get", "Put"];

#[derive(Clone, Default)]
pub(crate) struct Modifiers {
    pub inverted: bool,
    pub exact: bool,
    /// Whether an enclosing delimiter wins over the node's own.
    pub yields: bool,
    /// The bounds of `NofN`.
    pub variety: Option<(u32, u32)>,
    pub scavenger: Option<Scavenger>,
    pub escape: Option<u8>,
    pub fence: FenceSpec,
    /// What `Ri` says of the delimiters of an array's repetitions.
    pub repetition: Option<FenceSpec>,
    /// Those that were given and have no effect.
    pub ignored: Vec<&'static str>,
    /// One that could not be read. A plan refuses it, so that a template that is never used stops nothing.
    pub unreadable: Option<Rc<str>>,
}

/// Bytes to skip before a node.
#[derive(Clone)]
pub(crate) struct Scavenger {
    pub bytes: Rc<[u8]>,
    /// Whether the first of them is written.
    pub is_written: bool,
}

pub(crate) fn count(count: &Datum) -> Option<u32> {
    match count.kind {
        Kind::Int(count @ 0..) => Some(u32::try_from(count).unwrap_or(UNBOUNDED)),
        _ => count.is_symbol("INF").then_some(UNBOUNDED),
    }
}

impl Modifiers {
    pub fn new(list: &[Datum]) -> Self {
        let mut this = Self::default();
        for modifier in list {
            if this.read(modifier).is_none() {
                this.unreadable = Some(modifier.to_string().chars().take(60).collect::<String>().into());
            }
        }
        this
    }

    fn read(&mut self, modifier: &Datum) -> Option<()> {
        let (name, arguments) = modifier.as_list().unwrap_or(std::slice::from_ref(modifier)).split_first()?;
        match (&**name.as_symbol()?, arguments) {
            ("Nt", []) => self.inverted = true,
            ("Ex", []) => self.exact = true,
            ("Pp", []) => self.yields = true,
            // Matching is always greedy.
            ("Gr", []) => {}
            ("NofN", [bounds]) if let Some([low, high]) = bounds.as_list() => {
                self.variety = Some((count(low)?, count(high)?));
            }
            ("NofN", [low, high]) => self.variety = Some((count(low)?, count(high)?)),
            (name @ ("Sc" | "ScN"), [bytes]) => {
                let bytes = Some(text(bytes)?).filter(|bytes| !bytes.is_empty());
                self.scavenger = bytes.map(|bytes| Scavenger { bytes, is_written: name == "Sc" });
            }
            ("EscD", _) => read_escape(arguments, &mut self.escape)?,
            ("Ri", _) => {
                let spec = self.repetition.get_or_insert_default();
                arguments.iter().filter(|item| !item.is_symbol("array")).try_for_each(|item| spec.read(item))?;
            }
            (name, _) if let Some(known) = WITHOUT_EFFECT.iter().find(|known| **known == name) => {
                self.ignored.push(known)
            }
            _ => self.fence.read(modifier)?,
        }
        Some(())
    }

    /// These, with what the root of their node's template adds.
    pub fn over(self, template: &Modifiers) -> Self {
        let template = template.clone();
        Self {
            inverted: self.inverted || template.inverted,
            exact: self.exact || template.exact,
            yields: self.yields || template.yields,
            variety: self.variety.or(template.variety),
            scavenger: self.scavenger.or(template.scavenger),
            escape: self.escape.or(template.escape),
            fence: if self.fence.is_empty() { template.fence } else { self.fence },
            repetition: self.repetition.or(template.repetition),
            ignored: self.ignored,
            unreadable: self.unreadable.or(template.unreadable),
        }
    }
}
