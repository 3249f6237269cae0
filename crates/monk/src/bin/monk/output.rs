//! Where results go.
//!
//! Invariant: a named file is written under another name and renamed at the
//! end, so that it appears whole or not at all.

use crate::console::printable;
use crate::failure::Failure;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

pub struct Output {
    name: String,
    sink: Sink,
}

enum Sink {
    Stream(Box<dyn Write + Send>),
    Replacement { draft: NamedTempFile, target: PathBuf },
}

impl Output {
    pub fn standard() -> Self {
        Self { name: "standard output".to_owned(), sink: Sink::Stream(unbuffered_stdout()) }
    }

    pub fn nowhere() -> Self {
        Self { name: "nothing".to_owned(), sink: Sink::Stream(Box::new(io::sink())) }
    }

    pub fn file(path: &Path) -> Result<Self, Failure> {
        let name = printable(path);
        let sink = Sink::open(path).map_err(|error| Failure::writing(&name, error))?;
        Ok(Self { name, sink })
    }

    /// Passes `bytes` on at once: the caller has done the buffering.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        let sink: &mut dyn Write = match &mut self.sink {
            Sink::Stream(stream) => stream,
            Sink::Replacement { draft, .. } => draft.as_file_mut(),
        };
        sink.write_all(bytes).and_then(|()| sink.flush()).map_err(|error| Failure::writing(&self.name, error))
    }

    /// Gives a file its name. Without this it is removed.
    pub fn finish(self) -> Result<(), Failure> {
        let Sink::Replacement { draft, target } = self.sink else { return Ok(()) };
        let result = draft.as_file().sync_data().and_then(|()| Ok(draft.persist(target)?));
        result.map(drop).map_err(|error| Failure::writing(&self.name, error))
    }
}

/// Rust's own standard output searches all that it is given for a line end, which HL7 never has.
fn unbuffered_stdout() -> Box<dyn Write + Send> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(File::from(descriptor));
    }
    Box::new(io::stdout())
}

impl Sink {
    fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            // A pipe or a device must not be replaced.
            return Ok(Self::Stream(Box::new(File::options().write(true).open(path)?)));
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().unwrap_or(&target);
        let draft = draft_in(folder)?;
        if let Some(metadata) = existing {
            draft.as_file().set_permissions(metadata.permissions())?;
        }
        Ok(Self::Replacement { draft, target })
    }
}

/// A file that is removed unless it is given a name. It has the permissions of any new file.
pub fn draft_in(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".monk-").make_in(folder, |path| File::create_new(path))
}

/// Refuses an `output` that is one of the files that the run reads.
pub fn check_is_not_read<'a>(output: &Path, mut read: impl Iterator<Item = &'a Path>) -> Result<(), Failure> {
    let Some(output) = output.is_file().then(|| fs::canonicalize(output).ok()).flatten() else { return Ok(()) };
    match read.any(|path| fs::canonicalize(path).is_ok_and(|path| path == output)) {
        true => Err(Failure::Usage(format!("{} is both read and written; choose another output", printable(&output)))),
        false => Ok(()),
    }
}
