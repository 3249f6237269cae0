//! Why a command ends early or unsuccessfully, and the status that says so.

use crate::console::say;
use std::fmt::Display;
use std::io;
use std::process::ExitCode;

pub enum Failure {
    Usage(String),
    Program(monk::Error),
    System(String),
    /// Events or inputs failed, and each has had its message.
    Reported,
    /// Whoever read our output has all that they want.
    ClosedPipe,
}

impl Failure {
    pub fn writing(name: impl Display, error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::System(format!("cannot write {name}: {error}")),
        }
    }

    pub fn report(self) -> ExitCode {
        match &self {
            Self::Usage(message) | Self::System(message) => say(format_args!("error: {message}")),
            Self::Program(error) => say(error),
            Self::Reported | Self::ClosedPipe => {}
        }
        match self {
            Self::ClosedPipe => ExitCode::SUCCESS,
            Self::Usage(_) => ExitCode::from(2),
            _ => ExitCode::FAILURE,
        }
    }
}

impl From<monk::Error> for Failure {
    fn from(error: monk::Error) -> Self {
        if error.is_closed_pipe() { Self::ClosedPipe } else { Self::Program(error) }
    }
}
