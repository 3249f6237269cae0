//! Compiles hot Monk procedures and event parsers with Cranelift.

pub mod access;
mod blocks;
mod disassembly;
pub mod memory;
pub mod parser;
mod perf_map;
mod procedure;
mod sampling;

use monk_runtime::Vm;

/// Gives `vm` both code generators. Nothing is set up until something is hot.
pub fn install(vm: &mut Vm) {
    let memory = memory::CodeMemory::new(vm.journal().clone(), vm.profiler().cloned());
    let procedures = procedure::ProcedureJit::new(memory.clone());
    vm.install_compilers(Box::new(procedures), Box::new(parser::ParserJit::new(memory)));
}
