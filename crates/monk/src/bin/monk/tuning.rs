//! The options that steer and show the JIT. The doc comments of the fields are the text of `--help`.

use crate::console::Console;
use clap::Args;
use monk::{Dump, Options};

const HEADING: &str = "Tuning the JIT";

#[derive(Args)]
pub struct Tuning {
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
        let options = options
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
}
