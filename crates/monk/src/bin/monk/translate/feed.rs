//! Reads the inputs one after another, and cuts them into batches.
//!
//! This is the one step that workers cannot take side by side.

use crate::inputs::Input;
use monk_wire::{Batch, Framer, Settings};
use std::io::{self, Read};
use std::sync::Arc;

/// Bounds the memory of a batch of very short events.
pub const MOST_ITEMS: usize = 4096;

pub struct Feed {
    waiting: std::vec::IntoIter<Input>,
    settings: Settings,
    open: Option<Open>,
    /// Of the inputs before the open one.
    bytes_read: u64,
}

struct Open {
    input: Arc<Input>,
    stream: Box<dyn Read + Send>,
    framer: Framer,
}

/// Where a batch comes from.
pub struct Source {
    pub input: Arc<Input>,
    /// Of all inputs, up to the end of the batch.
    pub bytes_read: u64,
    /// What is to be said of the input, which has ended.
    pub remark: Option<Remark>,
}

pub enum Remark {
    Unreadable(io::Error),
    MayBeUtf16,
}

impl Feed {
    pub fn new(inputs: Vec<Input>, settings: Settings) -> Self {
        Self { waiting: inputs.into_iter(), settings, open: None, bytes_read: 0 }
    }

    /// Puts up to `most` items into `batch`. `None` once all inputs have ended.
    pub fn fill(&mut self, batch: &mut Batch, most: usize) -> Option<Source> {
        batch.clear();
        loop {
            let Some(Open { input, stream, framer }) = &mut self.open else {
                let input = Arc::new(self.waiting.next()?);
                match input.open() {
                    Ok(stream) => self.open = Some(Open { input, stream, framer: Framer::new(&self.settings) }),
                    Err(error) => {
                        return Some(Source {
                            input,
                            bytes_read: self.bytes_read,
                            remark: Some(Remark::Unreadable(error)),
                        });
                    }
                }
                continue;
            };
            let filled = framer.fill(batch, stream, most);
            let (input, bytes_read) = (input.clone(), self.bytes_read + framer.offset());
            let remark = match filled {
                Ok(true) => return Some(Source { input, bytes_read, remark: None }),
                Ok(false) => framer.may_be_utf16().then_some(Remark::MayBeUtf16),
                Err(error) => Some(Remark::Unreadable(error)),
            };
            (self.open, self.bytes_read) = (None, bytes_read);
            if remark.is_some() {
                return Some(Source { input, bytes_read, remark });
            }
        }
    }
}
