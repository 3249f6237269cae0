//! Writes new fixed-width records in one go: spaces, and then each field over them.
//!
//! Invariant: it writes what the general writer would, or nothing. Debug builds compare the two.

use super::Writer;
use crate::arena::SHORT;
use crate::error::Result;
use crate::shape::{Body, Shape};
use crate::tree::At;

impl Writer<'_> {
    /// Writes the content of `shape` from its children in `block`. False if they need the general writer.
    pub(super) fn record(&mut self, shape: &Shape, body: &Body, block: At) -> Result<bool> {
        let Some(record) = body.facts.record.as_ref().filter(|_| self.joins && self.overlays == 0) else {
            return Ok(false);
        };
        let (event, size) = (&mut *self.event, record.size as usize);
        let Some((slots, beyond)) = event.tree.slots(block).split_at_checked(record.fields.len()) else {
            return Ok(false);
        };
        // Parsed fields keep the bytes between them.
        if event.tree.block(block).order != At::NONE || beyond.iter().any(|slot| !slot.is_vacant()) {
            return Ok(false);
        }
        event.output.reserve(size)?;
        let (text, out) = (&event.text.items[..], &mut event.output.items[event.output.used..]);
        out[..size].fill(b' ');
        let mut end = 0;
        for (number, (node, field)) in slots.iter().zip(&record.fields).enumerate() {
            let (start, length) = (field.start as usize, node.length as usize);
            if node.is_present() && node.length <= field.length && node.more == At::NONE {
                if length <= SHORT {
                    out[start..][..SHORT].copy_from_slice(&text[node.start as usize..][..SHORT]);
                    out[start + length..][..SHORT].fill(b' ');
                } else {
                    out[start..][..length].copy_from_slice(&text[node.span()]);
                }
            } else {
                let child = &body.children[number];
                let filler = match shape.leading_default().filter(|_| number == 0) {
                    _ if !node.is_vacant() => return Ok(false),
                    Some(lead) => lead,
                    None if child.min > 0 => child.default.as_deref().unwrap_or_default(),
                    None if child.distinctive => return Ok(false),
                    None => continue,
                };
                let Some(place) = out[start..][..field.length as usize].get_mut(..filler.len()) else {
                    return Ok(false);
                };
                place.copy_from_slice(filler);
            }
            end = start + field.length as usize;
        }
        event.output.used += end;
        Ok(true)
    }
}
