//! Places the nodes of a definition on their levels, and chooses how the children of each are matched.
//!
//! Children are *cut* where they can be: a search for one delimiter gives their pieces, and each waits until it is
//! used. They are *streamed*, from left to right, where one of them has a length or delimiters of its own or can
//! hold its parent's delimiter. The end of the parent is then known only after its children, so it is streamed too.
//!
//! Invariant: nothing is streamed below a node that is cut, except text that no definition describes.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::implied::{empty_body, finished, stream_repetitions, undefined_nodes};
use crate::boundary::{Boundary, Extent};
use crate::definition::{Form, Length, NodeDefinition};
use crate::delimiter_list::{DelimiterList, Level};
use crate::delimiters::Unresolved;
use crate::error::{EventError, Result, code};
use crate::fence::{Fence, Source};
use crate::program::MAX_CUT_STATES;
use crate::shape::{Body, Shape};
use crate::tag::Test;

/// All that a list of children inherits. Lists with equal settings are shared.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Setting {
    level: usize,
    exact: bool,
    /// The levels whose delimiters overlap an enclosing one.
    clashing: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct BodyKey {
    children: *const NodeDefinition,
    setting: Setting,
    variety: Option<(u32, u32)>,
    end_anchored: bool,
    streamed: bool,
}

pub(super) struct Placer<'a> {
    list: &'a DelimiterList,
    streams_all: bool,
    /// The shape of an undefined node on each level.
    undefined: Vec<Rc<Shape>>,
    bodies: FxHashMap<BodyKey, Rc<Body>>,
    /// The fences that nodes have of their own.
    fences: Vec<Rc<Fence>>,
    escape: Option<u8>,
}

fn fault(node: &NodeDefinition, code: u16, problem: &str) -> EventError {
    EventError::other(code, format!("node \"{}\" {problem}", node.name))
}

impl<'a> Placer<'a> {
    pub fn new(list: &'a DelimiterList, streams_all: bool) -> Self {
        let undefined = undefined_nodes(list, streams_all);
        Self { list, streams_all, undefined, bodies: FxHashMap::default(), fences: Vec::new(), escape: list.escape }
    }

    /// The root is one node, whatever its counts. It has no level, so it has only delimiters of its own.
    pub fn root(mut self, node: &NodeDefinition) -> Result<(Rc<Shape>, Unresolved)> {
        let mut root = NodeDefinition { min: 1, max: 1, offset: None, ..node.clone() };
        match root.form {
            Form::Fixed if root.length == Length::Natural => root.length = Length::Rest,
            Form::Fixed => {}
            _ => root.form = Form::Delimited,
        }
        let fence = root.modifiers.fence.resolve(None, false).map(Rc::new);
        let root = self.place(&root, fence, None, Setting::default(), self.streams_all)?;

        let fences = || self.list.levels.iter().flat_map(Level::fences).chain(&self.fences);
        let mut located: Vec<Source> = Vec::new();
        for source in fences().flat_map(|fence| fence.sources()) {
            if source.literal().is_none() && !located.contains(source) {
                located.push(source.clone());
            }
        }
        let mut quotes = fences().flat_map(|fence| fence.begins()).filter_map(Source::literal);
        let doubled = self.escape.filter(|&escape| quotes.any(|quote| quote == [escape]));
        let escape = self.escape.filter(|_| doubled.is_none());
        let ends = fences().flat_map(|fence| fence.ends()).cloned().collect();
        Ok((root, Unresolved { list: self.list.clone(), located, ends, escape, doubled }))
    }

    fn child(&mut self, node: &NodeDefinition, setting: Setting, streamed: bool) -> Result<Rc<Shape>> {
        let modifiers = &node.modifiers;
        if matches!(node.form, Form::Fixed | Form::Set) {
            return self.place(node, modifiers.fence.resolve(None, false).map(Rc::new), None, setting, streamed);
        }
        let level = self.list.levels.get(setting.level);
        let (usual, usual_array) = (level.map(|level| &level.fence), level.and_then(|level| level.array.as_ref()));
        let fence = match modifiers.fence.is_empty() && modifiers.repetition.is_none() {
            true => usual.cloned(),
            false => modifiers.fence.resolve(usual.map(|usual| &**usual), modifiers.repetition.is_some()).map(Rc::new),
        };
        let Some(fence) = fence.filter(|fence| fence.pairs.iter().all(|pair| !pair.ends.is_empty())) else {
            return Err(fault(node, code::TOO_MANY_LEVELS, "lies below the last level of delimiters"));
        };
        let repetition = match &modifiers.repetition {
            _ if node.form != Form::Array => None,
            Some(own) => own.resolve(usual_array.map(|usual| &**usual), true).map(Rc::new),
            None => usual_array.filter(|_| !modifiers.fence.names_delimiters()).cloned(),
        };
        if node.form == Form::Array && repetition.is_none() && usual_array.is_none() && node.max > 1 {
            return Err(fault(node, code::NO_ARRAY_DELIMITER, "repeats, but has no array delimiter"));
        }
        self.place(node, Some(fence), repetition, Setting { level: setting.level + 1, ..setting }, streamed)
    }

    /// `below` has the level of the node's children. `streamed` says that the node and its siblings are.
    fn place(
        &mut self,
        node: &NodeDefinition,
        fence: Option<Rc<Fence>>,
        repetition: Option<Rc<Fence>>,
        mut below: Setting,
        streamed: bool,
    ) -> Result<Rc<Shape>> {
        self.note_modifiers(node)?;
        let modifiers = &node.modifiers;
        let mut extent = extent_of(node);
        below.exact |= modifiers.exact;
        for fence in fence.iter().chain(&repetition) {
            below.clashing |= self.note_fence(fence, below.level);
        }
        if extent.is_measured() {
            below.clashing = 0;
        }
        let end_anchored = repetition.as_ref().or(fence.as_ref()).is_some_and(|fence| fence.attributes.end_anchored);
        let is_set = node.form == Form::Set;
        let must_stream = self.streams_all || extent == Extent::Children && (streamed || !is_set);
        let body = self.body(node, below, end_anchored && !is_set, must_stream)?;
        let children = body.as_ref().map_or(&[][..], |body| &body.children);
        let is_streamed = body.as_ref().is_some_and(|body| body.streamed && !children.is_empty());
        match extent {
            Extent::Delimiter if is_streamed => extent = Extent::ChildrenAndRest,
            Extent::Children
                if !is_set
                    && fence.is_none()
                    && let Some(size) = constant_size(children) =>
            {
                extent = Extent::Exactly(size)
            }
            _ => {}
        }

        let test = |tag: &Rc<_>| {
            let test = Test::new(Rc::clone(tag), modifiers.inverted, node.form == Form::Fixed, below.level);
            if is_set { test.for_set(below.level) } else { test }
        };
        let mut tests: Vec<_> = node.tag.iter().map(test).collect();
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
        let boundary = Boundary {
            offset: node.offset,
            scavenger: modifiers.scavenger.clone(),
            yields: modifiers.yields,
            repetition: repetition.clone(),
            ..Boundary::new(extent, fence)
        };
        // An array whose modifiers have left it no array delimiter is one piece.
        let (form, min, max) = match node.form {
            Form::Array if repetition.is_none() => (Form::Delimited, node.min.min(1), 1),
            form => (form, node.min, node.max),
        };
        // A set has no text of its own, so its default can only be its first member's.
        let (name, default) = (node.name.clone(), node.default.clone().filter(|_| tagged || !is_set));
        let mut shape = Shape {
            name,
            is_defined: true,
            form,
            min,
            max,
            default,
            tests,
            tagged,
            distinctive,
            places,
            boundary,
            body,
            positions: Default::default(),
        };
        if let Some(array) = &repetition {
            let level = below.level - 1;
            if is_streamed || self.streams_all || !self.can_cut(&shape, Setting { level, ..below }) {
                stream_repetitions(&mut shape, array, level);
            }
        }
        Ok(Rc::new(shape))
    }

    fn note_modifiers(&mut self, node: &NodeDefinition) -> Result<()> {
        if let Some(modifier) = &node.modifiers.unreadable {
            return Err(EventError::unsupported(format_args!("node \"{}\": the modifier {modifier}", node.name)));
        }
        match node.modifiers.escape {
            Some(escape) if *self.escape.get_or_insert(escape) != escape => {
                Err(EventError::unsupported(format_args!("node \"{}\": a second escape character", node.name)))
            }
            _ => Ok(()),
        }
    }

    /// Gives the levels from `level` down that clash with `fence`.
    fn note_fence(&mut self, fence: &Rc<Fence>, level: usize) -> u32 {
        if !self.list.levels.iter().flat_map(Level::fences).any(|usual| Rc::ptr_eq(usual, fence)) {
            self.fences.push(fence.clone());
        }
        let levels = self.list.levels.iter().enumerate().skip(level);
        let clashing = levels.filter(|(_, inner)| inner.fences().any(|inner| fence.clashes_with(inner)));
        clashing.fold(0, |all, (level, _)| all | 1 << level)
    }

    /// Whether the delimiters of its level are all that it takes to find `shape`.
    fn can_cut(&self, shape: &Shape, setting: Setting) -> bool {
        let Some(level) = self.list.levels.get(setting.level) else { return false };
        let boundary = &shape.boundary;
        let is_usual = match shape.form {
            Form::Fixed => false,
            Form::Set => boundary.fence.is_none() && shape.body.as_ref().is_some_and(|set| !set.streamed),
            Form::Delimited | Form::Array => {
                boundary.extent == Extent::Delimiter
                    && boundary.fence.as_ref() == Some(&level.fence)
                    && boundary.repetition.as_ref().is_none_or(|array| level.array.as_ref() == Some(array))
            }
        };
        is_usual && boundary.scavenger.is_none() && level.is_simple() && setting.clashing >> setting.level & 1 == 0
    }

    fn body(
        &mut self,
        node: &NodeDefinition,
        setting: Setting,
        end_anchored: bool,
        streamed: bool,
    ) -> Result<Option<Rc<Body>>> {
        let (is_leaf, variety) = (node.children.is_empty(), node.modifiers.variety);
        if is_leaf && node.form != Form::Set && setting.level >= self.undefined.len() {
            return Ok(None);
        }
        let children = if is_leaf { std::ptr::null() } else { node.children.as_ptr() };
        let key = BodyKey { children, setting, variety, end_anchored, streamed };
        if let Some(known) = self.bodies.get(&key) {
            return Ok(Some(known.clone()));
        }
        let children =
            node.children.iter().map(|child| self.child(child, setting, streamed)).collect::<Result<Vec<_>>>()?;
        let mut body = empty_body(self.list, setting.level, self.undefined.get(setting.level));
        body.streamed |= streamed;
        if !is_leaf {
            let (exact, variety) = (setting.exact || end_anchored, variety.unwrap_or(body.variety));
            body = Body { children, any_order: node.any_order, exact, variety, streamed, ..body };
        }
        let body = finished(body);
        // A streamed body can leave a set to a program of its own, which is built only if data reaches it.
        let is_too_large =
            body.facts.states > MAX_CUT_STATES && body.children.iter().any(|child| child.set().is_some());
        let body = match body.streamed || !is_too_large && body.children.iter().all(|c| self.can_cut(c, setting)) {
            true => Rc::new(body),
            false => self.body(node, setting, end_anchored, true)?.expect("it has children"),
        };
        Ok(Some(self.bodies.entry(key).or_insert(body).clone()))
    }
}

fn extent_of(node: &NodeDefinition) -> Extent {
    match (node.form, node.length) {
        (Form::Set, _) => Extent::Children,
        (Form::Delimited | Form::Array, _) => Extent::Delimiter,
        (_, Length::Natural) if !node.children.is_empty() => Extent::Children,
        (_, Length::Natural) if node.tag.is_some() && !node.modifiers.inverted => Extent::Tag,
        (_, Length::Natural | Length::Rest) => Extent::Delimiter,
        (_, Length::Exactly(length)) => Extent::Exactly(length),
        (_, Length::BeforeEnd(length)) => Extent::BeforeEnd(length),
        (_, Length::Encoded { position, size }) => Extent::Encoded { position, size },
    }
}

/// How many bytes `children` take, if that is always the same.
fn constant_size(children: &[Rc<Shape>]) -> Option<u32> {
    let (mut at, mut size) = (0u32, 0);
    for child in children {
        let length = child.capacity().filter(|_| child.min == child.max && child.boundary.is_bare())?;
        at = child.boundary.offset.unwrap_or(at).checked_add(length.checked_mul(child.min)?)?;
        size = size.max(at);
    }
    Some(size)
}
