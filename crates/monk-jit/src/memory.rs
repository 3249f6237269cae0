//! The executable memory that both code generators compile into.
//!
//! It is set up on first use, so a run that compiles nothing pays nothing. Code reaches everything outside itself by
//! an address that it holds as a constant, so there is nothing to link.
//!
//! Invariant: code is unmapped only with the last handle, so whoever calls it must hold one.
#![allow(unsafe_code)]

mod arena;

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, InstBuilder, SigRef, Signature, Type, Value, types};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use monk_runtime::Stage;
use monk_runtime::native::{Journal, Subject};
use monk_runtime::profiler::Profiler;
use target_lexicon::Triple;

use crate::{disassembly, perf_map, sampling};
use arena::Arena;

/// Why a function stays interpreted.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CompileError(String);

impl CompileError {
    fn new(cause: impl fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

impl From<CompileError> for String {
    fn from(error: CompileError) -> Self {
        error.0
    }
}

/// A function in code memory.
#[derive(Debug, Clone, Copy)]
pub struct Compiled {
    /// It is good while any handle lives.
    pub address: *const u8,
    pub bytes: usize,
    /// How much machine stack a call of it takes.
    pub frame_bytes: usize,
}

/// A handle to the code memory of one engine. Clones share it.
#[derive(Clone, Default)]
pub struct CodeMemory(Rc<Shared>);

#[derive(Default)]
struct Shared {
    backend: RefCell<Option<Result<Backend, CompileError>>>,
    journal: Rc<Journal>,
    profiler: Option<Rc<Profiler>>,
}

struct Backend {
    isa: OwnedTargetIsa,
    arena: Arena,
    context: Context,
    builder_context: FunctionBuilderContext,
}

impl CodeMemory {
    pub fn new(journal: Rc<Journal>, profiler: Option<Rc<Profiler>>) -> Self {
        Self(Rc::new(Shared { backend: RefCell::default(), journal, profiler }))
    }

    pub fn journal(&self) -> &Journal {
        &self.0.journal
    }

    pub fn profiler(&self) -> Option<&Rc<Profiler>> {
        self.0.profiler.as_ref()
    }

    /// Compiles a function. `subject` names it, if some view needs that.
    ///
    /// `build` starts in the entry block, whose parameters it is given. It need not seal any block,
    /// and must not itself compile.
    pub fn compile(
        &self,
        subject: impl FnOnce() -> Subject,
        signature: Signature,
        build: impl FnOnce(&mut FunctionBuilder, &[Value]),
    ) -> Result<Compiled, CompileError> {
        let mut backend = self.0.backend.borrow_mut();
        let backend = backend
            .get_or_insert_with(|| Backend::new(self.journal().is_open() || self.profiler().is_some()))
            .as_mut()
            .map_err(|error| error.clone())?;
        let Backend { isa, context, builder_context, .. } = backend;
        context.clear();
        context.func.signature = signature;

        let mut builder = FunctionBuilder::new(&mut context.func, builder_context);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.seal_block(entry);
        let parameters = builder.block_params(entry).to_vec();
        build(&mut builder, &parameters);
        builder.seal_all_blocks();
        builder.finalize(isa.frontend_config());

        let sampler = self.profiler().filter(|_| sampling::is_procedure(&context.func.signature));
        sampler.iter().for_each(|profiler| sampling::note_exits(&mut context.func, profiler));
        context.set_disasm(disassembly::NEEDS_LISTING && self.journal().is_open());
        let compiled = backend.generate()?;
        if let Some((profiler, code)) = sampler.zip(backend.context.compiled_code()) {
            sampling::map(compiled.address, code, profiler);
        }
        if self.journal().is_open() {
            self.show(&subject(), &backend.context, compiled);
        }
        Ok(compiled)
    }

    fn show(&self, subject: &Subject, context: &Context, compiled: Compiled) {
        let journal = self.journal();
        journal.dump(Stage::Cranelift, subject, || context.func.display().to_string());
        if let Some(code) = context.compiled_code() {
            journal.dump(Stage::Machine, subject, || disassembly::listing(code, compiled.address, &subject.lines));
        }
        if journal.wants_perf_map.get()
            && let Err(error) = perf_map::add(compiled.address, compiled.bytes, &subject.label)
        {
            journal.wants_perf_map.set(false);
            journal.warn(error);
        }
    }
}

impl Backend {
    fn new(is_watched: bool) -> Result<Self, CompileError> {
        let mut flags = settings::builder();
        for (name, value) in [
            ("opt_level", "speed"),
            ("preserve_frame_pointers", "true"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
            ("unwind_info", "false"),
            // Where the blocks start, for the disassembler and the profiler.
            ("machine_code_cfg_info", if is_watched { "true" } else { "false" }),
            ("is_pic", "false"),
        ] {
            flags.set(name, value).map_err(CompileError::new)?;
        }
        let isa = cranelift_native::builder().map_err(CompileError::new)?;
        let isa = isa.finish(settings::Flags::new(flags)).map_err(CompileError::new)?;
        Ok(Self { isa, arena: Arena::new()?, context: Context::new(), builder_context: FunctionBuilderContext::new() })
    }

    /// Turns the function in the context into code in the arena.
    fn generate(&mut self) -> Result<Compiled, CompileError> {
        let code = self.context.compile(&*self.isa, &mut Default::default());
        let buffer = &code.map_err(|error| CompileError(format!("{:?}", error.inner)))?.buffer;
        if !buffer.relocs().is_empty() {
            return Err(CompileError::new("this processor needs a library for one of its operations"));
        }
        let address = self.arena.add(buffer.data(), buffer.alignment as usize)?;
        let frame = buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset as usize);
        // The return address and the frame pointer lie above the frame.
        Ok(Compiled { address, bytes: buffer.data().len(), frame_bytes: frame + 2 * size_of::<usize>() })
    }
}

/// The signature of an `extern "C"` function on the host.
pub fn c_signature(parameters: &[Type], results: &[Type]) -> Signature {
    let mut signature = Signature::new(CallConv::triple_default(&Triple::host()));
    signature.params.extend(parameters.iter().copied().map(AbiParam::new));
    signature.returns.extend(results.iter().copied().map(AbiParam::new));
    signature
}

/// Cranelift works out the ABI of each imported signature, so equal ones are shared.
pub fn import_signature(builder: &mut FunctionBuilder, signature: Signature) -> SigRef {
    let known = builder.func.dfg.signatures.iter().find(|(_, known)| **known == signature).map(|(known, _)| known);
    known.unwrap_or_else(|| builder.import_signature(signature))
}

/// Emits a call of the `extern "C"` function at `address`, which takes `arguments` and gives a `result`.
pub fn call_c(builder: &mut FunctionBuilder, address: *const (), arguments: &[Value], result: Type) -> Value {
    let parameters: Vec<_> = arguments.iter().map(|&argument| builder.func.dfg.value_type(argument)).collect();
    let signature = import_signature(builder, c_signature(&parameters, &[result]));
    let callee = builder.ins().iconst(types::I64, address as i64);
    let call = builder.ins().call_indirect(signature, callee, arguments);
    builder.inst_results(call)[0]
}
