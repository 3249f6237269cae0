//! Lists an event's definition and data for people, in the fields that e*Gate shows.
//!
//! Lines are handed over one by one, since a library of templates may expand to very many.

use std::rc::Rc;

use monk_syntax::write_string_literal;

use super::Event;
use crate::boundary::Extent;
use crate::definition::{Form, UNBOUNDED};
use crate::delimiters::all_from_level;
use crate::error::EventError;
use crate::fence::Source;
use crate::route::{Key, Step};
use crate::shape::Shape;

const DEFINITION_KEY: &str = "((Modifiers):Name:Type:MinRep:MaxRep:Tag:Def:Offset:(Length|Encoding):Delim:BitFlags)";
const DATA_KEY: &str = "(Depth:Length:Children:FLAGS(Rep,Data,ChildData))";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    Definition,
    Data,
    /// The data, with the definition of its node above each line.
    Both,
    /// The name and size of each node that has data, and none of the data.
    Sizes,
}

struct Lister<'a, E> {
    event: &'a mut Event,
    listing: Listing,
    sink: &'a mut dyn FnMut(&[u8]) -> Result<(), E>,
    /// The path to the node that is being listed.
    steps: Vec<Step<'static>>,
    indices: Vec<usize>,
}

impl Event {
    /// Gives `sink` each line, with its line feed.
    pub fn list<E: From<EventError>>(
        &mut self,
        listing: Listing,
        sink: &mut dyn FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let root = self.plan.root.clone();
        let mut lister = Lister { event: self, listing, sink, steps: Vec::new(), indices: Vec::new() };
        if listing == Listing::Sizes {
            return lister.data(0);
        }
        if listing != Listing::Data {
            lister.line(0, &[DEFINITION_KEY.as_bytes()])?;
        }
        if listing == Listing::Definition {
            return lister.definition(&root, true, 0, 0);
        }
        lister.line(0, &[DATA_KEY.as_bytes()])?;
        lister.data(0)
    }
}

impl<E: From<EventError>> Lister<'_, E> {
    fn line(&mut self, depth: usize, parts: &[&[u8]]) -> Result<(), E> {
        (self.sink)(&[" ".repeat(2 * depth).as_bytes(), &parts.concat(), b"\n"].concat())
    }

    /// The parentheses of a node enclose its children, so the last line of all `closes` those of some ancestors.
    fn definition(&mut self, shape: &Shape, is_defined: bool, depth: usize, closes: usize) -> Result<(), E> {
        let undefined = shape.body.as_ref().and_then(|body| body.undefined.as_ref()).filter(|_| shape.is_delimited());
        let below: &[Rc<Shape>] = match shape.children() {
            [] => undefined.map_or(&[], std::slice::from_ref),
            children => children,
        };
        let end = if below.is_empty() { ")".repeat(closes + 1) } else { String::new() };
        self.line(depth, &[b"(", &fields(shape, is_defined), end.as_bytes()])?;
        for (number, child) in below.iter().enumerate() {
            let closes = if number + 1 == below.len() { closes + 1 } else { 0 };
            self.definition(child, !shape.children().is_empty(), depth + 1, closes)?;
        }
        Ok(())
    }

    /// Lists the child at `position` of the node that the path has reached, and its repetitions.
    fn data(&mut self, position: usize) -> Result<(), E> {
        self.steps.push(Step { key: Key::Position(position), indexed: false });
        let all = self.event.plan.route(&self.steps)?;
        let (count, depth) = (self.event.count_repetitions(&all, &self.indices)?, 2 * self.indices.len());
        let (shape, is_defined) = (&all.last().shape, all.last().defined);
        if count > 0 {
            let text = self.event.read(&all, &self.indices)?.to_vec();
            self.data_line((shape, is_defined), depth, count, &text)?;
        }
        self.steps[depth / 2].indexed = true;
        let one = self.event.plan.route(&self.steps)?;
        for index in 0..count {
            self.indices.push(index);
            let text = self.event.read(&one, &self.indices)?.to_vec();
            let counts =
                if self.is_leaf(shape, &text) { Vec::new() } else { self.event.child_counts(&one, &self.indices)? };
            self.data_line((shape, is_defined), depth + 1, counts.iter().filter(|count| **count > 0).count(), &text)?;
            (0..counts.len()).try_for_each(|position| self.data(position))?;
            self.indices.pop();
        }
        self.steps.pop();
        Ok(())
    }

    fn is_leaf(&self, shape: &Shape, text: &[u8]) -> bool {
        let mut levels = self.event.delimiters.iter().zip(&shape.body).filter(|_| shape.is_delimited());
        shape.children().is_empty()
            && levels.all(|(delimiters, body)| delimiters.up_to(text, all_from_level(body.level)).len() == text.len())
    }

    /// Even depths are nodes, and odd ones their repetitions.
    fn data_line(
        &mut self,
        (shape, is_defined): (&Shape, bool),
        depth: usize,
        below: usize,
        text: &[u8],
    ) -> Result<(), E> {
        if self.listing == Listing::Sizes {
            let line = format!("{}: {} bytes", shape.name, text.len());
            return if depth % 2 == 1 { self.line(depth / 2, &[line.as_bytes()]) } else { Ok(()) };
        }
        if self.listing == Listing::Both {
            self.line(depth, &[b"(", &fields(shape, is_defined), b")"])?;
        }
        let flags = words([(depth % 2 == 1, "R"), (true, "D"), (below > 0, "B")]).concat();
        self.line(depth, &[format!("({depth}:{}:{below}:{flags}) :", text.len()).as_bytes(), text])
    }
}

fn words<const N: usize>(choices: [(bool, &'static str); N]) -> Vec<&'static str> {
    choices.into_iter().filter_map(|(holds, word)| holds.then_some(word)).collect()
}

fn quoted(text: Option<&[u8]>) -> Vec<u8> {
    let mut literal = Vec::new();
    text.inspect(|text| write_string_literal(text, &mut literal));
    literal
}

/// The fields that [`DEFINITION_KEY`] names.
fn fields(shape: &Shape, is_defined: bool) -> Vec<u8> {
    let (boundary, body) = (&shape.boundary, shape.body.as_deref().filter(|body| !body.children.is_empty()));
    let (fence, any_order) = (boundary.fence.as_deref(), body.is_some_and(|body| body.any_order));
    let own_test = shape.tests.first().filter(|test| test.own_tag().is_some());
    let modifiers = words([
        (fence.is_some_and(|fence| fence.begins().next().is_some()), "Bd"),
        (body.is_some_and(|body| body.exact), "Ex"),
        (body.is_some_and(|body| body.variety != (0, UNBOUNDED)), "NofN"),
        (own_test.is_some_and(|test| test.is_inverted()), "Nt"),
        (boundary.yields, "Pp"),
        (boundary.scavenger.as_ref().is_some_and(|scavenger| scavenger.is_written), "Sc"),
        (boundary.scavenger.as_ref().is_some_and(|scavenger| !scavenger.is_written), "ScN"),
    ]);
    let form = match shape.form {
        Form::Array if is_defined => "NA",
        Form::Delimited | Form::Array => "N",
        Form::Set => "S",
        Form::Fixed => "F",
    };
    let count = |count: u32| if count == UNBOUNDED { "INF".to_owned() } else { count.to_string() };
    let (min, max) = if is_defined { (shape.min, shape.max) } else { (1, 1) };
    let order = if any_order { 'A' } else { 'O' };
    let head = format!("({}):{}:{order}{form}:{}:{}", modifiers.join(" "), shape.name, count(min), count(max));
    let (offset, length) = match boundary.extent {
        _ if !is_defined => (0, "0".to_owned()),
        extent => (boundary.offset.map_or(-1, i64::from), length(extent)),
    };
    let delimiter = match fence.and_then(|fence| fence.ends().next()) {
        Some(Source::InData { offset, length }) => format!("({offset} {length})").into_bytes(),
        end => quoted(end.and_then(Source::literal)),
    };
    let flags = words([
        (!is_defined, "Bdm"),
        (shape.distinctive, "Su"),
        (!shape.distinctive && shape.min > 0, "RNu"),
        (!shape.distinctive && shape.min == 0, "Nu"),
        (body.is_some(), "Dc"),
        (any_order, "Ao"),
    ]);
    let (tag, default) = (quoted(own_test.and_then(|test| test.own_tag())), quoted(shape.default.as_deref()));
    let extent = format!("{offset}:({length})");
    [head.as_bytes(), &tag, &default, extent.as_bytes(), &delimiter, flags.join(",").as_bytes()].join(&b':')
}

/// As a definition would give it.
fn length(extent: Extent) -> String {
    match extent {
        Extent::Exactly(length) => length.to_string(),
        Extent::BeforeEnd(length) => format!("-{length}"),
        Extent::Encoded { position, size } => format!("{position} {size}"),
        Extent::Tag => "0".to_owned(),
        Extent::Delimiter | Extent::ChildrenAndRest | Extent::Children => "-1".to_owned(),
    }
}
