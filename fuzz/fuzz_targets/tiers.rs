//! Under `cargo fuzz`, searches for a program on which the tiers differ.
//! Built plainly, it prints the program that each input file stands for, and checks it.
#![cfg_attr(fuzzing, no_main)]

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|choices: &[u8]| _ = monk_fuzz::agreed_transcript(&monk_fuzz::program(choices)));

#[cfg(not(fuzzing))]
fn main() -> std::io::Result<()> {
    for path in std::env::args_os().skip(1) {
        let program = monk_fuzz::program(&std::fs::read(path)?);
        println!("{program}");
        monk_fuzz::agreed_transcript(&program);
    }
    Ok(())
}
