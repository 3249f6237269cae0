//! What compiled code calls to append text to a node.
#![allow(unsafe_code)]

use monk_event::layout::Walk;
use monk_event::{Event, PADDING};
use monk_ir::InstId;
use monk_runtime::builtin::Translation;
use monk_runtime::native::{self, Frame, NativeCode};
use monk_runtime::{Value as Monk, Vm};
use monk_syntax::strip_end;
use std::cell::RefCell;
use std::rc::Rc;

/// What is done to the text on its way.
pub enum Change {
    None,
    Strip,
    Translate(Rc<Translation>),
}

/// One such built-in in compiled code.
pub struct Transfer {
    /// `None` for a string.
    pub source: Option<Walk>,
    pub has_range: bool,
    pub change: Change,
    pub target: Walk,
    /// The instructions that do the same in the runtime.
    pub native: *const NativeCode,
    pub insts: [InstId; 2],
    /// For a source that must first be written out, and for text that goes to the event by its own method.
    pub scratch: [RefCell<Vec<u8>>; 2],
}

/// `words` are the target's event and indices. Then come those of the source and any range, or else a value.
pub unsafe extern "C" fn transfer(vm: &mut Vm, transfer: &Transfer, words: *const usize, frame: Frame) -> Monk {
    // SAFETY: compiled code has stored those words, and has checked the plans of the events, which nothing borrows.
    unsafe {
        if let Some(result) = transfer.run(vm, words) {
            return result;
        }
        // Nothing has been written, so the built-in finds all as it was, and reports what is wrong.
        End::read(&transfer.target, words).event().lose_cursors();
        let source = transfer.source.as_ref().map(|walk| End::read(walk, words.add(1 + transfer.target.index_count())));
        source.iter().for_each(|source| source.event().lose_cursors());
        let [first, last] = transfer.insts.map(InstId::index);
        native::execute(vm, &*transfer.native, first, last, frame)
    }
}

/// The event and the indices of one end of a transfer.
struct End<'w> {
    event: *mut Event,
    indices: &'w [usize],
}

impl End<'_> {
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
    /// `None`, before any write, if reading or translating the source meets an error or a warning.
    #[inline(always)]
    unsafe fn run(&self, vm: &Vm, words: *const usize) -> Option<Monk> {
        // SAFETY: the words are as `transfer` has them. Each text is padded, and stays where it is while the
        // target is reached, which moves no text.
        unsafe {
            let target = End::read(&self.target, words);
            let mut text: &[u8] = match &self.source {
                None => vm.as_string(*target.rest().cast::<Monk>())?,
                Some(walk) => &*self.read(walk, End::read(walk, target.rest()))?,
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
                None => return Some(self.append(vm, target, std::slice::from_raw_parts(start, length), result)),
            }
            Some(result)
        }
    }

    #[inline(always)]
    unsafe fn read(&self, walk: &Walk, source: End) -> Option<*const [u8]> {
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

    /// The source may have changed by now, so this must end the built-in itself: with `result` or an error.
    #[inline(never)]
    unsafe fn append(&self, vm: &Vm, target: End, text: &[u8], result: Monk) -> Monk {
        let mut copy = self.scratch[1].borrow_mut();
        copy.clear();
        copy.extend_from_slice(text);
        // SAFETY: the text, which may be this event's, is no longer used. The code that called is still there.
        let (event, native) = unsafe { (target.event(), &*self.native) };
        if !self.target.allows(target.indices) {
            // The write is dropped, and the walk that sets them was not made.
            event.lose_cursors();
        }
        let outcome = event.append(self.target.route(), target.indices, &copy);
        native::end_write(vm, native.code().function.inst(self.insts[1]), outcome, result)
    }
}

pub unsafe extern "C" fn translate(vm: &mut Vm, translation: &Translation, start: *const u8, length: usize) -> u64 {
    // SAFETY: compiled code passes a text, which at least a word of readable bytes follows.
    let (source, word) = unsafe { (std::slice::from_raw_parts(start, length), start.cast::<u64>().read_unaligned()) };
    translation.run(vm, source, word).map_or(native::FAILED, Monk::bits)
}
