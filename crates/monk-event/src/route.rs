//! Resolves the names of a path once, so that using it is indexing.
//!
//! A route leaves out the repetition indices: they change from call to call, the names do not.

use std::rc::Rc;

use crate::definition::UNBOUNDED;
use crate::error::{Cause, EventError, Result, code};
use crate::fence::Ending;
use crate::plan::Plan;
use crate::shape::Shape;

/// Blocks are made wide enough for numbered paths up to here, and grow for the others.
const MAX_USUAL_WIDTH: usize = 64;

/// Positions past this are taken for mistakes.
const MAX_POSITION: usize = 1 << 24;

/// One element of a path. The first names the root.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Step<'a> {
    pub key: Key<'a>,
    /// Whether it has a repetition index, which is given when the route is used.
    pub indexed: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key<'a> {
    Name(&'a str),
    Position(usize),
}

/// A path, resolved for the events of one plan. Cloning is cheap.
#[derive(Clone)]
pub struct Route {
    plan: Rc<Plan>,
    hops: Rc<[Hop]>,
    /// Whether an index can be past a maximum.
    bounded: bool,
}

/// One node on a route.
pub struct Hop {
    pub shape: Rc<Shape>,
    /// Its position among the children of its parent.
    pub slot: usize,
    pub indexed: bool,
    /// Whether the definition has it. Other slots exist only where there is data.
    pub defined: bool,
    /// Whether even one repetition may be written with more than its text, such as a terminator.
    pub terminated: bool,
}

impl Plan {
    /// Resolves `steps`. No steps at all stand for the root.
    pub fn route(self: &Rc<Self>, steps: &[Step]) -> Result<Route> {
        let root = [Step { key: Key::Position(0), indexed: false }];
        let mut hops: Vec<Hop> = Vec::with_capacity(steps.len());
        for (number, step) in if steps.is_empty() { &root } else { steps }.iter().enumerate() {
            let parent = hops.last().map(|hop| &hop.shape);
            let children = parent.map_or(std::slice::from_ref(&self.root), |parent| parent.children());
            let body = parent.and_then(|parent| parent.body.as_deref());
            let slot = match step.key {
                Key::Name(name) => children.iter().position(|child| *child.name == *name),
                Key::Position(position) => Some(position).filter(|&position| position < MAX_POSITION),
            };
            let undefined = body.filter(|_| parent.is_some_and(|parent| parent.set().is_none()));
            let undefined = undefined.and_then(|body| body.undefined.as_ref());
            let shape = slot.and_then(|slot| children.get(slot).or(undefined));
            let (Some(slot), Some(shape)) = (slot, shape) else {
                return Err(no_such_child(number, step.key, parent, children));
            };
            if let Some(parent) = parent.filter(|_| slot >= children.len() && slot < MAX_USUAL_WIDTH) {
                parent.widen_for(slot);
            }
            let terminated =
                body.is_some_and(|body| body.streamed || !shape.is_array() && body.ending != Ending::Separator);
            hops.push(Hop {
                shape: shape.clone(),
                slot,
                indexed: step.indexed,
                defined: slot < children.len(),
                terminated,
            });
        }
        let bounded = hops.iter().any(|hop| hop.indexed && hop.shape.max != UNBOUNDED);
        Ok(Route { plan: self.clone(), hops: hops.into(), bounded })
    }
}

fn no_such_child(step: usize, key: Key, parent: Option<&Rc<Shape>>, children: &[Rc<Shape>]) -> EventError {
    let child = match key {
        Key::Name(name) => name.to_owned(),
        Key::Position(position) => position.to_string(),
    };
    let parent = parent.map(|parent| parent.name.clone());
    let valid = children.iter().map(|child| child.name.clone()).collect();
    EventError::new(code::NO_SUCH_PATH, Cause::NoSuchChild { step, parent, child, valid })
}

impl Route {
    #[inline]
    pub fn plan(&self) -> &Rc<Plan> {
        &self.plan
    }

    /// The nodes from the root down. There is at least one.
    #[inline]
    pub fn hops(&self) -> &[Hop] {
        &self.hops
    }

    #[inline]
    pub fn last(&self) -> &Hop {
        &self.hops[self.hops.len() - 1]
    }

    /// Whether reading gives all repetitions of the last node.
    #[inline]
    pub fn reads_all_repetitions(&self) -> bool {
        !self.last().indexed && self.last().shape.repeats()
    }

    /// Each hop with its repetition. Indexed hops take theirs from `indices`, in order.
    #[inline]
    pub(crate) fn with<'a>(&'a self, indices: &'a [usize]) -> impl Iterator<Item = (&'a Hop, usize)> {
        let mut indices = indices.iter();
        self.hops.iter().map(move |hop| (hop, if hop.indexed { indices.next().copied().unwrap_or(0) } else { 0 }))
    }

    /// Fails with `code` if an index is past its node's maximum.
    #[inline]
    pub(crate) fn check(&self, indices: &[usize], code: u16) -> Result<()> {
        if self.bounded { self.check_each(indices, code) } else { Ok(()) }
    }

    fn check_each(&self, indices: &[usize], code: u16) -> Result<()> {
        for (step, (hop, index)) in self.with(indices).enumerate() {
            let max = hop.shape.max;
            if !hop.shape.allows(index) {
                return Err(EventError::new(
                    code,
                    Cause::PastMaximum { step, node: hop.shape.name.clone(), index, max },
                ));
            }
        }
        Ok(())
    }
}
