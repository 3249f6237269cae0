//! `do`, `do*` and named `let`.

use super::bindings::{Binding, parse_bindings};
use super::*;

const BAD_DO_BINDINGS: u16 = 70;
const MISSING_TEST: u16 = 71;

impl Expander {
    /// A `do` variable is one location for the whole loop, so each step is an assignment.
    pub(super) fn do_loop(&mut self, form: &Form, in_turn: bool) -> Expanded {
        let bad_bindings = |span| form.malformed(BAD_DO_BINDINGS, span);
        let list = form.operands.first().and_then(Datum::as_list).ok_or_else(|| bad_bindings(form.span))?;
        let (mut bindings, mut steps) = (Vec::new(), Vec::new());
        for item in list {
            let Some([name, value, step @ ..]) = item.as_list() else { return Err(bad_bindings(item.span)) };
            if name.as_symbol().is_none() || step.len() > 1 {
                return Err(bad_bindings(item.span));
            }
            bindings.push(Binding { name, value });
            steps.push(step.first());
        }
        let Some([test, results @ ..]) = form.operands.get(1).and_then(Datum::as_list) else {
            return Err(form.malformed(MISSING_TEST, form.operands.get(1).map_or(form.span, |end| end.span)));
        };

        let mut statements = Vec::new();
        let bind = if in_turn { Self::bind_in_turn } else { Self::bind_all };
        let (scope, variables) = bind(self, form, &bindings, &mut statements)?;
        let exit = Clause { test: self.expression(test), then: Some(self.sequence(results, form.span)) };
        let mut round = self.statements(&form.operands[2..]);
        let mut stores = Vec::new();
        for (variable, step) in variables.into_iter().zip(steps) {
            let Some(step) = step else { continue };
            let next = self.temporary();
            round.push(form.bind(next, self.expression(step)));
            let store = form.expr(ExprKind::Assign(variable, Box::new(form.local(next))));
            if in_turn { &mut round } else { &mut stores }.push(store);
        }
        round.append(&mut stores);
        round.push(form.expr(ExprKind::Continue(scope, Vec::new())));
        let body = form.cond(vec![exit], form.expr(ExprKind::Sequence(round)));
        statements.push(form.expr(ExprKind::Enter(scope)));
        statements.push(make_loop(form, scope, Vec::new(), body));
        Ok(form.expr(ExprKind::Sequence(statements)))
    }

    /// A loop if its name is only ever called in tail position, else a procedure.
    pub(super) fn named_let(&mut self, form: &Form) -> Expanded {
        let (bindings, source) = parse_bindings(form, &form.operands[1..])?;
        let mut values: Vec<Expr> = bindings.iter().map(|binding| self.expression(binding.value)).collect();
        let (label, procedure) = self.scope_with(form, &form.operands[..1])?;
        let name = self.program.variables[procedure[0].index()].name.clone();
        let mentions = |expander: &Self| expander.mentions.get(&name).copied().unwrap_or(0);
        let before = mentions(self);
        let (scope, parameters) = self.scope_with(form, bindings.iter().map(|binding| binding.name))?;
        let mut body = self.body(form, scope, source);

        let mut restarts = Vec::new();
        tail_positions(&mut body, &mut restarts);
        restarts.retain(|call| match &call.kind {
            ExprKind::Call(parts, _) if parts.len() == parameters.len() + 1 => match &parts[0].kind {
                ExprKind::Named(callee, Action::Read) => {
                    self.program.variable_from(callee.scope, &callee.name) == Some(procedure[0])
                }
                _ => false,
            },
            _ => false,
        });
        if restarts.len() == mentions(self) - before && !self.program.scopes[label.index()].is_visible {
            for call in restarts {
                if let ExprKind::Call(parts, _) = &mut call.kind {
                    call.kind = ExprKind::Continue(label, parts.split_off(1));
                }
            }
            return Ok(make_loop(form, label, parameters.into_iter().zip(values).collect(), body));
        }
        let lambda = self.add_lambda(form.span, parameters, body, source);
        values.insert(0, self.recursive_procedure(form, label, lambda));
        Ok(form.expr(ExprKind::Call(values, Rc::new([]))))
    }
}

fn make_loop(form: &Form, label: ScopeId, parameters: Vec<(VariableId, Expr)>, body: Expr) -> Expr {
    form.expr(ExprKind::Loop(Box::new(Loop { label, parameters, body, assigned: Vec::new() })))
}

/// The calls whose value is the value of `expr`.
fn tail_positions<'a>(expr: &'a mut Expr, found: &mut Vec<&'a mut Expr>) {
    if matches!(expr.kind, ExprKind::Call(..)) {
        return found.push(expr);
    }
    match &mut expr.kind {
        ExprKind::Sequence(parts) | ExprKind::And(parts) => {
            if let Some(last) = parts.last_mut() {
                tail_positions(last, found);
            }
        }
        ExprKind::Cond(clauses, otherwise) => {
            for then in clauses.iter_mut().filter_map(|clause| clause.then.as_mut()) {
                tail_positions(then, found);
            }
            tail_positions(otherwise, found);
        }
        ExprKind::Loop(inner) => tail_positions(&mut inner.body, found),
        _ => {}
    }
}
