//! Stands in for the runtime's feedback.

use crate::table::Table;
use monk_ir::*;
use monk_syntax::{SourceId, read_all};
use std::rc::Rc;

/// Each lambda of each form.
type Lowered = Vec<(Rc<Program>, Function)>;

/// All calls are hot, and a call whose callee is not known has met the procedure `seen`.
/// If there is a procedure `fixnums`, all arguments and results have been such.
#[derive(Clone, Copy)]
struct Procedure<'a>(&'a Lowered, usize);

impl PartialEq for Procedure<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.1 == other.1
    }
}

impl<'a> Profiled<'a> for Procedure<'a> {
    fn program(self) -> &'a Rc<Program> {
        &self.0[self.1].0
    }

    fn function(self) -> &'a Function {
        &self.0[self.1].1
    }

    fn sibling(self, lambda: LambdaId) -> Self {
        Procedure(self.0, self.1 - self.function().lambda.index() + lambda.index())
    }

    fn global(self, name: &str) -> Option<Self> {
        let is_named = |(program, function): &(Rc<Program>, Function)| {
            program.lambdas[function.lambda.index()].name.as_deref() == Some(name)
        };
        self.0.iter().position(is_named).map(|position| Procedure(self.0, position))
    }

    fn callee(self, _: InstId) -> Option<Self> {
        self.global("seen")
    }

    fn builtin(self, global: Option<&str>, _: InstId) -> Option<(BuiltinId, &'static Signature)> {
        Table.find(global?)
    }

    fn is_hot(self, _: InstId) -> bool {
        true
    }

    fn was_fixnum(self, _: ValueId) -> bool {
        self.global("fixnums").is_some()
    }
}

/// The procedure `main` of `source`, inlined.
pub fn inlined(source: &str) -> Option<(Rc<Program>, Function)> {
    let mut lowered = Lowered::new();
    for form in read_all(source.as_bytes(), SourceId::default()).unwrap() {
        let program = Rc::new(expand(&form, &Environment::default()));
        let lambdas = (0..program.lambdas.len()).map(LambdaId::new);
        lowered.extend(lambdas.map(|lambda| (program.clone(), lower(&program, lambda, &Table))));
    }
    let main = Procedure(&lowered, 0).global("main").unwrap();
    let function = inline(main)?.function;
    assert_eq!(verify(main.program(), &function), Ok(()));
    Some((main.program().clone(), function))
}
