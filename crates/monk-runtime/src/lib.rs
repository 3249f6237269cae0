//! Monk's values, heap, errors, interpreter and tiering.
//!
//! The heap moves objects, but only at safepoints: on entry to a procedure and
//! at the end of a loop's round. So a [`Value`] is good for as long as the
//! machine is only borrowed as `&Vm`. Across anything that takes `&mut Vm`,
//! hold it by a [`Root`] or a [`Handle`].
//!
//! This crate does not know Cranelift. A code generator reads [`native`].

// The macro that declares built-ins names this crate.
extern crate self as monk_runtime;

pub mod builtin;
mod character;
mod code;
mod datum;
mod debugger;
mod declarations;
mod equality;
mod error;
mod exception;
mod files;
mod globals;
pub mod guide;
mod heap;
mod inlining;
mod interpreter;
mod label;
mod list;
pub mod native;
mod object;
mod path;
mod print;
pub mod profiler;
mod report;
mod stack;
mod string;
mod tiering;
mod unsigned;
mod value;
mod vm;

pub use character::{Char, CharType, TypedChar};
pub use debugger::{Breakpoints, Command, DebugFlags};
pub use error::{Error, Fingerprint, Result, codes, near_names};
pub use exception::Exception;
pub use files::{cannot_open, file_identity, parts_of_name, path_from_bytes};
pub use globals::Definition;
pub use label::{Label, one_line};
pub use list::{ListEnd, ListItems};
pub use monk_macros::builtins;
pub use monk_syntax::{Number, Span, StringType, decode};
pub use object::{Foreign, Pair, Vector, View};
pub use path::{Path, PathKey, PathShape, PathStep, QuotedPath};
pub use print::{Style, write_real};
pub use report::Warning;
pub use stack::Root;
pub use string::Text;
pub use tiering::{JitMode, Stage, Stats, Thresholds, Views};
pub use unsigned::Unsigned;
pub use value::{Symbol, Value};
pub use vm::{Handle, Options, Vm};
