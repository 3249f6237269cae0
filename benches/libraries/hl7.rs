//! A library like HL7's: data types, segments, groups and messages, under a root that is any one message.

use super::templates::{Library, Node, TemplateId};
use super::{Choice, Files, Job};
use fastrand::Rng;
use std::ops::Range;

const DELIMITERS: &str = r#"(("\r" endofrec) ("|" separator) ("~" array) ("^" separator) ("&" separator))"#;
const SIMPLE_TYPES: usize = 40;
const COMPOSITE_TYPES: usize = 80;
/// Each of the first leads one group and stands nowhere else, so that a feed has one reading.
const SEGMENTS: usize = 250;
const GROUPS: usize = 120;
const MESSAGES: usize = 200;

struct Builder {
    library: Library,
    dice: Rng,
}

pub struct Templates {
    pub library: Library,
    pub messages: Vec<TemplateId>,
    /// For each message, its last group and the segment that leads that.
    endings: Vec<[TemplateId; 2]>,
}

pub fn templates() -> Templates {
    let mut builder = Builder { library: Library::new(DELIMITERS), dice: Rng::with_seed(1) };
    let simple = builder.add(SIMPLE_TYPES, |builder, number| builder.data_type(format!("ST{number}"), 2..6, &[]));
    let types =
        builder.add(COMPOSITE_TYPES, |builder, number| builder.data_type(format!("CT{number}"), 4..15, &simple));
    let segments = builder.add(SEGMENTS, |builder, number| builder.segment(&segment_id(number), &types));
    let (leaders, others) = segments.split_at(GROUPS);
    let inner = builder.add(GROUPS / 2, |builder, number| builder.group(leaders[number], others, &[]));
    let outer = builder.add(GROUPS / 2, |builder, number| builder.group(leaders[inner.len() + number], others, &inner));
    let last_group = |message: usize| outer[message % outer.len()];
    let messages =
        builder.add(MESSAGES, |builder, number| builder.message(number, &types, others, &inner, last_group(number)));

    let mut library = builder.library;
    let choices = messages.iter().map(|&message| Node::new(library.name(message), "S", "0 1").like(message));
    library.add_root("AN", choices.collect());
    let ending = |message| [last_group(message), leaders[inner.len() + message % outer.len()]];
    Templates { library, messages, endings: (0..MESSAGES).map(ending).collect() }
}

pub fn job(events: usize, files: fn(&Library) -> Files) -> Job {
    let Templates { library, messages, endings } = templates();
    let choice = |message: usize| {
        let name = library.name(messages[message]).to_owned();
        let [group, leader] = endings[message].map(|template| library.name(template).to_owned());
        let path = format!("{group}[1].{leader}.{leader}-1-field.value.component_2");
        let header = format!("MSH|^~\\&|LAB|GENERAL|HUB|GENERAL|20260112||{name}|1|P|2.5.1");
        let event = move |value: &str| format!("{header}\r{leader}|a^b\r{leader}|c^{value}^d|e\r");
        Choice { name, path, event: Box::new(event) }
    };
    Job::new(&library, files(&library), &[0, MESSAGES / 2, MESSAGES - 1].map(choice), events)
}

fn segment_id(number: usize) -> String {
    format!("{}{:02}", char::from(b'A' + (number / 100) as u8), number % 100)
}

impl Builder {
    fn add(&mut self, count: usize, template: impl Fn(&mut Self, usize) -> Node) -> Vec<TemplateId> {
        let add = |number| {
            let template = template(self, number);
            self.library.add(template)
        };
        (0..count).map(add).collect()
    }

    /// `node`, holding one of `types` if there are any.
    fn typed(&mut self, node: Node, types: &[TemplateId]) -> Node {
        node.with(self.dice.choice(types).map(|&data_type| Node::new("value", "S", "1 1").like(data_type)))
    }

    fn data_type(&mut self, name: String, sizes: Range<usize>, types: &[TemplateId]) -> Node {
        let components = (1..=self.dice.usize(sizes)).map(|number| {
            let component = Node::new(format!("component_{number}"), "ON", "0 1");
            if number % 3 == 0 { self.typed(component, types) } else { component }
        });
        Node::new(name, "OS", "1 1").with(components)
    }

    fn segment(&mut self, id: &str, types: &[TemplateId]) -> Node {
        let fields = (1..=self.dice.usize(9..40)).map(|number| {
            let (kind, counts) = if number % 5 == 0 { ("ONA", "0 INF") } else { ("ON", "0 1") };
            let field = Node::new(format!("{id}-{number}-field"), kind, counts);
            if number % 3 == 1 { self.typed(field, types) } else { field }
        });
        Node::new(id, "ON", "1 1").with([Node::new("segment_ID", "ON", "1 1").tagged(id)].into_iter().chain(fields))
    }

    /// Optional references to different ones of `templates`.
    fn some(&mut self, templates: &[TemplateId], sizes: Range<usize>, kind: &'static str) -> Vec<Node> {
        let count = self.dice.usize(sizes);
        let reference = |&template: &TemplateId| {
            let counts = if template % 2 == 0 { "0 1" } else { "0 INF" };
            Node::new(self.library.name(template), kind, counts).like(template)
        };
        self.dice.choose_multiple(templates, count).into_iter().map(reference).collect()
    }

    fn group(&mut self, leader: TemplateId, segments: &[TemplateId], groups: &[TemplateId]) -> Node {
        let name = self.library.name(leader).to_owned();
        let mut members = vec![Node::new(&name, "N", "1 1").like(leader)];
        members.extend(self.some(segments, 1..5, "N"));
        members.extend(self.some(groups, 1..3, "S"));
        Node::new(format!("{name}_group"), "OS", "1 1").with(members)
    }

    /// Its own MSH has its name as the tag of the message type.
    fn message(
        &mut self,
        number: usize,
        types: &[TemplateId],
        segments: &[TemplateId],
        groups: &[TemplateId],
        last_group: TemplateId,
    ) -> Node {
        let (name, mut header) = (format!("M{number:03}"), self.segment("MSH", types));
        header.children[8] = Node::new("message_type", "ON", "1 1").tagged(&name);
        // Were the fields before it optional, the tag could match any of them.
        header.children[..8].iter_mut().for_each(|field| (field.kind, field.counts) = ("ON", "1 1"));
        let mut members = vec![header];
        members.extend(self.some(segments, 2..8, "N"));
        members.extend(self.some(groups, 0..3, "S"));
        members.push(Node::new(self.library.name(last_group), "S", "1 INF").like(last_group));
        Node::new(name, "OS", "1 1").with(members)
    }
}
