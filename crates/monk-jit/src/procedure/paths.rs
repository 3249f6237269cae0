//! Paths.
//!
//! A path literal that has always had one shape and one plan is compiled for
//! those, behind guards. If a built-in is all that uses it, no path is made:
//! the node is read or written in line, through [`crate::access`].

use super::*;
use crate::access::{Index, Place};
use guards::Fact;
use monk_event::Route;
use monk_syntax::RangeEnd;
use native::{PathPart, PathProfile, PathSite, PathTerm, SharedShape, TO_THE_END};
use text::Text;
use values::Form;

/// What a path literal is expected to be.
struct Expected<'a> {
    inst: &'a Inst,
    site: &'a PathSite,
    profile: PathProfile,
    /// A partial path has none.
    route: Option<Route>,
}

/// A path that has passed its guards.
struct Checked<'a> {
    expected: Expected<'a>,
    /// The address of its event.
    event: Option<Value>,
    indices: Vec<Index>,
    /// The start and length of its byte range.
    range: Option<(Value, Value)>,
}

impl Checked<'_> {
    fn place(&self) -> Option<Place<'_>> {
        Some(Place { event: self.event?, route: self.expected.route.as_ref()?, indices: &self.indices })
    }
}

/// An operand of a built-in.
#[derive(Clone, Copy)]
enum Argument<'c, 'a> {
    Path(&'c Checked<'a>),
    Other(Operand),
}

impl<'c> Argument<'c, '_> {
    /// The node that it names, if it is all of one.
    fn whole_node(self) -> Option<Place<'c>> {
        if let Argument::Path(path @ Checked { range: None, .. }) = self { path.place() } else { None }
    }

    fn may_be_text(self) -> bool {
        !matches!(self, Argument::Path(Checked { event: None, .. }))
    }
}

impl<'a> Translator<'a, '_> {
    fn expect_path(&self, id: InstId) -> Option<Expected<'a>> {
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
        Held(Form::Tagged, self.new_path(&checked))
    }

    /// Translates the paths that start here together with the built-in that uses them, if that can be done.
    pub(super) fn fused_paths(&mut self) -> Option<(InstId, Option<Held>)> {
        self.code.path_site(self.inst)?;
        let last = self.analysis.user_of_paths(self.inst)?;
        let user = self.function.inst(last);
        let Op::Builtin(id, signature @ monk_ir::Signature { reenters: false, .. }) = user.op else { return None };
        let expected = (self.inst.0..last.0).map(|id| self.expect_path(InstId(id))).collect::<Option<Vec<_>>>()?;
        let miss = self.deoptimisation(self.inst);
        let paths: Vec<Checked> = expected.into_iter().map(|expected| self.check_path(expected, miss)).collect();
        let argument = |operand: &Operand| {
            let path = paths.iter().find(|path| path.expected.inst.result == operand.value());
            path.map_or(Argument::Other(*operand), Argument::Path)
        };
        let arguments: Vec<Argument> = user.operands.iter().map(argument).collect();
        let held = self.with_detour(last, |this, slow| {
            user.intrinsic().and_then(|intrinsic| this.path_intrinsic(intrinsic, &arguments, slow)).unwrap_or_else(
                || {
                    let values = arguments.iter().enumerate().map(|(position, argument)| match *argument {
                        Argument::Path(_) if signature.reads_as_text(position) && argument.may_be_text() => {
                            let text = this.text_of(*argument, slow);
                            this.new_string(text)
                        }
                        Argument::Path(path) => {
                            this.access.forget(path.event);
                            this.new_path(path)
                        }
                        Argument::Other(operand) => this.tagged(operand),
                    });
                    let values: Vec<Value> = values.collect();
                    this.call_builtin(user, id, &values)
                },
            )
        });
        Some((last, Some(held)))
    }

    /// It emits nothing when it gives `None`.
    fn path_intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Argument<'_, 'a>], slow: Block) -> Option<Held> {
        let is_blank = |format: &Argument| match format {
            Argument::Other(format) => matches!(self.string_literal(*format), Some(b"" | b" " | b"%s")),
            Argument::Path(_) => false,
        };
        if !arguments.iter().all(|argument| argument.may_be_text()) {
            return None;
        }
        Some(match (intrinsic, arguments) {
            (Intrinsic::Copy | Intrinsic::CopyStrip, [source, target, format @ ..]) if format.iter().all(is_blank) => {
                // A strict run checks each text for delimiters.
                let place = target.whole_node().filter(|_| !self.vm.is_strict())?;
                let text = self.text_of(*source, slow);
                let text = if intrinsic == Intrinsic::CopyStrip { self.trim_end(text) } else { text };
                self.access.append(self.builder, place, text.start, text.length, slow);
                self.unspecified()
            }
            (Intrinsic::Get, [path]) => {
                let text = self.text_of(*path, slow);
                Held(Form::Tagged, self.new_string(text))
            }
            (Intrinsic::StringLength, [path]) => {
                let text = self.text_of(*path, slow);
                self.fixnum(text.length)
            }
            (Intrinsic::StringEqual, [left, right]) => {
                let [left, right] = [left, right].map(|argument| self.text_of(*argument, slow));
                self.texts_equal(left, right)
            }
            (Intrinsic::CountRepetitions, [path]) => {
                let count = self.access.count_repetitions(self.builder, path.whole_node()?, slow);
                self.fixnum(count)
            }
            (Intrinsic::HasData, [path]) => {
                Held(Form::Flag, self.access.has_data(self.builder, path.whole_node()?, slow))
            }
            _ => return None,
        })
    }

    fn text_of(&mut self, argument: Argument<'_, 'a>, slow: Block) -> Text<'a> {
        let path = match argument {
            Argument::Path(path) => path,
            Argument::Other(operand) => return self.string_text(operand, slow),
        };
        let (mut start, mut length) = self.access.read(self.builder, path.place().expect("it may be text"), slow);
        if let Some((from, most)) = path.range {
            let skipped = self.builder.ins().umin(from, length);
            let rest = self.builder.ins().isub(length, skipped);
            (start, length) = (self.builder.ins().iadd(start, skipped), self.builder.ins().umin(rest, most));
        }
        Text { start, length, literal: None }
    }

    fn check_path(&mut self, expected: Expected<'a>, miss: Block) -> Checked<'a> {
        let operands = &*expected.inst.operands;
        let event = expected.route.as_ref().map(|route| self.check_event(operands[0], route, miss));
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
    fn check_event(&mut self, operand: Operand, route: &Route, miss: Block) -> Value {
        let plan = Rc::as_ptr(route.plan()) as u64;
        let constant = self.constant(operand).and_then(|value| self.vm.as_event(value));
        let constant = constant.filter(|event| Rc::ptr_eq(event.borrow().plan(), route.plan()));
        let check = |this: &mut Self| match constant {
            Some(event) => this.address(event.as_ptr()),
            None => {
                let map = this.tagged(operand);
                this.require_header(map, Kind::Event, None, miss);
                this.require_field(map, field::EVENT_PLAN, plan, miss);
                this.load_field(map, field::EVENT_DATA)
            }
        };
        self.remembered(operand, |event| Fact::Event(plan, event), check)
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

    fn new_path(&mut self, path: &Checked) -> Value {
        let Expected { inst, profile, route, .. } = &path.expected;
        let event = if route.is_some() { self.tagged(inst.operands[0]) } else { self.int(Monk::FALSE.bits()) };
        let (start, length) = path.range.unwrap_or_else(|| (self.int(0), self.int(TO_THE_END as u64)));
        let mut fields = vec![event, self.address(Rc::as_ptr(&profile.shape)), start, length];
        fields.extend(path.indices.iter().map(|index| index.value(self.builder)));
        self.new_object(Header::new(Kind::Path, 0, 1 + fields.len()), &fields)
    }
}
