//! Emitted path access must do what the methods of `Event` do.
#![allow(unsafe_code)]

use std::rc::Rc;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData};
use fastrand::Rng;
use monk_event::layout::Purpose;
use monk_event::{Event, Key, PADDING, ParserTiers, Plan, Route, Step};
use monk_jit::access::{Index, PathAccess, Place};
use monk_jit::memory::{CodeMemory, c_signature};
use monk_runtime::native::Subject;

use crate::random::Case;

#[derive(Clone, Copy, Debug)]
enum Operation {
    Read,
    Count,
    HasData,
    Append,
}

const SLOW: i64 = -1;

/// Takes the event, the indices, and the address and length of text. Reading replaces the address.
type Code = unsafe extern "C" fn(&mut Event, *const i64, &mut *const u8, usize) -> i64;

struct Compiled {
    operation: Operation,
    route: Route,
    constants: Vec<Option<u32>>,
    code: Code,
    _access: PathAccess,
}

pub fn random_route(rng: &mut Rng, plan: &Rc<Plan>) -> Route {
    let mut steps = vec![Step { key: Key::Position(0), indexed: rng.u8(..10) == 0 }];
    while rng.u8(..6) > 0 {
        let position = if rng.u8(..20) == 0 { 70 } else { rng.usize(..3) };
        steps.push(Step { key: Key::Position(position), indexed: rng.u8(..3) == 0 });
        if plan.route(&steps).is_err() {
            steps.pop();
        }
    }
    plan.route(&steps).unwrap()
}

fn compile(memory: &CodeMemory, rng: &mut Rng, operation: Operation, route: Route) -> Compiled {
    let indexed = route.hops().iter().filter(|hop| hop.indexed);
    let constants: Vec<_> = indexed.map(|_| rng.bool().then(|| rng.u32(..2))).collect();
    let mut access = PathAccess::new(rng.u8(..4) == 0);
    let code = memory.compile(
        || Subject::stub("access"),
        c_signature(&[I64; 4], &[I64]),
        |builder, parameters| {
            let (&[event, indices, text, length], flags) = (parameters, MemFlagsData::trusted()) else {
                unreachable!()
            };
            let index = |(constant, offset): (&Option<u32>, i32)| {
                constant
                    .map_or_else(|| Index::Dynamic(builder.ins().load(I64, flags, indices, offset)), Index::Constant)
            };
            let indices: Vec<_> = constants.iter().zip((0..).step_by(8)).map(index).collect();
            let (place, slow) = (Place { event, route: &route, indices: &indices }, builder.create_block());
            let result = match operation {
                Operation::Read => {
                    let (address, length) = access.read(builder, place, slow);
                    builder.ins().store(flags, address, text, 0);
                    length
                }
                Operation::Count => access.count_repetitions(builder, place, slow),
                Operation::HasData => {
                    let present = access.has_data(builder, place, slow);
                    builder.ins().uextend(I64, present)
                }
                Operation::Append => {
                    let source = builder.ins().load(I64, flags, text, 0);
                    let trip = access.trip(place, Purpose::Write);
                    access.append(builder, place, &trip, (source, length), None, slow);
                    length
                }
            };
            builder.ins().return_(&[result]);
            builder.switch_to_block(slow);
            let slow = builder.ins().iconst(I64, SLOW);
            builder.ins().return_(&[slow]);
        },
    );
    // SAFETY: the code has the signature of `Code`.
    let code = unsafe { std::mem::transmute::<*const u8, Code>(code.unwrap().address) };
    Compiled { operation, route, constants, code, _access: access }
}

#[test]
fn emitted_access_agrees_with_the_methods() {
    let (mut fast, mut slow) = (0, 0);
    let letters: Vec<u8> = (b'a'..=b'z').cycle().take(300 + PADDING).collect();
    for seed in crate::seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let (case, (_, root, streamed)) = (Case::new(&mut rng), crate::streamed::definition(&mut rng));
        let plan = if seed % 2 == 0 { &case.plan } else { &streamed };
        // One region for all seeds would fill in a long run.
        let (memory, mut all) = (CodeMemory::default(), Vec::new());
        for _ in 0..6 {
            let route = random_route(&mut rng, plan);
            for operation in [Operation::Read, Operation::Count, Operation::HasData, Operation::Append] {
                all.push(compile(&memory, &mut rng, operation, route.clone()));
            }
        }
        let [mut event, mut model] = [(); 2].map(|()| Event::new(plan.clone(), ParserTiers::interpreted()));
        for round in 0..1000 {
            if round % 25 == 0 {
                assert_eq!(event.bytes(), model.bytes(), "seed {seed}");
                let message = if seed % 2 == 0 { case.message(&mut rng) } else { root.message(&mut rng) };
                assert_eq!(event.parse(message.as_bytes()), model.parse(message.as_bytes()));
            }
            let Compiled { operation, route, constants, code, .. } = &all[rng.usize(..all.len())];
            let any_index = |rng: &mut Rng| rng.choice([0, 0, 0, 0, 1, 1, 2, 9, 1 << 60]).unwrap();
            let signed: Vec<i64> =
                constants.iter().map(|known| known.map_or_else(|| any_index(&mut rng), i64::from)).collect();
            let indices: Vec<usize> = signed.iter().map(|&index| index as usize).collect();
            let context = format!("seed {seed}, round {round}: {operation:?} {signed:?}");

            // The text to append is sometimes the event's own.
            let own = event.read(&all[0].route, &vec![0; all[0].constants.len()]).unwrap();
            let source =
                if own.len() < 300 && rng.bool() { own } else { &letters[..rng.choice([0, 3, 32, 33, 300]).unwrap()] };
            let (mut address, text) = (source.as_ptr(), source.to_vec());
            // SAFETY: the event has the route's plan, there is an index for each indexed step, and the text is padded.
            let result = unsafe { code(&mut event, signed.as_ptr(), &mut address, text.len()) };
            *if result == SLOW { &mut slow } else { &mut fast } += 1;
            match operation {
                Operation::Append => {
                    let outcome = if result == SLOW { event.append(route, &indices, &text) } else { Ok(None) };
                    assert_eq!(outcome, model.append(route, &indices, &text), "{context}");
                }
                _ if result == SLOW => {}
                Operation::Read => {
                    // SAFETY: the code gave the address and length of text in the event, which has not changed since.
                    let read = unsafe { std::slice::from_raw_parts(address, result as usize) };
                    assert_eq!(Ok(read), model.read(route, &indices), "{context}");
                }
                Operation::Count => {
                    assert_eq!(Ok(result as usize), model.count_repetitions(route, &indices), "{context}")
                }
                Operation::HasData => assert_eq!(Ok(result == 1), model.has_data(route, &indices), "{context}"),
            }
        }
    }
    assert!(fast > slow, "{fast} fast and {slow} slow");
}
