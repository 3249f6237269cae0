//! Paths as values.
//!
//! A path is an event, a shape and some numbers. The shape holds the names and
//! is shared by all paths that differ only in their indices, so names are
//! resolved once for each shape and plan, not once for each use.
#![allow(unsafe_code)]

mod site;

pub use site::{PathPart, PathProfile, PathSite, PathTerm};

use crate::codes::NO_EVENT;
use crate::error::nearest;
use crate::heap::header::{Kind, field};
use crate::profiler::Phase;
use crate::{Error, Foreign, Result, Value, Vm};
use monk_event::{Cause, Event, EventError, Key, Plan, Route, Step};
use monk_syntax::PathLiteral;
use std::cell::{Ref, RefCell};
use std::fmt;
use std::rc::Rc;

/// The most plans for which a shape keeps its route.
const KEPT_ROUTES: usize = 8;
/// The length of a byte range that runs to the end.
pub const TO_THE_END: usize = usize::MAX;

/// A path that was quoted, whose variables have no values until it is evaluated.
pub struct QuotedPath(pub Rc<PathLiteral>);

impl Foreign for QuotedPath {
    fn describe(&self) -> String {
        self.0.to_string()
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum PathKey {
    Name(Rc<str>),
    Position(usize),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct PathStep {
    pub key: PathKey,
    pub indexed: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct PathShape {
    /// The variable that named the event. A partial path has none.
    pub event_name: Option<Rc<str>>,
    pub steps: Vec<PathStep>,
    pub has_range: bool,
}

/// A shape, which the machine keeps once and for good, with its routes.
pub struct SharedShape {
    pub shape: PathShape,
    routes: RefCell<Vec<Route>>,
}

impl SharedShape {
    pub fn index_count(&self) -> usize {
        self.shape.steps.iter().filter(|step| step.indexed).count()
    }

    #[inline]
    pub fn route(&self, plan: &Rc<Plan>) -> monk_event::Result<Ref<'_, Route>> {
        let find = || {
            Ref::filter_map(self.routes.borrow(), |routes| routes.iter().find(|route| Rc::ptr_eq(route.plan(), plan)))
                .ok()
        };
        find().map_or_else(|| self.resolve(plan), Ok)
    }

    #[cold]
    fn resolve(&self, plan: &Rc<Plan>) -> monk_event::Result<Ref<'_, Route>> {
        let steps = self.shape.steps.iter().map(|step| Step {
            key: match &step.key {
                PathKey::Name(name) => Key::Name(name),
                PathKey::Position(position) => Key::Position(*position),
            },
            indexed: step.indexed,
        });
        let route = plan.route(&steps.collect::<Vec<_>>())?;
        let mut routes = self.routes.borrow_mut();
        routes.truncate(KEPT_ROUTES - 1);
        routes.insert(0, route);
        drop(routes);
        Ok(Ref::map(self.routes.borrow(), |routes| &routes[0]))
    }
}

#[derive(Clone, Copy)]
pub struct Path<'a> {
    vm: &'a Vm,
    shared: &'a SharedShape,
    /// The event map, or `#f` for a partial path.
    pub event: Value,
    /// The start and length of its bytes. Without a range they are 0 and `usize::MAX`.
    pub range: (usize, usize),
    /// One for each indexed step.
    pub indices: &'a [usize],
}

impl Vm {
    #[inline(always)]
    pub fn as_path(&self, value: Value) -> Option<Path<'_>> {
        let words = self.words(value, Kind::Path)?;
        // SAFETY: a path never changes, and has the layout of its kind. The machine keeps every shape.
        let (raw, shared) = unsafe {
            let raw: &[usize] = std::slice::from_raw_parts(words.as_ptr().cast(), words.len());
            (raw, &*(raw[field::PATH_SHAPE] as *const SharedShape))
        };
        let (event, range) = (words[field::PATH_EVENT].get(), (raw[field::PATH_START], raw[field::PATH_LENGTH]));
        Some(Path { vm: self, shared, event, range, indices: &raw[field::PATH_INDICES..] })
    }

    /// As [`Self::as_path`], but a quoted path is bound too.
    #[inline(always)]
    pub fn to_path(&self, value: Value) -> Result<Option<Path<'_>>> {
        let is_path = self.header(value).is_some_and(|header| header.is(Kind::Path));
        Ok(self.as_path(if is_path { value } else { self.bind_if_quoted(value)? }))
    }

    #[cold]
    fn bind_if_quoted(&self, value: Value) -> Result<Value> {
        self.as_foreign(value).map_or(Ok(value), |QuotedPath(literal)| self.bind_path(literal))
    }

    /// The path that `literal` stands for when its variables are globals.
    #[cold]
    pub fn bind_path(&self, literal: &Rc<PathLiteral>) -> Result<Value> {
        let global = |name: &str| self.global(name).ok_or_else(|| self.cell(name).unbound());
        let values = literal.variables().iter().map(|variable| global(&variable.name)).collect::<Result<Vec<_>>>()?;
        PathSite::new(literal.clone()).make(self, |position| values[position])
    }

    /// Shows `look` all of `event` as bytes. What does not fit its nodes gets a warning.
    #[inline]
    pub fn write_out<T>(&self, event: &RefCell<Event>, look: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let _phase = self.enter_phase(Phase::Write);
        let mut event = event.borrow_mut();
        let outcome = look(event.bytes()?);
        event.take_loss().map_or(Ok(()), |loss| self.warn(loss))?;
        Ok(outcome)
    }

    fn share_shape(&self, shape: PathShape) -> Rc<SharedShape> {
        let mut shapes = self.shapes.borrow_mut();
        let share = |shape: &PathShape| Rc::new(SharedShape { shape: shape.clone(), routes: RefCell::default() });
        shapes.entry(shape).or_insert_with_key(share).clone()
    }
}

impl<'a> Path<'a> {
    pub fn shape(self) -> &'a PathShape {
        &self.shared.shape
    }

    /// Whether it names an event.
    pub fn is_complete(self) -> bool {
        self.event.is_true()
    }

    pub(crate) fn is_same_place(self, other: Path) -> bool {
        (self.event, &self.shape().steps, self.indices, self.range)
            == (other.event, &other.shape().steps, other.indices, other.range)
    }

    /// Lets `act` work on the node, by its event, its route and its indices. It must not use that event otherwise.
    #[inline(always)]
    pub fn access<T>(self, act: impl FnOnce(&mut Event, &Route, &[usize]) -> monk_event::Result<T>) -> Result<T> {
        let partial = || Error::new(NO_EVENT, format!("{self} is a partial path: it names no event"));
        let mut event = self.vm.as_event(self.event).ok_or_else(partial)?.borrow_mut();
        let route = self.shared.route(event.plan()).map_err(|cause| self.explain(cause))?;
        let outcome = act(&mut event, &route, self.indices)?;
        event.take_loss().map_or(Ok(()), |loss| self.vm.warn(loss))?;
        Ok(outcome)
    }

    /// Shows `look` the text at the path, clipped to its byte range.
    #[inline]
    pub fn read<T>(self, look: impl FnOnce(&[u8]) -> T) -> Result<T> {
        self.access(|event, route, indices| {
            let text = event.read(route, indices)?.get(self.range.0..).unwrap_or_default();
            Ok(look(&text[..text.len().min(self.range.1)]))
        })
    }

    /// Appends `text` to the node, or overwrites the byte range. A write that is cut or dropped gets a warning.
    #[inline]
    pub fn write(self, text: &[u8]) -> Result<()> {
        let (start, length) = self.range;
        if self.vm.strict {
            self.access(|event, route, _| event.check_text(route, text))?;
        }
        let dropped = self.access(|event, route, indices| match self.shape().has_range {
            true => event.overwrite(route, indices, start, (length != TO_THE_END).then_some(length), text),
            false => event.append(route, indices, text),
        })?;
        dropped.map_or(Ok(()), |warning| self.vm.warn(warning))
    }

    #[cold]
    fn explain(self, cause: EventError) -> Error {
        let mut error = Error::from(cause.clone());
        if let Cause::NoSuchChild { step, child, valid, .. } = cause.cause()
            && let Some(name) = nearest(child, valid.iter().map(|name| &**name))
        {
            let mut shape = self.shape().clone();
            shape.steps[*step].key = PathKey::Name(name.into());
            let shared = SharedShape { shape, routes: RefCell::default() };
            error.suggestion = Some(Path { shared: &shared, ..self }.to_string());
        }
        error
    }
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let PathShape { event_name, steps, has_range } = self.shape();
        if let Some(name) = event_name {
            write!(f, "~{name}")?;
        }
        let mut indices = self.indices.iter();
        for (position, step) in steps.iter().enumerate() {
            f.write_str(if position == 0 { "%" } else { "." })?;
            match &step.key {
                PathKey::Name(name) => f.write_str(name)?,
                PathKey::Position(position) => write!(f, "{position}")?,
            }
            if let Some(index) = step.indexed.then(|| indices.next()).flatten() {
                write!(f, "[{index}]")?;
            }
        }
        match self.range {
            _ if !has_range => Ok(()),
            (start, TO_THE_END) => write!(f, ":{start},END"),
            (start, length) => write!(f, ":{start},{length}"),
        }
    }
}
