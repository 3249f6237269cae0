//! A fixed sample of what the fuzzer explores. `SEEDS=from..to` runs another.

use monk::{Options, SavedProfile};

#[test]
fn the_tiers_agree_on_random_programs() {
    compare_tiers(monk_fuzz::program);
}

#[test]
fn the_tiers_agree_on_random_edits_of_events() {
    compare_tiers(monk_fuzz::editing_program);
}

#[test]
fn a_saved_profile_changes_nothing_in_random_programs() {
    let mut compiled = 0;
    for (seed, choices) in samples("0..12") {
        for program in [monk_fuzz::program(&choices), monk_fuzz::editing_program(&choices)] {
            let recording = Options::new().record_profile(true).procedure_threshold(3).loop_threshold(3);
            let (expected, first) = monk_fuzz::run_with(&program, recording);
            let profile = SavedProfile::from_bytes(&first.saved_profile().unwrap().to_bytes()).unwrap();
            let (found, second) = monk_fuzz::run_with(&program, Options::new().profile(profile).gc_stress(true));
            assert_eq!(found, expected, "seed {seed}");
            compiled += second.stats().compiled_procedures;
        }
    }
    assert!(compiled > 0);
}

fn samples(usual_seeds: &str) -> impl Iterator<Item = (u64, [u8; 4096])> {
    let seeds = std::env::var("SEEDS").unwrap_or_else(|_| usual_seeds.to_owned());
    let (from, to) = seeds.split_once("..").expect("SEEDS is from..to");
    (from.parse().unwrap()..to.parse().unwrap()).map(|seed| {
        let mut choices = [0; 4096];
        fastrand::Rng::with_seed(seed).fill(&mut choices);
        (seed, choices)
    })
}

fn compare_tiers(program: fn(&[u8]) -> String) {
    let (mut values, mut errors) = (0, 0);
    for (seed, choices) in samples("0..60") {
        println!("seed {seed}");
        let transcript = monk_fuzz::agreed_transcript(&program(&choices));
        let failed = transcript.printed.matches("MONKEXCEPT").count();
        (values, errors) = (values + transcript.printed.lines().count() - failed, errors + failed);
    }
    // Programs that all failed at once, or never did, would compare little.
    assert!(values > errors / 2 && errors > values / 20, "{values} values and {errors} errors");
}
