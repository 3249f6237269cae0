//! Lowers the uses of variables.

use super::*;
use crate::{Primitive, ValueId};

const UNBOUND: Operand = Operand::Constant(ConstantId::UNBOUND);

/// Where a name turns out to be bound.
#[derive(Clone, Copy)]
enum Place {
    Variable(VariableId),
    Box(Operand),
}

impl Lowering<'_> {
    pub(super) fn is_boxed(&self, variable: VariableId) -> bool {
        self.program.variables[variable.index()].is_boxed
    }

    /// The value of a variable, or its box if it has one.
    fn holder(&mut self, variable: VariableId, span: Span) -> Operand {
        match self.lambda.captures.iter().position(|captured| *captured == variable) {
            Some(index) => self.builder.emit(Op::Capture(index as u32), [Operand::Value(ValueId::CLOSURE)], span),
            // Only dead code can lack a variable that is in scope.
            None => self.builder.variables.get(&variable).copied().unwrap_or(UNBOUND),
        }
    }

    pub(super) fn holders(&mut self, variables: &[VariableId], span: Span) -> Vec<Operand> {
        variables.iter().map(|variable| self.holder(*variable, span)).collect()
    }

    pub(super) fn bind(&mut self, variable: VariableId, value: Operand, span: Span) {
        let holder = if self.is_boxed(variable) { self.builder.emit(Op::NewBox, [value], span) } else { value };
        self.builder.assign(variable, holder);
    }

    pub(super) fn read(&mut self, variable: VariableId, span: Span) -> Operand {
        let holder = self.holder(variable, span);
        if self.is_boxed(variable) { self.builder.emit(Op::Unbox, [holder], span) } else { holder }
    }

    fn load(&mut self, place: Place, span: Span) -> Operand {
        match place {
            Place::Variable(variable) => self.read(variable, span),
            Place::Box(location) => self.builder.emit(Op::Unbox, [location], span),
        }
    }

    fn store(&mut self, place: Place, value: Operand, span: Span) {
        let location = match place {
            Place::Variable(variable) if !self.is_boxed(variable) => return self.bind(variable, value, span),
            Place::Variable(variable) => self.holder(variable, span),
            Place::Box(location) => location,
        };
        self.builder.emit(Op::SetBox, [location, value], span);
    }

    fn extra(&mut self, table: VariableId, name: ConstantId, span: Span) -> Place {
        let table = self.read(table, span);
        Place::Box(self.builder.emit(Op::Primitive(Primitive::ExtraBox), [table, Operand::Constant(name)], span))
    }

    /// Lowers an expression that binds, assigns or defines.
    pub(super) fn change_variables(&mut self, Expr { kind, span }: &Expr) {
        let span = *span;
        match kind {
            ExprKind::Bind(variable, value) => {
                let value = self.value(value);
                self.bind(*variable, value, span);
            }
            ExprKind::Assign(variable, value) | ExprKind::Define(Definition::Local { variable, .. }, value) => {
                let value = self.value(value);
                self.store(Place::Variable(*variable), value, span);
            }
            ExprKind::Define(Definition::Extra(table, name), value) => {
                let value = self.value(value);
                let place = self.extra(*table, *name, span);
                self.store(place, value, span);
            }
            ExprKind::Define(Definition::Global(name), value) => {
                let value = self.value(value);
                self.builder.emit(Op::DefineGlobal(name.clone()), [value], span);
            }
            ExprKind::Enter(scope) => self.enter(&self.program.scopes[scope.index()], span),
            _ => {}
        }
    }

    fn enter(&mut self, scope: &Scope, span: Span) {
        for &variable in &scope.variables {
            if self.program.variables[variable.index()].starts_unbound {
                self.bind(variable, UNBOUND, span);
            }
        }
        if let Some(extras) = scope.extras {
            let table = self.builder.emit(Op::NewBox, [Operand::Constant(ConstantId::NULL)], span);
            self.bind(extras, table, span);
        }
    }

    pub(super) fn named(&mut self, reference: &Reference, action: &Action, span: Span) -> Operand {
        let new = if let Action::Set(value) = action { self.value(value) } else { UNBOUND };
        if reference.candidates.is_empty() {
            return self.act_on_last(reference, action, new, span);
        }
        self.merged(Destination::Value(Vec::new()), |this, to| {
            for candidate in &reference.candidates {
                let place = match *candidate {
                    Candidate::Variable(variable) => Place::Variable(variable),
                    Candidate::Extra(table, name) => this.extra(table, name, span),
                };
                let old = this.load(place, span);
                let is_bound = this.builder.emit(Op::Primitive(Primitive::IsBound), [old], span);
                let [bound, unbound] = this.builder.branch(is_bound, span);
                this.builder.join(vec![bound]);
                let result = this.act(place, action, Some(old), new, span);
                this.deliver(result, to, span);
                this.builder.join(vec![unbound]);
            }
            let result = this.act_on_last(reference, action, new, span);
            this.deliver(result, to, span);
        })
    }

    fn act(&mut self, place: Place, action: &Action, old: Option<Operand>, new: Operand, span: Span) -> Operand {
        let result = match action {
            Action::Read | Action::Undefine => old.unwrap_or_else(|| self.load(place, span)),
            Action::Set(_) => new,
            Action::IsDefined => TRUE,
        };
        if matches!(action, Action::Set(_) | Action::Undefine) {
            self.store(place, new, span);
        }
        result
    }

    fn act_on_last(&mut self, reference: &Reference, action: &Action, new: Operand, span: Span) -> Operand {
        if let Some(variable) = reference.last {
            return self.act(Place::Variable(variable), action, None, new, span);
        }
        let name = reference.name.clone();
        match action {
            Action::Read => self.builder.emit(Op::Global(name), [], span),
            Action::IsDefined => self.builder.emit(Op::IsGlobalDefined(name), [], span),
            Action::Undefine => self.builder.emit(Op::UndefineGlobal(name), [], span),
            Action::Set(_) => {
                self.builder.emit(Op::SetGlobal(name), [new], span);
                new
            }
        }
    }
}
