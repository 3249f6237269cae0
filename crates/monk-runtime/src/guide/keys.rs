//! Names procedures and instructions by their places in the source.

use super::record::{ProcedureKey, SiteKey};
use crate::Vm;
use crate::code::{Code, Procedure, Unit};
use crate::inlining::Seen;
use monk_ir::{BlockId, BodyId, InstId, LambdaId, Op, Primitive, ValueId};
use monk_syntax::Span;
use std::cell::Cell;

impl Unit {
    /// That of its whole form.
    pub(super) fn span(&self) -> Span {
        self.program.lambdas[LambdaId::MAIN.index()].span
    }

    fn offset_of(&self, part: Span) -> Option<u32> {
        part.start.checked_sub(self.span().start).filter(|_| part.is_known())
    }
}

impl Procedure {
    /// See [`ProcedureKey::at`].
    pub(super) fn offset(&self) -> Option<u32> {
        self.unit().offset_of(self.lambda().span).filter(|_| self.id != LambdaId::MAIN)
    }
}

impl Code {
    /// What `value` has been, if this code takes notes.
    pub(super) fn seen(&self, value: Option<ValueId>) -> Option<&Cell<Seen>> {
        self.bytecode.seen.get(value?.index())
    }

    pub(super) fn argument(&self, position: usize) -> Option<ValueId> {
        self.function.block(BlockId::ENTRY).parameters[1..].get(position).copied()
    }
}

/// These words are stored, so they stay the same when the IR changes.
fn operation(op: &Op) -> &'static str {
    match op {
        Op::Builtin(_, signature) => signature.name,
        Op::Path(_) => "(path)",
        Op::Call | Op::TailCall => "(call)",
        Op::Primitive(Primitive::Quotes) => "(quoting)",
        Op::Primitive(Primitive::ExpectFixnum) => "(integer)",
        Op::IsInlined(_) => "(inlined)",
        Op::Jump(_) => "(loop)",
        Op::Global(_) | Op::SetGlobal(_) => "(global)",
        _ => "(form)",
    }
}

impl Vm {
    pub(super) fn procedure_key(&self, procedure: &Procedure) -> Option<ProcedureKey> {
        Some(ProcedureKey { form: self.form_digest(procedure.unit())?, at: procedure.offset() })
    }

    /// `None` for what has no place of its own in a source.
    pub(super) fn site_key(&self, code: &Code, id: InstId) -> Option<SiteKey> {
        let inst = code.function.inst(id);
        // Each call has a cold twin, in case its callee is a `lambdaq`.
        if inst.calls() && code.function.block(code.function.block_of(id)).is_cold {
            return None;
        }
        let (mut via, mut body) = (Vec::new(), inst.body());
        let at = code.source(body).unit().offset_of(inst.span)?;
        while body != BodyId::ROOT {
            let call = code.function.inlining.as_ref()?.bodies[body.index()].call?;
            let caller = code.source(call.body);
            let at = caller.unit().offset_of(caller.function.inst(call.inst).span)?;
            via.insert(0, (at, self.form_digest(code.source(body).unit())?));
            body = call.body;
        }
        Some(SiteKey { via, at, op: operation(&inst.op).to_owned(), step: inst.earlier_steps })
    }
}
