//! Built-ins that append text to a node: copies, and lookups and formats whose arguments are constant.
//!
//! They are most of what rules do. The usual case is in line, behind one test. Any other is one call of
//! [`helper::transfer`], which is all that there is in a long procedure.

mod helper;

use super::*;
use crate::access::{Place, Trip};
use crate::blocks::{any, leave_coldly_if, leave_if_any};
use helper::{Change, Transfer};
use monk_event::layout::{Purpose, SHORT};
use monk_ir::BuiltinId;
use monk_runtime::builtin::Translation;
use path_users::Argument;
use text::Text;
use values::Form;

impl<'a> Translator<'a, '_> {
    /// The instructions up to `last`, if that is such a built-in. It emits nothing when it gives `None`.
    pub(super) fn transfer(&mut self, last: InstId, id: BuiltinId, arguments: &[Argument<'_, 'a>]) -> Option<Held> {
        let [source, target, rest @ ..] = arguments else { return None };
        // A strict run checks each text for delimiters.
        let target = target.whole_node().filter(|_| source.may_be_text() && !self.vm.is_strict())?;
        let change = self.change(id, rest)?;
        let from = if let Argument::Path(path) = source { path.place() } else { None };
        let source_trip = from.map(|from| self.access.trip(from, Purpose::Read));
        let is_inline = !self.access.is_compact() && !from.is_some_and(|from| self.may_lie_above(from, target));

        let (other, done) = (self.cold_block(), self.builder.create_block());
        let (trip, usual) = if is_inline {
            self.facts.are_provisional = true;
            let (trip, result) = self.usual_transfer(*source, source_trip.as_ref(), &change, target, other);
            self.facts.are_provisional = false;
            (trip, Some(result))
        } else {
            from.iter().zip(&source_trip).for_each(|(from, trip)| self.access.skip(*from, trip));
            let trip = self.access.trip(target, Purpose::Write);
            self.access.skip(target, &trip);
            (trip, None)
        };
        let has_result = matches!(change, Change::Translate(_));
        if let Some(result) = usual {
            self.builder.ins().jump(done, &[result.into()][..usize::from(has_result)]);
            self.enter(other);
        }
        let transfer = Transfer {
            source: from.zip(source_trip).map(|(from, trip)| self.access.walk_for_helper(from, &trip)),
            has_range: matches!(source, Argument::Path(path) if path.range.is_some()),
            target: self.access.walk_for_helper(target, &trip),
            native: Rc::as_ptr(self.native),
            insts: [self.inst, last],
            scratch: Default::default(),
            change,
        };
        self.access.end_operation();
        let mut result = self.call_transfer(transfer, *source, target);
        if usual.is_some() {
            let has_failed = self.is(result, native::FAILED);
            let failed = self.error_target();
            leave_coldly_if(self.builder, has_failed, failed);
            self.builder.ins().jump(done, &[result.into()][..usize::from(has_result)]);
            result = if has_result { self.builder.append_block_param(done, I64) } else { result };
            self.enter(done);
        } else {
            self.check_result(result);
        }
        Some(if has_result { Held(Form::Tagged, result) } else { self.unspecified() })
    }

    /// What the built-in does to its text, given the arguments after its target.
    fn change(&self, id: BuiltinId, rest: &[Argument]) -> Option<Change> {
        let operands =
            rest.iter().map(|argument| if let Argument::Other(operand) = argument { Some(*operand) } else { None });
        let (operands, builtin) = (operands.collect::<Option<Vec<_>>>()?, self.vm.builtin(id));
        let is_blank = operands.iter().all(|format| matches!(self.string_literal(*format), Some(b"" | b" " | b"%s")));
        match builtin.signature.intrinsic {
            Some(Intrinsic::Copy) if is_blank => Some(Change::None),
            Some(Intrinsic::CopyStrip) if is_blank => Some(Change::Strip),
            _ => {
                let constants = operands.iter().map(|operand| self.constant(*operand)).collect::<Option<Vec<_>>>()?;
                Some(Change::Translate(Rc::new(Translation::new(builtin.prepare?(self.vm, &constants)?))))
            }
        }
    }

    /// Whether building the nodes above `target` may change what `source` reads as, should it be read again.
    fn may_lie_above(&self, source: Place, target: Place) -> bool {
        let is_known = |event| self.events.values().any(|known| *known == event);
        let are_apart = source.event != target.event && is_known(source.event) && is_known(target.event);
        let [above, below] = [source, target].map(|place| place.route.hops());
        !are_apart
            && Rc::ptr_eq(source.route.plan(), target.route.plan())
            && above.len() <= below.len()
            && above.iter().zip(below).all(|(above, below)| above.slot == below.slot)
    }

    /// Short text into an absent node. Gives the way to the target, and the built-in's result.
    fn usual_transfer(
        &mut self,
        source: Argument<'_, 'a>,
        source_trip: Option<&Trip>,
        change: &Change,
        target: Place,
        other: Block,
    ) -> (Trip, Value) {
        let path = if let Argument::Path(path) = source { path.place().zip(Some(path.range)) } else { None };
        // Fixed-width text mostly has spaces to strip, and a record may be long.
        let is_padded = path.is_some_and(|(place, _)| place.route.last().shape.capacity().is_some());
        let goes_as_it_is = path.is_none_or(|(_, range)| range.is_none())
            && match change {
                Change::None => true,
                Change::Strip => !is_padded && !target.route.last().shape.is_record(),
                Change::Translate(_) => false,
            };
        // An `i32` that is not 0 if the text cannot be used.
        let (mut text, mut doubt) = match path.zip(source_trip) {
            Some(((place, range), trip)) => {
                let (start, length, mut doubt) = self.access.peek(self.builder, place, trip, other);
                if !goes_as_it_is {
                    let is_no_text = self.builder.ins().ushr_imm_u(length, 31);
                    let is_no_text = self.builder.ins().ireduce(I32, is_no_text);
                    leave_if_any(self.builder, doubt.take().into_iter().chain([is_no_text]), other);
                }
                (self.within_range(Text { start, length, literal: None }, range), doubt)
            }
            None => (self.text_of(source, other), None),
        };
        let mut result = self.unspecified().1;
        match change {
            Change::None => {}
            Change::Strip if goes_as_it_is && text.literal.is_none() => {
                let may_need_it = self.may_end_in_space(text);
                doubt = any(self.builder, doubt.into_iter().chain([may_need_it]));
            }
            Change::Strip => text = self.trim_end(text),
            Change::Translate(translation) => {
                let address = self.address(Rc::as_ptr(translation));
                result = self.call_runtime(helper::translate as _, &[address, text.start, text.length]);
                let has_declined = self.is(result, native::FAILED);
                self.leave_if(has_declined, other);
                [text.start, text.length] =
                    [Translation::START, Translation::LENGTH].map(|at| self.load(address, at as i32));
            }
        }
        let trip = self.access.trip(target, Purpose::Write);
        self.access.append(self.builder, target, &trip, (text.start, text.length), doubt, other);
        (trip, result)
    }

    /// Not 0 if `text`, which need be right only if it is short, ends in a byte that may be white space.
    fn may_end_in_space(&mut self, text: Text) -> Value {
        let before = self.builder.ins().iadd_imm_s(text.length, -1);
        let index = self.builder.ins().band_imm_u(before, SHORT as i64 - 1);
        let last = self.byte_at(text, index);
        // Negative for a byte up to a space, and for no bytes at all.
        let low = self.builder.ins().iadd_imm_s(last, -i64::from(b' ') - 1);
        let both = self.builder.ins().band_not(low, before);
        let sign = self.builder.ins().ushr_imm_u(both, 63);
        self.builder.ins().ireduce(I32, sign)
    }

    fn call_transfer(&mut self, transfer: Transfer, source: Argument<'_, 'a>, target: Place) -> Value {
        let mut words = target.words(self.builder);
        match source {
            Argument::Other(string) => words.push(self.tagged(string)),
            Argument::Path(path) => {
                words.extend(path.place().expect("it may be text").words(self.builder));
                words.extend(path.range.into_iter().flat_map(|(from, most)| [from, most]));
            }
        }
        self.spill_operands(transfer.insts[1]);
        let (words, transfer) = (self.access.store_words(self.builder, &words), Rc::new(transfer));
        let address = self.address(Rc::as_ptr(&transfer));
        self.native.keep(transfer);
        self.call_runtime(helper::transfer as _, &[address, words, self.frame])
    }
}
