//! Built-ins that append text to a node: copies, and lookups and formats whose arguments are constant.
//!
//! They are most of what rules do. The usual case is in line, behind one test. Any other is one call of
//! [`transfer`], which is all that there is in a long procedure.
#![allow(unsafe_code)]

use super::*;
use crate::access::{Place, Trip};
use monk_event::layout::{Purpose, SHORT, Walk};
use monk_event::{Event, PADDING};
use monk_ir::BuiltinId;
use monk_runtime::builtin::Translation;
use monk_runtime::native::Frame;
use monk_syntax::strip_end;
use path_users::Argument;
use std::cell::RefCell;
use text::Text;
use values::Form;

/// What is done to the text on its way.
enum Change {
    None,
    Strip,
    Translate(Rc<Translation>),
}

/// One such built-in in compiled code.
struct Transfer {
    /// `None` for a string.
    source: Option<Walk>,
    has_range: bool,
    change: Change,
    target: Walk,
    /// The instructions that do the same in the runtime.
    native: *const NativeCode,
    insts: [InstId; 2],
    /// For a source that must first be written out, and for text that goes to the event by its own method.
    scratch: [RefCell<Vec<u8>>; 2],
}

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
            crate::blocks::leave_coldly_if(self.builder, has_failed, failed);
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
        // Not 0 if the text cannot be used.
        let (mut text, mut doubt) = match (source, source_trip) {
            (Argument::Path(path), Some(trip)) => {
                let place = path.place().expect("it may be text");
                let (start, length, doubt) = self.access.peek(self.builder, place, trip, other);
                (self.within_range(Text { start, length, literal: None }, path.range), Some(doubt))
            }
            (source, _) => (self.text_of(source, other), None),
        };
        let mut result = self.unspecified().1;
        // Fixed-width text mostly has spaces to strip.
        let is_padded = matches!(source, Argument::Path(path) if path.range.is_some() || path.place().is_some_and(|place| place.route.last().shape.capacity().is_some()));
        match change {
            Change::None => {}
            Change::Strip if text.literal.is_none() && !is_padded && !target.route.last().shape.is_record() => {
                let may_need_it = self.may_end_in_space(text);
                doubt = Some(doubt.map_or(may_need_it, |doubt| self.builder.ins().bor(doubt, may_need_it)));
            }
            Change::Strip => {
                doubt.take().into_iter().for_each(|doubt| self.leave_if(doubt, other));
                text = self.trim_end(text);
            }
            Change::Translate(translation) => {
                doubt.take().into_iter().for_each(|doubt| self.leave_if(doubt, other));
                let address = self.address(Rc::as_ptr(translation));
                result = self.call_runtime(translate as _, &[address, text.start, text.length]);
                doubt = Some(self.is(result, native::FAILED))
                    .map(|has_declined| self.builder.ins().uextend(I64, has_declined));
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
        self.builder.ins().ushr_imm_u(both, 63)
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
        self.call_runtime(self::transfer as _, &[address, words, self.frame])
    }
}

/// `words` are the target's event and indices. Then come those of the source and any range, or else a value.
unsafe extern "C" fn transfer(vm: &mut Vm, transfer: &Transfer, words: *const usize, frame: Frame) -> Monk {
    // SAFETY: the code above has stored those words, and has checked the plans of the events, which nothing borrows.
    unsafe {
        if let Some(result) = transfer.run(vm, words) {
            return result;
        }
        // An error or a warning. Text that was cut has filled its node, so the runtime adds nothing more.
        Ends::read(&transfer.target, words).event().lose_cursors();
        let source =
            transfer.source.as_ref().map(|walk| Ends::read(walk, words.add(1 + transfer.target.index_count())));
        source.iter().for_each(|source| source.event().lose_cursors());
        let [first, last] = transfer.insts.map(InstId::index);
        native::execute(vm, &*transfer.native, first, last, frame)
    }
}

/// The event and the indices of one end of a transfer.
struct Ends<'w> {
    event: *mut Event,
    indices: &'w [usize],
}

impl Ends<'_> {
    #[inline(always)]
    unsafe fn read(walk: &Walk, words: *const usize) -> Self {
        // SAFETY: the caller gives an event, and after it the indices of `walk`.
        unsafe { Self { event: *words as _, indices: std::slice::from_raw_parts(words.add(1), walk.index_count()) } }
    }

    /// Both ends may be one event, so the borrow must end before the next.
    #[inline(always)]
    unsafe fn event<'e>(&self) -> &'e mut Event {
        // SAFETY: as the caller has promised.
        unsafe { &mut *self.event }
    }

    fn rest(&self) -> *const usize {
        self.indices.as_ptr_range().end
    }
}

impl Transfer {
    /// `None` for an error or a warning.
    #[inline(always)]
    unsafe fn run(&self, vm: &Vm, words: *const usize) -> Option<Monk> {
        // SAFETY: the words are as `transfer` has them. Each text is padded, and stays where it is while the
        // target is reached, which moves no text.
        unsafe {
            let target = Ends::read(&self.target, words);
            let mut text: &[u8] = match &self.source {
                None => vm.as_string(*target.rest().cast::<Monk>())?,
                Some(walk) => &*self.read(walk, Ends::read(walk, target.rest()))?,
            };
            let mut result = Monk::UNSPECIFIED;
            match &self.change {
                Change::None => {}
                Change::Strip => text = strip_end(text),
                Change::Translate(translation) => {
                    result = translation.run(vm, text, text.as_ptr().cast::<u64>().read_unaligned())?;
                    text = &*translation.text();
                }
            }
            let (start, length) = (text.as_ptr(), text.len());
            match target.event().end_at(&self.target, target.indices, length) {
                Some(end) => std::ptr::copy(start, end.as_mut_ptr(), length),
                None => self.append(target, std::slice::from_raw_parts(start, length))?,
            }
            Some(result)
        }
    }

    #[inline(always)]
    unsafe fn read(&self, walk: &Walk, source: Ends) -> Option<*const [u8]> {
        // SAFETY: as in `run`. A range follows the indices.
        unsafe {
            let text = match source.event().span_at(walk, source.indices) {
                Some(span) => &source.event().text()[span],
                None => &*self.write_out(source.event(), walk, source.indices)?,
            };
            let [from, most] = if self.has_range { *source.rest().cast() } else { return Some(text) };
            let rest = &text[text.len().min(from)..];
            Some(&rest[..rest.len().min(most)])
        }
    }

    /// The text of a node that is built or repeats.
    #[inline(never)]
    fn write_out(&self, event: &mut Event, walk: &Walk, indices: &[usize]) -> Option<*const [u8]> {
        let mut text = self.scratch[0].borrow_mut();
        text.clear();
        text.extend_from_slice(event.read(walk.route(), indices).ok()?);
        let length = text.len();
        text.extend_from_slice(&[0; PADDING]);
        event.take_loss().is_none().then_some(&raw const text[..length])
    }

    #[inline(never)]
    unsafe fn append(&self, target: Ends, text: &[u8]) -> Option<()> {
        let mut copy = self.scratch[1].borrow_mut();
        copy.clear();
        copy.extend_from_slice(text);
        // SAFETY: the text, which may be this event's, is no longer used.
        let event = unsafe { target.event() };
        (event.append(self.target.route(), target.indices, &copy) == Ok(None)).then_some(())
    }
}

unsafe extern "C" fn translate(vm: &mut Vm, translation: &Translation, start: *const u8, length: usize) -> u64 {
    // SAFETY: the code above passes a text, which at least a word of readable bytes follows.
    let (source, word) = unsafe { (std::slice::from_raw_parts(start, length), start.cast::<u64>().read_unaligned()) };
    translation.run(vm, source, word).map_or(native::FAILED, Monk::bits)
}
