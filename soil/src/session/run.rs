//! Running statements and queries against the state.

use std::rc::Rc;

use soil_ocl::model::Type;
use soil_ocl::store::Binding;
use soil_ocl::syntax::{Ast, Parser};
use soil_ocl::{Checked, Checker, Compiler, Machine, Outcome, Value, World};
use soil_source::{Diagnostic, Location, Source};

use super::{Answer, Errors, Session};
use crate::build::point_to_cause;
use crate::host::Host;
use crate::runtime::{Runner, Watch};
use crate::statement::{self, Dialect, Export};
use crate::syntax::{Statement, advise, advise_checked};

/// What the frame starts with: the variables from earlier cells, each in its slot.
pub(super) fn captured(checker: &mut Checker) -> Vec<Value> {
    checker
        .slots
        .iter_mut()
        .map(|slot| slot.captured.take().unwrap_or_default())
        .collect()
}

impl Session {
    pub(super) fn checker<'a>(&'a self, source: &'a Source) -> Checker<'a> {
        let mut checker = Checker::new(self.world.model(), source, &self.settings.options);
        checker.set_environment(&self.world.store, self.now.open.len());
        // Between `openter` and `opexit`, the properties of `self` need no receiver.
        if let Some(slot) = (!self.now.open.is_empty())
            .then(|| checker.variable(&"self".into()))
            .flatten()
        {
            checker.imply(slot);
        }
        checker
    }

    /// Fails with the errors among the diagnostics, or keeps the warnings.
    pub(super) fn accept(&mut self, diagnostics: Vec<Diagnostic>) -> Result<(), Errors> {
        let (mut errors, warnings): (Vec<_>, Vec<_>) =
            diagnostics.into_iter().partition(Diagnostic::is_error);
        if !errors.is_empty() {
            advise_checked(&mut errors);
            errors
                .iter_mut()
                .for_each(|error| point_to_cause(error, &self.now.definitions.set_aside));
            return Err(errors);
        }
        warnings
            .into_iter()
            .for_each(|warning| self.machine.warn(warning));
        Ok(())
    }

    /// Checks plain statements as a whole, and runs them. Gives the value of a final expression.
    pub fn run(
        &mut self,
        statements: &[Statement],
        source: &Source,
        host: &mut dyn Host,
    ) -> Result<Option<Answer>, Errors> {
        self.execute(statements, source, Dialect::Cell, host)
    }

    pub(super) fn execute(
        &mut self,
        statements: &[Statement],
        source: &Source,
        dialect: Dialect,
        host: &mut dyn Host,
    ) -> Result<Option<Answer>, Errors> {
        let mut checker = self.checker(source);
        let compiled =
            statement::compile(&mut checker, statements, dialect, self.settings.optimise);
        let (values, diagnostics) = (captured(&mut checker), checker.diagnostics);
        self.accept(diagnostics)?;
        self.machine.guard.limits = self.settings.options.limits;
        values
            .into_iter()
            .for_each(|value| self.machine.push(value));
        let (level, mut open) = (self.now.open.len(), Vec::clone(&self.now.open));
        let (body, since) = (&compiled.body, self.world.store.mark());
        let mut runner = Runner {
            watch: Watch::for_host(host, since, &body.variables),
            machine: &mut self.machine,
            world: &mut self.world,
            behaviour: &self.now.definitions.behaviour,
            host,
            strict: self.settings.strict || dialect == Dialect::Command,
            trace: &mut self.trace,
            open: &mut open,
            has_exited: false,
            moving: Vec::new(),
        };
        let done = runner
            .machine
            .enter(0, body.slots)
            .and_then(|_| body.block.run(&mut runner));
        let has_exited = runner.has_exited;
        if let Err(error) = done {
            self.trace.fail(&error.message);
            self.abandon();
            // As in USE, a call whose postcondition fails is over all the same.
            if has_exited && level > 0 && error.stop.is_none() {
                self.world.store.unbind_all(level);
                Rc::make_mut(&mut self.now.open).pop();
                self.commit(source.at(statements[0].span));
            }
            return Err(error.into());
        }
        if level <= open.len() {
            compiled
                .exports
                .into_iter()
                .for_each(|it| self.export(it, level));
        }
        self.note_statements(since);
        if open.len() != level || has_exited {
            self.now.open = open.into();
        } else {
            self.world.store.condense(since);
        }
        let answer = compiled.answer.map(|(slot, ty)| Answer {
            value: self.world.store.living(self.machine.local(slot)),
            ty,
        });
        self.machine.reset();
        Ok(answer)
    }

    /// Between cells, a variable that holds an object has that object's class.
    fn export(
        &mut self,
        Export {
            name,
            slot,
            ty,
            certain,
        }: Export,
        level: usize,
    ) {
        let value = self.world.store.living(&self.machine.take(slot));
        let exact = !value.is_null() && matches!(ty, Type::Object(_) | Type::Data(_) | Type::Any);
        if certain || !value.is_null() {
            let ty = if exact {
                self.world.model().type_of_value(&value)
            } else {
                ty
            };
            self.world
                .store
                .bind(level, &name, Some(Binding { ty, value }));
        }
    }

    pub(super) fn parse_expression(&self, at: &Location) -> Outcome<Ast> {
        let mut parser = Parser::new(&at.source, at.span, &self.settings.options.limits);
        let advised = |error| advise(error, at.span.start);
        let ast = parser.expression().map_err(advised)?;
        while parser.eat(";") {}
        parser.expect_end().map(|()| ast).map_err(advised)
    }

    /// Checks an expression at the top level. Gives the values that its frame starts with too.
    pub(super) fn check_query(
        &mut self,
        ast: &Ast,
        source: &Source,
    ) -> Result<(Checked, Vec<Value>), Errors> {
        let mut checker = self.checker(source);
        let expr = checker.expression(ast);
        let (checked, values, diagnostics) = (
            checker.finish(expr),
            captured(&mut checker),
            checker.diagnostics,
        );
        self.accept(diagnostics).map(|()| (checked, values))
    }

    pub(super) fn answer(&mut self, checked: Checked, values: Vec<Value>) -> Outcome<Answer> {
        let (ty, optimise, at) = (
            checked.expr.ty.clone(),
            self.settings.optimise,
            checked.source.at(checked.expr.span),
        );
        let evaluate = |machine: &mut Machine, world: &World| {
            let mut compiler =
                Compiler::new(world.model(), &checked.source, checked.slots, optimise);
            let operand = compiler.expression(checked.expr);
            machine.in_frame(values, compiler.slots, |machine| {
                operand.value(machine, world)
            })
        };
        Ok(Answer {
            value: self
                .with_machine(evaluate)
                .map_err(|error| error.located(&at))?,
            ty,
        })
    }

    /// The value of the expression that is written at `at`.
    pub fn evaluate(&mut self, at: &Location) -> Result<Answer, Errors> {
        let (checked, values) = self.check_query(&self.parse_expression(at)?, &at.source)?;
        Ok(self.answer(checked, values)?)
    }
}
