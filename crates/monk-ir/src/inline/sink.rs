//! Makes a closure only where it is still needed.
//!
//! Once its calls are inlined, all that uses a closure may be the cold calls
//! beside their guards. Each of those then makes its own.

use super::*;

pub(super) fn sink_closures(draft: &mut Draft, bodies: &[Body]) {
    let closures = draft.blocks.iter().enumerate().flat_map(|(block, (_, insts))| {
        let made = insts.iter().filter(|inst| matches!(inst.op, Op::Closure(_)));
        made.map(move |inst| (BlockId::new(block), inst.clone()))
    });
    let mut closures: Vec<(BlockId, Inst)> = closures.collect();
    // The latest first, as it may be all that holds an earlier one.
    closures.sort_by_key(|(_, inst)| std::cmp::Reverse(inst.result));
    for (home, closure) in closures {
        if let Some(users) = cold_users(draft, bodies, home, &closure) {
            draft.blocks[home.index()].1.retain(|inst| inst.result != closure.result);
            users.into_iter().for_each(|user| make_in(draft, user, &closure));
        }
    }
}

fn uses(inst: &Inst, closure: &Inst) -> bool {
    inst.values().any(|value| Some(value) == closure.result)
}

/// The blocks that use `closure`, if all are cold and no program could tell their copies apart.
fn cold_users(draft: &Draft, bodies: &[Body], home: BlockId, closure: &Inst) -> Option<Vec<BlockId>> {
    let Op::Closure(lambda) = closure.op else { return None };
    let sees_itself = bodies[closure.body().index()].program.lambdas[lambda.index()].this.is_some();
    let only_calls = |inst: &Inst| {
        matches!(inst.op, Op::Call | Op::TailCall)
            && !sees_itself
            && inst.operands[1..].iter().all(|argument| argument.value() != closure.result)
    };
    let (mut users, mut escapes) = (Vec::new(), Vec::new());
    for (id, (block, insts)) in draft.blocks.iter().enumerate().map(|(id, block)| (BlockId::new(id), block)) {
        let mut using = insts.iter().filter(|inst| uses(inst, closure)).peekable();
        if using.peek().is_none() {
            continue;
        }
        if !block.is_cold || id == home {
            return None;
        }
        users.push(id);
        escapes.extend((!using.all(only_calls)).then_some(id));
    }
    (!can_repeat(draft, home, &escapes)).then_some(users)
}

/// Whether one of `blocks` can run after one of them, without `home` between.
fn can_repeat(draft: &Draft, home: BlockId, blocks: &[BlockId]) -> bool {
    let mut seen = vec![false; draft.blocks.len()];
    seen[home.index()] = true;
    let mut waiting: Vec<BlockId> = blocks.iter().flat_map(|block| draft.successors(*block)).collect();
    while let Some(block) = waiting.pop() {
        if !std::mem::replace(&mut seen[block.index()], true) {
            waiting.extend(draft.successors(block));
        }
    }
    blocks.iter().any(|block| seen[block.index()])
}

fn make_in(draft: &mut Draft, block: BlockId, closure: &Inst) {
    let copy = draft.new_value();
    let insts = &mut draft.blocks[block.index()].1;
    let first = insts.iter().position(|inst| uses(inst, closure)).unwrap_or_default();
    let operands = insts.iter_mut().flat_map(|inst| &mut inst.operands);
    operands.filter(|operand| operand.value() == closure.result).for_each(|operand| *operand = Operand::Value(copy));
    insts.insert(first, Inst { result: Some(copy), ..closure.clone() });
}
