//! Magics that search the runs of the model, from the live state.
//!
//! A run that was found is played once more in a copy of that state. This gives the frames of its
//! player, and the same error or reason that the user would get by typing its calls.

use soil_finder::{Claim, Exploration, Explorer, Fault, Run};
use soil_lang::{Errors, Host, Session};
use soil_ocl::Outcome;
use soil_source::{Diagnostic, Location};

use super::scoping::{WITHIN, subject_and_scope};
use crate::cell::{Console, Done, Flag, Found, Handler, Invocation, Magic, Searches, Takes, items};
use crate::views::{counted, runs};

#[rustfmt::skip]
const ONLY: Flag = Flag { name: "--only", value: "OPERATION,...", help: "Calls only these, each written `name` or `Class::name`." };
#[rustfmt::skip]
const DEPTH: Flag = Flag { name: "--depth", value: "N", help: "Tries runs of up to so many calls." };
#[rustfmt::skip]
const SEED: Flag = Flag { name: "--seed", value: "S", help: "Chooses another run. The same number gives the same run." };

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%reach", options: &[ONLY, DEPTH, WITHIN], usage: "EXPR", run: Handler::Searches(reach), takes: Takes::Subject,
        help: "Plays the fewest calls that lead, through valid states, from the live state to one in which this is true." },
    Magic { name: "%verify", options: &[ONLY, DEPTH, WITHIN], usage: "[EXPR|INVARIANT]", run: Handler::Searches(verify), takes: Takes::Subject,
        help: "Fails, playing a shortest run, if calls can lead to a call that fails, or to a state that breaks a constraint or this." },
    Magic { name: "%simulate", options: &[SEED, ONLY, WITHIN], usage: "N", run: Handler::Searches(simulate), takes: Takes::Subject,
        help: "Plays N random calls. Fails, with the calls that it takes, if one fails or breaks a constraint." },
];

fn number<T: std::str::FromStr>(at: &Location) -> Outcome<T> {
    let error = || Diagnostic::error("expected a whole number that is not negative").located(at);
    at.text().replace('_', "").parse().map_err(|_| error())
}

/// One search, from its arguments to its answer.
struct Question<'a, 'c> {
    searches: &'a mut Searches,
    console: &'a mut Console<'c>,
    explorer: Explorer,
    /// The arguments apart from the scope.
    subject: Option<Location>,
    at: &'a Location,
    depth: Option<usize>,
}

impl<'a, 'c> Question<'a, 'c> {
    fn read(
        searches: &'a mut Searches,
        session: &Session,
        console: &'a mut Console<'c>,
        invocation: &'a Invocation,
    ) -> Result<Self, Errors> {
        let (subject, scope) = subject_and_scope(session, invocation);
        let mut explorer = Explorer::new(session)?;
        scope.map_or(Ok(()), |scope| explorer.within(&scope))?;
        let lists = invocation
            .options
            .iter()
            .filter(|(name, _)| *name == ONLY.name);
        lists
            .flat_map(|(_, list)| items(list))
            .try_for_each(|it| explorer.allow_only(&it))?;
        let depth = invocation.option(DEPTH.name).map(number).transpose()?;
        console.warn_of_set_aside(session);
        Ok(Question {
            searches,
            console,
            explorer,
            subject,
            at: &invocation.arguments,
            depth,
        })
    }

    fn claim(&mut self) -> Result<Option<Claim>, Errors> {
        self.subject
            .as_ref()
            .map(|at| self.explorer.claim(at))
            .transpose()
    }

    /// Fails if the search is stopped, with what `covered` says of the part that was done.
    fn search(
        &mut self,
        work: impl FnOnce(&Explorer) -> Outcome<Exploration>,
        covered: fn(&Exploration) -> String,
    ) -> Outcome<Exploration> {
        self.searches.found = None;
        self.console
            .warn_all(self.explorer.session().take_warnings());
        self.explorer.report_to(self.console.reporter());
        let mut found = self
            .console
            .in_time(self.searches, || work(&self.explorer))?;
        for (operation, reason) in &found.left_out {
            self.console.warn(Diagnostic::warning(format!(
                "`{operation}` is left out, as {reason}"
            )));
        }
        match found.coverage.stop.take() {
            None => Ok(found),
            Some(stop) => {
                self.console.record(|| runs::record("undecided", &found));
                Err(self.searches.undecided(stop, Some(covered(&found))))
            }
        }
    }

    /// Says the answer, with what it rests on.
    fn say(&mut self, answer: &str, heading: String, found: &Exploration) {
        self.console.record(|| runs::record(answer, found));
        self.console.say(
            [heading]
                .into_iter()
                .chain(runs::caveats(found))
                .collect::<Vec<_>>()
                .join("\n"),
        );
    }

    /// Lists and plays a run, and keeps it for `%accept`. Gives the error of a last call that fails.
    fn show(&mut self, run: &Run) -> Result<Option<Errors>, Errors> {
        self.searches.found = Some((Found::Run(run.clone()), self.at.clone()));
        if !run.calls.is_empty() {
            self.console.say(runs::script(&run.calls));
        }
        let failure = self
            .console
            .play_calls(self.explorer.session(), &run.calls)?;
        match failure {
            Some(errors) if run.fault != Some(Fault::Call) => Err(errors),
            _ => Ok(failure),
        }
    }

    /// Shows a run that ends in a fault, and fails with the reason.
    fn refute(
        &mut self,
        found: &Exploration,
        run: &Run,
        fault: &Fault,
        claim: Option<&Claim>,
        how: &str,
    ) -> Done {
        let length = counted(run.calls.len(), "call");
        let heading = if run.calls.is_empty() {
            "no call is needed".into()
        } else {
            format!("a run of {length} goes wrong, {how}")
        };
        self.say("refuted", heading, found);
        let failure = self.show(run)?;
        let session = self.explorer.session();
        let place = if run.calls.is_empty() {
            "in the live state".into()
        } else {
            format!("after {length}")
        };
        let error = match (fault, claim) {
            (Fault::Constraint(name), _) => {
                Diagnostic::error(format!("`{name}` is broken {place}"))
                    .detail(session.why_unmet(name)?.join("\n"))
            }
            (Fault::Claim, Some(claim)) => Diagnostic::error(format!("this is not true {place}"))
                .located(self.subject.as_ref().unwrap_or(self.at))
                .detail(session.why(claim.subject())?.1.join("\n")),
            _ => {
                let hint = if run.calls.len() > 1 {
                    "that is the last call of the run above; `%accept` makes the ones before it"
                } else {
                    "that call can be made in the live state"
                };
                let errors =
                    failure.unwrap_or_else(|| Diagnostic::error("the last call fails").into());
                return Err(errors.into_iter().map(|it| it.hint(hint)).collect());
            }
        };
        Err(if run.calls.is_empty() {
            error
        } else {
            error.hint("`%accept` makes these calls on the live state")
        }
        .into())
    }
}

fn reach(
    searches: &mut Searches,
    session: &Session,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let mut question = Question::read(searches, session, console, invocation)?;
    let goal = question
        .claim()?
        .ok_or_else(|| invocation.misuse("expected a Boolean expression"))?;
    let depth = question.depth;
    let found = question.search(|it| it.reach(&goal, depth), runs::not_yet_reached)?;
    match &found.run {
        Some(run) => {
            question.say("reached", runs::reached(run), &found);
            question.show(run)?;
        }
        None if found.coverage.is_cut => question.say("cut", runs::not_yet_reached(&found), &found),
        None => question.say("unreachable", runs::unreachable(&found), &found),
    }
    Ok(())
}

fn verify(
    searches: &mut Searches,
    session: &Session,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let mut question = Question::read(searches, session, console, invocation)?;
    let (claim, depth) = (question.claim()?, question.depth);
    let found = question.search(|it| it.verify(claim.as_ref(), depth), runs::not_yet_refuted)?;
    if let Some(
        run @ Run {
            fault: Some(fault), ..
        },
    ) = &found.run
    {
        return question.refute(
            &found,
            run,
            fault,
            claim.as_ref(),
            "and no shorter one does",
        );
    }
    if found.coverage.is_cut {
        question.say("cut", runs::not_yet_refuted(&found), &found);
        return Ok(());
    }
    question.say("holds", runs::verified(&found, claim.is_some()), &found);
    if let Some(run) = found.run.as_ref().filter(|it| !it.calls.is_empty()) {
        question.console.say(format!(
            "no call is allowed after these, which `%accept` makes:\n{}",
            runs::script(&run.calls)
        ));
        question.searches.found = Some((Found::Run(run.clone()), invocation.arguments.clone()));
    }
    if let Some(system) = &found.system {
        question.console.draw_found(runs::diagram(system), None)?;
    }
    Ok(())
}

fn simulate(
    searches: &mut Searches,
    session: &Session,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let mut question = Question::read(searches, session, console, invocation)?;
    let length = number(
        question
            .subject
            .as_ref()
            .ok_or_else(|| invocation.misuse("expected the number of calls"))?,
    )?;
    let seed = invocation.option(SEED.name).map_or(Ok(1), number)?;
    let found = question.search(
        |it| it.simulate(length, seed),
        |it| runs::simulated(it, None),
    )?;
    let Some(run) = &found.run else { return Ok(()) };
    if let Some(fault) = &run.fault {
        let made = found.coverage.calls;
        let how = if made > run.calls.len() {
            format!("cut down from {made} with seed {seed}")
        } else {
            format!("with seed {seed}")
        };
        return question.refute(&found, run, fault, None, &how);
    }
    question.say("simulated", runs::simulated(&found, Some(seed)), &found);
    question.show(run).map(drop)
}
