//! Event definitions, match plans, event storage and Monk's regular expressions.
//!
//! A [`Definition`] and a [`DelimiterList`] make a [`Plan`]. An [`Event`] holds the data of one
//! event under a plan, and a [`Route`] is a path whose names the plan has resolved.
//!
//! This crate knows neither the Monk heap nor Cranelift. A code generator reads [`program`] and
//! [`layout`], and plugs in through [`ParserCompiler`].

mod arena;
mod boundary;
mod cursors;
mod definition;
mod delimiter_list;
mod delimiters;
mod error;
mod event;
mod fence;
mod matcher;
mod modifiers;
mod plan;
pub mod program;
pub mod regex;
mod route;
mod scan;
mod shape;
mod tag;
mod tiers;
mod tree;

pub use arena::{PADDING, copy_in_pieces};
pub use definition::{Definition, TemplateReference, UNBOUNDED};
pub use delimiter_list::DelimiterList;
pub use delimiters::Delimiters;
pub use error::{Cause, EventError, Result, Warning, code};
pub use event::duplicate::{Destination, Duplicate, LeafChange};
pub use event::listing::Listing;
pub use event::{Event, layout};
pub use plan::{NodeOrigin, Parser, Plan, Purpose, Retries};
pub use route::{Hop, Key, Route, Step};
pub use shape::Shape;
pub use tag::Test;
pub use tiers::{
    Attempt, CompiledParser, Ground, Outcome, ParserCompiler, ParserMode, ParserStats, ParserTiers, Tally,
};
