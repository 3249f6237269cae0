//! Reads a node list into a definition.
//!
//! A definition knows no delimiters, so one serves as a template at any level.
//!
//! Invariant: a template's children are shared with it, never copied, and no definition is
//! deeper than [`MAX_DEPTH`], so that walking one may recurse.

use std::cell::RefCell;
use std::rc::Rc;

use monk_syntax::{Datum, Kind, name_from_bytes, name_to_bytes};

use crate::error::{EventError, Result, code};
use crate::plan::Plan;
use crate::tag::Pattern;

/// The maximum of a node that may repeat without end.
pub const UNBOUNDED: u32 = u32::MAX;

const MAX_DEPTH: usize = 100;

/// A resolved node list.
pub struct Definition {
    pub(crate) root: NodeDefinition,
    pub(crate) plans: RefCell<Vec<Rc<Plan>>>,
}

/// A template that a node list names.
#[derive(Debug, Clone, PartialEq, Eq)]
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
    pub modifiers: Modifiers,
    pub children: Rc<[NodeDefinition]>,
    depth: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Modifiers {
    pub inverted: bool,
    pub exact: bool,
    /// The bounds of `NofN`.
    pub variety: Option<(u32, u32)>,
    /// A modifier that a plan must refuse.
    pub unsupported: Option<Rc<str>>,
}

impl Definition {
    /// The templates that `nodes` names, each once, in order of first use.
    pub fn references(nodes: &Datum) -> Result<Vec<TemplateReference>> {
        let mut found = Vec::new();
        let mut pending = vec![nodes];
        while let Some(node) = pending.pop() {
            let fields = Fields::of(node)?;
            match fields.reference()? {
                Some(reference) if found.contains(&reference) => {}
                Some(reference) => found.push(reference),
                None => pending.extend(fields.children.iter().rev()),
            }
        }
        Ok(found)
    }

    /// Reads `nodes`. `templates` holds a definition for each of its [`references`](Self::references), in order.
    pub fn new(nodes: &Datum, templates: &[Rc<Definition>]) -> Result<Rc<Definition>> {
        let templates: Vec<_> = Self::references(nodes)?.into_iter().zip(templates).collect();
        Ok(Rc::new(Definition { root: read_node(nodes, &templates, 1)?, plans: RefCell::default() }))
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
    children: &'a [Datum],
}

impl<'a> Fields<'a> {
    fn of(node: &'a Datum) -> Result<Self> {
        let items = node.as_list().unwrap_or_default();
        let (modifiers, items) = match items.first().and_then(Datum::as_list) {
            Some(modifiers) => (modifiers, &items[1..]),
            None => (&[][..], items),
        };
        if let [name, kind, min, max, tag, default, _offset, _length, children @ ..] = items
            && let (Some(name), Some(kind)) = (name_of(name), kind.as_symbol())
        {
            return Ok(Self { modifiers, name, kind, min, max, tag, default, children });
        }
        let shown: String = node.to_string().chars().take(60).collect();
        let message = format!("a node must be (name type min max tag default offset length child...), not {shown}");
        Err(EventError::other(code::BAD_NODE, message))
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
        match count.kind {
            Kind::Int(count @ 0..) => Ok(u32::try_from(count).unwrap_or(UNBOUNDED)),
            _ if count.is_symbol("INF") => Ok(UNBOUNDED),
            _ => Err(self.error(code::BAD_NODE, &format!("{count} is not a number of repetitions"))),
        }
    }

    fn text(&self, text: &Datum, role: &str) -> Result<Option<Rc<[u8]>>> {
        match &text.kind {
            _ if text.is_symbol("und") => Ok(None),
            Kind::String(bytes) => Ok(Some(bytes.clone()).filter(|bytes| !bytes.is_empty())),
            Kind::Symbol(name) => Ok(Some(name_to_bytes(name).into())),
            _ => Err(self.error(code::BAD_NODE, &format!("the {role} must be a string or und"))),
        }
    }

    fn pattern(&self) -> Result<Option<Rc<Pattern>>> {
        let Some(source) = self.text(self.tag, "tag")? else { return Ok(None) };
        let pattern = Pattern::new(source).map_err(|why| self.error(code::BAD_NODE, &format!("bad tag: {why}")))?;
        Ok(Some(Rc::new(pattern)))
    }

    /// `modifiers`, with this node's own added.
    fn modify(&self, mut modifiers: Modifiers) -> Result<Modifiers> {
        for modifier in self.modifiers {
            let parts = modifier.as_list().unwrap_or(std::slice::from_ref(modifier));
            match (parts.first().and_then(Datum::as_symbol).map(|name| &**name), parts) {
                (Some("Nt"), [_]) => modifiers.inverted = true,
                (Some("Ex"), [_]) => modifiers.exact = true,
                // Matching is always greedy, and precedence matters only to delimiters that overlap.
                (Some("Gr" | "Pp"), [_]) => {}
                (Some("NofN"), [_, bounds]) if let Some([low, high]) = bounds.as_list() => {
                    modifiers.variety = Some((self.count(low)?, self.count(high)?));
                }
                _ => modifiers.unsupported = Some(modifier.to_string().into()),
            }
        }
        Ok(modifiers)
    }
}

fn name_of(name: &Datum) -> Option<Rc<str>> {
    match &name.kind {
        Kind::Symbol(name) => Some(name.clone()),
        Kind::String(bytes) => Some(name_from_bytes(bytes).into()),
        _ => None,
    }
}

fn read_node(node: &Datum, templates: &[(TemplateReference, &Rc<Definition>)], depth: usize) -> Result<NodeDefinition> {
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

    if let Some(reference) = fields.reference()? {
        let Some((_, template)) = templates.iter().find(|(known, _)| *known == reference) else {
            return Err(fields.error(code::BAD_NODE, &format!("the template {} is not defined", reference.name)));
        };
        let template = template.root.clone();
        if depth + template.depth - 1 > MAX_DEPTH {
            return Err(too_deep());
        }
        let form = if (form, template.form) == (Form::Delimited, Form::Array) { Form::Array } else { form };
        let modifiers = fields.modify(template.modifiers)?;
        return Ok(NodeDefinition { name, form, min, max, modifiers, ..template });
    }

    let mut children =
        fields.children.iter().map(|child| read_node(child, templates, depth + 1)).collect::<Result<Vec<_>>>()?;
    children.retain(|child| child.max > 0);
    Ok(NodeDefinition {
        name,
        form,
        any_order: fields.kind.starts_with('A'),
        min,
        max,
        tag: fields.pattern()?,
        default: fields.text(fields.default, "default")?,
        modifiers: fields.modify(Modifiers::default())?,
        depth: 1 + children.iter().map(|child| child.depth).max().unwrap_or(0),
        children: children.into(),
    })
}
