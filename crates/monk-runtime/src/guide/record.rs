//! The contents of a saved profile. These types are its format, which `docs/tuning.md` describes.
//!
//! Invariant: a record holds counts, digests and what the rules spell, and nothing of an event.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// How many events the run had. A program has none.
    pub events: u64,
    /// The first is the rules file or the program.
    pub files: Vec<FileRecord>,
    /// The globals that were assigned more than once.
    pub variables: Vec<String>,
    pub procedures: Vec<ProcedureRecord>,
    pub plans: Vec<PlanRecord>,
}

/// It is written in hexadecimal, as some readers of JSON round large numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Digest(pub u64);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        Self(monk_syntax::digest(bytes))
    }
}

impl From<Digest> for String {
    fn from(digest: Digest) -> Self {
        format!("{:016x}", digest.0)
    }
}

impl TryFrom<String> for Digest {
    type Error = std::num::ParseIntError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        u64::from_str_radix(&text, 16).map(Self)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FileRecord {
    /// Without its folder.
    pub name: String,
    pub digest: Digest,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ProcedureKey {
    /// Of the text of its top-level form.
    pub form: Digest,
    /// Where its lambda starts in that text. The form itself has none.
    pub at: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ProcedureRecord {
    /// For people only.
    pub name: String,
    pub key: ProcedureKey,
    /// Calls and loop rounds in the interpreter. Compiled code does not count.
    pub runs: u64,
    pub compiled: bool,
    /// The positions, from 0, of the arguments that have always been small integers.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub integers: Vec<usize>,
    pub sites: Vec<(SiteKey, SiteRecord)>,
}

/// An operation in a procedure, or in one copy of a procedure that is inlined there.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SiteKey {
    /// The calls that lead to the copy, outermost first: where each starts in its form, and the form that it calls.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub via: Vec<(u32, Digest)>,
    /// Where it starts in its form.
    pub at: u32,
    /// The name of a built-in, or a word for another operation.
    pub op: String,
    /// Which step it is of arithmetic on many arguments.
    #[serde(default, skip_serializing_if = "is_default")]
    pub step: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SiteRecord {
    #[serde(skip_serializing_if = "is_default")]
    pub met: Met,
    #[serde(skip_serializing_if = "is_default")]
    pub call: Option<CallRecord>,
    #[serde(skip_serializing_if = "is_default")]
    pub path: Option<PathRecord>,
}

/// The operands that an operation has had.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Met {
    /// Those of its common case, such as small integers.
    #[default]
    Usual,
    Reals,
    Anything,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CallRecord {
    pub runs: u32,
    /// If it has had just one.
    pub callee: Option<ProcedureKey>,
    /// Whether its result has always been a small integer.
    #[serde(default, skip_serializing_if = "is_default")]
    pub integer: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PathRecord {
    /// That of its event. A partial path has none.
    #[serde(skip_serializing_if = "is_default")]
    pub plan: Option<PlanKey>,
    /// If it has named just one event map, how many were made with that plan before it.
    #[serde(skip_serializing_if = "is_default")]
    pub map: Option<usize>,
    /// For each shape that it has taken, the values of the variables that stand for steps.
    pub shapes: Vec<Vec<KeyRecord>>,
    /// Whether it has had other plans or shapes too.
    #[serde(skip_serializing_if = "is_default")]
    pub varied: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum KeyRecord {
    Step(StepKey),
    /// Each step says whether it has an index.
    Path {
        event: Option<String>,
        steps: Vec<(StepKey, bool)>,
        range: bool,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum StepKey {
    Name(String),
    Position(u16),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PlanKey {
    /// See [`monk_event::Plan::outline`].
    pub outline: Digest,
    /// How many plans with that outline were made before it.
    pub earlier: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PlanRecord {
    pub key: PlanKey,
    pub parsers: Vec<ParserRecord>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ParserRecord {
    /// The position of each step from the root to its node.
    pub node: Vec<usize>,
    #[serde(with = "PurposeName")]
    pub purpose: monk_event::Purpose,
    pub runs: u64,
    /// How often the node matched, and then each child and each member of a set, in the order of the definition.
    pub matches: Vec<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "monk_event::Purpose", rename_all = "lowercase")]
enum PurposeName {
    Split,
    Check,
    Repetitions,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
