//! Reduces source data to the tree of [`crate::tree`].
//!
//! Names are not resolved here: a `define` may stand anywhere in its scope, so
//! what a name means is known only when the scope is complete.

mod bindings;
mod control;
mod exceptions;
mod loops;
mod quasiquote;
mod stops;

pub use stops::{BREAK, Outer, expand_after_step, expand_with_breakpoints};

use crate::Primitive;
use crate::resolve::resolve;
use crate::tree::*;
use monk_syntax::{Datum, Kind, PathLiteral, Span, SyntaxError};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

type Expanded = Result<Expr, SyntaxError>;
type Rule = fn(&mut Expander, &Form) -> Expanded;

const INVALID_SYNTAX: u16 = 41;
const MISPLACED_KEYWORD: u16 = 108;

pub struct SpecialForm {
    pub name: &'static str,
    pub syntax: &'static str,
    rule: Rule,
}

const fn form(name: &'static str, syntax: &'static str, rule: Rule) -> SpecialForm {
    SpecialForm { name, syntax, rule }
}

pub static SPECIAL_FORMS: &[SpecialForm] = &[
    form("and", "(and test ...)", Expander::and),
    form("begin", "(begin expression ...)", Expander::begin),
    form("case", "(case key ((datum ...) expression ...) ...)", |e, f| e.case(f, Primitive::Eqv)),
    form("case-equal", "(case-equal key ((datum ...) expression ...) ...)", |e, f| e.case(f, Primitive::Equal)),
    form("catch", "(catch ((exception ...) expression ...) ...)", Expander::ignore),
    form("comment", "(comment title text)", Expander::ignore),
    form("cond", "(cond (test expression ...) ...)", Expander::cond),
    form("define", "(define name value) or (define (name parameter ...) body ...)", Expander::define),
    form("define-exception", "(define-exception name category)", Expander::define_exception),
    form("defined?", "(defined? name)", |e, f| e.act_on_name(f, Action::IsDefined)),
    form("do", "(do ((name init step) ...) (test result ...) body ...)", |e, f| e.do_loop(f, false)),
    form("do*", "(do* ((name init step) ...) (test result ...) body ...)", |e, f| e.do_loop(f, true)),
    form("eval", "(eval expression)", Expander::eval),
    form("if", "(if test consequent [alternative])", Expander::if_),
    form("lambda", "(lambda (parameter ...) body ...)", |e, f| e.lambda_form(f, false)),
    form("lambdaq", "(lambdaq (parameter ...) body ...)", |e, f| e.lambda_form(f, true)),
    form("let", "(let [name] ((name value) ...) body ...)", Expander::let_),
    form("let*", "(let* ((name value) ...) body ...)", Expander::let_star),
    form("letrec", "(letrec ((name value) ...) body ...)", Expander::letrec),
    form("or", "(or test ...)", Expander::or),
    form("quasiquote", "(quasiquote template)", Expander::quasiquote),
    form("quote", "(quote datum)", Expander::quote),
    form("set", "(set symbol value)", Expander::set_by_symbol),
    form("set!", "(set! name value)", Expander::set),
    form("try", "(try expression ... [(catch clause ...)])", Expander::try_),
    form("undefine", "(undefine name)", |e, f| e.act_on_name(f, Action::Undefine)),
    form("unquote", "(unquote expression)", Expander::stray_unquote),
    form("unquote-splicing", "(unquote-splicing expression)", Expander::stray_unquote),
];

fn special_form(name: &str) -> Option<&'static SpecialForm> {
    SPECIAL_FORMS.iter().find(|form| form.name == name)
}

/// Expands one form. This cannot fail: a malformed part becomes code that raises its error.
pub fn expand(datum: &Datum, environment: &Environment) -> Program {
    expand_main(datum.span, environment, |expander| expander.expression(datum))
}

/// A form that turns out to hold `(break)` is expanded again, so that it can be stepped through.
fn expand_main(span: Span, environment: &Environment, body: impl Fn(&mut Expander) -> Expr) -> Program {
    let mut expander = with_main(Expander::default(), span, environment, &body);
    if expander.has_break && !expander.has_steps {
        expander = with_main(Expander { has_steps: true, ..Expander::default() }, span, environment, &body);
    }
    resolve(&mut expander.program, &expander.changed_names, &expander.undefined_names);
    expander.program
}

fn with_main(
    mut expander: Expander,
    span: Span,
    environment: &Environment,
    body: &dyn Fn(&mut Expander) -> Expr,
) -> Expander {
    expander.program.constants = Constant::common();
    let main = expander.add_lambda(span, Vec::new(), Expr::default(), &[]);
    for visible in &environment.0 {
        let scope = expander.open_scope();
        for name in &visible.names {
            expander.add_variable(scope, name);
        }
        let extras = visible.has_extras.then(|| expander.temporary());
        let scope = &mut expander.program.scopes[scope.index()];
        (scope.extras, scope.is_visible, scope.is_outer) = (extras, true, true);
    }
    let (_, captures) = expander.program.environment(expander.scope);
    let body = body(&mut expander);
    let lambda = &mut expander.program.lambdas[main.index()];
    (lambda.body, lambda.captures) = (body, captures);
    expander
}

/// One use of a special form.
struct Form<'a> {
    special: &'static SpecialForm,
    operands: &'a [Datum],
    span: Span,
}

impl Form<'_> {
    fn error(&self, code: u16, problem: &str, span: Span) -> SyntaxError {
        SyntaxError::new(code, format!("{}: {problem}", self.special.name), span)
    }

    fn malformed(&self, code: u16, span: Span) -> SyntaxError {
        self.error(code, &format!("expected {}", self.special.syntax), span)
    }

    fn exactly<const N: usize>(&self) -> Result<&[Datum; N], SyntaxError> {
        self.operands.try_into().map_err(|_| self.malformed(INVALID_SYNTAX, self.span))
    }

    fn expr(&self, kind: ExprKind) -> Expr {
        Expr { kind, span: self.span }
    }

    fn primitive(&self, primitive: Primitive, operands: impl Into<Vec<Expr>>) -> Expr {
        self.expr(ExprKind::Primitive(primitive, operands.into()))
    }

    fn local(&self, variable: VariableId) -> Expr {
        self.expr(ExprKind::Local(variable))
    }

    fn bind(&self, variable: VariableId, value: Expr) -> Expr {
        self.expr(ExprKind::Bind(variable, Box::new(value)))
    }
}

#[derive(Default)]
struct Expander {
    program: Program,
    scope: Option<ScopeId>,
    /// How often each name has been used or defined so far.
    mentions: FxHashMap<Rc<str>, usize>,
    changed_names: FxHashSet<Rc<str>>,
    undefined_names: FxHashSet<Rc<str>>,
    has_break: bool,
    /// Whether each statement gets a stop.
    has_steps: bool,
    /// The name of the procedure whose breakpoints are being expanded.
    stopped_procedure: Option<Rc<str>>,
}

impl Expander {
    fn expression(&mut self, datum: &Datum) -> Expr {
        self.program.size += 1;
        let scope = self.scope;
        let expanded = self.well_formed(datum);
        self.scope = scope;
        expanded.unwrap_or_else(fail)
    }

    fn expressions(&mut self, data: &[Datum]) -> Vec<Expr> {
        data.iter().map(|datum| self.expression(datum)).collect()
    }

    fn statements(&mut self, data: &[Datum]) -> Vec<Expr> {
        if self.has_steps { data.iter().map(|datum| self.after_step(datum)).collect() } else { self.expressions(data) }
    }

    fn sequence(&mut self, data: &[Datum], span: Span) -> Expr {
        Expr { kind: ExprKind::Sequence(self.statements(data)), span }
    }

    fn well_formed(&mut self, datum: &Datum) -> Expanded {
        let span = datum.span;
        let kind = match &datum.kind {
            Kind::Symbol(name) if !bindings::is_also_procedure(name) && self.keyword(datum).is_some() => {
                return Err(SyntaxError::new(
                    MISPLACED_KEYWORD,
                    format!("{name} is a special form, not a value"),
                    span,
                ));
            }
            Kind::Symbol(name) => return Ok(self.named(name, Action::Read, span)),
            Kind::Path(path) => self.path(path, span),
            Kind::List(items) if self.is_break(items) => return Ok(self.break_here(span)),
            Kind::List(items) if !items.is_empty() => match self.keyword(&items[0]) {
                Some(special) => return (special.rule)(self, &Form { special, operands: &items[1..], span }),
                None => ExprKind::Call(self.expressions(items), items.clone()),
            },
            Kind::Dotted(..) => return Err(SyntaxError::new(INVALID_SYNTAX, "a call cannot have a dotted tail", span)),
            _ => return Ok(self.constant(datum)),
        };
        Ok(Expr { kind, span })
    }

    /// The special form that `datum` names, unless a variable hides it.
    fn keyword(&self, datum: &Datum) -> Option<&'static SpecialForm> {
        let name = datum.as_symbol()?;
        special_form(name).filter(|_| self.program.variable_from(self.scope, name).is_none())
    }

    fn constant(&mut self, datum: &Datum) -> Expr {
        Expr { kind: ExprKind::Constant(self.program.add_constant(datum.clone())), span: datum.span }
    }

    fn named(&mut self, name: &Rc<str>, action: Action, span: Span) -> Expr {
        self.mention(name);
        let reference = Reference { name: name.clone(), scope: self.scope, candidates: Vec::new(), last: None };
        Expr { kind: ExprKind::Named(reference, action), span }
    }

    fn mention(&mut self, name: &Rc<str>) {
        *self.mentions.entry(name.clone()).or_default() += 1;
    }

    fn path(&mut self, path: &Rc<PathLiteral>, span: Span) -> ExprKind {
        let values = path
            .variables()
            .into_iter()
            .map(|variable| self.named(&variable.name, Action::Read, path.span_of(variable, span)));
        ExprKind::Path(path.clone(), values.collect())
    }

    fn quote(&mut self, form: &Form) -> Expanded {
        let [datum] = form.exactly()?;
        Ok(self.constant(datum))
    }

    fn ignore(&mut self, _: &Form) -> Expanded {
        Ok(Expr::default())
    }

    /// Opens a scope, which lasts until the form that is being expanded ends.
    fn open_scope(&mut self) -> ScopeId {
        self.program.scopes.push(Scope { parent: self.scope, ..Scope::default() });
        *self.scope.insert(ScopeId::new(self.program.scopes.len() - 1))
    }

    /// A variable that no name reaches.
    fn temporary(&mut self) -> VariableId {
        self.program.variables.push(Variable::default());
        VariableId::new(self.program.variables.len() - 1)
    }

    fn add_variable(&mut self, scope: ScopeId, name: &Rc<str>) -> VariableId {
        let variable = self.temporary();
        self.program.variables[variable.index()].name = name.clone();
        self.program.scopes[scope.index()].variables.push(variable);
        variable
    }

    fn add_lambda(&mut self, span: Span, parameters: Vec<VariableId>, body: Expr, source: &[Datum]) -> LambdaId {
        let (captures, source) = (Vec::new(), source.into());
        let lambda =
            Lambda { name: None, span, has_rest: false, quotes: false, parameters, captures, this: None, body, source };
        self.program.lambdas.push(lambda);
        LambdaId::new(self.program.lambdas.len() - 1)
    }
}

fn fail(error: SyntaxError) -> Expr {
    Expr { span: error.span, kind: ExprKind::Fail(Rc::new(error)) }
}
