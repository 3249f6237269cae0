//! Numbers the places that code can be at, so that a sample holds no address of code that may be freed.

use crate::Span;
use crate::code::{Code, Origin, Procedure};
use monk_ir::{BodyId, InstId, LambdaId};
use rustc_hash::FxHashMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct PlaceId(pub u32);

impl PlaceId {
    /// That of code which only passes a call on.
    pub const NONE: PlaceId = PlaceId(0);
    /// Stands for the callers that a sample leaves out.
    pub(super) const MORE_CALLS: PlaceId = PlaceId(1);
    const FIRST: u32 = 2;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    /// An index into [`Places::procedures`].
    pub procedure: usize,
    pub span: Span,
    pub is_native: bool,
    /// The call that its code has been inlined at.
    pub caller: Option<PlaceId>,
    /// Whether what runs from here takes the frame over: a tail call, or the rest of a loop in better code.
    pub hands_over: bool,
}

/// A procedure as its author sees it. The top-level forms of a file are one, and so is all that one `eval` makes.
pub(super) struct SourceProcedure {
    pub name: String,
    pub span: Span,
    pub is_compiled: bool,
}

#[derive(Default)]
pub(super) struct Places {
    pub procedures: Vec<SourceProcedure>,
    /// By span, and by whether `eval` made it.
    procedure_numbers: FxHashMap<(Span, bool), usize>,
    all: Vec<Place>,
    ids: FxHashMap<Place, PlaceId>,
}

impl Places {
    /// Without an instruction, it is that of the procedure's entry.
    pub fn of(&mut self, code: &Code, inst: Option<InstId>, is_native: bool) -> PlaceId {
        let Some(inst) = inst.map(|inst| code.function.inst(inst)) else {
            return self.in_body(code, BodyId::ROOT, Span::default(), is_native, false);
        };
        self.in_body(code, inst.body(), inst.span, is_native, inst.op.is_terminator())
    }

    pub fn get(&self, id: PlaceId) -> Option<&Place> {
        self.all.get(id.0.checked_sub(PlaceId::FIRST)? as usize)
    }

    fn in_body(&mut self, code: &Code, body: BodyId, span: Span, is_native: bool, hands_over: bool) -> PlaceId {
        let call = code.function.inlining.as_ref().and_then(|inlining| inlining.bodies[body.index()].call);
        let caller = call.map(|call| {
            let span = code.source(call.body).function.inst(call.inst).span;
            self.in_body(code, call.body, span, is_native, false)
        });
        let source = code.source(body).procedure();
        let (procedure, span) = (self.number_of(source), if span.is_known() { span } else { source.lambda().span });
        self.procedures[procedure].is_compiled |= is_native;
        *self.ids.entry(Place { procedure, span, is_native, caller, hands_over }).or_insert_with_key(|place| {
            self.all.push(*place);
            PlaceId(PlaceId::FIRST + self.all.len() as u32 - 1)
        })
    }

    fn number_of(&mut self, procedure: &Procedure) -> usize {
        let (own, is_evaluated) = (procedure.lambda().span, procedure.unit().origin == Origin::Eval);
        let is_top_level = procedure.id == LambdaId::MAIN && !is_evaluated;
        let span = if is_top_level { Span { start: 0, end: 0, ..own } } else { own };
        *self.procedure_numbers.entry((span, is_evaluated)).or_insert_with(|| {
            self.procedures.push(SourceProcedure { name: procedure.name(), span, is_compiled: false });
            self.procedures.len() - 1
        })
    }
}
