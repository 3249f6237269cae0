//! Small shapes of control flow that the code generators share.

use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::FunctionBuilder;

pub fn cold_block(builder: &mut FunctionBuilder) -> Block {
    let block = builder.create_block();
    builder.set_cold_block(block);
    block
}

/// Goes on in `block`, all of whose predecessors are known.
pub fn enter(builder: &mut FunctionBuilder, block: Block) {
    builder.seal_block(block);
    builder.switch_to_block(block);
}

pub fn leave_if(builder: &mut FunctionBuilder, condition: Value, target: Block) {
    let next = builder.create_block();
    builder.ins().brif(condition, target, &[], next, &[]);
    enter(builder, next);
}

/// As [`leave_if`], out of line. Else the moves on the way back to warm code would be put in its way.
pub fn leave_coldly_if(builder: &mut FunctionBuilder, condition: Value, target: Block) {
    let next = cold_block(builder);
    builder.ins().brif(condition, target, &[], next, &[]);
    enter(builder, next);
}

/// A value that is not 0 if one of `values`, which have one type, is not.
pub fn any(builder: &mut FunctionBuilder, values: impl IntoIterator<Item = Value>) -> Option<Value> {
    values.into_iter().reduce(|all, one| builder.ins().bor(all, one))
}

pub fn leave_if_any(builder: &mut FunctionBuilder, values: impl IntoIterator<Item = Value>, target: Block) {
    any(builder, values).into_iter().for_each(|any| leave_if(builder, any, target));
}
