//! Finds the match programs of a plan, for logs and saved profiles.
//!
//! Programs know nothing of their place, since all uses of a template share them. Each is listed at its first.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Plan;
use crate::program::Program;
use crate::shape::{Body, Shape};

/// Which of a node's programs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// It shares the content out among the children.
    Split,
    /// It only decides whether the content fits.
    Check,
    /// It finds the repetitions of a streamed array.
    Repetitions,
}

/// A program that data has reached.
pub struct Parser<'p> {
    pub program: &'p Program,
    /// The names of the nodes that lead to it, the root first.
    pub path: Vec<Rc<str>>,
    /// Their positions, without the root.
    pub slots: Vec<usize>,
    pub purpose: Purpose,
}

#[derive(Default)]
struct Survey<'p> {
    path: Vec<Rc<str>>,
    slots: Vec<usize>,
    seen: FxHashSet<*const Body>,
    found: Vec<Parser<'p>>,
}

impl<'p> Survey<'p> {
    fn visit(&mut self, shape: &'p Shape) {
        self.path.push(shape.name.clone());
        if let Some(elements) = shape.boundary.elements.as_deref().filter(|body| self.seen.insert(*body)) {
            self.add(elements.split.get(), Purpose::Repetitions);
        }
        if let Some(body) = shape.body.as_deref().filter(|body| self.seen.insert(*body)) {
            self.add(body.check.get(), Purpose::Check);
            self.add(body.split.get(), Purpose::Split);
            for (slot, child) in body.children.iter().chain(&body.undefined).enumerate() {
                self.slots.push(slot);
                self.visit(child);
                self.slots.pop();
            }
        }
        self.path.pop();
    }

    fn add(&mut self, program: Option<&'p Program>, purpose: Purpose) {
        let parser = |program| Parser { program, path: self.path.clone(), slots: self.slots.clone(), purpose };
        self.found.extend(program.map(parser));
    }
}

impl Plan {
    pub fn parsers(&self) -> Vec<Parser<'_>> {
        let mut survey = Survey::default();
        survey.visit(&self.root);
        survey.found
    }
}
