//! Paths.
//!
//! A path literal that has always had one shape and one plan is compiled for
//! those, behind guards. What the guards have found is kept for the users of the path.

use super::*;
use crate::access::{Index, Place};
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use guards::Fact;
use monk_event::Route;
use monk_syntax::RangeEnd;
use native::{PathPart, PathProfile, PathSite, PathTerm, SharedShape, TO_THE_END};
use values::Form;

/// What a path literal is expected to be.
pub(super) struct Expected<'a> {
    pub inst: &'a Inst,
    site: &'a PathSite,
    profile: PathProfile,
    /// A partial path has none.
    route: Option<Route>,
}

/// A path that has passed its guards.
pub(super) struct Checked<'a> {
    pub expected: Expected<'a>,
    /// The address of its event.
    pub event: Option<Value>,
    indices: Vec<Index>,
    /// The start and length of its byte range.
    pub range: Option<(Value, Value)>,
}

impl Checked<'_> {
    pub(super) fn place(&self) -> Option<Place<'_>> {
        Some(Place { event: self.event?, route: self.expected.route.as_ref()?, indices: &self.indices })
    }
}

impl<'a> Translator<'a, '_> {
    pub(super) fn expect_path(&self, id: InstId) -> Option<Expected<'a>> {
        let site = self.code.path_site(id).filter(|_| self.may_guess())?;
        let (profile, plan) = site.profile()?;
        let mut spliced = profile.keys.iter().filter_map(|(_, inner)| inner.as_deref());
        let brings_more =
            |inner: &SharedShape| inner.shape.has_range || inner.shape.event_name.is_some() && plan.is_none();
        if spliced.any(brings_more) {
            return None;
        }
        let route = plan.map(|plan| profile.shape.route(&plan).map(|route| route.clone())).transpose().ok()?;
        Some(Expected { inst: self.function.inst(id), site, profile, route })
    }

    /// A path as a value.
    pub(super) fn path(&mut self) -> Held {
        let Some(expected) = self.expect_path(self.inst) else { return self.execute(self.inst) };
        let miss = self.deoptimisation(self.inst);
        let checked = self.check_path(expected, miss);
        let path = self.new_path(&checked);
        if let Some(result) = checked.expected.inst.result.filter(|result| !self.analysis.redefined.contains(*result)) {
            self.known_paths.insert(result, Rc::new(checked));
        }
        Held(Form::Tagged, path)
    }

    /// The path that `operand` is, if this code has made it.
    pub(super) fn known_path(&self, operand: Operand) -> Option<Rc<Checked<'a>>> {
        self.known_paths.get(&operand.value()?).cloned()
    }

    pub(super) fn check_path(&mut self, expected: Expected<'a>, miss: Block) -> Checked<'a> {
        let operands = &*expected.inst.operands;
        let event = expected.route.as_ref().map(|route| self.check_event(operands[0], route, expected.site, miss));
        let mut keys = expected.profile.keys.iter();
        let mut indices = Vec::new();
        for part in &expected.site.parts {
            match *part {
                PathPart::Index(PathTerm::Constant(index)) => indices.push(Index::Constant(index)),
                PathPart::Index(term) => indices.push(Index::Dynamic(self.check_term(term, operands, miss))),
                PathPart::Key(position) => {
                    let (key, inner) = keys.next().expect("a profile has each key");
                    self.check_key(operands[position], *key, inner.as_deref(), &mut indices, miss);
                }
            }
        }
        let range = expected.site.range.as_ref().map(|(start, end)| {
            let start = self.check_term(*start, operands, miss);
            let length = match *end {
                RangeEnd::Rest => self.int(TO_THE_END as u64),
                RangeEnd::Length(length) => self.check_term(length, operands, miss),
                RangeEnd::Offset(end) => {
                    let end = self.check_term(end, operands, miss);
                    let length = self.builder.ins().isub(end, start);
                    self.require_not_negative(length, miss)
                }
            };
            (start, length)
        });
        Checked { expected, event, indices, range }
    }

    fn require_not_negative(&mut self, int: Value, miss: Block) -> Value {
        let is_negative = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, int, 0);
        self.leave_if(is_negative, miss);
        int
    }

    fn check_term(&mut self, term: PathTerm, operands: &[Operand], miss: Block) -> Value {
        match term {
            PathTerm::Constant(number) => self.int(number.into()),
            PathTerm::Operand(position) => self.remembered(operands[position], Fact::Index, |this| {
                let tagged = this.require(operands[position], Type::FIXNUM, miss);
                let int = this.untag(tagged);
                this.require_not_negative(int, miss)
            }),
        }
    }

    /// The address of the event in a map of the route's plan. Events do not move, so it stays good.
    fn check_event(&mut self, operand: Operand, route: &Route, site: &PathSite, miss: Block) -> Value {
        let plan = Rc::as_ptr(route.plan()) as u64;
        let constant = self.constant(operand).and_then(|value| self.vm.as_event(value));
        let constant = constant.filter(|event| Rc::ptr_eq(event.borrow().plan(), route.plan()));
        let check = |this: &mut Self| match constant {
            Some(event) => this.event_address(event.as_ptr().addr()),
            None => {
                let map = this.tagged(operand);
                this.require_header(map, Kind::Event, None, miss);
                this.require_field(map, field::EVENT_PLAN, plan, miss);
                let Some(only) = site.only_event() else { return this.load_field(map, field::EVENT_DATA) };
                this.require_field(map, field::EVENT_DATA, only as u64, miss);
                this.event_address(only)
            }
        };
        self.remembered(operand, |event| Fact::Event(plan, event), check)
    }

    /// One value for each event, so that paths share their cursors whichever variable names it.
    fn event_address(&mut self, address: usize) -> Value {
        let function = &mut *self.builder.func;
        *self.events.entry(address).or_insert_with(|| {
            let entry = function.layout.entry_block().expect("the code has begun");
            FuncCursor::new(function).at_first_insertion_point(entry).ins().iconst(I64, address as i64)
        })
    }

    fn require_field(&mut self, object: Value, field: usize, wanted: u64, miss: Block) {
        let found = self.load_field(object, field);
        let fits = self.is(found, wanted);
        self.leave_unless(fits, miss);
    }

    /// Checks a variable that stands for steps, and adds the indices that it brings.
    fn check_key(
        &mut self,
        operand: Operand,
        key: u64,
        inner: Option<&SharedShape>,
        indices: &mut Vec<Index>,
        miss: Block,
    ) {
        let Some(inner) = inner else {
            let value = self.tagged(operand);
            let fits = self.is(value, key);
            return self.leave_unless(fits, miss);
        };
        if let Some(known) =
            self.known_path(operand).filter(|known| std::ptr::eq(&*known.expected.profile.shape, inner))
        {
            return indices.extend(&known.indices);
        }
        let path = self.require(operand, Type::PATH, miss);
        if !self.knows(operand, Fact::Shape(key)) {
            self.require_field(path, field::PATH_SHAPE, key, miss);
            self.learn(operand, Fact::Shape(key));
        }
        for position in 0..inner.index_count() {
            let load = |this: &mut Self| this.load_field(path, field::PATH_INDICES + position);
            indices.push(Index::Dynamic(self.remembered(operand, |index| Fact::PathIndex(position, index), load)));
        }
    }

    pub(super) fn new_path(&mut self, path: &Checked) -> Value {
        let Expected { inst, profile, route, .. } = &path.expected;
        let event = if route.is_some() { self.tagged(inst.operands[0]) } else { self.int(Monk::FALSE.bits()) };
        let (start, length) = path.range.unwrap_or_else(|| (self.int(0), self.int(TO_THE_END as u64)));
        let mut fields = vec![event, self.address(Rc::as_ptr(&profile.shape)), start, length];
        fields.extend(path.indices.iter().map(|index| index.value(self.builder)));
        self.new_object(Header::new(Kind::Path, 0, 1 + fields.len()), &fields)
    }
}
