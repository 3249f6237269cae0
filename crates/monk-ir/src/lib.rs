//! Expands Monk and lowers it to the typed IR that both tiers run.
//!
//! [`expand`] turns one top-level form into a [`Program`]. [`lower`] turns one
//! of its lambdas into a [`Function`], which is put off until the first call so
//! that it sees which built-ins the rules have redefined by then.
//!
//! This crate knows no built-in by name: it asks [`Builtins`].

mod builtin;
mod dominators;
mod expand;
mod function;
mod infer;
mod liveness;
mod lower;
mod print;
mod resolve;
mod slots;
mod tree;
mod types;
mod verify;

pub use builtin::{Arithmetic, BuiltinId, Builtins, Comparison, Intrinsic, Signature};
pub use dominators::Dominators;
pub use expand::{SPECIAL_FORMS, expand};
pub use function::{Block, BlockId, Function, Inst, InstId, Op, Operand, Primitive, ValueId};
pub use infer::{Feedback, Guesses, NoGuesses, NumberMode, Types, infer};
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
