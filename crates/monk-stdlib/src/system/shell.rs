//! Runs a command in a shell, and passes on what it prints.
//!
//! The shell does not share the streams of the process: they may carry events and results, and a host may have given
//! the machine others. It reads nothing, and prints into pipes that lead to the machine's outputs.
//!
//! Invariant: every shell is waited for, and no error shows its command.

use super::{permissions, posix, variables};
use crate::files::note_any_change;
use crate::ports::Producer;
use monk_runtime::{Error, Result, Vm, codes};
use std::ffi::OsStr;
use std::io::{self, PipeReader, Read};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

/// How long it can take to notice that a shell has ended, if a job that it left behind holds its pipes open.
const PATIENCE: Duration = Duration::from_millis(20);
/// What a pipe usually holds.
const BLOCK: usize = 1 << 16;
/// Enough to empty the largest pipe. A job in the background may fill it for ever.
const LAST_BLOCKS: usize = 17;

pub struct Shell {
    /// `None` once it has been waited for.
    child: Option<Child>,
    /// Each is `None` once it has ended.
    output: Option<PipeReader>,
    errors: Option<PipeReader>,
}

fn failure(cause: io::Error) -> Error {
    Error::new(codes::CANNOT_OPEN, format!("cannot run the shell: {cause}"))
}

fn shell_command(script: &[u8]) -> Command {
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg("--").arg(OsStr::from_bytes(script));
    command
}

/// Reads a pipe that is ready, and closes it at its end.
fn read_from(pipe: &mut Option<PipeReader>, room: &mut [u8]) -> Result<usize> {
    let count = pipe.as_mut().map_or(Ok(0), |pipe| pipe.read(room)).map_err(failure)?;
    pipe.take_if(|_| count == 0);
    Ok(count)
}

/// Leads a pipe that a job still holds to standard error. Closing it would kill the job when it next prints, so the
/// reader is a process, which can outlive this one.
fn leave_to_the_background(pipe: PipeReader) {
    _ = shell_command(b"exec 3<&0; cat <&3 >&2 &").stdin(pipe).stdout(Stdio::null()).status();
}

impl Shell {
    pub fn start(vm: &Vm, command: &[u8]) -> Result<Shell> {
        vm.flush_output()?;
        let umask = permissions::withheld(vm).map(|mask| format!("umask {mask:03o}; ")).unwrap_or_default();
        let mut shell = shell_command(&[umask.as_bytes(), command].concat());
        shell.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        shell.current_dir(vm.path_of(b"."));
        variables::pass_to(vm, &mut shell);
        posix::unblock_signals(&mut shell);
        let mut child = shell.spawn().map_err(failure)?;
        let output = child.stdout.take().map(|pipe| OwnedFd::from(pipe).into());
        let errors = child.stderr.take().map(|pipe| OwnedFd::from(pipe).into());
        Ok(Shell { child: Some(child), output, errors })
    }

    /// Waits a while for either pipe, and passes on any errors. Gives how much output it has put in `room`, or `None`
    /// if neither pipe was ready.
    fn listen(&mut self, vm: &Vm, room: &mut [u8], patience: Duration) -> Result<Option<usize>> {
        let pipes = [&self.output, &self.errors].map(|pipe| pipe.as_ref().map(AsFd::as_fd));
        let [has_output, has_errors] = posix::readable(pipes, patience).map_err(failure)?;
        if has_errors {
            let count = read_from(&mut self.errors, room)?;
            vm.write_error_output(&room[..count])?;
        }
        Ok(if has_output { Some(read_from(&mut self.output, room)?) } else { has_errors.then_some(0) })
    }

    /// As [`Self::listen`], but displays the output. Tells whether a pipe was ready.
    fn pass_on(&mut self, vm: &Vm, room: &mut [u8], patience: Duration) -> Result<bool> {
        let Some(count) = self.listen(vm, room, patience)? else { return Ok(false) };
        vm.write_output(&room[..count])?;
        vm.flush_output().map(|()| true)
    }

    fn is_heard(&self) -> bool {
        self.output.is_some() || self.errors.is_some()
    }

    fn is_running(&mut self) -> bool {
        self.child.as_mut().is_some_and(|child| matches!(child.try_wait(), Ok(None)))
    }

    /// Passes on all that it prints until it ends. Gives its status as C's `wait` does, or -1 if that is not known.
    pub fn finish(&mut self, vm: &Vm) -> Result<i32> {
        let mut room = vec![0; BLOCK];
        while self.is_heard() && self.is_running() {
            self.pass_on(vm, &mut room, PATIENCE)?;
        }
        for _ in 0..LAST_BLOCKS {
            if !self.pass_on(vm, &mut room, Duration::ZERO)? {
                break;
            }
        }
        [self.output.take(), self.errors.take()].into_iter().flatten().for_each(leave_to_the_background);
        let Some(mut child) = self.child.take() else { return Ok(-1) };
        let status = child.wait().map_or(-1, ExitStatusExt::into_raw);
        note_any_change(vm);
        Ok(status)
    }
}

impl Producer for Shell {
    fn read(&mut self, vm: &Vm, room: &mut [u8]) -> Result<usize> {
        while self.output.is_some() {
            if let Some(count @ 1..) = self.listen(vm, room, PATIENCE)? {
                return Ok(count);
            }
        }
        self.close(vm).map(|()| 0)
    }

    fn close(&mut self, vm: &Vm) -> Result<()> {
        // A command that has more to print ends when it finds that nobody reads.
        self.output = None;
        self.finish(vm).map(drop)
    }
}

impl Drop for Shell {
    /// The collector must not wait for a command.
    fn drop(&mut self) {
        if self.is_running()
            && let Some(mut child) = self.child.take()
        {
            self.errors.take().into_iter().for_each(leave_to_the_background);
            _ = std::thread::Builder::new().spawn(move || child.wait());
        }
    }
}
