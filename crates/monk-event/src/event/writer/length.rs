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
            Extent::Encoded { position, size } => self.encode_length(shape, start, position as usize, size as usize),
            _ => Ok(()),
        }
    }

    fn is_as_parsed(&self, start: usize, placement: Placement) -> bool {
        let output = &self.event.output;
        output.items[start..output.used] == self.event.text.items[placement.content()]
    }

    /// Puts a node's length in its place among its bytes, unless other text is there.
    fn encode_length(&mut self, shape: &Shape, start: usize, position: usize, size: usize) -> Result<()> {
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
