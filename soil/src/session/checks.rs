//! Checking constraints, in full or as feedback, and explaining them.

use std::rc::Rc;

use soil_ocl::syntax::Parser;
use soil_ocl::{Checked, Explicit, ObjectId, Outcome, Value, why};
use soil_source::{Diagnostic, Location, Stop};

use super::{Errors, Session};
use crate::build::{Builder, check_invariant};
use crate::constraints::{Finding, Invariant, Rule, Verdict, offenders};
use crate::syntax::{Addition, Cell, DeclarationKind, Flags, Item};

/// Offenders that `%why` explains.
const EXPLAINED: usize = 3;

/// The constraints that are broken now.
#[derive(Clone, Debug, Default)]
pub struct Feedback {
    pub broken: Vec<Finding>,
    /// How many rules the time did not suffice for.
    pub unfinished: usize,
}

/// What a user asks about.
pub enum Subject {
    /// A declared invariant, by its full name.
    Invariant(String),
    /// An expression, with the values that its frame starts with.
    Expression(Checked, Vec<Value>),
    /// The clauses of a `context` that is not declared.
    Clauses(Vec<Checked>),
}

impl Session {
    fn flags(&self, rule: &Rule) -> (bool, bool) {
        let flags = rule.invariant().and_then(|it| self.now.flags.get(&it.name)).copied().unwrap_or_default();
        (flags.disabled == Some(true), flags.negated == Some(true))
    }

    /// `name` is `Class::name`, or just the name if no other class has one like it.
    pub fn find_invariant(&self, name: &str) -> Result<&Invariant, Diagnostic> {
        let short = |invariant: &Invariant| invariant.name.rsplit("::").next().unwrap_or_default().to_owned();
        let found: Vec<_> = self.invariants().filter(|it| it.name == name || short(it) == name).collect();
        match found[..] {
            [invariant] => Ok(invariant),
            [] => {
                let known = self.invariants().flat_map(|it| [it.name.clone(), short(it)]);
                Err(Diagnostic::error(format!("there is no invariant `{name}`")).suggest(name, known))
            }
            _ => Err(Diagnostic::error(format!("several classes have an invariant `{name}`"))
                .hint(format!("write `{}`", found[0].name))),
        }
    }

    /// The full names of these invariants, or of all if none is named.
    pub(super) fn full_names(&self, names: &[String]) -> Result<Vec<String>, Diagnostic> {
        let all = self.invariants().filter(|_| names.is_empty()).map(Ok);
        all.chain(names.iter().map(|name| self.find_invariant(name))).map(|found| Ok(found?.name.clone())).collect()
    }

    pub(super) fn set_flags(&mut self, names: &[String], change: Flags) -> Result<String, Diagnostic> {
        let mut lines = Vec::new();
        for name in self.full_names(names)? {
            let old = self.now.flags.get(&name).copied().unwrap_or_default();
            let new = Flags { disabled: change.disabled.or(old.disabled), negated: change.negated.or(old.negated) };
            let on = |flag, word| if flag == Some(true) { word } else { "" };
            lines.push(format!("{name}{}{}", on(new.disabled, " (off)"), on(new.negated, " (negated)")));
            if new != old {
                Rc::make_mut(&mut self.now.flags).insert(name, new);
            }
        }
        Ok(lines.join("\n"))
    }

    /// Checks the structure and the named invariants, or all. `reasons` adds why the first offender of each fails.
    pub(super) fn check(&mut self, names: &[String], reasons: bool) -> Outcome<Verdict> {
        let (wanted, definitions) = (self.full_names(names)?, self.now.definitions.clone());
        let chosen = |rule: &Rule| rule.invariant().is_none_or(|it| names.is_empty() || wanted.contains(&it.name));
        let (indices, rules): (Vec<_>, Vec<_>) =
            definitions.rules.iter().enumerate().filter(|(_, it)| chosen(it) && !self.flags(it).0).unzip();
        let failing = self.with_machine(|machine, world| offenders(&rules, machine, world))?;
        let mut verdict = Verdict::default();
        for ((index, rule), failing) in indices.into_iter().zip(rules).zip(failing) {
            // What a cell finds after its own changes would be wrong if the cell were rolled back.
            if !self.cell_has_changes() {
                self.watch.adopt(definitions.rules.len(), index, &failing);
            }
            let negated = self.flags(rule).1;
            let finding = self.with_machine(|machine, world| {
                Ok(rule.finding(machine, world, failing.iter().copied(), failing.len(), negated))
            })?;
            if let Some(invariant) = rule.invariant().filter(|_| reasons && !finding.offenders.is_empty()) {
                verdict.reasons.push((finding.name.clone(), self.reasons(invariant, &finding.offenders[..1])?));
            }
            verdict.findings.extend((!finding.holds || !finding.is_structural).then_some(finding));
        }
        Ok(verdict)
    }

    fn reasons(&mut self, invariant: &Invariant, offenders: &[ObjectId]) -> Outcome<Vec<String>> {
        let (variable, mut lines) = (invariant.variables.first().map_or("self", |name| name.as_str()), Vec::new());
        for &object in offenders {
            lines.push(format!("with {variable} = {}:", self.world.store.name(object)));
            let tree = self.with_machine(|machine, world| {
                why(&invariant.routine.checked, machine, world, vec![object.into()], false)
            })?;
            lines.extend(tree.into_iter().map(|line| format!("  {line}")));
        }
        Ok(lines)
    }

    /// Puts the object at `object` in a state of one of its machines.
    pub fn set_state(&mut self, machine: &str, state: &str, object: &Location) -> Result<(), Errors> {
        let (value, definitions) = (self.evaluate(object)?.value, self.now.definitions.clone());
        let machines = definitions.behaviour.machines.iter().filter(|it| it.name == machine);
        let found = value.as_object().into_iter().flat_map(|object| machines.clone().map(move |it| (object, it)));
        let mut found = found.filter(|(object, it)| it.governs(&self.world, *object));
        let place = found
            .find_map(|(object, it)| Some((object, it, it.states.iter().position(|it| it.literal.name == state)?)));
        let missing = || {
            Diagnostic::error(format!("this has no state machine `{machine}` with a state `{state}`")).located(object)
        };
        let (object, machine, state) = place.ok_or_else(missing)?;
        machine.move_to(&mut self.world, object, state);
        Ok(())
    }

    /// Hands the changes of the cell to the watch over the constraints.
    pub(super) fn flush_delta(&mut self) {
        let delta = std::mem::take(&mut self.delta);
        self.watch.note(&self.now.definitions.rules, &mut self.machine, &self.world, &delta);
    }

    /// Brings the constraints up to date after a cell. It stops when [`Stop::Deadline`] is raised, and says so.
    pub fn feedback(&mut self) -> Feedback {
        self.flush_delta();
        let definitions = self.now.definitions.clone();
        let rules: Vec<_> = definitions.rules.iter().enumerate().filter(|(_, rule)| !self.flags(rule).0).collect();
        self.machine.guard.limits = self.settings.options.limits;
        let _stopped = self.watch.catch_up(&rules, definitions.rules.len(), &mut self.machine, &self.world);
        self.machine.guard.interrupt.withdraw(Stop::Deadline);
        let mut feedback = Feedback::default();
        for (index, rule) in rules {
            let negated = self.flags(rule).1;
            let (finding, complete) = self.watch.finding(index, rule, &mut self.machine, &self.world, negated);
            feedback.broken.extend(finding);
            feedback.unfinished += usize::from(!complete);
        }
        self.machine.reset();
        self.machine.take_warnings();
        feedback
    }

    /// Reads the name of an invariant, a `context` with its clauses, or an expression.
    pub fn subject(&mut self, at: &Location) -> Result<Subject, Errors> {
        let (text, limits) = (at.text().trim(), self.settings.options.limits);
        let parser = Parser::new(&at.source, at.span, &limits);
        if parser.at("context") && parser.word_ahead(1) {
            return self.clauses(at).map(Subject::Clauses);
        }
        let named = self.find_invariant(text).map(|invariant| invariant.name.clone());
        let names_class = text.split_once("::").is_some_and(|(class, rest)| {
            self.world.model().find(class).is_some_and(|id| self.world.model()[id].literals.is_empty())
                && soil_ocl::syntax::is_name(rest)
        });
        match named {
            Ok(name) => Ok(Subject::Invariant(name)),
            Err(error) if names_class => Err(error.located(at).into()),
            Err(_) => self
                .check_query(&self.parse_expression(at)?, &at.source)
                .map(|(checked, values)| Subject::Expression(checked, values)),
        }
    }

    fn clauses(&mut self, at: &Location) -> Result<Vec<Checked>, Errors> {
        let cell = Cell::parse(&at.source, at.span, &self.settings.options.limits);
        let (true, [Item::Declarations(declarations)]) = (cell.errors.is_empty(), &cell.items[..]) else {
            let other = Diagnostic::error("expected one `context` and its clauses").located(at);
            return Err(if cell.errors.is_empty() { other.into() } else { cell.errors });
        };
        let mut catalogue = self.now.definitions.catalogue.clone();
        let origin = catalogue.begin(&at.source, &self.settings.options);
        let mut found = Vec::new();
        let mut diagnostics = Vec::new();
        for declaration in declarations {
            let DeclarationKind::Addition(class, addition) = &declaration.kind else { continue };
            let mut checker = soil_ocl::Checker::new(self.world.model(), &at.source, &self.settings.options);
            match (
                checker.classifier(class, "a class", |it| it.has_objects() || !it.attributes.is_empty()),
                &**addition,
            ) {
                (Some(class), Addition::Invariant(invariant)) => {
                    found.push(check_invariant(&mut checker, class, invariant, "here"))
                }
                (Some(_), _) => {
                    catalogue.additions.retain(|it| it.origin.source != at.source);
                    catalogue.add_anyway(declaration, origin.clone());
                    let mut builder = Builder::new(&catalogue, &self.settings.options, false);
                    found.extend(builder.build().expressions_in(&at.source));
                    diagnostics.append(&mut builder.diagnostics);
                }
                (None, _) => {}
            }
            diagnostics.append(&mut checker.diagnostics);
        }
        diagnostics.retain(|it| it.location.as_ref().is_some_and(|it| it.source == at.source));
        self.accept(diagnostics).map(|()| found)
    }

    /// The subject with its implicit constructions written out.
    pub fn explain(&self, subject: &Subject) -> Outcome<Vec<Explicit>> {
        let checked = match subject {
            Subject::Invariant(name) => std::slice::from_ref(&self.find_invariant(name)?.routine.checked),
            Subject::Expression(checked, _) => std::slice::from_ref(checked),
            Subject::Clauses(clauses) => clauses,
        };
        Ok(checked.iter().map(|checked| Explicit::of(self.world.model(), &checked.expr)).collect())
    }

    /// Whether the subject is true, and its evaluation tree cut down to what decides that.
    pub fn why(&mut self, subject: Subject) -> Outcome<(bool, Vec<String>)> {
        match subject {
            Subject::Clauses(_) => Err(Diagnostic::error("declare the constraint first, then ask by its name")),
            Subject::Expression(checked, values) => {
                let holds = match self.answer(checked.clone(), values.clone()) {
                    Err(error) if error.stop.is_some() => return Err(error),
                    answer => answer.is_ok_and(|answer| answer.value == true.into()),
                };
                Ok((holds, self.with_machine(|machine, world| why(&checked, machine, world, values, false))?))
            }
            Subject::Invariant(name) => {
                let definitions = self.now.definitions.clone();
                let mut rules = definitions.rules.iter().filter_map(|rule| Some((rule, rule.invariant()?)));
                let Some((rule, invariant)) = rules.find(|(_, it)| it.name == name) else {
                    return self.find_invariant(&name).map(|_| (false, Vec::new()));
                };
                let failing = self.with_machine(|machine, world| offenders(&[rule], machine, world))?.concat();
                let finding = self.with_machine(|machine, world| {
                    Ok(rule.finding(machine, world, failing.iter().copied(), failing.len(), false))
                })?;
                let mut lines = vec![if finding.holds { format!("{name} holds") } else { finding.summary }];
                lines.extend(self.reasons(invariant, &finding.offenders[..finding.offenders.len().min(EXPLAINED)])?);
                Ok((finding.holds, lines))
            }
        }
    }
}
