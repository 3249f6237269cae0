//! Libraries in C, over the interface of `include/monk.h`.
//!
//! | Module | Job |
//! |---|---|
//! | `library` | Finds and opens a library, and keeps what its init function has set up. |
//! | `call` | One call into a library: its handles and its pending error. |
//! | `host` | The functions that a library calls. |
//! | `procedures` | `load-extension`, and the procedures that it defines. |
//! | `interfaces` | `load-interface` and `invoke`. |

mod call;
mod host;
mod interfaces;
mod library;
mod procedures;

pub use library::has_opened_library;

pub const TABLES: crate::Tables = &[procedures::table::BUILTINS, interfaces::table::BUILTINS];
