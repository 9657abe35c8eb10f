//! What `%why` and `%explain` are asked about, and their answers.
//!
//! A user may name an invariant, write an expression, or write a `context` that is not declared.
//! The text is read as a [`Subject`], and its checked tree goes to the explainers of `soil_ocl`.

use soil_ocl::syntax::{Parser, is_name};
use soil_ocl::{Checked, Explicit, Machine, ObjectId, Outcome, Value, World, why};
use soil_source::{Diagnostic, Location, Span};

use super::{Errors, Session};
use crate::build::{Builder, check_invariant};
use crate::constraints::{Finding, Invariant, repeatably};
use crate::syntax::{Addition, Cell, DeclarationKind, Item};

/// Offenders that `%why` explains.
const EXPLAINED: usize = 3;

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
    /// Reads the name of an invariant, a `context` with its clauses, or an expression.
    pub fn subject(&mut self, at: &Location) -> Result<Subject, Errors> {
        let text = at.text().trim();
        let limits = self.settings.options.limits;
        let parser = Parser::new(&at.source, at.span, &limits);
        if parser.at("context") && parser.word_ahead(1) {
            return self.clauses(at).map(Subject::Clauses);
        }
        let unknown = match self.find_invariant(text) {
            Ok(invariant) => return Ok(Subject::Invariant(invariant.name.clone())),
            Err(error) => error.located(at),
        };
        let query = self.check_query(&self.parse_expression(at)?, &at.source);
        let (class, name) = text.split_once("::").unwrap_or((text, text));
        let model = self.world.model();
        let is_enumeration = model
            .find(class)
            .is_some_and(|id| !model[id].literals.is_empty());
        match query {
            Ok((checked, values)) => Ok(Subject::Expression(checked, values)),
            // A bare name that means nothing else was meant for an invariant.
            Err(errors) if is_name(class) && is_name(name) && !is_enumeration => {
                let hints = errors
                    .iter()
                    .flat_map(|error| &error.hints)
                    .filter(|_| unknown.hints.is_empty() && class == text);
                Err(hints.fold(unknown.clone(), Diagnostic::hint).into())
            }
            Err(errors) => Err(errors),
        }
    }

    /// Like [`Session::subject`], and it also takes `not` before the name of an invariant. Says
    /// whether it did.
    pub fn claim(&mut self, at: &Location) -> Result<(Subject, bool), Errors> {
        let errors = match self.subject(at) {
            Ok(subject) => return Ok((subject, false)),
            Err(errors) => errors,
        };
        let operand = at
            .text()
            .strip_prefix("not")
            .filter(|rest| rest.starts_with([' ', '(']))
            .map(str::trim);
        let Some(operand) = operand else {
            return Err(errors);
        };
        let enclosed = operand
            .strip_prefix('(')
            .and_then(|it| it.strip_suffix(')'));
        let name = enclosed.unwrap_or(operand).trim();
        let start = at.span.start as usize + at.text().rfind(name).unwrap_or(0);
        match self.subject(&at.source.at(Span::new(start, start + name.len()))) {
            Ok(invariant @ Subject::Invariant(_)) => Ok((invariant, true)),
            Err(errors) if errors.iter().any(Session::names_no_invariant) => Err(errors),
            _ => Err(errors),
        }
    }

    fn clauses(&mut self, at: &Location) -> Result<Vec<Checked>, Errors> {
        let cell = Cell::parse(&at.source, at.span, &self.settings.options.limits);
        let (true, [Item::Declarations(declarations)]) = (cell.errors.is_empty(), &cell.items[..])
        else {
            let other = Diagnostic::error("expected one `context` and its clauses").located(at);
            return Err(if cell.errors.is_empty() {
                other.into()
            } else {
                cell.errors
            });
        };
        let mut catalogue = self.now.definitions.catalogue.clone();
        let origin = self
            .now
            .definitions
            .ledger
            .clone()
            .begin(&at.source, &self.settings.options);
        let mut found = Vec::new();
        let mut diagnostics = Vec::new();
        for declaration in declarations {
            let DeclarationKind::Addition(class, addition) = &declaration.kind else {
                continue;
            };
            let mut checker =
                soil_ocl::Checker::new(self.world.model(), &at.source, &self.settings.options);
            match (
                checker.classifier(class, "a class", |it| {
                    it.has_objects() || !it.attributes.is_empty()
                }),
                &**addition,
            ) {
                (Some(class), Addition::Invariant(invariant)) => {
                    found.push(check_invariant(&mut checker, class, invariant, "here"))
                }
                (Some(_), _) => {
                    catalogue
                        .additions
                        .retain(|it| it.origin.source != at.source);
                    catalogue.add_anyway(declaration, origin.clone());
                    let mut builder = Builder::new(&catalogue, &self.settings.options, false);
                    found.extend(builder.build()?.expressions_in(&at.source));
                    diagnostics.append(&mut builder.diagnostics);
                }
                (None, _) => {}
            }
            diagnostics.append(&mut checker.diagnostics);
        }
        diagnostics.retain(|it| {
            it.location
                .as_ref()
                .is_some_and(|it| it.source == at.source)
        });
        self.accept(diagnostics).map(|()| found)
    }

    /// The subject with its implicit constructions written out.
    pub fn explain(&self, subject: &Subject) -> Outcome<Vec<Explicit>> {
        let checked = match subject {
            Subject::Invariant(name) => {
                std::slice::from_ref(&self.find_invariant(name)?.routine.checked)
            }
            Subject::Expression(checked, _) => std::slice::from_ref(checked),
            Subject::Clauses(clauses) => clauses,
        };
        Ok(checked
            .iter()
            .map(|checked| Explicit::of(self.world.model(), &checked.expr))
            .collect())
    }

    /// Whether the subject is true, and its evaluation tree cut down to what decides that.
    pub fn why(&mut self, subject: Subject) -> Outcome<(bool, Vec<String>)> {
        match subject {
            Subject::Clauses(_) => Err(Diagnostic::error(
                "declare the constraint first, then ask by its name",
            )),
            Subject::Expression(checked, values) => {
                let seed = self.machine.seed();
                let holds = self.is_true(&checked, &values)?;
                let tree = |machine: &mut Machine, world: &World| {
                    machine.with_seed(seed, |machine| why(&checked, machine, world, values, false))
                };
                Ok((holds, self.with_machine(tree)?))
            }
            Subject::Invariant(name) => self.why_invariant(&name),
        }
    }

    fn why_invariant(&mut self, name: &str) -> Outcome<(bool, Vec<String>)> {
        let definitions = self.now.definitions.clone();
        let mut rules = definitions.rules.iter().enumerate();
        let found = rules.find_map(|(index, rule)| {
            let invariant = rule.invariant().filter(|it| it.name == name)?;
            Some((index, rule, invariant))
        });
        let Some((index, rule, invariant)) = found else {
            return self.find_invariant(name).map(|_| (false, Vec::new()));
        };
        let finding = self.judge(&[(index, rule)])?.remove(0);
        let mut lines = vec![match finding.holds {
            true if self.is_negated(rule) => format!("{name} holds: it is false, and is negated"),
            true => format!("{name} holds"),
            false => finding.summary,
        }];
        if self.is_disabled(rule) {
            lines.push("it is switched off, so `check` and the feedback leave it out".into());
        }
        let explained = finding.offenders.len().min(EXPLAINED);
        lines.extend(self.reasons(invariant, &finding.offenders[..explained])?);
        Ok((finding.holds, lines))
    }

    /// Why a rule is broken, given a finding on the present state. For an invariant these are the
    /// trees of `%why`, and for a structural rule the links of the offenders.
    pub fn why_broken(&mut self, finding: &Finding) -> Outcome<Vec<String>> {
        let definitions = self.now.definitions.clone();
        for rule in &definitions.rules {
            let found = match rule.invariant() {
                Some(invariant) if invariant.name != finding.name => None,
                Some(invariant) if finding.offenders.is_empty() => {
                    Some(invariant.text.text().lines().map(str::to_owned).collect())
                }
                Some(invariant) => {
                    let explained = finding.offenders.len().min(EXPLAINED);
                    Some(self.reasons(invariant, &finding.offenders[..explained])?)
                }
                None if finding.is_structural => self.with_machine(|machine, world| {
                    machine.guard.poll()?;
                    rule.structural_reasons(machine, world, finding)
                })?,
                None => None,
            };
            if let Some(lines) = found {
                return Ok(lines);
            }
        }
        Ok(Vec::new())
    }

    pub(super) fn reasons(
        &mut self,
        invariant: &Invariant,
        offenders: &[ObjectId],
    ) -> Outcome<Vec<String>> {
        let variable = invariant
            .variables
            .first()
            .map_or("self", |name| name.as_str());
        let mut lines = Vec::new();
        for &object in offenders {
            lines.push(format!(
                "with {variable} = {}:",
                self.world.store.name(object)
            ));
            let tree = self.with_machine(|machine, world| {
                let checked = &invariant.routine.checked;
                repeatably(machine, world, object, |machine| {
                    why(checked, machine, world, vec![object.into()], false)
                })
            })?;
            lines.extend(tree.into_iter().map(|line| format!("  {line}")));
        }
        Ok(lines)
    }
}
