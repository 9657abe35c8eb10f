//! What `%why` and `%explain` are asked about, and their answers.

use soil_ocl::syntax::Parser;
use soil_ocl::{Checked, Explicit, ObjectId, Outcome, Value, why};
use soil_source::{Diagnostic, Location};

use super::{Errors, Session};
use crate::build::{Builder, check_invariant};
use crate::constraints::{Invariant, offenders};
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

    pub(super) fn reasons(&mut self, invariant: &Invariant, offenders: &[ObjectId]) -> Outcome<Vec<String>> {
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
}
