//! Emits the test of a literal tag as comparisons of integers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, Endianness, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;

const WORD: usize = 8;

/// The address and length of a piece of padded text.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub address: Value,
    pub length: Value,
}

/// Jumps to `matched` if `piece` is one of `literals`, alone or followed by one of `ends`.
/// Without `ends`, anything may follow.
pub(super) fn emit(
    builder: &mut FunctionBuilder,
    piece: Piece,
    (literals, ends): (&[Vec<u8>], Option<&[u8]>),
    matched: Block,
    unmatched: Block,
) {
    let flags = MemFlagsData::new().with_notrap().with_endianness(Endianness::Little);
    for literal in literals {
        let other = builder.create_block();
        let require = |builder: &mut FunctionBuilder, condition| {
            let next = builder.create_block();
            builder.ins().brif(condition, next, &[], other, &[]);
            builder.switch_to_block(next);
        };
        let require_length = |builder: &mut FunctionBuilder| {
            let long_enough =
                builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, piece.length, literal.len() as i64);
            require(builder, long_enough);
        };
        // Padding makes the first word safe to read, and it decides most tests on its own.
        if literal.len() > WORD {
            require_length(builder);
        }
        for (chunk, offset) in literal.chunks(WORD).zip((0..).step_by(WORD)) {
            let kind = if chunk.len() <= I32.bytes() as usize { I32 } else { I64 };
            let word = builder.ins().load(kind, flags, piece.address, offset);
            let word = builder.ins().band_imm_u(word, little_endian(&[u8::MAX; WORD][..chunk.len()]));
            let equal = builder.ins().icmp_imm_u(IntCC::Equal, word, little_endian(chunk));
            require(builder, equal);
        }
        if literal.len() <= WORD {
            require_length(builder);
        }
        let Some(ends) = ends else {
            builder.ins().jump(matched, &[]);
            builder.switch_to_block(other);
            continue;
        };
        let following = builder.ins().uload8(I32, flags, piece.address, literal.len() as i32);
        for &end in ends {
            let (is_end, next) =
                (builder.ins().icmp_imm_u(IntCC::Equal, following, i64::from(end)), builder.create_block());
            builder.ins().brif(is_end, matched, &[], next, &[]);
            builder.switch_to_block(next);
        }
        let is_whole = builder.ins().icmp_imm_u(IntCC::Equal, piece.length, literal.len() as i64);
        builder.ins().brif(is_whole, matched, &[], other, &[]);
        builder.switch_to_block(other);
    }
    builder.ins().jump(unmatched, &[]);
}

fn little_endian(bytes: &[u8]) -> i64 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | i64::from(byte))
}
