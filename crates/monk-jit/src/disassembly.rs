//! Machine code as text.
//!
//! On x86-64 it is decoded from the bytes. Cranelift's own disassembler would bring in a C library, so elsewhere it
//! is Cranelift's list of the instructions that it emitted.

use cranelift_codegen::CompiledCode;

/// Whether Cranelift must be asked for its list.
pub const NEEDS_LISTING: bool = cfg!(not(target_arch = "x86_64"));

#[cfg(not(target_arch = "x86_64"))]
pub fn listing(code: &CompiledCode, _: *const u8, _: &[Option<String>]) -> String {
    code.vcode.clone().unwrap_or_default()
}

/// Places count from the start of the code, which is at `address`. Source locations are indices into `lines`.
#[cfg(target_arch = "x86_64")]
pub fn listing(code: &CompiledCode, address: *const u8, lines: &[Option<String>]) -> String {
    use iced_x86::{Code, Decoder, DecoderOptions, FastFormatter};
    use std::fmt::Write;

    let (bytes, mut formatter) = (code.code_buffer(), FastFormatter::new());
    formatter.options_mut().set_space_after_operand_separator(true);
    formatter.options_mut().set_use_hex_prefix(true);
    formatter.options_mut().set_uppercase_hex(false);
    let mut text = format!("; {} bytes at {address:p}\n", bytes.len());
    // Jump tables lie between the blocks, and constants after the last and some padding.
    let (mut at, mut data_start) = (0, bytes.len());
    let (mut ranges, mut last_line) = (code.buffer.get_srclocs_sorted().iter().peekable(), None);
    let last_block = code.bb_starts.last().map_or(0, |&start| start as usize);
    let ends = code.bb_starts.iter().skip(1).map(|&start| start as usize).chain([bytes.len()]);
    for end in ends {
        let mut is_data = false;
        while at < end {
            while let Some(range) = ranges.next_if(|range| range.start as usize <= at) {
                let line = lines.get(range.loc.bits() as usize).and_then(Option::as_ref);
                if let Some(line) = line.filter(|line| last_line.replace(*line) != Some(line)) {
                    _ = writeln!(text, "; {line}");
                }
            }
            let (mut meaning, mut length) = (String::new(), (end - at).min(4));
            if is_data || bytes[at..data_start.max(at)].iter().all(|&byte| byte == 0) {
                meaning += "(data)";
            } else {
                let instruction = Decoder::with_ip(64, &bytes[at..end], at as u64, DecoderOptions::NONE).decode();
                formatter.format(&instruction, &mut meaning);
                if let target @ 1.. = instruction.near_branch_target() {
                    meaning = meaning.replace(&format!("{target:016x}"), &format!("{target:x}"));
                }
                (length, is_data) = (instruction.len().max(1), instruction.code() == Code::Jmp_rm64);
                let read = instruction.ip_rel_memory_address() as usize;
                if instruction.is_ip_rel_memory_operand() && read > last_block {
                    data_start = data_start.min(read);
                }
            }
            let hex: String = bytes[at..at + length].iter().map(|byte| format!("{byte:02x}")).collect();
            _ = writeln!(text, "{at:6x}:  {hex:<22} {meaning}");
            at += length;
        }
    }
    text
}
