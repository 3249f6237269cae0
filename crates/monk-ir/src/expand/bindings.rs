//! The forms that make, change and look up variables.

use super::*;

const DUPLICATE_BINDING: u16 = 65;
const NOT_A_VARIABLE: u16 = 68;
const BAD_DEFINE: u16 = 109;
const DEFINED_KEYWORD: u16 = 111;
const BAD_LET: u16 = 119;
const BAD_LAMBDA: u16 = 189;

/// `eval` can be passed as a value too, and then sees only the globals.
pub(super) fn is_also_procedure(keyword: &str) -> bool {
    keyword == "eval"
}

/// One `(name value)` of a `let`.
pub(super) struct Binding<'a> {
    pub name: &'a Datum,
    pub value: &'a Datum,
}

pub(super) fn parse_bindings<'a>(
    form: &Form,
    operands: &'a [Datum],
) -> Result<(Vec<Binding<'a>>, &'a [Datum]), SyntaxError> {
    let [list, body @ ..] = operands else { return Err(form.malformed(BAD_LET, form.span)) };
    let parse = |binding: &'a Datum| match binding.as_list() {
        Some([name, value]) if name.as_symbol().is_some() => Ok(Binding { name, value }),
        _ => Err(form.malformed(BAD_LET, binding.span)),
    };
    let bindings = list.as_list().ok_or_else(|| form.malformed(BAD_LET, list.span))?;
    Ok((bindings.iter().map(parse).collect::<Result<_, _>>()?, body))
}

fn variable_name<'a>(form: &Form, datum: &'a Datum) -> Result<&'a Rc<str>, SyntaxError> {
    datum.as_symbol().ok_or_else(|| form.error(NOT_A_VARIABLE, "a variable must be a symbol", datum.span))
}

fn not_a_variable(form: &Form, keyword: &str, span: Span) -> SyntaxError {
    form.error(DEFINED_KEYWORD, &format!("{keyword} is a special form"), span)
}

/// Marks the definitions that run whenever `statement` completes.
fn mark_certain(statement: &mut Expr, program: &Program, scope: ScopeId) {
    match &mut statement.kind {
        ExprKind::Define(Definition::Local { variable, is_certain }, _) => {
            *is_certain |= program.scopes[scope.index()].variables.contains(variable);
        }
        ExprKind::Sequence(statements) => statements.iter_mut().for_each(|s| mark_certain(s, program, scope)),
        _ => {}
    }
}

impl Expander {
    /// Opens a scope that binds `names`.
    pub(super) fn scope_with<'a>(
        &mut self,
        form: &Form,
        names: impl IntoIterator<Item = &'a Datum>,
    ) -> Result<(ScopeId, Vec<VariableId>), SyntaxError> {
        let scope = self.open_scope();
        for datum in names {
            let name = variable_name(form, datum)?;
            if self.program.variable_in(scope, name).is_some() {
                return Err(form.error(DUPLICATE_BINDING, &format!("{name} is bound twice"), datum.span));
            }
            self.add_variable(scope, name);
        }
        Ok((scope, self.program.scopes[scope.index()].variables.clone()))
    }

    pub(super) fn body(&mut self, form: &Form, scope: ScopeId, data: &[Datum]) -> Expr {
        let statements = self.statements(data);
        self.enter(form, scope, statements)
    }

    fn enter(&mut self, form: &Form, scope: ScopeId, mut statements: Vec<Expr>) -> Expr {
        statements.insert(0, form.expr(ExprKind::Enter(scope)));
        let mut body = form.expr(ExprKind::Sequence(statements));
        mark_certain(&mut body, &self.program, scope);
        body
    }

    pub(super) fn lambda_form(&mut self, form: &Form, quotes: bool) -> Expanded {
        let [formals, body @ ..] = form.operands else { return Err(form.malformed(BAD_LAMBDA, form.span)) };
        let (required, rest) = match &formals.kind {
            Kind::List(names) => (&**names, None),
            Kind::Dotted(names, rest) => (&**names, Some(&**rest)),
            Kind::Symbol(_) => (&[][..], Some(formals)),
            _ => return Err(form.malformed(BAD_LAMBDA, formals.span)),
        };
        let lambda = self.lambda(form, required, rest, body)?;
        self.program.lambdas[lambda.index()].quotes = quotes;
        Ok(form.expr(ExprKind::Lambda(lambda)))
    }

    fn lambda(
        &mut self,
        form: &Form,
        required: &[Datum],
        rest: Option<&Datum>,
        body: &[Datum],
    ) -> Result<LambdaId, SyntaxError> {
        if body.is_empty() {
            return Err(form.malformed(BAD_LAMBDA, form.span));
        }
        let outer = self.scope;
        let (scope, parameters) = self.scope_with(form, required.iter().chain(rest))?;
        let expanded = self.body(form, scope, body);
        self.scope = outer;
        let lambda = self.add_lambda(form.span, parameters, expanded, body);
        self.program.lambdas[lambda.index()].has_rest = rest.is_some();
        Ok(lambda)
    }

    /// Names the procedure that `value` makes after the variable that gets it, for messages.
    fn name_procedure(&mut self, value: &Expr, name: &Rc<str>) {
        match &value.kind {
            ExprKind::Lambda(lambda) => {
                self.program.lambdas[lambda.index()].name.get_or_insert_with(|| name.clone());
            }
            ExprKind::Sequence(statements) => {
                if let Some(last) = statements.last() {
                    self.name_procedure(last, name);
                }
            }
            _ => {}
        }
    }

    pub(super) fn define(&mut self, form: &Form) -> Expanded {
        let malformed = || form.malformed(BAD_DEFINE, form.span);
        let [target, rest @ ..] = form.operands else { return Err(malformed()) };
        let (head, tail) = match &target.kind {
            Kind::List(items) => (&**items, None),
            Kind::Dotted(items, tail) => (&**items, Some(&**tail)),
            _ => (std::slice::from_ref(target), None),
        };
        let name = head.first().and_then(Datum::as_symbol).ok_or_else(malformed)?;
        if self.keyword(&head[0]).is_some() {
            return Err(not_a_variable(form, name, head[0].span));
        }
        let value = match (target.as_symbol(), rest) {
            (Some(_), [value]) => self.expression(value),
            (Some(_), _) | (None, []) => return Err(malformed()),
            (None, body) => form.expr(ExprKind::Lambda(self.lambda(form, &head[1..], tail, body)?)),
        };
        Ok(self.definition(form, name, value))
    }

    pub(super) fn definition(&mut self, form: &Form, name: &Rc<str>, value: Expr) -> Expr {
        self.mention(name);
        self.name_procedure(&value, name);
        let target = self.scope.and_then(|scope| self.local_definition(scope, name)).unwrap_or_else(|| {
            self.program.changed_globals.push(name.clone());
            Definition::Global(name.clone())
        });
        form.expr(ExprKind::Define(target, Box::new(value)))
    }

    fn local_definition(&mut self, scope: ScopeId, name: &Rc<str>) -> Option<Definition> {
        let Scope { is_outer, extras, .. } = self.program.scopes[scope.index()];
        let variable = match self.program.variable_in(scope, name) {
            Some(variable) => variable,
            None if is_outer => return Some(Definition::Extra(extras?, self.program.add_symbol(name))),
            None => {
                let variable = self.add_variable(scope, name);
                self.program.variables[variable.index()].starts_unbound = true;
                variable
            }
        };
        self.program.variables[variable.index()].definitions += 1;
        Some(Definition::Local { variable, is_certain: false })
    }

    /// Evaluates `bindings`, and then opens a scope that holds them.
    pub(super) fn bind_all(
        &mut self,
        form: &Form,
        bindings: &[Binding],
        statements: &mut Vec<Expr>,
    ) -> Result<(ScopeId, Vec<VariableId>), SyntaxError> {
        let values: Vec<Expr> = bindings.iter().map(|binding| self.expression(binding.value)).collect();
        let (scope, variables) = self.scope_with(form, bindings.iter().map(|binding| binding.name))?;
        for (&variable, value) in variables.iter().zip(values) {
            self.name_procedure(&value, &self.program.variables[variable.index()].name.clone());
            statements.push(form.bind(variable, value));
        }
        Ok((scope, variables))
    }

    /// As [`Self::bind_all`], but each binding sees those before it.
    pub(super) fn bind_in_turn(
        &mut self,
        form: &Form,
        bindings: &[Binding],
        statements: &mut Vec<Expr>,
    ) -> Result<(ScopeId, Vec<VariableId>), SyntaxError> {
        let mut all = Vec::new();
        for binding in bindings.chunks(1) {
            let (scope, variables) = self.bind_all(form, binding, statements)?;
            statements.push(form.expr(ExprKind::Enter(scope)));
            all.extend(variables);
        }
        Ok((self.open_scope(), all))
    }

    pub(super) fn let_(&mut self, form: &Form) -> Expanded {
        if form.operands.first().is_some_and(|first| first.as_symbol().is_some()) {
            return self.named_let(form);
        }
        let (bindings, body) = parse_bindings(form, form.operands)?;
        let mut statements = Vec::new();
        let (scope, _) = self.bind_all(form, &bindings, &mut statements)?;
        statements.push(self.body(form, scope, body));
        Ok(form.expr(ExprKind::Sequence(statements)))
    }

    pub(super) fn let_star(&mut self, form: &Form) -> Expanded {
        let (bindings, body) = parse_bindings(form, form.operands)?;
        let mut statements = Vec::new();
        let (scope, _) = self.bind_in_turn(form, &bindings, &mut statements)?;
        statements.push(self.body(form, scope, body));
        Ok(form.expr(ExprKind::Sequence(statements)))
    }

    pub(super) fn letrec(&mut self, form: &Form) -> Expanded {
        let (bindings, body) = parse_bindings(form, form.operands)?;
        let (scope, variables) = self.scope_with(form, bindings.iter().map(|binding| binding.name))?;
        let mut statements = Vec::new();
        for (variable, binding) in variables.into_iter().zip(&bindings) {
            let value = self.expression(binding.value);
            statements.push(self.initialise(form, variable, value));
        }
        statements.push(self.sequence(body, form.span));
        Ok(self.enter(form, scope, statements))
    }

    /// Defines a variable that the current scope has opened with, so that `value` could see it.
    pub(super) fn initialise(&mut self, form: &Form, variable: VariableId, value: Expr) -> Expr {
        let variable = &mut self.program.variables[variable.index()];
        variable.starts_unbound = true;
        let name = variable.name.clone();
        self.definition(form, &name, value)
    }

    /// `(let () (define name procedure) name)`, where `scope` already holds `name`.
    pub(super) fn recursive_procedure(&mut self, form: &Form, scope: ScopeId, lambda: LambdaId) -> Expr {
        self.scope = Some(scope);
        let variable = self.program.scopes[scope.index()].variables[0];
        let definition = self.initialise(form, variable, form.expr(ExprKind::Lambda(lambda)));
        self.enter(form, scope, vec![definition, form.local(variable)])
    }

    pub(super) fn set(&mut self, form: &Form) -> Expanded {
        let [target, value] = form.exactly()?;
        let name = variable_name(form, target)?;
        if !is_also_procedure(name) && self.keyword(target).is_some() {
            return Err(not_a_variable(form, name, target.span));
        }
        let value = self.expression(value);
        self.changed_names.insert(name.clone());
        Ok(self.named(name, Action::Set(Box::new(value)), target.span))
    }

    pub(super) fn act_on_name(&mut self, form: &Form, action: Action) -> Expanded {
        let [target] = form.exactly()?;
        let name = variable_name(form, target)?;
        if matches!(action, Action::Undefine) {
            self.changed_names.insert(name.clone());
            self.undefined_names.insert(name.clone());
        } else if self.keyword(target).is_some() {
            return Ok(form.expr(ExprKind::Constant(ConstantId::TRUE)));
        }
        Ok(self.named(name, action, form.span))
    }

    /// `(set symbol value)` evaluates the `set!` that its operands spell.
    pub(super) fn set_by_symbol(&mut self, form: &Form) -> Expanded {
        let operands = self.expressions(form.exactly::<2>()?);
        Ok(self.evaluate_here(form.primitive(Primitive::SpellAssignment, operands), form.span))
    }

    pub(super) fn eval(&mut self, form: &Form) -> Expanded {
        let [operand] = form.exactly()?;
        let value = self.expression(operand);
        if let Some(scope) = self.scope
            && let Scope { extras: None, is_outer: false, .. } = self.program.scopes[scope.index()]
        {
            self.program.scopes[scope.index()].extras = Some(self.temporary());
        }
        Ok(self.evaluate_here(value, form.span))
    }

    pub(super) fn evaluate_here(&mut self, code: Expr, span: Span) -> Expr {
        for scope in self.program.scopes_from(self.scope).collect::<Vec<_>>() {
            self.program.scopes[scope.index()].is_visible = true;
        }
        Expr { kind: ExprKind::Eval(Box::new(code), self.scope), span }
    }
}
