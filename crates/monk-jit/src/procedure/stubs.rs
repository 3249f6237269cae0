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
    tail_signature(2 + REGISTER_ARGUMENTS)
}

fn tail_signature(parameters: usize) -> Signature {
    Signature { call_conv: CallConv::Tail, ..c_signature(&[I64; 2 + REGISTER_ARGUMENTS][..parameters], &[I64]) }
}

/// All parameters are in registers, so a caller leaves out those that its callee will not look at.
pub fn import_tail_signature(builder: &mut FunctionBuilder, parameters: &[Value]) -> SigRef {
    crate::memory::import_signature(builder, tail_signature(parameters.len()))
}

pub fn tail_call(builder: &mut FunctionBuilder, entry: Value, parameters: &[Value]) {
    let signature = import_tail_signature(builder, parameters);
    builder.ins().return_call_indirect(signature, entry, parameters);
}

fn preserving_signature() -> Signature {
    Signature::new(CallConv::PreserveAll)
}

/// An ordinary call, even in a cold block, makes Cranelift spill reals and save registers on the hot path.
pub fn call_rarely(
    builder: &mut FunctionBuilder,
    registers: &Registers,
    stubs: &Stubs,
    function: *const (),
    arguments: &[Value],
) -> Value {
    assert!(arguments.len() < registers.rare_call.len());
    let [call, function, stub] = [registers.rare_call.as_ptr() as i64, function as i64, stubs.call_rarely as i64]
        .map(|address| builder.ins().iconst(I64, address));
    store_from(builder, call, 0, &[&[function], arguments].concat());
    let signature = crate::memory::import_signature(builder, preserving_signature());
    builder.ins().call_indirect(signature, stub, &[]);
    builder.ins().load(I64, TRUSTED, call, 0)
}

pub fn call_runtime(
    builder: &mut FunctionBuilder,
    registers: &Registers,
    function: *const (),
    arguments: &[Value],
) -> Value {
    let vm = load_machine(builder, registers);
    call_c(builder, function, &[&[vm], arguments].concat(), I64)
}

fn load_machine(builder: &mut FunctionBuilder, registers: &Registers) -> Value {
    let address = builder.ins().iconst(I64, std::ptr::from_ref(registers) as i64);
    builder.ins().load(I64, TRUSTED, address, offset_of!(Registers, vm) as i32)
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
fn return_or_call_pending(builder: &mut FunctionBuilder, frame: Value, result: Value) {
    let pending = builder.create_block();
    let is_pending = builder.ins().icmp_imm_s(IntCC::Equal, result, native::PENDING as i64);
    crate::blocks::leave_if(builder, is_pending, pending);
    builder.ins().return_(&[result]);

    crate::blocks::enter(builder, pending);
    let parameters = parameters_in(builder, frame);
    let entry = entry_of(builder, parameters[1]);
    tail_call(builder, entry, &parameters);
}

pub fn compile(memory: &CodeMemory, registers: &Registers) -> Result<Stubs, CompileError> {
    let enter = memory.compile(
        || Subject::stub("enter"),
        c_signature(&[I64, I64], &[I64]),
        |builder, own| {
            let parameters = parameters_in(builder, own[1]);
            let signature = import_tail_signature(builder, &parameters);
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
    let deoptimise = memory.compile(
        || Subject::stub("deoptimise"),
        procedure_signature(),
        |builder, own| {
            let result = call_runtime(builder, registers, native::deoptimise as _, &[own[1], own[2], own[0]]);
            return_or_call_pending(builder, own[0], result);
        },
    )?;
    let call_rarely = memory.compile(
        || Subject::stub("call rarely"),
        preserving_signature(),
        |builder, _| {
            let call = builder.ins().iconst(I64, registers.rare_call.as_ptr() as i64);
            let [function, first, second] = [0, 1, 2].map(|word| builder.ins().load(I64, TRUSTED, call, word * WORD));
            let (vm, signature) =
                (load_machine(builder, registers), builder.import_signature(c_signature(&[I64; 3], &[I64])));
            let made = builder.ins().call_indirect(signature, function, &[vm, first, second]);
            let result = builder.inst_results(made)[0];
            store_from(builder, call, 0, &[result]);
            builder.ins().return_(&[]);
        },
    )?;
    // SAFETY: `enter` was compiled above with this signature.
    let enter =
        unsafe { std::mem::transmute::<*const u8, unsafe extern "C" fn(*const u8, Frame) -> Monk>(enter.address) };
    Ok(Stubs {
        enter,
        interpret: interpret.address,
        call_any: call_any.address,
        deoptimise: deoptimise.address,
        call_rarely: call_rarely.address,
    })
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
            let entry = builder.ins().iconst(I64, address as i64);
            tail_call(builder, entry, own);

            crate::blocks::enter(builder, full);
            let code = builder.ins().iconst(I64, std::ptr::from_ref(code) as i64);
            let failed = call_runtime(builder, registers, native::overflow as _, &[code]);
            builder.ins().return_(&[failed]);
        },
    )
}
