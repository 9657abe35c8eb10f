//! Whole conditions: from the terms for each object to a verdict on the state.

use soil_lang::analysis::{Body, Structure};
use soil_ocl::model::ClassifierId;
use soil_ocl::{Checked, Value};

use super::{Demand, Encoder, Frame};
use crate::condition::{Condition, Test};
use crate::sat::{Bit, FALSE, TRUE};
use crate::term::{Effects, Term, Terms};

/// What the encoding knows of a condition. Where it is unsure, the condition can both hold and break.
#[derive(Clone, Copy)]
pub(crate) struct Verdict {
    pub can_hold: Bit,
    pub can_break: Bit,
    /// What it would be if all that is unsure went as encoded.
    pub guess: Bit,
    /// Whether evaluating it ends in an error for some object.
    pub fails: Bit,
    /// Whether a renaming of the state may get another verdict.
    pub minds_names: Bit,
    /// Whether something in it has no encoding, in any state.
    pub is_unsure: bool,
}

impl Verdict {
    pub(crate) const UNKNOWN: Verdict = Verdict {
        can_hold: TRUE,
        can_break: TRUE,
        guess: TRUE,
        fails: FALSE,
        minds_names: TRUE,
        is_unsure: true,
    };

    fn of(terms: &Terms, is_true: Bit, effects: Effects) -> Verdict {
        let guess = terms.and(is_true, !effects.fails);
        let is_open = terms.or(effects.unsure, terms.and(guess, effects.may_fail));
        Verdict {
            can_hold: terms.or(guess, is_open),
            can_break: terms.or(!guess, is_open),
            guess,
            fails: effects.fails,
            minds_names: terms.or(is_open, effects.sees_names),
            is_unsure: is_open != FALSE,
        }
    }

    fn negated(self) -> Verdict {
        Verdict {
            can_hold: self.can_break,
            can_break: self.can_hold,
            guess: !self.guess,
            ..self
        }
    }

    /// All those hold whose bit does.
    fn all(terms: &Terms, parts: &[(Bit, Verdict)]) -> Verdict {
        let some = |of: fn(&Verdict) -> Bit| {
            terms.any(
                parts
                    .iter()
                    .map(|(applies, it)| terms.and(*applies, of(it))),
            )
        };
        Verdict {
            can_hold: !some(|it| !it.can_hold),
            can_break: some(|it| it.can_break),
            guess: !some(|it| !it.guess),
            fails: some(|it| it.fails),
            minds_names: some(|it| it.minds_names),
            is_unsure: parts.iter().any(|(_, it)| it.is_unsure),
        }
    }

    /// Whether the condition can have this value.
    pub(crate) fn can_be(self, value: bool) -> Bit {
        if value { self.can_hold } else { self.can_break }
    }
}

impl<'a> Encoder<'a> {
    fn judge(&mut self, test: impl FnOnce(&mut Self) -> Bit) -> Verdict {
        let (is_true, effects) = self.terms.apart(|| test(self));
        Verdict::of(self.terms, is_true, effects)
    }

    fn is_true(&mut self, checked: &'a Checked, values: &[Value]) -> Bit {
        let frame = Frame::new(
            &checked.source,
            values.iter().cloned().map(Term::Known).collect(),
        );
        self.terms.truth(&self.run(checked, frame, Demand::All)).yes
    }

    fn rule(&mut self, class: ClassifierId, body: Body<'a>) -> Verdict {
        let terms = self.terms;
        let is_existential = match body {
            Body::Structure(Structure::NoCycle(routes)) => {
                return self.judge(|this| this.has_no_cycle(routes));
            }
            Body::Structure(_) => false,
            Body::Invariant(invariant) => invariant.existential,
        };
        let turned = |verdict: Verdict| {
            if is_existential {
                verdict.negated()
            } else {
                verdict
            }
        };
        let mut parts = Vec::new();
        for (object, exists) in self
            .space
            .extent(class)
            .take_while(|_| !terms.has_given_up())
        {
            parts.push((
                exists,
                turned(self.judge(|this| match body {
                    Body::Structure(structure) => this.keeps(structure, object),
                    Body::Invariant(invariant) => {
                        this.is_true(&invariant.routine.checked, &[object.into()])
                    }
                })),
            ));
        }
        turned(Verdict::all(terms, &parts))
    }

    pub(crate) fn verdict(&mut self, condition: &Condition<'a>) -> Verdict {
        match &condition.test {
            Test::Expression(checked, values) => self.judge(|this| this.is_true(checked, values)),
            Test::Rules(rules) => {
                // The rules against cycles are all one.
                let most = if matches!(rules[0].2, Body::Structure(Structure::NoCycle(_))) {
                    1
                } else {
                    rules.len()
                };
                let parts: Vec<_> = rules[..most]
                    .iter()
                    .map(|&(_, class, body)| (TRUE, self.rule(class, body)))
                    .collect();
                Verdict::all(self.terms, &parts)
            }
        }
    }
}
