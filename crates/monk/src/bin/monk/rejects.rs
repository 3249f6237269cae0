//! The folder of `--rejects`: for each failure, a file of its bytes and a file of its error.
//!
//! Invariant: bytes get their name only when they are complete, and nothing in the folder is ever replaced.

use crate::console::printable;
use crate::failure::Failure;
use crate::inputs::Input;
use crate::output::draft_in;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Leaves room for the rest of a name within the 255 bytes that file systems allow.
const LONGEST_STEM: usize = 160;

/// What has failed.
#[derive(Clone, Copy)]
pub enum Reject {
    Event { number: u64 },
    Stray { offset: u64, length: u64 },
}

pub struct Rejects {
    folder: PathBuf,
    /// The bytes so far of the next reject.
    draft: Option<NamedTempFile>,
}

impl Rejects {
    pub fn open(folder: &Path) -> Result<Self, Failure> {
        let rejects = Self { folder: folder.to_owned(), draft: None };
        // Better to fail now than at the first bad event.
        fs::create_dir_all(folder).and_then(|()| draft_in(folder)).map_err(|error| rejects.failure(error))?;
        Ok(rejects)
    }

    /// Adds `bytes` to the next reject.
    pub fn add(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        let draft = self.take_draft().and_then(|mut draft| draft.write_all(bytes).map(|()| draft));
        self.draft = Some(draft.map_err(|error| self.failure(error))?);
        Ok(())
    }

    /// Drops what was added.
    pub fn forget(&mut self) {
        self.draft = None;
    }

    /// Gives what was added a name, and writes `message` beside it.
    pub fn keep(&mut self, input: &Input, reject: Reject, message: &str) -> Result<(), Failure> {
        let (place, kind) = match reject {
            Reject::Event { number } => (format!("{number:06}"), "event"),
            Reject::Stray { offset, .. } => (format!("at-{offset}"), "stray"),
        };
        self.write(&format!("{}.{place}", stem(input)), kind, message).map_err(|error| self.failure(error))
    }

    fn write(&mut self, name: &str, kind: &str, message: &str) -> io::Result<()> {
        let (mut draft, mut attempt) = (self.take_draft()?, 0);
        loop {
            attempt += 1;
            let name = if attempt == 1 { name.to_owned() } else { format!("{name}-{attempt}") };
            let [bytes_path, error_path] =
                [kind, "error"].map(|extension| self.folder.join(format!("{name}.{extension}")));
            // Making the error's file claims the name, also against another run.
            let mut error_file = match File::create_new(&error_path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
                file => file?,
            };
            match draft.persist_noclobber(bytes_path) {
                Ok(_) => return error_file.write_all(format!("{message}\n").as_bytes()),
                Err(refusal) => {
                    fs::remove_file(error_path)?;
                    if refusal.error.kind() != ErrorKind::AlreadyExists {
                        return Err(refusal.error);
                    }
                    draft = refusal.file;
                }
            }
        }
    }

    fn take_draft(&mut self) -> io::Result<NamedTempFile> {
        self.draft.take().map_or_else(|| draft_in(&self.folder), Ok)
    }

    fn failure(&self, error: io::Error) -> Failure {
        Failure::writing(format_args!("rejects to {}", printable(&self.folder)), error)
    }
}

/// The input's name, without what a shell, a terminal or another system would take for more than text.
fn stem(input: &Input) -> String {
    let Input::File(path) = input else { return "stdin".to_owned() };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_safe = |at: usize, c: char| c.is_alphanumeric() || (at > 0 && matches!(c, '.' | '-'));
    let characters = name.char_indices().take_while(|(at, _)| *at < LONGEST_STEM);
    characters.map(|(at, c)| if is_safe(at, c) { c } else { '_' }).collect()
}
