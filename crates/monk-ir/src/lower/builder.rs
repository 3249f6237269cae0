//! Builds SSA form from structured control flow.
//!
//! Each open path through the code carries the current value of every
//! variable. Where paths meet, the variables that differ become parameters.

use crate::draft::Draft;
use crate::tree::VariableId;
use crate::{BlockId, ConstantId, Inst, Op, Operand};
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
    pub draft: Draft,
    current: usize,
    /// The value of each variable here, or its box.
    pub variables: Variables,
    pub handler: Option<BlockId>,
    pub is_cold: bool,
}

impl Builder {
    pub fn new_block(&mut self) -> BlockId {
        self.draft.add_block(self.handler, self.is_cold)
    }

    pub fn switch_to(&mut self, block: BlockId) {
        self.current = block.index();
    }

    pub fn assign(&mut self, variable: VariableId, holder: Operand) {
        Rc::make_mut(&mut self.variables).insert(variable, holder);
    }

    pub fn add_parameter(&mut self, block: BlockId) -> Operand {
        self.draft.add_parameter(block)
    }

    pub fn emit(&mut self, op: Op, operands: impl Into<Vec<Operand>>, span: Span) -> Operand {
        self.emit_step(op, operands, span, 0)
    }

    pub fn emit_step(&mut self, op: Op, operands: impl Into<Vec<Operand>>, span: Span, earlier_steps: u32) -> Operand {
        self.draft.define(BlockId::new(self.current), Inst { earlier_steps, ..Inst::new(op, operands, span) })
    }

    pub fn terminate(&mut self, op: Op, operands: impl Into<Vec<Operand>>, span: Span) {
        self.draft.terminate(BlockId::new(self.current), Inst::new(op, operands, span));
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
            let (block, insts) = &mut self.draft.blocks[self.current];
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
}
