//! Interrupts one thread at a steady rate, with `SIGPROF`.
//!
//! The timer runs on the wall clock, because those on processor time tick only with the scheduler, often 250 times a
//! second. Each sample is then weighed by the processor time that has passed.
#![allow(unsafe_code)]

use super::sampler::{PERIOD, Sampler};
use super::stack::Interrupted;
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::rc::Rc;
use std::time::Duration;
use std::{io, mem, ptr};

/// The instruction `syscall`.
const SYSTEM_CALL: [u8; 2] = [0x0F, 0x05];

thread_local! {
    /// Null unless a `Timer` of this thread keeps the sampler.
    static SAMPLER: Cell<*const Sampler> = const { Cell::new(ptr::null()) };
}

pub struct Timer {
    id: libc::timer_t,
    sampler: Rc<Sampler>,
}

fn check(status: c_int) -> io::Result<()> {
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

impl Timer {
    pub fn start(sampler: Rc<Sampler>) -> io::Result<Timer> {
        if !SAMPLER.get().is_null() {
            return Err(io::Error::new(io::ErrorKind::ResourceBusy, "another engine of this thread is being profiled"));
        }
        let period = libc::timespec { tv_sec: 0, tv_nsec: PERIOD.subsec_nanos().into() };
        let schedule = libc::itimerspec { it_interval: period, it_value: period };
        // SAFETY: zeros are valid for these C structures, and each pointer is to a local that outlives its call.
        // `on_signal` has the signature that `SA_SIGINFO` asks for.
        unsafe {
            // The handler is never removed: without one, a signal that is still on its way would end the process.
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_signal as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
            check(libc::sigaction(libc::SIGPROF, &action, ptr::null_mut()))?;

            let (mut event, mut id): (libc::sigevent, _) = (mem::zeroed(), ptr::null_mut());
            event.sigev_notify = libc::SIGEV_THREAD_ID;
            event.sigev_signo = libc::SIGPROF;
            event.sigev_notify_thread_id = libc::syscall(libc::SYS_gettid) as c_int;
            check(libc::timer_create(libc::CLOCK_MONOTONIC, &mut event, &mut id))?;
            let timer = Timer { id, sampler };
            SAMPLER.set(Rc::as_ptr(&timer.sampler));
            check(libc::timer_settime(id, 0, &schedule, ptr::null_mut()))?;
            Ok(timer)
        }
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        SAMPLER.set(ptr::null());
        // SAFETY: `start` made this timer, and it is deleted only here.
        unsafe { libc::timer_delete(self.id) };
    }
}

/// The processor time that this thread has used.
pub fn thread_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a local. Linux always has this clock, so the call leaves `errno` alone.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

extern "C" fn on_signal(_signal: c_int, _details: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: a pointer that is not null is kept by a timer, which only this thread can drop. The kernel passes the
    // registers that this thread had, and it stands still until the handler returns. Its code can be read, and an
    // instruction that starts like `SYSTEM_CALL` has a second byte.
    unsafe {
        let Some(sampler) = SAMPLER.get().as_ref() else { return };
        let registers = &(*context.cast::<libc::ucontext_t>()).uc_mcontext.gregs;
        let [counter, stack, frame] = [libc::REG_RIP, libc::REG_RSP, libc::REG_RBP].map(|at| registers[at as usize]);
        // A system call that was waiting is set up to be made again, so it is the next instruction.
        let next = counter as *const u8;
        match *next == SYSTEM_CALL[0] && *next.add(1) == SYSTEM_CALL[1] {
            true => sampler.skip(),
            false => sampler.sample(&Interrupted::new(counter as usize, stack as usize, frame as usize)),
        }
    }
}
