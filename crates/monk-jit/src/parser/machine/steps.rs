//! Emits what a state does with the data at the cursor: pieces for a program that is cut, bytes for one that is streamed.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC::{
    Equal, UnsignedGreaterThan, UnsignedGreaterThanOrEqual, UnsignedLessThan, UnsignedLessThanOrEqual,
};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use monk_event::program::{After, Cursor, Shortcut};
use monk_event::{Shape, Test};

use super::{Emitter, FLAGS, Label};
use crate::memory::call_c;
use crate::parser::tags::{self, Piece};
use crate::parser::{self, Frame, NO_CURSOR};

impl Emitter<'_, '_> {
    /// Goes on only if there is a piece for a state that has `count` repetitions.
    pub(super) fn require_room(&mut self, index: usize, count: Value) {
        if self.program.streamed {
            return;
        }
        let (at, mut available) = (self.builder.use_var(self.at), self.argument(offset_of!(Frame, pieces)));
        if self.program.states[index].max > 1 {
            let filled = self.argument(offset_of!(Frame, filled));
            available = self.builder.ins().select(count, filled, available);
        }
        self.goto_if(UnsignedGreaterThanOrEqual, at, available, Label::Stop(index));
    }

    /// The cursor after an empty piece of state `index`. Without one, it jumps to `no_gap`.
    /// `must_advance` says that an empty last piece is none. Otherwise a piece is known to be there.
    pub(super) fn gap(&mut self, index: usize, must_advance: bool, no_gap: Block) -> Value {
        let at = self.builder.use_var(self.at);
        if self.program.streamed {
            let arguments = [self.frame, self.constant(index as i64), at];
            let next = call_c(self.builder, parser::gap as _, &arguments, I64);
            let is_none = self.builder.ins().icmp_imm_s(Equal, next, NO_CURSOR);
            self.jump_if(is_none, no_gap);
            if must_advance {
                let stands_still = self.stands_still(at, next);
                self.jump_if(stands_still, no_gap);
            }
            return next;
        }
        if must_advance {
            let filled = self.argument(offset_of!(Frame, filled));
            let is_spent = self.builder.ins().icmp(UnsignedGreaterThanOrEqual, at, filled);
            self.jump_if(is_spent, no_gap);
        }
        let length = self.piece().length;
        self.jump_if(length, no_gap);
        self.builder.ins().iadd_imm_u(at, 1)
    }

    /// Whether the streamed cursor `to` is no further than `from`.
    pub(super) fn stands_still(&mut self, from: Value, to: Value) -> Value {
        let [from, to] = [from, to].map(|cursor| self.position(cursor));
        self.builder.ins().icmp(UnsignedLessThanOrEqual, to, from)
    }

    fn position(&mut self, cursor: Value) -> Value {
        self.builder.ins().ushr_imm_u(cursor, i64::from(Cursor::SHIFT))
    }

    /// The cursor after one more repetition of state `index`, which has `count`. If it does not fit, it stops.
    /// For a group it only checks that a round may begin.
    pub(super) fn step(&mut self, index: usize, count: Value) -> Value {
        let (state, at, zero) = (&self.program.states[index], self.builder.use_var(self.at), self.constant(0));
        if !self.program.streamed {
            let shape = state.shape.as_deref().expect("state 0 is never tried");
            match self.test_piece(index, shape) {
                true if shape.tests_suffice() => {}
                true if !shape.is_array() => self.look_inside(index),
                _ => _ = self.ask(index, count, zero),
            }
            // A round that cannot begin is quicker to pass over than to open and take back.
            if state.unordered || state.min < state.max {
                for leader in self.program.leaders(index) {
                    self.test_piece(index, leader);
                }
            }
            return self.builder.ins().iadd_imm_u(at, 1);
        }
        match state.shortcut() {
            _ if state.group.is_some() => return at,
            Some(Shortcut::Field { offset, length, test }) => return self.field(index, count, offset, length, test),
            Some(Shortcut::Prefixes(literals)) => {
                let (position, limit) = (self.position(at), self.argument(offset_of!(Frame, limit)));
                let length = self.builder.ins().isub(limit, position);
                let text = self.text(position, length);
                self.require_tag(index, text, (literals, None), false);
            }
            None => {}
        }
        self.ask(index, count, zero)
    }

    /// Has the matcher find an end of state `index`, and stops if there is none.
    pub(super) fn ask(&mut self, index: usize, count: Value, alternative: Value) -> Value {
        let arguments = [self.frame, self.constant(index as i64), self.builder.use_var(self.at), count, alternative];
        let (next, none) = (call_c(self.builder, parser::take as _, &arguments, I64), self.constant(NO_CURSOR));
        self.goto_if(Equal, next, none, Label::Stop(index));
        next
    }

    /// Stops unless the piece at the cursor, which has passed the tests of state `index`, fits it.
    fn look_inside(&mut self, index: usize) {
        let arguments = [self.frame, self.constant(index as i64), self.builder.use_var(self.at)];
        let fits = call_c(self.builder, parser::fits_inside as _, &arguments, I64);
        self.goto_if_imm(Equal, fits, 0, Label::Stop(index));
    }

    /// Stops state `index` unless the piece at the cursor passes the literal tags of `shape`. True if it has no others.
    fn test_piece(&mut self, index: usize, shape: &Shape) -> bool {
        let mut decided = true;
        // An array's tags apply to each repetition, not to the piece.
        for test in shape.tests().iter().filter(|_| !shape.is_array()) {
            match test.as_prefixes(self.delimiters) {
                Some((literals, ends)) => {
                    let piece = self.piece();
                    self.require_tag(index, piece, (literals, Some(&ends)), test.is_inverted());
                }
                None => decided = false,
            }
        }
        decided
    }

    fn require_tag(&mut self, index: usize, text: Piece, tag: (&[Vec<u8>], Option<&[u8]>), inverted: bool) {
        let (stop, passed) = (self.block(Label::Stop(index)), self.builder.create_block());
        let (matched, unmatched) = if inverted { (stop, passed) } else { (passed, stop) };
        tags::emit(self.builder, text, tag, matched, unmatched);
        self.builder.switch_to_block(passed);
    }

    /// A fixed leaf with nothing around it.
    fn field(&mut self, index: usize, count: Value, offset: Option<u32>, length: u32, test: Option<&Test>) -> Value {
        let mut at = self.builder.use_var(self.at);
        let after = self.builder.ins().band_imm_u(at, (1 << Cursor::SHIFT) - 1);
        self.goto_if_imm(Equal, after, After::End as u32, Label::Stop(index));
        if let Some(offset) = offset {
            let base = self.argument(offset_of!(Frame, base));
            let position = self.builder.ins().iadd_imm_u(base, i64::from(offset));
            let placed = self.builder.ins().ishl_imm_u(position, i64::from(Cursor::SHIFT));
            at = self.builder.ins().select(count, at, placed);
        }
        let (position, limit) = (self.position(at), self.argument(offset_of!(Frame, limit)));
        let end = self.builder.ins().iadd_imm_u(position, i64::from(length));
        self.goto_if(UnsignedGreaterThan, end, limit, Label::Stop(index));
        if let Some((test, literals)) = test.and_then(|test| Some((test, test.literals()?))) {
            let length = self.constant(length.into());
            let text = self.text(position, length);
            self.require_tag(index, text, (literals, None), test.is_inverted());
        }
        let next = self.builder.ins().ishl_imm_u(end, i64::from(Cursor::SHIFT));
        self.builder.ins().bor_imm_u(next, After::Node as i64)
    }

    /// Goes on only if the children may stop at the cursor.
    pub(super) fn require_acceptance(&mut self) {
        let at = self.builder.use_var(self.at);
        if self.program.streamed {
            let arguments = [self.frame, at, self.trail_length()];
            let accepted = call_c(self.builder, parser::accepts as _, &arguments, I64);
            self.goto_if_imm(Equal, accepted, 0, Label::Fail);
        } else if self.program.exact {
            let filled = self.argument(offset_of!(Frame, filled));
            self.goto_if(UnsignedLessThan, at, filled, Label::Fail);
        }
    }

    /// The piece at the cursor, which must exist.
    fn piece(&mut self) -> Piece {
        let (at, starts) = (self.builder.use_var(self.at), self.argument(offset_of!(Frame, starts)));
        let offset = self.builder.ins().ishl_imm_u(at, 2);
        let bounds = self.builder.ins().iadd(starts, offset);
        let (start, next) =
            (self.builder.ins().uload32(FLAGS, bounds, 0), self.builder.ins().uload32(FLAGS, bounds, 4));
        let stride = self.builder.ins().isub(next, start);
        let length = self.builder.ins().iadd_imm_s(stride, -(self.delimiters.width(self.program.level) as i64));
        self.text(start, length)
    }

    fn text(&mut self, start: Value, length: Value) -> Piece {
        let text = self.argument(offset_of!(Frame, text));
        Piece { address: self.builder.ins().iadd(text, start), length }
    }
}
