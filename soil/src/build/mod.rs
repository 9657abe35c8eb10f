//! From declarations to a model and its code, reporting every fault on the way.
//!
//! Declarations refer to each other in any order. So the [`Builder`] works in passes over the whole
//! catalogue:
//! names and inheritance first, then features and roles, and code last, when all types are known.

mod associations;
mod bodies;
mod features;
mod hierarchy;
mod invariants;
mod machines;
mod narrowing;
mod operations;
mod roles;
mod set_aside;

use std::sync::Arc;

use soil_ocl::model::{ClassifierId, Model, Type};
use soil_ocl::syntax::TypeAst;
use soil_ocl::{Checked, Checker, Completer, Options, Outcome, Program};
use soil_source::{Diagnostic, Guard, Source, Span};

pub(crate) use bodies::bind_call;
pub(crate) use invariants::check_invariant;
pub(crate) use set_aside::{BuildError, BuildRequest, Built, SetAside, point_to_cause};

use crate::catalogue::{Catalogue, Declared, Ledger, Origin};
use crate::constraints::Rule;
use crate::runtime::Behaviour;
use crate::syntax::{AttributeDecl, ClassifierDecl, Condition, EndDecl, Heading, OperationDecl};

/// A model and everything compiled from it.
#[derive(Default)]
pub(crate) struct Definitions {
    pub ledger: Ledger,
    /// What the ledger has and the catalogue lacks.
    pub set_aside: Vec<SetAside>,
    pub catalogue: Catalogue,
    pub program: Arc<Program>,
    pub behaviour: Behaviour,
    /// The structural rules, then the invariants.
    pub rules: Vec<Rule>,
}

impl Definitions {
    /// The conditions, query bodies and attribute rules that are written in `source`.
    pub(crate) fn expressions_in(&self, source: &Source) -> Vec<Checked> {
        let contracts = self
            .behaviour
            .procedures
            .iter()
            .flat_map(|it| it.pre.iter().chain(it.post.iter()))
            .map(|it| &it.routine);
        let bodies = self
            .program
            .queries
            .iter()
            .chain(&self.program.derivations)
            .chain(&self.behaviour.initial_values)
            .flatten();
        contracts
            .chain(bodies)
            .map(|routine| &routine.checked)
            .filter(|it| it.source == *source)
            .cloned()
            .collect()
    }
}

/// Part of a declaration.
pub(crate) type WithOrigin<'c, T> = (&'c T, &'c Origin);

/// The declarations that make up one operation.
pub(crate) struct OperationParts<'c> {
    pub declared: WithOrigin<'c, OperationDecl>,
    /// The one whose body is in force.
    pub defined: WithOrigin<'c, OperationDecl>,
    pub conditions: Vec<(&'c Heading, WithOrigin<'c, Condition>)>,
}

impl<'c> OperationParts<'c> {
    /// Leaves out each condition that a later one of its name has replaced.
    pub(crate) fn conditions_in_force(
        &self,
    ) -> impl Iterator<Item = (&'c Heading, WithOrigin<'c, Condition>)> {
        let replaces = |(later, at): WithOrigin<Condition>, (it, origin): WithOrigin<Condition>| {
            later.has_name_of(it) && at.batch > origin.batch
        };
        self.conditions.iter().copied().filter(move |(_, it)| {
            !self
                .conditions
                .iter()
                .any(|(_, later)| replaces(*later, *it))
        })
    }
}

pub(crate) struct Builder<'c> {
    catalogue: &'c Catalogue,
    options: &'c Options,
    optimise: bool,
    guard: Guard,
    pub model: Model,
    pub diagnostics: Vec<Diagnostic>,
    /// Observes the checking of the text that has the editor's cursor.
    completer: Option<&'c Completer>,
    /// By attribute; nothing for the state of a machine.
    pub attributes: Vec<Option<WithOrigin<'c, AttributeDecl>>>,
    pub operations: Vec<OperationParts<'c>>,
    /// By association. An association class may have those of its parent.
    ends: Vec<Vec<WithOrigin<'c, EndDecl>>>,
}

/// Checks one piece of a declaration against the model so far, and keeps what the checker finds.
macro_rules! checked {
    ($builder:expr, $origin:expr, |$checker:ident| $work:expr) => {{
        let mut $checker =
            soil_ocl::Checker::new(&$builder.model, &$origin.source, $builder.options);
        $checker.home = $origin.home.clone();
        $checker.ambiguity_is_error = $origin.ambiguity_is_error;
        let completer = $builder.completer;
        if let Some(completer) = completer.filter(|it| it.is_in(&$origin.source)) {
            $checker.set_observer(completer);
        }
        let result = $work;
        $builder.diagnostics.append(&mut $checker.diagnostics);
        result
    }};
}
use checked;

impl<'c> Builder<'c> {
    pub(crate) fn new(
        catalogue: &'c Catalogue,
        options: &'c Options,
        optimise: bool,
    ) -> Builder<'c> {
        let model = Model {
            name: catalogue.name.clone(),
            ..Model::default()
        };
        Builder {
            catalogue,
            options,
            optimise,
            guard: Guard::default(),
            model,
            diagnostics: Vec::new(),
            completer: None,
            attributes: Vec::new(),
            operations: Vec::new(),
            ends: Vec::new(),
        }
    }

    pub(crate) fn with_completer(self, completer: &'c Completer) -> Builder<'c> {
        Builder {
            completer: Some(completer),
            ..self
        }
    }

    pub(crate) fn with_guard(self, guard: Guard) -> Builder<'c> {
        Builder { guard, ..self }
    }

    /// Builds the model, without any code. Fails only if it is stopped.
    pub(crate) fn structure(&mut self) -> Outcome<()> {
        let order = self.hierarchy()?;
        self.features(&order)?;
        self.associations(&order)?;
        self.roles(&order)
    }

    /// The result is usable only if there is no error among the diagnostics. Fails only if it is
    /// stopped.
    pub(crate) fn build(&mut self) -> Outcome<Definitions> {
        self.structure()?;
        let (mut program, mut behaviour) = self.bodies()?;
        let machines = self.machines();
        behaviour.govern(&self.model, machines);
        let invariants = self.invariants()?;
        program.model = std::mem::take(&mut self.model);
        let rules = Rule::all(&program, invariants, &self.guard)?;
        self.diagnostics.sort_by_key(|it| {
            it.location
                .as_ref()
                .map(|at| (at.source.name().to_owned(), at.span.start))
        });
        let catalogue = self.catalogue.clone();
        Ok(Definitions {
            catalogue,
            program: program.into(),
            behaviour,
            rules,
            ..Definitions::default()
        })
    }

    fn declared(&self, id: ClassifierId) -> &'c Declared<ClassifierDecl> {
        &self.catalogue.classifiers[id.index()]
    }

    fn error(&mut self, origin: &Origin, span: Span, message: impl Into<String>) {
        self.diagnostics
            .push(Diagnostic::error(message).at(&origin.source, span));
    }

    fn warn(
        &mut self,
        origin: &Origin,
        span: Span,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) {
        self.diagnostics.push(
            Diagnostic::warning(message)
                .at(&origin.source, span)
                .hint(hint),
        );
    }

    fn type_(&mut self, origin: &Origin, ast: &TypeAst) -> Type {
        checked!(self, origin, |checker| checker.type_(ast))
    }

    /// The class that a `context` or a `def` names.
    fn owner(&self, origin: &Origin, name: &str) -> Option<ClassifierId> {
        self.model
            .find_from(origin.home.as_deref(), name)
            .filter(|&id| takes_features(&self.model[id]))
    }
}

fn takes_features(classifier: &soil_ocl::model::Classifier) -> bool {
    !matches!(
        classifier.nature,
        soil_ocl::model::Nature::Enum | soil_ocl::model::Nature::Association
    )
}

/// Binds `self` in the first slot.
fn bind_self(checker: &mut Checker, class: ClassifierId) {
    let slot = checker.bind(&"self".into(), checker.model.type_of(class));
    checker.imply(slot);
}
