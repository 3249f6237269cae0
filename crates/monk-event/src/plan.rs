//! Joins a definition to a delimiter list.
//!
//! A template is placed once for each level that it is used on, so a plan grows with the source
//! of a library and not with its expansion. Match programs are built when data first reaches them.
//!
//! Invariant: one definition and equal delimiter lists give the same plan, so generated code can
//! guard on a plan's address.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::definition::{Definition, Form, NodeDefinition, UNBOUNDED};
use crate::delimiter_list::DelimiterList;
use crate::delimiters::Delimiters;
use crate::error::{EventError, Result, code};
use crate::shape::{Body, Facts, Shape};
use crate::tag::Test;
use crate::tiers::VARIANTS;

/// The most nodes on one level of one parent, with its sets written out.
const MAX_STATES: usize = 1 << 20;

/// A definition placed on the levels of a delimiter list.
pub struct Plan {
    pub(crate) root: Rc<Shape>,
    pub(crate) list: DelimiterList,
    used_levels: usize,
    variants: RefCell<Vec<Rc<Delimiters>>>,
}

impl Plan {
    pub fn new(definition: &Definition, list: &DelimiterList) -> Result<Rc<Plan>> {
        let mut plans = definition.plans.borrow_mut();
        if let Some(known) = plans.iter().find(|plan| plan.list == *list) {
            return Ok(known.clone());
        }
        let mut placer = Placer::new(list);
        let root = placer.root(&definition.root)?;
        let plan = Plan { root, list: list.clone(), used_levels: placer.used_levels, variants: RefCell::default() };
        if !list.reads_data() {
            plan.remember(&plan.delimiters_of(&[])?);
        }
        let plan = Rc::new(plan);
        plans.push(plan.clone());
        Ok(plan)
    }

    pub fn root(&self) -> &Rc<Shape> {
        &self.root
    }

    /// The delimiters, if none of them depends on the data.
    pub(crate) fn constant_delimiters(&self) -> Option<Rc<Delimiters>> {
        self.variants.borrow().first().filter(|_| !self.list.reads_data()).cloned()
    }

    pub(crate) fn delimiters_of(&self, data: &[u8]) -> Result<Rc<Delimiters>> {
        match self.variants.borrow().iter().find(|known| known.are_those_of(&self.list, data)) {
            Some(known) => Ok(known.clone()),
            None => Delimiters::resolve(&self.list, data, self.used_levels).map(Rc::new),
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

/// A list of children, its level, and the modifiers of its parent that bear on it.
type BodyKey = (*const NodeDefinition, usize, bool, Option<(u32, u32)>);

struct Placer<'a> {
    list: &'a DelimiterList,
    /// The shape of an undefined node on each level.
    undefined: Vec<Rc<Shape>>,
    bodies: FxHashMap<BodyKey, Rc<Body>>,
    used_levels: usize,
}

impl<'a> Placer<'a> {
    fn new(list: &'a DelimiterList) -> Self {
        let mut undefined: Vec<Rc<Shape>> = Vec::new();
        for (level, entry) in list.levels.iter().enumerate().rev() {
            let (form, max) = if entry.array.is_some() { (Form::Array, UNBOUNDED) } else { (Form::Delimited, 1) };
            let body = undefined.last().map(|below| Rc::new(finished(empty_body(list, level + 1, below))));
            undefined.push(Rc::new(Shape {
                name: "undefined".into(),
                form,
                min: 0,
                max,
                default: None,
                tests: Vec::new(),
                tagged: false,
                distinctive: false,
                places: 1,
                body,
            }));
        }
        undefined.reverse();
        Self { list, undefined, bodies: FxHashMap::default(), used_levels: 0 }
    }

    /// The root is one node that holds the whole event, whatever its type and counts.
    fn root(&mut self, node: &NodeDefinition) -> Result<Rc<Shape>> {
        let mut root = node.clone();
        (root.min, root.max) = (1, 1);
        if root.form != Form::Fixed {
            root.form = Form::Delimited;
        }
        self.place(&root, 0, false)
    }

    fn child(&mut self, node: &NodeDefinition, level: usize, exact: bool) -> Result<Rc<Shape>> {
        let fault = |code, problem| EventError::other(code, format!("node \"{}\" {problem}", node.name));
        match (node.form, self.list.levels.get(level)) {
            (Form::Fixed, _) => {}
            (_, None) => return Err(fault(code::TOO_MANY_LEVELS, "lies below the last level of delimiters")),
            (Form::Array, Some(level)) if level.array.is_none() && node.max > 1 => {
                return Err(fault(code::NO_ARRAY_DELIMITER, "repeats, but its level has no array delimiter"));
            }
            _ => self.used_levels = self.used_levels.max(level + 1),
        }
        self.place(node, level + 1, exact)
    }

    fn place(&mut self, node: &NodeDefinition, level_below: usize, exact: bool) -> Result<Rc<Shape>> {
        refuse_unsupported(node)?;
        let is_set = node.form == Form::Set;
        let body = self.body(node, level_below - usize::from(is_set), exact || node.modifiers.exact)?;
        let children = body.as_ref().map_or(&[][..], |body| &body.children);

        let own_test = node.tag.iter().map(|tag| Test::new(tag.clone(), node.modifiers.inverted, level_below));
        let mut tests: Vec<_> = own_test.collect();
        if let Some(body) = body.as_ref().filter(|_| !is_set) {
            tests.extend(body.facts.leading_tests.iter().map(|test| test.for_parent(body.level)));
        }
        let tagged =
            node.tag.is_some() || body.as_ref().and_then(|body| body.leader()).is_some_and(|first| first.tagged);
        let distinctive = tagged || children.iter().any(|child| child.min > 0 && child.distinctive);
        let places = match &body {
            _ if distinctive => 0,
            Some(set) if is_set => set.facts.places_from[0],
            _ => 1,
        };
        let &NodeDefinition { form, min, max, .. } = node;
        // A set has no text of its own, so its default can only be its first member's.
        let (name, default) = (node.name.clone(), node.default.clone().filter(|_| tagged || !is_set));
        Ok(Rc::new(Shape { name, form, min, max, default, tests, tagged, distinctive, places, body }))
    }

    fn body(&mut self, node: &NodeDefinition, level: usize, exact: bool) -> Result<Option<Rc<Body>>> {
        let identity = if node.children.is_empty() { std::ptr::null() } else { node.children.as_ptr() };
        let key = (identity, level, exact, node.modifiers.variety);
        if let Some(known) = self.bodies.get(&key) {
            return Ok(Some(known.clone()));
        }
        let children = node.children.iter().map(|child| self.child(child, level, exact)).collect::<Result<Vec<_>>>()?;
        let Some(undefined) = self.undefined.get(level) else { return Ok(None) };
        let empty = empty_body(self.list, level, undefined);
        let body = finished(match children.is_empty() {
            true => empty,
            false => {
                let variety = node.modifiers.variety.unwrap_or(empty.variety);
                Body { children, any_order: node.any_order, exact, variety, ..empty }
            }
        });
        if body.facts.states > MAX_STATES {
            let what = format_args!("node \"{}\": a level of more than {MAX_STATES} nodes", node.name);
            return Err(EventError::unsupported(what));
        }
        Ok(Some(self.bodies.entry(key).or_insert(Rc::new(body)).clone()))
    }
}

fn empty_body(list: &DelimiterList, level: usize, undefined: &Rc<Shape>) -> Body {
    Body {
        children: Vec::new(),
        undefined: undefined.clone(),
        level,
        ending: list.levels[level].ending,
        any_order: false,
        exact: false,
        variety: (0, UNBOUNDED),
        facts: Facts::default(),
        usual_width: Cell::new(0),
        check: OnceCell::new(),
        split: OnceCell::new(),
    }
}

fn finished(body: Body) -> Body {
    Body { facts: body.derive_facts(), usual_width: Cell::new(body.children.len()), ..body }
}

fn refuse_unsupported(node: &NodeDefinition) -> Result<()> {
    let what = match &node.modifiers.unsupported {
        Some(modifier) => format!("the modifier {modifier}"),
        None if node.form == Form::Fixed => "a fixed node".into(),
        None if node.modifiers.variety.is_some() && !node.any_order => "NofN on an ordered node".into(),
        None => return Ok(()),
    };
    Err(EventError::unsupported(format_args!("node \"{}\": {what}", node.name)))
}
