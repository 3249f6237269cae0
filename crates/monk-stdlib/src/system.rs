//! The operating system: its files, environment and programs.
//!
//! Several machines may share a process with each other and with a host. So what C keeps for the whole process is
//! kept here for each machine: the environment, the working folder and the permissions of new files.

#[cfg(unix)]
mod commands;
pub mod folders;
pub mod permissions;
#[cfg(unix)]
mod posix;
#[cfg(unix)]
mod shell;
mod sleep;
mod variables;

pub use variables::environment;

pub const TABLES: crate::Tables = &[
    folders::table::BUILTINS,
    permissions::table::BUILTINS,
    variables::table::BUILTINS,
    #[cfg(unix)]
    commands::table::BUILTINS,
    sleep::table::BUILTINS,
];
