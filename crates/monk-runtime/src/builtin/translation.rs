//! Built-ins that write a function of some text to a node, with their other arguments prepared once.

use crate::{Value, Vm};
use monk_event::PADDING;
use std::cell::{Cell, RefCell};
use std::mem::offset_of;

/// Puts in the empty buffer what a built-in writes to its second argument, given the text of its first, and gives
/// the built-in's result, which is not on the heap. With `None` it leaves all to the built-in, as for an error.
/// It must do the same for the same text, until [`Vm::forget_translations`].
pub type Translate = Box<dyn Fn(&Vm, &[u8], &mut Vec<u8>) -> Option<Value>>;

/// Takes the arguments from the third on. It gives `None` for any that is wrong, or whose contents may yet change.
pub type Prepare = fn(&Vm, &[Value]) -> Option<Translate>;

/// How many short texts a translation remembers. Most are codes, of which a feed has few.
const MEMOS: usize = 256;
const MEMO_BYTES: usize = 15;

#[derive(Clone, Copy)]
#[repr(C)]
struct Memo {
    /// The bytes of the source, and above them one more than their number. 0 is none.
    key: u64,
    result: Value,
    text: [u8; MEMO_BYTES],
    length: u8,
}

/// A [`Translate`] as compiled code calls it.
#[repr(C)]
pub struct Translation {
    start: Cell<*const u8>,
    length: Cell<usize>,
    /// The machine's count of changed files for which the memos hold.
    file_changes: Cell<u64>,
    /// Those past [`MEMOS`] are padding.
    memos: [Cell<Memo>; MEMOS + PADDING.div_ceil(size_of::<Memo>())],
    text: RefCell<Vec<u8>>,
    translate: Translate,
}

impl Memo {
    const NONE: Memo = Memo { key: 0, result: Value::FALSE, text: [0; _], length: 0 };
}

impl Translation {
    /// Where it holds the address of its last text, which [`PADDING`] readable bytes follow.
    pub const START: usize = offset_of!(Translation, start);
    pub const LENGTH: usize = offset_of!(Translation, length);

    pub fn new(translate: Translate) -> Self {
        let ((length, file_changes, text), start) = (Default::default(), Cell::new(std::ptr::null()));
        Self { start, length, file_changes, memos: [const { Cell::new(Memo::NONE) }; _], text, translate }
    }

    /// `first_word` begins with the bytes of `source`, the first lowest, and may go on with any.
    #[inline]
    pub fn run(&self, vm: &Vm, source: &[u8], first_word: u64) -> Option<Value> {
        if source.len() >= size_of::<u64>() {
            return self.work_out(vm, source, None);
        }
        let key = first_word & ((1 << (8 * source.len())) - 1) | (source.len() as u64 + 1) << 56;
        let memo = &self.memos[(key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - MEMOS.ilog2())) as usize];
        if memo.get().key != key || self.file_changes.get() != vm.file_changes.get() {
            return self.work_out(vm, source, Some((key, memo)));
        }
        self.start.set(memo.as_ptr().cast::<u8>().wrapping_add(offset_of!(Memo, text)));
        self.length.set(memo.get().length.into());
        Some(memo.get().result)
    }

    /// The text of the last run that gave a result. It is good until the next.
    pub fn text(&self) -> *const [u8] {
        std::ptr::slice_from_raw_parts(self.start.get(), self.length.get())
    }

    #[inline(never)]
    fn work_out(&self, vm: &Vm, source: &[u8], memo: Option<(u64, &Cell<Memo>)>) -> Option<Value> {
        if self.file_changes.replace(vm.file_changes.get()) != vm.file_changes.get() {
            self.memos.iter().for_each(|memo| memo.set(Memo::NONE));
        }
        let mut text = self.text.borrow_mut();
        text.clear();
        let (result, length) = ((self.translate)(vm, source, &mut text)?, text.len());
        text.extend_from_slice(&[0; PADDING]);
        if let Some(((key, memo), text)) = memo.zip(text.first_chunk()).filter(|_| length <= MEMO_BYTES) {
            memo.set(Memo { key, result, text: *text, length: length as u8 });
        }
        self.start.set(text.as_ptr());
        self.length.set(length);
        Some(result)
    }
}

impl Vm {
    /// Call this when a file that a [`Translate`] may have read has changed.
    pub fn forget_translations(&self) {
        self.file_changes.update(|changes| changes + 1);
    }
}
