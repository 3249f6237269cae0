//! The layout of a node whose children are fixed fields at constant places, as most fixed-width records are.

use super::Body;

/// A record is blanked whole, although its last fields may be left out.
const MAX_SIZE: u32 = 1 << 16;

pub(crate) struct Record {
    pub fields: Box<[Field]>,
    /// The end of the last field.
    pub size: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Field {
    /// From the start of the content, which has no begin delimiter before it.
    pub start: u32,
    pub length: u32,
}

impl Record {
    pub(super) fn of(body: &Body) -> Option<Self> {
        let (mut fields, mut size) = (Vec::new(), 0u32);
        for child in &body.children {
            let length = child.field_length().filter(|_| child.max == 1 && !body.any_order)?;
            let start = Some(child.boundary.offset.unwrap_or(size)).filter(|&start| start >= size)?;
            size = start.checked_add(length)?;
            fields.push(Field { start, length });
        }
        (1..=MAX_SIZE).contains(&size).then(|| Self { fields: fields.into(), size })
    }
}
