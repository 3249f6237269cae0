//! Reads a node list into a definition.
//!
//! A definition knows no delimiters, so one serves as a template at any level.
//!
//! Invariant: a template's children are shared with it, never copied, and no definition is
//! deeper than [`MAX_DEPTH`], so that walking one may recurse.

use std::cell::RefCell;
use std::rc::Rc;

use monk_syntax::{Datum, Kind, Span, name_from_bytes, name_to_bytes};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{EventError, Result, Warning, code};
use crate::modifiers::{self, Modifiers};
use crate::plan::Plan;
use crate::tag::Pattern;

/// The maximum of a node that may repeat without end.
pub const UNBOUNDED: u32 = u32::MAX;

const MAX_DEPTH: usize = 100;

/// A resolved node list.
pub struct Definition {
    pub(crate) root: NodeDefinition,
    pub(crate) plans: RefCell<Vec<Rc<Plan>>>,
    warning: Option<Warning>,
}

/// A template that a node list names.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct TemplateReference {
    /// The variable that holds the template.
    pub name: Rc<str>,
    /// The file to load first, for the global forms.
    pub file: Option<Rc<[u8]>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Delimited,
    Array,
    Set,
    Fixed,
}

#[derive(Clone)]
pub(crate) struct NodeDefinition {
    pub name: Rc<str>,
    pub form: Form,
    pub any_order: bool,
    pub min: u32,
    pub max: u32,
    pub tag: Option<Rc<Pattern>>,
    pub default: Option<Rc<[u8]>>,
    /// Where a fixed node begins in its parent.
    pub offset: Option<u32>,
    pub length: Length,
    pub modifiers: Rc<Modifiers>,
    pub children: Rc<[NodeDefinition]>,
    pub depth: usize,
    /// That of the datum that it was read from.
    pub span: Span,
}

/// The length of a fixed node, as written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Length {
    /// That of the children, or else of the tag's match, or else the rest.
    Natural,
    Rest,
    Exactly(u32),
    /// It ends this many bytes before the event does.
    BeforeEnd(u32),
    /// In decimal among the node's own bytes.
    Encoded {
        position: u32,
        size: u32,
    },
}

impl Definition {
    /// The templates that `nodes` names, each once, in order of first use.
    pub fn references(nodes: &Datum) -> Result<Vec<TemplateReference>> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![nodes];
        while let Some(node) = pending.pop() {
            let fields = Fields::of(node)?;
            match fields.reference()? {
                Some(reference) if seen.insert(reference.clone()) => found.push(reference),
                Some(_) => {}
                None => pending.extend(fields.children.iter().rev()),
            }
        }
        Ok(found)
    }

    /// Reads `nodes`. `templates` holds a definition for each of its [`references`](Self::references), in order.
    pub fn new(nodes: &Datum, templates: &[Rc<Definition>]) -> Result<Rc<Definition>> {
        let templates = Self::references(nodes)?.into_iter().zip(templates).collect();
        let mut reader = Reader { templates, unmodified: Rc::default(), ignored: Vec::new() };
        let root = reader.node(nodes, 1)?;
        let warning = (!reader.ignored.is_empty()).then(|| {
            let message = format!("these modifiers have no effect: {}", reader.ignored.join(", "));
            EventError::other(code::UNSUPPORTED, message)
        });
        Ok(Rc::new(Definition { root, plans: RefCell::default(), warning }))
    }

    /// What its author should know: it has modifiers that do nothing.
    pub fn warning(&self) -> Option<&Warning> {
        self.warning.as_ref()
    }

    /// The name of the root.
    pub fn name(&self) -> &Rc<str> {
        &self.root.name
    }
}

/// The parts of `([modifiers] name type min max tag default offset length child...)`.
struct Fields<'a> {
    modifiers: &'a [Datum],
    name: Rc<str>,
    kind: &'a str,
    min: &'a Datum,
    max: &'a Datum,
    tag: &'a Datum,
    default: &'a Datum,
    offset: &'a Datum,
    length: &'a Datum,
    children: &'a [Datum],
}

impl<'a> Fields<'a> {
    fn find(node: &'a Datum) -> Option<Self> {
        let items = node.as_list()?;
        let (modifiers, items) = match items.first().and_then(Datum::as_list) {
            Some(modifiers) => (modifiers, &items[1..]),
            None => (&[][..], items),
        };
        let [name, kind, min, max, tag, default, offset, length, children @ ..] = items else { return None };
        let (name, kind) = (name_of(name)?, kind.as_symbol()?);
        Some(Self { modifiers, name, kind, min, max, tag, default, offset, length, children })
    }

    fn of(node: &'a Datum) -> Result<Self> {
        Self::find(node).ok_or_else(|| {
            let shown: String = node.to_string().chars().take(60).collect();
            let message = format!("a node must be (name type min max tag default offset length child...), not {shown}");
            EventError::other(code::BAD_NODE, message)
        })
    }

    fn error(&self, code: u16, problem: &str) -> EventError {
        EventError::other(code, format!("node \"{}\": {problem}", self.name))
    }

    fn reference(&self) -> Result<Option<TemplateReference>> {
        let file = match self.kind {
            "LTN" | "LTF" | "LTS" => None,
            "GTN" | "GTF" | "GTS" => self.text(self.tag, "tag")?,
            _ => return Ok(None),
        };
        let name =
            name_of(self.default).ok_or_else(|| self.error(code::BAD_NODE, "the default must name a template"))?;
        Ok(Some(TemplateReference { name, file }))
    }

    fn count(&self, count: &Datum) -> Result<u32> {
        modifiers::count(count)
            .ok_or_else(|| self.error(code::BAD_NODE, &format!("{count} is not a number of repetitions")))
    }

    fn offset(&self) -> Result<Option<u32>> {
        match self.offset.kind {
            Kind::Int(offset) if let Ok(offset) = u32::try_from(offset) => Ok(Some(offset)),
            Kind::Int(-1) => Ok(None),
            _ if is_undefined(self.offset) => Ok(None),
            _ => Err(self.error(code::BAD_OFFSET, &format!("{} is not an offset", self.offset))),
        }
    }

    fn length(&self) -> Result<Length> {
        let encoded = |position: i64, size: i64| {
            let size = size.try_into().ok().filter(|&size| size > 0)?;
            Some(Length::Encoded { position: position.try_into().ok()?, size })
        };
        let length = match self.length.kind {
            _ if is_undefined(self.length) => Some(Length::Natural),
            Kind::Int(0) => Some(Length::Natural),
            Kind::Int(-1) => Some(Length::Rest),
            Kind::Int(length @ 1..) => length.try_into().ok().map(Length::Exactly),
            Kind::Int(length) => length.unsigned_abs().try_into().ok().map(Length::BeforeEnd),
            Kind::List(ref parts) if let [position, size] = &parts[..] => match (&position.kind, &size.kind) {
                (&Kind::Int(position), &Kind::Int(size)) => encoded(position, size),
                _ => None,
            },
            Kind::String(ref text) if let [b'[', size @ .., b']'] = &text[..] => {
                str::from_utf8(size).ok().and_then(|size| encoded(0, size.trim().parse().ok()?))
            }
            _ => None,
        };
        length.ok_or_else(|| self.error(code::BAD_NODE, &format!("{} is not a length", self.length)))
    }

    fn text(&self, text: &Datum, role: &str) -> Result<Option<Rc<[u8]>>> {
        match &text.kind {
            _ if is_undefined(text) => Ok(None),
            Kind::String(bytes) => Ok(Some(bytes.clone())),
            Kind::Symbol(name) => Ok(Some(name_to_bytes(name).into())),
            _ => Err(self.error(code::BAD_NODE, &format!("the {role} must be a string or und"))),
        }
    }

    fn pattern(&self) -> Result<Option<Rc<Pattern>>> {
        let Some(source) = self.text(self.tag, "tag")? else { return Ok(None) };
        let pattern = Pattern::new(source).map_err(|why| self.error(code::BAD_NODE, &format!("bad tag: {why}")))?;
        Ok(Some(Rc::new(pattern)))
    }
}

/// `None` unless `node` has the form of one.
pub(crate) fn name_and_children(node: &Datum) -> Option<(Rc<str>, &[Datum])> {
    Fields::find(node).map(|fields| (fields.name, fields.children))
}

fn is_undefined(field: &Datum) -> bool {
    field.is_symbol("und") || matches!(&field.kind, Kind::String(text) if text.is_empty())
}

fn name_of(name: &Datum) -> Option<Rc<str>> {
    match &name.kind {
        Kind::Symbol(name) => Some(name.clone()),
        Kind::String(bytes) => Some(name_from_bytes(bytes).into()),
        _ => None,
    }
}

struct Reader<'a> {
    templates: FxHashMap<TemplateReference, &'a Rc<Definition>>,
    /// Shared by the many nodes that have no modifiers.
    unmodified: Rc<Modifiers>,
    ignored: Vec<&'static str>,
}

impl Reader<'_> {
    fn node(&mut self, node: &Datum, depth: usize) -> Result<NodeDefinition> {
        let fields = Fields::of(node)?;
        let too_deep = || fields.error(code::BAD_NODE, &format!("nodes are nested more than {MAX_DEPTH} deep"));
        if depth > MAX_DEPTH {
            return Err(too_deep());
        }
        let (min, max) = (fields.count(fields.min)?, fields.count(fields.max)?);
        if min > max && max > 0 {
            return Err(fields.error(code::MIN_ABOVE_MAX, &format!("the minimum {min} is above the maximum {max}")));
        }
        let form = match fields.kind {
            "ON" | "AN" | "LTN" | "GTN" => Form::Delimited,
            "ONA" | "ANA" => Form::Array,
            "OS" | "AS" | "LTS" | "GTS" => Form::Set,
            "OF" | "AF" | "LTF" | "GTF" => Form::Fixed,
            other => return Err(fields.error(code::UNKNOWN_NODE_TYPE, &format!("unknown type {other}"))),
        };
        let name = fields.name.clone();
        let offset = if form == Form::Fixed { fields.offset()? } else { None };

        if let Some(reference) = fields.reference()? {
            let Some(template) = self.templates.get(&reference).map(|template| template.root.clone()) else {
                return Err(fields.error(code::BAD_NODE, &format!("the template {} is not defined", reference.name)));
            };
            if depth + template.depth - 1 > MAX_DEPTH {
                return Err(too_deep());
            }
            let form = if (form, template.form) == (Form::Delimited, Form::Array) { Form::Array } else { form };
            let modifiers = self.modifiers(fields.modifiers, template.modifiers);
            return Ok(NodeDefinition { name, form, min, max, offset, modifiers, span: node.span, ..template });
        }

        let mut children =
            fields.children.iter().map(|child| self.node(child, depth + 1)).collect::<Result<Vec<_>>>()?;
        children.retain(|child| child.max > 0);
        Ok(NodeDefinition {
            name,
            form,
            any_order: fields.kind.starts_with('A'),
            min,
            max,
            tag: fields.pattern()?,
            default: fields.text(fields.default, "default")?,
            offset,
            // That of another node counts only if it is the root of a fixed node's template.
            length: if form == Form::Fixed { fields.length()? } else { fields.length().unwrap_or(Length::Natural) },
            modifiers: self.modifiers(fields.modifiers, self.unmodified.clone()),
            depth: 1 + children.iter().map(|child| child.depth).max().unwrap_or(0),
            children: children.into(),
            span: node.span,
        })
    }

    fn modifiers(&mut self, list: &[Datum], inherited: Rc<Modifiers>) -> Rc<Modifiers> {
        if list.is_empty() {
            return inherited;
        }
        let own = Modifiers::new(list);
        for name in &own.ignored {
            if !self.ignored.contains(name) {
                self.ignored.push(name);
            }
        }
        Rc::new(own.over(&inherited))
    }
}
