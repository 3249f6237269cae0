//! Compiles the IR of one procedure, from its start or from the header of a loop.
//!
//! Each operation has its common case in line. Any other case either leaves the
//! frame to the interpreter, which lets the code after it rely on the guess, or,
//! once that has happened at this instruction, runs the instruction through the
//! runtime and goes on. Errors come from the runtime alone, so they are the same
//! in both tiers. `monk_runtime::native` has the contract.

mod analysis;
mod calls;
mod characters;
mod control;
mod entrances;
mod exits;
mod guards;
mod invariants;
mod lists;
mod numbers;
mod objects;
mod operations;
mod path_users;
mod paths;
mod places;
mod shortcuts;
mod stubs;
mod text;
mod transfer;
mod values;

use crate::access::PathAccess;
use crate::memory::{CodeMemory, Compiled};
use analysis::Analysis;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;
use exits::Exits;
use guards::Facts;
use monk_ir::{BlockId, Function, Inst, InstId, Intrinsic, Op, Operand, Type, ValueId};
use monk_runtime::native::{self, Code, Compiler, Header, Kind, NativeCode, Registers, Stubs, field, tag};
use monk_runtime::{Value as Monk, Vm};
use std::mem::offset_of;
use std::rc::Rc;
use values::{Held, Home};

/// With more paths, inline code takes long to compile and outgrows the processor's caches.
const MOST_INLINE_PATHS: usize = 300;
const WORD: i32 = size_of::<Monk>() as i32;
const TRUSTED: MemFlagsData = MemFlagsData::trusted();

pub struct ProcedureJit {
    memory: CodeMemory,
}

impl ProcedureJit {
    pub fn new(memory: CodeMemory) -> Self {
        Self { memory }
    }
}

// SAFETY: the modules below keep the contract, and `memory` keeps the code mapped.
#[allow(unsafe_code)]
unsafe impl Compiler for ProcedureJit {
    fn stubs(&mut self, vm: &Vm) -> Result<Stubs, String> {
        Ok(stubs::compile(&self.memory, vm.registers())?)
    }

    fn compile(&mut self, vm: &Vm, native: &Rc<NativeCode>, stubs: &Stubs) -> Result<(*const u8, usize), String> {
        let (analysis, subject) = (Analysis::new(vm, native), || vm.subject(native));
        let compiled = self.memory.compile(subject, stubs::procedure_signature(), |builder, parameters| {
            let mut translator = Translator::new(builder, vm, native, stubs, &analysis, parameters[0]);
            translator.translate(&parameters[1..]);
            native.keep(translator.access);
        });
        debug_assert!(compiled.is_ok(), "{compiled:?}");
        let (Compiled { mut address, bytes, frame_bytes }, code) = (compiled?, native.code());
        // Only now is it known what Cranelift spills. A loop is entered from the interpreter, which checks the stack.
        if frame_bytes > code.frame_size * native::MACHINE_BYTES_PER_SLOT && native.entry == BlockId::ENTRY {
            address = stubs::compile_stack_check(&self.memory, vm.registers(), code, address)?.address;
        }
        Ok((address, bytes))
    }
}

struct Translator<'a, 'b> {
    builder: &'a mut FunctionBuilder<'b>,
    vm: &'a Vm,
    native: &'a Rc<NativeCode>,
    code: &'a Code,
    function: &'a Function,
    stubs: &'a Stubs,
    analysis: &'a Analysis<'a>,
    frame: Value,
    blocks: Vec<Block>,
    homes: Vec<Home>,
    facts: Facts,
    exits: Exits,
    access: PathAccess,
    /// The addresses of events that are known, as values.
    events: rustc_hash::FxHashMap<usize, Value>,
    known_paths: rustc_hash::FxHashMap<ValueId, Rc<paths::Checked<'a>>>,
    /// The block and the instruction that are being translated.
    block: BlockId,
    inst: InstId,
}

impl<'a, 'b> Translator<'a, 'b> {
    fn new(
        builder: &'a mut FunctionBuilder<'b>,
        vm: &'a Vm,
        native: &'a Rc<NativeCode>,
        stubs: &'a Stubs,
        analysis: &'a Analysis<'a>,
        frame: Value,
    ) -> Self {
        let code = native.code();
        let paths = code.function.insts.iter().filter(|inst| matches!(inst.op, Op::Path(_)));
        Translator {
            blocks: code.function.blocks.iter().map(|_| builder.create_block()).collect(),
            homes: values::homes(builder, vm, &code.function, analysis),
            exits: Exits::new(builder),
            facts: Facts::default(),
            access: PathAccess::new(paths.count() > MOST_INLINE_PATHS),
            events: Default::default(),
            known_paths: Default::default(),
            function: &code.function,
            block: native.entry,
            inst: InstId(0),
            builder,
            vm,
            native,
            code,
            stubs,
            analysis,
            frame,
        }
    }

    fn int(&mut self, bits: u64) -> Value {
        self.builder.ins().iconst(I64, bits as i64)
    }

    fn address<T>(&mut self, address: *const T) -> Value {
        self.int(address as u64)
    }

    fn load(&mut self, base: Value, offset: i32) -> Value {
        self.builder.ins().load(I64, TRUSTED, base, offset)
    }

    fn store(&mut self, value: Value, base: Value, offset: i32) {
        self.builder.ins().store(TRUSTED, value, base, offset);
    }

    fn load_register(&mut self, offset: usize) -> Value {
        let registers = self.address(self.vm.registers());
        self.load(registers, offset as i32)
    }

    fn store_register(&mut self, value: Value, offset: usize) {
        let registers = self.address(self.vm.registers());
        self.store(value, registers, offset as i32);
    }

    /// Calls a function of the runtime, with the machine before `arguments`.
    fn call_runtime(&mut self, function: *const (), arguments: &[Value]) -> Value {
        stubs::call_runtime(self.builder, self.vm.registers(), function, arguments)
    }

    /// As [`Self::call_runtime`], for a call that is seldom made and runs no Monk code. It takes two arguments at most.
    fn call_rarely(&mut self, function: *const (), arguments: &[Value]) -> Value {
        stubs::call_rarely(self.builder, self.vm.registers(), self.stubs, function, arguments)
    }

    fn is(&mut self, value: Value, bits: u64) -> Value {
        self.builder.ins().icmp_imm_s(IntCC::Equal, value, bits as i64)
    }

    fn cold_block(&mut self) -> Block {
        crate::blocks::cold_block(self.builder)
    }

    /// Goes on in `block`, all of whose predecessors are known.
    fn enter(&mut self, block: Block) {
        crate::blocks::enter(self.builder, block);
    }

    fn leave_if(&mut self, condition: Value, target: Block) {
        crate::blocks::leave_if(self.builder, condition, target);
    }

    fn leave_unless(&mut self, condition: Value, target: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], target, &[]);
        self.enter(next);
    }

    /// The value of `usual`, or that of `other` if `usual` jumps to the block that it is given.
    fn either(
        &mut self,
        other_block: Block,
        usual: impl FnOnce(&mut Self, Block) -> Value,
        other: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let done = self.builder.create_block();
        let value = usual(self, other_block);
        let result = self.builder.append_block_param(done, self.builder.func.dfg.value_type(value));
        self.builder.ins().jump(done, &[value.into()]);
        self.enter(other_block);
        let value = other(self);
        self.builder.ins().jump(done, &[value.into()]);
        self.enter(done);
        result
    }

    /// Runs `rare`, out of line, if `condition` holds.
    fn rarely(&mut self, condition: Value, rare: impl FnOnce(&mut Self)) {
        let (block, done) = (self.cold_block(), self.builder.create_block());
        self.builder.ins().brif(condition, block, &[], done, &[]);
        self.enter(block);
        rare(self);
        self.builder.ins().jump(done, &[]);
        self.enter(done);
    }
}
