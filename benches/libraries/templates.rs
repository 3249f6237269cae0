//! Templates that name each other, and the source that the e*Gate editor would write for them.

use super::Files;
use std::collections::BTreeSet;

/// The position of a template in its library.
pub type TemplateId = usize;

#[derive(Default)]
pub struct Node {
    pub modifiers: &'static str,
    pub name: String,
    /// For a reference to a template, only the last letter of its type: `N`, `F` or `S`.
    pub kind: &'static str,
    pub counts: &'static str,
    pub tag: Option<String>,
    pub length: Option<usize>,
    pub template: Option<TemplateId>,
    pub children: Vec<Node>,
}

impl Node {
    pub fn new(name: impl Into<String>, kind: &'static str, counts: &'static str) -> Node {
        Node { name: name.into(), kind, counts, ..Node::default() }
    }

    pub fn with(self, children: impl IntoIterator<Item = Node>) -> Node {
        Node { children: children.into_iter().collect(), ..self }
    }

    pub fn tagged(self, tag: &str) -> Node {
        Node { tag: Some(tag.to_owned()), ..self }
    }

    pub fn like(self, template: TemplateId) -> Node {
        Node { template: Some(template), ..self }
    }

    fn references(&self) -> BTreeSet<TemplateId> {
        self.children.iter().flat_map(Node::references).chain(self.template).collect()
    }
}

/// A template names only earlier ones, and the last is the root.
pub struct Library {
    delimiters: &'static str,
    templates: Vec<Node>,
}

impl Library {
    pub fn new(delimiters: &'static str) -> Library {
        Library { delimiters, templates: Vec::new() }
    }

    pub fn add(&mut self, template: Node) -> TemplateId {
        self.templates.push(template);
        self.templates.len() - 1
    }

    /// Adds a root that is any one of `choices`.
    pub fn add_root(&mut self, kind: &'static str, choices: Vec<Node>) {
        self.add(Node { modifiers: "((NofN (1 1))) ", ..Node::new("library", kind, "1 1").with(choices) });
    }

    pub fn name(&self, template: TemplateId) -> &str {
        &self.templates[template].name
    }

    /// The template that `node` names, or else the node itself.
    pub fn content<'a>(&'a self, node: &'a Node) -> &'a Node {
        node.template.map_or(node, |template| &self.templates[template])
    }

    /// The sum of `weight` over a template and all below it, with the templates that it names filled in.
    pub fn total(&self, template: TemplateId, weight: fn(&Node) -> usize) -> usize {
        self.total_below(&self.templates[template], weight)
    }

    fn total_below(&self, node: &Node, weight: fn(&Node) -> usize) -> usize {
        match node.template {
            Some(template) => self.total(template, weight),
            None => weight(node) + node.children.iter().map(|child| self.total_below(child, weight)).sum::<usize>(),
        }
    }

    pub fn expanded_nodes(&self) -> usize {
        self.total(self.templates.len() - 1, |_| 1)
    }

    /// With local templates.
    pub fn in_one_file(&self) -> Files {
        let definitions: String = self.templates.iter().map(|template| self.definition(template, false)).collect();
        vec![("library.ssc".to_owned(), self.delimiter_list("library") + &definitions)]
    }

    /// With global templates. Each file starts by loading those that it names.
    pub fn in_many_files(&self) -> Files {
        let file = |template: &Node| {
            let load = |named| format!("(load \"{}.ssc\")\n", self.name(named));
            let loads: String = template.references().into_iter().map(load).collect();
            let text = format!(
                ";:- STC MsgStruct Version 3.1\n{};- Global Template Reference\n{loads};- End Global Template Reference\n{}",
                self.delimiter_list(&template.name),
                self.definition(template, true)
            );
            (format!("{}.ssc", template.name), text)
        };
        self.templates.iter().map(file).collect()
    }

    fn delimiter_list(&self, name: &str) -> String {
        format!("(define {name}-delm '{})\n", self.delimiters)
    }

    fn definition(&self, template: &Node, is_global: bool) -> String {
        let nodes = self.source(template, is_global, 1);
        format!("(define {}-struct ($resolve-event-definition (quote{nodes})))\n", template.name)
    }

    fn source(&self, node: &Node, is_global: bool, depth: usize) -> String {
        let Node { modifiers, name, kind, counts, .. } = node;
        let attributes = match node.template.map(|template| self.name(template)) {
            Some(template) if is_global => format!("GT{kind} {counts} \"{template}.ssc\" {template}-struct und und"),
            Some(template) => format!("LT{kind} {counts} und {template}-struct und und"),
            None => {
                let tag = node.tag.as_ref().map_or("und".to_owned(), |tag| format!("\"{tag}\""));
                let length = node.length.map_or("und".to_owned(), |length| length.to_string());
                format!("{kind} {counts} {tag} {tag} und {length}")
            }
        };
        let children: String = node.children.iter().map(|child| self.source(child, is_global, depth + 1)).collect();
        format!("\n{}({modifiers}{name} {attributes}{children})", "  ".repeat(depth))
    }
}
