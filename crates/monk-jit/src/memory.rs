//! The executable memory that both code generators compile into.
//!
//! It is set up on first use, so a run that compiles nothing pays nothing. It is one arena, because
//! Cranelift's default memory panics once two functions lie more than 2 GiB apart.
//!
//! Invariant: code is unmapped only with the last handle, so whoever calls it must hold one.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, InstBuilder, SigRef, Signature, Type, Value, types};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use target_lexicon::Triple;

/// Address space only: pages are committed as code fills them.
const ARENA_BYTES: usize = 256 << 20;

/// Why a function stays interpreted.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CompileError(String);

impl CompileError {
    fn new(cause: impl fmt::Debug) -> Self {
        Self(format!("{cause:?}"))
    }
}

impl fmt::Display for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for CompileError {}

/// A handle to the code memory of one engine. Clones share it.
#[derive(Clone, Default)]
pub struct CodeMemory(Rc<Shared>);

#[derive(Default)]
struct Shared {
    backend: RefCell<Option<Result<Backend, CompileError>>>,
}

impl Drop for Shared {
    fn drop(&mut self) {
        if let Some(Ok(backend)) = self.backend.take() {
            // SAFETY: no handle is left, so none of the code is running or will be called.
            unsafe { backend.module.free_memory() };
        }
    }
}

struct Backend {
    module: JITModule,
    context: Context,
    builder_context: FunctionBuilderContext,
}

impl CodeMemory {
    /// Compiles a function and gives its address, which is good while any handle lives.
    ///
    /// `build` starts in the entry block, whose parameters it is given. It need not seal any block,
    /// and must not itself compile.
    pub fn compile(
        &self,
        signature: Signature,
        build: impl FnOnce(&mut FunctionBuilder, &[Value]),
    ) -> Result<*const u8, CompileError> {
        let mut backend = self.0.backend.borrow_mut();
        let Backend { module, context, builder_context } =
            backend.get_or_insert_with(Backend::new).as_mut().map_err(|error| error.clone())?;
        let id = module.declare_anonymous_function(&signature).map_err(CompileError::new)?;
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
        builder.finalize(module.target_config());

        module.define_function(id, context).map_err(CompileError::new)?;
        module.finalize_definitions().map_err(CompileError::new)?;
        Ok(module.get_finalized_function(id))
    }

    /// How many bytes of machine stack a call of the function that was compiled last takes.
    pub fn last_frame_bytes(&self) -> Option<usize> {
        let backend = self.0.backend.borrow();
        let layout = backend.as_ref()?.as_ref().ok()?.context.compiled_code()?.buffer.frame_layout()?;
        // The return address and the frame pointer lie above the frame.
        Some(layout.frame_to_fp_offset as usize + 2 * size_of::<usize>())
    }
}

impl Backend {
    fn new() -> Result<Self, CompileError> {
        let mut flags = settings::builder();
        for (name, value) in [
            ("opt_level", "speed"),
            ("preserve_frame_pointers", "true"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
            ("unwind_info", "false"),
            ("use_colocated_libcalls", "false"),
            ("is_pic", "false"),
        ] {
            flags.set(name, value).map_err(CompileError::new)?;
        }
        let isa = cranelift_native::builder().map_err(CompileError::new)?;
        let isa = isa.finish(settings::Flags::new(flags)).map_err(CompileError::new)?;
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(ARENA_BYTES).map_err(CompileError::new)?));
        Ok(Self {
            module: JITModule::new(builder),
            context: Context::new(),
            builder_context: FunctionBuilderContext::new(),
        })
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
