//! Magics that search the states of the model.
//!
//! Each reads its claims and its scope into a [`Finder`], and puts the answer into words. A claim that
//! has a counterexample fails the cell, as `%assert` does.

use serde_json::json;
use soil_finder::{Answer, Claim, Example, Finder};
use soil_lang::{Errors, Session};
use soil_source::{Diagnostic, Location};

use super::scoping::{WITHIN, split_at_word, subject_and_scope};
use crate::cell::Handler::{self, Controls};
use crate::cell::{
    Console, Context, Done, Flag, Found, Invocation, Magic, Request, Searches, Takes,
};
use crate::views::{counted, search};

#[rustfmt::skip]
const FIND_FLAGS: &[Flag] = &[
    Flag { name: "--break", value: "INVARIANT", help: "Finds a state whose only fault is to break this invariant." },
    Flag { name: "--extend", value: "", help: "Keeps the live objects, links and defined values, and marks what it adds." },
    Flag { name: "--count", value: "", help: "Counts the states, up to the names of their objects." },
    Flag { name: "--next", value: "", help: "Finds another state for the last `%find`." },
    WITHIN,
];

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%find", options: FIND_FLAGS, usage: "[EXPR]", run: Handler::Searches(find), takes: Takes::Subject,
        help: "Draws a valid state in which this is true, or names the constraints that rule one out." },
    Magic { name: "%accept", options: &[], usage: "", run: Controls(accept), takes: Takes::Other,
        help: "Makes the state that was found last the live one, or the calls of the run that was." },
    Magic { name: "%prove", options: &[WITHIN], usage: "EXPR|INVARIANT", run: Handler::Searches(prove), takes: Takes::Subject,
        help: "Fails, drawing a counterexample, unless this holds in every valid state. An invariant must follow from the others." },
    Magic { name: "%compare", options: &[WITHIN], usage: "A with B", run: Handler::Searches(compare), takes: Takes::Subject,
        help: "Fails, drawing states that tell them apart, unless two invariants or expressions are equivalent." },
    Magic { name: "%audit", options: &[WITHIN], usage: "", run: Handler::Searches(audit), takes: Takes::Other,
        help: "Lists the classes and associations that can have no instance, and the invariants that the others imply." },
];

fn finder(
    session: &Session,
    console: &mut Console,
    scope: Option<&Location>,
    extends: bool,
) -> Result<Finder, Errors> {
    let mut finder = if extends {
        Finder::extending(session)?
    } else {
        Finder::new(session)
    };
    scope.map_or(Ok(()), |scope| finder.within(scope))?;
    console.warn_of_set_aside(session);
    Ok(finder)
}

/// A search knows no live object unless it extends the live state.
fn claim(finder: &mut Finder, session: &Session, at: &Location) -> Result<Claim, Errors> {
    finder.claim(at).map_err(|errors| {
        let names_live_object = Finder::extending(session).is_ok_and(|mut it| it.claim(at).is_ok());
        if !names_live_object {
            return errors;
        }
        let error = Diagnostic::error(
            "this is a part of the live state, and a search makes states of its own",
        );
        let place = errors
            .first()
            .and_then(|it| it.location.as_ref())
            .unwrap_or(at);
        error
            .located(place)
            .hint("`%find --extend` keeps the live objects, and adds to them")
            .into()
    })
}

fn claims(finder: &mut Finder, session: &Session, request: &Request) -> Result<Vec<Claim>, Errors> {
    let mut claims = Vec::from_iter(
        request
            .goal
            .as_ref()
            .map(|at| claim(finder, session, at))
            .transpose()?,
    );
    for name in &request.broken {
        session
            .find_invariant(name.text())
            .map_err(|error| error.located(name))?;
        claims.push(finder.claim(name)?.denied());
    }
    Ok(claims)
}

fn find(
    searches: &mut Searches,
    session: &Session,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let (goal, scope) = subject_and_scope(session, invocation);
    let broken = invocation
        .options
        .iter()
        .filter(|(name, _)| *name == "--break")
        .map(|(_, it)| it.clone());
    let request = Request {
        goal,
        scope,
        broken: broken.collect(),
        extends: invocation.option("--extend").is_some(),
    };
    let is_bare = invocation.options.len() == 1 && invocation.arguments.text().is_empty();
    let (request, mut earlier) = match (invocation.option("--next"), &searches.series) {
        (None, _) => (request, Vec::new()),
        (Some(_), Some(series)) if is_bare => series.clone(),
        (Some(_), Some(_)) => {
            return Err(
                invocation.misuse("`--next` goes on with the last `%find`, and takes nothing else")
            );
        }
        (Some(_), None) => {
            return Err(Diagnostic::error("there is no search to go on with")
                .hint("run `%find` first")
                .into());
        }
    };
    let mut finder = finder(session, console, request.scope.as_ref(), request.extends)?;
    let claims = claims(&mut finder, session, &request)?;
    if invocation.option("--count").is_some() {
        return count(searches, console, &mut finder, &claims);
    }
    earlier.retain(|it| it.fits(session));
    let is_first = earlier.is_empty();
    if is_first {
        (searches.found, searches.series) = (None, None);
    }
    match console.search(searches, &mut finder, |it| {
        if is_first {
            it.find(&claims)
        } else {
            it.find_another(&claims, &earlier)
        }
    })? {
        Answer::Found(example) => {
            show(console, &mut finder, &example, is_first, request.extends)?;
            earlier.push(example.clone());
            searches.found = Some((Found::State(example), invocation.arguments.clone()));
            searches.series = Some((request, earlier));
        }
        Answer::None(proof) => {
            console.say(match earlier.len() {
                0 => search::no_state(
                    &proof,
                    if request.extends {
                        "no state extends the live one"
                    } else {
                        "no state"
                    },
                    !claims.is_empty(),
                ),
                shown => format!("no state but the {shown} shown within {}", proof.scope),
            });
            console.record(|| search::proof_record("none", &proof));
        }
    }
    Ok(())
}

fn show(
    console: &mut Console,
    finder: &mut Finder,
    example: &Example,
    is_first: bool,
    extends: bool,
) -> Done {
    let world = finder.session_of(example)?.0.world();
    console.say(search::found(example, world, is_first));
    console.record(|| search::found_record(example, world));
    if example.why_empty.is_none() {
        console.draw_example(finder, example, extends)?;
    }
    Ok(())
}

fn count(
    searches: &Searches,
    console: &mut Console,
    finder: &mut Finder,
    claims: &[Claim],
) -> Done {
    let tally = console.search(searches, finder, |it| it.count(claims))?;
    let text = format!("{} within {}", counted(tally.states, "state"), tally.scope);
    let answer = if tally.stop.is_some() {
        "undecided"
    } else {
        "counted"
    };
    console.record(|| json!({ "answer": answer, "count": tally.states, "scope": tally.scope }));
    if let Some(stop) = tally.stop {
        return Err(searches
            .undecided(stop, Some(format!("there are at least {text}")))
            .into());
    }
    console.say(text);
    Ok(())
}

fn accept(context: &mut Context, invocation: &Invocation) -> Done {
    if !invocation.arguments.text().is_empty() {
        return Err(invocation.misuse("`%accept` takes no arguments"));
    }
    context.accept(&invocation.arguments)
}

/// Draws a state in which a claim does not hold, and gives the reason and the state's record.
fn show_counterexample(
    console: &mut Console,
    finder: &mut Finder,
    example: &Example,
    claim: &Claim,
) -> Result<(String, serde_json::Value), Errors> {
    let session = console.draw_example(finder, example, false)?;
    Ok((
        session.why(claim.subject())?.1.join("\n"),
        search::state_record(session.world()),
    ))
}

fn prove(
    searches: &mut Searches,
    session: &Session,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let (Some(subject), scope) = subject_and_scope(session, invocation) else {
        return Err(invocation.misuse("expected an expression, or the name of an invariant"));
    };
    let mut finder = finder(session, console, scope.as_ref(), false)?;
    let claim = claim(&mut finder, session, &subject)?;
    let example = match console.search(searches, &mut finder, |it| it.refute(&[], &claim))? {
        Answer::Found(example) => example,
        Answer::None(proof) => {
            console.say(search::holds(&proof));
            console.record(|| search::proof_record("holds", &proof));
            return Ok(());
        }
    };
    let (reason, state) = show_counterexample(console, &mut finder, &example, &claim)?;
    console.record(|| json!({ "answer": "refuted", "scope": example.scope, "state": state }));
    let message = match claim.invariant() {
        Some(_) => {
            "this does not follow from the other constraints: the state above is a counterexample"
        }
        None => "this is not true in every valid state: the state above is a counterexample",
    };
    searches.found = Some((Found::State(example), subject.clone()));
    Err(Diagnostic::error(message)
        .located(&subject)
        .detail(reason)
        .hint("`%accept` makes that state the live one")
        .into())
}

fn compare(
    searches: &mut Searches,
    session: &Session,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let (subject, scope) = subject_and_scope(session, invocation);
    let sides = subject
        .as_ref()
        .map(|it| split_at_word(it, "with", &session.settings.options.limits));
    let (Some(subject), Some((a, Some(b)))) = (
        subject,
        sides.filter(|(a, b)| {
            !a.text().is_empty() && b.as_ref().is_some_and(|it| !it.text().is_empty())
        }),
    ) else {
        return Err(
            invocation.misuse("expected two invariants or expressions, with `with` between them")
        );
    };
    let mut finder = finder(session, console, scope.as_ref(), false)?;
    let sides = [
        claim(&mut finder, session, &a)?,
        claim(&mut finder, session, &b)?,
    ];
    let only =
        |finder: &mut Finder, side: usize| finder.refute(&sides[side..=side], &sides[1 - side]);
    let answers = console.search(searches, &mut finder, |it| Ok([only(it, 0)?, only(it, 1)?]))?;
    let (verdict, relation, proof) = match &answers {
        [Answer::None(forth), Answer::None(back)] => {
            let scope = if forth.scope == back.scope {
                forth.scope.clone()
            } else {
                format!(
                    "{}, one way, and within {} the other",
                    forth.scope, back.scope
                )
            };
            console.say(format!(
                "equivalent within {scope}{}",
                search::vacuity(forth)
            ));
            console.record(|| json!({ "answer": "equivalent", "scope": scope, "vacuous_for": forth.empty_classes }));
            return Ok(());
        }
        [Answer::Found(_), Answer::None(proof)] => (
            "weaker",
            "the first is weaker than the second: it allows more",
            Some(proof),
        ),
        [Answer::None(proof), Answer::Found(_)] => (
            "stronger",
            "the first is stronger than the second: it forbids more",
            Some(proof),
        ),
        [Answer::Found(_), Answer::Found(_)] => (
            "incomparable",
            "the two are incomparable: each allows a state that the other forbids",
            None,
        ),
    };
    let names = [0, 1].map(|side| {
        sides[side]
            .invariant()
            .unwrap_or(["the first", "the second"][side])
    });
    let mut states = [serde_json::Value::Null, serde_json::Value::Null];
    for (side, answer) in answers.iter().enumerate() {
        let Answer::Found(example) = answer else {
            continue;
        };
        console.say(format!(
            "this state meets {}, and breaks {}:",
            names[side],
            names[1 - side]
        ));
        let reason;
        (reason, states[side]) =
            show_counterexample(console, &mut finder, example, &sides[1 - side])?;
        console.say(reason);
        searches.found = Some((Found::State(example.clone()), subject.clone()));
    }
    console.record(|| json!({ "answer": verdict, "scope": proof.map(|it| &it.scope), "only_first": states[0], "only_second": states[1] }));
    let error = Diagnostic::error(relation).located(&subject);
    Err(proof
        .iter()
        .fold(error, |error, it| {
            error.detail(format!("no state goes the other way within {}", it.scope))
        })
        .into())
}

fn audit(
    searches: &mut Searches,
    session: &Session,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let (None, scope) = subject_and_scope(session, invocation) else {
        return Err(Diagnostic::error("expected only a scope, after `within`")
            .located(&invocation.arguments)
            .into());
    };
    let mut finder = finder(session, console, scope.as_ref(), false)?;
    let audit = console.search(searches, &mut finder, Finder::audit)?;
    console.say(search::audit(&audit));
    console.record(|| search::audit_record(&audit));
    match audit.undecided {
        Some((open, stop)) => Err(searches
            .undecided(stop, Some(format!("still open: {}", search::listed(&open))))
            .into()),
        None => Ok(()),
    }
}
