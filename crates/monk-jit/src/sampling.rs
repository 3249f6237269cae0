//! Lets the profiler follow compiled procedures, which otherwise stay as they are.
//!
//! The source location of each instruction is its [`PlaceId`].

use cranelift_codegen::CompiledCode;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Function, InstBuilder, MemFlagsData, Signature, SourceLoc};
use cranelift_codegen::isa::CallConv;
use monk_runtime::profiler::{MachineCode, PlaceId, Profiler};

/// Whether a function is a Monk procedure, or a stub that stands in for one.
pub fn is_procedure(signature: &Signature) -> bool {
    signature.call_conv == CallConv::Tail
}

fn place_of(location: SourceLoc) -> PlaceId {
    if location.is_default() { PlaceId::NONE } else { PlaceId(location.bits()) }
}

/// Has `function` leave its frame pointer and its place behind whenever it calls Rust.
pub fn note_exits(function: &mut Function, profiler: &Profiler) {
    let (exit, mut cursor) = (profiler.exit(), FuncCursor::new(function));
    while cursor.next_block().is_some() {
        while let Some(inst) = cursor.next_inst() {
            let flow = &cursor.func.dfg;
            if flow.call_signature(inst).is_none_or(|signature| is_procedure(&flow.signatures[signature])) {
                continue;
            }
            cursor.use_srcloc(inst);
            let place = place_of(cursor.srcloc());
            let (frame, place) = (cursor.ins().get_frame_pointer(I64), cursor.ins().iconst(I32, i64::from(place.0)));
            for (value, address) in [(frame, exit.frame.as_ptr() as i64), (place, exit.place.as_ptr() as i64)] {
                let address = cursor.ins().iconst(I64, address);
                cursor.ins().store(MemFlagsData::trusted(), value, address, 0);
            }
        }
    }
}

/// Instructions that the optimiser or the register allocator has made have no location. They serve the next that has.
pub fn map(start: *const u8, code: &CompiledCode, profiler: &Profiler) {
    let located = code.buffer.get_srclocs_sorted().iter().filter(|range| !range.loc.is_default());
    profiler.map(MachineCode {
        start: start as usize,
        bytes: code.code_buffer().into(),
        places: located.map(|range| (range.end, place_of(range.loc))).collect(),
        blocks: code.bb_starts.clone(),
    });
}
