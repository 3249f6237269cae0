//! Runs a framer, and describes what it finds as text.

use monk_wire::{Batch, Charset, Framer, Framing, Item, Settings};
use std::io::{self, Read};

/// Gives reads of the sizes that its function says.
pub struct Trickle<'a, F>(pub &'a [u8], pub F);

impl<F: FnMut() -> usize> Read for Trickle<'_, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.1().min(buffer.len());
        self.0.read(&mut buffer[..length])
    }
}

pub fn describe(item: &Item) -> String {
    match item {
        Item::Event(event) => format!("{}@{} {}", event.place.number, event.place.offset, shown(event.bytes)),
        Item::Refused(place, fault) => format!("{}@{} {fault:?}", place.number, place.offset),
        Item::Stray { offset, length, cause: None } => format!("stray@{offset} {length} bytes"),
        Item::Stray { offset, length, cause: Some(cause) } => format!("stray@{offset} {length} bytes, {cause:?}"),
        Item::Title { length } => format!("title of {length} bytes"),
        other => format!("{other:?}"),
    }
}

/// Valid UTF-8 stays as it is, so that an expected event can be written as it is meant.
fn shown(bytes: &[u8]) -> String {
    bytes.utf8_chunks().map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

pub fn each_item(settings: &Settings, input: impl Read, mut visit: impl FnMut(Item)) {
    each_batch(settings, input, |batch| {
        while let Some(item) = batch.next_item() {
            visit(item);
        }
    });
}

/// Two batches of different sizes take turns, as those of two workers do.
pub fn each_batch(settings: &Settings, mut input: impl Read, mut visit: impl FnMut(&mut Batch)) {
    let (mut framer, mut batches) = (Framer::new(settings), [1, 5].map(|most| (Batch::default(), most)));
    while let [(batch, most), _] = &mut batches
        && framer.fill(batch, &mut input, *most).unwrap()
    {
        assert!(batch.len() <= *most);
        visit(batch);
        batches.reverse();
    }
}

/// The first event of `input`, if it is given without a wait for more.
pub fn prompt_event(framing: Framing, input: &[u8]) -> Option<Vec<u8>> {
    struct Idle;
    impl Read for Idle {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::WouldBlock.into())
        }
    }
    let mut batch = Batch::default();
    Framer::new(&Settings::new(framing)).fill(&mut batch, &mut input.chain(Idle), 1).ok()?;
    if let Some(Item::Event(event)) = batch.next_item() { Some(event.bytes.to_vec()) } else { None }
}

#[track_caller]
pub fn items_with(settings: &Settings, input: impl AsRef<[u8]>) -> Vec<String> {
    let input = input.as_ref();
    let [whole, others @ ..] = [usize::MAX, 1, 2, 3, 7, 40].map(|size| {
        let mut items = Vec::new();
        each_item(settings, Trickle(input, || size), |item| items.push(describe(&item)));
        items
    });
    for other in others {
        assert_eq!(whole, other, "{settings:?}: {}", input.escape_ascii());
    }
    whole
}

#[track_caller]
pub fn items(framing: Framing, input: impl AsRef<[u8]>) -> Vec<String> {
    items_with(&Settings::new(framing), input)
}

/// The items of `auto` framing, without their places.
#[track_caller]
pub fn events(input: impl AsRef<[u8]>) -> Vec<String> {
    unplaced(items(Framing::Auto, input))
}

pub fn unplaced(items: Vec<String>) -> Vec<String> {
    items.iter().map(|item| item.split_once(' ').unwrap().1.to_owned()).collect()
}

/// Where in `input` the first `wanted` byte of each event stands.
pub fn offsets_of(wanted: u8, settings: &Settings, input: impl AsRef<[u8]>) -> Vec<usize> {
    let mut offsets = Vec::new();
    each_item(settings, input.as_ref(), |item| {
        let Item::Event(event) = item else { panic!("{item:?}") };
        offsets.push(event.input_offset(event.bytes.iter().position(|&byte| byte == wanted).unwrap()) as usize);
    });
    offsets
}

pub fn charset(name: &str) -> Charset {
    Charset::named(name.as_bytes()).unwrap()
}

pub fn encoded(framing: Framing, name: &str) -> Settings {
    Settings { encoding: Some(charset(name)), ..Settings::new(framing) }
}

pub fn delimiter(bytes: &str) -> Framing {
    Framing::Delimiter(bytes.as_bytes().into())
}

pub fn fixed(length: usize) -> Framing {
    Framing::Fixed(length.try_into().unwrap())
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// Cuts `bytes` into lines of `width`.
pub fn wrapped(bytes: impl AsRef<[u8]>, width: usize, line_end: &str) -> Vec<u8> {
    bytes.as_ref().chunks(width).flat_map(|line| [line, line_end.as_bytes()].concat()).collect()
}
