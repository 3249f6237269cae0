//! A function that is being built: its blocks are in any order, and some may be dead.

use crate::function::reverse_postorder;
use crate::{Block, BlockId, BuiltinId, Function, Inst, LambdaId, Op, Operand, ValueId};

#[derive(Default)]
pub(crate) struct Draft {
    pub blocks: Vec<(Block, Vec<Inst>)>,
    value_count: usize,
}

/// What the blocks and values of a draft are called in the function, if they are in it.
pub(crate) struct Numbering {
    pub blocks: Vec<Option<BlockId>>,
    pub values: Vec<Option<ValueId>>,
}

impl Draft {
    pub fn add_block(&mut self, handler: Option<BlockId>, is_cold: bool) -> BlockId {
        self.blocks.push((Block { handler, is_cold, ..Block::default() }, Vec::new()));
        BlockId::new(self.blocks.len() - 1)
    }

    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()].0
    }

    pub fn new_value(&mut self) -> ValueId {
        self.value_count += 1;
        ValueId::new(self.value_count - 1)
    }

    pub fn add_parameter(&mut self, block: BlockId) -> Operand {
        let value = self.new_value();
        self.blocks[block.index()].0.parameters.push(value);
        Operand::Value(value)
    }

    /// Appends `inst`, with a new value for its result.
    pub fn define(&mut self, block: BlockId, inst: Inst) -> Operand {
        let value = self.new_value();
        self.blocks[block.index()].1.push(Inst { result: Some(value), ..inst });
        Operand::Value(value)
    }

    pub fn terminate(&mut self, block: BlockId, inst: Inst) {
        self.blocks[block.index()].1.push(inst);
    }

    pub fn successors(&self, id: BlockId) -> Vec<BlockId> {
        let (block, insts) = &self.blocks[id.index()];
        insts.last().into_iter().flat_map(|last| last.op.targets()).chain(block.handler).collect()
    }

    /// Drops dead blocks, and numbers the others and their values in order.
    pub fn finish(mut self, lambda: LambdaId, builtins: Vec<BuiltinId>) -> (Function, Numbering) {
        let order = reverse_postorder(self.blocks.len(), BlockId::ENTRY, |id| self.successors(id));
        let mut numbering = Numbering { blocks: vec![None; self.blocks.len()], values: vec![None; self.value_count] };
        let mut value_count = 0;
        for (position, id) in order.iter().enumerate() {
            numbering.blocks[id.index()] = Some(BlockId::new(position));
            let (block, insts) = &self.blocks[id.index()];
            for value in block.parameters.iter().copied().chain(insts.iter().filter_map(|inst| inst.result)) {
                numbering.values[value.index()] = Some(ValueId::new(value_count));
                value_count += 1;
            }
        }
        let renumber_value = |value: &mut ValueId| *value = numbering.values[value.index()].unwrap_or(ValueId::CLOSURE);
        let renumber_block = |block: &mut BlockId| *block = numbering.blocks[block.index()].unwrap_or(BlockId::ENTRY);
        let mut function =
            Function { lambda, blocks: Vec::new(), insts: Vec::new(), value_count, builtins, inlining: None };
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
        (function, numbering)
    }
}
