//! Turns the INPUT arguments into a list of streams.
//!
//! Folders are listed before anything is written, so that a run never reads its own output.

use crate::console::{printable, say};
use crate::failure::Failure;
use std::fmt;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

pub enum Input {
    Standard,
    File(PathBuf),
}

impl Input {
    pub fn list(arguments: &[PathBuf], rejects: Option<&Path>) -> Result<Vec<Self>, Failure> {
        let rejects = rejects.and_then(|folder| fs::canonicalize(folder).ok());
        let is_rejects = |folder: &Path| rejects.is_some() && fs::canonicalize(folder).ok() == rejects;
        let mut inputs = Vec::new();
        for path in arguments {
            if path.as_os_str() == "-" {
                inputs.push(Self::Standard);
            } else if is_rejects(path) {
                let folder = printable(path);
                return Err(Failure::Usage(format!("{folder} is both read and written; choose another for --rejects")));
            } else if path.is_dir() {
                let unreadable = |error| Failure::System(format!("cannot list {}: {error}", printable(path)));
                inputs.extend(files_in(path, is_rejects).map_err(unreadable)?.into_iter().map(Self::File));
            } else {
                inputs.push(Self::File(path.clone()));
            }
        }
        Ok(inputs)
    }

    pub fn open(&self) -> io::Result<Box<dyn Read + Send>> {
        Ok(match self {
            Self::Standard => Box::new(io::stdin()),
            Self::File(path) => Box::new(File::open(path)?),
        })
    }

    /// In bytes, unless it is a pipe or a device.
    pub fn size(&self) -> Option<u64> {
        fs::metadata(self.path()).map_or(Some(0), |metadata| metadata.is_file().then_some(metadata.len()))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Standard) && io::stdin().is_terminal()
    }

    /// Whether it is a terminal or the null device, say, and not a file or a pipe.
    pub fn is_device(&self) -> bool {
        #[cfg(unix)]
        if let Ok(metadata) = fs::metadata(self.path()) {
            return std::os::unix::fs::FileTypeExt::is_char_device(&metadata.file_type());
        }
        self.is_terminal()
    }

    /// A path that leads to the file, where the system has one.
    pub fn path(&self) -> &Path {
        match self {
            Self::Standard => Path::new("/dev/stdin"),
            Self::File(path) => path,
        }
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Standard => f.write_str("standard input"),
            Self::File(path) => f.write_str(&printable(path)),
        }
    }
}

fn files_in(folder: &Path, is_rejects: impl Fn(&Path) -> bool) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    let (folders, files): (Vec<_>, _) = paths.into_iter().partition(|path| path.is_dir());
    for folder in folders.iter().filter(|folder| !is_rejects(folder)) {
        say(format_args!("warning: {}: skipped, as it is a folder inside an input folder", printable(folder)));
    }
    Ok(files)
}
