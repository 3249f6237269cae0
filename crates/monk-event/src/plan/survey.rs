//! Finds the match programs of a plan, for logs and saved profiles.
//!
//! Programs know nothing of their place, since all uses of a template share them. Each is listed at its first.

use std::rc::Rc;

use monk_syntax::digest;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Plan;
use crate::definition::{Form, NodeDefinition};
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

    /// The program of a [`Parser`], if this plan has such a node.
    pub fn program_at(&self, slots: &[usize], purpose: Purpose) -> Option<&Program> {
        let shape = slots.iter().try_fold(&self.root, |shape, &slot| {
            let body = shape.body.as_deref()?;
            body.children.iter().chain(&body.undefined).nth(slot)
        })?;
        Some(match purpose {
            Purpose::Split => shape.body.as_deref()?.split_program(),
            Purpose::Check => shape.body.as_deref()?.check_program(),
            Purpose::Repetitions => shape.boundary.elements.as_deref()?.split_program(),
        })
    }

    /// Has one of its programs compiled at its first run.
    pub fn preheat(&self, program: &Program) {
        program.heat.is_preheated.set(true);
        self.trusts_next_event.set(true);
    }

    /// A digest of how the definition nests and repeats. Names and tags are left out, as rules can make them from data.
    pub fn outline(&self) -> u64 {
        outline(&self.definition, &mut FxHashMap::default())
    }
}

/// `known` has the digest of each list of children, which the uses of a template share.
fn outline(node: &NodeDefinition, known: &mut FxHashMap<*const NodeDefinition, u64>) -> u64 {
    let list = if node.children.is_empty() { std::ptr::null() } else { node.children.as_ptr() };
    let children = known.get(&list).copied().unwrap_or_else(|| {
        let parts: Vec<u8> = node.children.iter().flat_map(|child| outline(child, known).to_le_bytes()).collect();
        *known.entry(list).or_insert(digest(&parts))
    });
    let form = match node.form {
        Form::Delimited => b'd',
        Form::Array => b'a',
        Form::Set => b's',
        Form::Fixed => b'f',
    };
    let kind = [form, node.any_order.into(), node.tag.is_some().into()];
    digest(&[&kind[..], &node.min.to_le_bytes(), &node.max.to_le_bytes(), &children.to_le_bytes()].concat())
}
