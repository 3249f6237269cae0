//! What the translator needs to know of a function before it starts.

use super::*;
use monk_ir::{Dominators, Feedback, Guesses, Types, ValueSet, infer};

/// How many values may be live at once outside their slots.
const MOST_IN_REGISTERS: usize = 64;

pub struct Analysis<'a> {
    pub types: Types<'a>,
    pub dominators: Dominators,
    /// Whether a plain string stays so for as long as the code is valid.
    pub keeps_strings_plain: bool,
    function: &'a Function,
    live_after: Vec<ValueSet>,
    definitions: Vec<Option<InstId>>,
    uses: Vec<u32>,
    /// Values that are live while the collector can run.
    pub crosses_calls: ValueSet,
    /// Values that are read from their slots on entry, or after the safepoint of a loop.
    pub reloaded: ValueSet,
    /// Values that are live together with too many others for each exit to store them all.
    pub crowded: ValueSet,
    /// Values that exist on entry to a loop, but that the loops around it define again.
    pub redefined: ValueSet,
    /// Values that are read from globals, and can be read again at each use.
    pub fixed: ValueSet,
    /// Values that are live while a global can be redefined.
    crosses_redefinitions: ValueSet,
    is_loop_header: Vec<bool>,
    predecessors: Vec<u32>,
}

struct Profile<'a>(&'a Vm, &'a NativeCode);

impl Guesses for Profile<'_> {
    fn feedback(&self, inst: InstId) -> Feedback {
        self.1.feedback(inst)
    }

    fn global(&self, name: &str) -> Type {
        self.0.cell(name).constant().map_or(Type::ANY, |value| self.0.type_of(value))
    }
}

pub fn may_collect(inst: &Inst) -> bool {
    matches!(inst.op, Op::Call) || matches!(inst.op, Op::Builtin(_, signature) if signature.reenters)
}

/// Whether `inst` may make a plain string grow or give it a type, with no test after it that the code is still valid.
fn may_change_strings_unseen(inst: &Inst) -> bool {
    let Op::Builtin(_, signature) = inst.op else { return false };
    signature.purity != monk_ir::Purity::Pure && signature.intrinsic.is_none() && !signature.reenters
}

impl<'a> Analysis<'a> {
    pub fn new(vm: &Vm, native: &'a NativeCode) -> Self {
        let code = native.code();
        let function = &code.function;
        let types = infer(&code.unit().program, function, native.entry, &native.known, &Profile(vm, native));
        let empty = ValueSet::default();
        let mut analysis = Analysis {
            dominators: Dominators::new(function, native.entry, |block| types.is_reached(block)),
            keeps_strings_plain: vm.do_strings_stay_plain() && !function.insts.iter().any(may_change_strings_unseen),
            live_after: vec![empty.clone(); function.insts.len()],
            definitions: vec![None; function.value_count],
            uses: vec![0; function.value_count],
            crosses_calls: empty.clone(),
            reloaded: empty.clone(),
            crowded: empty.clone(),
            fixed: empty.clone(),
            crosses_redefinitions: empty.clone(),
            redefined: empty,
            predecessors: vec![0; function.blocks.len()],
            is_loop_header: vec![false; function.blocks.len()],
            types,
            function,
        };
        function.block_ids().for_each(|block| analysis.study(code, native.entry, block));
        for block in
            function.block_ids().filter(|block| *block == native.entry || analysis.is_loop_header[block.index()])
        {
            let parameters = function.block(block).parameters.iter().copied();
            for value in code.liveness.live_in(block).iter().chain(parameters) {
                if block == native.entry || values::can_move(analysis.types.of(Operand::Value(value))) {
                    analysis.reloaded.insert(value);
                }
            }
        }
        for inst in &function.insts {
            if let (Op::Global(name), Some(result)) = (&inst.op, inst.result)
                && let Some(value) = vm.cell(name).constant()
                && !(value.is_on_heap() && analysis.crosses_redefinitions.contains(result))
                && native.known.iter().all(|(known, _)| *known != result)
            {
                analysis.fixed.insert(result);
            }
        }
        analysis
    }

    fn study(&mut self, code: &Code, entry: BlockId, block: BlockId) {
        let (function, is_reached) = (self.function, self.types.is_reached(block));
        let parameters = &function.block(block).parameters;
        let results = function.insts_of(block).iter().filter_map(|inst| inst.result);
        for value in results.chain(parameters.iter().copied()) {
            if is_reached && code.liveness.live_in(entry).contains(value) {
                self.redefined.insert(value);
            }
        }
        code.liveness.walk_back(function, block, |id, live| {
            let inst = function.inst(id);
            self.live_after[id.index()].clone_from(live);
            inst.result.into_iter().for_each(|result| self.definitions[result.index()] = Some(id));
            inst.values().for_each(|value| self.uses[value.index()] += 1);
            inst.op.targets().for_each(|target| self.is_loop_header[target.index()] |= target <= block);
            inst.op.targets().for_each(|target| self.predecessors[target.index()] += 1);
            if is_reached && operations::may_redefine(inst) {
                self.crosses_redefinitions.add_all(live);
            }
            if live.count() > MOST_IN_REGISTERS {
                self.crowded.add_all(live);
            }
            if is_reached && may_collect(inst) {
                let held = live.iter().filter(|value| Some(*value) != inst.result);
                held.for_each(|value| self.crosses_calls.insert(value));
            }
        });
    }

    pub fn live_before(&self, id: InstId) -> ValueSet {
        let mut live = self.live_after[id.index()].clone();
        self.function.inst(id).step_back(&mut live);
        live
    }

    pub fn has_one_predecessor(&self, block: BlockId) -> bool {
        self.predecessors[block.index()] == 1
    }

    pub fn is_loop_header(&self, block: BlockId) -> bool {
        self.is_loop_header[block.index()]
    }

    /// The instruction that gives `operand`.
    pub fn definition(&self, operand: Operand) -> Option<&'a Inst> {
        Some(self.function.inst(self.definitions[operand.value()?.index()]?))
    }

    /// The operation that gives `operand`.
    pub fn origin(&self, operand: Operand) -> Option<&'a Op> {
        self.definition(operand).map(|inst| &inst.op)
    }

    /// The built-in that the paths from `first` on lead up to, if nothing else uses them.
    pub fn user_of_paths(&self, first: InstId) -> Option<InstId> {
        let insts = &self.function.insts[first.index()..];
        let count = insts.iter().position(|inst| !matches!(inst.op, Op::Path(_)))?;
        let user = &insts[count];
        let is_private = |path: ValueId| self.uses[path.index()] == 1 && user.values().any(|value| value == path);
        let fits =
            matches!(user.op, Op::Builtin(..)) && insts[..count].iter().all(|path| path.result.is_some_and(is_private));
        fits.then_some(InstId::new(first.index() + count))
    }
}
