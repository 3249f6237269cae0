//! The file of a saved profile: JSON, in an envelope that gives its version and its checksum.

use monk_runtime::guide::record::{Digest, Record};
use serde_json::{Value, json};
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

const FORMAT: &str = "monk profile";
const VERSION: u64 = 1;
/// Far more than the largest rules need. It keeps a wrong file, such as a feed, out of memory.
const MOST_BYTES: u64 = 32 << 20;

/// What one run has learnt about its rules, so that another can compile them without warming up.
///
/// It holds nothing of any event. It changes only speed: results and errors stay the same, even with a profile of
/// other rules. Clones are cheap, and may go to other threads.
///
/// ```
/// use monk::{Engine, Options, SavedProfile};
///
/// let program = "(define (half n) (/ n 2.0)) (do ((n 0 (+ n 1))) ((= n 9999)) (half n))";
/// let mut first = Engine::new(Options::new().record_profile(true));
/// first.eval(program)?;
/// let bytes = first.saved_profile().unwrap().to_bytes();
///
/// let mut second = Engine::new(Options::new().profile(SavedProfile::from_bytes(&bytes)?));
/// second.eval(program)?;
/// assert!(second.stats().compiled_procedures > 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct SavedProfile(pub(crate) Arc<Record>);

/// Why a saved profile cannot be used. It quotes nothing of the file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SavedProfileError(String);

impl fmt::Display for SavedProfileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for SavedProfileError {}

fn refusal(cause: impl fmt::Display) -> SavedProfileError {
    SavedProfileError(cause.to_string())
}

/// Of the contents and not of their text, so that a file survives other line ends, indentation and order of keys.
fn checksum(contents: &mut Value) -> String {
    contents.sort_all_objects();
    Digest::of(contents.to_string().as_bytes()).into()
}

impl SavedProfile {
    /// Reads a file that holds [`Self::to_bytes`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, SavedProfileError> {
        let mut bytes = Vec::new();
        File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes)).map_err(refusal)?;
        if bytes.len() as u64 > MOST_BYTES {
            Err(refusal("it is too large for a profile"))
        } else {
            Self::from_bytes(&bytes)
        }
    }

    /// Checks the format, the version and the checksum.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SavedProfileError> {
        let text = monk_runtime::decode(bytes);
        let mut file: Value = serde_json::from_slice(&text).map_err(|error| match text.trim_ascii() {
            [] => refusal("it is empty"),
            [b'{', ..] if error.is_eof() => refusal("it is cut short"),
            [b'{', ..] => refusal(format_args!("it is damaged at line {}, column {}", error.line(), error.column())),
            _ => refusal("it is not a saved profile"),
        })?;
        match (file["format"].as_str(), file["version"].as_u64()) {
            (Some(FORMAT), Some(VERSION)) => {}
            (Some(FORMAT), Some(other)) => {
                return Err(refusal(format_args!("it has format version {other}, and this monk reads {VERSION}")));
            }
            _ => return Err(refusal("it is not a saved profile")),
        }
        let mut contents = file["contents"].take();
        if file["checksum"] != checksum(&mut contents) {
            return Err(refusal("it is damaged: its checksum does not match"));
        }
        let record =
            serde_json::from_value(contents).map_err(|_| refusal("it is damaged: a part is missing or absurd"))?;
        Ok(Self(Arc::new(record)))
    }

    /// The text of its file, which later versions will read too.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut contents = json!(*self.0);
        let checksum = checksum(&mut contents);
        format!(r#"{{"format":"{FORMAT}","version":{VERSION},"checksum":"{checksum}","contents":{contents}}}{}"#, '\n')
            .into()
    }
}
