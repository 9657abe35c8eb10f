//! The finder must count what brute force counts: every state in a tiny scope is built, and judged by
//! the evaluator. `SOIL_SEEDS=FIRST..END` runs other seeds.

mod grammar;
mod models;
mod states;
#[path = "../support/mod.rs"]
mod support;

use std::collections::HashSet;

use soil_finder::{Answer, Claim, Finder};
use soil_lang::Session;
use soil_source::Source;
use support::{seeds, session_with};

const CLAIMS: usize = 12;

fn finder_for(session: &Session, scope: &str, claim: &str) -> (Finder, Claim) {
    let mut finder = Finder::new(session);
    let [scope, claim] = [scope, claim].map(|it| Source::new("", it));
    finder
        .within(&scope.at(scope.span()))
        .unwrap_or_else(|errors| panic!("{}", errors[0]));
    let claim = finder.claim(&claim.at(claim.span())).unwrap();
    (finder, claim)
}

/// Gives how many answers were neither none nor all of the states.
fn compare(seed: u64) -> usize {
    let mut random = fastrand::Rng::with_seed(seed);
    let model = models::generate(&mut random);
    let tests: Vec<_> = (0..CLAIMS)
        .map(|_| grammar::condition(&mut random))
        .collect();
    let mut text = model.text.clone();
    for (number, test) in tests.iter().enumerate() {
        let keyword = if number % 4 == 3 {
            "existential inv"
        } else {
            "inv"
        };
        text += &format!("context A {keyword} claim{number}: {test}\n");
    }
    let names: Vec<_> = (0..CLAIMS)
        .map(|number| format!("A::claim{number}"))
        .collect();
    let session = session_with(&format!("{text}constraints -flags {} +d", names.join(" ")));
    let position = |name: &String| {
        session
            .constraints()
            .position(|it| it.name == *name)
            .unwrap()
    };
    let positions: Vec<_> = names.iter().map(position).collect();
    let in_force: Vec<_> = session
        .constraints()
        .enumerate()
        .filter(|(_, it)| !it.is_disabled)
        .map(|(at, _)| at)
        .collect();

    // For each claim, the states up to renaming in which it is false, and true.
    let mut expected = vec![[HashSet::new(), HashSet::new()]; CLAIMS];
    states::visit_all(&mut session.scratch(), &model, &mut |trial, key| {
        if in_force.iter().all(|&at| trial.meets(at).unwrap()) {
            for (states, &at) in expected.iter_mut().zip(&positions) {
                states[usize::from(trial.meets(at).unwrap())].insert(key.to_owned());
            }
        }
    });
    let mut telling = 0;
    for (number, states) in expected.iter().enumerate() {
        telling += usize::from(states.iter().all(|it| it.len() > 1));
        for (wanted, states) in ["not ", ""].iter().zip(states) {
            let (mut finder, claim) = finder_for(
                &session,
                &model.scope(),
                &format!("{wanted}{}", names[number]),
            );
            let case = || {
                format!(
                    "seed {seed}, {wanted}claim{number}: {}\nwithin {}\n{}",
                    tests[number],
                    model.scope(),
                    model.text
                )
            };
            let claims = [claim];
            let tally = finder.count(&claims).unwrap();
            assert!(tally.stop.is_none());
            assert_eq!(tally.states, states.len(), "{}", case());
            let is_found = matches!(finder.find(&claims).unwrap(), Answer::Found(_));
            assert_eq!(is_found, !states.is_empty(), "{}", case());
        }
    }
    telling
}

#[test]
fn the_finder_counts_what_brute_force_counts() {
    let seeds = seeds(0..60);
    let telling: usize = seeds.clone().map(compare).sum();
    assert!(
        telling * 5 > seeds.count() * CLAIMS,
        "too few claims depend on the state: {telling}"
    );
}
