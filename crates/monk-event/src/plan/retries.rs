//! Says which nodes of a plan its parsers have backtracked over, and where those were written.

use std::ops::AddAssign;
use std::rc::Rc;

use monk_syntax::{Datum, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Plan;
use crate::definition::{NodeDefinition, name_and_children};
use crate::shape::{Body, Shape};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Retries {
    /// Matches of the node that were taken back, because what followed did not fit.
    pub taken_back: u64,
    /// Times that compiled code backtracked among its children for so long that the interpreter took over.
    pub handed_over: u64,
}

impl AddAssign for Retries {
    fn add_assign(&mut self, more: Self) {
        self.taken_back += more.taken_back;
        self.handed_over += more.handed_over;
    }
}

/// A node of a definition. One that is in a template has the path of the template's first use.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct NodeOrigin {
    /// From the root: each name, and how many earlier siblings have it too.
    pub path: Vec<(Rc<str>, usize)>,
    /// The span of the datum that it was read from: that of the call which resolved its node list.
    pub resolved_at: Span,
    /// How much of `path` leads to the root of that list.
    root_depth: usize,
}

impl NodeOrigin {
    /// Adds the span of each node in `source` that can be this one.
    pub fn find_in(&self, source: &Datum, found: &mut Vec<Span>) {
        let Some((name, _)) = name_and_children(source) else {
            return source.as_list().unwrap_or_default().iter().for_each(|item| self.find_in(item, found));
        };
        // The root of a template takes the name of the node that uses it.
        if self.root_depth > 1 || name == self.path[0].0 {
            let node = self.path[self.root_depth..].iter().try_fold(source, |parent, (name, earlier)| {
                let has_name = |child: &&Datum| name_and_children(child).is_some_and(|(own, _)| own == *name);
                name_and_children(parent)?.1.iter().filter(has_name).nth(*earlier)
            });
            found.extend(node.map(|node| node.span));
        }
    }

    fn child(&self, siblings: &[NodeDefinition], slot: usize) -> Self {
        let NodeDefinition { name, span, .. } = &siblings[slot];
        let earlier = siblings[..slot].iter().filter(|sibling| sibling.name == *name).count();
        let root_depth = if *span == self.resolved_at { self.root_depth } else { self.path.len() };
        Self { path: [&self.path[..], &[(name.clone(), earlier)]].concat(), resolved_at: *span, root_depth }
    }
}

#[derive(Default)]
struct Tally {
    visited: FxHashSet<*const Body>,
    nodes: Vec<(*const Shape, NodeOrigin)>,
    counts: FxHashMap<*const Shape, Retries>,
}

impl Tally {
    fn visit(&mut self, shape: &Shape, node: &NodeDefinition, origin: NodeOrigin) {
        if let Some(elements) = &shape.boundary.elements {
            self.count(shape, elements);
            self.nodes.extend(elements.children.iter().map(|element| (Rc::as_ptr(element), origin.clone())));
        }
        if let Some(body) = shape.body.as_ref().filter(|body| self.visited.insert(Rc::as_ptr(body))) {
            self.count(shape, body);
            for (slot, (child, definition)) in body.children.iter().zip(&*node.children).enumerate() {
                self.visit(child, definition, origin.child(&node.children, slot));
            }
        }
        self.nodes.push((shape, origin));
    }

    fn count(&mut self, owner: &Shape, body: &Body) {
        for program in body.check.get().into_iter().chain(body.split.get()) {
            self.counts.entry(owner).or_default().handed_over += program.handed_over.get();
            for (state, taken_back) in program.states.iter().zip(&program.taken_back) {
                let shape = state.shape.as_deref().unwrap_or(owner);
                self.counts.entry(shape).or_default().taken_back += taken_back.get();
            }
        }
    }
}

impl Plan {
    /// The nodes that have any. Compiled parsers count only if they were compiled to.
    pub fn retries(&self) -> Vec<(NodeOrigin, Retries)> {
        let (mut tally, NodeDefinition { name, span, .. }) = (Tally::default(), &self.definition);
        for plan in std::iter::once(self).chain(self.streamed.get().map(|plan| &**plan)) {
            let origin = NodeOrigin { path: vec![(name.clone(), 0)], resolved_at: *span, root_depth: 1 };
            tally.visit(&plan.root, &plan.definition, origin);
        }
        let counted = |(shape, origin)| Some((origin, *tally.counts.get(&shape)?));
        tally.nodes.into_iter().filter_map(counted).filter(|(_, retries)| *retries != Retries::default()).collect()
    }
}
