//! Runs e*Gate Monk rules and event definitions, with a JIT.
//!
//! An [`Engine`] evaluates Monk. [`Rules`] are an engine with a rules file loaded,
//! ready to translate events. Each belongs to the thread that made it; for more
//! threads, make more.
//!
//! ```
//! use monk::{Engine, Options, Outcome, Rules};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("shout.tsc");
//! std::fs::write(&path, "(define (shout event) (string-upcase event))")?;
//! let mut rules = Rules::load(Engine::new(Options::new()), &path)?;
//!
//! let mut output = Vec::new();
//! assert_eq!(rules.translate(b"hello", &mut output)?, Outcome::Written);
//! assert_eq!(output, b"HELLO\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! This is the only public API of the workspace, so no type of another of its crates shows here.
#![warn(missing_docs)]

mod engine;
mod error;
mod manual;
mod options;
mod profile;
mod rules;
mod saved_profile;

pub use engine::{Engine, Stats};
pub use error::Error;
pub use manual::{Manual, ManualPage};
pub use options::{Dump, Jit, Options};
pub use profile::Profile;
pub use rules::{Outcome, Rules};
pub use saved_profile::{SavedProfile, SavedProfileError};
