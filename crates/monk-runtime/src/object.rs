//! Making objects, and looking into them. `heap::header` has their layouts.
//!
//! Every `unsafe` block here rests on one fact: a value that the program can
//! reach points to a whole object of the kind that its tag and header name, and
//! objects do not move while the machine is borrowed.
#![allow(unsafe_code)]

use crate::builtin::Builtin;
use crate::code::Procedure;
use crate::heap::MIN_WORDS;
use crate::heap::header::{Header, Kind, field};
use crate::value::tag;
use crate::{Char, Error, Number, Path, Result, Symbol, Value, Vm, codes};
use monk_event::Event;
use monk_ir::Type;
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::RangeInclusive;
use std::rc::Rc;

/// About how many words an event map and a small foreign object hold.
const EVENT_WEIGHT: usize = 4096;
const FOREIGN_WEIGHT: usize = 64;

/// A Rust object as a Monk value. It is dropped some time after it becomes garbage, and must hold no [`Value`].
pub trait Foreign: Any {
    /// How it is displayed.
    fn describe(&self) -> String;

    /// The size of any large data that it holds when it is made, so that it is collected the sooner.
    fn held_bytes(&self) -> usize {
        0
    }

    /// The built-in that a call of this object runs, with the object before the arguments. It need be in no table.
    fn called_through(&self) -> Option<&'static Builtin> {
        None
    }

    /// How many arguments it takes, if it can be called and is to count as a procedure.
    fn arity(&self) -> Option<RangeInclusive<usize>> {
        None
    }
}

pub enum View<'a> {
    Int(i64),
    Real(f64),
    Bool(bool),
    Char(Char),
    Null,
    Symbol(Symbol),
    Keyword(Symbol),
    Pair(Pair<'a>),
    String(&'a [u8]),
    Vector(Vector<'a>),
    Procedure,
    Path(Path<'a>),
    Event(&'a RefCell<Event>),
    Foreign(&'a dyn Foreign),
    Unspecified,
    Unbound,
}

#[derive(Clone, Copy)]
pub struct Pair<'a> {
    fields: &'a [Cell<Value>; 2],
    pub value: Value,
}

impl Pair<'_> {
    #[inline]
    pub fn car(self) -> Value {
        self.fields[0].get()
    }

    #[inline]
    pub fn cdr(self) -> Value {
        self.fields[1].get()
    }

    /// This does not check that the pair [is mutable](Vm::is_mutable).
    pub fn set_car(self, vm: &Vm, value: Value) {
        vm.heap.store(&self.fields[0], value);
    }

    pub fn set_cdr(self, vm: &Vm, value: Value) {
        vm.heap.store(&self.fields[1], value);
    }
}

#[derive(Clone, Copy)]
pub struct Vector<'a> {
    items: &'a [Cell<Value>],
    pub value: Value,
}

impl Vector<'_> {
    pub fn length(self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<Value> {
        self.items.get(index).map(Cell::get)
    }

    /// `None` if there is no such item. This does not check that the vector [is mutable](Vm::is_mutable).
    #[inline]
    pub fn set(self, vm: &Vm, index: usize, value: Value) -> Option<()> {
        self.items.get(index).map(|slot| vm.heap.store(slot, value))
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator {
        self.items.iter().map(Cell::get)
    }
}

/// The size of an object of `words` words after `fixed` ones, if an object can be that large.
#[inline]
pub(crate) fn checked_size(fixed: usize, words: usize) -> Result<usize> {
    let size = words.checked_add(fixed).filter(|size| *size <= Header::MAX_WORDS);
    size.ok_or_else(|| Error::new(codes::TOO_LARGE, "the result would be larger than 8 GiB"))
}

impl Vm {
    #[inline]
    pub(crate) fn header(&self, value: Value) -> Option<Header> {
        // SAFETY: an object starts with its header.
        (value.bits() & tag::MASK == tag::OBJECT).then(|| unsafe { *value.address().cast() })
    }

    /// The words of an object of that kind, from its header on. Only some of them are values.
    #[inline]
    pub(crate) fn words(&self, value: Value, kind: Kind) -> Option<&[Cell<Value>]> {
        let header = self.header(value).filter(|header| header.is(kind))?;
        // SAFETY: the header gives the size of the object.
        Some(unsafe { std::slice::from_raw_parts(value.address().cast(), header.words()) })
    }

    /// An object whose fields, all that the header counts, are `fields`.
    #[inline]
    pub(crate) fn object(&self, header: Header, fields: impl IntoIterator<Item = u64>) -> Value {
        let words = header.words().max(MIN_WORDS);
        let start = self.heap.allocate(words).cast::<u64>();
        let mut fields = fields.into_iter();
        // SAFETY: this fills exactly the words that were allocated.
        unsafe {
            start.write(header.0);
            (1..words).for_each(|index| start.add(index).write(fields.next().unwrap_or(0)));
        }
        Value::tagged(start.cast(), tag::OBJECT)
    }

    #[inline]
    pub fn cons(&self, car: Value, cdr: Value) -> Value {
        let start = self.heap.allocate(2);
        // SAFETY: two words were allocated.
        unsafe { start.cast::<[Value; 2]>().write([car, cdr]) }
        Value::tagged(start, tag::PAIR)
    }

    #[inline]
    pub fn as_pair(&self, value: Value) -> Option<Pair<'_>> {
        let is_pair = value.bits() & tag::PAIR_MASK == tag::PAIR;
        // SAFETY: a pair is two values.
        is_pair.then(|| Pair { fields: unsafe { &*value.address().cast() }, value })
    }

    #[inline]
    pub fn int(&self, int: i64) -> Value {
        Value::fixnum(int).unwrap_or_else(|| self.object(Header::new(Kind::Wide, 0, 2), [int as u64]))
    }

    #[inline]
    pub fn real(&self, real: f64) -> Value {
        self.object(Header::new(Kind::Real, 0, 2), [real.to_bits()])
    }

    /// The number that `value` is. [`Self::to_number`] also reads strings and paths.
    #[inline]
    pub fn as_number(&self, value: Value) -> Option<Number> {
        let bits = |kind| Some(self.words(value, kind)?[field::CONTENTS].get().bits());
        (value.as_fixnum().map(Number::Int))
            .or_else(|| bits(Kind::Real).map(|bits| Number::Real(f64::from_bits(bits))))
            .or_else(|| bits(Kind::Wide).map(|bits| Number::Int(bits as i64)))
    }

    pub fn vector(&self, items: impl ExactSizeIterator<Item = Value>) -> Result<Value> {
        let words = checked_size(field::ITEMS, items.len())?;
        Ok(self.object(Header::new(Kind::Vector, 0, words), items.map(Value::bits)))
    }

    #[inline]
    pub fn as_vector(&self, value: Value) -> Option<Vector<'_>> {
        Some(Vector { items: &self.words(value, Kind::Vector)?[field::ITEMS..], value })
    }

    /// Turns a new pair, string or vector into a literal.
    pub(crate) fn freeze(&self, value: Value) -> Value {
        let Some(header) = self.header(value) else { return Value::tagged(value.address(), tag::LITERAL_PAIR) };
        self.set_detail(value, header.detail() | Header::LITERAL);
        value
    }

    /// Changes the detail of a string or vector.
    #[inline]
    pub(crate) fn set_detail(&self, value: Value, detail: u16) {
        let header = self.header(value).expect("only objects have details");
        // SAFETY: an object starts with its header, of which the kind and the size stay.
        unsafe { *value.address().cast() = header.with_detail(detail) }
    }

    /// Whether a pair, string or vector may be changed, which a literal may not.
    #[inline]
    pub fn is_mutable(&self, value: Value) -> bool {
        let is_plain_pair = value.bits() & tag::MASK == tag::PAIR;
        self.header(value).map_or(is_plain_pair, |header| header.detail() & Header::LITERAL == 0)
    }

    pub(crate) fn new_box(&self, contents: Value) -> Value {
        self.object(Header::new(Kind::Box, 0, 2), [contents.bits()])
    }

    #[inline]
    pub(crate) fn box_contents(&self, value: Value) -> &Cell<Value> {
        &self.words(value, Kind::Box).expect("the IR uses only boxes as boxes")[field::CONTENTS]
    }

    pub(crate) fn closure(&self, procedure: &Procedure, captures: impl Iterator<Item = Value>) -> Value {
        let address = std::ptr::from_ref(procedure) as u64;
        self.object(procedure.header, std::iter::once(address).chain(captures.map(Value::bits)))
    }

    pub(crate) fn closure_field(&self, closure: Value, field: usize) -> Value {
        self.words(closure, Kind::Closure).expect("only plain closures are inlined")[field].get()
    }

    /// The procedure of a closure.
    #[inline]
    pub fn procedure_of(&self, value: Value) -> Option<&Procedure> {
        self.header(value).filter(|header| header.is_closure())?;
        // SAFETY: a closure keeps the unit that holds its procedure.
        Some(unsafe { &**value.address().add(field::PROCEDURE).cast::<*const Procedure>() })
    }

    #[inline]
    pub fn is_procedure(&self, value: Value) -> bool {
        value.as_builtin().is_some() || self.procedure_of(value).is_some() || self.foreign_arity(value).is_some()
    }

    #[inline(never)]
    pub(crate) fn foreign_arity(&self, value: Value) -> Option<RangeInclusive<usize>> {
        self.as_any_foreign(value)?.arity()
    }

    pub fn event(&self, event: Event) -> Value {
        let plan = Rc::as_ptr(event.plan()) as u64;
        let cell = Rc::new(RefCell::new(event));
        let value = self.object(Header::new(Kind::Event, 0, 4), [Rc::as_ptr(&cell) as u64, cell.as_ptr() as u64, plan]);
        self.guide_map(&cell);
        self.heap.own(value, cell, EVENT_WEIGHT);
        value
    }

    /// An event map. It must keep its plan.
    #[inline]
    pub fn as_event(&self, value: Value) -> Option<&RefCell<Event>> {
        let address = self.words(value, Kind::Event)?[field::CONTENTS].get().bits();
        // SAFETY: the heap owns the event for as long as this object lives.
        Some(unsafe { &*(address as *const RefCell<Event>) })
    }

    pub fn foreign(&self, object: impl Foreign) -> Value {
        let weight = FOREIGN_WEIGHT + object.held_bytes() / size_of::<Value>();
        let object: Rc<Box<dyn Foreign>> = Rc::new(Box::new(object));
        let value = self.object(Header::new(Kind::Foreign, 0, 2), [Rc::as_ptr(&object) as u64]);
        self.heap.own(value, object, weight);
        value
    }

    pub(crate) fn as_any_foreign(&self, value: Value) -> Option<&dyn Foreign> {
        let address = self.words(value, Kind::Foreign)?[field::CONTENTS].get().bits();
        // SAFETY: the heap owns the box for as long as this object lives.
        Some(unsafe { &**(address as *const Box<dyn Foreign>) })
    }

    pub fn as_foreign<T: Foreign>(&self, value: Value) -> Option<&T> {
        (self.as_any_foreign(value)? as &dyn Any).downcast_ref()
    }

    pub fn view(&self, value: Value) -> View<'_> {
        let number = |number| match number {
            Number::Int(int) => View::Int(int),
            Number::Real(real) => View::Real(real),
        };
        (self.as_number(value).map(number))
            .or_else(|| self.as_pair(value).map(View::Pair))
            .or_else(|| self.as_string(value).map(View::String))
            .or_else(|| value.as_symbol().map(View::Symbol))
            .or_else(|| value.as_char().map(View::Char))
            .or_else(|| value.as_keyword().map(View::Keyword))
            .or_else(|| self.as_vector(value).map(View::Vector))
            .or_else(|| self.is_procedure(value).then_some(View::Procedure))
            .or_else(|| self.as_path(value).map(View::Path))
            .or_else(|| self.as_event(value).map(View::Event))
            .or_else(|| self.as_any_foreign(value).map(View::Foreign))
            .unwrap_or(match value {
                Value::FALSE | Value::TRUE => View::Bool(value.is_true()),
                Value::NULL => View::Null,
                Value::UNBOUND => View::Unbound,
                _ => View::Unspecified,
            })
    }

    pub fn type_of(&self, value: Value) -> Type {
        match self.view(value) {
            View::Int(int) => Type::of_int(int),
            View::Real(_) => Type::REAL,
            View::Bool(false) => Type::FALSE,
            View::Bool(true) => Type::TRUE,
            View::Char(_) => Type::CHAR,
            View::Null => Type::NULL,
            View::Symbol(_) => Type::SYMBOL,
            View::Pair(_) => Type::PAIR,
            View::String(_) => Type::STRING,
            View::Vector(_) => Type::VECTOR,
            View::Procedure => Type::PROCEDURE,
            View::Path(_) => Type::PATH,
            View::Keyword(_) | View::Event(_) | View::Foreign(_) => Type::OTHER,
            View::Unspecified | View::Unbound if value.is_on_heap() => Type::BOX,
            View::Unspecified | View::Unbound => Type::VOID,
        }
    }
}
