//! Expands Monk and lowers it to the typed IR that both tiers run.
//!
//! [`expand`] turns one top-level form into a [`Program`]. [`lower`] turns one
//! of its lambdas into a [`Function`], which is put off until the first call so
//! that it sees which built-ins the rules have redefined by then. [`inline`]
//! makes a second function of a hot one, with its callees' code in it.
//!
//! This crate knows no built-in by name but [`BREAK`], which must see its scope. It asks [`Builtins`].

mod builtin;
mod dominators;
mod draft;
mod expand;
mod function;
mod infer;
mod inline;
mod liveness;
mod lower;
mod print;
mod resolve;
mod slots;
mod tree;
mod types;
mod verify;

pub use builtin::{Arithmetic, BuiltinId, Builtins, Comparison, Intrinsic, Purity, Signature};
pub use dominators::Dominators;
pub use expand::{BREAK, Outer, SPECIAL_FORMS, expand, expand_after_step, expand_with_breakpoints};
pub use function::{
    Block, BlockId, Body, BodyId, Function, Inlining, Inst, InstId, Op, Operand, Original, Primitive, Stop, ValueId,
};
pub use infer::{Feedback, Guesses, NoGuesses, NumberMode, Types, infer};
pub use inline::{Inlined, Profiled, inline};
pub use liveness::{Liveness, ValueSet};
pub use lower::lower;
pub use print::print;
pub use slots::Slots;
pub use tree::{Constant, ConstantId, Environment, Lambda, LambdaId, Program};
pub use types::Type;
pub use verify::verify;

/// Declares an index into one of the IR's tables.
macro_rules! id {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        $visibility struct $name(pub u32);

        impl $name {
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id;
