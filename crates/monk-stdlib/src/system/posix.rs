//! What running a program needs beyond Rust's library.
#![allow(unsafe_code)]

use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;
use std::{io, mem, ptr};

/// Which of the `pipes` can be read at once, having data or having ended. It waits for one, but only so long.
pub fn readable<const N: usize>(pipes: [Option<BorrowedFd>; N], patience: Duration) -> io::Result<[bool; N]> {
    // A negative descriptor is passed over.
    let watch = |pipe: Option<BorrowedFd>| pipe.map_or(-1, |pipe| pipe.as_raw_fd());
    let mut watched = pipes.map(|pipe| libc::pollfd { fd: watch(pipe), events: libc::POLLIN, revents: 0 });
    // SAFETY: the pointer is to that many entries, which outlive the call.
    if unsafe { libc::poll(watched.as_mut_ptr(), N as libc::nfds_t, patience.as_millis() as libc::c_int) } < 0 {
        let cause = io::Error::last_os_error();
        // Trying again would never run out of patience under the profiler's timer.
        if cause.kind() != io::ErrorKind::Interrupted {
            return Err(cause);
        }
    }
    Ok(watched.map(|pipe| pipe.revents != 0))
}

/// Keeps `command` from inheriting the signals that a host has blocked in this thread.
pub fn unblock_signals(command: &mut Command) {
    // SAFETY: zeros are valid for a set of signals, and each pointer is to a local or is an allowed null. The
    // closure runs after a `fork`, and calls only a function that is allowed there.
    unsafe {
        let [mut blocked, mut none] = mem::zeroed::<[libc::sigset_t; 2]>();
        libc::sigemptyset(&mut none);
        libc::pthread_sigmask(libc::SIG_BLOCK, ptr::null(), &mut blocked);
        // Without a closure there is no `fork`, which is slow for a large heap. No signal below 32 is real-time.
        if (1..32).any(|signal| libc::sigismember(&blocked, signal) == 1) {
            command.pre_exec(move || match libc::sigprocmask(libc::SIG_SETMASK, &none, ptr::null_mut()) {
                0 => Ok(()),
                _ => Err(io::Error::last_os_error()),
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::os::unix::process::ExitStatusExt;

    #[test]
    fn a_program_gets_a_signal_that_its_host_has_blocked() {
        let in_blocking_thread = || {
            // SAFETY: as in `unblock_signals`. It affects only this thread.
            unsafe {
                let mut blocked = mem::zeroed();
                libc::sigemptyset(&mut blocked);
                libc::sigaddset(&mut blocked, libc::SIGTERM);
                libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, ptr::null_mut());
            }
            let mut command = Command::new("/bin/sh");
            unblock_signals(command.args(["-c", "kill -TERM $$"]));
            command.status().unwrap().signal()
        };
        assert_eq!(std::thread::spawn(in_blocking_thread).join().unwrap(), Some(libc::SIGTERM));
    }
}
