//! The shapes and bodies that no definition spells: undefined nodes, and the elements of arrays.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use crate::boundary::{Boundary, Extent};
use crate::definition::{Form, UNBOUNDED};
use crate::delimiter_list::DelimiterList;
use crate::fence::{Ending, Fence};
use crate::shape::{Body, Facts, Shape};

/// The shape of an undefined node on each level.
pub(super) fn undefined_nodes(list: &DelimiterList, streams_all: bool) -> Vec<Rc<Shape>> {
    let mut undefined: Vec<Rc<Shape>> = Vec::new();
    for (level, entry) in list.levels.iter().enumerate().rev() {
        let body = undefined.last().map(|below| Rc::new(finished(empty_body(list, level + 1, Some(below)))));
        let mut shape = Shape { body, ..Shape::undefined(entry.fence.clone()) };
        if let Some(array) = &entry.array {
            (shape.form, shape.max, shape.boundary.repetition) = (Form::Array, UNBOUNDED, Some(array.clone()));
            if streams_all || !entry.is_simple() {
                stream_repetitions(&mut shape, array, level);
            }
        }
        undefined.push(Rc::new(shape));
    }
    undefined.reverse();
    undefined
}

/// Makes an array a node with one child, its element, which is fenced by `array` and repeats.
pub(super) fn stream_repetitions(shape: &mut Shape, array: &Rc<Fence>, level: usize) {
    let boundary =
        Boundary { yields: shape.boundary.yields, ..Boundary::new(shape.boundary.extent, Some(array.clone())) };
    // An empty first repetition is no gap: it must pass the tag like any other.
    let min = shape.min.max(shape.tagged.into());
    let element = Shape { name: "".into(), form: Form::Delimited, min, boundary, ..shape.clone() };
    let elements = Body {
        children: vec![Rc::new(element)],
        undefined: Some(Rc::new(Shape::undefined(array.clone()))),
        streamed: true,
        ..bare_body(level)
    };
    shape.boundary.elements = Some(Rc::new(finished(elements)));
    shape.boundary.extent = Extent::ChildrenAndRest;
}

pub(super) fn empty_body(list: &DelimiterList, level: usize, undefined: Option<&Rc<Shape>>) -> Body {
    let entry = list.levels.get(level);
    Body {
        undefined: undefined.cloned(),
        ending: entry.map_or(Ending::Separator, |entry| entry.fence.attributes.ending),
        streamed: entry.is_none_or(|entry| !entry.is_simple()),
        ..bare_body(level)
    }
}

fn bare_body(level: usize) -> Body {
    Body {
        children: Vec::new(),
        undefined: None,
        level,
        ending: Ending::Separator,
        streamed: false,
        any_order: false,
        exact: false,
        variety: (0, UNBOUNDED),
        facts: Facts::default(),
        usual_width: Cell::new(0),
        check: OnceCell::new(),
        split: OnceCell::new(),
    }
}

pub(super) fn finished(body: Body) -> Body {
    Body { facts: body.derive_facts(), usual_width: Cell::new(body.children.len()), ..body }
}
