//! Under `cargo fuzz`, searches for a program on which the tiers differ.
//! Built plainly, it prints the program that each input file stands for, and checks it.
#![cfg_attr(fuzzing, no_main)]

/// The first byte chooses the kind of program.
fn program(input: &[u8]) -> String {
    match input {
        [0xC0..=0xFF, choices @ ..] => monk_fuzz::editing_program(choices),
        _ => monk_fuzz::program(input.get(1..).unwrap_or_default()),
    }
}

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|choices: &[u8]| {
    monk_fuzz::agreed_transcript(&program(choices));
});

#[cfg(not(fuzzing))]
fn main() -> std::io::Result<()> {
    for path in std::env::args_os().skip(1) {
        let program = program(&std::fs::read(path)?);
        println!("{program}");
        monk_fuzz::agreed_transcript(&program);
    }
    Ok(())
}
