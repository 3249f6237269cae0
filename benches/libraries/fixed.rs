//! A library like a set of COBOL copybooks: blocks, sections and records, under a root that is any one record.

use super::templates::{Library, Node, TemplateId};
use super::{Choice, Job};
use fastrand::Rng;

const BLOCKS: usize = 150;
const SECTIONS: usize = 200;
const RECORDS: usize = 400;
/// Of a record's type, and of the field that ends each block.
const KEY_LENGTH: usize = 4;

fn field(name: impl Into<String>, length: usize) -> Node {
    Node { length: Some(length), ..Node::new(name, "OF", "1 1") }
}

/// `count` references to `templates`, of which the last is called `last`.
fn parts(dice: &mut Rng, templates: &[TemplateId], count: usize) -> Vec<Node> {
    let names = (1..count).map(|number| format!("part_{number}")).chain(["last".to_owned()]);
    names.map(|name| Node::new(name, "F", "1 1").like(templates[dice.usize(..templates.len())])).collect()
}

pub fn job(events: usize) -> Job {
    let (mut library, mut dice) = (Library::new(r#"(("\n"))"#), Rng::with_seed(1));
    let mut add = |prefix: &str, count: usize, children: &dyn Fn(&mut Rng, &str) -> Vec<Node>| -> Vec<TemplateId> {
        let names = (0..count).map(|number| format!("{prefix}{number:03}"));
        names.map(|name| library.add(Node::new(&name, "OF", "1 1").with(children(&mut dice, &name)))).collect()
    };
    let blocks = add("B", BLOCKS, &|dice, _| {
        let fields = (1..dice.usize(4..14)).map(|number| field(format!("field_{number}"), dice.usize(1..4)));
        fields.chain([field("last", KEY_LENGTH)]).collect()
    });
    let sections = add("S", SECTIONS, &|dice, _| parts(dice, &blocks, 10));
    let records = add("R", RECORDS, &|dice, name| {
        [field("type", KEY_LENGTH).tagged(name)].into_iter().chain(parts(dice, &sections, 16)).collect()
    });
    let choices = records.iter().map(|&record| Node::new(library.name(record), "F", "0 1").like(record));
    library.add_root("AF", choices.collect());

    let choice = |record: TemplateId| {
        let name = library.name(record).to_owned();
        let filler = ".".repeat(library.total(record, |node| node.length.unwrap_or(0)) - 2 * KEY_LENGTH);
        let start = name.clone() + &filler;
        Choice { name, path: "last.last.last".to_owned(), event: Box::new(move |value| format!("{start}{value}\n")) }
    };
    Job::new(&library, library.in_one_file(), &[0, RECORDS / 2, RECORDS - 1].map(|at| choice(records[at])), events)
}
