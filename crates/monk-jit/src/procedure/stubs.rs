//! The calling convention of compiled procedures, and the code that joins it to Rust's.
//!
//! It is Cranelift's tail convention, so that tail calls take no stack. Rust
//! functions cannot make such calls, so they return `PENDING` to a stub that does.
#![allow(unsafe_code)]

use super::*;
use crate::memory::{CompileError, c_signature, call_c};
use cranelift_codegen::ir::{SigRef, Signature};
use cranelift_codegen::isa::CallConv;
use native::{Frame, Procedure, REGISTER_ARGUMENTS, Subject};

/// The frame, the closure and the first arguments.
pub fn procedure_signature() -> Signature {
    Signature { call_conv: CallConv::Tail, ..c_signature(&[I64; 2 + REGISTER_ARGUMENTS], &[I64]) }
}

pub fn import_procedure_signature(builder: &mut FunctionBuilder) -> SigRef {
    crate::memory::import_signature(builder, procedure_signature())
}

pub fn call_runtime(
    builder: &mut FunctionBuilder,
    registers: &Registers,
    function: *const (),
    arguments: &[Value],
) -> Value {
    let address = builder.ins().iconst(I64, registers.vm.as_ptr() as i64);
    let vm = builder.ins().load(I64, TRUSTED, address, 0);
    call_c(builder, function, &[&[vm], arguments].concat(), I64)
}

/// The address to call for `closure`.
pub fn entry_of(builder: &mut FunctionBuilder, closure: Value) -> Value {
    let procedure = builder.ins().load(I64, TRUSTED, closure, objects::offset(field::PROCEDURE));
    builder.ins().load(I64, TRUSTED, procedure, Procedure::ENTRY_OFFSET as i32)
}

/// The parameters for the call that is ready in `frame`.
fn parameters_in(builder: &mut FunctionBuilder, frame: Value) -> Vec<Value> {
    let slots = (0..=REGISTER_ARGUMENTS as i32).map(|slot| builder.ins().load(I64, TRUSTED, frame, slot * WORD));
    std::iter::once(frame).chain(slots).collect()
}

fn store_from(builder: &mut FunctionBuilder, frame: Value, first_slot: i32, values: &[Value]) {
    for (value, slot) in values.iter().zip(first_slot..) {
        builder.ins().store(TRUSTED, *value, frame, slot * WORD);
    }
}

/// Ends a function with what the runtime gave for `frame`.
pub fn return_or_call_pending(builder: &mut FunctionBuilder, frame: Value, result: Value) {
    let pending = builder.create_block();
    let is_pending = builder.ins().icmp_imm_s(IntCC::Equal, result, native::PENDING as i64);
    crate::blocks::leave_if(builder, is_pending, pending);
    builder.ins().return_(&[result]);

    crate::blocks::enter(builder, pending);
    let parameters = parameters_in(builder, frame);
    let (signature, entry) = (import_procedure_signature(builder), entry_of(builder, parameters[1]));
    builder.ins().return_call_indirect(signature, entry, &parameters);
}

pub fn compile(memory: &CodeMemory, registers: &Registers) -> Result<Stubs, CompileError> {
    let enter = memory.compile(
        || Subject::stub("enter"),
        c_signature(&[I64, I64], &[I64]),
        |builder, own| {
            let (signature, parameters) = (import_procedure_signature(builder), parameters_in(builder, own[1]));
            let call = builder.ins().call_indirect(signature, own[0], &parameters);
            let result = builder.inst_results(call)[0];
            builder.ins().return_(&[result]);
        },
    )?;
    let interpret = memory.compile(
        || Subject::stub("interpret"),
        procedure_signature(),
        |builder, own| {
            store_from(builder, own[0], 0, &own[1..]);
            let result = call_runtime(builder, registers, native::interpret as _, &own[..1]);
            return_or_call_pending(builder, own[0], result);
        },
    )?;
    let call_any = memory.compile(
        || Subject::stub("call"),
        procedure_signature(),
        |builder, own| {
            store_from(builder, own[0], 1, &own[2..]);
            let result = call_runtime(builder, registers, native::prepare_call as _, &own[..2]);
            return_or_call_pending(builder, own[0], result);
        },
    )?;
    // SAFETY: `enter` was compiled above with this signature.
    let enter =
        unsafe { std::mem::transmute::<*const u8, unsafe extern "C" fn(*const u8, Frame) -> Monk>(enter.address) };
    Ok(Stubs { enter, interpret: interpret.address, call_any: call_any.address })
}

/// An entry to `code` that goes on at `address` only if the machine stack has room.
pub fn compile_stack_check(
    memory: &CodeMemory,
    registers: &Registers,
    code: &Code,
    address: *const u8,
) -> Result<Compiled, CompileError> {
    memory.compile(
        || Subject::stub("check stack"),
        procedure_signature(),
        |builder, own| {
            let floor = builder.ins().iconst(I64, registers.machine_floor.as_ptr() as i64);
            let (floor, position) = (builder.ins().load(I64, TRUSTED, floor, 0), builder.ins().get_stack_pointer(I64));
            let (is_full, full) =
                (builder.ins().icmp(IntCC::UnsignedLessThan, position, floor), crate::blocks::cold_block(builder));
            crate::blocks::leave_if(builder, is_full, full);
            let (signature, entry) = (import_procedure_signature(builder), builder.ins().iconst(I64, address as i64));
            builder.ins().return_call_indirect(signature, entry, own);

            crate::blocks::enter(builder, full);
            let code = builder.ins().iconst(I64, std::ptr::from_ref(code) as i64);
            let failed = call_runtime(builder, registers, native::overflow as _, &[code]);
            builder.ins().return_(&[failed]);
        },
    )
}
