//! Builds SSA form from structured control flow.
//!
//! Each open path through the code carries the current value of every
//! variable. Where paths meet, the variables that differ become parameters.

use crate::function::reverse_postorder;
use crate::tree::VariableId;
use crate::{Block, BlockId, BuiltinId, ConstantId, Function, Inst, LambdaId, Op, Operand, ValueId};
use monk_syntax::Span;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub(super) const UNSPECIFIED: Operand = Operand::Constant(ConstantId::UNSPECIFIED);

/// Shared until it changes, as most statements of a long procedure assign nothing.
type Variables = Rc<BTreeMap<VariableId, Operand>>;

/// A block that is not yet ended, and the state at its end.
pub(super) struct Edge {
    block: BlockId,
    variables: Variables,
    value: Operand,
}

/// The variables of `first` that one of the `others` lacks, or has another value for.
fn differing_variables(first: &Edge, others: &[Edge]) -> BTreeSet<VariableId> {
    let mut differing = BTreeSet::new();
    for other in others.iter().filter(|other| !Rc::ptr_eq(&other.variables, &first.variables)) {
        let mut theirs = other.variables.iter().peekable();
        for own in first.variables.iter() {
            while theirs.next_if(|(variable, _)| *variable < own.0).is_some() {}
            if theirs.peek() != Some(&own) {
                differing.insert(*own.0);
            }
        }
    }
    differing
}

#[derive(Default)]
pub(super) struct Builder {
    blocks: Vec<(Block, Vec<Inst>)>,
    current: usize,
    value_count: usize,
    /// The value of each variable here, or its box.
    pub variables: Variables,
    pub handler: Option<BlockId>,
    pub is_cold: bool,
}

impl Builder {
    pub fn new_block(&mut self) -> BlockId {
        self.blocks.push((Block { handler: self.handler, is_cold: self.is_cold, ..Block::default() }, Vec::new()));
        BlockId::new(self.blocks.len() - 1)
    }

    pub fn switch_to(&mut self, block: BlockId) {
        self.current = block.index();
    }

    pub fn assign(&mut self, variable: VariableId, holder: Operand) {
        Rc::make_mut(&mut self.variables).insert(variable, holder);
    }

    fn new_value(&mut self) -> ValueId {
        self.value_count += 1;
        ValueId::new(self.value_count - 1)
    }

    pub fn add_parameter(&mut self, block: BlockId) -> Operand {
        let value = self.new_value();
        self.blocks[block.index()].0.parameters.push(value);
        Operand::Value(value)
    }

    pub fn emit(&mut self, op: Op, operands: impl Into<Vec<Operand>>, span: Span) -> Operand {
        self.emit_step(op, operands, span, 0)
    }

    pub fn emit_step(&mut self, op: Op, operands: impl Into<Vec<Operand>>, span: Span, earlier_steps: u32) -> Operand {
        let value = self.new_value();
        self.blocks[self.current].1.push(Inst {
            op,
            operands: operands.into(),
            result: Some(value),
            span,
            earlier_steps,
        });
        Operand::Value(value)
    }

    pub fn terminate(&mut self, op: Op, operands: impl Into<Vec<Operand>>, span: Span) {
        self.blocks[self.current].1.push(Inst { op, operands: operands.into(), result: None, span, earlier_steps: 0 });
    }

    /// Goes on in a new block, which takes the handler that is now in force.
    pub fn restart(&mut self) {
        let block = self.new_block();
        self.terminate(Op::Jump(block), [], Span::default());
        self.switch_to(block);
    }

    /// Leaves the current block open, for [`Self::join`] to end.
    pub fn leave(&mut self, value: Operand) -> Edge {
        Edge { block: BlockId::new(self.current), variables: self.variables.clone(), value }
    }

    /// Ends the current block with a test, and gives the edges for true and for false.
    pub fn branch(&mut self, test: Operand, span: Span) -> [Edge; 2] {
        let targets = [self.new_block(), self.new_block()];
        self.terminate(Op::Branch(targets[0], targets[1]), [test], span);
        targets.map(|block| Edge { block, variables: self.variables.clone(), value: UNSPECIFIED })
    }

    /// Goes on where `edges` meet, and gives their value. Without edges that is dead code.
    pub fn join(&mut self, mut edges: Vec<Edge>) -> Operand {
        if edges.len() == 1 {
            let edge = edges.remove(0);
            self.switch_to(edge.block);
            self.variables = edge.variables;
            let (block, insts) = &mut self.blocks[self.current];
            if block.handler == self.handler && insts.is_empty() {
                block.is_cold = self.is_cold;
            } else if (block.handler, block.is_cold) != (self.handler, self.is_cold) {
                self.restart();
            }
            return edge.value;
        }
        let block = self.new_block();
        let mut arguments = vec![Vec::new(); edges.len()];
        let mut merge = |builder: &mut Self, incoming: Vec<Operand>| {
            if incoming.iter().all(|operand| *operand == incoming[0]) {
                return incoming.first().copied().unwrap_or(UNSPECIFIED);
            }
            arguments.iter_mut().zip(incoming).for_each(|(list, operand)| list.push(operand));
            builder.add_parameter(block)
        };
        let value = merge(self, edges.iter().map(|edge| edge.value).collect());
        if let Some(first) = edges.first() {
            self.variables = first.variables.clone();
            for variable in differing_variables(first, &edges[1..]) {
                match edges.iter().map(|edge| edge.variables.get(&variable).copied()).collect() {
                    Some(incoming) => {
                        let merged = merge(self, incoming);
                        self.assign(variable, merged);
                    }
                    // A variable that some edge lacks has gone out of scope.
                    None => _ = Rc::make_mut(&mut self.variables).remove(&variable),
                }
            }
        }
        for (edge, arguments) in edges.iter().zip(arguments) {
            self.switch_to(edge.block);
            self.terminate(Op::Jump(block), arguments, Span::default());
        }
        self.switch_to(block);
        value
    }

    /// Drops dead blocks, and numbers the others and their values in order.
    pub fn finish(mut self, lambda: LambdaId, builtins: Vec<BuiltinId>) -> Function {
        let order = reverse_postorder(self.blocks.len(), BlockId::ENTRY, |id| {
            let (block, insts) = &self.blocks[id.index()];
            insts.last().into_iter().flat_map(|last| last.op.targets()).chain(block.handler).collect()
        });
        let mut block_ids = vec![BlockId::ENTRY; self.blocks.len()];
        let mut value_ids = vec![ValueId::CLOSURE; self.value_count];
        let mut value_count = 0;
        for (position, id) in order.iter().enumerate() {
            block_ids[id.index()] = BlockId::new(position);
            let (block, insts) = &self.blocks[id.index()];
            for value in block.parameters.iter().copied().chain(insts.iter().filter_map(|inst| inst.result)) {
                value_ids[value.index()] = ValueId::new(value_count);
                value_count += 1;
            }
        }
        let renumber_value = |value: &mut ValueId| *value = value_ids[value.index()];
        let renumber_block = |block: &mut BlockId| *block = block_ids[block.index()];
        let mut function = Function { lambda, blocks: Vec::new(), insts: Vec::new(), value_count, builtins };
        for id in order {
            let (mut block, mut insts) = std::mem::take(&mut self.blocks[id.index()]);
            block.parameters.iter_mut().for_each(renumber_value);
            block.handler.iter_mut().for_each(renumber_block);
            for inst in &mut insts {
                inst.result.iter_mut().for_each(renumber_value);
                for operand in &mut inst.operands {
                    if let Operand::Value(value) = operand {
                        renumber_value(value);
                    }
                }
                match &mut inst.op {
                    Op::Jump(target) => renumber_block(target),
                    Op::Branch(then, otherwise) => [then, otherwise].into_iter().for_each(renumber_block),
                    _ => {}
                }
            }
            block.insts = function.insts.len() as u32..(function.insts.len() + insts.len()) as u32;
            function.insts.append(&mut insts);
            function.blocks.push(block);
        }
        function
    }
}
