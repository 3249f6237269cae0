//! Declaring built-ins.
//!
//! A built-in is a Rust function in a `#[builtins]` module. Its argument
//! checks, its signature for the compiler, its documentation and its tests all
//! come from that one declaration.
//!
//! ```
//! use monk_runtime::{Error, Options, Result, Vm, builtins};
//!
//! #[builtins(Pure)]
//! mod table {
//!     use super::*;
//!
//!     /// How often `wanted`, by default a space, stands in `text`.
//!     #[builtin(name = "tally", alias = "occurrences", example(r#"(tally "a b c")"#, gives = "2"))]
//!     fn tally(text: &[u8], wanted: Option<monk_runtime::Char>) -> usize {
//!         text.iter().filter(|byte| u32::from(**byte) == wanted.map_or(32, |c| c.0)).count()
//!     }
//! }
//!
//! # fn main() {
//! let mut vm = Vm::new(&[table::BUILTINS], Options::default());
//! assert_eq!(vm.eval_source("example", br#"(tally "a b c")"#).unwrap().as_fixnum(), Some(2));
//! # }
//! ```
//!
//! The parameters are types that implement [`FromArgument`], and the result one
//! that implements [`IntoValue`]. A first parameter `&Vm` lets it allocate;
//! nothing moves while it runs. With `&mut Vm` it can call Monk code, and must
//! then hold its values by [`Vm::root`]. `inline = ` names an [`Intrinsic`],
//! and `prepare = ` a [`Prepare`], with which it must agree. `declarative` promises that, given the same constants, it
//! does the same again unless a global or a file that it looked up has changed.
//!
//! The [`Purity`] in `#[builtins(..)]` holds for each function without a `purity = ` of its own. The default is `Stateful`.
#![allow(unsafe_code)]

mod convert;
mod translation;

use crate::{Error, Result, Value, Vm, codes};
pub use convert::{FromArgument, IntoValue, Texts};
pub use monk_ir::{Arithmetic, Comparison, Intrinsic, Purity, Signature, Type};
pub use translation::{Prepare, Translate, Translation};

/// The arguments of one call, of which a few need no allocation.
pub type Arguments<T = Value> = smallvec::SmallVec<[T; 6]>;

pub struct Builtin {
    pub signature: Signature,
    pub aliases: &'static [&'static str],
    pub parameters: &'static [(&'static str, Parameter)],
    pub prepare: Option<Prepare>,
    /// Whether a file that calls it may yet hold only declarations.
    pub is_declarative: bool,
    /// The lines of its doc comment.
    pub documentation: &'static [&'static str],
    pub examples: &'static [Example],
    /// Takes the arguments on the stack, and gives the result or the mark of an error.
    pub entry: extern "C" fn(&mut Vm, FirstArgument, usize) -> Value,
}

pub struct Example {
    pub source: &'static str,
    pub outcome: Outcome,
}

pub enum Outcome {
    /// The value, as `write-exp` prints it.
    Gives(&'static str),
    Prints(&'static str),
    Raises(u16),
}

#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    pub presence: Presence,
    pub usage: Usage,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    /// Only its bytes are read, so the text of a path can stand for the path.
    Text,
    /// It is an event map, or a path to a node.
    Event,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Required,
    Optional,
    /// Takes all the remaining arguments.
    Rest,
}

/// Where the arguments start. Only the tiers make one, for arguments at the top of the stack.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct FirstArgument(pub(crate) *mut Value);

#[doc(hidden)]
pub const fn signature(
    name: &'static str,
    parameters: &[(&str, Parameter)],
    result: Type,
    reenters: bool,
    purity: Purity,
    intrinsic: Option<Intrinsic>,
) -> Signature {
    let most = Some(parameters.len());
    let (required, text_arguments, reaches_events) = (0, 0, false);
    let mut signature =
        Signature { name, required, most, result, text_arguments, reaches_events, reenters, purity, intrinsic };
    let mut position = 0;
    while position < parameters.len() {
        let Parameter { presence, usage } = parameters[position].1;
        let mut covered = 1;
        match presence {
            Presence::Required => signature.required = position + 1,
            Presence::Optional => {}
            Presence::Rest => (signature.most, covered) = (None, u32::MAX),
        }
        match usage {
            Usage::Text => signature.text_arguments |= covered << position,
            Usage::Event => signature.reaches_events = true,
            Usage::Other => {}
        }
        position += 1;
    }
    signature
}

#[doc(hidden)]
#[inline(always)]
pub fn run_leaf(
    vm: &mut Vm,
    name: &'static str,
    first: FirstArgument,
    count: usize,
    body: impl for<'a> FnOnce(&'a Vm, &'a [Value]) -> Result<Value>,
) -> Value {
    // SAFETY: the tier put `count` values there, and nothing writes the stack while the machine is shared.
    let arguments = unsafe { std::slice::from_raw_parts(first.0, count) };
    body(vm, arguments).unwrap_or_else(|error| vm.fail(error.by(name)))
}

#[doc(hidden)]
pub fn run_reentrant(
    vm: &mut Vm,
    name: &'static str,
    first: FirstArgument,
    count: usize,
    body: impl FnOnce(&mut Vm, &[Value]) -> Result<Value>,
) -> Value {
    // SAFETY: the tier put `count` values there. They are copied, as a collection rewrites the stack.
    let arguments = Arguments::from_slice(unsafe { std::slice::from_raw_parts(first.0, count) });
    vm.stack.top = first.0.wrapping_add(count);
    body(vm, &arguments).unwrap_or_else(|error| vm.fail(error.by(name)))
}

impl Builtin {
    #[cold]
    pub(crate) fn wrong_count(&self, count: usize) -> Error {
        let Signature { name, required, most, .. } = self.signature;
        Error::wrong_count(required, most, count).by(name)
    }
}

impl Error {
    /// The error for a call with `count` arguments of a procedure that is not written in Monk.
    #[cold]
    pub fn wrong_count(required: usize, most: Option<usize>, count: usize) -> Error {
        let (code, wanted) = match most {
            None => (codes::TOO_FEW, format!("{required} or more arguments")),
            Some(most) if most == required => (codes::WRONG_COUNT, count_of_arguments(required)),
            Some(most) => (codes::COUNT_OUT_OF_RANGE, format!("{required} to {most} arguments")),
        };
        Error::new(code, format!("takes {wanted}, not {count}"))
    }
}

pub(crate) fn count_of_arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}
