//! Copies the blocks of one body, and folds the tests that its arguments decide.

use super::*;
use calls::Restart;

/// Where the value of a body goes.
#[derive(Clone, Copy)]
pub(super) enum Exit {
    /// To the caller of the whole function.
    Return,
    /// To the parameter of this block.
    Value(BlockId),
    /// It chooses between the block for true and that for false.
    Test(BlockId, BlockId),
}

/// A body that is being copied.
pub(super) struct Copying<P> {
    pub id: BodyId,
    pub source: P,
    pub exit: Exit,
    /// That of the call which it stands for.
    handler: Option<BlockId>,
    /// The copies of its blocks that have been reached, and of its values.
    pub blocks: Vec<Option<BlockId>>,
    pub values: Vec<Option<Operand>>,
    /// The captured values that it reads. The root reads its own from its closure.
    pub captures: FxHashMap<u32, Operand>,
    pub restart: Option<Restart>,
}

impl<'a, P: Profiled<'a>> Copying<P> {
    pub fn new(id: BodyId, source: P, exit: Exit, handler: Option<BlockId>) -> Self {
        let function = source.function();
        let (blocks, values) = (vec![None; function.blocks.len()], vec![None; function.value_count]);
        Copying { id, source, exit, handler, blocks, values, captures: FxHashMap::default(), restart: None }
    }

    pub fn original(&self, inst: InstId) -> Original {
        Original { body: self.id, inst }
    }
}

impl<'a, P: Profiled<'a>> Inliner<P> {
    /// Goes on in the current block with the entry of `body`. `arguments` start with the closure.
    pub(super) fn copy_body(&mut self, body: &mut Copying<P>, arguments: &[Operand]) {
        let function = body.source.function();
        for (parameter, argument) in function.block(BlockId::ENTRY).parameters.iter().zip(arguments) {
            body.values[parameter.index()] = Some(*argument);
        }
        body.blocks[BlockId::ENTRY.index()] = Some(self.current);
        for block in function.block_ids() {
            if let Some(copy) = body.blocks[block.index()] {
                self.current = copy;
                self.copy_block(body, block);
            }
        }
    }

    fn copy_block(&mut self, body: &mut Copying<P>, block: BlockId) {
        let function = body.source.function();
        for id in function.block(block).inst_ids() {
            let (inst, original) = (function.inst(id), body.original(id));
            let operands: Vec<Operand> = inst.operands.iter().map(|operand| self.operand(body, *operand)).collect();
            let result = match inst.op {
                Op::Jump(target) => {
                    let target = self.target(body, target);
                    return self.terminate(original, Op::Jump(target), operands);
                }
                Op::Branch(then, otherwise) => {
                    let taken = |truth| if truth { then } else { otherwise };
                    let exit = match self.truth_of(operands[0]).map(taken) {
                        Some(only) => [only; 2],
                        None => [then, otherwise],
                    };
                    let [then, otherwise] = exit.map(|target| self.target(body, target));
                    return self.deliver(original, operands[0], Exit::Test(then, otherwise));
                }
                Op::Return => return self.deliver(original, operands[0], body.exit),
                Op::TailCall => return self.tail_call(body, id, operands),
                Op::Call => match self.call(body, id, operands) {
                    Some(result) => result,
                    None => return,
                },
                _ if inst.calls() && self.chooses_loop(original) => {
                    self.map(original, inst, [operands[0], operands[1]])
                }
                _ => self.operation(body, id, operands),
            };
            inst.result.into_iter().for_each(|value| body.values[value.index()] = Some(result));
        }
    }

    fn operation(&mut self, body: &Copying<P>, id: InstId, operands: Vec<Operand>) -> Operand {
        let inst = body.source.function().inst(id);
        match inst.op {
            Op::Capture(index) if body.id != BodyId::ROOT => return body.captures[&index],
            Op::Primitive(Primitive::Quotes) if let Some(closure) = self.closures.get(&operands[0]) => {
                let quotes = self.bodies[closure.maker.index()].program.lambdas[closure.lambda.index()].quotes;
                return Operand::Constant(if quotes { ConstantId::TRUE } else { ConstantId::FALSE });
            }
            Op::Primitive(Primitive::Quotes)
                if let Some(quotes) = self.quotes_unless_builtin(body, id, operands[0]) =>
            {
                return quotes;
            }
            _ => {}
        }
        let result = self.emit(body.original(id), inst.op.clone(), operands.clone());
        match &inst.op {
            Op::Global(name) => _ = self.globals.insert(result, name.clone()),
            &Op::Closure(lambda) => {
                self.closures.insert(result, KnownClosure { maker: body.id, lambda, captures: operands });
            }
            _ => {}
        }
        result
    }

    fn operand(&mut self, body: &Copying<P>, operand: Operand) -> Operand {
        match operand {
            Operand::Value(value) => body.values[value.index()].expect("a definition comes before its uses"),
            Operand::Constant(id) if id.0 < ConstantId::COMMON => operand,
            Operand::Constant(id) => {
                let known = self.constant_ids.entry((Rc::as_ptr(body.source.program()), id));
                Operand::Constant(*known.or_insert_with(|| {
                    self.constants.push((body.id, id));
                    ConstantId::new(self.constants.len() - 1)
                }))
            }
        }
    }

    /// The copy of a block, which is thereby reached.
    pub(super) fn target(&mut self, body: &mut Copying<P>, id: BlockId) -> BlockId {
        if let Some(copy) = body.blocks[id.index()] {
            return copy;
        }
        let block = body.source.function().block(id);
        let handler = block.handler.map(|handler| self.target(body, handler)).or(body.handler);
        let copy = self.draft.add_block(handler, block.is_cold);
        for parameter in &block.parameters {
            body.values[parameter.index()] = Some(self.draft.add_parameter(copy));
        }
        body.blocks[id.index()] = Some(copy);
        copy
    }

    fn truth_of(&self, operand: Operand) -> Option<bool> {
        let Operand::Constant(id) = operand else { return None };
        let known = self.constant(id).type_of();
        if known == Type::FALSE { Some(false) } else { (!known.may_be(Type::FALSE)).then_some(true) }
    }

    /// Ends the current block.
    pub(super) fn deliver(&mut self, original: Original, value: Operand, exit: Exit) {
        match (exit, self.truth_of(value)) {
            (Exit::Return, _) => self.terminate(original, Op::Return, [value]),
            (Exit::Value(target), _) => self.terminate(original, Op::Jump(target), [value]),
            (Exit::Test(target, _), Some(true)) | (Exit::Test(_, target), Some(false)) => {
                self.terminate(original, Op::Jump(target), []);
            }
            (Exit::Test(then, otherwise), None) => self.terminate(original, Op::Branch(then, otherwise), [value]),
        }
    }

    /// An instruction in the place of `original`, so that its errors and its time are shown there.
    fn inst_at(&self, original: Original, op: Op, operands: Vec<Operand>) -> Inst {
        let Inst { span, earlier_steps, .. } = *self.sources[original.body.index()].function().inst(original.inst);
        Inst { op, operands, result: None, span, earlier_steps, original: Some(original) }
    }

    pub(super) fn emit(&mut self, original: Original, op: Op, operands: impl Into<Vec<Operand>>) -> Operand {
        self.draft.define(self.current, self.inst_at(original, op, operands.into()))
    }

    pub(super) fn terminate(&mut self, original: Original, op: Op, operands: impl Into<Vec<Operand>>) {
        self.draft.terminate(self.current, self.inst_at(original, op, operands.into()));
    }

    /// A block within the same `try` as the current one.
    pub(super) fn new_block(&mut self, is_cold: bool) -> BlockId {
        self.draft.add_block(self.draft.block(self.current).handler, is_cold)
    }

    pub(super) fn go_on_if(&mut self, at: Original, test: Operand, otherwise: BlockId) {
        let next = self.new_block(false);
        self.terminate(at, Op::Branch(next, otherwise), [test]);
        self.current = next;
    }
}
