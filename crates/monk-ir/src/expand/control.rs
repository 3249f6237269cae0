//! The forms that choose what runs.

use super::*;

const MISSING_TEST: u16 = 71;
const BAD_CASE_DATA: u16 = 88;
const EMPTY_CASE_CLAUSE: u16 = 89;
const NO_CASE_CLAUSE: u16 = 90;

impl Form<'_> {
    pub(super) fn cond(&self, clauses: Vec<Clause>, otherwise: Expr) -> Expr {
        self.expr(ExprKind::Cond(clauses, Box::new(otherwise)))
    }

    pub(super) fn any_of(&self, mut tests: Vec<Expr>) -> Expr {
        let last = tests.pop().unwrap_or_else(|| self.expr(ExprKind::Constant(ConstantId::FALSE)));
        self.cond(tests.into_iter().map(|test| Clause { test, then: None }).collect(), last)
    }
}

impl Expander {
    pub(super) fn begin(&mut self, form: &Form) -> Expanded {
        Ok(self.sequence(form.operands, form.span))
    }

    pub(super) fn and(&mut self, form: &Form) -> Expanded {
        Ok(form.expr(ExprKind::And(self.expressions(form.operands))))
    }

    pub(super) fn or(&mut self, form: &Form) -> Expanded {
        Ok(form.any_of(self.expressions(form.operands)))
    }

    pub(super) fn if_(&mut self, form: &Form) -> Expanded {
        let ([test, then] | [test, then, _]) = form.operands else {
            return Err(form.malformed(INVALID_SYNTAX, form.span));
        };
        let clause = Clause { test: self.expression(test), then: Some(self.expression(then)) };
        Ok(form.cond(vec![clause], self.sequence(&form.operands[2..], form.span)))
    }

    pub(super) fn cond(&mut self, form: &Form) -> Expanded {
        let mut clauses = Vec::new();
        for clause in form.operands {
            match clause.as_list() {
                Some([test, body @ ..]) if test.is_symbol("else") => {
                    return Ok(form.cond(clauses, self.sequence(body, clause.span)));
                }
                Some([test]) => clauses.push(Clause { test: self.expression(test), then: None }),
                Some([test, arrow, receiver]) if arrow.is_symbol("=>") => {
                    clauses.push(self.arrow_clause(form, test, receiver));
                }
                Some([test, body @ ..]) => {
                    clauses.push(Clause { test: self.expression(test), then: Some(self.sequence(body, clause.span)) });
                }
                _ => return Ok(form.cond(clauses, fail(form.malformed(MISSING_TEST, clause.span)))),
            }
        }
        Ok(form.cond(clauses, Expr::default()))
    }

    fn arrow_clause(&mut self, form: &Form, test: &Datum, receiver: &Datum) -> Clause {
        let found = self.temporary();
        let test = form.expr(ExprKind::Sequence(vec![form.bind(found, self.expression(test)), form.local(found)]));
        let checked = ExprKind::Primitive(Primitive::CheckReceiver, vec![self.expression(receiver)]);
        let call = ExprKind::Call(vec![Expr { kind: checked, span: receiver.span }, form.local(found)], Rc::new([]));
        Clause { test, then: Some(form.expr(call)) }
    }

    pub(super) fn case(&mut self, form: &Form, same: Primitive) -> Expanded {
        let [key, _, ..] = form.operands else { return Err(form.malformed(NO_CASE_CLAUSE, form.span)) };
        let value = self.temporary();
        let binding = form.bind(value, self.expression(key));
        let mut clauses = Vec::new();
        let mut otherwise = Expr::default();
        for clause in &form.operands[1..] {
            otherwise = match clause.as_list().unwrap_or_default() {
                [data] if data.as_list().is_some() || data.is_symbol("else") => {
                    fail(form.error(EMPTY_CASE_CLAUSE, "a clause needs an expression", clause.span))
                }
                [data, body @ ..] if data.is_symbol("else") => self.sequence(body, clause.span),
                [Datum { kind: Kind::List(data), .. }, body @ ..] => {
                    let tests = data.iter().map(|d| form.primitive(same, [form.local(value), self.constant(d)]));
                    let test = form.any_of(tests.collect());
                    clauses.push(Clause { test, then: Some(self.sequence(body, clause.span)) });
                    continue;
                }
                _ => fail(form.error(BAD_CASE_DATA, "a clause starts with a list of data, or else", clause.span)),
            };
            break;
        }
        Ok(form.expr(ExprKind::Sequence(vec![binding, form.cond(clauses, otherwise)])))
    }
}
