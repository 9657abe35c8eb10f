//! Checking constraints, in full or as feedback.
//!
//! `check` judges every rule for every object. The feedback after a cell judges only what the cell
//! can have affected, and may run out of time. Both get their verdicts from `Rule::finding`, so
//! they agree.

use std::rc::Rc;

use soil_ocl::model::ClassifierId;
use soil_ocl::{Checked, Compiler, Machine, ObjectId, Outcome};
use soil_source::{Diagnostic, Location, Stop};

use super::{Errors, Session};
use crate::build::SetAside;
use crate::constraints::{Finding, Invariant, Rule, Verdict, Violation, offenders};
use crate::syntax::Flags;
use crate::wording::unqualified;

/// The constraints that are broken now.
#[derive(Clone, Debug, Default)]
pub struct Feedback {
    /// Only rules that are surely broken. An unfinished one may have more offenders than it says.
    pub broken: Vec<Finding>,
    /// How many rules the time did not suffice for.
    pub unfinished: usize,
}

const NO_INVARIANT: &str = "there is no invariant";
const SEVERAL_INVARIANTS: &str = "several classes have an invariant";

impl Session {
    fn flags(&self, rule: &Rule) -> Option<&Flags> {
        self.now.flags.get(&rule.invariant()?.name)
    }

    /// Whether `constraints -flags` has given the rule `+d`.
    pub(super) fn is_disabled(&self, rule: &Rule) -> bool {
        self.flags(rule).is_some_and(|it| it.disabled == Some(true))
    }

    /// Whether `constraints -flags` has given the rule `+n`.
    pub(super) fn is_negated(&self, rule: &Rule) -> bool {
        self.flags(rule).is_some_and(|it| it.negated == Some(true))
    }

    /// `name` is `Class::name`, or just the name if no other class has one like it.
    pub fn find_invariant(&self, name: &str) -> Result<&Invariant, Diagnostic> {
        let short = |invariant: &Invariant| unqualified(&invariant.name).to_owned();
        let by_path = name
            .rsplit_once("::")
            .and_then(|(class, own)| Some((self.world.model().find(class)?, own)));
        let is_meant = |it: &&Invariant| {
            it.name == name || short(it) == name || by_path == Some((it.class, &short(it)))
        };
        let found: Vec<_> = self.invariants().filter(is_meant).collect();
        match found[..] {
            [invariant] => Ok(invariant),
            [] => {
                let is_named = |it: &&SetAside| {
                    it.part.name == name || it.part.name.ends_with(&format!("::{name}"))
                };
                if let Some(set_aside) = self.now.definitions.set_aside.iter().find(is_named) {
                    return Err(
                        Diagnostic::error(format!("{NO_INVARIANT} `{name}` in force"))
                            .hint(set_aside.hint()),
                    );
                }
                let known = self
                    .invariants()
                    .flat_map(|it| [it.name.clone(), short(it)]);
                Err(Diagnostic::error(format!("{NO_INVARIANT} `{name}`")).suggest(name, known))
            }
            _ => Err(Diagnostic::error(format!("{SEVERAL_INVARIANTS} `{name}`"))
                .hint(format!("write `{}`", found[0].name))),
        }
    }

    /// Whether an error is from [`Session::find_invariant`], so that nothing was judged.
    pub fn names_no_invariant(error: &Diagnostic) -> bool {
        [NO_INVARIANT, SEVERAL_INVARIANTS]
            .iter()
            .any(|start| error.message.starts_with(start))
    }

    /// The full names of these invariants, or of all if none is named.
    pub(super) fn full_names(&self, names: &[String]) -> Result<Vec<String>, Diagnostic> {
        let all = self.invariants().filter(|_| names.is_empty()).map(Ok);
        all.chain(names.iter().map(|name| self.find_invariant(name)))
            .map(|found| Ok(found?.name.clone()))
            .collect()
    }

    pub(super) fn set_flags(
        &mut self,
        names: &[String],
        change: Flags,
    ) -> Result<String, Diagnostic> {
        let mut lines = Vec::new();
        for name in self.full_names(names)? {
            let old = self.now.flags.get(&name).copied().unwrap_or_default();
            let new = Flags {
                disabled: change.disabled.or(old.disabled),
                negated: change.negated.or(old.negated),
            };
            let on = |flag, word| if flag == Some(true) { word } else { "" };
            lines.push(format!(
                "{name}{}{}",
                on(new.disabled, " (off)"),
                on(new.negated, " (negated)")
            ));
            if new != old {
                Rc::make_mut(&mut self.now.flags).insert(name, new);
            }
        }
        Ok(lines.join("\n"))
    }

    /// Checks the structure and the named invariants, or all. `reasons` adds why the first offender
    /// of each fails.
    pub(super) fn check(&mut self, names: &[String], reasons: bool) -> Outcome<Verdict> {
        let wanted = self.full_names(names)?;
        let definitions = self.now.definitions.clone();
        let chosen = |rule: &Rule| {
            rule.invariant()
                .is_none_or(|it| names.is_empty() || wanted.contains(&it.name))
        };
        let rules: Vec<_> = definitions
            .rules
            .iter()
            .enumerate()
            .filter(|(_, it)| chosen(it) && !self.is_disabled(it))
            .collect();
        let mut verdict = Verdict::default();
        for (finding, (_, rule)) in self.judge(&rules)?.into_iter().zip(rules) {
            if reasons
                && let Some(invariant) = rule.invariant()
                && let Some(&first) = finding.offenders.first()
            {
                let lines = self.reasons(invariant, &[first])?;
                verdict.reasons.push((finding.name.clone(), lines));
            }
            if !finding.holds || !finding.is_structural {
                verdict.findings.push(finding);
            }
        }
        Ok(verdict)
    }

    /// The finding on each rule, which comes with its position among all.
    pub(super) fn judge(&mut self, rules: &[(usize, &Rule)]) -> Outcome<Vec<Finding>> {
        let plain: Vec<_> = rules.iter().map(|&(_, rule)| rule).collect();
        let failing = self.with_machine(|machine, world| offenders(&plain, machine, world))?;
        let mut findings = Vec::new();
        for (&(index, rule), failing) in rules.iter().zip(failing) {
            // What a cell finds after its own changes would be wrong if the cell were rolled back.
            if !self.cell_has_changes() {
                self.incremental
                    .adopt(self.now.definitions.rules.len(), index, &failing);
            }
            let negated = self.is_negated(rule);
            findings.push(self.with_machine(|machine, world| {
                Ok(rule.finding(
                    machine,
                    world,
                    failing.iter().copied(),
                    failing.len(),
                    negated,
                ))
            })?);
        }
        Ok(findings)
    }

    /// The objects of a class for which an expression about `self` is not true, judged as an
    /// invariant would be.
    pub fn offenders_of(&mut self, class: ClassifierId, test: Checked) -> Outcome<Vec<ObjectId>> {
        let text = test.source.at(test.expr.span);
        let routine = Compiler::routine(self.world.model(), test, self.settings.optimise);

        let invariant = Invariant {
            name: String::new(),
            class,
            variables: Vec::new(),
            existential: false,
            loaded: false,
            text,
            routine,
        };
        let rule = Rule::of(&self.world.program, invariant);
        Ok(self
            .with_machine(|machine, world| offenders(&[&rule], machine, world))?
            .concat())
    }

    /// The rules in force that this object breaks, whatever the others do. An existential or negated
    /// invariant is nobody's fault.
    pub fn violations(&self, machine: &mut Machine, object: ObjectId) -> Outcome<Vec<Violation>> {
        let rules = self.now.definitions.rules.iter();
        rules
            .filter(|rule| {
                !self.is_disabled(rule) && rule.is_broken_by_any_offender(self.is_negated(rule))
            })
            .filter_map(|rule| rule.violation(machine, &self.world, object).transpose())
            .collect()
    }

    /// Puts the object at `object` in a state of one of its machines.
    pub fn set_state(
        &mut self,
        machine: &str,
        state: &str,
        object: &Location,
    ) -> Result<(), Errors> {
        let value = self.evaluate(object)?.value;
        let definitions = self.now.definitions.clone();
        let find = |object: ObjectId| {
            let machines = definitions.behaviour.machines.iter();
            let mut own =
                machines.filter(|it| it.name == machine && it.governs(&self.world, object));
            own.find_map(|machine| {
                let state = machine
                    .states
                    .iter()
                    .position(|it| it.literal.name == state)?;
                Some((object, machine, state))
            })
        };
        let Some((object, machine, state)) = value.as_object().and_then(find) else {
            let message = format!("this has no state machine `{machine}` with a state `{state}`");
            return Err(Diagnostic::error(message).located(object).into());
        };
        let mark = self.world.store.mark();
        machine.move_to(&mut self.world, object, state);
        self.note_statements(mark);
        Ok(())
    }

    /// Hands the changes of the cell to the incremental checker.
    pub(super) fn flush_delta(&mut self) {
        let delta = std::mem::take(&mut self.delta);
        self.incremental.note(
            &self.now.definitions.rules,
            &mut self.machine,
            &self.world,
            &delta,
        );
    }

    /// Brings the constraints up to date after a cell. It stops when [`Stop::Deadline`] is raised,
    /// and says so.
    pub fn feedback(&mut self) -> Feedback {
        self.flush_delta();
        let definitions = self.now.definitions.clone();
        let rules: Vec<_> = definitions
            .rules
            .iter()
            .enumerate()
            .filter(|(_, rule)| !self.is_disabled(rule))
            .collect();
        self.machine.guard.limits = self.settings.options.limits;
        let _stopped = self.incremental.catch_up(
            &rules,
            definitions.rules.len(),
            &mut self.machine,
            &self.world,
        );
        self.machine.guard.interrupt.withdraw(Stop::Deadline);
        let mut feedback = Feedback::default();
        for (index, rule) in rules {
            let negated = self.is_negated(rule);
            let (finding, complete) =
                self.incremental
                    .finding(index, rule, &mut self.machine, &self.world, negated);
            feedback.broken.extend(finding);
            feedback.unfinished += usize::from(!complete);
        }
        self.machine.reset();
        self.machine.take_warnings();
        feedback
    }
}
