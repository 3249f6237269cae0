//! Turns the INPUT arguments into a list of streams.
//!
//! Folders are listed before anything is written, so that a run never reads its own output.

use crate::failure::{Failure, say};
use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub enum Input {
    Standard,
    File(PathBuf),
}

impl Input {
    pub fn list(arguments: &[PathBuf]) -> Result<Vec<Self>, Failure> {
        let mut inputs = Vec::new();
        for path in arguments {
            if path.as_os_str() == "-" {
                inputs.push(Self::Standard);
            } else if path.is_dir() {
                let unreadable = |error| Failure::System(format!("cannot list {}: {error}", path.display()));
                inputs.extend(files_in(path).map_err(unreadable)?.into_iter().map(Self::File));
            } else {
                inputs.push(Self::File(path.clone()));
            }
        }
        Ok(inputs)
    }

    pub fn open(&self) -> io::Result<Box<dyn Read>> {
        Ok(match self {
            Self::Standard => Box::new(io::stdin().lock()),
            Self::File(path) => Box::new(File::open(path)?),
        })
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
            Self::File(path) => path.display().fmt(f),
        }
    }
}

fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    let (folders, files): (Vec<_>, _) = paths.into_iter().partition(|path| path.is_dir());
    for folder in folders {
        say(format_args!("warning: {}: skipped, as it is a folder inside an input folder", folder.display()));
    }
    Ok(files)
}
