//! Lowers one lambda of the tree to a [`Function`].

mod builder;
mod calls;
mod variables;

use crate::tree::*;
use crate::{BlockId, BuiltinId, Builtins, Function, Op, Operand};
use builder::{Builder, Edge, UNSPECIFIED};
use monk_syntax::Span;

const FALSE: Operand = Operand::Constant(ConstantId::FALSE);
const TRUE: Operand = Operand::Constant(ConstantId::TRUE);

/// What becomes of the value of an expression.
enum Destination {
    Return,
    /// It is passed to where these edges will meet.
    Value(Vec<Edge>),
    Discard(Vec<Edge>),
    /// It chooses between the edges for true and those for false.
    Test([Vec<Edge>; 2]),
}

struct OpenLoop {
    label: ScopeId,
    header: BlockId,
    /// The variables that pass from round to round, after the loop's own.
    carried: Vec<VariableId>,
}

struct Lowering<'a> {
    program: &'a Program,
    lambda: &'a Lambda,
    table: &'a dyn Builtins,
    builtins: Vec<BuiltinId>,
    builder: Builder,
    loops: Vec<OpenLoop>,
}

pub fn lower(program: &Program, id: LambdaId, table: &dyn Builtins) -> Function {
    let lambda = &program.lambdas[id.index()];
    let mut builder = Builder::default();
    let entry = builder.new_block();
    let closure = builder.add_parameter(entry);
    lambda.this.into_iter().for_each(|this| builder.assign(this, closure));
    let mut lowering = Lowering { program, lambda, table, builtins: Vec::new(), builder, loops: Vec::new() };
    lowering.bind_parameters(entry, &lambda.parameters, lambda.span);
    lowering.send(&lambda.body, &mut Destination::Return);
    let (function, _) = lowering.builder.draft.finish(id, lowering.builtins);
    debug_assert_eq!(crate::verify(program, &function), Ok(()));
    function
}

impl Lowering<'_> {
    fn bind_parameters(&mut self, block: BlockId, variables: &[VariableId], span: Span) {
        for &variable in variables {
            let value = self.builder.add_parameter(block);
            self.bind(variable, value, span);
        }
    }

    fn values(&mut self, all: &[Expr]) -> Vec<Operand> {
        all.iter().map(|expr| self.value(expr)).collect()
    }

    fn value(&mut self, expr: &Expr) -> Operand {
        let span = expr.span;
        let (op, operands) = match &expr.kind {
            ExprKind::Constant(constant) => return Operand::Constant(*constant),
            ExprKind::Local(variable) => return self.read(*variable, span),
            ExprKind::Named(reference, action) => return self.named(reference, action, span),
            ExprKind::Bind(..) | ExprKind::Enter(_) | ExprKind::Assign(..) | ExprKind::Define(..) => {
                self.change_variables(expr);
                return UNSPECIFIED;
            }
            ExprKind::Lambda(id) => (Op::Closure(*id), self.holders(&self.program.lambdas[id.index()].captures, span)),
            ExprKind::Primitive(primitive, operands) => (Op::Primitive(*primitive), self.values(operands)),
            ExprKind::Path(path, variables) => (Op::Path(path.clone()), self.values(variables)),
            ExprKind::Fail(error) => (Op::Fail(error.clone()), Vec::new()),
            ExprKind::Try(parts) => return self.attempt(&parts[0], &parts[1]),
            _ => return self.merged(Destination::Value(Vec::new()), |this, to| this.send(expr, to)),
        };
        self.builder.emit(op, operands, span)
    }

    fn discard(&mut self, expr: &Expr) {
        self.merged(Destination::Discard(Vec::new()), |this, to| this.send(expr, to));
    }

    /// Goes on after the paths that `build` sends to `to` have met.
    fn merged(&mut self, mut to: Destination, build: impl FnOnce(&mut Self, &mut Destination)) -> Operand {
        build(self, &mut to);
        match to {
            Destination::Value(edges) | Destination::Discard(edges) => self.builder.join(edges),
            Destination::Return | Destination::Test(_) => UNSPECIFIED,
        }
    }

    /// The edges on which `expr` is true, and those on which it is false.
    fn test(&mut self, expr: &Expr) -> [Vec<Edge>; 2] {
        let mut to = Destination::Test(Default::default());
        self.send(expr, &mut to);
        if let Destination::Test(edges) = to { edges } else { Default::default() }
    }

    /// Lowers `expr` and ends the current path.
    fn send(&mut self, expr: &Expr, to: &mut Destination) {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Sequence(statements) => match statements.split_last() {
                Some((last, before)) => {
                    before.iter().for_each(|statement| self.discard(statement));
                    self.send(last, to);
                }
                None => self.deliver(UNSPECIFIED, to, span),
            },
            ExprKind::Cond(clauses, otherwise) => {
                clauses.iter().for_each(|clause| self.clause(clause, to));
                self.send(otherwise, to);
            }
            ExprKind::And(tests) => self.and(tests, to, span),
            ExprKind::Loop(repeated) => self.repeat(repeated, to, span),
            ExprKind::Continue(label, arguments) => self.restart_loop(*label, arguments, span),
            ExprKind::Call(parts, source) => self.call(parts, source, to, span),
            ExprKind::Eval(code, scope) => {
                let (environment, variables) = self.program.environment(*scope);
                let operands = [vec![self.value(code)], self.holders(&variables, span)].concat();
                let procedure = self.builder.emit(Op::Compile(environment), operands, span);
                self.invoke(vec![procedure], to, span);
            }
            _ => {
                let value = self.value(expr);
                self.deliver(value, to, span);
            }
        }
    }

    fn deliver(&mut self, value: Operand, to: &mut Destination, span: Span) {
        match to {
            Destination::Return => self.builder.terminate(Op::Return, [value], span),
            Destination::Value(edges) => edges.push(self.builder.leave(value)),
            Destination::Discard(edges) => edges.push(self.builder.leave(UNSPECIFIED)),
            Destination::Test([yes, _]) if value == TRUE => yes.push(self.builder.leave(UNSPECIFIED)),
            Destination::Test([_, no]) if value == FALSE => no.push(self.builder.leave(UNSPECIFIED)),
            Destination::Test(lists) => {
                lists.iter_mut().zip(self.builder.branch(value, span)).for_each(|(list, edge)| list.push(edge));
            }
        }
    }

    /// Lowers the case that the clause is taken, and goes on with the case that it is not.
    fn clause(&mut self, Clause { test, then }: &Clause, to: &mut Destination) {
        let (value, [taken, passed]) = match (then, &to) {
            (None, Destination::Return | Destination::Value(_)) => {
                let value = self.value(test);
                (value, self.builder.branch(value, test.span).map(|edge| vec![edge]))
            }
            _ => (TRUE, self.test(test)),
        };
        self.builder.join(taken);
        match then {
            Some(then) => self.send(then, to),
            None => self.deliver(value, to, test.span),
        }
        self.builder.join(passed);
    }

    fn and(&mut self, tests: &[Expr], to: &mut Destination, span: Span) {
        let Some((last, before)) = tests.split_last() else { return self.deliver(TRUE, to, span) };
        let mut failures = Vec::new();
        for test in before {
            let [passed, failed] = self.test(test);
            failures.extend(failed);
            self.builder.join(passed);
        }
        self.send(last, to);
        self.builder.join(failures);
        self.deliver(FALSE, to, span);
    }

    fn repeat(&mut self, repeated: &Loop, to: &mut Destination, span: Span) {
        let mut arguments: Vec<Operand> = repeated.parameters.iter().map(|(_, value)| self.value(value)).collect();
        let in_register =
            |variable: &VariableId| !self.is_boxed(*variable) && self.builder.variables.contains_key(variable);
        let carried: Vec<VariableId> = repeated.assigned.iter().copied().filter(in_register).collect();
        arguments.extend(self.holders(&carried, span));
        let header = self.builder.new_block();
        self.builder.terminate(Op::Jump(header), arguments, span);
        self.builder.switch_to(header);
        let own = repeated.parameters.iter().map(|(variable, _)| *variable);
        self.bind_parameters(header, &own.chain(carried.iter().copied()).collect::<Vec<_>>(), span);
        self.loops.push(OpenLoop { label: repeated.label, header, carried });
        self.send(&repeated.body, to);
        self.loops.pop();
    }

    fn restart_loop(&mut self, label: ScopeId, arguments: &[Expr], span: Span) {
        let mut arguments = self.values(arguments);
        let open = self.loops.iter().rfind(|open| open.label == label).expect("a loop is restarted only from its body");
        let header = open.header;
        arguments.extend(self.holders(&open.carried.clone(), span));
        self.builder.terminate(Op::Jump(header), arguments, span);
    }

    fn attempt(&mut self, body: &Expr, handler: &Expr) -> Operand {
        self.merged(Destination::Value(Vec::new()), |this, to| {
            let variables = this.builder.variables.clone();
            let landing = this.builder.new_block();
            let outer = this.builder.handler.replace(landing);
            this.builder.restart();
            this.send(body, to);
            (this.builder.handler, this.builder.variables) = (outer, variables);
            this.builder.switch_to(landing);
            this.send(handler, to);
        })
    }
}
