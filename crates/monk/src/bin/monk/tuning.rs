//! The options that steer and show the JIT. The doc comments of the fields are the text of `--help`.

use crate::console::{Console, printable, say};
use clap::Args;
use monk::{Dump, Options, SavedProfile};
use std::path::PathBuf;
use std::sync::OnceLock;

const HEADING: &str = "Tuning the JIT";

#[derive(Args)]
pub struct Tuning {
    /// Compile at once what was hot when monk profile --save wrote this file
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    pub profile: Option<PathBuf>,
    /// It is read once for all workers.
    #[arg(skip)]
    opened_profile: OnceLock<Option<SavedProfile>>,
    /// Compile a procedure after this many calls and rounds of its loops
    #[arg(long, value_name = "N", default_value_t = Options::PROCEDURE_THRESHOLD, help_heading = HEADING)]
    procedure_threshold: u32,
    /// Compile the rest of a call after this many rounds of its loops
    #[arg(long, value_name = "N", default_value_t = Options::LOOP_THRESHOLD, help_heading = HEADING)]
    loop_threshold: u32,
    /// Compile the parser of a node after this many runs
    #[arg(long, value_name = "N", default_value_t = Options::PARSER_THRESHOLD, help_heading = HEADING)]
    parser_threshold: u32,
    /// Say on standard error what is compiled, refused or withdrawn, and why
    #[arg(long, help_heading = HEADING)]
    jit_log: bool,
    /// Show the IR of a procedure, an event definition or FILE:LINE when it is compiled
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    dump_ir: Vec<String>,
    /// Likewise, Cranelift's IR
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    dump_clif: Vec<String>,
    /// Likewise, the machine code
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    dump_asm: Vec<String>,
    /// Name compiled code in /tmp/perf-PID.map, for perf
    #[arg(long, help_heading = HEADING)]
    perf_map: bool,
}

impl Tuning {
    pub fn apply(&self, options: Options) -> Options {
        let options = self
            .saved_profile()
            .into_iter()
            .fold(options, Options::profile)
            .procedure_threshold(self.procedure_threshold)
            .loop_threshold(self.loop_threshold)
            .parser_threshold(self.parser_threshold)
            .jit_log(self.jit_log)
            .perf_map(self.perf_map)
            .jit_output(Console);
        let dumps = [(Dump::Ir, &self.dump_ir), (Dump::Cranelift, &self.dump_clif), (Dump::Machine, &self.dump_asm)];
        let dumps = dumps.into_iter().flat_map(|(form, names)| names.iter().map(move |name| (form, name)));
        dumps.fold(options, |options, (form, name)| options.dump(form, name))
    }

    /// A profile gives only speed, so a feed does not stop for one that is missing or damaged.
    fn saved_profile(&self) -> Option<SavedProfile> {
        let path = self.profile.as_ref()?;
        let warn = |error: &_| say(format_args!("warning: the profile {} is not used: {error}", printable(path)));
        self.opened_profile.get_or_init(|| SavedProfile::open(path).inspect_err(warn).ok()).clone()
    }
}
