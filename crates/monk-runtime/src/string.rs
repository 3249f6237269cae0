//! Strings: their bytes, their types, and changes to their length.
//!
//! The bytes lie in the object, so that reading them takes no extra load. A
//! string that outgrows its object keeps its identity: it is marked as grown,
//! and points to a second string that holds the bytes and has room to spare.
#![allow(unsafe_code)]

mod landmarks;
mod text;

use crate::heap::header::{Header, Kind, field};
use crate::object::checked_size;
use crate::value::tag;
use crate::{Result, StringType, Value, Vm};
pub(crate) use landmarks::Landmarks;
use std::cell::Cell;
use std::ops::Range;
pub use text::Text;

impl Vm {
    /// A string of `length` bytes, all of which `fill` must set.
    #[inline(always)]
    pub fn string_with(&self, length: usize, fill: impl FnOnce(&mut [u8])) -> Result<Value> {
        let words = checked_size(field::BYTES, length.div_ceil(size_of::<Value>()))?;
        let start = self.heap.allocate(words).cast::<u64>();
        // SAFETY: the header, the length and the bytes fit in `words`, and nothing else refers to them yet.
        fill(unsafe {
            start.write(Header::new(Kind::String, 0, words).0);
            start.add(field::LENGTH).write(length as u64);
            std::slice::from_raw_parts_mut(start.add(field::BYTES).cast(), length)
        });
        Ok(Value::tagged(start.cast(), tag::OBJECT))
    }

    #[inline]
    pub fn string(&self, bytes: &[u8]) -> Result<Value> {
        self.string_with(bytes.len(), |room| monk_event::copy_in_pieces(room, bytes))
    }

    pub fn typed_string(&self, bytes: &[u8], string_type: StringType) -> Result<Value> {
        self.string(bytes).inspect(|string| self.type_new_string(*string, string_type))
    }

    /// The object that holds the bytes of a string.
    #[inline(always)]
    fn string_body(&self, value: Value) -> Option<Value> {
        let header = self.header(value)?;
        if header.is_string_without(Header::GROWN) {
            return Some(value);
        }
        header.is(Kind::String).then(|| {
            std::hint::cold_path();
            // SAFETY: a string that has grown holds its body.
            unsafe { *value.address().add(field::BODY) }
        })
    }

    /// The bytes of a string, as cells through which it can be changed.
    #[inline(always)]
    pub fn string_cells(&self, value: Value) -> Option<&[Cell<u8>]> {
        let start = self.string_body(value)?.address();
        // SAFETY: a body has a length, and that many bytes after it.
        Some(unsafe { std::slice::from_raw_parts(start.add(field::BYTES).cast(), *start.add(field::LENGTH).cast()) })
    }

    /// The bytes of a string, which must not be changed while they are held. [`Self::to_text`] also reads paths.
    #[inline(always)]
    pub fn as_string(&self, value: Value) -> Option<&[u8]> {
        // SAFETY: a cell has the layout of its contents.
        self.string_cells(value).map(|cells| unsafe { std::slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) })
    }

    /// The bytes of a string of the usual kind, which has no type and has not grown.
    #[inline(always)]
    pub(crate) fn as_plain_string(&self, value: Value) -> Option<&[u8]> {
        self.header(value).filter(|header| header.is_string_without(Header::GROWN | Header::STRING_TYPE))?;
        self.as_string(value)
    }

    /// The default for what is no string, such as a path.
    #[inline]
    pub fn string_type(&self, value: Value) -> StringType {
        let details = self.header(value).filter(|header| header.is(Kind::String)).map_or(0, Header::detail);
        StringType::ALL.get(usize::from(details >> Header::STRING_TYPE_SHIFT)).copied().unwrap_or_default()
    }

    /// Gives a type to a string that no Monk code has seen. It does nothing to other values.
    #[inline]
    pub fn type_new_string(&self, string: Value, string_type: StringType) {
        if let Some(header) = self.header(string).filter(|header| header.is(Kind::String)) {
            let detail = header.detail() & !Header::STRING_TYPE | (string_type as u16) << Header::STRING_TYPE_SHIFT;
            self.set_detail(string, detail);
        }
    }

    /// This does not check that the string [is mutable](Self::is_mutable). No `Pure` built-in may call it.
    pub fn set_string_type(&self, string: Value, string_type: StringType) {
        if self.string_type(string) != string_type {
            self.prepare_change_of_details(string);
            self.forget_landmarks(self.as_string(string).unwrap_or_default());
            self.type_new_string(string, string_type);
        }
    }

    /// Whether no plain string has ever grown or got a type. Compiled code may then test a string only once.
    pub fn do_strings_stay_plain(&self) -> bool {
        !self.has_plain_string_changed.get()
    }

    fn prepare_change_of_details(&self, string: Value) {
        if self.as_plain_string(string).is_some() && !self.has_plain_string_changed.replace(true) {
            self.withdraw_where(|native| native.trusts_plain_strings.get(), "a string has grown or changed its type");
        }
    }

    /// Replaces a `range` of the bytes of `string` with `length` new ones, and gives those to be set.
    /// This does not check that the string [is mutable](Self::is_mutable). No bytes of it may be held.
    ///
    /// # Panics
    /// If `string` is none, or `range` does not lie in it.
    pub fn splice_string(&self, string: Value, range: Range<usize>, length: usize) -> Result<&[Cell<u8>]> {
        let old = self.as_string(string).expect("the caller checked the string");
        let old_length = old.len();
        self.forget_landmarks(old);
        assert!(range.start <= range.end && range.end <= old_length);
        let new_length = (old_length - range.len()).saturating_add(length);
        let start = self.body_with_room(string, new_length)?.address();
        // SAFETY: the body has room for both lengths, and the range lies in the old one. The new bytes are zeroed.
        unsafe {
            let bytes = start.add(field::BYTES).cast::<u8>();
            bytes.add(range.start + length).copy_from(bytes.add(range.end), old_length - range.end);
            bytes.add(range.start).write_bytes(0, length);
            start.add(field::LENGTH).cast::<usize>().write(new_length);
            Ok(std::slice::from_raw_parts(bytes.add(range.start).cast(), length))
        }
    }

    /// The body of `string`, which moves to a larger one unless it can hold `wanted` bytes.
    fn body_with_room(&self, string: Value, wanted: usize) -> Result<Value> {
        let words = |string| self.words(string, Kind::String).expect("the caller checked the string");
        let body = self.string_body(string).expect("the caller checked the string");
        let capacity = size_of_val(&words(body)[field::BYTES..]);
        if wanted <= capacity {
            return Ok(body);
        }
        // Doubling keeps a run of appends linear.
        let most = (Header::MAX_WORDS - field::BYTES) * size_of::<Value>();
        let bytes = self.as_string(body).unwrap_or_default();
        let larger = self.string_with(wanted.max(most.min(2 * capacity)), |room| {
            room[..bytes.len()].copy_from_slice(bytes);
        })?;
        self.prepare_change_of_details(string);
        self.heap.store(&words(string)[field::BODY], larger);
        self.set_detail(string, self.header(string).map_or(0, Header::detail) | Header::GROWN);
        Ok(larger)
    }
}
