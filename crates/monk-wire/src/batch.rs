//! Items that have been cut from an input, with the text that they lie in.
//!
//! Cutting goes through an input in order, but cleaning and decoding need only the event. So they are left until
//! an item is asked for, which may be on another thread while the framer goes on.
//!
//! The framer reads straight into the batch, and so the text is in the cache of whoever will use it.

use crate::cut::Content;
use crate::edits::Edits;
use crate::event::{Shape, Stages};
use crate::text::Taken;
use crate::{Item, Place, mllp};
use std::borrow::Cow;
use std::ops::Range;

/// What [`Framer::fill`](crate::Framer::fill) fills. Using one again allocates nothing.
#[derive(Default)]
pub struct Batch {
    pub(crate) text: Taken,
    pub(crate) stages: Stages,
    pub(crate) is_mllp: bool,
    cuts: Vec<Cut>,
    /// Kept apart, since they are large and few.
    reports: Vec<(Item<'static>, Original)>,
    given: usize,
}

enum Cut {
    Event { place: Place, text: Range<usize>, shape: Shape, has_trailer: bool },
    Report(usize),
}

/// The part of the input that an item stands for.
#[derive(Default, Clone)]
pub(crate) struct Original {
    pub offsets: Range<u64>,
    /// No piece came before it.
    pub is_first: bool,
    pub is_stray: bool,
    pub has_trailer: bool,
}

impl Batch {
    /// How many items it was filled with.
    pub fn len(&self) -> usize {
        self.cuts.len()
    }

    pub fn is_empty(&self) -> bool {
        self.cuts.is_empty()
    }

    #[inline]
    pub fn next_item(&mut self) -> Option<Item<'_>> {
        let cut = self.cuts.get(self.given)?;
        self.given += 1;
        Some(match cut {
            Cut::Event { place, text, shape, .. } => self.stages.event(*place, self.text.get(text.clone()), *shape),
            Cut::Report(index) => self.reports[*index].0,
        })
    }

    /// The bytes of the last event or piece as the input had them, in parts. What it takes to read them
    /// again is put around them: a byte order mark for UTF-16, and the frame for MLLP.
    pub fn original(&self) -> impl Iterator<Item = Cow<'_, [u8]>> {
        let form = self.stages.form;
        let Original { offsets, is_first, is_stray, has_trailer } = match self.cuts[..self.given].last() {
            Some(&Cut::Event { place: Place { offset, .. }, ref text, has_trailer, .. }) => {
                let offsets = offset..offset + form.input_length(self.text.get(text.clone()));
                Original { offsets, is_first: true, is_stray: false, has_trailer }
            }
            Some(&Cut::Report(index)) => self.reports[index].1.clone(),
            None => Original::default(),
        };
        let is_framed = self.is_mllp && !is_stray;
        let parts = [
            is_first.then(|| form.utf16_mark().into()),
            (is_first && is_framed).then(|| form.spell(&[mllp::START]).into()),
            self.text.original(offsets).map(Cow::from),
            (has_trailer && is_framed).then(|| form.spell(&[mllp::END, b'\r']).into()),
        ];
        parts.into_iter().flatten()
    }

    pub fn clear(&mut self) {
        self.cuts.clear();
        self.reports.clear();
        self.stages.edits.clear();
        self.given = 0;
    }

    /// `edits` are those that the framing has noted for it.
    #[inline(always)]
    pub(crate) fn add_event(
        &mut self,
        place: Place,
        text: Range<usize>,
        content: Content,
        has_trailer: bool,
        edits: &Edits,
    ) {
        let shape = match content {
            Content::Bytes => Shape::Bytes,
            Content::Line => Shape::Prefixed(0),
            Content::Edited if let Some(length) = edits.only_prefix() => Shape::Prefixed(length),
            Content::Edited => Shape::Edited(self.stages.edits.add(edits)),
            Content::CleanHl7 { header } => Shape::CleanHl7 { header },
            Content::Hl7 => Shape::Hl7,
        };
        self.cuts.push(Cut::Event { place, text, shape, has_trailer });
    }

    #[cold]
    pub(crate) fn add_report(&mut self, item: Item<'static>, original: &Original) {
        self.cuts.push(Cut::Report(self.reports.len()));
        self.reports.push((item, original.clone()));
    }
}
