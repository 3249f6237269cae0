//! Makes a function with its callees' code in place of its calls.
//!
//! The result is ordinary IR that takes nothing for granted: each inlined body
//! lies behind an [`Op::IsInlined`], beside a cold block that makes the call. So
//! the interpreter can run it, and compiled code that leaves has one frame to
//! hand back, not one for each body. The compiler folds or guesses the guards.

mod builtins;
mod calls;
mod copy;
mod fixnums;
mod map;
mod policy;
mod sink;

use crate::draft::Draft;
use crate::*;
use copy::{Copying, Exit};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A plain function, and what its calls have met.
pub trait Profiled<'a>: Copy + PartialEq {
    fn program(self) -> &'a Rc<Program>;

    fn function(self) -> &'a Function;

    /// Another lambda of its program.
    fn sibling(self, lambda: LambdaId) -> Self;

    /// The procedure that a global is expected to hold.
    fn global(self, name: &str) -> Option<Self>;

    /// The only procedure that a call has been seen to reach.
    fn callee(self, call: InstId) -> Option<Self>;

    /// The built-in that a global holds, or else the only one that a call has been seen to reach.
    fn builtin(self, global: Option<&str>, call: InstId) -> Option<(BuiltinId, &'static Signature)>;

    fn is_hot(self, call: InstId) -> bool;

    /// Whether a parameter or the result of a call has been seen, and only as a fixnum.
    fn was_fixnum(self, value: ValueId) -> bool;
}

pub struct Inlined<P> {
    pub function: Function,
    /// What each body is a copy of.
    pub sources: Vec<P>,
    /// For each constant, the body and the constant that it is.
    pub constants: Vec<(BodyId, ConstantId)>,
    /// What each block and value of the plain function has become, so that a running frame can move over.
    pub blocks: Vec<Option<BlockId>>,
    pub values: Vec<Option<ValueId>>,
}

/// A closure that is made in the function itself.
#[derive(Clone)]
struct KnownClosure {
    maker: BodyId,
    lambda: LambdaId,
    captures: Vec<Operand>,
}

struct Inliner<P> {
    draft: Draft,
    /// The block that is being written.
    current: BlockId,
    bodies: Vec<Body>,
    sources: Vec<P>,
    builtins: Vec<BuiltinId>,
    constants: Vec<(BodyId, ConstantId)>,
    constant_ids: FxHashMap<(*const Program, ConstantId), ConstantId>,
    closures: FxHashMap<Operand, KnownClosure>,
    /// The values that were read from globals.
    globals: FxHashMap<Operand, Rc<str>>,
    /// The values that are expected to be fixnums.
    fixnums: FxHashSet<Operand>,
    /// How much more the function may grow.
    budget: usize,
}

/// `None` if nothing is gained.
pub fn inline<'a, P: Profiled<'a>>(root: P) -> Option<Inlined<P>> {
    let plain = root.function();
    let budget = policy::budget(plain)?;
    let mut inliner = Inliner {
        budget,
        draft: Draft::default(),
        current: BlockId::ENTRY,
        bodies: Vec::new(),
        sources: Vec::new(),
        builtins: Vec::new(),
        constants: (0..ConstantId::COMMON).map(|id| (BodyId::ROOT, ConstantId(id))).collect(),
        constant_ids: FxHashMap::default(),
        closures: FxHashMap::default(),
        globals: FxHashMap::default(),
        fixnums: FxHashSet::default(),
    };
    let entry = inliner.draft.add_block(None, false);
    let mut parameters: Vec<Operand> =
        plain.block(entry).parameters.iter().map(|_| inliner.draft.add_parameter(entry)).collect();
    let mut copying = Copying::new(inliner.add_body(root, None), root, Exit::Return, None);
    inliner.expect_arguments(copying.original(InstId(0)), root, &mut parameters);
    inliner.copy_body(&mut copying, &parameters);
    (inliner.budget < budget || !inliner.fixnums.is_empty()).then(|| inliner.finish(copying))
}

impl<'a, P: Profiled<'a>> Inliner<P> {
    fn add_body(&mut self, source: P, call: Option<Original>) -> BodyId {
        self.builtins.extend(&source.function().builtins);
        self.bodies.push(Body { program: source.program().clone(), lambda: source.function().lambda, call });
        self.sources.push(source);
        BodyId::new(self.bodies.len() - 1)
    }

    fn constant(&self, id: ConstantId) -> &'a Constant {
        let (body, own) = self.constants[id.index()];
        &self.sources[body.index()].program().constants[own.index()]
    }

    fn finish(mut self, root: Copying<P>) -> Inlined<P> {
        sink::sink_closures(&mut self.draft, &self.bodies);
        self.builtins.sort();
        self.builtins.dedup();
        let constants = (0..self.constants.len()).map(|id| self.constant(ConstantId::new(id)).clone()).collect();
        let (mut function, numbering) = self.draft.finish(root.source.function().lambda, self.builtins);
        function.inlining = Some(Inlining { bodies: self.bodies, constants });
        debug_assert_eq!(verify(root.source.program(), &function), Ok(()));
        Inlined {
            function,
            sources: self.sources,
            constants: self.constants,
            blocks: root.blocks.iter().map(|block| numbering.blocks[(*block)?.index()]).collect(),
            values: root.values.iter().map(|value| numbering.values[(*value)?.value()?.index()]).collect(),
        }
    }
}
