//! The places where code stops for the debugger's prompt.
//!
//! A stop is a test and then a call of the prompt, with a procedure that evaluates data in the scope. So both tiers
//! run it like any other code, and only code that has one pays: a form that holds `(break)`, and the copy that a
//! call of a procedure with a breakpoint runs in its place.

use super::*;
use crate::Stop;

/// A variable and not a special form, so that rules may use the name for their own ends.
pub const BREAK: &str = "break";
/// What a procedure is about to give, at the stop on its exit.
const RESULT: &str = "$result";

/// Where a [copy of a procedure](expand_with_breakpoints) finds a variable from outside it.
#[derive(Debug, Clone, Copy)]
pub struct Outer {
    /// The original's capture that holds it. `None` is the original closure itself.
    pub capture: Option<usize>,
    /// Whether the copy wants in a box what the original has bare.
    pub needs_box: bool,
}

/// As [`expand`], with a stop before the form for when the user is stepping.
pub fn expand_after_step(datum: &Datum, environment: &Environment) -> Program {
    expand_main(datum.span, environment, |expander| expander.after_step(datum))
}

/// A form that makes a copy of a lambda, with a stop on entry, at each statement and on exit. The copy takes a list
/// for the remaining arguments. The form's captures are those that the list describes.
pub fn expand_with_breakpoints(
    program: &Program,
    id: LambdaId,
    on_entry: bool,
    on_exit: bool,
) -> (Program, Vec<Outer>) {
    let lambda = &program.lambdas[id.index()];
    let capture = |variable: VariableId| lambda.captures.iter().position(|captured| *captured == variable);
    let (mut environment, mut outers) = (Environment::default(), Vec::new());
    // A scope is opened after those around it, so these are outermost first.
    for scope in &program.scopes {
        let used = scope.variables.iter().filter(|it| capture(**it).is_some() || lambda.this == Some(**it));
        let mut names = Vec::new();
        for &variable in used {
            let Variable { name, is_boxed, .. } = &program.variables[variable.index()];
            names.push(name.clone());
            outers.push(Outer { capture: capture(variable), needs_box: !is_boxed || capture(variable).is_none() });
        }
        let extras = scope.extras.and_then(capture);
        outers.extend(extras.map(|capture| Outer { capture: Some(capture), needs_box: false }));
        if !names.is_empty() || extras.is_some() {
            environment.0.push(VisibleScope { names, has_extras: extras.is_some() });
        }
    }
    let names: Vec<_> = lambda.parameters.iter().map(|it| program.variables[it.index()].name.clone()).collect();
    let copy = |expander: &mut Expander| expander.copy_with_stops(lambda, &names, on_entry, on_exit);
    (expand_main(lambda.span, &environment, copy), outers)
}

impl Expander {
    fn copy_with_stops(&mut self, original: &Lambda, parameters: &[Rc<str>], on_entry: bool, on_exit: bool) -> Expr {
        let (span, scope) = (original.span, self.open_scope());
        let expr = |kind| Expr { kind, span };
        let parameters = parameters.iter().map(|name| self.add_variable(scope, name)).collect();
        (self.has_steps, self.stopped_procedure) = (true, original.name.clone());
        let mut statements = vec![expr(ExprKind::Enter(scope))];
        if on_entry {
            statements.push(self.stop(Stop::Entry, span));
        }
        let body = self.sequence(&original.source, span);
        if on_exit {
            let inner = self.open_scope();
            let result = self.add_variable(inner, &RESULT.into());
            let stop = self.stop(Stop::Exit, span);
            statements.extend([expr(ExprKind::Bind(result, Box::new(body))), stop, expr(ExprKind::Local(result))]);
        } else {
            statements.push(body);
        }
        let copy = self.add_lambda(span, parameters, expr(ExprKind::Sequence(statements)), &original.source);
        self.program.lambdas[copy.index()].name = original.name.clone();
        expr(ExprKind::Lambda(copy))
    }

    /// Whether `items` are `(break)`, and no local variable has that name.
    pub(super) fn is_break(&self, items: &[Datum]) -> bool {
        matches!(items, [name] if name.is_symbol(BREAK)) && self.program.variable_from(self.scope, BREAK).is_none()
    }

    /// `(break)`: a stop while that is the built-in, and otherwise the call that it looks like.
    pub(super) fn break_here(&mut self, span: Span) -> Expr {
        self.has_break = true;
        let [tested, callee] = [(); 2].map(|()| self.named(&BREAK.into(), Action::Read, span));
        let call = Expr { kind: ExprKind::Call(vec![callee], Rc::new([])), span };
        self.stop_or(Stop::Break, vec![tested], call, span)
    }

    pub(super) fn after_step(&mut self, datum: &Datum) -> Expr {
        if datum.as_list().is_some_and(|items| self.is_break(items)) {
            return self.expression(datum);
        }
        let parts = vec![self.stop(Stop::Step, datum.span), self.expression(datum)];
        Expr { kind: ExprKind::Sequence(parts), span: datum.span }
    }

    fn stop(&mut self, stop: Stop, span: Span) -> Expr {
        self.stop_or(stop, Vec::new(), Expr::default(), span)
    }

    fn stop_or(&mut self, stop: Stop, tested: Vec<Expr>, otherwise: Expr, span: Span) -> Expr {
        let expr = |kind| Expr { kind, span };
        let symbol = |name: &Rc<str>| Datum::new(Kind::Symbol(name.clone()), span);
        let (Environment(scopes), _) = self.program.environment(self.scope);
        let names = Datum::new(Kind::List(scopes.iter().flat_map(|scope| &scope.names).map(symbol).collect()), span);
        let procedure = symbol(&self.stopped_procedure.clone().unwrap_or_else(|| "lambda".into()));
        let prompt = expr(ExprKind::Primitive(Primitive::Prompt(stop), Vec::new()));
        let call = vec![prompt, self.constant(&procedure), self.constant(&names), self.evaluator(span)];
        let test = expr(ExprKind::Primitive(Primitive::StopsAt(stop), tested));
        let clause = Clause { test, then: Some(expr(ExprKind::Call(call, Rc::new([])))) };
        expr(ExprKind::Cond(vec![clause], Box::new(otherwise)))
    }

    /// `(let () (lambda (code) (eval code)))`. What is defined at a prompt goes into that `let`, so the code around
    /// need not look for it. At the top level there is no `let`, and it is global.
    fn evaluator(&mut self, span: Span) -> Expr {
        let (expr, outer, code) = (|kind| Expr { kind, span }, self.scope, self.temporary());
        let mut parts = Vec::new();
        if outer.is_some() {
            let scope = self.open_scope();
            self.program.scopes[scope.index()].extras = Some(self.temporary());
            parts.push(expr(ExprKind::Enter(scope)));
        }
        let body = self.evaluate_here(expr(ExprKind::Local(code)), span);
        parts.push(expr(ExprKind::Lambda(self.add_lambda(span, vec![code], body, &[]))));
        self.scope = outer;
        expr(ExprKind::Sequence(parts))
    }
}
