//! Makes the content of a fixed node agree with its length.

use super::Writer;
use crate::boundary::Extent;
use crate::error::{EventError, Result, code};
use crate::event::placement::Placement;
use crate::shape::Shape;

impl Writer<'_> {
    /// Makes what was written from `start` on agree with the node's length.
    pub(super) fn fit(&mut self, shape: &Shape, start: usize, placement: Option<Placement>) -> Result<()> {
        let length = self.event.output.used - start;
        match shape.boundary.extent {
            Extent::Exactly(capacity) if length > capacity as usize => {
                self.event.output.used = start + capacity as usize;
                self.event.loss.get_or_insert_with(|| EventError::cut(shape.name(), capacity));
                Ok(())
            }
            Extent::Exactly(capacity) => self.pad(capacity as usize - length),
            Extent::Encoded { .. } if placement.is_some_and(|own| self.is_as_parsed(start, own)) => Ok(()),
            _ => self.tell_length(shape, start, placement.is_none() && shape.children().is_empty()),
        }
    }

    fn is_as_parsed(&self, start: usize, placement: Placement) -> bool {
        let output = &self.event.output;
        output.items[start..output.used] == self.event.text.items[placement.content()]
    }

    /// Puts the length of a node that tells its own in its place among its bytes, unless other text is there.
    /// In a new leaf, other digits there may be data that left no room for it.
    pub(super) fn tell_length(&mut self, shape: &Shape, start: usize, is_new_leaf: bool) -> Result<()> {
        let Extent::Encoded { position, size } = shape.boundary.extent else { return Ok(()) };
        let (position, size) = (position as usize, size as usize);
        self.pad((start + position + size).saturating_sub(self.event.output.used))?;
        let mut length = self.event.output.used - start;
        let field = &mut self.event.output.items[start + position..][..size];
        let is_free = field.iter().all(|byte| byte.is_ascii_digit() || *byte == b' ');
        if !is_free || length.ilog10() as usize >= size {
            let message = format!(
                "the length of {}, {length}, cannot be written in {size} digits at its byte {position}",
                shape.name()
            );
            self.event.loss.get_or_insert_with(|| EventError::other(code::LOSS, message));
            return Ok(());
        }
        let told = str::from_utf8(field.trim_ascii()).ok().and_then(|told| told.parse::<usize>().ok());
        if is_new_leaf && told.is_some_and(|told| told != 0 && told != length) {
            let message =
                format!("the length of {}, {length}, replaces other digits at its byte {position}", shape.name());
            self.event.loss.get_or_insert_with(|| EventError::other(code::LOSS, message));
        }
        for digit in field.iter_mut().rev() {
            (*digit, length) = (b'0' + (length % 10) as u8, length / 10);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn pad(&mut self, width: usize) -> Result<()> {
        let start = self.event.output.take(width)?;
        self.event.output.items[start..start + width].fill(b' ');
        Ok(())
    }
}
