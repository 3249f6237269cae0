//! Decides what each name means, what each lambda captures, and which variables need a box.
//!
//! It walks the tree in the order of evaluation, so it knows whether a
//! `define` has certainly run. Where that is not known, a reference gets a list
//! of candidates that is searched at run time; only such code pays for it.

use crate::tree::*;
use rustc_hash::FxHashSet;
use std::rc::Rc;

#[derive(Default, Clone)]
struct Facts {
    /// How many lambdas, and how many `try`s, are around its binding.
    lambda_depth: usize,
    try_depth: usize,
    has_value: bool,
    /// Its definition is a lambda that is being resolved: it has a value when that runs, but not when it is made.
    is_pending: bool,
    is_assigned: bool,
    is_captured: bool,
}

struct Resolver<'a> {
    program: &'a mut Program,
    changed_names: &'a FxHashSet<Rc<str>>,
    undefined_names: &'a FxHashSet<Rc<str>>,
    facts: Vec<Facts>,
    lambdas: Vec<LambdaId>,
    try_depth: usize,
    /// For each loop around, the variables that it assigns.
    loops: Vec<Vec<VariableId>>,
}

pub(crate) fn resolve(program: &mut Program, changed_names: &FxHashSet<Rc<str>>, undefined_names: &FxHashSet<Rc<str>>) {
    let facts = vec![Facts::default(); program.variables.len()];
    let (lambdas, loops) = (Vec::new(), Vec::new());
    let mut resolver = Resolver { program, changed_names, undefined_names, facts, lambdas, try_depth: 0, loops };
    resolver.lambda(LambdaId::MAIN);
    let facts = resolver.facts;
    for (variable, facts) in program.variables.iter_mut().zip(facts) {
        variable.is_boxed |= facts.is_assigned && facts.is_captured;
    }
    for variable in program.scopes.iter().filter(|scope| scope.is_visible).flat_map(|scope| &scope.variables) {
        program.variables[variable.index()].is_boxed = true;
    }
}

impl Resolver<'_> {
    fn lambda(&mut self, id: LambdaId) {
        self.lambdas.push(id);
        let lambda = &mut self.program.lambdas[id.index()];
        let mut body = std::mem::take(&mut lambda.body);
        for variable in [lambda.parameters.clone(), lambda.captures.clone()].concat() {
            self.bind(variable, true);
        }
        self.expression(&mut body);
        self.program.lambdas[id.index()].body = body;
        self.lambdas.pop();
    }

    fn bind(&mut self, variable: VariableId, has_value: bool) {
        let (lambda_depth, try_depth) = (self.lambdas.len(), self.try_depth);
        self.facts[variable.index()] = Facts { lambda_depth, try_depth, has_value, ..Facts::default() };
    }

    fn use_variable(&mut self, variable: VariableId) {
        let facts = &mut self.facts[variable.index()];
        for id in self.lambdas[facts.lambda_depth..].iter().rev() {
            let lambda = &mut self.program.lambdas[id.index()];
            if lambda.this == Some(variable) {
                return;
            }
            if !lambda.captures.contains(&variable) {
                lambda.captures.push(variable);
            }
            if self.lambdas[facts.lambda_depth] == *id {
                facts.is_captured = true;
                facts.is_assigned |= !facts.has_value || facts.is_pending;
            }
        }
    }

    fn assign(&mut self, variable: VariableId) {
        self.use_variable(variable);
        let facts = &mut self.facts[variable.index()];
        facts.is_assigned = true;
        // A handler must see what its body assigned, and gets no values from it.
        self.program.variables[variable.index()].is_boxed |= facts.try_depth < self.try_depth;
        for assigned in self.loops.iter_mut().filter(|assigned| !assigned.contains(&variable)) {
            assigned.push(variable);
        }
    }

    fn expressions(&mut self, all: &mut [Expr]) {
        all.iter_mut().for_each(|expr| self.expression(expr));
    }

    fn expression(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Constant(_) | ExprKind::Fail(_) => {}
            ExprKind::Local(variable) => self.use_variable(*variable),
            ExprKind::Named(reference, action) => self.named(reference, action),
            ExprKind::Bind(variable, value) => {
                self.expression(value);
                self.bind(*variable, true);
            }
            ExprKind::Enter(scope) => self.enter(*scope),
            ExprKind::Assign(variable, value) => {
                self.expression(value);
                self.assign(*variable);
            }
            ExprKind::Define(definition, value) => self.define(definition, value),
            ExprKind::Cond(clauses, otherwise) => {
                for clause in clauses {
                    self.expression(&mut clause.test);
                    self.expressions(clause.then.as_mut_slice());
                }
                self.expression(otherwise);
            }
            ExprKind::And(parts)
            | ExprKind::Sequence(parts)
            | ExprKind::Continue(_, parts)
            | ExprKind::Call(parts, _)
            | ExprKind::Primitive(_, parts)
            | ExprKind::Path(_, parts) => self.expressions(parts),
            ExprKind::Loop(repeated) => {
                for (variable, value) in &mut repeated.parameters {
                    self.expression(value);
                    self.bind(*variable, true);
                }
                self.loops.push(Vec::new());
                self.expression(&mut repeated.body);
                repeated.assigned = self.loops.pop().unwrap_or_default();
            }
            ExprKind::Lambda(lambda) => self.lambda(*lambda),
            ExprKind::Eval(code, scope) => {
                self.expression(code);
                self.program.environment(*scope).1.into_iter().for_each(|variable| self.use_variable(variable));
            }
            ExprKind::Try(parts) => {
                self.try_depth += 1;
                self.expression(&mut parts[0]);
                self.try_depth -= 1;
                self.expression(&mut parts[1]);
            }
        }
    }

    fn enter(&mut self, scope: ScopeId) {
        let Scope { variables, extras, .. } = &self.program.scopes[scope.index()];
        let extras = *extras;
        for variable in variables.clone() {
            if self.program.variables[variable.index()].starts_unbound {
                self.bind(variable, false);
            }
        }
        extras.into_iter().for_each(|extras| self.bind(extras, true));
    }

    fn define(&mut self, definition: &Definition, value: &mut Expr) {
        match *definition {
            Definition::Global(_) => self.expression(value),
            Definition::Extra(extras, _) => {
                self.expression(value);
                self.use_variable(extras);
            }
            Definition::Local { variable, is_certain: true } if !self.facts[variable.index()].has_value => {
                if let ExprKind::Lambda(lambda) = value.kind {
                    self.prepare_recursion(variable, lambda);
                }
                self.expression(value);
                let facts = &mut self.facts[variable.index()];
                (facts.has_value, facts.is_pending) = (true, false);
            }
            Definition::Local { variable, .. } => {
                self.expression(value);
                self.assign(variable);
            }
        }
    }

    fn prepare_recursion(&mut self, variable: VariableId, lambda: LambdaId) {
        let facts = &mut self.facts[variable.index()];
        (facts.has_value, facts.is_pending) = (true, true);
        let Variable { name, definitions, .. } = &self.program.variables[variable.index()];
        let is_visible = self.program.scopes.iter().any(|s| s.is_visible && s.variables.contains(&variable));
        if *definitions == 1 && !self.changed_names.contains(name) && !is_visible {
            self.program.lambdas[lambda.index()].this = Some(variable);
        }
    }

    fn named(&mut self, reference: &mut Reference, action: &mut Action) {
        if let Action::Set(value) = action {
            self.expression(value);
        }
        let changes = matches!(action, Action::Set(_) | Action::Undefine);
        let name = &reference.name;
        let mut next = reference.scope;
        while let Some(scope) = next {
            let Scope { parent, extras, is_visible, .. } = self.program.scopes[scope.index()];
            next = parent;
            if let Some(variable) = self.program.variable_in(scope, name) {
                if changes {
                    self.assign(variable)
                } else {
                    self.use_variable(variable)
                }
                if self.facts[variable.index()].has_value && !is_visible && !self.undefined_names.contains(name) {
                    reference.last = Some(variable);
                    return;
                }
                reference.candidates.push(Candidate::Variable(variable));
            } else if let Some(extras) = extras {
                self.use_variable(extras);
                reference.candidates.push(Candidate::Extra(extras, self.program.add_symbol(name)));
            }
        }
        if changes {
            self.program.changed_globals.push(name.clone());
        }
    }
}
