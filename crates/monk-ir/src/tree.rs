//! The expanded form of a program: a small tree that every special form reduces to.
//!
//! Clauses and sequences are flat, so the tree is no deeper than its source is nested.

use crate::{Primitive, Type};
use monk_syntax::{Datum, Kind, PathLiteral, Span, SyntaxError};
use std::rc::Rc;

crate::id!(pub LambdaId);
crate::id!(pub ConstantId);
crate::id!(pub(crate) VariableId);
crate::id!(pub(crate) ScopeId);

/// One top-level form, or one form given to `eval`.
#[derive(Default)]
pub struct Program {
    pub lambdas: Vec<Lambda>,
    /// Each literal once, so that it is the same object however often its lambda is lowered.
    pub constants: Vec<Constant>,
    /// How many expressions its source has.
    pub size: usize,
    pub(crate) variables: Vec<Variable>,
    pub(crate) scopes: Vec<Scope>,
    /// Globals that this form changes, which it must therefore not take for built-ins.
    pub(crate) changed_globals: Vec<Rc<str>>,
}

impl LambdaId {
    /// The form itself, as a procedure of no arguments that captures its [`Environment`].
    pub const MAIN: LambdaId = LambdaId(0);
}

pub struct Lambda {
    pub name: Option<Rc<str>>,
    pub span: Span,
    /// Whether the last parameter takes the remaining arguments as a list.
    pub has_rest: bool,
    /// Whether it is a `lambdaq`, whose operands are not evaluated.
    pub quotes: bool,
    pub(crate) parameters: Vec<VariableId>,
    pub(crate) captures: Vec<VariableId>,
    /// A variable that always holds this very closure, and so need not be captured.
    pub(crate) this: Option<VariableId>,
    pub(crate) body: Expr,
    /// That of the body, from which a breakpoint makes a copy.
    pub(crate) source: Box<[Datum]>,
}

impl Lambda {
    pub fn parameter_count(&self) -> usize {
        self.parameters.len()
    }

    pub fn accepts(&self, count: usize) -> bool {
        if self.has_rest { count + 1 >= self.parameter_count() } else { count == self.parameter_count() }
    }

    pub fn capture_count(&self) -> usize {
        self.captures.len()
    }
}

#[derive(Debug, Clone)]
pub enum Constant {
    Unspecified,
    Unbound,
    Datum(Datum),
}

impl ConstantId {
    pub(crate) const UNSPECIFIED: ConstantId = ConstantId(0);
    pub(crate) const UNBOUND: ConstantId = ConstantId(1);
    pub(crate) const FALSE: ConstantId = ConstantId(2);
    pub(crate) const TRUE: ConstantId = ConstantId(3);
    pub(crate) const NULL: ConstantId = ConstantId(4);
    /// How many of those there are.
    pub(crate) const COMMON: u32 = 5;
}

impl Constant {
    /// The constants that every program starts with, in the order of their ids.
    pub(crate) fn common() -> Vec<Constant> {
        let datum = |kind| Constant::Datum(Datum::new(kind, Span::default()));
        let [no, yes, null] = [Kind::Bool(false), Kind::Bool(true), Kind::List(Rc::new([]))].map(datum);
        vec![Constant::Unspecified, Constant::Unbound, no, yes, null]
    }

    pub fn type_of(&self) -> Type {
        let Constant::Datum(datum) = self else { return Type::VOID };
        match &datum.kind {
            Kind::Bool(false) => Type::FALSE,
            Kind::Bool(true) => Type::TRUE,
            Kind::Int(int) => Type::of_int(*int),
            Kind::Real(_) => Type::REAL,
            Kind::Char(_) => Type::CHAR,
            Kind::String(_) | Kind::TypedString(..) => Type::STRING,
            Kind::Symbol(_) => Type::SYMBOL,
            Kind::List(items) if items.is_empty() => Type::NULL,
            Kind::List(_) | Kind::Dotted(..) => Type::PAIR,
            Kind::Vector(_) => Type::VECTOR,
            Kind::Keyword(_) | Kind::Path(_) => Type::OTHER,
            Kind::Embedded(_) => Type::ANY,
        }
    }
}

/// The scopes that an `eval` can see, outermost first. At run time each scope
/// is the boxes of its variables, and then its table of extras if it has one.
#[derive(Debug, Clone, Default)]
pub struct Environment(pub(crate) Vec<VisibleScope>);

#[derive(Debug, Clone)]
pub(crate) struct VisibleScope {
    pub names: Vec<Rc<str>>,
    pub has_extras: bool,
}

#[derive(Default)]
pub(crate) struct Scope {
    pub parent: Option<ScopeId>,
    pub variables: Vec<VariableId>,
    /// Holds the table of what an `eval` in this scope defines.
    pub extras: Option<VariableId>,
    /// Whether `eval` or `set` can reach its variables by name.
    pub is_visible: bool,
    /// Whether it belongs to the caller of `eval`, and so can gain no variable.
    pub is_outer: bool,
}

#[derive(Default)]
pub(crate) struct Variable {
    pub name: Rc<str>,
    /// Whether only a `define` gives it a value, so that it starts unbound.
    pub starts_unbound: bool,
    pub definitions: u32,
    /// Whether closures, handlers or `eval` share its location.
    pub is_boxed: bool,
}

pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Default for Expr {
    fn default() -> Self {
        Expr { kind: ExprKind::Constant(ConstantId::UNSPECIFIED), span: Span::default() }
    }
}

pub(crate) enum ExprKind {
    Constant(ConstantId),
    Local(VariableId),
    Named(Reference, Action),
    /// Gives a variable a new location, and its first value.
    Bind(VariableId, Box<Expr>),
    /// Makes the locations for what a scope defines.
    Enter(ScopeId),
    Assign(VariableId, Box<Expr>),
    Define(Definition, Box<Expr>),
    Cond(Vec<Clause>, Box<Expr>),
    And(Vec<Expr>),
    Sequence(Vec<Expr>),
    Loop(Box<Loop>),
    /// Restarts the loop of that scope, from a tail position of its body.
    Continue(ScopeId, Vec<Expr>),
    Lambda(LambdaId),
    /// The callee and its operands, and their source in case the callee is a `lambdaq`.
    Call(Vec<Expr>, Rc<[Datum]>),
    Primitive(Primitive, Vec<Expr>),
    /// A path, and the values of its variables.
    Path(Rc<PathLiteral>, Vec<Expr>),
    Eval(Box<Expr>, Option<ScopeId>),
    /// A body, and what runs in its place if it fails.
    Try(Box<[Expr; 2]>),
    /// A malformed form. It is an error only if it runs, as it was in e*Gate.
    Fail(Rc<SyntaxError>),
}

pub(crate) struct Reference {
    pub name: Rc<str>,
    pub scope: Option<ScopeId>,
    /// Bindings that hold the name if they have a value at run time, innermost first.
    pub candidates: Vec<Candidate>,
    /// The binding that holds it otherwise. `None` is the global.
    pub last: Option<VariableId>,
}

#[derive(Clone, Copy)]
pub(crate) enum Candidate {
    Variable(VariableId),
    /// A table of extras, and the name as a constant.
    Extra(VariableId, ConstantId),
}

pub(crate) enum Action {
    Read,
    Set(Box<Expr>),
    IsDefined,
    Undefine,
}

pub(crate) enum Definition {
    Global(Rc<str>),
    /// A definition is certain if the rest of its scope runs only after it.
    Local {
        variable: VariableId,
        is_certain: bool,
    },
    Extra(VariableId, ConstantId),
}

pub(crate) struct Clause {
    pub test: Expr,
    /// `None` gives the value of the test.
    pub then: Option<Expr>,
}

pub(crate) struct Loop {
    pub label: ScopeId,
    /// Variables that get a new location in each round, with their first values.
    pub parameters: Vec<(VariableId, Expr)>,
    pub body: Expr,
    /// Variables that the body assigns.
    pub assigned: Vec<VariableId>,
}

impl Program {
    /// `scope` and those around it, innermost first.
    pub(crate) fn scopes_from(&self, scope: Option<ScopeId>) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(scope, |scope| self.scopes[scope.index()].parent)
    }

    pub(crate) fn variable_in(&self, scope: ScopeId, name: &str) -> Option<VariableId> {
        self.scopes[scope.index()].variables.iter().copied().find(|v| *self.variables[v.index()].name == *name)
    }

    /// The nearest variable called `name`.
    pub(crate) fn variable_from(&self, scope: Option<ScopeId>, name: &str) -> Option<VariableId> {
        self.scopes_from(scope).find_map(|scope| self.variable_in(scope, name))
    }

    /// What an `eval` in `scope` can see, and the variables that hold it.
    pub(crate) fn environment(&self, scope: Option<ScopeId>) -> (Environment, Vec<VariableId>) {
        let mut scopes: Vec<&Scope> = self.scopes_from(scope).map(|id| &self.scopes[id.index()]).collect();
        scopes.reverse();
        let describe = |scope: &&Scope| VisibleScope {
            names: scope.variables.iter().map(|v| self.variables[v.index()].name.clone()).collect(),
            has_extras: scope.extras.is_some(),
        };
        let holders = scopes.iter().flat_map(|scope| scope.variables.iter().copied().chain(scope.extras));
        (Environment(scopes.iter().map(describe).collect()), holders.collect())
    }

    pub(crate) fn add_constant(&mut self, datum: Datum) -> ConstantId {
        match &datum.kind {
            Kind::Bool(false) => ConstantId::FALSE,
            Kind::Bool(true) => ConstantId::TRUE,
            _ => {
                self.constants.push(Constant::Datum(datum));
                ConstantId::new(self.constants.len() - 1)
            }
        }
    }

    pub(crate) fn add_symbol(&mut self, name: &Rc<str>) -> ConstantId {
        self.add_constant(Datum::new(Kind::Symbol(name.clone()), Span::default()))
    }
}
