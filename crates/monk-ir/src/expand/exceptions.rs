//! `try`, `catch` and `define-exception`.

use super::*;

const NOT_SYMBOL: u16 = 87;
const BAD_CATCH_CLAUSE: u16 = 173;

impl Form<'_> {
    fn attempt(&self, body: Expr, handler: Expr) -> Expr {
        self.expr(ExprKind::Try(Box::new([body, handler])))
    }

    /// The value of `body`, or the exception that it raises.
    fn outcome_of(&self, body: Expr) -> Expr {
        self.attempt(body, self.primitive(Primitive::TakeException, []))
    }
}

impl Expander {
    pub(super) fn try_(&mut self, form: &Form) -> Expanded {
        if let [body @ .., last] = form.operands
            && let Some([head, clauses @ ..]) = last.as_list()
            && let Some(special) = self.keyword(head).filter(|special| special.name == "catch")
        {
            let body = self.sequence(body, form.span);
            let handler = self.catch(&Form { special, operands: clauses, span: last.span });
            let replace = |error| ExprKind::Sequence(vec![form.primitive(Primitive::TakeException, []), fail(error)]);
            return Ok(form.attempt(body, handler.unwrap_or_else(|error| form.expr(replace(error)))));
        }
        Ok(self.sequence(form.operands, form.span))
    }

    /// Whatever the clauses raise is held as a value until `always` has run and the catch has ended.
    fn catch(&mut self, form: &Form) -> Expanded {
        let (caught, outcome) = (self.temporary(), self.temporary());
        let (mut checks, mut clauses, mut otherwise, mut always) = (Vec::new(), Vec::new(), None, Vec::new());
        for clause in form.operands {
            match clause.as_list().unwrap_or_default() {
                [head, body @ ..] if head.is_symbol("otherwise") => {
                    otherwise.get_or_insert(self.sequence(body, clause.span));
                }
                [head, body @ ..] if head.is_symbol("always") => always.extend(self.expressions(body)),
                [Datum { kind: Kind::List(names), .. }, body @ ..] => {
                    let mut tests = Vec::new();
                    for name in names.iter() {
                        let check = ExprKind::Primitive(Primitive::CheckException, vec![self.constant(name)]);
                        checks.push(Expr { kind: check, span: name.span });
                        tests.push(form.primitive(Primitive::IsException, [form.local(caught), self.constant(name)]));
                    }
                    clauses.push(Clause { test: form.any_of(tests), then: Some(self.sequence(body, clause.span)) });
                }
                _ => {
                    let problem = "a clause starts with a list of exceptions, otherwise or always";
                    return Err(form.error(BAD_CATCH_CLAUSE, problem, clause.span));
                }
            }
        }
        checks.push(form.cond(clauses, otherwise.unwrap_or_else(|| form.local(caught))));
        let mut result = form.local(outcome);
        if !always.is_empty() {
            always.push(result);
            result = form.outcome_of(form.expr(ExprKind::Sequence(always)));
        }
        Ok(form.expr(ExprKind::Sequence(vec![
            form.bind(caught, form.primitive(Primitive::BeginCatch, [])),
            form.bind(outcome, form.outcome_of(form.expr(ExprKind::Sequence(checks)))),
            form.primitive(Primitive::EndCatch, [form.local(caught), result]),
        ])))
    }

    pub(super) fn define_exception(&mut self, form: &Form) -> Expanded {
        let [name, category] = form.exactly()?;
        let symbol = name.as_symbol().ok_or_else(|| form.malformed(NOT_SYMBOL, name.span))?;
        self.program.changed_globals.push(symbol.clone());
        Ok(form.primitive(Primitive::DefineException, [self.constant(name), self.expression(category)]))
    }
}
