//! Makes the path that one literal stands for, and remembers what the literal has met.

mod saved;

use super::*;
use crate::heap::header::Header;
use crate::{View, codes};
use monk_syntax::{Key as Written, RangeEnd, Term, name_from_bytes};
use std::cell::Cell;

const BAD_VARIABLE: u16 = 72;
const RANGE_ENDS_BEFORE_START: u16 = 129;
const VARIABLE_NOT_NUMBER: u16 = 187;
const VARIABLE_NOT_INDEX: u16 = 188;
/// The most shapes that one literal keeps at hand.
const KEPT_SHAPES: usize = 16;

#[derive(Debug, Clone, Copy)]
pub enum PathTerm {
    Constant(u32),
    /// The value of this operand.
    Operand(usize),
}

/// What, in order, gives a path its indices or decides its shape.
#[derive(Debug, Clone, Copy)]
pub enum PathPart {
    Index(PathTerm),
    /// This operand holds a name, a position, or a partial path with indices of its own.
    Key(usize),
}

/// A shape that a literal has taken.
#[derive(Clone)]
pub struct PathProfile {
    pub shape: Rc<SharedShape>,
    /// For each key operand: the value if it is a name or a position, else the address of its shape.
    pub keys: Vec<(u64, Option<Rc<SharedShape>>)>,
}

/// The events that a literal has named.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Events {
    #[default]
    None,
    /// Only the one at this address. Rules make their maps once.
    One(usize),
    Many,
}

pub struct PathSite {
    literal: Rc<PathLiteral>,
    pub parts: Vec<PathPart>,
    pub range: Option<(PathTerm, RangeEnd<PathTerm>)>,
    profiles: RefCell<Vec<PathProfile>>,
    plan: RefCell<Option<Rc<Plan>>>,
    has_varied: Cell<bool>,
    events: Cell<Events>,
    pub(crate) runs: Cell<u32>,
    /// Scratch space for the indices.
    indices: RefCell<Vec<u64>>,
}

impl PathSite {
    pub(crate) fn new(literal: Rc<PathLiteral>) -> PathSite {
        let operands = Cell::new(usize::from(literal.event.is_some()));
        let next_operand = || operands.replace(operands.get() + 1);
        let term = |term: &Term| match term {
            Term::Number(number) => PathTerm::Constant(*number),
            Term::Variable(_) => PathTerm::Operand(next_operand()),
        };
        let mut parts = Vec::new();
        for element in &literal.elements {
            parts.extend(matches!(element.key, Written::Variable(_)).then(|| PathPart::Key(next_operand())));
            parts.extend(element.index.as_ref().map(|index| PathPart::Index(term(index))));
        }
        let range = literal.range.as_ref().map(|range| {
            let start = term(&range.start);
            match &range.end {
                RangeEnd::Rest => (start, RangeEnd::Rest),
                RangeEnd::Length(length) => (start, RangeEnd::Length(term(length))),
                RangeEnd::Offset(end) => (start, RangeEnd::Offset(term(end))),
            }
        });
        let (profiles, plan, has_varied, events, runs, indices) = Default::default();
        PathSite { literal, parts, range, profiles, plan, has_varied, events, runs, indices }
    }

    pub fn names_event(&self) -> bool {
        self.literal.event.is_some()
    }

    /// The one shape and plan that it has had, if it has run and they never varied.
    pub fn profile(&self) -> Option<(PathProfile, Option<Rc<Plan>>)> {
        match &**self.profiles.borrow() {
            [only] if !self.has_varied.get() => Some((only.clone(), self.plan.borrow().clone())),
            _ => None,
        }
    }

    /// The address of the one event that it has named, which may no longer exist.
    pub fn only_event(&self) -> Option<usize> {
        if let Events::One(address) = self.events.get() { Some(address) } else { None }
    }

    /// Stops code from counting on [`Self::only_event`]. True if it may have.
    pub(crate) fn doubt_only_event(&self) -> bool {
        matches!(self.events.replace(Events::Many), Events::One(_))
    }

    /// Whether it has had several shapes or plans, so that it will never have a profile.
    pub(crate) fn is_polymorphic(&self) -> bool {
        self.has_varied.get() || self.profiles.borrow().len() > 1
    }

    /// The path, given the values of the literal's variables.
    pub(crate) fn make(&self, vm: &Vm, operand: impl Fn(usize) -> Value) -> Result<Value> {
        let mut event = Value::FALSE;
        if self.names_event() {
            event = operand(0);
            let map = vm.as_event(event).ok_or_else(|| self.bad_variable(vm, NO_EVENT, 0, "an event map", event))?;
            self.note_plan(map.borrow().plan());
            let this = Events::One(map.as_ptr().addr());
            self.events.update(|known| if known == this || known == Events::None { this } else { Events::Many });
        }
        let number = |term| match term {
            PathTerm::Constant(number) => Ok(u64::from(number)),
            PathTerm::Operand(position) => self.index(vm, position, operand(position)),
        };
        let shape = self.shape(vm, &operand)?;
        let mut indices = self.indices.borrow_mut();
        indices.clear();
        let mut range = (0, TO_THE_END as u64);
        for part in &self.parts {
            match *part {
                PathPart::Index(term) => indices.push(number(term)?),
                PathPart::Key(position) => {
                    let Some(inner) = vm.as_path(operand(position)) else { continue };
                    indices.extend(inner.indices.iter().map(|index| *index as u64));
                    range = (inner.range.0 as u64, inner.range.1 as u64);
                    event = if event.is_true() { event } else { inner.event };
                }
            }
        }
        if let Some((start, end)) = &self.range {
            let backwards = || Error::new(RANGE_ENDS_BEFORE_START, "the byte range ends before it starts");
            range.0 = number(*start)?;
            range.1 = match *end {
                RangeEnd::Rest => TO_THE_END as u64,
                RangeEnd::Length(length) => number(length)?,
                RangeEnd::Offset(end) => number(end)?.checked_sub(range.0).ok_or_else(backwards)?,
            };
        }
        let header = Header::new(Kind::Path, 0, field::PATH_INDICES + indices.len());
        Ok(vm.object(header, [event.bits(), shape as u64, range.0, range.1].into_iter().chain(indices.iter().copied())))
    }

    fn note_plan(&self, plan: &Rc<Plan>) {
        let mut known = self.plan.borrow_mut();
        if !Rc::ptr_eq(known.get_or_insert_with(|| plan.clone()), plan) {
            self.has_varied.set(true);
        }
    }

    #[inline]
    fn index(&self, vm: &Vm, position: usize, value: Value) -> Result<u64> {
        if let Some(index @ 0..) = value.as_fixnum() {
            return Ok(index as u64);
        }
        self.has_varied.set(true);
        let code = if vm.to_number(value)?.is_some() { VARIABLE_NOT_INDEX } else { VARIABLE_NOT_NUMBER };
        let index = vm.to_integer(value)?.and_then(|index| u64::try_from(index).ok());
        index.ok_or_else(|| self.bad_variable(vm, code, position, "an integer from 0", value))
    }

    fn key_operands(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().filter_map(|part| if let PathPart::Key(position) = part { Some(*position) } else { None })
    }

    #[inline]
    fn shape(&self, vm: &Vm, operand: &impl Fn(usize) -> Value) -> Result<*const SharedShape> {
        let identity = |position| {
            let value: Value = operand(position);
            vm.as_path(value).map_or(value.bits(), |path| std::ptr::from_ref(path.shared) as u64)
        };
        let fits = |profile: &&PathProfile| {
            profile.keys.iter().zip(self.key_operands()).all(|((key, inner), position)| {
                *key == identity(position) && inner.is_some() == operand(position).is_on_heap()
            })
        };
        let known = self.profiles.borrow().iter().find(fits).map(|profile| Rc::as_ptr(&profile.shape));
        known.map_or_else(|| self.learn_shape(vm, operand), Ok)
    }

    #[cold]
    fn learn_shape(&self, vm: &Vm, operand: &dyn Fn(usize) -> Value) -> Result<*const SharedShape> {
        let event_name = self.literal.event.as_ref().map(|event| event.name.clone());
        let mut shape = PathShape { event_name, steps: Vec::new(), has_range: self.range.is_some() };
        let mut key_operands = self.key_operands();
        // A string can change, so a shape that came from one cannot be recognised again.
        let mut keys = Some(Vec::new());
        for element in &self.literal.elements {
            let indexed = element.index.is_some();
            let key = match &element.key {
                Written::Name(name) => PathKey::Name(name.clone()),
                Written::Position(position) => PathKey::Position(*position as usize),
                Written::Variable(_) => {
                    let position = key_operands.next().unwrap_or_default();
                    let value = operand(position);
                    if let Some(inner) = vm.as_path(value) {
                        let shared = vm.share_shape(inner.shape().clone());
                        keys.iter_mut().for_each(|keys| keys.push((Rc::as_ptr(&shared) as u64, Some(shared.clone()))));
                        splice(&mut shape, inner.shape(), indexed)?;
                        continue;
                    }
                    keys = keys.filter(|_| !value.is_on_heap());
                    keys.iter_mut().for_each(|keys| keys.push((value.bits(), None)));
                    self.key(vm, position, value)?
                }
            };
            shape.steps.push(PathStep { key, indexed });
        }
        let shape = vm.share_shape(shape);
        let (address, mut profiles) = (Rc::as_ptr(&shape), self.profiles.borrow_mut());
        match keys {
            Some(keys) if profiles.len() < KEPT_SHAPES => profiles.push(PathProfile { shape, keys }),
            _ => self.has_varied.set(true),
        }
        Ok(address)
    }

    fn key(&self, vm: &Vm, position: usize, value: Value) -> Result<PathKey> {
        match (vm.to_integer(value)?.map(usize::try_from), vm.view(value)) {
            (Some(Ok(number)), _) => Ok(PathKey::Position(number)),
            (None, View::Symbol(name)) => Ok(PathKey::Name(vm.name_of(name))),
            (None, View::String(name)) => Ok(PathKey::Name(name_from_bytes(name).into())),
            _ => Err(self.bad_variable(vm, BAD_VARIABLE, position, "a position, a name or a path", value)),
        }
    }

    #[cold]
    fn bad_variable(&self, vm: &Vm, code: u16, position: usize, wanted: &str, found: Value) -> Error {
        let name = &self.literal.variables()[position].name;
        let found = if found.as_fixnum().is_some_and(|int| int < 0) { "a negative one" } else { vm.describe(found) };
        Error::new(code, format!("{name} in this path must be {wanted}, not {found}"))
    }
}

/// Adds the steps of `inner`. With `indexed`, the literal gives an index to the last of them.
fn splice(shape: &mut PathShape, inner: &PathShape, indexed: bool) -> Result<()> {
    shape.event_name = shape.event_name.take().or_else(|| inner.event_name.clone());
    shape.has_range |= inner.has_range;
    shape.steps.extend_from_slice(&inner.steps);
    match shape.steps.last_mut() {
        _ if !indexed => {}
        Some(last) if !last.indexed && !inner.steps.is_empty() => last.indexed = true,
        _ => return Err(Error::new(codes::NOT_PATH, "the path in this variable cannot take another index")),
    }
    Ok(())
}
