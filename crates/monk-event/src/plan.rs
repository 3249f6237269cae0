//! Joins a definition to a delimiter list.
//!
//! A template is placed once for each level that it is used on, so a plan grows with the source
//! of a library and not with its expansion. Match programs are built when data first reaches them.
//!
//! Invariant: one definition and equal delimiter lists give the same plan, so generated code can
//! guard on a plan's address.

mod implied;
mod placer;
mod retries;
mod survey;

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use crate::definition::{Definition, NodeDefinition};
use crate::delimiter_list::DelimiterList;
use crate::delimiters::{Delimiters, Unresolved};
use crate::error::Result;
use crate::shape::Shape;
use crate::tiers::VARIANTS;
use placer::Placer;
pub use retries::{NodeOrigin, Retries};
pub use survey::{Parser, Purpose};

/// A definition placed on the levels of a delimiter list.
pub struct Plan {
    pub(crate) root: Rc<Shape>,
    pub(crate) unresolved: Unresolved,
    definition: NodeDefinition,
    variants: RefCell<Vec<Rc<Delimiters>>>,
    streamed: OnceCell<Rc<Plan>>,
    /// Whether the delimiters of its next event get a variant before they have proved to fit.
    pub(crate) trusts_next_event: Cell<bool>,
}

impl Plan {
    pub fn new(definition: &Definition, list: &DelimiterList) -> Result<Rc<Plan>> {
        let mut plans = definition.plans.borrow_mut();
        if let Some(known) = plans.iter().find(|plan| plan.unresolved.list == *list) {
            return Ok(known.clone());
        }
        let plan = Self::place(&definition.root, list, false)?;
        plans.push(plan.clone());
        Ok(plan)
    }

    fn place(definition: &NodeDefinition, list: &DelimiterList, streams_all: bool) -> Result<Rc<Plan>> {
        let (root, unresolved) = Placer::new(list, streams_all).root(definition)?;
        let definition = definition.clone();
        let (variants, streamed, trusts_next_event) = Default::default();
        let plan = Plan { root, unresolved, definition, variants, streamed, trusts_next_event };
        if plan.unresolved.located.is_empty() {
            plan.remember(&plan.delimiters_of(&[])?);
        }
        Ok(Rc::new(plan))
    }

    /// A plan that gives the same results, but reads every node from left to right and never looks further ahead.
    pub fn streamed(&self) -> Result<&Rc<Plan>> {
        if let Some(known) = self.streamed.get() {
            return Ok(known);
        }
        let plan = Self::place(&self.definition, &self.unresolved.list, true)?;
        Ok(self.streamed.get_or_init(|| plan))
    }

    pub fn root(&self) -> &Rc<Shape> {
        &self.root
    }

    /// The delimiters, if none of them depends on the data.
    pub(crate) fn constant_delimiters(&self) -> Option<Rc<Delimiters>> {
        self.variants.borrow().first().filter(|_| self.unresolved.located.is_empty()).cloned()
    }

    pub(crate) fn delimiters_of(&self, data: &[u8]) -> Result<Rc<Delimiters>> {
        match self.variants.borrow().iter().find(|known| known.are_those_of(data)) {
            Some(known) => Ok(known.clone()),
            None => Delimiters::resolve(&self.unresolved, data).map(Rc::new),
        }
    }

    /// Makes `delimiters` one of the variants that parsers are compiled for, if there is room.
    pub(crate) fn remember(&self, delimiters: &Rc<Delimiters>) {
        let mut variants = self.variants.borrow_mut();
        if delimiters.variant.get().is_none() && variants.len() < VARIANTS {
            delimiters.variant.set(Some(variants.len()));
            variants.push(delimiters.clone());
        }
    }
}
