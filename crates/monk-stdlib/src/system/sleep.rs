//! Waiting.

use crate::checks::{NEGATIVE, non_negative};
use monk_runtime::{Result, Vm, builtins};
use std::time::Duration;

#[builtins(External)]
pub mod table {
    use super::*;

    /// Waits for that many `milliseconds`. What was displayed is shown first.
    #[builtin(name = "sleep", example("(display 1) (sleep 2) (display 2)", prints = "12"), example("(sleep -1)", raises = NEGATIVE))]
    fn sleep(vm: &Vm, milliseconds: i64) -> Result<()> {
        let time = Duration::from_millis(non_negative(0, milliseconds)? as u64);
        vm.flush_output().map(|()| std::thread::sleep(time))
    }
}
