//! A fixed sample of what the fuzzer explores. `SEEDS=from..to` runs another.

#[test]
fn the_tiers_agree_on_random_programs() {
    compare_tiers(monk_fuzz::program);
}

#[test]
fn the_tiers_agree_on_random_edits_of_events() {
    compare_tiers(monk_fuzz::editing_program);
}

fn compare_tiers(program: fn(&[u8]) -> String) {
    let seeds = std::env::var("SEEDS").unwrap_or_else(|_| "0..60".to_owned());
    let (from, to) = seeds.split_once("..").expect("SEEDS is from..to");
    let (mut values, mut errors) = (0, 0);
    for seed in from.parse().unwrap()..to.parse().unwrap() {
        let mut choices = [0; 4096];
        fastrand::Rng::with_seed(seed).fill(&mut choices);
        println!("seed {seed}");
        let transcript = monk_fuzz::agreed_transcript(&program(&choices));
        let failed = transcript.printed.matches("MONKEXCEPT").count();
        (values, errors) = (values + transcript.printed.lines().count() - failed, errors + failed);
    }
    // Programs that all failed at once, or never did, would compare little.
    assert!(values > errors / 2 && errors > values / 20, "{values} values and {errors} errors");
}
