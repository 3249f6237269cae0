//! Checks the invariants of a [`Function`], on which both tiers rely without checking.

use crate::{BlockId, Dominators, Function, Inst, NoGuesses, Op, Operand, Program, Type, Types, ValueId, infer};

/// Describes the first broken invariant.
pub fn verify(program: &Program, function: &Function) -> Result<(), String> {
    check_shape(function)?;
    check_definitions(program, function)?;
    let types = infer(program, function, BlockId::ENTRY, &[], &NoGuesses);
    for block in function.block_ids().filter(|block| types.is_reached(*block)) {
        for inst in function.insts_of(block) {
            require(has_fit_operands(program, function, &types, inst), block, "wrong operands", inst)?;
        }
    }
    Ok(())
}

fn require(holds: bool, block: BlockId, problem: &str, inst: &Inst) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("b{}: {problem}: {:?} {:?}", block.0, inst.op, inst.operands)) }
}

fn check_shape(function: &Function) -> Result<(), String> {
    for block in function.block_ids() {
        let Some((last, before)) = function.insts_of(block).split_last() else {
            return Err(format!("b{}: empty block", block.0));
        };
        require(last.op.is_terminator() && last.result.is_none(), block, "no terminator", last)?;
        for inst in before {
            require(!inst.op.is_terminator() && inst.result.is_some(), block, "early terminator", inst)?;
        }
        for next in function.successors(block) {
            require(next != BlockId::ENTRY && next.index() < function.blocks.len(), block, "bad target", last)?;
            let passed = if matches!(last.op, Op::Jump(target) if target == next) { last.operands.len() } else { 0 };
            require(function.block(next).parameters.len() == passed, block, "wrong number of arguments", last)?;
        }
        let lands = |handler| function.insts_of(handler).first().is_some_and(Inst::takes_exception);
        require(function.block(block).handler.is_none_or(lands), block, "handler ignores the error", last)?;
        let leaves = matches!(last.op, Op::TailCall | Op::Return);
        require(!leaves || function.block(block).handler.is_none(), block, "leaves a try", last)?;
    }
    Ok(())
}

fn check_definitions(program: &Program, function: &Function) -> Result<(), String> {
    let dominators = Dominators::new(function, BlockId::ENTRY, |_| true);
    if !dominators.order().iter().copied().eq(function.block_ids()) {
        return Err("blocks are not in reverse postorder".to_owned());
    }
    let mut homes = vec![None; function.value_count];
    for block in function.block_ids() {
        function.block(block).parameters.iter().for_each(|parameter| homes[parameter.index()] = Some(block));
        for inst in function.insts_of(block) {
            let is_available = |operand: &Operand| match *operand {
                Operand::Value(value) => homes[value.index()].is_some_and(|home| dominators.dominates(home, block)),
                Operand::Constant(constant) => constant.index() < function.constants(program).len(),
            };
            require(inst.operands.iter().all(is_available), block, "use before definition", inst)?;
            let is_new = inst.result.is_none_or(|result| homes[result.index()].replace(block).is_none());
            require(is_new, block, "defined twice", inst)?;
        }
    }
    Ok(())
}

fn has_fit_operands(program: &Program, function: &Function, types: &Types, inst: &Inst) -> bool {
    let count = inst.operands.len();
    let is_box = |operand: &Operand| types.of(*operand).may_be(Type::BOX) || types.of(*operand) == Type::NEVER;
    match &inst.op {
        Op::Global(_) | Op::IsGlobalDefined(_) | Op::UndefineGlobal(_) | Op::Quote(_) | Op::Fail(_) => count == 0,
        Op::SetGlobal(_) | Op::DefineGlobal(_) | Op::NewBox | Op::Branch(..) | Op::Return => count == 1,
        Op::Capture(index) => {
            inst.operands == [Operand::Value(ValueId::CLOSURE)]
                && (*index as usize) < program.lambdas[function.lambda.index()].capture_count()
        }
        Op::CaptureOf(_) | Op::IsBuiltin(_) => count == 1,
        Op::IsInlined(body) => {
            count <= 1 && function.inlining.as_ref().is_some_and(|all| body.index() < all.bodies.len())
        }
        Op::Unbox => count == 1 && is_box(&inst.operands[0]),
        Op::SetBox => count == 2 && is_box(&inst.operands[0]),
        Op::Closure(lambda) => {
            count == function.program_of(program, inst.body()).lambdas[lambda.index()].capture_count()
        }
        Op::Path(path) => count == path.variables().len(),
        Op::Builtin(_, signature) => signature.accepts(count),
        Op::Compile(_) => count >= 1 && inst.operands[1..].iter().all(is_box),
        Op::Call | Op::TailCall => count >= 1,
        Op::Primitive(_) | Op::Jump(_) => true,
    }
}
