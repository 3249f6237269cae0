//! A tally changes the layout of a parser, and never what it decides.

use super::*;
use monk_event::Purpose;

fn make_up_tally(rng: &mut Rng, plan: &Plan) {
    for count in plan.program_at(&[], Purpose::Split).iter().flat_map(|program| &program.tally().matches) {
        count.set(rng.u64(..4));
    }
}

fn assert_agree(plan: &Rc<Plan>, messages: impl Iterator<Item = String>, context: &str) {
    let [mut hot, mut cold] =
        [tiers(ParserMode::Always), ParserTiers::interpreted()].map(|tiers| Event::new(plan.clone(), tiers));
    for message in messages {
        let [hot, cold] = [&mut hot, &mut cold].map(|event| event.parse(message.as_bytes()).map(|_| nodes(event)));
        assert_eq!(hot, cold, "{message:?} under {context}");
    }
}

#[test]
fn members_that_overlap_keep_their_order() {
    for seed in seeds(100) {
        let mut rng = Rng::with_seed(seed);
        let member = |slot| {
            let tag =
                rng.choice([r#""A""#, r#""B""#, r#""C""#, r#""D""#, r#""AB""#, r#""A\|C""#, r#""\[BD\]""#, "und"]);
            let (modifiers, max) = (if rng.u8(..8) == 0 { "((Nt))" } else { "" }, rng.choice(["1", "2", "INF"]));
            format!("({modifiers} m{slot} ON {} {} {} und und -1)", rng.u8(..6) / 5, max.unwrap(), tag.unwrap())
        };
        let nodes = format!("(root AN 1 1 und und und -1 {})", (0..6).map(member).collect::<String>());
        let plan = random::plan(r#"((";") ("|"))"#, &nodes);
        make_up_tally(&mut rng, &plan);
        let message = |_| (0..6).map(|_| rng.choice(["A;", "B|1;", "C;", "D;", "AB;", ";"]).unwrap()).collect();
        assert_agree(&plan, (0..20).map(message), &nodes);
    }
}

#[test]
fn any_state_may_be_taken_for_rare() {
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let case = Case::new(&mut rng);
        make_up_tally(&mut rng, &case.plan);
        assert_agree(&case.plan, (0..20).map(|_| case.message(&mut rng)), &case.to_string());
    }
}
