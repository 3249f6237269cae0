//! The bytes behind a port.
//!
//! Reads are buffered and writes are not. A buffer would have to be emptied by the collector or at exit, where nobody
//! can be told of a full disk, and a feed that is killed would lose the end of its logs.
//!
//! Invariant: a file's own position is at the end of `buffer`.

use crate::files::note_change;
use crate::system::permissions;
use monk_runtime::{Error, Result, Vm, cannot_open, codes, file_identity};
use std::borrow::Cow;
use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

const UNREADABLE: u16 = 91;
/// How much is read at a time.
const BLOCK: usize = 1 << 16;

/// Another program, whose output a port reads.
pub trait Producer {
    /// Waits for some bytes, and gives their number: 0 at the end.
    fn read(&mut self, vm: &Vm, room: &mut [u8]) -> Result<usize>;

    fn close(&mut self, vm: &Vm) -> Result<()>;
}

pub enum Device {
    /// The buffer is all there is.
    Memory,
    File(File, PathBuf),
    Pipe(Box<dyn Producer>),
    StandardInput,
    StandardOutput,
    StandardError,
}

fn unreadable(cause: io::Error) -> Error {
    Error::new(UNREADABLE, format!("cannot read: {cause}"))
}

fn read_patiently(mut read: impl FnMut() -> io::Result<usize>) -> Result<usize> {
    loop {
        match read() {
            Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
            outcome => return outcome.map_err(unreadable),
        }
    }
}

pub struct Stream {
    device: Device,
    buffer: Vec<u8>,
    /// How much of the buffer lies before the port's position.
    passed: usize,
}

impl Stream {
    pub fn new(device: Device, buffer: Vec<u8>) -> Stream {
        Stream { device, buffer, passed: 0 }
    }

    pub fn open(vm: &Vm, name: &[u8], options: &OpenOptions) -> Result<Stream> {
        let path = vm.path_of(name);
        let file = permissions::open(vm, &path, options).and_then(|file| match file.metadata()?.is_dir() {
            true => Err(ErrorKind::IsADirectory.into()),
            false => Ok(file),
        });
        Ok(Stream::new(
            Device::File(file.map_err(|cause| cannot_open(&path, cause))?, file_identity(&path)),
            Vec::new(),
        ))
    }

    /// A file counts as a whole block, so that the collector closes forgotten ones before descriptors run out.
    pub fn weight(&self) -> usize {
        if let Device::File(..) | Device::Pipe(_) = self.device { BLOCK } else { self.buffer.len() }
    }

    pub fn is_standard(&self) -> bool {
        matches!(self.device, Device::StandardInput | Device::StandardOutput | Device::StandardError)
    }

    pub fn is_produced(&self) -> bool {
        matches!(self.device, Device::Pipe(_))
    }

    pub fn close(self, vm: &Vm) -> Result<()> {
        if let Device::Pipe(mut producer) = self.device { producer.close(vm) } else { Ok(()) }
    }

    /// All of a string or a file, wherever the position is.
    pub fn whole(&self) -> Result<Cow<'_, [u8]>> {
        let Device::File(file, _) = &self.device else { return Ok(self.buffer[..].into()) };
        let (mut file, mut bytes) = (file, Vec::new());
        let place = file.stream_position().map_err(unreadable)?;
        // No more than its length, as a device may have no end.
        let read = file.rewind().and_then(|()| file.take(file.metadata()?.len()).read_to_end(&mut bytes));
        file.seek(SeekFrom::Start(place)).and(read).map_err(unreadable)?;
        Ok(bytes.into())
    }

    /// What has been read ahead.
    pub fn ahead(&self) -> &[u8] {
        &self.buffer[self.passed..]
    }

    /// Moves past the first `count` bytes that are [ahead](Self::ahead), and gives them.
    pub fn take(&mut self, count: usize) -> &[u8] {
        self.passed += count;
        &self.buffer[self.passed - count..self.passed]
    }

    /// Reads ahead by `wanted` bytes, or to the end.
    pub fn fill(&mut self, vm: &Vm, wanted: usize) -> Result<&[u8]> {
        while self.ahead().len() < wanted && self.read_more(vm)? {}
        Ok(self.ahead())
    }

    /// Reads further ahead, and tells whether there was more.
    pub fn read_more(&mut self, vm: &Vm) -> Result<bool> {
        if !matches!(self.device, Device::File(..) | Device::Pipe(_) | Device::StandardInput) {
            return Ok(false);
        }
        // Not while much is ahead: moving that for each event of a large file would take quadratic time.
        if self.passed >= self.ahead().len() {
            self.buffer.drain(..std::mem::take(&mut self.passed));
        }
        let end = self.buffer.len();
        self.buffer.resize(end + BLOCK, 0);
        let room = &mut self.buffer[end..];
        let count = match &mut self.device {
            Device::File(file, _) => read_patiently(|| file.read(room)),
            Device::Pipe(producer) => producer.read(vm, room),
            _ => read_patiently(|| vm.read_input(room)),
        };
        self.buffer.truncate(end + count.as_ref().unwrap_or(&0));
        count.map(|count| count > 0)
    }

    pub fn write(&mut self, vm: &Vm, bytes: &[u8]) -> Result<()> {
        let unread = self.ahead().len();
        match &mut self.device {
            Device::Memory => {
                let overwritten = self.passed..self.passed + unread.min(bytes.len());
                self.buffer.splice(overwritten, bytes.iter().copied());
                self.passed += bytes.len();
                Ok(())
            }
            Device::File(file, path) => {
                note_change(vm, path);
                self.buffer.clear();
                self.passed = 0;
                let placed = if unread > 0 { file.seek_relative(-(unread as i64)) } else { Ok(()) };
                let failure =
                    |cause| Error::new(codes::WRITE_FAILED, format!("cannot write \"{}\": {cause}", path.display()));
                placed.and_then(|()| file.write_all(bytes)).map_err(failure)
            }
            Device::StandardError => vm.write_error_output(bytes),
            Device::StandardOutput => vm.write_output(bytes),
            Device::Pipe(_) | Device::StandardInput => unreachable!("no output port has this device"),
        }
    }

    /// Says that the file has changed, which opening it may do.
    pub fn note_change(&self, vm: &Vm) {
        if let Device::File(_, path) = &self.device {
            note_change(vm, path);
        }
    }

    pub fn position(&self) -> io::Result<u64> {
        match &self.device {
            Device::Memory => Ok(self.passed as u64),
            Device::File(file, _) => Ok((&*file).stream_position()?.saturating_sub(self.ahead().len() as u64)),
            _ => Err(ErrorKind::NotSeekable.into()),
        }
    }

    /// Tells whether it could move. A string has no places beyond its end.
    pub fn seek(&mut self, to: SeekFrom) -> bool {
        let place = match (to, &mut self.device) {
            (SeekFrom::Current(offset), _) => self.position().ok().and_then(|place| place.checked_add_signed(offset)),
            (SeekFrom::Start(place), _) => Some(place),
            (SeekFrom::End(offset), Device::File(file, _)) => {
                file.metadata().ok().and_then(|facts| facts.len().checked_add_signed(offset))
            }
            (SeekFrom::End(offset), _) => (self.buffer.len() as u64).checked_add_signed(offset),
        };
        match (place, &self.device) {
            (Some(place), Device::Memory) if place <= self.buffer.len() as u64 => self.passed = place as usize,
            (Some(place), Device::File(file, _)) if (&*file).seek(SeekFrom::Start(place)).is_ok() => {
                self.buffer.clear();
                self.passed = 0;
            }
            _ => return false,
        }
        true
    }
}
